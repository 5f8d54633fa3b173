"""Parsing the names of aisles, such as 2, A07 or C, and finding their order from left to right."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple, Self, TypeAlias

from pickenv.errors import InputError, require_whole
from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.formats.text import normalize_name, quoted
from pickenv.model import limits

Key: TypeAlias = tuple[str | int, ...]  # text and numbers in turn
_NOT_A_NAME = re.compile(
    r"[-+\u2212]?(nan|inf|infinity|\d*[.,]\d+|\d+e[-+]?\d+)|[-\u2212]\d+|#[a-z].*|n/a|null|none|\W*"
)


class Series(NamedTuple):
    """Names that count up, either after a common prefix or through the alphabet.

    Attributes:
        prefix: The text before the number, or None if the names are single letters.
        digits: The width to which numbers are padded with zeros.
        numbers: The numbers of the names that the series was found in. A is 1.
    """

    prefix: str | None
    digits: int
    numbers: list[int]

    @classmethod
    def of(cls, names: Sequence[str]) -> Self | None:
        """Return the series that all these names belong to, or None if there is none."""
        if all(len(name) == 1 and name.upper() in ascii_uppercase for name in names):
            return cls(None, 1, [ascii_uppercase.index(name.upper()) + 1 for name in names])
        parts = [match for name in names if (match := re.fullmatch(r"(\D*)(\d{1,9})", name))]
        if len(parts) < len(names) or len({part[1].casefold() for part in parts}) > 1:
            return None
        return cls(parts[0][1], min(len(part[2]) for part in parts), [int(part[2]) for part in parts])

    def names(self, first: int, last: int) -> list[str]:
        """Return the names from the number `first` to `last`, both included, counting up or down."""
        require_whole("the number of aisles", abs(last - first) + 1, 1, limits.AISLES)
        numbers = range(first, last + 1) if first <= last else range(first, last - 1, -1)
        if self.prefix is None:
            return [ascii_uppercase[number - 1] if number <= 26 else f"({number})" for number in numbers]
        return [f"{self.prefix}{number:0{self.digits}}" for number in numbers]


def key(name: str) -> Key:
    """Return a key for comparing and sorting: A1, a1 and A01 are one aisle, which comes before A10."""
    parts = re.split(r"(\d{1,18})", normalize_name(name).casefold())
    return tuple(int(part) if index % 2 else part.strip() for index, part in enumerate(parts))


def read(table: Table, given: int | tuple[str, ...] | None) -> tuple[list[str], list[int]]:
    """Return the names of all aisles from left to right, and each line's index among them.

    `given` is the setting `layout.aisles`: a count, or names and ranges. Names are spelt as in the table.
    Where zones number their aisles anew, the zones lie side by side, and aisle 3 of zone B is named B-3.
    """
    used = table.parse("aisle", _parse_name)
    listed = expand_ranges(given) if isinstance(given, tuple) else None
    zones = table.parse("zone", _parse_zone) if "zone" in table.cells else []
    full = [f"{zone}-{name}" for zone, name in zip(zones, used, strict=False)]
    if listed and not set(map(key, listed)).isdisjoint(map(key, set(full))):
        return _find_aisles(table, listed, full)
    names = listed or _infer_names(table, used, given if isinstance(given, int) else None)
    names, line_aisles = _find_aisles(table, names, used)
    side_by_side = _side_by_side(zones, names, line_aisles, whole=given is not None)
    if not side_by_side:
        return names, line_aisles
    if len(side_by_side) > limits.AISLES:
        problem = f"the zones in {table.heading('zone')} make over {limits.AISLES:,} aisles"
        raise table.error(f"{problem}; choose some with file.keep, or add --set columns.zone=none")
    span = f"{quoted(side_by_side[0])} to {quoted(side_by_side[-1])}"
    table.notes.append(f"the zones in {table.heading('zone')} lie side by side, with the aisles {span}")
    return _find_aisles(table, side_by_side, full)


def _find_aisles(table: Table, names: list[str], used: list[str]) -> tuple[list[str], list[int]]:
    """Return the aisles' names as the table spells them, and the index of each name in `used`."""
    places = {key(name): place for place, name in enumerate(names)}
    found = {name: places.get(key(name), -1) for name in dict.fromkeys(used)}
    for name in (name for name, place in found.items() if place < 0):
        span = f"{quoted(names[0])} to {quoted(names[-1])}"
        advice = f"the layout has {len(names):,} aisles, {span}, so correct it or layout.aisles"
        raise table.error_at("aisle", used.index(name), advice)
    spellings = {place: name for name, place in reversed(found.items())}
    return [spellings.get(place, name) for place, name in enumerate(names)], [found[name] for name in used]


