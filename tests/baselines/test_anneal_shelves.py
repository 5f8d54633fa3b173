"""`anneal` on mixed shelves, against brute force, the checker and DGA."""

from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import pytest

from pickenv import InputError, baselines, check
from pickenv.baselines.anneal.driver import anneal
from pickenv.baselines.anneal.shelves.search import ShelfSearch
from pickenv.compiled.random import Random
from pickenv.scenarios.mixed_shelves import generate
from pickenv.shelves.checker import distance

METRICS = pytest.mark.parametrize("metric", ["paper", "corrected"])


def shortest(instance, items):
    """Every sequence of the items, with or without a return to the depot after each."""
    lengths = []
    for sequence, cuts in product(permutations(items), product([False, True], repeat=len(items) - 1)):
        places, load, fits = [(0, 0)], 0, True
        for item, cut in zip(sequence, (False, *cuts), strict=True):
            article, _, aisle, row = instance.items[item].tolist()
            places += [(0, 0)] * cut + [(aisle, row)]
            load = instance.volumes[article] + (0 if cut else load)
            fits &= load <= instance.container
        if fits:
            lengths.append(sum(distance(instance, *leg) for leg in pairwise([*places, (0, 0)])))
    return min(lengths)


@METRICS
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_brute_force(seed, metric):
    drawn = generate(seed, items=24, orders=4, zones=1, metric=metric)
    changes = {"positions": drawn.positions[:8], "starts": [0, 2, 4, 6, 8], "goal": 4}
    instance = replace(drawn, **changes, container=1.5 * drawn.volumes.max())
    choices = set()
    for one, other in combinations(range(4), 2):
        articles = instance.articles_of(one) + instance.articles_of(other)
        copies = [(instance.items["article"] == article).nonzero()[0].tolist() for article in articles]
        choices |= {frozenset(items) for items in product(*copies) if len(set(items)) == 4}
    floors = {items: 2 * max(abs(instance.items[item]["aisle"]) for item in items) for items in choices}
    cost = check(instance, baselines.run("anneal", instance).plan).cost
    assert cost == min(shortest(instance, items) for items in choices if floors[items] <= cost)


@METRICS
@pytest.mark.parametrize("seed", range(24))
def test_plans_keep_the_rules_and_cost_what_the_search_thinks(seed, metric):
    """Articles repeat, containers and batches fill up, and every other goal needs all orders."""
    drawn = generate(seed, items=100, orders=16, zones=1 + seed % 3, metric=metric)
    items = drawn.items.copy()
    items["article"] %= 7
    items["aisle"], items["row"] = items["aisle"] % 7 - 3, items["row"] % 12 - 4
    instance = replace(
        drawn,
        items=items,
        positions=drawn.positions % 7,
        rows=(-4, 8),
        batch_orders=1 + seed % 5,
        container=drawn.volumes.max(),
        goal=len(drawn.positions) // (1 + seed % 2),
    )
    search = ShelfSearch(instance, Random(seed))
    first = check(instance, search.plan())
    last = check(instance, anneal(search, 5_000))
    assert first.violations == last.violations == ()
    assert last.cost == search.state.best_distance <= first.cost


@METRICS
def test_it_is_well_below_dga(metric):
    instance = generate(0, items=10_000, orders=500, zones=10, metric=metric)
    ours, theirs = (
        check(instance, baselines.run(name, instance).plan) for name in ("anneal", "dga:stop=goal")
    )
    assert not ours.violations
    assert ours.cost < 0.85 * theirs.cost


def test_a_seed_repeats_its_plan():
    instance = generate(0, items=3_000, orders=400, zones=5)
    one, same, other = (baselines.run("anneal:iterations=9000", instance, seed=s).plan for s in (1, 1, 2))
    assert one == same != other


def test_more_batches_than_are_compared_at_once():
    instance = replace(generate(0, items=4_000, orders=600, zones=3), batch_orders=1, goal=900)
    assert not check(instance, baselines.run("anneal:iterations=20000", instance).plan).violations


def test_the_edges_of_goal_time_and_iterations():
    instance = generate(0, items=60, orders=10, zones=2)
    assert baselines.run("anneal", replace(instance, goal=0)).plan.batches == ()
    assert not check(instance, baselines.run("anneal", instance, time_limit=1e-9).plan).violations
    with pytest.raises(InputError, match="iterations"):
        baselines.run("anneal:iterations=-1", instance)
