"""Reading the rows of a CSV file with a given delimiter."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pickenv.errors import InputError
from pickenv.formats.tables import headings
from pickenv.formats.tables.table import Cell, Rows
from pickenv.model import limits

DELIMITERS = ",;\t|"
_INVISIBLE = " \t\n\u00a0\u202f\u2007\u2009\u3000\u200b\u200e\u200f\ufeff"
_END = "\0"  # marks the end of the text, as no text file holds it


def possible_delimiters(text: str) -> str:
    """Return the delimiter that Excel's first line, such as `sep=;`, declares, or else all the usual ones."""
    declared = re.match(r'"?sep=([^\w"\n ])', text, re.IGNORECASE)
    return declared[1] if declared else DELIMITERS


def rows(path: Path, text: str, delimiter: str, strict: bool = True) -> Rows:
    """Yield the rows that are not empty. Unless `strict`, a malformed text raises nothing.

    Python's own strict mode refuses a space after a quote, so unclosed quotes are caught here instead.
    """
    reader = csv.reader(_lines(path, text, delimiter, strict), delimiter=delimiter, skipinitialspace=True)
    number = lines_read = 0
    with suppress(csv.Error):
        for row in reader:
            if row == [_END]:
                return
            if strict and reader.line_num > lines_read + 1 and _has_unclosed_quote(row, delimiter):
                break
            number += 1
            lines_read = reader.line_num
            cells: list[Cell] = [cell.strip(_INVISIBLE) for cell in row]
            if any(cells):
                yield number, cells
    if strict:
        problem = "a cell is far too long, or its quote is not closed"
        raise InputError(f"{path}, row {number + 1}: {problem}; close the quote, or remove it.")


def _lines(path: Path, text: str, delimiter: str, strict: bool) -> Iterator[str]:
    """Yield the text's lines and then `_END`. A `StringIO` would copy it, at four bytes a character."""
    for number, found in enumerate(re.finditer(r".*\n?", text), 1):
        line = found[0].lstrip("\ufeff")  # a byte order mark, where files were joined
        if strict and len(line) >= limits.COLUMNS and line.count(delimiter) >= limits.COLUMNS:
            problem = f"there are more than {limits.COLUMNS:,} columns"
            raise InputError(f"{path}, line {number}: {problem}; check the line ends, or leave out columns.")
        if line:
            yield line if line[-1] == "\n" else f"{line}\n"
    yield _END


def _has_unclosed_quote(row: list[str], delimiter: str) -> bool:
    """Tell whether a cell of several lines runs to the end of the file, or over what look like rows."""
    per_row = max(len(row), len(headings.USUAL)) - 1
    return row[-1].endswith(_END) or any("\n" in cell and cell.count(delimiter) >= per_row for cell in row)
