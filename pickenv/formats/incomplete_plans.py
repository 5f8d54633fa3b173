"""Completing a plan that leaves open who takes a batch or trip, or when it starts."""

from collections.abc import Sequence
from typing import NamedTuple

from pickenv.checker import check
from pickenv.model import Batch, Instance, Picker, Plan, Trip, Vehicle, limits
from pickenv.model.instance import replace_unchecked


class IncompleteLoad(NamedTuple):
    """A batch or a trip as a file gives it. Its `worker` (picker or vehicle) and `start` may be None."""

    orders: tuple[int, ...]
    worker: int | None
    start: float | None


def complete(instance: Instance, batches: Sequence[IncompleteLoad], trips: Sequence[IncompleteLoad]) -> Plan:
    """Give each load, in turn, to whoever can carry it and start first. What is given is never changed."""
    if any(None in load for load in (*batches, *trips)):
        ready = instance.orders.rows["release"].tolist()
        batches = _schedule(instance, batches, ready, picking=True)
        trips = _schedule(instance, trips, ready, picking=False)
    return Plan(
        tuple(Batch(worker or 0, orders, start or 0.0) for orders, worker, start in batches),
        tuple(Trip(worker or 0, orders, start or 0.0) for orders, worker, start in trips),
    )


def _schedule(
    instance: Instance, loads: Sequence[IncompleteLoad], ready: list[float], *, picking: bool
) -> list[IncompleteLoad]:
    """Complete the batches or the trips, and advance each order's `ready` time to the end of its load."""
    workers: Sequence[Picker | Vehicle] = instance.pickers if picking else instance.vehicles
    opens = instance.fleet.opens if instance.fleet and not picking else 0.0
    free_at = [opens] * len(workers)
    taken = [0] * len(workers)  # each worker's number of loads
    items = instance.orders.item_counts()
    completed = list(loads)
    sequence = list(range(len(loads)))
    if all(load.start is not None for load in loads):
        sequence.sort(key=lambda index: loads[index].start or 0.0)
    for index in sequence:
        orders, worker, start = loads[index]
        earliest = max(ready[order] for order in orders) if start is None else start
        if worker is None and workers:
            size = int(items[list(orders)].sum())
            unable = [not _can_take(each, len(orders), size, taken[at]) for at, each in enumerate(workers)]
            waits = [max(time - earliest, limits.TOLERANCE) for time in free_at]
            _, _, worker = min(zip(unable, waits, range(len(workers)), strict=True))
        if worker is None or not 0 <= worker < len(workers):
            continue  # the checker will report it
        if start is None:
            start = max(earliest, free_at[worker])
            start = start if picking else _next_start(instance, worker, start)
        end = _end_time(instance, orders, worker, start, picking)
        completed[index] = IncompleteLoad(orders, worker, start)
        free_at[worker] = max(free_at[worker], end)
        taken[worker] += 1
        for order in orders:
            ready[order] = end
    return completed


def _next_start(instance: Instance, vehicle: int, time: float) -> float:
    """Return the first start from `time` on whose loading ends at a departure, or `time` if none does."""
    loading = instance.vehicles[vehicle].loading
    starts = (departure - loading for departure in (instance.fleet.departures if instance.fleet else ()))
    return next((start for start in starts if start >= time - limits.TOLERANCE / 2), time)


def _can_take(worker: Picker | Vehicle, orders: int, items: int, loads: int) -> bool:
    out_of_trips = isinstance(worker, Vehicle) and loads == worker.max_trips
    return (
        not out_of_trips and orders <= (worker.max_orders or orders) and items <= (worker.max_items or items)
    )


def _end_time(instance: Instance, orders: Sequence[int], worker: int, start: float, picking: bool) -> float:
    """Ask the checker when a load ends, on an instance of its orders alone."""
    taken = sorted(orders) if picking else list(orders)  # a batch has the noise of its lowest index
    noise = instance.noise.take(taken) if instance.noise else None
    alone = replace_unchecked(instance, orders=instance.orders.take(taken), noise=noise)
    everything = tuple(range(len(orders)))
    if picking:
        return check(alone, Plan(batches=(Batch(worker, everything, start),))).batches[0].end
    return check(alone, Plan(trips=(Trip(worker, everything, start),))).trips[0].end
