"""Order batching and picker routing instances, in the format of Hessler and Irnich (2022).

The cost is the total walk under optimal routing. A cart is limited by weight, so each unit of weight counts
as one item. An order's id is its number in the file, from 0.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from pickenv import notices
from pickenv.errors import InputError
from pickenv.formats.text import AnyPath, naming, quoted, read_lines
from pickenv.model import Aisles, Instance, Line, Objective, Order, Picker

_SECTIONS = ("ARTICLE_SECTION", "SKU_SECTION", "ORDER_SECTION")
_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]{1,6})?")


@dataclass
class _Content:
    """A file's lines by their section. A row such as `ID 3 AISLE 1` is a dict, which also has its LINE."""

    keys: dict[str, str] = field(default_factory=dict)
    articles: list[dict[str, str]] = field(default_factory=list)
    skus: list[dict[str, str]] = field(default_factory=list)
    orders: list[list[dict[str, str]]] = field(default_factory=list)


def read(path: AnyPath) -> Instance:
    """Read an instance of order batching, or one of picker routing, which has a single order.

    Args:
        path: The file, such as Pr_20_1_20_Store1_01.txt.

    Returns:
        An instance with one picker, whose routing is "optimal".

    Raises:
        InputError: If the file is missing or malformed, or has a feature that pickenv cannot express.
    """
    lines = read_lines(path)
    with naming(path):
        content = _parse(lines)
        layout, depths = _layout(content.keys)
        weights, capacity = _weights(path, content)
        places = _places(content.skus, layout, depths)
        orders = [
            Order(number, tuple(_line(row, places, weights) for row in rows))
            for number, rows in enumerate(content.orders)
        ]
        pickers = [Picker(max_items=capacity)]
        return Instance(orders, layout, pickers, Objective(walk=1), routing="optimal", name=Path(path).stem)


def _parse(lines: list[tuple[int, str]]) -> _Content:
    content = _Content()
    section = ""
    rows: list[dict[str, str]] = []  # those that are being read
    declared: list[tuple[int, str, str, list[dict[str, str]]]] = []  # each count, with its line and its rows
    for number, line in lines:
        key, colon, value = (part.strip() for part in line.upper().partition(":"))
        words = key.split()
        if key == "EOF":
            break
        if key in _SECTIONS:
            section = key
            rows = {"ARTICLE_SECTION": content.articles, "SKU_SECTION": content.skus}.get(key, [])
        elif colon and (not section or key == "NUM_ORDERS"):
            if content.keys.setdefault(key, value) != value:
                raise InputError(f"line {number}: {key} appears twice; give it once.")
        elif colon and key.startswith("NUM_"):
            if section == "ORDER_SECTION":
                content.orders.append(rows := [])
            declared.append((number, key, value, rows))
        elif words[:1] == ["ID"] and len(words) % 2 == 0 and declared and declared[-1][-1] is rows:
            rows.append({"LINE": str(number), **dict(zip(words[::2], words[1::2], strict=True))})
        else:
            raise InputError(
                f"line {number}: found {quoted(line)}; expected KEY : VALUE, or a counted ID row."
            )
    for number, key, value, counted in declared:
        if value != str(len(counted)):
            raise InputError(f"line {number}: {key} is {quoted(value)}, and {len(counted)} rows follow it.")
    if content.keys.get("NUM_ORDERS", "1") != str(len(content.orders)):
        raise InputError(f"there are {len(content.orders)} orders; expected as many as NUM_ORDERS says.")
    return content


def _number(row: Mapping[str, str], key: str, default: str = "") -> Decimal:
    value = row.get(key, default)
    if not _NUMBER.fullmatch(value):
        where = f"line {row['LINE']}: " if "LINE" in row else ""
        raise InputError(f"{where}{key} is {quoted(value) if value else 'missing'}; expected a number.")
    return Decimal(value)


def _whole(row: Mapping[str, str], key: str, low: int = 0, high: int = 10**9) -> int:
    value = _number(row, key)
    if value % 1 or not low <= value <= high:
        where = f"line {row['LINE']}: " if "LINE" in row else ""
        raise InputError(f"{where}{key} is {value}; expected a whole number from {low} to {high:,}.")
    return int(value)


def _layout(keys: Mapping[str, str]) -> tuple[Aisles, list[float]]:
    """Return the aisles, and each cell's distance from the depot's side. Cell 0 is at the top."""
    side = keys.get("DEPOT_LOCATION", "BOTTOM")
    if keys.get("LAYOUT", "SINGLE-BLOCK") != "SINGLE-BLOCK" or side not in ("TOP", "BOTTOM"):
        raise InputError("pickenv reads only the LAYOUT single-block, with the depot at the top or bottom.")
    if _number(keys, "DISTANCE_TOP_OR_BOTTOM_TO_DEPOT", "0"):
        raise InputError("DISTANCE_TOP_OR_BOTTOM_TO_DEPOT must be 0, as the depot lies on a cross aisle.")
    cells = _whole(keys, "NUM_CELLS", 1, 100_000)
    top, step, bottom = (_number(keys, f"DISTANCE_{name}_TO_CELL") for name in ("TOP", "CELL", "BOTTOM"))
    length = top + (cells - 1) * step + bottom
    from_top = [top + cell * step for cell in range(cells)]
    spacing = float(_number(keys, "DISTANCE_AISLE_TO_AISLE"))
    layout = Aisles(_whole(keys, "NUM_AISLES"), float(length), spacing, depot=_whole(keys, "DEPOT_AISLE"))
    return layout, [float(depth if side == "TOP" else length - depth) for depth in from_top]


def _weights(path: AnyPath, content: _Content) -> tuple[dict[int, int], int | None]:
    """Return each article's weight and the cart's capacity, in a unit that makes all weights whole."""
    weights = {_whole(row, "ID"): _number(row, "WEIGHT", "1") for row in content.articles}
    if len(weights) < len(content.articles) or 0 in weights.values():
        raise InputError("each article must be listed once, with a WEIGHT above 0.")
    scale = next(10**power for power in range(7) if not any(w * 10**power % 1 for w in weights.values()))
    if set(weights.values()) - {1}:
        notices.tell([f"{path}: a weight of {1 / scale:g} counts as one item, also in pick lists"])
    limited = "PICKER_CAPACITY" in content.keys or "NUM_ORDERS" in content.keys
    capacity = int(_number(content.keys, "PICKER_CAPACITY") * scale) if limited else None
    return {article: int(weight * scale) for article, weight in weights.items()}, capacity


def _places(skus: list[dict[str, str]], layout: Aisles, depths: list[float]) -> dict[int, tuple[int, float]]:
    """Return the aisle and the position of each article."""
    places: dict[int, tuple[int, float]] = {}
    for row in skus:
        place = _whole(row, "AISLE", 0, layout.count - 1), depths[_whole(row, "CELL", 0, len(depths) - 1)]
        if places.setdefault(_whole(row, "ID"), place) != place:
            problem = f"line {row['LINE']}: article {row['ID']} has a second place"
            raise InputError(f"{problem}; pickenv does not read scattered storage from this format.")
    return places


def _line(row: Mapping[str, str], places: dict[int, tuple[int, float]], weights: dict[int, int]) -> Line:
    article = _whole(row, "ID")
    if article not in places or article not in weights:
        raise InputError(f"line {row['LINE']}: article {article} is not in ARTICLE_SECTION and SKU_SECTION.")
    return Line(*places[article], quantity=_whole(row, "QUANTITY", 1) * weights[article], sku=article)
