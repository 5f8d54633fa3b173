"""Three implementations of each routing: the kernels, the checker's lengths, and whole paths."""

import csv
import json
import math
from itertools import combinations, pairwise, permutations

import numba
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csc_array
from scipy.sparse.csgraph import floyd_warshall

from pickenv import Aisles, InputError, Line, Matrix, Order
from pickenv.checker.routes import route_lengths
from pickenv.formats import henn
from pickenv.model import ROUTINGS, Orders
from pickenv.routing import Router, route_length, unrolled
from pickenv.routing.frontier import automaton
from pickenv.routing.paths import Route, route
from pickenv.routing.unrolled import MOST_STATES
from support import public_data


def compiled(layout, routing, batches):
    """One router serves all the batches, so whatever it fails to clear away shows."""
    router = Router(layout, routing, max(map(len, batches)))
    tables = (Orders.of([Order(0, tuple(lines))]).lines for lines in batches)
    return [route_length(router, table, np.arange(len(table))) for table in tables]


def checked(layout, routing, batches):
    on_matrix = isinstance(layout, Matrix)
    spots = [[(at.location, 0.0) if on_matrix else (at.aisle, at.position) for at in b] for b in batches]
    return route_lengths(layout, routing, spots)


def walked(layout, routing, batches):
    return [route(layout, routing, lines).length for lines in batches]


each_implementation = pytest.mark.parametrize("lengths", [compiled, checked, walked])


def random_aisles(rng, blocks):
    count = int(rng.integers(1, 9))
    middle = float(rng.integers(1, 12)) if blocks == 2 else None
    return Aisles(count, 12.0, float(rng.choice([0.3, 2, 7])), middle, int(rng.integers(count)))


def random_lines(rng, layout, most):
    """Half of the batches lie on a grid, so that picks tie, repeat, and stand on the cross aisles."""
    count = rng.integers(1, most + 1)
    positions = rng.integers(0, 13, count) if rng.random() < 0.5 else rng.uniform(0, 12, count)
    return [Line(int(rng.integers(layout.count)), float(position)) for position in positions]


def floor_distances(layout, spots):
    """Shortest ways in the graph of the floor, which owes nothing to the library's geometry."""
    crossings = {0.0, layout.length, layout.middle or 0.0}
    levels = sorted(crossings | {position for _, position in spots})
    nodes = [(aisle, level) for aisle in range(layout.count) for level in levels]
    edges = np.zeros((len(nodes), len(nodes)))
    for (i, (aisle, level)), (j, (to_aisle, to_level)) in combinations(enumerate(nodes), 2):
        if aisle == to_aisle:
            edges[i, j] = to_level - level
        elif level == to_level and level in crossings:
            edges[i, j] = (to_aisle - aisle) * layout.spacing
    chosen = [nodes.index(spot) for spot in spots]
    return floyd_warshall(edges, directed=False)[np.ix_(chosen, chosen)]


def brute_force(distances, start, stops, end):
    distances = distances.tolist()
    return min(sum(distances[a][b] for a, b in pairwise((start, *way, end))) for way in permutations(stops))


# Aisles are 10 long and 2 apart, so out to aisle 4 and back is 16. The rest is walked inside the aisles.
ON_PAPER = [Line(0, 2), Line(1, 4), Line(1, 6), Line(2, 9), Line(3, 1), Line(3, 8), Line(4, 3)]


@each_implementation
@pytest.mark.parametrize(
    ("routing", "expected"),
    [
        ("s-shape", 16 + 4 * 10 + 2 * 3),
        ("return", 16 + 2 * (2 + 6 + 9 + 8 + 3)),
        ("midpoint", 16 + 10 + 2 * (4 + 4) + 2 * 1 + 2 * (1 + 2) + 10),
        ("largest-gap", 16 + 10 + 2 * 6 + 2 * 1 + 2 * (1 + 2) + 10),
        ("combined", 16 + 2 * 2 + 10 + 2 * 1 + 10 + 2 * 3),
        ("optimal", 16 + 2 * 2 + 10 + 2 * 1 + 2 * (1 + 2) + 10),
        ("nearest", 2 + 8 + 2 + 7 + 5 + 7 + 6 + 11),
    ],
)
def test_a_route_worked_out_on_paper(lengths, routing, expected):
    assert lengths(Aisles(6, 10, 2), routing, [ON_PAPER]) == [expected]


