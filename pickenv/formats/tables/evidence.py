"""What a column's values say about its meaning. Each test here is the condition of a rule in `columns`.

The tests look at a table's first `SAMPLE` lines, and may use the fields that were assigned before.
"""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from pickenv.formats.tables import aisles, numbers, positions, timestamps, vocabulary
from pickenv.formats.tables.table import SAMPLE, UNCALCULATED, Cell, Table
from pickenv.formats.tables.vocabulary import Rank

Value = TypeVar("Value")

MOST = 0.7  # the share of orders or SKUs that makes a pattern, as real data has exceptions
ENOUGH_LINES = 5  # in fewer lines, a pattern may well be chance
LEVELS = 12  # no rack has more shelves, nor a bay more slots
_PLACE = ("sku", "zone", "aisle", "position", "location")  # together they name a shelf
_MONEY = re.compile(r"[$€£¥]|\d[.,]\d\d$|\b(EUR|USD|GBP|CHF|BRL|MXN)\b")
_SEPARATED = re.compile(r"[^\W_]+([-_./: ]+[^\W_]+)+")


@dataclass(eq=False)
class Candidate:
    """A column that may hold a field.

    Attributes:
        table: Its table.
        column: Its number, from 0.
        rank: How strongly its heading suggests the field.
        rivals: The other candidates for the field.
    """

    table: Table
    column: int
    rank: Rank
    rivals: list["Candidate"] = field(default_factory=list)

    @property
    def word(self) -> str:
        """The heading, reduced to letters and digits."""
        return vocabulary.key(self.table.header[self.column])

    @cached_property
    def cells(self) -> list[Cell]:
        """The first cells."""
        return self.table.stored[self.column][:SAMPLE]

    @cached_property
    def filled(self) -> set[Cell]:
        """The distinct cells among those, without the ones that have no value."""
        return set(self.cells) - {"", UNCALCULATED}

    @cached_property
    def numbers(self) -> dict[Cell, float]:
        """The number in each filled cell. It is empty unless all of them are numbers."""
        found = {cell: number for cell in self.filled if (number := numbers.guess(cell)) is not None}
        return found if len(found) == len(self.filled) else {}

    @cached_property
    def highest(self) -> float:
        """The highest position that the cells would stand for, or 0 if they are no positions."""
        return max((self.numbers or positions.label_numbers(self.filled) or {}).values(), default=0)

    def by(self, *fields: str) -> list[list[Cell]]:
        """Group the filled cells by the values of these fields, as far as the table has them."""
        keys = zip(*(self.table.cells[name] for name in fields if name in self.table.cells), strict=False)
        return _groups((key, cell) for key, cell in zip(keys, self.cells, strict=False) if cell != "")


def unused(table: Table) -> list[Candidate]:
    """Return the columns whose headings suggest no field, and that no setting has named."""
    free = (column for column in table.stored if column not in table.columns.values())
    unknown = (column for column in free if not vocabulary.meanings(table.header[column]))
    return [Candidate(table, column, Rank.UNKNOWN) for column in unknown]


