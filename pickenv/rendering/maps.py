"""The maps: their racks, depots and bounds, and where a picker or a vehicle is at each time of a load."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from pickenv.checker.verdict import TripOutcome
from pickenv.compiled import Floats
from pickenv.model import Aisles, Fleet, Instance, Layout, Line, Matrix
from pickenv.model.matrices import sketch
from pickenv.rendering.timeline import Background, Bar, Box, Point, rounded_up
from pickenv.routing.paths import route
from pickenv.routing.plain import cross_aisles

STRETCH = 3.0  # a floor may be drawn out of proportion, so that it fills its panel


def of_aisles(layout: Aisles) -> Background:
    """Return the racks and the depot of a layout with aisles."""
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
    """Return the depots of a distance matrix, and a rack at each of its `points`."""
    half = np.ptp(points, axis=0) / min(100, 30 + len(points) / 4)
    half = np.where(half > 0, half, half.max() or 1.0)
    places = np.unique(points, axis=0)
    racks = [(a, b, c, d) for a, b, c, d in np.hstack([places - half, places + half]).tolist()]
    (left, bottom), (right, top) = (points.min(axis=0) - half).tolist(), (points.max(axis=0) + half).tolist()
    depots = [(x, y) for x, y in points[[layout.start, layout.end]].tolist()]
    title = "Floor, sketched from its distances" if layout.points is None else "Floor"
    return Background(title, (left, bottom, right, top), depots, racks, stretch=STRETCH)


def addresses(instance: Instance, fleet: Fleet) -> tuple[Point, Floats]:
    """Return the depot's point and each order's. Roads without coordinates are sketched from their times."""
    rows = instance.orders.rows
    if fleet.roads is None or rows["x"].any() or rows["y"].any():
        return (fleet.x, fleet.y), np.column_stack([rows["x"], rows["y"]])
    return (0.0, 0.0), fleet.roads.points[rows["address"]]


def of_fleet(depot: Point, addresses: Floats, growing: bool) -> Background:
    """While more addresses may become known, it is a square of a round size about the depot."""
    points = np.vstack([addresses, depot])
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    bounds: Box = (left, bottom, right, top)
    if growing or left == right or bottom == top:
        reach = rounded_up(float(np.abs(points - depot).max()))
        bounds = (depot[0] - reach, depot[1] - reach, depot[0] + reach, depot[1] + reach)
    return Background("Deliveries", bounds, [depot], marker="vehicle")


def locations(layout: Matrix) -> Floats:
    """The layout's own points, or else some that roughly keep its distances."""
    return sketch(layout.distances) if layout.points is None else layout.points


Step: TypeAlias = tuple[Point, float, int | None]  # to a place, over a distance, and the line picked there


class TimedRoute(NamedTuple):
    """A route: its `points`, and the time at which each is reached."""

    times: list[float]
    points: list[Point]
    stops: list[tuple[Point, float, int]]  # each pick: where, when it is over, and for which order


def walk(instance: Instance, layout: Layout, places: Floats, bar: Bar) -> TimedRoute:
    """Set-up and handling are spent at the depot. Noise stretches all of a batch alike.

    `places` has the point of each location of a matrix.
    """
    picker, orders = instance.pickers[bar.hue], [instance.orders[index] for index in bar.orders]
    lines = [line for order in orders for line in order.lines]
    owners = [index for index, order in zip(bar.orders, orders, strict=True) for _ in order.lines]
    found = route(layout, instance.routing, lines)
    if isinstance(layout, Matrix):
        steps = list(_over_matrix(layout, places, lines, found.sequence))
    else:
        picks = [((lines[at].aisle * layout.spacing, lines[at].position), at) for at in found.sequence]
        steps = list(_along(found.path, picks))

    points, spans = [steps[0][0]] * 2, [0.0, picker.setup + sum(order.handling for order in orders)]
    picked, searched = [], set[int]()
    for point, distance, at in steps:
        points.append(point)
        spans.append(distance / picker.speed)
        if at is not None:
            search = not (instance.shared_search and lines[at].sku in searched)
            searched.add(lines[at].sku)
            picked.append((len(points), owners[at]))
            points.append(point)
            spans.append(picker.search * search + picker.pick * lines[at].quantity)
    elapsed = list(accumulate(spans))
    times = [bar.start + (bar.end - bar.start) * minutes / (elapsed[-1] or 1) for minutes in elapsed]
    return TimedRoute(times, points, [(points[at], times[at], order) for at, order in picked])


def drive(instance: Instance, fleet: Fleet, bar: Bar, outcome: TripOutcome) -> TimedRoute:
    """A vehicle that is early waits at the door. A leg is drawn straight, and takes its road's time."""
    depot, doors = addresses(instance, fleet)
    here = 0  # the address
    times, points = [bar.start, bar.start + fleet.vehicles[bar.hue].loading], [depot, depot]
    for index, delivery in zip(bar.orders, outcome.deliveries, strict=True):
        opens, service, address = instance.orders.rows[["opens", "service", "address"]][index].item()
        x, y = doors[index].tolist()
        noise_factor = float(instance.noise.driving[index]) if instance.noise else 1.0
        straight = math.dist(points[-1], (x, y)) / fleet.speed
        arrival = (
            times[-1]
            + (float(fleet.roads.minutes[here, address]) if fleet.roads else straight) * noise_factor
        )
        here = address
        times += [min(arrival, delivery) if delivery == opens else delivery, delivery + service]
        points += [(x, y)] * 2
    return TimedRoute([*times, outcome.end], [*points, depot], [])


def _along(path: Sequence[Point], picks: list[tuple[Point, int]]) -> Iterator[Step]:
    """The corners of a walk through aisles, and between them the picks, each when it is first passed."""
    here, ahead = path[0], picks[::-1]
    for corner in path:
        while ahead and _between(here, ahead[-1][0], corner):
            place, line = ahead.pop()
            yield place, math.dist(here, place), line
            here = place
        yield corner, math.dist(here, corner), None
        here = corner


def _between(one: Point, place: Point, other: Point) -> bool:
    return all(min(a, b) <= at <= max(a, b) for a, at, b in zip(one, place, other, strict=True))


def _over_matrix(
    layout: Matrix, places: Floats, lines: list[Line], sequence: Sequence[int]
) -> Iterator[Step]:
    """A matrix knows no paths. A leg goes by the depot's row if that has its length, or else straight."""
    tour = [layout.start, *(lines[at].location for at in sequence), layout.end]
    depot, row = places[layout.start].tolist()
    yield (depot, row), 0.0, None
    for (one, other), line in zip(pairwise(tour), [*sequence, None], strict=True):
        (x, y), (to_x, to_y) = places[[one, other]].tolist()
        length, legs = float(layout.distances[one, other]), (abs(y - row), abs(x - to_x), abs(to_y - row))
        if x != to_x and np.isclose(sum(legs), length):
            yield (x, row), legs[0], None
            yield (to_x, row), legs[1], None
            length = legs[2]
        yield (to_x, to_y), length, line