def _side_by_side(zones: list[str], names: list[str], line_aisles: list[int], *, whole: bool) -> list[str]:
    """Name the aisles of one zone after another, or return nothing if each zone has a stretch of its own.

    With `whole`, each zone has all the `names`. Otherwise it ends with the last that it uses.
    """
    used: dict[Key, set[int]] = {}
    spellings: dict[Key, str] = {}
    for zone, aisle in dict.fromkeys(zip(zones, line_aisles, strict=False)):
        used.setdefault(key(zone), set()).add(aisle)
        spellings.setdefault(key(zone), zone)
    spans = sorted((min(own), max(own)) for own in used.values())
    if all(one[1] < other[0] for one, other in pairwise(spans)):
        return []
    counted = Series.of(names) is not None
    found = []
    for zone_key, own in sorted(used.items()):
        chosen = range(len(names)) if whole else range(max(own) + 1) if counted else sorted(own)
        found += [f"{spellings[zone_key]}-{names[aisle]}" for aisle in chosen]
        if len(found) > limits.AISLES:
            break
    return found


def expand_ranges(entries: Sequence[str]) -> list[str]:
    """Return the names that these entries stand for. An entry is a name, or a range such as A01..A11."""
    names: list[str] = []
    for entry in entries:
        ends = [end.strip() for end in entry.split("..")]
        series = Series.of(ends) if len(ends) == 2 else None
        if not all(ends) or (len(ends) > 1 and series is None):
            expected = "a name, or a range such as A01..A11"
            raise InputError(f"layout.aisles has {quoted(entry)}; expected {expected}.")
        names += series.names(*series.numbers) if series else ends
        require_whole("the number of aisles", len(names), 1, limits.AISLES)
    require_whole("the number of aisles", len(names), 1, limits.AISLES)
    [(commonest, count)] = Counter(map(key, names)).most_common(1)
    if count > 1:
        twice = next(name for name in names if key(name) == commonest)
        raise InputError(f"layout.aisles has {quoted(twice)} twice; name each aisle once.")
    return names


def as_ranges(names: Sequence[str]) -> tuple[str, ...]:
    """Return these names as one range if they form one, and else unchanged."""
    series = Series.of(names)
    if series and series.names(series.numbers[0], series.numbers[0] + len(names) - 1) == list(names):
        return (f"{names[0]}..{names[-1]}",)
    return tuple(names)


def _parse_name(cell: Cell) -> str:
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell))
    if _NOT_A_NAME.fullmatch(name.lower()) or ".." in name:
        raise CellError("expected a whole number from 0, or a name such as A07")
    return name


def _parse_zone(cell: Cell) -> str:
    if not str(cell).rstrip(".") or ".." in str(cell):
        raise CellError("expected the name of a zone, so fill it in or add --set columns.zone=none")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell)).rstrip(".")


def _infer_names(table: Table, used: list[str], count: int | None) -> list[str]:
    """Infer all aisles from those in use. A series gets no gaps, as pickers walk past unused aisles too."""
    names = sorted({key(name): name for name in reversed(dict.fromkeys(used))}.values(), key=key)
    advice = "correct it, or list the aisles in layout.aisles"
    if series := Series.of(names):
        low, high = min(series.numbers), max(series.numbers)
        if count is not None:
            return series.names(min(low, 1), min(low, 1) + count - 1)
        if high - low < limits.AISLES:
            return series.names(low, high)
    elif 2 * sum(map(str.isdigit, used)) >= len(used):
        stray = next((line for line, name in enumerate(used) if not name.isdigit()), used.index(names[-1]))
        raise table.error_at("aisle", stray, f"the other aisles are small numbers, so {advice}")
    elif len(names) <= limits.AISLES:
        return [*names, *(f"({spare + 1})" for spare in range(len(names), count or 0))][:count]
    last = used.index(names[-1])
    raise table.error_at("aisle", last, f"that makes over {limits.AISLES:,} aisles, so {advice}")
