"""The file formats. To add one, write a module with `read(path, *, settings...)` and list it in `FORMATS`."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pickenv.errors import InputError
from pickenv.formats.text import MOST_BYTES, peek

ZALANDO_FILES = ("warehouse_items.json", "articles.json", "orders.json", "parameters.json")


@dataclass(frozen=True)
class Format:
    title: str
    module: str  # imported on first use, with whatever it depends on
    suffix: str  # of a file that is taken for this format when it is named outright and none recognises it
    recognises: Callable[[Path], object]
    spread: bool = False  # whether the files of one folder make one instance together

    @property
    def read(self) -> Callable[..., Any]:
        reader: Callable[..., Any] = importlib.import_module(self.module).read
        return reader


def _is_native(file: Path) -> object:
    size = MOST_BYTES if file.suffix.lower() == ".json" else 4096
    return re.search(r'"format"\s*:\s*"pickenv-instance"', peek(file, size))


def _is_zalando(file: Path) -> object:
    """Two of its files will do, so that the reader can name one that is missing."""
    if file.name not in ZALANDO_FILES or "pickenv-instance" in peek(file):
        return False
    return file.name == ZALANDO_FILES[0] or sum(file.with_name(name).exists() for name in ZALANDO_FILES) > 1


def _is_henn(file: Path) -> object:
    named = re.fullmatch(r"\d+[a-z]-\d+-\d+-\d+\.txt", file.name)
    return named or re.match(r"\s*Order\s+\d+\s+number\s+of", peek(file), re.IGNORECASE)


def _is_vrplib(file: Path) -> object:
    return file.suffix.lower() == ".vrp" or re.search(r"^\s*NODE_COORD_SECTION", peek(file), re.MULTILINE)


FORMATS = (
    Format("Zalando's folders", "pickenv.formats.zalando", ".json", _is_zalando, spread=True),
    Format("pickenv's JSON", "pickenv.formats.native", ".json", _is_native),
    Format("Henn's order files", "pickenv.formats.henn", ".txt", _is_henn),
    Format("VRPLIB", "pickenv.formats.vrplib", ".vrp", _is_vrplib),
)


def recognise(file: Path) -> Format | None:
    """The format of an instance file. Settings, arrival times, plans and licences have none."""
    return next((format for format in FORMATS if format.recognises(file)), None)


def instances_among(files: list[Path]) -> list[Path]:
    """One file for each instance."""
    found: dict[Path, Path] = {}
    for file in files:
        if format := recognise(file):
            found.setdefault(file.parent if format.spread else file, file)
    return list(found.values())


def require_format(file: Path) -> Format:
    """The format whose reader can best read this file, or say what is wrong with it."""
    alike = (each for each in FORMATS if each.suffix == file.suffix.lower() and not each.spread)
    found = recognise(file) or next(alike, None)
    if found is None:
        raise InputError(f"{file} is not an instance; pickenv reads {titles()}.")
    return found


def titles() -> str:
    *others, last = (format.title for format in sorted(FORMATS, key=lambda format: format.spread))
    return f"{', '.join(others)} and {last}"
