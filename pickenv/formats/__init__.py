"""The file formats of instances and plans. This module finds out which format a file has.

To add a format, write a module with `read(path, *, settings...)` and list it in `FORMATS`. The reader of an
order history is `read(path, settings, default_days)`, and returns an instance for each day.
"""

import importlib
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pickenv.errors import InputError
from pickenv.formats.text import peek, quoted
from pickenv.model import Instance, limits
from pickenv.shelves import ShelfInstance

ZALANDO_FILES = ("warehouse_items.json", "articles.json", "orders.json", "parameters.json")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


@dataclass(frozen=True)
class Format:
    """A file format that holds instances.

    Attributes:
        title: Its name in messages.
        module: The module with its `read` function, which is imported on first use.
        suffixes: A file that the user names, and that no format recognises, is read by its suffix.
        recognises: Tells whether a file is of this format, usually from its first bytes.
        model: The type of its instances.
        history: Whether a file is an order history, which holds an instance for each day.
        companions: Lists the other files that are read together with a file.
    """

    title: str
    module: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Path], object]
    model: type = Instance
    history: bool = False
    companions: Callable[[Path], Iterable[Path]] = lambda file: ()

    @property
    def read(self) -> Any:
        """The format's reader."""
        return _import(self.module).read


def _is_native(file: Path) -> object:
    """Look for the format's key at the start, and then anywhere, as a file's keys may have been sorted."""
    mark = re.compile(r'"format"\s*:\s*"pickenv-instance"')
    if mark.search(peek(file)):
        return True
    size = file.stat().st_size
    return file.suffix.lower() == ".json" and size <= limits.FILE_BYTES and mark.search(peek(file, size))


def _is_zalando(file: Path) -> object:
    """Accept a folder with only two of the four files, so that the reader can name one that is missing."""
    if file.name not in ZALANDO_FILES or "pickenv-instance" in peek(file):
        return False
    return file.name == ZALANDO_FILES[0] or sum(file.with_name(name).exists() for name in ZALANDO_FILES) > 1


def _is_henn(file: Path) -> object:
    named = re.fullmatch(r"\d+[a-z]-\d+-\d+-\d+\.txt", file.name)
    return named or re.match(r"\s*Order\s+\d+\s+number\s+of", peek(file), re.IGNORECASE)


def _is_vrplib(file: Path) -> object:
    return file.suffix.lower() == ".vrp" or re.search(
        r"(?m)^[^\S\n]*(NODE_COORD|EDGE_WEIGHT)_SECTION", peek(file)
    )


def _is_solomon(file: Path) -> object:
    return re.search(r"(?im)^[^\S\n]*VEHICLE\s+NUMBER\s+CAPACITY\s", peek(file))


def _is_hessler_irnich(file: Path) -> object:
    return re.search(r"(?im)^[^\S\n]*NUM_CELLS\s*:", peek(file))


def _is_table(file: Path) -> object:
    """Look for the headings of order lines. Skip ~$name.xlsx, Excel's lock file for an open workbook."""
    if file.suffix.lower() not in (*TABLE_SUFFIXES, ".txt") or file.name.startswith("~$"):
        return False
    return _import("tables.readers").holds_orders(file)


def _is_toml(file: Path) -> object:
    """Tell whether a file is TOML that declares itself a warehouse file."""
    return file.suffix.lower() == ".toml" and "pickenv-warehouse" in peek(file, 2**16)


def _zalando_files(file: Path) -> list[Path]:
    return [file.with_name(name) for name in ZALANDO_FILES]


def _henn_settings(file: Path) -> list[Path]:
    return [file.with_name(f"sett{number}.txt") for number in re.findall(r"^\d+(?=[a-z]-)", file.name)]


def _tables_of(file: Path) -> list[Path]:
    with suppress(InputError):  # which the reader raises again
        return list(_import("tables.description").files_of(file))
    return []


def _import(module: str) -> Any:
    return importlib.import_module(f"{__name__}.{module}")


FORMATS = (
    Format("Zalando's folders", "zalando", (), _is_zalando, ShelfInstance, companions=_zalando_files),
    Format("pickenv's JSON", "native", (".json",), _is_native),
    Format("Henn's order files", "henn", (), _is_henn, companions=_henn_settings),
    Format("Hessler and Irnich's files", "hessler_irnich", (), _is_hessler_irnich),
    Format("order lines in CSV or xlsx", "tables.history", TABLE_SUFFIXES, _is_table, history=True),
    Format("warehouse files", "tables.history", (".toml",), _is_toml, history=True, companions=_tables_of),
    Format("VRPLIB", "vrplib", (".vrp",), _is_vrplib),
    Format("Solomon's files", "solomon", (), _is_solomon),
)


def recognise(file: Path) -> Format | None:
    """Return the format of an instance file, or None for any other file, such as a plan or a licence."""
    return next((format for format in FORMATS if format.recognises(file)), None)


def instances_among(files: list[Path]) -> list[Path]:
    """Keep one file for each instance or order history, and drop those that are read with another."""
    found = []
    companions: set[Path] = set()
    for file in files:
        if file.resolve() not in companions and (format := recognise(file)):
            found.append(file)
            companions |= {other.resolve() for other in format.companions(file)} - {file.resolve()}
    return [file for file in found if file.resolve() not in companions]


def require_format(file: Path, settings: Iterable[str] = ()) -> Format:
    """Return a file's format by its content or else its suffix, and raise `InputError` if there is none."""
    names_columns = any(key.startswith(("columns", "warehouse")) for key in settings)
    suffix = file.suffix.lower()
    if suffix != ".toml" and (names_columns or (suffix == ".txt" and file.with_suffix(".toml").is_file())):
        suffix = ".csv"  # a table with headings of its own, under any name
    found = recognise(file) or next((each for each in FORMATS if suffix in each.suffixes), None)
    if found is None and suffix == ".txt":
        return _format_of_text(file)
    if found is None:
        raise InputError(f"{file} is not an instance; pickenv reads {titles()}.")
    return found


def _format_of_text(file: Path) -> Format:
    """Take a .txt file with delimiters for a table, whose reader then asks for its columns. Refuse others."""
    lines = [(number, line) for number, line in enumerate(peek(file).split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{file} is empty; expected an instance.")
    if any(all(line.count(mark) > 1 for _, line in lines[:2]) for mark in ",;\t|"):
        return next(format for format in FORMATS if ".csv" in format.suffixes)
    number, line = next((each for each in lines if re.match(r"\s*TYPE\s*:", each[1])), lines[0])
    raise InputError(
        f"{file}, line {number}: found {quoted(line.strip())}, which is in no format that pickenv reads; "
        "write its orders as a CSV table of order, sku, quantity, aisle and position."
    )


def sources_of(file: Path) -> list[Path]:
    """Return a file together with those that are read with it."""
    with suppress(InputError, OSError):
        return [file, *require_format(file).companions(file)] if file.is_file() else [file]
    return [file]


def titles() -> str:
    """Return the names of all formats, as a phrase for messages."""
    *others, last = (format.title for format in FORMATS)
    return f"{', '.join(others)} and {last}"
