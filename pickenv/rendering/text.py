"""A timeline at one time, as plain text without escape codes."""

from itertools import pairwise, zip_longest

import numpy as np

from pickenv.rendering.timeline import CHOSEN, DONE, READY, TAKEN, WAITING, Map, Timeline, status_at

COLUMNS, ROWS = 78, 13
TIMELINE = 30  # columns
MOST_LANES = 16
SIGNS = {WAITING: "o", READY: "+", TAKEN: "*", DONE: ",", CHOSEN: "@"}
LEGEND = "o waiting  + ready  * in a load  @ chosen  , done  x late  . route  D depot"


def text(title: str, timeline: Timeline, time: float) -> str:
    """Return a timeline's figures, maps and Gantt chart at this time."""
    backlog, cost, late = status_at(timeline, time)
    lines = [f"{title}  {timeline.clock} {time:,.1f}  cost {cost:,.1f}" + f"  {late:,} late" * bool(late)]
    lines.append(f"{timeline.counted}: " + ", ".join(f"{count:,} {name}" for name, count in backlog.items()))
    if maps := timeline.maps(time, time):
        widths = [COLUMNS] if len(maps) == 1 else [COLUMNS - 2 * ROWS - 4, 2 * ROWS + 1]
        drawn = [_map(each, time, width) for each, width in zip(maps, widths, strict=True)]
        lines += ["", *("   ".join(parts) for parts in zip_longest(*drawn)), LEGEND]
    lines += ["", *_lanes(timeline, time), timeline.caption]
    return "\n".join(line.rstrip() for line in lines).strip() + "\n"


def _map(shown: Map, time: float, width: int) -> list[str]:
    grid, (left, bottom, right, top) = np.full((ROWS, width), " "), shown.background.bounds

    def cell(x: float, y: float) -> tuple[int, int]:
        return round((top - y) / (top - bottom) * (ROWS - 1)), round(
            (x - left) / (right - left) * (width - 1)
        )

    for x, y, to_x, to_y in shown.background.racks:
        (last, start), (first, end) = cell(x, y), cell(to_x, to_y)
        if shown.background.labels:  # a zone, inside which routes run
            grid[first : last + 1, [start, end]] = "|"
        else:
            grid[max(first, 1) : min(last + 1, ROWS - 1), (start + end) // 2] = (
                "|" if last > first + 1 else "'"
            )
    for track in shown.tracks:
        for one, other in pairwise(cell(*point) for point in track.points):
            rows, columns = np.linspace(one, other, width).round().astype(int).T
            grid[rows, columns] = "."
    for x, y, _, _, due, kind, _ in shown.spots.tolist():
        grid[cell(x, y)] = "x" if due <= time else SIGNS[kind]
    for depot in shown.background.depots:
        grid[cell(*depot)] = "D"
    for track in shown.tracks:
        if track.moves(time):
            grid[cell(*track.behind(time)[-1])] = track.label[-1:] or "P"
    return [shown.background.title.ljust(width), *("".join(row) for row in grid)]


def _lanes(timeline: Timeline, time: float) -> list[str]:
    """Each worker's past, from the start to now, and the orders that it has."""
    names = timeline.lanes[:MOST_LANES]
    moments = timeline.start + (time - timeline.start) * (np.arange(TIMELINE) + 0.5) / TIMELINE
    busy, loads = np.zeros((len(timeline.lanes), TIMELINE), bool), [""] * len(timeline.lanes)
    for bar in timeline.bars:
        busy[bar.lane] |= (bar.start <= moments) & (moments < bar.end)
        if bar.start <= time < bar.end:
            loads[bar.lane] = timeline.named(bar.orders)
    width = max(map(len, names), default=0)
    lines = [
        f"{name:{width}} [{''.join(np.where(past, '=', ' '))}] {load}"
        for name, past, load in zip(names, busy, loads, strict=False)
    ]
    return lines + [f"and {len(timeline.lanes) - MOST_LANES:,} more"] * (len(timeline.lanes) > MOST_LANES)
