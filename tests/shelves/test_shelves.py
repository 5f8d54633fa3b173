"""Mixed shelves: the generator, the checker, and DGA against a plain transcription."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from pickenv import InputError, ShelfBatch, ShelfInstance, ShelfPlan, baselines, check
from pickenv.experiments.papers.zalando import trim
from pickenv.scenarios.mixed_shelves import MixedShelves, generate
from pickenv.shelves import batching
from pickenv.shelves.checker import distance
from pickenv.shelves.scores import score

TINY = ShelfInstance(
    volumes=[4, 6],
    items=[(0, 0, 2, 3), (1, 0, 2, 9), (0, 1, -1, -4), (1, 0, -3, 8), (1, 0, 5, -2)],
    positions=[0, 1, 1, 0],
    starts=[0, 2, 3, 4],
    article_ids=["hat", "boot"],
    item_ids=list("abcde"),
    order_ids=["x", "y", "z"],
    zone_ids=["north", "south"],
    goal=2,
    batch_orders=2,
    container=10,
    rows=(-5, 10),
)


def plan(*batches):
    return ShelfPlan(tuple(ShelfBatch(*batch) for batch in batches))


def allocate(instance, order, free, chosen):
    """The mean distance a position, and the items, by a full search."""
    items, total, own = instance.items.tolist(), 0, []
    for article in instance.articles_of(order):
        offers = []
        for item in free:
            if items[item][0] == article and item not in own:
                near = [items[other][2:] for other in chosen + own if items[other][1] == items[item][1]]
                offers.append((min(distance(instance, items[item][2:], at) for at in [(0, 0), *near]), item))
        total += min(offers)[0]
        own.append(min(offers)[1])
    return total / len(own), order, own


def cut(instance, chosen):
    items, picklists = instance.items.tolist(), []
    for item in sorted(chosen, key=lambda item: (items[item][1:], item)):
        last = picklists[-1] if picklists else ()
        volume = sum(instance.volumes[items[each][0]] for each in (*last, item))
        if last and items[last[0]][1] == items[item][1] and volume <= instance.container:
            picklists[-1] += (item,)
        else:
            picklists.append((item,))
    return tuple(picklists)


def transcription(instance, sequence=None):
    """Algorithm 1 as printed. With a sequence of orders it is RDGA."""
    left, free = list(range(len(instance.order_ids))), set(range(len(instance.items)))
    batches, picked = [], 0
    while picked < instance.goal:
        orders, chosen = [], []
        while left and len(orders) < instance.batch_orders:
            candidates = [sequence.pop(0)] if sequence else left
            _, order, own = min(allocate(instance, order, free, chosen) for order in candidates)
            left.remove(order)
            orders.append(order)
            chosen += own
            free -= set(own)
        picked += len(chosen)
        batches.append((tuple(orders), cut(instance, chosen)))
    return plan(*batches)


def crowded(seed, metric):
    """Few articles on a small, lopsided floor: ties, repeats within an order and full containers abound."""
    drawn = generate(seed, items=100, orders=16, zones=1 + seed % 3, metric=metric)
    items, articles = drawn.items.copy(), (6, 33)[seed % 2]
    items["article"] %= articles
    items["aisle"], items["row"] = items["aisle"] % 7 - 3, items["row"] % 12 - 4
    changes = {"items": items, "positions": drawn.positions % articles, "rows": (-4, 8), "batch_orders": 5}
    goal = len(drawn.positions) // (1 + seed % 4 // 2)
    return replace(drawn, **changes, container=1.5 * drawn.volumes.max(), goal=goal)


@pytest.mark.parametrize("metric", ["paper", "corrected"])
@pytest.mark.parametrize("seed", range(12))
def test_dga_and_rdga_make_the_plans_of_the_transcription(seed, metric):
    instance = crowded(seed, metric)
    assert baselines.run("dga", instance).plan == transcription(instance)
    found = baselines.run("rdga", instance, seed=seed).plan
    assert found == transcription(instance, [order for batch in found.batches for order in batch.orders])
    for policy in ("dga", "rdga:stop=goal", "random"):
        assert check(instance, baselines.run(policy, instance, seed=seed).plan).feasible


@pytest.mark.parametrize("seed", range(4))
def test_scores_and_distance_stay_exact_under_any_moves(seed):
    instance, random = crowded(seed, "paper"), np.random.default_rng(seed)
    state, free, chosen = batching.begin(instance), set(range(100)), []
    untouched, left = copy.deepcopy(state), random.permutation(16).tolist()
    while left:
        exact = {at: allocate(instance, at, free, chosen)[0] for at in left}
        assert all(state.pool.bounds[at] <= exact[at] for at in left)
        assert all(score(state, at) == exact[at] for at in left if random.random() < 0.5)
        chosen += allocate(instance, left[-1], free, chosen)[2]
        free -= set(chosen)
        batching.add_order(state, left.pop())
        if not batching.has_room(state) or random.random() < 0.3:
            expected, chosen = state.distance + state.open_distance, []
            batching.close_batch(state)
            assert check(instance, state.plan()).cost == state.distance == expected
    batching.restart(state)
    assert state.pool.orders.tolist() == untouched.pool.orders.tolist()


def test_stopping_at_the_goal_cuts_the_same_choices_short():
    instance = MixedShelves().draw(0)
    whole, short = (baselines.run(name, instance).plan for name in ("dga", "dga:stop=goal"))
    orders = [order for batch in short.batches for order in batch.orders]
    assert orders == [order for batch in whole.batches for order in batch.orders][: len(orders)]
    assert (
        0 <= check(instance, short).metrics["items"] - instance.goal < len(instance.articles_of(orders[-1]))
    )


@pytest.mark.parametrize(
    ("metric", "picklist", "length"),
    [("paper", (0, 1), 5 + 8 + 11), ("corrected", (0, 1), 5 + 6 + 11), ("paper", (0, 4), 5 + 8 + 7)],
)
def test_a_length_worked_out_on_paper(metric, picklist, length):
    verdict = check(replace(TINY, metric=metric), plan(((0,), (picklist,))))
    assert (verdict.feasible, verdict.cost, verdict.metrics["distance_per_item"]) == (
        True,
        length,
        length / 2,
    )


@pytest.mark.parametrize(
    ("rule", "batches"),
    [
        ("goal", [((1,), ((1,),))]),
        ("batch-size", [((0, 1, 2), ((0, 1), (3,), (2,)))]),
        ("order-twice", [((1,), ((1,),)), ((1,), ((3,),))]),
        ("item-twice", [((0, 1), ((0, 1), (1,)))]),
        ("articles", [((0,), ((1,), (3,)))]),
        ("zone", [((0,), ((2, 1),))]),
        ("volume", [((0, 1), ((0,), (1, 3)))]),
        ("unknown-order", [((0,), ((0, 1),)), ((3,), ((3,),))]),
        ("unknown-item", [((0,), ((0, 1),)), ((1,), ((-1,),))]),
        ("unknown-item", [((0,), ((0, 1),)), ((1,), ((True,),))]),
    ],
)
def test_each_broken_rule_is_named(rule, batches):
    verdict = check(TINY, plan(*batches))
    assert not verdict.feasible and {violation.rule for violation in verdict.violations} == {rule}


def test_the_generator_has_the_authors_distribution():
    instance = MixedShelves(size="medium").draw(3)
    assert instance == MixedShelves(size="medium").draw(3) != MixedShelves(size="medium").draw(4)
    assert (len(instance.items), len(instance.order_ids), len(instance.zone_ids)) == (100_000, 5_000, 50)
    assert set(instance.items["article"].tolist()) == set(range(33_333))
    for axis in ("row", "aisle"):
        assert set(instance.items[axis].tolist()) == set(range(-48, 50)) - {0}
    assert (instance.volumes.mean(), instance.volumes.var()) == pytest.approx((40, 800), rel=0.04)
    shares = np.bincount(np.diff(instance.starts)) / 5_000
    assert shares == pytest.approx(np.array([0, 0, 100, 50, 20, 5, 2]) / 177, abs=0.02)
    assert instance.goal == len(instance.positions) // 5


def test_a_trimmed_pool_just_reaches_the_goal():
    whole = MixedShelves().draw(0)
    pool = trim(whole, 1)
    assert pool.starts[-2] < whole.goal <= pool.goal == len(pool.positions)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("edd", "is for picking and delivery, not for mixed shelves"),
        ("dga+nearest", "no vehicles"),
        ("dga:stop=never", 'unknown stop "never"'),
        (print, "no simulator"),
    ],
)
def test_a_policy_that_does_not_apply_is_refused(policy, message):
    with pytest.raises(InputError, match=message):
        baselines.run(policy, TINY)
