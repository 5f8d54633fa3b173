"""The fixed part of each map: racks, depots and bounds."""

from itertools import pairwise

import numpy as np

from pickenv.compiled import Floats
from pickenv.model import Aisles, Fleet, Matrix
from pickenv.rendering.timeline import Background, Box, Point, rounded_up
from pickenv.routing.plain import cross_aisles

STRETCH = 3.0  # a floor may be drawn out of proportion, so that it fills its panel
LANDMARKS = 64


def of_aisles(layout: Aisles) -> Background:
    spacing, ends = layout.spacing, cross_aisles(layout)
    gap = min(layout.length / 25, *((rear - front) / 4 for front, rear in pairwise(ends)))
    left, right = -spacing / 2, spacing * (layout.count - 0.5)
    racks = [
        (max(left, spacing * (aisle - 0.72)), front + gap, min(right, spacing * (aisle - 0.28)), rear - gap)
        for aisle in range(layout.count + 1)
        for front, rear in pairwise(ends)
    ]
    bounds = (left, 0.0, right, layout.length)
    return Background("Floor", bounds, [(layout.depot * spacing, 0.0)], racks, stretch=STRETCH)


def of_matrix(layout: Matrix, points: Floats) -> Background:
    half = np.ptp(points, axis=0) / min(100, 30 + len(points) / 4)
    half = np.where(half > 0, half, half.max() or 1.0)
    places = np.unique(points, axis=0)
    racks = [(a, b, c, d) for a, b, c, d in np.hstack([places - half, places + half]).tolist()]
    (left, bottom), (right, top) = (points.min(axis=0) - half).tolist(), (points.max(axis=0) + half).tolist()
    depots = [(x, y) for x, y in points[[layout.start, layout.end]].tolist()]
    title = "Floor, sketched from its distances" if layout.points is None else "Floor"
    return Background(title, (left, bottom, right, top), depots, racks, stretch=STRETCH)


def of_fleet(fleet: Fleet, addresses: Floats, growing: bool) -> Background:
    """While more addresses may become known, it is a square of a round size about the depot."""
    depot: Point = (fleet.x, fleet.y)
    points = np.vstack([addresses, depot])
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    bounds: Box = (left, bottom, right, top)
    if growing or left == right or bottom == top:
        reach = rounded_up(float(np.abs(points - depot).max()))
        bounds = (fleet.x - reach, fleet.y - reach, fleet.x + reach, fleet.y + reach)
    return Background("Deliveries", bounds, [depot], marker="vehicle")


def locations(layout: Matrix) -> Floats:
    """The layout's own points, or else some that roughly keep its distances (landmark scaling)."""
    if layout.points is not None:
        return layout.points
    count = len(layout.distances)
    marks = np.linspace(0, count - 1, min(count, LANDMARKS)).astype(int)
    squares = ((layout.distances[:, marks] + layout.distances[marks].T) / 2) ** 2
    centred = squares - squares[marks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred[marks] / 2)
    points = np.zeros((count, 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9 * values[-1]:
            points[:, axis] = -centred @ vector / (2 * np.sqrt(value))
    return points
