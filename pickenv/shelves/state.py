"""The state of a plan for mixed shelves while it is being built. The kernels of `batching.py` change it.

It holds only the articles that some order wants. A *copy* is an item of such an article. A copy's *reach* is
its distance from the nearest of the depot and the open batch's items in its zone.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Table, array
from pickenv.shelves.model import ShelfBatch, ShelfPlan, int_fields

NONE = -1
TAKEN = -1  # the reach of a copy that is allocated. No distance is less, so nothing brings it back
OUT_OF_REACH = 2**31 - 1  # as a mask, it also turns TAKEN into itself
MOST_SEEN = 256

# `source` is the item's index in the instance, and `spot` its index in the arrays that go zone by zone.
COPY = int_fields("source", "spot", "zone", "aisle", "row")
ARTICLE = np.dtype(
    [
        ("volume", "f8"),
        ("first_copy", "i4"),  # its span in `copies`
        ("end_copy", "i4"),
        ("first_position", "i4"),  # the head of the linked list of the positions that want it
        ("repeated", "i4"),  # whether one order wants it more than once
    ]
)
POSITION = np.dtype(
    [
        ("order", "i4"),
        ("article", "i4"),
        ("next", "i4"),  # the next position that wants the same article
        ("copy", "i4"),  # the copy that it would get
        ("reach", "i4"),  # that copy's reach, for which the order's earlier copies count as in the batch
        ("least_reach", "i4"),  # a lower bound on `reach`, which holds even while the order is stale
    ]
)
ORDER = np.dtype(
    [
        ("score", "f8"),  # the mean `reach` of its positions
        ("added", "i8"),  # the distance that it would add to the open batch
        ("priced_at", "i4"),  # `items_taken` when `added` was computed, or NONE
        ("stale", "i4"),  # whether `score` and its positions' `copy` and `reach` may be out of date
        ("first_position", "i4"),
        ("end_position", "i4"),
    ]
)
ZONE = np.dtype(
    [
        ("distance", "i8"),  # the length of the open batch's picklists in it
        ("volume", "f8"),  # of the open batch's items in it
        ("first_spot", "i4"),
        ("end_spot", "i4"),
        ("head", "i4"),  # the first of the open batch's `stops` in it
        ("items", "i4"),  # their number
        ("changed_at", "i8"),  # `items_taken` when it got the last of them
    ]
)
# An item of the open batch. `next` links those of one zone by aisle, row and `source`.
STOP = np.dtype([("volume", "f8"), *int_fields("source", "aisle", "row", "next").descr])
PICK = int_fields("source", "picklist", "batch")  # an item of a closed batch
CHOICE = int_fields("order", "batch")  # an order that is taken


class Pool(Bundle):
    """What is known of each order's score. `scores.py` says how it is kept."""

    orders: Table = array(ORDER)
    bounds: Floats = array(np.float64)  # a lower bound on each order's score; infinite once it is taken
    positions: Table = array(POSITION)
    nearest: Ints = array(np.int32)  # the least reach of each article's copies; OUT_OF_REACH if `repeated`


class ShelfState(Bundle):
    """An instance, its closed batches and its open batch.

    `loading.load` fills it, and `batching.restart` opens the first batch. The tables of orders and zones
    have a row for each. The others may have rows to spare, so that the next instance can use them too.
    """

    goal: int
    batch_orders: int
    container: float
    first_row: int
    last_row: int
    corrected: bool
    position_count: int
    article_count: int
    articles: Table = array(ARTICLE)
    copies: Table = array(COPY)  # article by article, and within one by item

    # The copies once more, zone by zone. With an array for each field, vector instructions can scan a zone.
    spot_aisles: Ints = array(np.int32)
    spot_rows: Ints = array(np.int32)
    spot_articles: Ints = array(np.int32)
    reaches: Ints = array(np.int32)

    zones: Table = array(ZONE)
    stops: Table = array(STOP)
    pool: Pool
    opening_pool: Pool  # as it was when the batch was opened
    seen: Ints = array(np.int32, 2)  # scratch: the zones, aisles and rows of one order's copies
    flags: Ints = array(np.int8)  # scratch, for the orders or for the spots of one zone
    found: Ints = array(np.int32)  # scratch, for the indices of those that are flagged

    orders_taken: int  # these two count the open batch too
    items_taken: int
    open_orders: int
    open_items: int
    open_distance: int  # what closing the batch now would add to `distance`
    batches: int  # these three count closed batches
    picklists: int
    distance: int
    choices: Table = array(CHOICE)
    picks: Table = array(PICK)

    def __init__(self) -> None:
        super().__init__(pool=Pool(), opening_pool=Pool(), seen=np.zeros((3, MOST_SEEN), np.int32))

    def plan(self) -> ShelfPlan:
        """Return the plan of the closed batches."""
        choices = np.asarray(self.choices)[: self.orders_taken - self.open_orders]
        picks = np.asarray(self.picks)[: self.items_taken - self.open_items]
        items, orders = picks["source"].tolist(), choices["order"].tolist()
        picklists: list[list[tuple[int, ...]]] = [[] for _ in range(self.batches)]
        batch_of = picks["batch"].tolist()
        for first, end in _runs(picks["picklist"], self.picklists):
            picklists[batch_of[first]].append(tuple(items[first:end]))
        spans = zip(_runs(choices["batch"], self.batches), picklists, strict=True)
        return ShelfPlan(tuple(ShelfBatch(tuple(orders[a:b]), tuple(lists)) for (a, b), lists in spans))


def _runs(numbers: Any, count: int) -> list[tuple[int, int]]:
    """Return the start and the end of the run of each number below `count`, in sorted `numbers`."""
    return list(pairwise(np.searchsorted(numbers, np.arange(count + 1)).tolist()))
