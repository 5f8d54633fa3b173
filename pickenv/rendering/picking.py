"""The timeline of pickers and vehicles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from pickenv.checker import check
from pickenv.checker.verdict import BatchOutcome, TripOutcome
from pickenv.compiled import Floats
from pickenv.model import Aisles, Batch, Fleet, Instance, Layout, Plan, Trip
from pickenv.model.instance import replace_unchecked
from pickenv.model.limits import TOLERANCE
from pickenv.rendering import maps
from pickenv.rendering.costs import accrued, elapsed, longest_wait
from pickenv.rendering.timeline import (
    CHOSEN,
    DONE,
    READY,
    TAKEN,
    WAITING,
    Bar,
    Curves,
    Map,
    Moment,
    Spots,
    Timeline,
    Track,
    is_index,
    passed,
    showing,
    spots,
)

ROOMY_LANES = 16  # with more workers than this, only those who work get a lane
HOUR = 60


class PickingTimeline(Timeline):
    """The timeline of a picking and delivery plan."""

    clock, counted = "minute", "Orders"

    def __init__(self, instance: Instance, plan: Plan, moment: Moment | None) -> None:
        self._total = len(instance.orders)
        if moment:
            instance, plan, moment = _known_part(instance, plan, moment)
        self._instance, self._moment, self.ids = instance, moment, instance.orders.ids
        self._set_verdict(check(instance, plan), moment)
        self.lanes, self.legend = [], _legend(instance, moment)
        self._batches = self._follow("picker", len(instance.pickers), plan.batches, self.verdict.batches)
        self._trips = self._follow("vehicle", len(instance.vehicles), plan.trips, self.verdict.trips)
        rows, self._done = instance.orders.rows, np.array(self.verdict.done)
        self._release, self._due = rows["release"], rows["due"] + TOLERANCE
        self._picking, _ = self._starts(self._batches)
        self._leaves, self._vehicle = self._starts(self._trips)
        self._ready = np.full(len(rows), math.inf) if instance.pickers else self._release
        for bar in self._batches.values():
            self._ready[list(bar.orders)] = np.minimum(self._ready[list(bar.orders)], bar.end)

        loads = sorted([*self._batches.values(), *self._trips.values()], key=lambda bar: bar.start)
        last = max([*(bar.end for bar in loads), self._release.max(initial=0.0)])
        self.end = moment.now if moment else float(last)
        first = min([*(bar.start for bar in loads[:1]), self._release.min(initial=self.end)])
        self.start = float(first // HOUR * HOUR)
        self.bars = [bar for bar in loads if bar.start <= self.end]
        late = (self._done > self._due) & (self._done <= self.end)
        self.misses = [
            (bar.lane, float(self._done[index]))
            for bar in (self._trips if instance.fleet else self._batches).values()
            for index in bar.orders
            if late[index]
        ]
        if moment and moment.offered:
            role, number = moment.offered
            self.caption = f"Loading {role} {number}: {self.named(moment.load) or 'nothing yet'}"

    def maps(self, since: float, until: float) -> list[Map]:
        """Return the floor and the delivery area, where the instance has them."""
        layout, fleet = self._instance.layout, self._instance.fleet
        floor = [self._floor(layout, since, until)] if layout and self._instance.pickers else []
        return floor + ([self._roads(fleet, since, until)] if fleet else [])

    def events(self) -> Floats:
        """Return the times at which a load starts or ends, or an order is released, due or done."""
        loads = [time for bar in self.bars for time in (bar.start, bar.end)]
        return np.concatenate([self._release, self._due, self._done, loads])

    def curves(self, times: Floats) -> Curves:
        """Return the orders at each stage, the cost so far and the late orders, at these times."""
        stages: dict[str, Floats] = {}
        if self._instance.pickers:
            stages |= {"waiting": self._release, "being picked": self._picking}
        if self._instance.fleet:
            stages |= {"ready": self._ready, "on the way": self._leaves}
        # In an infeasible plan an order may skip a stage, which it then leaves as it enters.
        entries = np.minimum.accumulate([self._done, *reversed(stages.values())])[::-1]
        counts = [passed(entry, times) for entry in entries]
        backlog = {name: counts[at] - counts[at + 1] for at, name in enumerate(stages)}
        weights = asdict(self._instance.objective)
        cost = {name: weights[name] * values for name, values in self._metrics(times) if weights[name]}
        return Curves(backlog, cost, passed(self._due[self._done > self._due], times))

    def _follow(
        self,
        role: str,
        staff: int,
        loads: Sequence[Batch | Trip],
        outcomes: Sequence[BatchOutcome | TripOutcome],
    ) -> dict[int, Bar]:
        """Add a role's lanes. Returns the bars of the loads that can be followed, by place in the plan."""
        followed = [at for at, outcome in enumerate(outcomes) if not math.isnan(outcome.end)]
        workers = {at: int(getattr(loads[at], role)) for at in followed}
        shown = range(staff) if staff <= ROOMY_LANES else sorted(set(workers.values()))
        lanes = {worker: len(self.lanes) + at for at, worker in enumerate(shown)}
        self.lanes += [f"{role} {worker}" for worker in shown]
        bars = {}
        for at, worker in workers.items():
            orders = [int(index) for index in loads[at].orders if is_index(index, len(self.ids))]
            bars[at] = Bar(lanes[worker], worker, float(loads[at].start), outcomes[at].end, orders)
        return bars

    def _starts(self, bars: dict[int, Bar]) -> tuple[Floats, list[int]]:
        """When each order's first load starts, and whose it is."""
        starts, workers = [math.inf] * len(self.ids), [0] * len(self.ids)
        for bar in bars.values():
            for index in bar.orders:
                if bar.start < starts[index]:
                    starts[index], workers[index] = bar.start, bar.hue
        return np.array(starts), workers

    def _floor(self, layout: Layout, since: float, until: float) -> Map:
        rows, lines = self._instance.orders.rows, self._instance.orders.lines
        if isinstance(layout, Aisles):
            background, places = maps.of_aisles(layout), np.empty((0, 2))
            points = np.column_stack([lines["aisle"] * layout.spacing, lines["position"]])
        else:
            places = maps.locations(layout)
            background, points = maps.of_matrix(layout, places), places[lines["location"]]
        owners = np.repeat(np.arange(len(rows)), rows["end_line"] - rows["first_line"])
        tables = [spots(WAITING, points, self._release[owners], self._picking[owners], self._due[owners])]
        tracks = []
        for _, bar in _during(self._batches, since, until):
            times, path, stops = maps.walk(self._instance, layout, places, bar)
            tracks.append(Track(str(bar.hue), bar.hue, times, path, bar.start, bar.end))
            where, when, orders = zip(*stops, strict=True)
            tables.append(spots(TAKEN, where, bar.start, when, self._due[list(orders)], bar.hue))
        tables.append(self._chosen(points[np.isin(owners, self._load("picker"))]))
        return Map(background, showing(tables, since, until), tracks)

    def _roads(self, fleet: Fleet, since: float, until: float) -> Map:
        instance, done, due = self._instance, self._done, self._due
        depot, doors = maps.addresses(instance, fleet)
        known = self._release if instance.online else self.start
        ready = np.minimum(self._ready, self._leaves)
        tables = [
            spots(DONE, doors, done, math.inf, np.where(done > due, due, math.inf)),
            spots(WAITING, doors, known, ready, due),
            spots(READY, doors, ready, self._leaves, due),
            spots(TAKEN, doors, self._leaves, done, due, self._vehicle),
            self._chosen(doors[self._load("vehicle")]),
        ]
        tracks = []
        for place, bar in _during(self._trips, since, until):
            times, path, _ = maps.drive(instance, fleet, bar, self.verdict.trips[place])
            tracks.append(Track(str(bar.hue), bar.hue, times, path, bar.start, bar.end))
        background = maps.of_fleet(depot, doors, growing=len(doors) < self._total)
        return Map(background, showing(tables, since, until), tracks)

    def _load(self, role: str) -> list[int]:
        moment = self._moment
        return list(moment.load) if moment and moment.offered and moment.offered[0] == role else []

    def _chosen(self, places: Floats) -> Spots:
        worker = self._moment.offered[1] if self._moment and self._moment.offered else 0
        return spots(CHOSEN, places, self.end, math.inf, hue=worker)

    def _metrics(self, times: Floats) -> Iterator[tuple[str, Floats]]:
        """Work costs while it is done, and lateness while it lasts."""
        instance, verdict = self._instance, self.verdict
        # An order that is never served costs its penalty alone; in mid-episode it is still waiting.
        whole = np.ones(len(self._done), bool)  # of a split order, only the last part counts
        for parts in instance.orders.split_orders():
            whole[parts] = np.arange(len(parts)) == self._done[parts].argmax()
        counts = whole & (np.isfinite(self._done) | bool(self._moment))
        release, due = self._release[counts], instance.orders.rows["due"][counts]
        done = np.minimum(self._done[counts], self.end + 1)
        batches = [(bar.start, bar.end, at, bar.hue) for at, bar in self._batches.items()]
        trips = [(bar.start, bar.end, at, instance.vehicles[bar.hue]) for at, bar in self._trips.items()]
        firsts = {bar.hue: bar.start for bar in sorted(self._trips.values(), key=lambda bar: -bar.start)}
        fees = [(start, start, instance.vehicles[number].fixed_cost) for number, start in firsts.items()]
        early, last = (due > done) & (due < math.inf), done.max(initial=0.0)
        last_release = self._release.max() if len(self.ids) == self._total else math.inf
        spans: dict[str, Sequence[tuple[float, float, float]] | Floats] = {
            "walk": [(start, end, verdict.batches[at].distance) for start, end, at, _ in batches],
            "work": [(start, end, end - start) for start, end, *_ in batches],
            "wages": [(a, b, (b - a) * instance.pickers[number].wage) for a, b, _, number in batches],
            "completion": [(end, end, end) for _, end, *_ in batches],
            "driving": [(start, end, verdict.trips[at].driving) for start, end, at, _ in trips],
            "vehicle_costs": [*fees, *((a, b, (b - a) * van.running_cost) for a, b, _, van in trips)],
            "tardiness": elapsed(due, done),
            "earliness": np.column_stack([done, done, due - done])[early],
            "response": elapsed(release, done) / (1, 1, self._total - np.sum(~whole)),
            "makespan": elapsed(0.0, last),
            "overrun": elapsed(last_release, last),
        }
        yield from ((name, accrued(times, rows)) for name, rows in spans.items())
        yield "max_response", longest_wait(times, release, done)
        if unserved := float(np.sum(whole & ~counts)):
            yield "unserved", accrued(times, [(self.end, self.end, unserved)])


