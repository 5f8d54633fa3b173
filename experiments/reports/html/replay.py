"""The page of `pickenv show`: a stage as data for replay.js."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.experiments.reports.html import render
from pickenv.rendering import palette
from pickenv.rendering.stage import Panels, Side
from pickenv.rendering.timeline import KINDS, Map, Timeline

MOST_POINTS = 120_000  # of routes, and again of orders' places, which keeps a side to a few megabytes
DIGITS = 7  # significant ones


def page(stage: Panels) -> str:
    sides = [_side(stage, side) for side in stage.sides]
    data = {
        "sides": sides,
        "start": stage.start,
        "end": max(stage.end, *(side["end"] for side in sides)),
        "opening": min(stage.busiest(), *(side["mapped"] for side in sides)),
        "ticks": stage.ticks,
        "most": {"backlog": stage.most_backlog, "cost": stage.most_cost},
        "kinds": KINDS,
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
    }
    return render("replay.html", title=stage.title, story=stage.sides[0].story, data=data)


def _side(stage: Panels, side: Side) -> dict[str, Any]:
    story = side.story
    places = _places(max(abs(stage.start), stage.end))

    def clock(times: npt.ArrayLike) -> Any:
        """JSON has no infinity, and the page never reads a story beyond its end."""
        return _rounded(np.minimum(times, stage.end + 1), places)

    maps, until = _detail(story)
    # A cost grows evenly from one time to just before the next, where it may jump.
    before = story.curves(np.maximum(side.times, np.nextafter(np.roll(side.times, -1), -math.inf))).cost
    return {
        "name": side.name,
        "caption": story.caption,
        "end": clock(story.end),
        "mapped": clock(until),
        "maps": [_map(each, clock) for each in maps],
        "lanes": story.lanes,
        "bars": [
            [lane, hue, *clock([start, end]), story.named(orders) if start <= until else ""]
            for lane, hue, start, end, orders in story.bars
        ],
        "misses": [[lane, clock(time)] for lane, time in dict.fromkeys(story.misses)],
        "times": clock(side.times),
        "backlog": {name: _rounded(values, 0) for name, values in side.curves.backlog.items()},
        "cost": {name: _rounded(values, 3) for name, values in side.curves.cost.items()},
        "growth": {name: _rounded(before[name] - values, 3) for name, values in side.curves.cost.items()},
        "total": story.verdict.cost,
        "late": _rounded(side.curves.late, 0),
    }


def _detail(story: Timeline) -> tuple[list[Map], float]:
    """The maps of a whole story, or of as much of its beginning as fits, and the time that they reach."""
    for halvings in range(min(10, (len(story.bars) // 200).bit_length()), -1, -1):
        until = story.end - (story.end - story.start) * (1 - 0.5**halvings)
        maps = story.maps(story.start, until)
        if 2 * sum(len(track.points) for each in maps for track in each.tracks) > MOST_POINTS:
            break
    return maps, until


def _map(shown: Map, clock: Any) -> dict[str, Any]:
    ground, spots = shown.ground, shown.spots[:MOST_POINTS]
    places = _places(max(map(abs, ground.bounds)))
    columns = [
        *(_rounded(spots[name], places) for name in ("x", "y")),
        *(clock(spots[name]) for name in ("since", "until", "due")),
        *(spots[name].tolist() for name in ("kind", "hue")),
    ]
    tracks = [
        vars(track)
        | {"times": clock(track.times), "points": _rounded(track.points, places)}
        | {"since": clock(track.since), "until": clock(track.until)}
        for track in shown.tracks
    ]
    fixed = vars(ground) | {"racks": _rounded(ground.racks, places)}
    return fixed | {"spots": list(zip(*columns, strict=True)), "tracks": tracks}


def _places(largest: float) -> int:
    return max(2, DIGITS - math.ceil(math.log10(largest or 1)))


def _rounded(values: npt.ArrayLike, places: int) -> Any:
    rounded = np.round(np.asarray(values, np.float64), places)
    return (rounded.astype(np.int64) if (rounded % 1 == 0).all() else rounded).tolist()
