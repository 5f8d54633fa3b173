"""Naming a table's columns, by heading or by letter, in settings and in messages."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import TypeAlias

from pickenv.errors import InputError
from pickenv.formats.tables.vocabulary import QUALIFIERS, key, meanings
from pickenv.formats.text import quoted
from pickenv.notices import printable

# The settings `columns.*`: each field's heading or a column's letter, or None if it has no column.
ColumnSettings: TypeAlias = Mapping[str, str | None]

USUAL = ("order", "sku", "quantity", "aisle", "position")  # the fields of a plain table


def known_fields(row: Sequence[str], stated: ColumnSettings) -> set[str]:
    """Return the fields that a row would name if it were the header. Qualifiers do not count."""
    usual = {next(iter(found)) for cell in row if (found := meanings(cell))}
    keys = set(map(key, row))
    named = {field for field, heading in stated.items() if heading and key(heading) in keys}
    return (usual | named) - set(QUALIFIERS)


def matching(header: Sequence[str], name: str, *, letters: bool = True) -> list[int]:
    """Return the columns that a setting may mean: by the exact heading, the letter, or a similar heading."""
    return (
        [at for at, heading in enumerate(header) if heading == name]
        or [at for at in range(len(header)) if letters and letter(at) == name]
        or [at for at, heading in enumerate(header) if key(heading) == key(name) != ""]
    )


def find(header: Sequence[str], setting: str, name: str) -> int:
    """Return the one column that a setting, such as "columns.order", names."""
    columns = matching(header, name)
    if not columns:
        raise InputError(f"{setting} is {quoted(name)}, which is no heading; choose from {listed(header)}.")
    if len(columns) > 1:
        both = " and ".join(labelled(header, column) for column in columns[:2])
        advice = f"give its letter, such as {letter(columns[0])}"
        raise InputError(f"columns {both} could both be {setting.partition('.')[2]}; {advice}.")
    return columns[0]


def reference(header: Sequence[str], column: int) -> str:
    """Return what a setting would call this column: its heading or, if that is ambiguous, its letter."""
    heading = header[column]
    usable = header.count(heading) == 1 and key(heading) not in ("", "none", "null")
    return heading if usable else letter(column)


def letter(column: int) -> str:
    """Return a spreadsheet's letter for a column that is counted from 0: A, B, ..., Z, AA, ..."""
    return (letter(column // 26 - 1) if column >= 26 else "") + ascii_uppercase[column % 26]


def labelled(header: Sequence[str], column: int) -> str:
    """Name a column for a message, such as C ("Qty")."""
    return f"{letter(column)} ({quoted(header[column])})"


def listed(names: Sequence[str], limit: int = 15) -> str:
    """Quote the first `limit` names for a message, and count the others."""
    shown = [quoted(name) for name in names if name]
    return ", ".join(shown[:limit]) + (f" and {len(shown) - limit:,} more" if len(shown) > limit else "")


def option(setting: str, value: str) -> str:
    """Return a `--set` for a message, with the quotes that a shell needs."""
    text = printable(value[:200])
    if re.fullmatch(r"[\w=,./-]*", text):
        return f"--set {setting}={text}"
    return f"--set {setting}='{text}'" if re.search(r'["$`!\\]', text) else f'--set {setting}="{text}"'
