"""Joining order lines to a master table, which gives the place of each location or SKU."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables import filters, headings, vocabulary
from pickenv.formats.tables.columns import Columns
from pickenv.formats.tables.evidence import Candidate, is_separated
from pickenv.formats.tables.orders import Indices, parse_id
from pickenv.formats.tables.table import Cell, Table
from pickenv.formats.tables.vocabulary import Rank
from pickenv.formats.text import quoted

PLACE_FIELDS = ("zone", "aisle", "position", "location_x", "location_y")
NAMED_KEYS = 5  # the most unmatched keys that a message lists


def choose_key(lines: Table, master: Columns) -> str:
    """Return the lines' field to join on, "location" or "sku", and give the master's column to "key"."""
    table = master.table
    fields = [field for field in ("location", "sku") if field in lines.cells]
    if "key" not in table.columns:
        if "location" in fields and "location" not in master.stated:  # the same heading is the best sign
            heading = lines.header[lines.columns["location"]]
            for column in headings.matching(table.header, heading, letters=False)[:1]:
                table.use("location", column)
        master.assign(*fields)
        fields = [field for field in fields if field in table.columns]
    if not fields:
        raise table.error(
            f"there is no column for the location or the sku that {lines.name} has too; name those, as in "
            "--set columns.key=HEADING for this table, and --set columns.location=HEADING for the lines"
        )

    def matched_share(field: str) -> float:
        keys = set(map(_loose, set(table.cells.get("key") or table.cells[field])))
        own = set(lines.cells[field])
        return sum(_loose(cell) in keys for cell in own) / len(own)

    if "key" in table.columns:  # ids of both kinds may be numbers, so the better match decides
        field = max(fields, key=matched_share) if len(fields) > 1 else fields[0]
    else:  # a location that the lines name is exact, so the SKU counts only where no location matches
        field = next((field for field in fields if len(fields) == 1 or matched_share(field)), fields[0])
    table.use("key", table.columns.get("key", table.columns.get(field, 0)))
    if field == "location":
        table.use("location", _code_column(table))
    elif "location" not in master.stated:
        table.drop("location")  # its column may still turn out to be the position
    return field


def _code_column(master: Table) -> int:
    """Return the column of a master table of locations that has their codes. Mostly it is the key itself."""
    key = master.columns["key"]
    meanings = {column: vocabulary.meanings(master.header[column]) for column in master.stored}
    if any("location_x" in own for own in meanings.values()):
        return key  # which then names the points
    named = [master.columns.get("location", key), key, *(at for at in meanings if "location" in meanings[at])]
    return next((column for column in named if is_separated(Candidate(master, column, Rank.OWN))), named[0])


def join(lines: Table, master: Table, field: str, *, keep: Cell = "") -> Indices:
    """Drop the master's lines that are not needed, and return the master's line for each order line.

    Args:
        lines: The order lines.
        master: The master table, with its "key" and its places assigned.
        field: The field of the order lines that holds the keys.
        keep: A further key whose line is needed, such as the depot's.
    """
    exact = _index(master.cells["key"])
    loose = cache(lambda: _index(map(_loose, master.cells["key"])))  # slow to build, and seldom needed
    places = [master.cells[name] for name in PLACE_FIELDS if name in master.cells]
    if "position" not in master.cells and "location" in master.cells:
        places.append(master.cells["location"])
    for column, cells in master.stored.items():  # zones are assigned later, from the lines that are used
        if vocabulary.meanings(master.header[column]).keys() & {"zone", "site"}:
            places.append(cells)

    def find(cell: Cell) -> int:
        key = parse_id(cell)
        first, *others = exact.get(key) or loose().get(_loose(key)) or [-1]
        for other in others:
            if any(filters.plain(cells[first]) != filters.plain(cells[other]) for cells in places):
                advice = "keep one of them, or choose with file.keep"
                raise master.error_at(
                    "key", other, f"row {master.rows[first]} gives it another place, so {advice}"
                )
        return first

    found = np.array(lines.parse(field, find), np.intp)
    if found.min() < 0:
        raise _unmatched_error(lines, master, field, np.flatnonzero(found < 0).tolist())
    needed = np.union1d(found, np.array(loose().get(_loose(keep), [])[:1] if keep else [], np.intp))
    joined = f"joined on {field}, by {master.heading('key')}"
    master.notes.append(f"{joined}: {len(needed):,} of its {len(master.rows):,} lines are used")
    master.keep_lines(needed.tolist())
    return np.searchsorted(needed, found)


def _index(keys: Iterable[Cell]) -> dict[Cell, list[int]]:
    """Return the lines in which each key stands."""
    lines: dict[Cell, list[int]] = {}
    for line, key in enumerate(keys):
        lines.setdefault(key, []).append(line)
    return lines


def _loose(cell: Cell) -> str:
    """Reduce a key as `filters.plain` does, and without the ="..." that guards its leading zeros."""
    return filters.plain(str(cell).removeprefix('="').removesuffix('"'))


def _unmatched_error(lines: Table, master: Table, field: str, unmatched: list[int]) -> InputError:
    firsts: dict[Cell, int] = {}
    for line in unmatched:
        firsts.setdefault(lines.cells[field][line], line)
    (key, line), *others = firsts.items()
    problem = f"{master.name} lacks it"
    if others:
        named = ", ".join(f"{quoted(cell)} in row {lines.rows[at]}" for cell, at in others[:NAMED_KEYS])
        more = f" and {len(others) - NAMED_KEYS:,} more" if len(others) > NAMED_KEYS else ""
        problem += f", and also {named}{more}"
    for cell in master.cells["key"]:
        if vocabulary.key(str(cell)).lstrip("0") == vocabulary.key(str(key)).lstrip("0"):
            advice = f"{problem}; it has {quoted(cell)}, so export both columns as text, in one format"
            return lines.error_at(field, line, advice)
    name = headings.reference(lines.header, lines.columns[field])
    skip = headings.option("file.skip", f"{name}={key}")
    return lines.error_at(field, line, f"{problem}; add it there, or leave its lines out with {skip}")
