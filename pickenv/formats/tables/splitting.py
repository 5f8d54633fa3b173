"""Splitting an order that is larger than a cart into parts, which are picked separately."""

from collections.abc import Iterator

import numpy as np

from pickenv.errors import InputError
from pickenv.model import Orders, limits
from pickenv.model.orders import Records


def split(orders: Orders, capacity: int) -> Orders:
    """Replace each order of more than `capacity` items by its parts, whose ids are 17/1, 17/2 and so on.

    A part has the order's times and address. The parts are filled in turn, from the first aisle to the last.
    """
    counts = -(-orders.item_counts() // capacity)
    if counts.max() == 1:
        return orders
    if counts.sum() > limits.ORDERS:
        raise InputError(f"history.split makes more than {limits.ORDERS:,} orders; raise pickers.max_items.")
    ids: list[int | str] = []
    parts: list[Records] = []
    for name, row, count in zip(orders.ids, orders.rows, counts.tolist(), strict=True):
        lines = orders.lines[row["first_line"] : row["end_line"]]
        ids += [name] if count == 1 else [f"{name}/{part + 1}" for part in range(count)]
        parts += [lines] if count == 1 else _parts(lines, capacity)
    rows = np.repeat(orders.rows, counts)
    rows["part_of"] = np.repeat(np.cumsum(counts > 1) * (counts > 1), counts)
    sizes = np.array([len(part) for part in parts])
    rows["end_line"] = np.cumsum(sizes)
    rows["first_line"] = rows["end_line"] - sizes
    return Orders(rows, np.concatenate(parts, dtype=orders.lines.dtype), ids)


def _parts(lines: Records, capacity: int) -> Iterator[Records]:
    """Yield the lines of each part. A line that does not fit is divided between two parts, or more."""
    lines = lines[np.lexsort((lines["position"], lines["aisle"], lines["location"]))]
    ends = np.cumsum(lines["quantity"])
    starts = ends - lines["quantity"]
    for first_item in range(0, int(ends[-1]), capacity):
        shares = np.minimum(ends, first_item + capacity) - np.maximum(starts, first_item)
        part = lines[shares > 0]
        part["quantity"] = shares[shares > 0]
        yield part
