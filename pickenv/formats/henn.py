"""The order batching instances of Henn and Wäscher (2012), and the arrival times published for them.

The files give no times. We use the usual ones: 48 length units a minute, 10 s an item, 3 min a batch.
"""

import math
import re
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from pickenv.errors import InputError, require_whole
from pickenv.formats.text import AnyPath, naming, read_lines
from pickenv.model import Aisles, Instance, Line, Objective, Order, Orders, Picker, limits
from pickenv.model.checks import require_at_most

_ORDER = re.compile(r"Order\s+(\d{1,18})\s+number\s+of\s+articles\s+(\d{1,9})", re.IGNORECASE)
_ITEM = re.compile(r"\d+\s+Aisle\s+(\d{1,9})\s+Location\s+(\d{1,9})", re.IGNORECASE)
_MILLISECONDS_A_MINUTE = 60_000


@dataclass(frozen=True)
class _Warehouse:
    """What a settings file gives, with the benchmark's usual values as defaults."""

    capacity: int
    aisles: int = 10
    cells: int = 45
    cell_length: float = 1.0
    rack_depth: float = 1.5
    aisle_width: float = 2.0
    margin: float = 1.0  # from a cross aisle to the first cell

    def layout(self) -> Aisles:
        length = self.cells * self.cell_length + 2 * self.margin
        return Aisles(self.aisles, length, 2 * self.rack_depth + self.aisle_width)

    def line(self, face: int, cell: int) -> Line:
        """Return the line for one item. A file's "Aisle" is a rack face, and an aisle has two of them."""
        return Line(face // 2, self.margin + (cell + 0.5) * self.cell_length, sku=face * self.cells + cell)


_COUNTS = {"m_no_a_p_b": "capacity", "no_aisles_": "aisles", "no_cells__": "cells"}
_LENGTHS = {
    "cell_lengt": "cell_length",
    "cell_width": "rack_depth",
    "aisle_widt": "aisle_width",
    "dis_ais_wa": "margin",
}


def read(
    path: AnyPath, *, arrivals: Path | None = None, pickers: int = 1, capacity: int | None = None
) -> Instance:
    """Read a file of orders, such as 29s-40-30-0.txt, with the settings file beside it, here sett29.txt.

    Args:
        path: The file of orders.
        arrivals: A file of the milliseconds between arrivals. With it the instance is online, and the cost is
            the mean response time. Without it the cost is the distance walked.
        pickers: The number of pickers, who are all alike.
        capacity: The cart's capacity in items. It overrides the settings file's, and makes that file
            optional.

    Returns:
        The instance, named after its folder and file.

    Raises:
        InputError: If a file is missing or malformed, or a setting is out of range.
    """
    file = Path(path)
    require_whole("pickers", pickers, 1, limits.PICKERS)
    if capacity is not None:
        require_whole("capacity", capacity, 1)
    lines = read_lines(file)
    if not lines:
        raise InputError(f"{file} is empty; expected orders.")
    if not _ORDER.fullmatch(lines[0][1]):
        raise _unexpected(file, *lines[0], '"Order 0 number of articles 7"')
    with naming(file):
        require_at_most("orders", sum(line[0] in "Oo" for _, line in lines), limits.ORDERS)
    warehouse = _find_warehouse(file, capacity)
    found = _parse_orders(file, lines, warehouse)
    with naming(file):
        orders = Orders.of(found)
    if arrivals is not None:
        orders = orders.changed(release=_read_releases(Path(arrivals), len(orders)))
    with naming(file):
        picker = Picker(speed=48.0, pick=10 / 60, setup=3.0, max_items=capacity or warehouse.capacity)
        return Instance(
            orders,
            warehouse.layout(),
            [picker] * pickers,
            Objective(walk=1.0) if arrivals is None else Objective(response=1.0),
            online=arrivals is not None,
            name=f"{file.resolve().parent.name}/{file.name}",
        )


def _find_warehouse(file: Path, capacity: int | None) -> _Warehouse:
    setting = re.match(r"\d+(?=[a-z]-)", file.name)
    companion = file.with_name(f"sett{setting[0]}.txt") if setting else None
    if companion and companion.exists():
        return _read_settings(companion)
    if capacity is None:
        advice = f"put {companion.name} beside it" if companion else "name it like 29s-40-30-0.txt"
        default = "set capacity=N to use 10 aisles of 45 cells"
        raise InputError(f"{file} has no settings file; {advice}, or {default}.")
    return _Warehouse(capacity)


def _read_settings(file: Path) -> _Warehouse:
    counts: dict[str, int] = {}
    lengths: dict[str, float] = {}
    for number, line in read_lines(file):
        key, _, value = map(str.strip, line.partition(":"))
        if key in _COUNTS:
            if not re.fullmatch(r"0*[1-9]\d{0,8}", value):
                raise _unexpected(file, number, line, "a whole number of at least 1")
            counts[_COUNTS[key]] = int(value)
        elif key in _LENGTHS:
            lengths[_LENGTHS[key]] = _parse_number(file, number, value, "a length, such as 1.5")
    for key, name in _COUNTS.items():
        if name not in counts:
            raise InputError(f'{file} does not give the {name}; add a line "{key}: N".')
    return _Warehouse(counts["capacity"], counts["aisles"], counts["cells"], **lengths)


def _parse_orders(file: Path, lines: list[tuple[int, str]], warehouse: _Warehouse) -> list[Order]:
    found: dict[int, tuple[int, int, list[Line]]] = {}  # by id: line number, announced articles, picks
    picks: list[Line] = []
    for number, line in lines:
        if head := _ORDER.fullmatch(line):
            if (name := int(head[1])) in found:
                raise InputError(f"{file}, line {number}: order {name} appears twice; give it its own id.")
            picks = []
            found[name] = number, int(head[2]), picks
        elif item := _ITEM.fullmatch(line):
            face, cell = int(item[1]), int(item[2])
            if face >= 2 * warehouse.aisles or cell >= warehouse.cells:
                span = f"Aisle 0 to {2 * warehouse.aisles - 1} and Location 0 to {warehouse.cells - 1}"
                raise _unexpected(file, number, line, span)
            picks.append(warehouse.line(face, cell))
        else:
            examples = '"0 Aisle 17 Location 31" or "Order 1 number of articles 7"'
            raise _unexpected(file, number, line, examples)
    for name, (number, announced, picks) in found.items():
        if len(picks) != announced:
            raise InputError(
                f"{file}, line {number}: order {name} announces {announced} articles and lists {len(picks)}; "
                "correct the count, or fetch the file again."
            )
    return [Order(name, tuple(picks)) for name, (_, _, picks) in found.items()]


def _read_releases(file: Path, count: int) -> list[float]:
    """Read the gaps between arrivals, and return the first `count` release times in minutes."""
    gaps: list[float] = []
    for number, line in read_lines(file):
        header = re.fullmatch(r"(\D+):\s*(\d+)", line)
        if gaps or not header:
            gaps.append(_parse_number(file, number, line, "the milliseconds before an order, such as 75625"))
        elif "iniciales" in header[1].lower() and header[2].strip("0"):
            raise _unexpected(file, number, line, "0; give an order that is there at the start a gap of 0")
    if len(gaps) < count:
        raise InputError(f"{file} has {len(gaps)} gaps for {count} orders; use a file with at least as many.")
    return [time / _MILLISECONDS_A_MINUTE for time in accumulate(gaps[:count])]


def _parse_number(file: Path, number: int, text: str, expected: str) -> float:
    if not re.fullmatch(r"\d+(\.\d*)?", text) or math.isinf(float(text)):
        raise _unexpected(file, number, text, expected)
    return float(text)


def _unexpected(file: Path, number: int, line: str, expected: str) -> InputError:
    return InputError(f'{file}, line {number}: found "{" ".join(line.split())[:60]}"; expected {expected}.')
