"""What there is to draw of an episode: maps, a Gantt chart and curves, each with its times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from pickenv.checker import Verdict
from pickenv.compiled import Floats
from pickenv.notices import printable

Point: TypeAlias = tuple[float, float]
Box: TypeAlias = tuple[float, float, float, float]  # left, bottom, right, top
Spots: TypeAlias = npt.NDArray[Any]

WAITING, READY, TAKEN, DONE, CHOSEN = range(5)
KINDS = {"waiting": WAITING, "ready": READY, "in a load": TAKEN, "done": DONE, "chosen": CHOSEN}
# A place of an order, shown from `since` to just before `until`, and crossed as late after `due`.
SPOT = np.dtype(
    [*((name, "f8") for name in ("x", "y", "since", "until", "due")), ("kind", "i8"), ("hue", "i8")]
)
SAMPLES = 600  # times at which curves are read, besides those of events
MOST_EVENTS = 2_000
MOST_IDS = 12


@dataclass(frozen=True)
class Moment:
    """Where an environment stands in mid-episode."""

    now: float = 0.0
    known: Sequence[int] = ()  # the orders that a policy may see
    offered: tuple[str, int] | None = None  # whose load is being built
    load: Sequence[int] = ()  # its orders
    items: Sequence[int] = ()  # in mixed shelves, the copies that they were given


@dataclass(frozen=True)
class Track:
    """Someone is at `points[i]` at `times[i]`, and moves evenly in between."""

    label: str
    hue: int
    times: list[float]
    points: list[Point]
    since: float  # its route is shown from here
    until: float  # to just before here

    def behind(self, time: float) -> list[Point]:
        """The way so far, which ends at the present position."""
        x, y = (float(np.interp(time, self.times, values)) for values in zip(*self.points, strict=True))
        return [*(point for point, at in zip(self.points, self.times, strict=True) if at <= time), (x, y)]

    def moves(self, time: float) -> bool:
        """Say whether the route is being followed at this time."""
        return self.times[0] <= time < self.times[-1]


@dataclass(frozen=True)
class Background:
    """What never moves on a map."""

    title: str
    bounds: Box
    depots: list[Point]
    racks: Sequence[Box] = ()
    labels: Sequence[tuple[float, float, str]] = ()
    stretch: float = 1.0  # how much more one axis may be scaled than the other
    marker: Literal["picker", "vehicle"] = "picker"


class Map(NamedTuple):
    """A map's fixed part, the places of orders on it, and the routes."""

    background: Background
    spots: Spots
    tracks: list[Track]


class Bar(NamedTuple):
    """A load in the Gantt chart."""

    lane: int
    hue: int  # the number of its picker or vehicle; in mixed shelves, of its batch
    start: float
    end: float
    orders: Sequence[int]


class Curves(NamedTuple):
    """Values at some times."""

    backlog: dict[str, Floats]  # by stage
    cost: dict[str, Floats]  # so far, by metric
    late: Floats  # orders


class Timeline(ABC):
    """An episode as it is drawn. If it is made at a `Moment` it ends there, and shows no unknown order."""

    clock: str  # what its times are
    counted: str  # what its backlog counts
    legend: list[str]  # of KINDS, markers, "late" and "depot"
    start: float
    end: float
    verdict: Verdict
    ids: Sequence[object]  # of the orders
    lanes: list[str]
    bars: list[Bar]  # by their start. One that is under way at the end reaches beyond it
    misses: list[tuple[int, float]]  # the lane and the time of each order that is done late
    caption = ""  # the load that is being built, or the first rule that the plan breaks

    @abstractmethod
    def maps(self, since: float, until: float) -> list[Map]:
        """With all that shows between two times. Only those routes are worked out."""

    @abstractmethod
    def curves(self, times: Floats) -> Curves:
        """Return the backlog, the cost and the late orders at these times."""

    @abstractmethod
    def events(self) -> Floats:
        """When a curve may jump or bend."""

    def samples(self) -> Floats:
        """Times that are enough to draw the curves."""
        events = np.unique(self.events())
        events = events[(events >= self.start) & (events <= self.end)]
        grid = np.linspace(self.start, self.end, SAMPLES if len(events) <= MOST_EVENTS else MOST_EVENTS)
        return np.union1d(grid, events if len(events) <= MOST_EVENTS else [])

    def named(self, orders: Sequence[int]) -> str:
        """Return the first few IDs of these orders, as text."""
        names = ", ".join(printable(self.ids[index]) for index in orders[:MOST_IDS])
        return names + (f" and {len(orders) - MOST_IDS:,} more" if len(orders) > MOST_IDS else "")

    def _set_verdict(self, verdict: Verdict, moment: Moment | None) -> None:
        self.verdict = verdict
        if moment is None and not verdict.feasible:
            self.caption = printable(f"Infeasible: {verdict.violations[0]}")


