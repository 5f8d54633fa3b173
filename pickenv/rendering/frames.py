"""One picture of the panels at one time: for each timeline its maps, its Gantt chart and its backlog."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image

from pickenv.rendering.canvas import FAINT, INK, LATE, MUTED, PANEL, PAPER, RACK, SHADES, Canvas, hue, paler
from pickenv.rendering.timeline import (
    CHOSEN,
    DONE,
    KINDS,
    READY,
    TAKEN,
    WAITING,
    Background,
    Map,
    Panels,
    Point,
    Side,
    Timeline,
    status_at,
)

WIDTH, HEIGHT = 800, 608  # video codecs want multiples of 16
SIDE_WIDTH = 560  # of each of several timelines
MARGIN, LABELS, INSET = 14, 62, 14

MARKERS = ("picker", "vehicle")


class Area(NamedTuple):
    """A rectangle of the picture, in pixels."""

    left: float
    top: float
    right: float
    bottom: float


def frame(panels: Panels, time: float) -> Image.Image:
    """Draw the panels at this time. What lies after it is pale in the charts."""
    width = WIDTH if len(panels.sides) == 1 else SIDE_WIDTH
    right, clock = width * len(panels.sides) - MARGIN, panels.sides[0].timeline.clock
    canvas = Canvas(right + MARGIN, HEIGHT)
    for number, side in enumerate(panels.sides):
        _side(canvas, panels, side, time, number * width + MARGIN, (number + 1) * width - MARGIN)
    y = HEIGHT - 15
    used = max(125, canvas.text(right, y, f"{clock} {time:,.1f}", 14, align=1, bold=True))
    x = MARGIN + 8.0
    for name in panels.sides[0].timeline.legend:
        _sign(canvas, x, y, name)
        x += canvas.text(x + 9 + 4 * (name in MARKERS), y, name, 11, MUTED) + 27
    if (room := right - used - 12 - x) > 60:
        canvas.text(right - used - 12, y, panels.title, colour=MUTED, align=1, room=room)
    return canvas.finish()


def _side(canvas: Canvas, panels: Panels, side: Side, time: float, left: float, right: float) -> None:
    timeline = side.timeline
    backlog, cost, late = status_at(timeline, time)
    used = canvas.text(right, 20, f"cost {cost:,.1f}", 18, align=1, bold=True)
    if late:
        used += canvas.text(right - max(used, 115) - 14, 20, f"{late:,} late", 15, LATE, align=1, bold=True)
    room = right - left - used - 50
    named = canvas.text(left, 20, side.name, 18, bold=True, room=room / 2 if timeline.caption else room)
    canvas.text(left + named + 10 * bool(side.name), 20, timeline.caption, 14, MUTED, room=room - named)

    now = min(time, timeline.end)
    maps = timeline.maps(now, now)
    split = 456 - min(150, max(60, 22 * len(timeline.lanes))) if maps else 30
    shares = np.cumsum([0.0, *(1 if each.background.marker == "vehicle" else 1.35 for each in maps)])
    edges = left + (right - left + 8) * shares / (shares[-1] or 1)
    for each, start, end in zip(maps, edges, edges[1:], strict=False):
        _map(canvas, each, now, Area(start, 38, end - 8, split))

    def x(at: float) -> float:
        return left + LABELS + (right - left - LABELS) * (at - panels.start) / (panels.end - panels.start)

    _gantt(canvas, timeline, time, x, Area(left + LABELS, split + 10, right, 466))
    key = left + LABELS
    canvas.text(key - 6, 481, timeline.counted, colour=MUTED, align=1)
    for (name, count), shade in zip(backlog.items(), SHADES, strict=False):
        canvas.box(key, 476, key + 10, 486, shade)
        label = canvas.text(key + 14, 481, name, colour=MUTED)
        key += label + 26 + max(16, canvas.text(key + label + 18, 481, f"{count:,}", bold=True))
    _backlog(canvas, panels, side, time, x, Area(left + LABELS, 493, right, 558))
    for tick in panels.ticks:
        canvas.line([(x(tick), 558), (x(tick), 562)], MUTED, 1)
        canvas.text(x(tick), 570, f"{tick:,g}", 11, MUTED, align=0.5 if x(tick) < right - 10 else 0.8)
    for top, bottom in ((split + 10, 466), (493, 558)):
        canvas.line([(x(time), top), (x(time), bottom)], INK, 1.5)


def _projection(background: Background, area: Area) -> Callable[[float, float], Point]:
    left, bottom, right, top = background.bounds
    across = (area.right - area.left - 2 * INSET) / (right - left)
    up = (area.bottom - area.top - 2 * INSET - 16) / (top - bottom)
    across, up = min(across, up * background.stretch), min(up, across * background.stretch)
    x0 = (area.left + area.right - across * (left + right)) / 2
    y0 = (area.top + 16 + area.bottom + up * (bottom + top)) / 2
    return lambda x, y: (x0 + across * x, y0 - up * y)


def _map(canvas: Canvas, shown: Map, time: float, area: Area) -> None:
    background, at = shown.background, _projection(shown.background, area)
    canvas.box(*area, PANEL)
    canvas.text(area.left + 8, area.top + 11, background.title, 12, MUTED, bold=True)
    for left, bottom, right, top in background.racks:
        canvas.box(*at(left, bottom), *at(right, top), RACK)
    for x, y, name in background.labels:
        canvas.text(at(x, y)[0], at(x, y)[1] - 8, name, 10, MUTED, room=70)

    def aside(points: list[Point], number: int) -> list[Point]:
        """Pickers keep to their own side of an aisle, so that one route does not hide another."""
        shift = 1.8 * ((number + 2) % 5 - 2) if background.marker == "picker" and not background.labels else 0
        return [(x + shift, y + shift) for x, y in (at(*point) for point in points)]

    for track in shown.tracks:
        canvas.line(aside(track.points, track.hue), paler(hue(track.hue), 0.55), 1.5)
    for track in shown.tracks:
        canvas.line(aside(track.behind(time), track.hue), hue(track.hue), 2.5)
    for depot in background.depots:
        _depot(canvas, *at(*depot), 7 if len(background.depots) < 3 else 3.5)
    marks = zip(
        (shown.spots["due"] <= time).tolist(), shown.spots[["x", "y", "kind", "hue"]].tolist(), strict=True
    )
    for late, (x, y, kind, number) in sorted(dict.fromkeys(marks), key=lambda mark: mark[0]):
        if not late:
            _spot(canvas, *at(x, y), kind, number)
        elif kind == DONE:
            _cross(canvas, *at(x, y), paler(LATE, 0.45), 3)
        else:
            canvas.disc(*at(x, y), 4.2, PANEL)  # hides the place's other orders
            _cross(canvas, *at(x, y), LATE)
    for track in shown.tracks:
        if track.moves(time):
            _worker(
                canvas, *aside(track.behind(time), track.hue)[-1], background.marker, track.hue, track.label
            )


def _sign(canvas: Canvas, x: float, y: float, name: str) -> None:
    if name in KINDS:
        _spot(canvas, x, y, KINDS[name], 0)
    elif name in MARKERS:
        _worker(canvas, x, y, name, 0, "0")
    elif name == "late":
        _cross(canvas, x, y, LATE)
    else:
        _depot(canvas, x, y)


def _worker(canvas: Canvas, x: float, y: float, marker: str, number: int, label: str) -> None:
    for size, colour in ((9.5, hue(number)), (7, PAPER)) if label else ((6.5, hue(number)), (4, PAPER)):
        if marker == "vehicle":
            canvas.box(x - size, y - size, x + size, y + size, colour)
        else:
            canvas.disc(x, y, size + 0.5, colour)
    canvas.text(x, y, label, 11 if len(label) < 2 else 9, align=0.5, bold=True)


def _spot(canvas: Canvas, x: float, y: float, kind: int, number: int) -> None:
    if kind == CHOSEN:
        canvas.disc(x, y, 6.5, None, hue(number))
    elif kind == TAKEN:
        canvas.disc(x, y, 4, hue(number))
    elif kind == READY:
        canvas.box(x - 3, y - 3, x + 3, y + 3, INK)
    elif kind == WAITING:
        canvas.disc(x, y, 3.2, PAPER, MUTED)
    else:
        canvas.disc(x, y, 2, FAINT)


def _cross(canvas: Canvas, x: float, y: float, colour: str, size: float = 4) -> None:
    for side in (-size, size):
        canvas.line([(x - size, y - side), (x + size, y + side)], colour, size / 2.4)


def _depot(canvas: Canvas, x: float, y: float, size: float = 7) -> None:
    canvas.area([(x - size, y), (x, y - size), (x + size, y), (x, y + size)], INK)


def _gantt(canvas: Canvas, timeline: Timeline, time: float, x: Callable[[float], float], area: Area) -> None:
    canvas.box(*area, PANEL)
    pitch = (area.bottom - area.top) / max(1, len(timeline.lanes))
    every = int(np.ceil(12 / pitch))
    for lane in range(0, len(timeline.lanes), every):
        y = area.top + pitch * (lane + 0.5)
        canvas.text(area.left - 6, y, timeline.lanes[lane], 11, MUTED, align=1, room=LABELS + 6)
    for lane, number, start, end, _ in timeline.bars:
        top, bottom = area.top + pitch * (lane + 0.12), area.top + pitch * (lane + 0.85)
        left, right = x(start), max(x(start), min(x(end) - 1.5, x(timeline.end)))
        if end > time:
            canvas.box(left, top, right, bottom, paler(hue(number), 0.65))
        if start <= time:
            canvas.box(left, top, min(right, x(time)), bottom, hue(number))
    for lane, at in timeline.misses:
        if at <= time:
            size, y = min(3.0, pitch / 3), area.top + pitch * (lane + 0.5)
            canvas.disc(x(at), y, size * 1.6, PAPER)
            _cross(canvas, x(at), y, LATE, size)


def _backlog(
    canvas: Canvas, panels: Panels, side: Side, time: float, x: Callable[[float], float], area: Area
) -> None:
    canvas.box(*area, PANEL)
    canvas.text(area.left - 6, area.top + 5, f"{panels.most_backlog:,g}", 11, MUTED, align=1)
    canvas.text(area.left - 6, area.bottom - 4, "0", 11, MUTED, align=1)
    # One column of the picture at a time: a polygon with a corner for each event is slow to fill.
    edges = np.linspace(panels.start, panels.end, round(area.right - area.left))
    edges = edges[(edges >= side.timeline.start) & (edges <= side.timeline.end)]
    samples = np.searchsorted(side.times, edges, side="right") - 1
    stacks = np.cumsum([values[samples] for values in side.curves.backlog.values()], axis=0)
    heights = area.bottom - (area.bottom - area.top) * stacks / panels.most_backlog
    for tops, shade in reversed(list(zip(heights, SHADES, strict=False))):
        for part, colour in ((edges > time, paler(shade)), (edges <= time, shade)):
            if outline := [
                (x(at), top) for at, top in zip(edges[part].tolist(), tops[part].tolist(), strict=True)
            ]:
                canvas.area([(outline[0][0], area.bottom), *outline, (outline[-1][0], area.bottom)], colour)
