"""The state of a plan for mixed shelves while it is being built. The kernels of `batching.py` change it."""

from itertools import pairwise

import numpy as np

from pickenv.compiled import Bundle, Floats, Ints, Table, array, kernel, table
from pickenv.shelves.model import ShelfBatch, ShelfInstance, ShelfPlan, int_fields

NONE = -1
TAKEN = -1  # the `reach` of a copy that is allocated. No distance is less, so nothing brings it back

# A copy is an item, its `source`, of an ordered article. Its `reach` is the distance to the nearest of
# the depot and the open batch's items in its zone. `next` links those items by aisle and row.
COPY = int_fields("source", "article", "zone", "aisle", "row", "reach", "next")
# An article's spans in `stock` and in `buyers`, and whether some order wants it more than once.
ARTICLE = int_fields("first_copy", "end_copy", "first_buyer", "end_buyer", "repeated")
# A zone's span in `copies`, and the open batch there: its first copy, its items, and its picklists' length.
ZONE = np.dtype([(name, np.int64) for name in ("first_copy", "end_copy", "head", "items", "distance")])
PICK = int_fields("source", "picklist", "batch")  # an item of a closed batch
CHOICE = int_fields("order", "batch")  # an order that is taken


class ShelfState(Bundle):
    """An instance, its closed batches and its open batch.

    After `load`, `batching.restart` opens the first batch. A deep copy shares the arrays that never change.
    """

    goal: int
    batch_orders: int
    container: float
    first_row: int
    last_row: int
    corrected: bool
    volumes: Floats = array(np.float64)
    positions: Ints = array(np.int64)
    starts: Ints = array(np.int64)
    articles: Table = array(ARTICLE)
    stock: Ints = array(np.int64)  # the copies of each article, by item
    buyers: Ints = array(np.int64)  # the orders that want each article

    copies: Table = array(COPY)  # zone by zone
    zones: Table = array(ZONE)
    scores: Floats = array(np.float64)  # DGA's score of each order; infinite once it is taken
    nearest: Ints = array(np.int32)  # the least reach among each article's copies
    opening_scores: Floats = array(np.float64)  # both as they were when the batch was opened
    opening_nearest: Ints = array(np.int32)
    skips_scores: bool  # saves updating `scores`, for a method that does not read them
    stale: Ints = array(np.int64)  # the orders whose score may have changed
    stale_count: int
    is_stale: Ints = array(np.int8)
    allocation: Ints = array(np.int64)  # the copies of the order that `allocate` saw last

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

    def load(self, instance: ShelfInstance) -> None:
        """Take on another instance, of any size. The state keeps its address."""
        self.goal, self.batch_orders = instance.goal, instance.batch_orders
        self.container = instance.container
        self.corrected = instance.metric == "corrected"
        self.first_row, self.last_row = instance.rows
        self.skips_scores = False
        self.volumes, self.positions, self.starts = instance.volumes, instance.positions, instance.starts
        orders, articles, positions = len(instance.order_ids), len(instance.volumes), len(instance.positions)
        ordered = np.zeros(articles, np.bool_)
        ordered[instance.positions] = True
        wanted = np.flatnonzero(ordered[instance.items["article"]])
        self.articles = table(ARTICLE, articles)
        self.zones = table(ZONE, len(instance.zone_ids))
        self.copies = table(COPY, len(wanted))
        self.stock = np.empty(len(wanted), np.int64)
        self.buyers = np.empty(positions, np.int64)
        self.scores, self.opening_scores = np.empty(orders), np.empty(orders)
        self.nearest, self.opening_nearest = np.zeros(articles, np.int32), np.zeros(articles, np.int32)
        self.stale, self.is_stale = np.empty(orders + 1, np.int64), np.zeros(orders, np.int8)
        self.allocation = np.empty(np.diff(instance.starts).max(), np.int64)
        self.choices = table(CHOICE, orders)
        self.picks = table(PICK, positions)
        _index_copies(self, instance.items.take(wanted).view(np.recarray), wanted)
        _index_buyers(self)
        for fixed in ("articles", "stock", "buyers"):
            self._held[fixed].flags.writeable = False

    def plan(self) -> ShelfPlan:
        """Return the plan of the closed batches."""
        choices = self.choices[: self.orders_taken - self.open_orders]
        picks = self.picks[: self.items_taken - self.open_items]
        items, orders = picks["source"].tolist(), choices["order"].tolist()
        picklists: list[list[tuple[int, ...]]] = [[] for _ in range(self.batches)]
        batch_of = picks["batch"].tolist()
        for first, end in _runs(picks["picklist"], self.picklists):
            picklists[batch_of[first]].append(tuple(items[first:end]))
        spans = zip(_runs(choices["batch"], self.batches), picklists, strict=True)
        return ShelfPlan(tuple(ShelfBatch(tuple(orders[a:b]), tuple(lists)) for (a, b), lists in spans))


def _runs(numbers: Ints, count: int) -> list[tuple[int, int]]:
    """Return the start and the end of the run of each number below `count`, in sorted `numbers`."""
    return list(pairwise(np.searchsorted(numbers, np.arange(count + 1)).tolist()))


@kernel
def _index_copies(state: ShelfState, items: Table, indices: Ints) -> None:
    """Fill `copies` by zone and `stock` by article, with two counting sorts."""
    for item in items:
        state.zones[item.zone].end_copy += 1
        state.articles[item.article].end_copy += 1
    _lay_out(state.zones)
    _lay_out(state.articles)
    for index in range(len(items)):
        item = items[index]
        zone = state.zones[item.zone]
        article = state.articles[item.article]
        copy = state.copies[zone.end_copy]
        copy.source, copy.article, copy.zone = indices[index], item.article, item.zone
        copy.aisle, copy.row = item.aisle, item.row
        state.stock[article.end_copy] = zone.end_copy
        zone.end_copy += 1
        article.end_copy += 1


@kernel
def _lay_out(groups: Table) -> None:
    """Turn the counts in `end_copy` into empty spans with room for that many."""
    total = 0
    for group in groups:
        count = group.end_copy
        group.first_copy = group.end_copy = total
        total += count


@kernel
def _index_buyers(state: ShelfState) -> None:
    """Fill `buyers` by article with a counting sort, and mark the articles that an order repeats."""
    for wanted in state.positions:
        state.articles[wanted].end_buyer += 1
    total = 0
    for article in state.articles:
        count = article.end_buyer
        article.first_buyer = article.end_buyer = total
        total += count
    for order in range(len(state.scores)):
        for wanted in state.positions[state.starts[order] : state.starts[order + 1]]:
            article = state.articles[wanted]
            if article.end_buyer > article.first_buyer and state.buyers[article.end_buyer - 1] == order:
                article.repeated = True
            else:
                state.buyers[article.end_buyer] = order
                article.end_buyer += 1
