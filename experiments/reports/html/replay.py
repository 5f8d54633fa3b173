"""The page of `pickenv show`: the timelines of one or two plans, as data for replay.js."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.experiments.reports.html import render
from pickenv.rendering import canvas
from pickenv.rendering.timeline import KINDS, Map, Panels, Side, Timeline

MAX_POINTS = 120_000  # of routes, and again of orders' places, which keeps a side to a few megabytes
DIGITS = 7  # significant ones


def page(panels: Panels) -> str:
    """Return the HTML page that replays the panels' plans side by side."""
    sides = [_side(panels, side) for side in panels.sides]
    data = {
        "sides": sides,
        "start": panels.start,
        "end": max(panels.end, *(side["end"] for side in sides)),
        "opening": min(panels.busiest(), *(side["mapped"] for side in sides)),
        "ticks": panels.ticks,
        "most": {"backlog": panels.most_backlog, "cost": panels.most_cost},
        "kinds": KINDS,
        "colours": canvas.PALETTE,
    }
    return render("replay.html", title=panels.title, timeline=panels.sides[0].timeline, data=data)


def _side(panels: Panels, side: Side) -> dict[str, Any]:
    timeline = side.timeline
    places = _places(max(abs(panels.start), panels.end))

    def clock(times: npt.ArrayLike) -> Any:
        """Round times, and cap them at the end, since JSON has no infinity."""
        return _rounded(np.minimum(times, panels.end + 1), places)

    maps, until = _detail(timeline)
    # A cost grows evenly from one time to just before the next, where it may jump.
    before = timeline.curves(np.maximum(side.times, np.nextafter(np.roll(side.times, -1), -math.inf))).cost
    return {
        "name": side.name,
        "caption": timeline.caption,
        "end": clock(timeline.end),
        "mapped": clock(until),
        "maps": [_map(each, clock) for each in maps],
        "lanes": timeline.lanes,
        "bars": [
            [lane, hue, *clock([start, end]), timeline.named(orders) if start <= until else ""]
            for lane, hue, start, end, orders in timeline.bars
        ],
        "misses": [[lane, clock(time)] for lane, time in dict.fromkeys(timeline.misses)],
        "times": clock(side.times),
        "backlog": {name: _rounded(values, 0) for name, values in side.curves.backlog.items()},
        "cost": {name: _rounded(values, 3) for name, values in side.curves.cost.items()},
        "growth": {name: _rounded(before[name] - values, 3) for name, values in side.curves.cost.items()},
        "total": timeline.verdict.cost,
        "late": _rounded(side.curves.late, 0),
    }


def _detail(timeline: Timeline) -> tuple[list[Map], float]:
    """Return the maps of a timeline, or of as much of its beginning as fits, and the time that they reach."""
    for halvings in range(min(10, (len(timeline.bars) // 200).bit_length()), -1, -1):
        until = timeline.end - (timeline.end - timeline.start) * (1 - 0.5**halvings)
        maps = timeline.maps(timeline.start, until)
        if 2 * sum(len(track.points) for each in maps for track in each.tracks) > MAX_POINTS:
            break
    return maps, until


def _map(shown: Map, clock: Any) -> dict[str, Any]:
    background = shown.background
    spots = shown.spots[:MAX_POINTS]
    places = _places(max(map(abs, background.bounds)))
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
    fixed = vars(background) | {"racks": _rounded(background.racks, places)}
    return fixed | {"spots": list(zip(*columns, strict=True)), "tracks": tracks}


def _places(largest: float) -> int:
    return max(2, DIGITS - math.ceil(math.log10(largest or 1)))


def _rounded(values: npt.ArrayLike, places: int) -> Any:
    rounded = np.round(np.asarray(values, np.float64), places)
    return (rounded.astype(np.int64) if (rounded % 1 == 0).all() else rounded).tolist()
