"""The checker of mixed shelves. It is plain Python that shares no code with the kernels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pickenv.checker import Verdict, Violation
from pickenv.checker.loads import is_index
from pickenv.shelves.model import ShelfBatch, ShelfInstance, ShelfPlan

METRICS = ("distance", "items", "distance_per_item", "orders", "picklists", "batches")
ROUNDING = 1e-9  # the share by which a sum of volumes may seem too large


class Item(NamedTuple):
    """One piece of an article, and its place in the warehouse."""

    article: int
    zone: int
    aisle: int
    row: int


def check(instance: ShelfInstance, plan: ShelfPlan) -> Verdict:
    """Score a plan, and name every rule that it breaks. A batch with an unknown index is left out."""
    violations: list[Violation] = []
    batches = {}
    length = 0
    for number, batch in enumerate(plan.batches):
        if unknown := list(_unknown(instance, batch, f"batch {number}")):
            violations += unknown
            continue
        batches[number] = batch
        picklists = [[Item(*instance.items[item].tolist()) for item in each] for each in batch.picklists]
        violations += _batch_faults(instance, batch.orders, picklists, f"batch {number}")
        length += sum(_length(instance, picklist) for picklist in picklists)

    orders = [(order, number) for number, batch in batches.items() for order in batch.orders]
    lists = [(each, number) for number, batch in batches.items() for each in batch.picklists if len(each)]
    items = [(item, number) for picklist, number in lists for item in picklist]
    violations += _repeats("order", orders, instance.order_ids)
    violations += _repeats("item", items, instance.item_ids)
    if len(items) < instance.goal:
        message = f"the item goal is not met: {len(items):,} items are picked, of at least {instance.goal:,}."
        violations.append(Violation("goal", message))
    used = sum(len(batch.orders) > 0 for batch in batches.values())
    figures = (length, len(items), length / max(len(items), 1), len(orders), len(lists), used)
    metrics = dict(zip(METRICS, map(float, figures), strict=True))
    return Verdict(not violations, tuple(violations), metrics, float(length), batches=(), trips=(), done=())


def distance(instance: ShelfInstance, one: tuple[int, int], other: tuple[int, int]) -> int:
    """Return the distance between two places of one zone, each given as an aisle and a row."""
    (aisle, row), (other_aisle, other_row) = one, other
    if instance.metric == "corrected" and aisle == other_aisle:
        return abs(row - other_row)
    cross_aisles = (instance.rows[0], 0, instance.rows[1])
    return abs(aisle - other_aisle) + min(abs(row - at) + abs(at - other_row) for at in cross_aisles)


def _length(instance: ShelfInstance, picklist: Sequence[Item]) -> int:
    places = [(0, 0), *((item.aisle, item.row) for item in picklist), (0, 0)]
    return sum(distance(instance, *leg) for leg in pairwise(places))


def _unknown(instance: ShelfInstance, batch: ShelfBatch, where: str) -> Iterator[Violation]:
    items = [item for picklist in batch.picklists for item in picklist]
    kinds = (("order", batch.orders, instance.order_ids), ("item", items, instance.item_ids))
    for what, indices, ids in kinds:
        for index in indices:
            if not is_index(index, len(ids)):
                yield Violation(f"unknown-{what}", f"{where}: the instance has no {what} of index {index!r}.")


def _batch_faults(
    instance: ShelfInstance, orders: Sequence[int], picklists: Sequence[Sequence[Item]], where: str
) -> Iterator[Violation]:
    if len(orders) > instance.batch_orders:
        message = f"{where} has too many orders: {len(orders)}, of at most {instance.batch_orders}."
        yield Violation("batch-size", message)
    ordered = Counter(article for order in orders for article in instance.articles_of(order))
    picked = Counter(item.article for picklist in picklists for item in picklist)
    for article in ordered | picked:
        if ordered[article] != picked[article]:
            yield Violation(
                "articles",
                f"{where}: its items do not match its orders: article {instance.article_ids[article]} is "
                f"ordered {ordered[article]} and picked {picked[article]} times.",
            )
    for number, picklist in enumerate(picklists):
        zones = sorted({item.zone for item in picklist})
        if len(zones) > 1:
            names = ", ".join(str(instance.zone_ids[zone]) for zone in zones)
            yield Violation("zone", f"{where}, picklist {number} is in more than one zone: {names}.")
        volume = sum(instance.volumes[item.article] for item in picklist)
        if volume > instance.container * (1 + ROUNDING):
            sizes = f"a volume of {volume:g}, and a container holds {instance.container:g}"
            yield Violation("volume", f"{where}, picklist {number} has {sizes}.")


def _repeats(what: str, uses: Sequence[tuple[int, int]], ids: Sequence[object]) -> Iterator[Violation]:
    first: dict[int, int] = {}
    for index, batch in uses:
        if index in first:
            message = f"{what} {ids[index]} is used twice: in batch {first[index]} and in batch {batch}."
            yield Violation(f"{what}-twice", message)
        first.setdefault(index, batch)
