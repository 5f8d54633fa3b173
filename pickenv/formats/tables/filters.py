"""Leaving out rows, and refusing rows that must not be read alike: other sites, and cancelled lines."""

import re
from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables import evidence, headings, vocabulary
from pickenv.formats.tables.columns import Columns
from pickenv.formats.tables.table import UNCALCULATED, Cell, Table
from pickenv.formats.text import naming, normalize_name, quoted

_CANCELLED = re.compile(
    r"cancel(l?ed|ad[oa]|lation)?|canc|cxl|cncl|void(ed)?|deleted|rejected|storn(o|iert)|geloscht|abgelehnt"
    r"|annul(ee?|liert)|anulad[oa]|geannuleerd|vervallen"
)
_NO = ("", "0", "00", "n", "no", "false", "nein", "falsch", "non", "faux", "nee", "onwaar", "nao", "falso")


class Condition(NamedTuple):
    """An entry of `file.keep` or `file.skip`: a column's heading or letter, and the values that match."""

    setting: str
    column: str
    values: list[str]


def pairs(setting: str, entries: Iterable[str]) -> list[tuple[str, str]]:
    """Split a setting's entries of the form NAME=VALUE. An entry without = was cut off at a comma."""
    found: list[tuple[str, str]] = []
    for entry in entries:
        name, equals, value = entry.partition("=")
        if equals and name.strip():
            found.append((name.strip(), value.strip()))
        elif found and not equals:
            found[-1] = found[-1][0], f"{found[-1][1]},{entry}"
        else:
            example = "CASE=12" if setting == "file.units" else "Status=Cancelled"
            raise InputError(f"{setting} has {quoted(entry)}; expected NAME=VALUE, such as {example}.")
    return found


def conditions(setting: str, entries: Iterable[str]) -> list[Condition]:
    """Return a condition for each column that `file.keep` or `file.skip` names."""
    values: dict[str, list[str]] = {}
    for column, value in pairs(setting, entries):
        values.setdefault(column, []).append(value)
    return [Condition(setting, column, own) for column, own in values.items()]


def plain(cell: Cell) -> str:
    """Reduce a value for comparing: letter case, spaces and the .0 of a whole number do not matter."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", normalize_name(str(cell)).casefold())


def apply(table: Table, wanted: Iterable[Condition]) -> None:
    """Drop the lines that fail a condition of `file.keep` or meet one of `file.skip`, and count them."""
    for setting, name, values in wanted:
        with naming(table.name):
            column = headings.find(table.header, setting, name)
        cells = _calculated(table, column)
        patterns = [plain(value).replace("[", "[[]").replace("?", "[?]") for value in values]
        matches = {cell: any(fnmatchcase(plain(cell), each) for each in patterns) for cell in set(cells)}
        kept = np.flatnonzero(np.array([matches[cell] for cell in cells]) == (setting == "file.keep"))
        heading = quoted(table.header[column])
        if not len(kept):
            has = headings.listed([str(cell) for cell in dict.fromkeys(cells)])
            raise InputError(f"{table.name}: {setting} leaves no line, as {heading} has {has or 'nothing'}.")
        shown = " or ".join(map(quoted, values))
        verb = "is not" if setting == "file.keep" else "is"
        table.notes.append(f"lines left out, as {heading} {verb} {shown}: {len(cells) - len(kept):,}")
        table.keep_lines(kept.tolist())


def require_one_site(columns: Columns) -> None:
    """Refuse a table whose lines belong to several sites, since no picker walks from one to another."""
    table = columns.table
    for candidate in columns.candidates("site"):
        sites = {plain(cell): str(cell) for cell in dict.fromkeys(_calculated(table, candidate.column))}
        sites.pop("", None)
        if len(sites) > 1:
            name = headings.reference(table.header, candidate.column)
            options = [headings.option("file.keep", f"{name}={site}") for site in list(sites.values())[:4]]
            raise table.error(
                f"column {headings.labelled(table.header, candidate.column)} names {len(sites):,} sites; "
                f"choose one, as in {' or '.join(options)}, "
                "or add --set columns.site=none if they are one floor"
            )


def refuse_cancelled(columns: Columns, skipped: Iterable[str]) -> None:
    """Refuse lines that are marked as cancelled, in any column. `skipped` is the setting `file.skip`."""
    table = columns.table
    unknown = [] if "status" in columns.stated or columns.version_1 else evidence.unused(table)
    for candidate in [*columns.candidates("status"), *unknown]:
        known = candidate.rank != vocabulary.Rank.UNKNOWN
        cells = _calculated(table, candidate.column) if known else candidate.cells
        is_flag = bool(_CANCELLED.fullmatch(re.sub(r"^is|at$|flag$|kennzeichen$", "", candidate.word)))
        counts = Counter(cells)
        marked = [cell for cell in counts if _is_cancelled(str(cell), known, is_flag)]
        if marked:
            name = headings.reference(table.header, candidate.column)
            entries = [*skipped, *(f"{name}={cell}" for cell in marked[:8])]
            row = table.rows[cells.index(marked[0])]
            skip = headings.option("file.skip", ",".join(entries))
            raise InputError(
                f"{table.name}, row {row}, column {headings.labelled(table.header, candidate.column)}: "
                f"the line is marked {quoted(marked[0])}; add {skip} to leave such lines out, "
                "or --set columns.status=none to pick them."
            )


def _is_cancelled(cell: str, is_status: bool, is_flag: bool) -> bool:
    """Judge a cell of a status, of a flag such as Cancelled, or else of a column with an unknown heading."""
    if is_flag:
        return vocabulary.key(cell) not in _NO
    words = re.split(r"[\s_/:-]+", cell[:100]) if is_status else [cell]
    return any(_CANCELLED.fullmatch(vocabulary.key(word)) for word in words)


def _calculated(table: Table, column: int) -> list[Cell]:
    """Return a column's cells, and refuse a formula without a value among them."""
    cells = table.stored[column]
    if UNCALCULATED in cells:
        where = (
            f"row {table.rows[cells.index(UNCALCULATED)]}, column {headings.labelled(table.header, column)}"
        )
        raise InputError(f"{table.name}, {where}: a formula has no value; recalculate the workbook.")
    return cells
