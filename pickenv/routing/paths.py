"""A whole route, for pick lists and pictures. Kernels only need its length, and never import this."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

from pickenv.errors import InputError, require_choice, require_whole
from pickenv.model import ROUTINGS, Aisles, Layout, Line, Matrix, limits
from pickenv.routing.plain import Spot, by_aisle, nearest_tour, shortest_tour, tour_length
from pickenv.routing.tours import corners


@dataclass(frozen=True)
class Route:
    """In aisles, `path` is the walk itself, with x = aisle * spacing and y = position.

    On a matrix it joins the `points` of the stops, and is empty if the layout has none.
    """

    length: float
    sequence: tuple[int, ...]  # the indices of the lines, in the order of picking
    path: tuple[tuple[float, float], ...]


def route(layout: Layout | None, routing: str, lines: Iterable[Line]) -> Route:
    """The walk that collects these lines. Its length is the one that the simulator and the checker use."""
    require_choice("routing", routing, ROUTINGS)
    lines = list(lines)
    if layout is None or not lines:
        return Route(0.0, tuple(range(len(lines))), ())
    spots = [_spot(layout, index, line) for index, line in enumerate(lines)]
    points: list[tuple[float, float]]
    if isinstance(layout, Matrix):
        tour = _on_matrix(layout, routing, spots)
        passed = tour[1:-1]
        points = [] if layout.points is None else layout.points[[at for at, _ in tour]].tolist()
    else:
        tour = [spot for spot, _ in groupby(corners(layout, routing, spots))]
        passed = _passed(tour, spots)
        points = [(aisle * layout.spacing, position) for aisle, position in tour]
    turn = {spot: number for number, spot in enumerate(dict.fromkeys(passed))}
    sequence = sorted(range(len(spots)), key=lambda index: turn[spots[index]])
    return Route(tour_length(layout, tour), tuple(sequence), tuple((float(x), float(y)) for x, y in points))


def _spot(layout: Layout, index: int, line: Line) -> Spot:
    if not isinstance(layout, Aisles):
        require_whole(f"line {index}'s location", line.location, 0, len(layout.distances) - 1)
        return line.location, 0.0
    require_whole(f"line {index}'s aisle", line.aisle, 0, layout.count - 1)
    if not 0 <= line.position <= layout.length:
        raise InputError(f"line {index}'s position is {line.position}; expected 0 to {layout.length:g}.")
    return line.aisle, line.position


def _on_matrix(layout: Matrix, routing: str, spots: list[Spot]) -> list[Spot]:
    require_choice("routing on a matrix", routing, ("nearest", "optimal"))
    if routing == "nearest":
        return nearest_tour(layout, spots)
    if (stops := len(set(spots))) > limits.EXACT_STOPS:
        raise InputError(
            f'routing "optimal" on a matrix takes up to {limits.EXACT_STOPS} locations, '
            f'and these lines have {stops}; use "nearest".'
        )
    return shortest_tour(layout, spots)


def _passed(tour: list[Spot], spots: list[Spot]) -> list[Spot]:
    """The tour's corners, and between them the picks that it walks by."""
    picks, passed = by_aisle(spots), tour[:1]
    for (aisle, position), (to_aisle, to_position) in pairwise(tour):
        if aisle == to_aisle:
            low, high = sorted((position, to_position))
            between = [(aisle, at) for at in picks.get(aisle, ()) if low < at < high]
            passed += sorted(between, reverse=to_position < position)
        passed.append((to_aisle, to_position))
    return passed
