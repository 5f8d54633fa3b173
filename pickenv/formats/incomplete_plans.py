"""Completing a plan that leaves open who takes a load, or when."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pickenv.checker import check
from pickenv.model import Batch, Instance, Picker, Plan, Trip, Vehicle, limits


class Sketch(NamedTuple):
    """A batch or a trip."""

    orders: tuple[int, ...]
    worker: int | None  # the picker or the vehicle
    start: float | None


def complete(instance: Instance, batches: Sequence[Sketch], trips: Sequence[Sketch]) -> Plan:
    """Give each load, in turn, to whoever can carry it and start first. What is given is never changed."""
    if any(None in sketch for sketch in (*batches, *trips)):
        ready = instance.orders.rows["release"].tolist()
        batches = _schedule(instance, batches, instance.pickers, ready, 0.0)
        trips = _schedule(
            instance, trips, instance.vehicles, ready, instance.fleet.opens if instance.fleet else 0
        )
    return Plan(
        tuple(Batch(worker or 0, orders, start or 0.0) for orders, worker, start in batches),
        tuple(Trip(worker or 0, orders, start or 0.0) for orders, worker, start in trips),
    )


def _schedule(
    instance: Instance,
    sketches: Sequence[Sketch],
    workers: Sequence[Picker | Vehicle],
    ready: list[float],
    opens: float,
) -> list[Sketch]:
    """`ready`, the time from which each order can be taken, moves on to the end of its load."""
    filled = list(sketches)
    turns = list(range(len(sketches)))
    if all(sketch.start is not None for sketch in sketches):
        turns.sort(key=lambda turn: sketches[turn].start or 0.0)
    free: dict[int, float] = defaultdict(lambda: opens)
    loads: Counter[int] = Counter()
    items = instance.orders.item_counts()
    for turn in turns:
        orders, worker, start = sketches[turn]
        earliest = max(ready[index] for index in orders) if start is None else start
        if worker is None and workers:
            size = int(items[list(orders)].sum())
            *_, worker = min(
                (not _can_take(each, len(orders), size, loads[number]), _wait(free[number], earliest), number)
                for number, each in enumerate(workers)
            )
        if worker is None or not 0 <= worker < len(workers):
            continue  # the checker will name it
        start = max(earliest, free[worker]) if start is None else start
        end = _end(instance, orders, worker, start, isinstance(workers[worker], Picker))
        filled[turn], free[worker] = Sketch(orders, worker, start), max(free[worker], end)
        loads[worker] += 1
        for index in orders:
            ready[index] = end
    return filled


def _can_take(worker: Picker | Vehicle, orders: int, items: int, loads: int) -> bool:
    spent = isinstance(worker, Vehicle) and loads == worker.max_trips
    return not spent and orders <= (worker.max_orders or orders) and items <= (worker.max_items or items)


def _wait(free: float, earliest: float) -> float:
    return max(free - earliest, limits.TOLERANCE)


def _end(instance: Instance, orders: Sequence[int], worker: int, start: float, picking: bool) -> float:
    """Ask the checker, on an instance of these orders alone."""
    taken = sorted(orders) if picking else list(orders)  # a batch has the luck of its lowest index
    noise = instance.noise.take(taken) if instance.noise else None
    alone = instance._with_drawn(instance.orders.take(taken), instance.name, noise)
    everything = tuple(range(len(orders)))
    if picking:
        return check(alone, Plan(batches=(Batch(worker, everything, start),))).batches[0].end
    return check(alone, Plan(trips=(Trip(worker, everything, start),))).trips[0].end
