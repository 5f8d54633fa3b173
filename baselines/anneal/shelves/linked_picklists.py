"""The picklists of a plan as linked lists: an item is linked or unlinked in constant time, with an undo.

A *cell* is one batch's share of one zone. Its picklists form one circular list of nodes: a depot, that
picklist's copies, the next depot, and so on. The table of nodes has the cells' own depots, then spare depots
for further picklists, and then the copies, article by article.
"""

import math

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Bundle, Floats, Ints, Record, Table, array, kernel, table
from pickenv.shelves import ShelfInstance
from pickenv.shelves.model import int_fields

NONE = -1
NEW_PICKLIST = -2

# A linked node has the `depot` that opens its picklist, and a copy has the `position` that it serves.
NODE = int_fields("zone", "aisle", "row", "before", "after", "depot", "cell", "position")
POSITION = np.dtype([*int_fields("order", "first_copy", "end_copy", "copy").descr, ("volume", np.float64)])
CHANGE = int_fields("node", "before", "position", "linked")  # an entry of the journal


class LinkedPicklists(Bundle):
    """The picklists of all batches, their total `distance`, and a journal of the changes since `commit`."""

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
        self.batches = batches
        self.cells = batches * len(instance.zone_ids)
        self.spare_count = len(instance.positions)
        self.first_copy = self.cells + self.spare_count
        self.spares = np.arange(self.cells, self.first_copy)[::-1].copy()
        self.loads = np.zeros(self.first_copy)
        self.journal = table(CHANGE, most_changes)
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
def detour(lists: LinkedPicklists, before: Record, node: Record, after: Record) -> int:
    """Return the distance that a visit to `node` adds between two others."""
    return _leg(lists, before, node) + _leg(lists, node, after) - _leg(lists, before, after)


@kernel
def best_place(lists: LinkedPicklists, copy: int, cell: int, volume: float) -> tuple[int, int]:
    """Return the least distance that a free copy adds to a cell, and the node to follow or `NEW_PICKLIST`."""
    nodes = lists.nodes
    node = lists.nodes[copy]
    least, best = 2 * (abs(node.aisle) + abs(node.row)) + 1, NEW_PICKLIST
    index = cell
    room = lists.container - volume
    while True:
        here = nodes[index]
        added = detour(lists, here, node, nodes[here.after])
        if added < least and lists.loads[here.depot] <= room:
            least, best = added, index
        index = here.after
        if index == cell:
            return least - (best == NEW_PICKLIST), best


@kernel
def insert_item(lists: LinkedPicklists, position: int, batch: int, limit: float, barred: int) -> bool:
    """Give a position the free copy and the place in a batch that add least, and return whether it could.

    The plan's distance must stay within `limit`, and the copy `barred` is not considered.
    """
    wanted = lists.positions[position]
    least = limit - lists.distance + 0.5
    best = place = NONE
    for copy in range(wanted.first_copy, wanted.end_copy):
        node = lists.nodes[copy]
        if node.depot == NONE and copy != barred and _least_detour(lists, node) < least:
            added, before = best_place(lists, copy, node.zone * lists.batches + batch, wanted.volume)
            if added < least:
                least, best, place = added, copy, before
    if best == NONE:
        return False
    if place == NEW_PICKLIST:
        place = lists.spares[lists.spare_count - 1]
        last = lists.nodes[lists.nodes[best].zone * lists.batches + batch].before
        _change(lists, place, int(last), NONE, True)
    _change(lists, best, place, position, True)
    return True


@kernel
def remove_item(lists: LinkedPicklists, position: int) -> None:
    """Put a position's copy back on the shelf, and drop a spare picklist that this leaves empty."""
    copy = int(lists.positions[position].copy)
    before = int(lists.nodes[copy].before)
    _change(lists, copy, before, position, False)
    if lists.cells <= before < lists.first_copy and lists.nodes[before].after < lists.first_copy:
        _change(lists, before, int(lists.nodes[before].before), NONE, False)


@kernel
def undo(lists: LinkedPicklists, changes: int) -> None:
    """Undo the latest changes, until the journal has only so many left."""
    while lists.changes > changes:
        lists.changes -= 1
        change = lists.journal[lists.changes]
        _splice(lists, change.node, change.before, change.position, not change.linked)


@kernel
def commit(lists: LinkedPicklists) -> None:
    """Accept the changes in the journal, and update the span of aisles of each cell that they touch."""
    measured = NONE
    for change in lists.journal[: lists.changes]:
        cell = lists.nodes[change.before].cell
        if cell != measured:
            measured = cell
            left = right = 0
            index = lists.nodes[cell].after
            while index != cell:
                node = lists.nodes[index]
                left, right = min(left, node.aisle), max(right, node.aisle)
                index = node.after
            lists.leftmost[cell], lists.rightmost[cell] = left, right
    lists.changes = 0


@kernel
def _leg(lists: LinkedPicklists, one: Record, other: Record) -> int:
    rows = one.row + other.row
    inner = abs(one.row - other.row)
    if lists.corrected and one.aisle == other.aisle:
        return int(inner)
    by_outer = min(2 * lists.last_row - rows, rows - 2 * lists.first_row)
    return int(abs(one.aisle - other.aisle) + min(abs(one.row) + abs(other.row), by_outer))


@kernel
def _least_detour(lists: LinkedPicklists, node: Record) -> float:
    """Return a lower bound on a copy's detour: the way from the nearest cross-aisle and back.

    It holds only if every leg goes by a cross-aisle, which is not so in the corrected metric.
    """
    if lists.corrected:
        return -math.inf
    return 2.0 * float(min(abs(node.row), lists.last_row - node.row, node.row - lists.first_row))


@kernel
def _change(lists: LinkedPicklists, index: int, before: int, position: int, linked: bool) -> None:
    """Link or unlink a node, and note that in the journal."""
    change = lists.journal[lists.changes]
    change.node, change.before, change.position, change.linked = index, before, position, linked
    lists.changes += 1
    _splice(lists, change.node, change.before, change.position, linked)


@kernel
def _splice(lists: LinkedPicklists, index: int, before: int, position: int, linked: bool) -> None:
    """Link a node behind another, or unlink it. A depot has no position, and its picklist is empty."""
    node, previous = lists.nodes[index], lists.nodes[before]
    if linked:
        following = lists.nodes[previous.after]
        node.before, node.after = before, previous.after
        node.cell, node.position = previous.cell, position
        previous.after = following.before = index
        lists.distance += detour(lists, previous, node, following)
        if position == NONE:
            node.depot = index
            lists.loads[index] = 0.0
            lists.spare_count -= 1
        else:
            node.depot = previous.depot
            lists.positions[position].copy = index
            lists.loads[node.depot] += lists.positions[position].volume
    else:
        following = lists.nodes[node.after]
        previous.after, following.before = node.after, before
        lists.distance -= detour(lists, previous, node, following)
        if position == NONE:
            lists.spares[lists.spare_count] = index
            lists.spare_count += 1
        else:
            lists.loads[node.depot] -= lists.positions[position].volume
        node.depot = NONE
