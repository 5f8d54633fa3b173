"""Any plan can be checked, or raises `InputError`. Any load is taken whole, or raises `IllegalMove`."""

import dataclasses
import json
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pickenv
from fuzzing import (
    NUMBERS,
    SCALARS,
    SHELVES,
    SHOP,
    damaged_bytes,
    damaged_json,
    examples,
    refusal_allowed,
    with_damage,
    written,
)
from pickenv.envs import PickEnv
from pickenv.sim import Resource
from support import STORED

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLAN = json.loads((STORED / "plan-v1.json").read_bytes())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    env = PickEnv(shelves := pickenv.ShelfInstance(**SHELVES))
    pickenv.save_plan(folder / "batches", shelves, pickenv.envs.play(lambda *_: 1, env), seed=1)
    return folder


def load_and_check(path, instance):
    plan = None
    with refusal_allowed():
        plan = pickenv.load_plan(path, instance)
    if plan is not None and (verdict := pickenv.check(instance, plan)).feasible:
        assert math.isfinite(verdict.cost)
    if isinstance(plan, pickenv.Plan):
        with suppress(pickenv.IllegalMove):
            (simulator := pickenv.Simulator(instance)).replay(plan)
            assert math.isfinite(simulator.cost)


@examples(120)
@given(damaged_json(PLAN))
def test_plans(folder, content):
    load_and_check(written(folder / "plan.json", content), SHOP)


@examples(80)
@given(st.sampled_from([0, 1]) | SCALARS, st.lists(st.integers(0, 2) | SCALARS, max_size=2), SCALARS)
def test_commits(number, orders, start):
    simulator = pickenv.Simulator(dataclasses.replace(SHOP, online=False))
    try:
        simulator.commit(Resource("picker", number), orders, start)
    except pickenv.IllegalMove:
        assert simulator.plan() == pickenv.Plan()
    assert math.isfinite(simulator.cost)


@examples(80)
@given(
    damaged_bytes(b"Route #1: 1 2 0 3\nCost: 25.6\n")
    | st.lists(st.lists(st.integers(0, 3) | NUMBERS, max_size=4), max_size=3).map(
        lambda routes: "".join(f"Route #1: {' '.join(map(str, route))}\n" for route in routes).encode()
    )
)
def test_vrplib_solutions(folder, content):
    load_and_check(written(folder / "routes.sol", content), pickenv.load(STORED / "tiny.vrp").draw(0))


@examples(80)
@given(st.sampled_from(["batches.json", "batches.json", "statistics.json", "pickenv.json"]), st.data())
def test_zalando_plans(folder, name, data):
    shelves = pickenv.ShelfInstance(**SHELVES)
    with_damage(folder / "batches" / name, data, lambda: load_and_check(folder / "batches", shelves))
