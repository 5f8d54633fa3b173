"""The file formats. To add one, write a module with `read(path, *, settings...)` and list it in `FORMATS`."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pickenv.errors import InputError
from pickenv.formats.text import MOST_BYTES, peek
from pickenv.model import Instance


@dataclass(frozen=True)
class Format:
    title: str
    module: str  # imported on first use, with whatever it depends on
    suffix: str  # of a file that is taken for this format when it is named outright and none recognises it
    recognises: Callable[[Path], object]

    @property
    def read(self) -> Callable[..., Instance]:
        reader: Callable[..., Instance] = importlib.import_module(self.module).read
        return reader


def _is_native(file: Path) -> object:
    size = MOST_BYTES if file.suffix.lower() == ".json" else 4096
    return re.search(r'"format"\s*:\s*"pickenv-instance"', peek(file, size))


def _is_henn(file: Path) -> object:
    named = re.fullmatch(r"\d+[a-z]-\d+-\d+-\d+\.txt", file.name)
    return named or re.match(r"\s*Order\s+\d+\s+number\s+of", peek(file), re.IGNORECASE)


def _is_vrplib(file: Path) -> object:
    return file.suffix.lower() == ".vrp" or re.search(r"^\s*NODE_COORD_SECTION", peek(file), re.MULTILINE)


FORMATS = (
    Format("pickenv's JSON", "pickenv.formats.native", ".json", _is_native),
    Format("Henn's order files", "pickenv.formats.henn", ".txt", _is_henn),
    Format("VRPLIB", "pickenv.formats.vrplib", ".vrp", _is_vrplib),
)


def recognise(file: Path) -> Format | None:
    """The format of an instance file. Settings, arrival times, plans and licences have none."""
    return next((format for format in FORMATS if format.recognises(file)), None)


def require_format(file: Path) -> Format:
    """The format whose reader can best read this file, or say what is wrong with it."""
    found = recognise(file) or next((each for each in FORMATS if each.suffix == file.suffix.lower()), None)
    if found is None:
        raise InputError(f"{file} is not an instance; pickenv reads {titles()}.")
    return found


def titles() -> str:
    *others, last = (format.title for format in FORMATS)
    return f"{', '.join(others)} and {last}"