def _legend(instance: Instance, moment: Moment | None) -> list[str]:
    signs = {
        "picker": instance.layout and instance.pickers,
        "vehicle": instance.fleet,
        "waiting": True,
        "ready": instance.fleet,
        "in a load": True,
        "done": instance.fleet,
        "chosen": moment,
        "late": True,
        "depot": True,
    }
    return [name for name, applies in signs.items() if applies]


def _during(bars: dict[int, Bar], since: float, until: float) -> list[tuple[int, Bar]]:
    return [(place, bar) for place, bar in bars.items() if bar.start <= until and bar.end > since]


def _known_part(instance: Instance, plan: Plan, moment: Moment) -> tuple[Instance, Plan, Moment]:
    """The same without the orders that are not known, and so with other indices."""
    known = list(moment.known)
    index = {old: new for new, old in enumerate(known)}

    def renumbered(orders: Sequence[int]) -> tuple[int, ...]:
        return tuple(index[old] for old in orders)

    noise = instance.noise and instance.noise.take(known)
    return (
        replace_unchecked(instance, orders=instance.orders.take(known), noise=noise),
        Plan(
            tuple(replace(batch, orders=renumbered(batch.orders)) for batch in plan.batches),
            tuple(replace(trip, orders=renumbered(trip.orders)) for trip in plan.trips),
        ),
        replace(moment, load=renumbered(moment.load)),
    )