def _groups(pairs: Iterable[tuple[Hashable, Value]]) -> list[list[Value]]:
    groups: dict[Hashable, list[Value]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return list(groups.values())


def _constant(groups: list[list[Value]]) -> bool | None:
    """Tell whether most groups of several values have only one distinct value, or None if there is none."""
    repeated = [len(set(group)) == 1 for group in groups if len(group) > 1]
    return sum(repeated) >= MOST * len(repeated) if repeated else None


def counts_up(candidate: Candidate) -> bool:
    """Most orders have the same first number, and rise from it in the same steps."""
    values = sorted(set(candidate.numbers.values()))
    orders = [sorted(candidate.numbers.get(cell, -1) for cell in order) for order in candidate.by("order")]
    if not values or values[0] not in (0, 1, 5, 10, 100, 1000, 10000) or not orders:
        return False
    step = values[0] or (values[1] if len(values) > 1 else 1)
    regular = sum(order == [values[0] + step * at for at in range(len(order))] for order in orders)
    in_tens = step >= 10 and not any(value % step for value in values)  # where deleted lines leave gaps
    return regular >= MOST * len(orders) or (in_tens and all(len(set(each)) == len(each) for each in orders))


def is_line_number(candidate: Candidate) -> bool:
    """It counts up in enough orders, and the SKUs do not show it to be their place."""
    orders = candidate.by("order")
    if not (counts_up(candidate) and len(candidate.filled) > 1 and len(orders) > 1):
        return False
    first = min(candidate.numbers, key=candidate.numbers.__getitem__)
    if sum(first in order for order in orders) < MOST * len(orders):
        return False
    if "sku" not in candidate.table.cells:
        return bool(candidate.rivals) and len(candidate.cells) >= ENOUGH_LINES
    fixed = _constant(candidate.by("sku"))
    if fixed is None:
        return len(candidate.cells) >= ENOUGH_LINES and candidate.word.startswith("pos")
    return not fixed and (bool(candidate.rivals) or candidate.word.startswith("pos"))


def counts_rows(candidate: Candidate) -> bool:
    """A vague heading, such as Row, stands over the numbers 1, 2, 3 and so on."""
    values = [candidate.numbers.get(cell, 0) for cell in candidate.cells]
    running = all(after == before + 1 for before, after in pairwise(values))
    return candidate.rank >= Rank.VAGUE and len(values) > ENOUGH_LINES and running


def moves_with_sku(candidate: Candidate) -> bool:
    """A SKU has several values here, and one in a rival."""
    steady = any(_constant(rival.by("sku")) and rival.rank < Rank.VAGUE for rival in candidate.rivals)
    return steady and _constant(candidate.by("sku")) is False


def is_level(candidate: Candidate) -> bool:
    """Its values are as few as a rack's shelves, and a rival reaches further along the aisle."""
    usual = candidate.rank < Rank.FURTHER
    rivals = [rival for rival in candidate.rivals if rival.rank < Rank.VAGUE or not usual]
    further = any(rival.highest > candidate.highest or _omits(rival, candidate) for rival in rivals)
    return 0 < candidate.highest <= LEVELS and further


def _omits(codes: Candidate, position: Candidate) -> bool:
    """Tell whether a column has location codes whose second part is not a vaguely headed position."""
    if position.rank < Rank.VAGUE or not holds_codes(codes):
        return False
    seconds = ([*re.findall(r"[^\W_]+", str(code)[:100]), "", ""][1] for code in codes.cells)
    pairs = zip(seconds, position.cells, strict=False)
    return any(aisles.key(part) != aisles.key(str(cell)) for part, cell in pairs)


def is_side(candidate: Candidate) -> bool:
    """It has just L and R."""
    return {str(cell).upper() for cell in candidate.filled} == positions.SIDES


def could_be_position(candidate: Candidate) -> bool:
    """It has small whole numbers or labels, which differ between the lines but not for one SKU."""
    whole = not any(_MONEY.search(str(cell)) or isinstance(cell, float) for cell in candidate.filled)
    fits = whole and 0 < candidate.highest < 1000 and len(candidate.filled) > 1
    return fits and _constant(candidate.by("sku")) is not False and not counts_up(candidate)


def holds_codes(candidate: Candidate) -> bool:
    """Most cells name a whole location, as B-07-2 does, and not just a position."""
    if "aisle" in candidate.table.cells and candidate.numbers and candidate.rank >= Rank.VAGUE:
        pairs = set(zip(candidate.table.cells["aisle"], candidate.cells, strict=False))
        bare = [(str(aisle).lstrip("0"), str(cell).lstrip("0")) for aisle, cell in pairs]
        starts = all(
            code.isdigit() and code.startswith(aisle) and code[len(aisle) + 1 :] for aisle, code in bare
        )
        return starts and len({aisle for aisle, _ in bare}) > 1  # as 307 does in aisle 3
    if candidate.numbers or not candidate.filled:
        return False
    if candidate.highest:  # labels of one series: under Location, only a bare letter is a position
        lettered = all(len(str(cell)) == 1 for cell in candidate.filled)
        named = vocabulary.meanings(candidate.table.header[candidate.column]).get("location", Rank.UNKNOWN)
        return not lettered and (named < Rank.VAGUE or "aisle" not in candidate.table.cells)
    texts = (str(cell) for cell in candidate.filled if numbers.guess(cell) is None)
    coded = [text for text in texts if re.search(r"\d", text)]
    return 2 * len(coded) > len(candidate.filled)


def lacks_codes(candidate: Candidate) -> bool:
    """It mostly holds numbers under a vague heading, or a rival has separated codes and it has none."""
    texts = [cell for cell in candidate.filled if numbers.guess(cell) is None]
    if is_vague(candidate) and 2 * len(texts) <= len(candidate.filled) and not holds_codes(candidate):
        return True
    return not is_separated(candidate) and any(map(is_separated, candidate.rivals))


def is_separated(candidate: Candidate) -> bool:
    """Most cells have several parts, with separators between them."""
    codes = sum(bool(_SEPARATED.fullmatch(str(cell)[:100])) for cell in candidate.filled)
    return not candidate.numbers and 2 * codes > len(candidate.filled)


def is_money(candidate: Candidate) -> bool:
    """Under a vague heading, it has cents or a currency, or is an Amount that another column divides."""
    if candidate.rank < Rank.VAGUE:
        return False
    if any(isinstance(cell, float) or _MONEY.search(cell) for cell in candidate.filled):
        return True
    others = [*candidate.rivals, *unused(candidate.table)] if candidate.word == "amount" else []
    return any(_divides(other, candidate) for other in others)


def _divides(factor: Candidate, product: Candidate) -> bool:
    """Tell whether one column is a whole multiple of another, as a line's value is of its unit price."""
    pairs = [
        (factor.numbers.get(one, 0), product.numbers.get(other, 0))
        for one, other in set(zip(factor.cells, product.cells, strict=False))
    ]
    if len(pairs) < 3 or not all(1e-6 < one <= other < 1e15 for one, other in pairs):
        return False
    ratios = [other / one for one, other in pairs]
    varied = len(factor.filled) > 1 and max(ratios) > 1
    return varied and all(abs(ratio - round(ratio)) < 1e-6 for ratio in ratios)


def is_large(candidate: Candidate) -> bool:
    """Under a vague heading, it goes far above the quantities of a rival."""
    return is_vague(candidate) and any(
        0 < 5 * rival.highest < candidate.highest for rival in candidate.rivals
    )


def could_be_quantity(candidate: Candidate) -> bool:
    """It has whole numbers from 1, without cents."""
    return bool(candidate.filled) and all(
        re.fullmatch(r"[1-9]\d{0,3}(\.0)?", str(c)) for c in candidate.filled
    )


def is_text(candidate: Candidate) -> bool:
    """No cell has a digit, as in a column of units, and there is a rival."""
    digits = any(re.search(r"\d", str(cell)) for cell in candidate.filled)
    return bool(candidate.rivals and candidate.filled) and not digits


def is_no_time(candidate: Candidate) -> bool:
    """Under a remote heading, such as Data, no cell is a date or a time of day."""
    return candidate.rank == Rank.REMOTE and not any(timestamps.parse(str(cell)) for cell in candidate.filled)


def _aisles_by_zone(candidate: Candidate) -> list[set[aisles.Key]]:
    """Return the aisles of each zone. All lines count, as a table may list one zone after the other."""
    pairs = set(zip(candidate.table.stored[candidate.column], candidate.table.cells["aisle"], strict=True))
    keyed = ((aisles.key(str(zone)), aisles.key(str(aisle))) for zone, aisle in pairs if zone != "")
    return [set(group) for group in _groups(keyed)]


def shares_no_aisle(candidate: Candidate) -> bool:
    """No aisle's name occurs in two zones."""
    zones = _aisles_by_zone(candidate)
    return UNCALCULATED not in candidate.cells and sum(map(len, zones)) == len(set().union(*zones))


def names_places(candidate: Candidate) -> bool:
    """Under a remote heading, such as Location, each value stands for one place, and not for many."""
    cells = candidate.table.cells
    places = zip(cells["aisle"], cells["position"], strict=True)
    return (
        candidate.rank == Rank.REMOTE
        and _constant(_groups(zip(candidate.cells, places, strict=False))) is not False
    )


def follows_order(candidate: Candidate) -> bool:
    """It is the same within an order, and differs for one SKU in one place, as a delivery area does."""
    same_place = _constant(candidate.by("sku", "aisle", "position"))
    return (
        "order" in candidate.table.cells
        and _constant(candidate.by("order")) is not False
        and same_place is False
    )


def cuts_across_aisles(candidate: Candidate) -> bool:
    """The zones' positions do not overlap, as where the front of every aisle is one zone."""
    pairs = set(zip(candidate.cells, candidate.table.cells["position"], strict=False))
    zones = _groups((zone, at) for zone, cell in pairs if (at := positions.guess(cell)) is not None)
    spans = sorted((min(zone), max(zone)) for zone in zones)
    return len(spans) > 1 and all(one[1] < other[0] for one, other in pairwise(spans))


def is_vague(candidate: Candidate) -> bool:
    """Its heading often means something else."""
    return candidate.rank >= Rank.VAGUE


def is_customer(candidate: Candidate) -> bool:
    """Under a vague heading, such as Store, it divides neither an order nor a SKU's places."""
    cells = candidate.table.cells
    places = zip(*(cells[name] for name in ("aisle", "position", "location") if name in cells), strict=False)
    lines = list(zip(cells.get("sku", ()), candidate.cells, places, strict=False))
    moves = _constant(_groups((sku, place) for sku, _, place in lines)) is False
    stays = _constant(_groups(((sku, site), place) for sku, site, place in lines)) is not False
    divided = _constant(candidate.by("order")) is False
    return is_vague(candidate) and not (divided or (moves and stays))


def holds_numbers(candidate: Candidate) -> bool:
    """All its cells are numbers."""
    return bool(candidate.numbers)


def _points_by(candidate: Candidate, *fields: str) -> list[list[tuple[Cell, Cell]]]:
    """Group the pairs of x and y by these fields. A line that repeats an order's place counts once."""
    cells = candidate.table.cells
    names = [name for name in ("order", *_PLACE) if name in cells]
    lines = set(zip(candidate.cells, cells["y"], *(cells[name] for name in names), strict=False))
    chosen = [at for at, name in enumerate(names) if name in fields]
    return _groups((tuple(line[at] for at in chosen), (x, y)) for x, y, *line in lines if x != "")


def _follows(candidate: Candidate, name: str) -> bool:
    """Tell whether x or y has one value for each aisle or position, and is tied to it beyond chance.

    Either the value recurs with the aisle or position, or it is a linear function of it.
    """
    cells = candidate.table.cells
    if name not in cells or len(candidate.cells) < ENOUGH_LINES:
        return False
    for axis in (candidate.cells, cells["y"]):
        lines = set(zip(cells["order"], cells[name], axis[:SAMPLE], strict=False))
        pairs = {(place, value) for _, place, value in lines}
        if not len(pairs) == len({place for place, _ in pairs}) == len({value for _, value in pairs}) > 2:
            continue
        points = np.array([(positions.guess(place), numbers.guess(value)) for place, value in pairs], float)
        with np.errstate(all="ignore"):
            linear = len(pairs) >= ENOUGH_LINES and abs(np.corrcoef(points.T)[0, 1]) > 0.9999
        if linear or len(lines) > len(pairs) + 1:
            return True
    return False


def _may_be_shelf(candidate: Candidate) -> bool:
    """Tell whether neither the heading nor the values show x and y to be addresses."""
    if "y" not in candidate.table.cells or not candidate.word.startswith("x"):
        return False
    places = _points_by(candidate, *_PLACE)
    return _constant(places) is not False and not _constant(_points_by(candidate, "order"))


def is_shelf(candidate: Candidate) -> bool:
    """x and y differ within the orders or follow the aisles, and do not differ for one SKU's place."""
    if not _may_be_shelf(candidate):
        return False
    follows = _follows(candidate, "aisle") or _follows(candidate, "position")
    return follows or _constant(_points_by(candidate, "order")) is False


def repeats_with_sku(candidate: Candidate) -> bool:
    """x and y are the same wherever a SKU's place recurs, and no order shows them to be its address."""
    places = _points_by(candidate, *_PLACE) if _may_be_shelf(candidate) else []
    return bool(_constant(places)) and len({group[0] for group in places}) > 1