def spots(
    kind: int, places: npt.ArrayLike, since: Any, until: Any, due: Any = math.inf, hue: Any = 0
) -> Spots:
    """Return a table of places of one kind. The other arguments are numbers, or have one for each place."""
    points = np.reshape(places, (-1, 2))
    table = np.empty(len(points), SPOT)
    for name, values in zip(SPOT.names or (), (*points.T, since, until, due, kind, hue), strict=True):
        table[name] = values
    return table


def showing(tables: Iterable[Spots], since: float, until: float) -> Spots:
    """Return the places that are shown at any time between these two."""
    table = np.concatenate(list(tables))
    return table[(table["since"] <= until) & (table["until"] > np.maximum(since, table["since"]))]  # type: ignore[no-any-return]


def passed(events: npt.ArrayLike, times: Floats) -> Floats:
    """How many events have happened by each time."""
    return np.searchsorted(np.sort(events), times, side="right").astype(np.float64)


def rounded_up(value: float, steps: Sequence[float] = (1, 1.5, 2, 3, 4, 6, 8, 10)) -> float:
    """The next round number, so that an axis seldom changes while an episode grows."""
    if value <= 1e-9:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in steps if step * power >= value * (1 - 1e-12))


def ticks(start: float, end: float) -> list[float]:
    """Return about seven round numbers for an axis."""
    step = rounded_up((end - start) / 7, (1, 2, 5, 10))
    return [step * count for count in range(math.ceil(start / step), math.floor(end / step + 1e-9) + 1)]


def is_index(value: object, count: int) -> bool:
    """An infeasible plan may name anything."""
    return isinstance(value, int | np.integer) and 0 <= int(value) < count


class Side(NamedTuple):
    """One timeline of several, with its name and its curves."""

    name: str
    timeline: Timeline
    times: Floats
    curves: Curves  # at those times


class Panels:
    """Timelines side by side, on common scales. `growing` leaves room for an episode that goes on."""

    def __init__(self, title: str, timelines: Mapping[str, Timeline], *, growing: bool = False) -> None:
        self.title, self.sides = printable(title), []
        for name, timeline in timelines.items():
            times = timeline.samples()
            self.sides.append(Side(printable(name), timeline, times, timeline.curves(times)))
        self.start = min(timeline.start for timeline in timelines.values())
        span = max(timeline.end for timeline in timelines.values()) - self.start
        self.end = self.start + (rounded_up(max(span, 10)) if growing else span or 1.0)
        self.ticks = ticks(self.start, self.end)
        self.most_backlog = max(_top(side.curves.backlog) for side in self.sides)
        self.most_cost = max(_top(side.curves.cost) for side in self.sides)

    def busiest(self) -> float:
        """A time that makes a good still: the first, after a warm-up, at which the most are on the move."""
        timelines = [side.timeline for side in self.sides]

        def moving(time: float) -> int:
            maps = [each for timeline in timelines for each in timeline.maps(time, time)]
            return sum(track.moves(time) for each in maps for track in each.tracks)

        times: list[float] = np.linspace(self.start, min(timeline.end for timeline in timelines), 21)[
            4:15
        ].tolist()
        return max(times, key=moving)


def status_at(timeline: Timeline, time: float) -> tuple[dict[str, int], float, int]:
    """The backlog by stage, the cost so far and the number of late orders."""
    backlog, cost, late = timeline.curves(np.array([min(time, timeline.end)]))
    counts = {name: int(values[0]) for name, values in backlog.items()}
    return counts, float(sum(values[0] for values in cost.values())), int(late[0])


def _top(series: Mapping[str, Floats]) -> float:
    return rounded_up(max(1.0, float(np.max(sum(series.values())))))
