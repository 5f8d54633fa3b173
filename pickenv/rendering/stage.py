"""Stories that are shown together, on common scales."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pickenv.compiled import Floats
from pickenv.rendering.timeline import Curves, Timeline, printable, rounded_up, ticks


class Side(NamedTuple):
    name: str
    story: Timeline
    times: Floats
    curves: Curves  # at those times


class Panels:
    """`growing` leaves room on the clock, for an episode that is still being played."""

    def __init__(self, title: str, stories: Mapping[str, Timeline], *, growing: bool = False) -> None:
        self.title, self.sides = printable(title), []
        for name, story in stories.items():
            times = story.samples()
            self.sides.append(Side(printable(name), story, times, story.curves(times)))
        self.start = min(story.start for story in stories.values())
        span = max(story.end for story in stories.values()) - self.start
        self.end = self.start + (rounded_up(max(span, 10)) if growing else span or 1.0)
        self.ticks = ticks(self.start, self.end)
        self.most_backlog = max(_top(side.curves.backlog) for side in self.sides)
        self.most_cost = max(_top(side.curves.cost) for side in self.sides)

    def busiest(self) -> float:
        """A time that makes a good still: the first, after a warm-up, at which the most are on the move."""
        stories = [side.story for side in self.sides]

        def moving(time: float) -> int:
            maps = [each for story in stories for each in story.maps(time, time)]
            return sum(track.moves(time) for each in maps for track in each.tracks)

        times: list[float] = np.linspace(self.start, min(story.end for story in stories), 21)[4:15].tolist()
        return max(times, key=moving)


def reading(story: Timeline, time: float) -> tuple[dict[str, int], float, int]:
    """The backlog by stage, the cost so far and the number of late orders."""
    backlog, cost, late = story.curves(np.array([min(time, story.end)]))
    counts = {name: int(values[0]) for name, values in backlog.items()}
    return counts, float(sum(values[0] for values in cost.values())), int(late[0])


def _top(series: Mapping[str, Floats]) -> float:
    return rounded_up(max(1.0, float(np.max(sum(series.values())))))
