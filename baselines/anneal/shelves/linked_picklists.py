"""A plan in which an item is added or removed in constant time, and any change can be undone.

A cell is one batch's share of one zone. Its picklists form a ring of nodes: a depot, that picklist's copies,
the next depot, and so on. The nodes are the cells' own depots, then spare depots, then copies by article.
"""

import math

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, table
from pickenv.shelves import ShelfInstance

NONE = -1
NEW_PICKLIST = -2

# A node in a ring has the `depot` that opens its picklist, and a copy has the `position` that it serves.
NODE = np.dtype(
    [(name, np.int32) for name in ("zone", "aisle", "row", "before", "after", "depot", "cell", "position")]
)
POSITION = np.dtype(
    [*((name, np.int32) for name in ("order", "first_copy", "end_copy", "copy")), ("volume", np.float64)]
)
CHANGE = np.dtype([(name, np.int32) for name in ("node", "before", "position", "linked")])


class Rings(Bundle):
    container: float
    first_row: int
    last_row: int
    corrected: bool
    batches: int
    cells: int  # zone by zone, and within a zone batch by batch
    first_copy: int
    nodes: Table = array(NODE)
    sources: Ints = array(np.int64)  # the item of each copy
    positions: Table = array(POSITION)
    loads: Floats = array(np.float64)  # the volume in each depot's picklist
    spares: Ints = array(np.int64)  # a stack of depots
    spare_count: int
    leftmost: npt.NDArray[np.float32] = array(np.float32)  # each cell's aisles, as of the last `commit`
    rightmost: npt.NDArray[np.float32] = array(np.float32)
    journal: Table = array(CHANGE)
    changes: int
    distance: int

    def __init__(self, instance: ShelfInstance, batches: int, most_changes: int) -> None:
        super().__init__(container=instance.container, corrected=instance.metric == "corrected")
        self.first_row, self.last_row = instance.rows
        self.batches, self.cells = batches, batches * len(instance.zone_ids)
        self.spare_count = len(instance.positions)
        self.first_copy = self.cells + self.spare_count
        self.spares = np.arange(self.cells, self.first_copy)[::-1].copy()
        self.loads, self.journal = np.zeros(self.first_copy), table(CHANGE, most_changes)
        self.leftmost, self.rightmost = np.zeros((2, self.cells), np.float32)

        stocked = instance.items["article"]
        wanted = np.flatnonzero(np.isin(stocked, instance.positions))
        self.sources = wanted[np.argsort(stocked[wanted], kind="stable")]
        self.nodes = nodes = table(NODE, self.first_copy + len(wanted))
        for axis in ("zone", "aisle", "row"):
            nodes[axis][self.first_copy :] = instance.items[axis][self.sources]
        nodes.depot = nodes.position = NONE
        for link in ("before", "after", "depot", "cell"):
            nodes[link][: self.cells] = np.arange(self.cells)

        counts = np.bincount(stocked[wanted], minlength=len(instance.volumes))
        self.positions = positions = table(POSITION, len(instance.positions))
        positions.order = np.repeat(np.arange(len(instance.order_ids)), np.diff(instance.starts))
        positions.end_copy = self.first_copy + np.cumsum(counts)[instance.positions]
        positions.first_copy = positions.end_copy - counts[instance.positions]
        positions.volume = instance.volumes[instance.positions]


@kernel
def detour(rings: Rings, before: Record, node: Record, after: Record) -> int:
    return _leg(rings, before, node) + _leg(rings, node, after) - _leg(rings, before, after)


@kernel
def best_place(rings: Rings, copy: int, cell: int, volume: float) -> tuple[int, int]:
    """The least that a free copy adds to a cell, and the node to follow for that, or `NEW_PICKLIST`."""
    nodes, node = rings.nodes, rings.nodes[copy]
    least, best = 2 * (abs(node.aisle) + abs(node.row)) + 1, NEW_PICKLIST
    index, room = cell, rings.container - volume
    while True:
        here = nodes[index]
        added = detour(rings, here, node, nodes[here.after])
        if added < least and rings.loads[here.depot] <= room:
            least, best = added, index
        index = here.after
        if index == cell:
            return least - (best == NEW_PICKLIST), best


