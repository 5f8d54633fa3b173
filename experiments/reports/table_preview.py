"""What `pickenv init` shows of a table: its first lines as they were read, and a map of the picks."""

import math
from datetime import datetime

import numpy as np

from pickenv.compiled import Floats
from pickenv.formats.tables.warehouse import Warehouse
from pickenv.model import Aisles
from pickenv.rendering import maps

FIRST_LINES = 5
ROWS = 12  # of the map, at most
COLUMNS = 64
SHADES = "·░▒▓█"  # no pick, and then each quarter of the most picks in one cell
PLAIN_SHADES = ".:+*#"


def first_lines(warehouse: Warehouse) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of a table that shows the first order lines, as they were read."""
    orders = warehouse.orders
    rows = []
    for line in range(min(FIRST_LINES, len(orders.order))):
        record = warehouse.lines[line]
        row = {"row": str(warehouse.table.rows[line]), "order": orders.ids[orders.order[line]]}
        if "sku" in warehouse.table.columns:
            row["sku"] = orders.skus[orders.sku[line]]
        row["quantity"] = str(record["quantity"])
        if isinstance(warehouse.layout, Aisles):
            row["aisle"] = warehouse.place_names[record["aisle"]]
            row["position"] = f"{record['position'] / warehouse.section('layout').position_length:g}"
        else:
            row["location"] = warehouse.place_names[record["location"]]
        for name, values in orders.values.items():
            value = float(values[orders.order[line]])
            row[name] = f"{value:g}" if name in ("x", "y") else _moment(warehouse, value)
        rows.append(row)
    return list(rows[0]), [list(row.values()) for row in rows]


def _moment(warehouse: Warehouse, moment: float) -> str:
    zone = warehouse.orders.calendar.zone
    if math.isinf(moment):
        return "none"
    if zone is not None:
        return f"{datetime.fromtimestamp(moment, zone):%Y-%m-%d %H:%M}"
    hours, minutes = divmod(int(moment), 60)
    return f"minute {moment:g}" + (f" ({hours:02}:{minutes:02})" if hours < 24 else "")


def pick_map(warehouse: Warehouse, shades: str = SHADES) -> list[str]:
    """Draw the floor as lines of text. The darker a cell is, the more order lines are picked there."""
    layout = warehouse.layout
    lines = warehouse.lines
    if isinstance(layout, Aisles):
        scale = warehouse.section("layout").position_length
        across = min(layout.count, COLUMNS)
        step = math.ceil(layout.length / scale / ROWS)  # positions in a row of the map
        labels = [f"{row * step}" for row in range(math.ceil(layout.length / scale / step))]
        row = np.minimum(lines["position"] / scale / step + 1e-9, len(labels) - 1).astype(int)
        column = lines["aisle"] * across // layout.count
        depot = layout.depot * across // layout.count
        ends = warehouse.place_names[0], warehouse.place_names[-1]
        title = f"{layout.count:,} aisles from left to right, and positions from the front upwards"
    else:
        points = maps.locations(layout)
        across = COLUMNS // 2
        columns, x_starts = _bins(points[:, 0], across)
        rows, y_starts = _bins(points[:, 1], ROWS)
        known = layout.points is not None
        labels = [f"{start:.4g}" if known else "" for start in y_starts]
        row, column, depot = rows[lines["location"]], columns[lines["location"]], int(columns[layout.start])
        ends = (f"{x_starts[0]:.4g}", f"{points[:, 0].max():.4g}") if known else ("", "")
        title = "x to the right and y upwards" if known else "sketched from the distances"
    counts = np.zeros((len(labels), across), int)
    np.add.at(counts, (row, column), 1)
    levels = -(-counts * (len(shades) - 1) // counts.max())
    width = min(3, COLUMNS // across)  # of a cell, with the gap after it
    margin = max(map(len, labels)) + 1
    drawn = [
        f"{label:>{margin}} " + "".join((shades[level] * max(1, width - 1)).ljust(width) for level in own)
        for label, own in zip(labels, levels.tolist(), strict=True)
    ]
    indent = " " * (margin + 1)
    last = ends[1].rjust(across * width - len(ends[0]) - 2) if across > 1 else ""
    return [
        f"Picks on the floor, {title}:",
        *(line.rstrip() for line in reversed(drawn)),
        f"{indent}{ends[0]} {last}".rstrip(),
        f"{indent}{' ' * (depot * width)}^ depot",
        f"{indent}Order lines in a cell: from 0 ({shades[0]}) to {counts.max():,} ({shades[-1]}).",
    ]


def _bins(values: Floats, count: int) -> tuple[np.ndarray, list[float]]:
    """Divide the range of some values evenly, and return each value's bin and the start of each bin."""
    size = float(np.ptp(values)) / count or 1.0
    bins = np.minimum((values - values.min()) / size, count - 1).astype(int)
    return bins, [float(values.min()) + size * at for at in range(count)]