def test_a_path_worked_out_on_paper():
    found = route(Aisles(4, 10, 2, depot=2), "s-shape", [Line(3, 2), Line(1, 7), Line(3, 6), Line(1, 1)])
    assert found == Route(28, (3, 1, 2, 0), ((4, 0), (2, 0), (2, 10), (6, 10), (6, 0), (4, 0)))


@pytest.mark.parametrize("blocks", [1, 2])
def test_optimal_routes_match_brute_force(blocks):
    rng = np.random.default_rng(blocks)
    for _ in range(150):
        layout = random_aisles(rng, blocks)
        lines = random_lines(rng, layout, 6)
        distances = floor_distances(layout, [(layout.depot, 0.0), *((at.aisle, at.position) for at in lines)])
        best = brute_force(distances, 0, range(1, len(distances)), 0)
        for lengths in (compiled, checked, walked):
            assert lengths(layout, "optimal", [lines]) == pytest.approx([best]), (layout, lines)


@pytest.mark.parametrize("blocks", [1, 2])
@pytest.mark.parametrize("routing", ["nearest", "optimal"])
def test_aisles_and_their_distance_matrix_give_the_same_length(blocks, routing):
    rng = np.random.default_rng(blocks)
    for _ in range(40):
        layout = random_aisles(rng, blocks)
        lines = random_lines(rng, layout, 14)
        spots = sorted({(layout.depot, 0.0), *((at.aisle, at.position) for at in lines)})
        depot = spots.index((layout.depot, 0.0))
        matrix = Matrix(floor_distances(layout, spots), depot, depot)
        located = [Line(location=spots.index((at.aisle, at.position))) for at in lines]
        assert compiled(matrix, routing, [located]) == pytest.approx(compiled(layout, routing, [lines]))


