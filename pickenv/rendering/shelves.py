"""The timeline of mixed shelves. They have no clock, so the distance walked serves as the time."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Floats
from pickenv.notices import printable
from pickenv.rendering.timeline import (
    CHOSEN,
    DONE,
    TAKEN,
    Background,
    Bar,
    Curves,
    Map,
    Moment,
    Point,
    Timeline,
    Track,
    is_index,
    passed,
    showing,
    spots,
)
from pickenv.shelves import ShelfInstance, ShelfPlan
from pickenv.shelves.checker import check

PITCH = 1.08, 1.24  # from one zone to the next, across and down, in zones
WIDE = 2.5  # columns of zones for each row
MOST_LABELS = 24


class Walk(NamedTuple):
    """The route of one picklist."""

    batch: int
    zone: int
    times: list[float]
    corners: list[Point]  # each an aisle and a row
    picks: list[int]  # the corners at which an item is taken


class ShelfTimeline(Timeline):
    """The timeline of a plan for mixed shelves."""

    clock, counted = "distance", "Items"

    def __init__(self, instance: ShelfInstance, plan: ShelfPlan, moment: Moment | None) -> None:
        self._instance, self._moment, self.ids = instance, moment, instance.order_ids
        self._set_verdict(check(instance, plan), moment)
        self.lanes, self.bars, self.misses = [printable(zone) for zone in instance.zone_ids], [], []
        self._walks: list[Walk] = []
        self.start = self.end = 0.0
        self.legend = ["in a load", "done", *["chosen"] * bool(moment), "depot"]
        batches = [
            batch
            for batch in plan.batches
            if all(is_index(order, len(self.ids)) for order in batch.orders)
            and all(is_index(item, len(instance.items)) for items in batch.picklists for item in items)
        ]
        self._starts = []
        for number, batch in enumerate(batches):
            self._starts.append(self.end)
            for items in filter(len, batch.picklists):
                self._walks.append(walk := self._walk(number, items))
                self.bars.append(Bar(walk.zone, number, self.end, walk.times[-1], batch.orders))
                self.end = walk.times[-1]
        self._starts.append(math.inf)
        if moment:
            self.caption = f"Building batch {len(batches)}: {self.named(moment.load) or 'nothing yet'}"

    def maps(self, since: float, until: float) -> list[Map]:
        """A batch's routes stay until the next batch starts."""
        items = self._instance.items[list(self._moment.items) if self._moment else []]
        chosen = [self._placed(zone, (aisle, row)) for _, zone, aisle, row in items.tolist()]
        tables, tracks = [spots(CHOSEN, chosen, self.end, math.inf, hue=len(self._starts) - 1)], []
        for batch, zone, times, corners, picks in self._walks:
            first, last = self._starts[batch : batch + 2]
            if first <= until and last > since:
                points = [self._placed(zone, corner) for corner in corners]
                tracks.append(Track("", batch, times, points, first, last))
                where, when = [points[at] for at in picks], [times[at] for at in picks]
                tables += [spots(TAKEN, where, first, when, hue=batch), spots(DONE, where, when, last)]
        return [Map(self._background(), showing(tables, since, until), tracks)]

    def events(self) -> Floats:
        """Return the distances at which an item is picked."""
        return np.array([walk.times[at] for walk in self._walks for at in walk.picks], np.float64)

    def curves(self, times: Floats) -> Curves:
        """Return the items that the goal still lacks, and the cost, at these distances."""
        left = np.maximum(0.0, self._instance.goal - passed(self.events(), times))
        return Curves({"short of the goal": left}, {"distance": np.minimum(times, self.end)}, 0 * times)

    def _walk(self, batch: int, picklist: Sequence[int]) -> Walk:
        instance, items = self._instance, self._instance.items[list(picklist)]
        places = [(0, 0), *items[["aisle", "row"]].tolist(), (0, 0)]
        corners, picks, crossings = places[:1], [], (0, *instance.rows)
        for (aisle, row), (to_aisle, to_row) in pairwise(places):
            if instance.metric == "paper" or aisle != to_aisle:
                turn = crossings[int(np.argmin([abs(row - at) + abs(at - to_row) for at in crossings]))]
                corners += [(aisle, turn), (to_aisle, turn)]
            picks.append(len(corners))
            corners.append((to_aisle, to_row))
        times = list(accumulate((math.dist(*leg) for leg in pairwise(corners)), initial=self.end))
        return Walk(batch, int(items["zone"][0]), times, corners, picks[:-1])

    def _size(self) -> Point:
        (left, right), (front, rear) = self._instance.aisles, self._instance.rows
        return max(right - left, 1), max(rear - front, 1)

    def _placed(self, zone: int, place: Point) -> Point:
        down, across = divmod(zone, math.ceil(math.sqrt(WIDE * len(self.lanes))))
        width, height = self._size()
        return place[0] + across * PITCH[0] * width, place[1] - down * PITCH[1] * height

    def _background(self) -> Background:
        (left, _), (front, _), (width, height) = self._instance.aisles, self._instance.rows, self._size()
        depots = [self._placed(zone, (0, 0)) for zone in range(len(self.lanes))]
        racks = [(x + left, y + front, x + left + width, y + front + height) for x, y in depots]
        labels = [(x, top, name) for (x, _, _, top), name in zip(racks, self.lanes, strict=True)]
        lefts, bottoms, rights, tops = zip(*racks, strict=True)
        bounds = (min(lefts), min(bottoms), max(rights), max(tops) + height / 12)
        return Background("Zones", bounds, depots, racks, labels if len(labels) <= MOST_LABELS else (), 1.5)