@kernel
def serve(rings: Rings, position: int, batch: int, limit: float, barred: int) -> bool:
    """Give a position the free copy and the place that add least, if the distance stays within a limit."""
    wanted, least = rings.positions[position], limit - rings.distance + 0.5
    best = place = NONE
    for copy in range(wanted.first_copy, wanted.end_copy):
        node = rings.nodes[copy]
        if node.depot == NONE and copy != barred and _least_detour(rings, node) < least:
            added, before = best_place(rings, copy, node.zone * rings.batches + batch, wanted.volume)
            if added < least:
                least, best, place = added, copy, before
    if best == NONE:
        return False
    if place == NEW_PICKLIST:
        place = rings.spares[rings.spare_count - 1]
        last = rings.nodes[rings.nodes[best].zone * rings.batches + batch].before
        _change(rings, place, int(last), NONE, True)
    _change(rings, best, place, position, True)
    return True


@kernel
def release(rings: Rings, position: int) -> None:
    """Put its copy back on the shelf."""
    copy = int(rings.positions[position].copy)
    before = int(rings.nodes[copy].before)
    _change(rings, copy, before, position, False)
    if rings.cells <= before < rings.first_copy and rings.nodes[before].after < rings.first_copy:
        _change(rings, before, int(rings.nodes[before].before), NONE, False)


@kernel
def undo(rings: Rings, changes: int) -> None:
    """Go back to when the journal had so many changes."""
    while rings.changes > changes:
        rings.changes -= 1
        change = rings.journal[rings.changes]
        _splice(rings, change.node, change.before, change.position, not change.linked)


@kernel
def commit(rings: Rings) -> None:
    measured = NONE
    for change in rings.journal[: rings.changes]:
        cell = rings.nodes[change.before].cell
        if cell != measured:
            left, right, index, measured = 0, 0, rings.nodes[cell].after, cell
            while index != cell:
                node = rings.nodes[index]
                left, right, index = min(left, node.aisle), max(right, node.aisle), node.after
            rings.leftmost[cell], rings.rightmost[cell] = left, right
    rings.changes = 0


@kernel
def _leg(rings: Rings, one: Record, other: Record) -> int:
    rows, inner = one.row + other.row, abs(one.row - other.row)
    if rings.corrected and one.aisle == other.aisle:
        return int(inner)
    by_outer = min(2 * rings.last_row - rows, rows - 2 * rings.first_row)
    return int(abs(one.aisle - other.aisle) + min(abs(one.row) + abs(other.row), by_outer))


@kernel
def _least_detour(rings: Rings, node: Record) -> float:
    """If every leg goes by a cross-aisle, a copy adds at least the way from the nearest one and back."""
    if rings.corrected:
        return -math.inf
    return 2.0 * float(min(abs(node.row), rings.last_row - node.row, node.row - rings.first_row))


@kernel
def _change(rings: Rings, index: int, before: int, position: int, linked: bool) -> None:
    change = rings.journal[rings.changes]
    change.node, change.before, change.position, change.linked = index, before, position, linked
    rings.changes += 1
    _splice(rings, change.node, change.before, change.position, linked)


@kernel
def _splice(rings: Rings, index: int, before: int, position: int, linked: bool) -> None:
    """Link a node behind another, or unlink it. A depot has no position, and its picklist is empty."""
    node, previous = rings.nodes[index], rings.nodes[before]
    if linked:
        following = rings.nodes[previous.after]
        node.before, node.after, node.cell, node.position = before, previous.after, previous.cell, position
        previous.after = following.before = index
        rings.distance += detour(rings, previous, node, following)
        if position == NONE:
            node.depot, rings.loads[index] = index, 0.0
            rings.spare_count -= 1
        else:
            node.depot, rings.positions[position].copy = previous.depot, index
            rings.loads[node.depot] += rings.positions[position].volume
    else:
        following = rings.nodes[node.after]
        previous.after, following.before = node.after, before
        rings.distance -= detour(rings, previous, node, following)
        if position == NONE:
            rings.spares[rings.spare_count] = index
            rings.spare_count += 1
        else:
            rings.loads[node.depot] -= rings.positions[position].volume
        node.depot = NONE