def test_routes_on_one_way_matrices_with_two_ends():
    rng = np.random.default_rng(0)
    for _ in range(100):
        distances = rng.integers(0, 9, (8, 8)) * (1 - np.eye(8))
        start, end = rng.integers(8, size=2).tolist()
        layout = Matrix(distances, start, end, points=np.arange(16).reshape(8, 2))
        lines = [Line(location=at) for at in rng.integers(8, size=rng.integers(1, 8)).tolist()]
        best = brute_force(distances, start, {line.location for line in lines}, end)
        assert compiled(layout, "optimal", [lines]) == [best]
        for routing in ("optimal", "nearest"):
            found = route(layout, routing, lines)
            assert compiled(layout, routing, [lines]) == checked(layout, routing, [lines]) == [found.length]
            stops = [start, *(lines[index].location for index in found.sequence), end]
            assert sum(distances[leg] for leg in pairwise(stops)) == found.length
            assert (
                sum(distances[int(a[0]) // 2, int(b[0]) // 2] for a, b in pairwise(found.path))
                == found.length
            )


def assert_walkable(layout, lines, found):
    """The path keeps to the aisles, is as long as it says, and meets the picks in the given sequence."""
    assert found.path[0] == found.path[-1] == (layout.depot * layout.spacing, 0)
    assert sum(math.dist(*leg) for leg in pairwise(found.path)) == pytest.approx(found.length)
    assert sorted(found.sequence) == list(range(len(lines)))
    left = [(lines[index].aisle * layout.spacing, lines[index].position) for index in found.sequence]
    for here, there in pairwise((found.path[0], *found.path)):
        assert here[0] == there[0] or here[1] == there[1] in (0, layout.middle, layout.length)
        at = here
        while left and math.dist(at, left[0]) + math.dist(left[0], there) <= math.dist(at, there) + 1e-12:
            at = left.pop(0)
    assert not left


@pytest.mark.parametrize("blocks", [1, 2])
@pytest.mark.parametrize("routing", ROUTINGS)
def test_the_implementations_agree_and_paths_can_be_walked(blocks, routing):
    rng = np.random.default_rng(blocks)
    for _ in range(25):
        layout = random_aisles(rng, blocks)
        batches = [random_lines(rng, layout, most) for most in (2, 4, 8, 40, 8, 16)]
        routes = [route(layout, routing, lines) for lines in batches]
        expected = compiled(layout, routing, batches)
        assert checked(layout, routing, batches) == pytest.approx(expected)
        assert [found.length for found in routes] == pytest.approx(expected)
        assert (np.array(compiled(layout, "optimal", batches)) <= np.array(expected) + 1e-9).all()
        for lines, found in zip(batches, routes, strict=True):
            assert_walkable(layout, lines, found)


def test_the_checker_keeps_many_tours_apart():
    rng = np.random.default_rng(0)
    layout = Aisles(2, 12, 2, 5)
    batches = [random_lines(rng, layout, 6) for _ in range(1500)]
    assert checked(layout, "optimal", batches) == pytest.approx(compiled(layout, "optimal", batches))


def test_the_router_has_room_for_every_state():
    assert automaton(1).states < automaton(2).states <= MOST_STATES


def test_nobody_walks_without_a_layout_or_lines():
    assert route(None, "optimal", [Line(), Line()]) == Route(0, (0, 1), ())
    assert route(Aisles(3, 10, 2), "s-shape", []) == Route(0, (), ())
    assert compiled(None, "optimal", [[Line()]]) == [0]


@pytest.mark.parametrize(
    ("layout", "routing", "lines", "message"),
    [
        (Aisles(3, 10, 2), "sshape", [Line()], "s-shape"),
        (Aisles(3, 10, 2), "return", [Line(), Line(3)], "line 1's aisle"),
        (Aisles(3, 10, 2), "return", [Line(0, math.nan)], "line 0's position"),
        (Matrix(np.zeros((2, 2))), "nearest", [Line(location=-1)], "line 0's location"),
        (Matrix(np.zeros((2, 2))), "return", [Line()], "on a matrix"),
        (Matrix(np.zeros((15, 15))), "optimal", [Line(location=at) for at in range(15)], "have 15"),
    ],
)
def test_a_route_refuses_bad_input(layout, routing, lines, message):
    with pytest.raises(InputError, match=message):
        route(layout, routing, lines)


@each_implementation
def test_the_published_optima(lengths):
    tours = [json.loads(line) for line in (public_data("routing") / "optima.jsonl").read_text().splitlines()]
    assert len(tours) == 480
    for tour in tours:
        aisles, cells, depot = tour["aisles"], tour["cells"], tour["depot_aisle"]
        one = [Line(aisle, cell + 1) for aisle, cell in tour["picks"]]
        two = [Line(aisle, cell + 1 + (cell >= cells // 2)) for aisle, cell in tour["picks"]]
        found = lengths(Aisles(aisles, cells + 1, 3, None, depot), "optimal", [one])
        found += lengths(Aisles(aisles, cells + 2, 3, cells // 2 + 1, depot), "optimal", [two])
        assert found == [tour["one_block"], tour["two_blocks"]], tour["name"]


def batches_that_fit(items, room, first=0):
    for index in range(first, len(items)):
        if items[index] <= room:
            yield (index,)
            for others in batches_that_fit(items, room - items[index], index + 1):
                yield (index, *others)


def best_partition(instance, routing):
    orders, room = instance.orders, instance.pickers[0].max_items
    batches = list(batches_that_fit(orders.item_counts().tolist(), room))
    spans = [np.arange(row["first_line"], row["end_line"]) for row in orders.rows]
    router = Router(instance.layout, routing, room)
    walks = [route_length(router, orders.lines, np.concatenate([spans[i] for i in b])) for b in batches]
    cells = np.array([(index, column) for column, batch in enumerate(batches) for index in batch])
    once = LinearConstraint(csc_array((np.ones(len(cells)), tuple(cells.T))), 1, 1)
    return milp(walks, constraints=once, integrality=1, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("routing", [routing for routing in ROUTINGS if routing != "nearest"])
def test_exact_batching_gives_the_proven_optima_of_henns_instances(routing):
    folder = public_data("henn")
    known = csv.DictReader((folder / "best-known.csv").read_text().splitlines())
    rows = [row for row in known if "-20-30-" in row["file"] and row["routing"] == routing]
    assert len(rows) == 6
    for row in rows:
        assert row["proven_optimal"] == "true"
        found = best_partition(henn.read(folder / row["file"]), routing)
        assert found == pytest.approx(float(row["distance"]), abs=1e-4), row


def test_each_stage_has_a_symbol_of_its_own():
    """Under a shared name, kernels that two processes cached could run each other's stages."""

    @numba.njit
    def both(walks, costs):
        unrolled.serve_front_block(walks, costs)
        unrolled.serve_rear_block(walks, costs)

    both(np.zeros(MOST_STATES), (1.0,) * 6)
    code = both.inspect_llvm(both.signatures[0])
    assert "serve_front_block" in code and "serve_rear_block" in code
