"""Where a picker or a vehicle is at each time of a load."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from pickenv.checker.verdict import TripOutcome
from pickenv.compiled import Floats
from pickenv.model import Fleet, Instance, Layout, Line, Matrix
from pickenv.rendering.timeline import Bar, Point
from pickenv.routing.paths import route

Step: TypeAlias = tuple[Point, float, int | None]  # to a place, over a distance, and the line picked there


class TimedRoute(NamedTuple):
    times: list[float]
    points: list[Point]
    stops: list[tuple[Point, float, int]]  # each pick: where, when it is over, and for which order


def walk(instance: Instance, layout: Layout, places: Floats, bar: Bar) -> TimedRoute:
    """Set-up and handling are spent at the depot. Luck stretches all of a batch alike.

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
    """A vehicle that is early waits at the door."""
    depot = (fleet.x, fleet.y)
    times, points = [bar.start, bar.start + fleet.vehicles[bar.hue].loading], [depot, depot]
    for index, delivery in zip(bar.orders, outcome.deliveries, strict=True):
        x, y, opens, service = instance.orders.rows[["x", "y", "opens", "service"]][index].item()
        luck = float(instance.noise.driving[index]) if instance.noise else 1.0
        arrival = times[-1] + math.dist(points[-1], (x, y)) / fleet.speed * luck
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
