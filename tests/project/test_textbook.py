"""The textbook heuristics in examples/ do what their compiled twins do, on the public API alone."""

import ast
import importlib
import random

import numpy as np
import pytest
from scipy import stats

import pickenv
from manual import ROOT
from pickenv import baselines

EXAMPLES = sorted((ROOT / "examples").glob("textbook_*.py"))


def load(name, **constants):
    """A function of an instance and a seed that plans as the file does, with some constants changed."""
    file = ROOT / "examples" / f"textbook_{name}.py"
    names = {}
    exec(compile(file.read_text(encoding="utf-8"), file, "exec"), names)
    assert constants.keys() <= names.keys()
    names.update(constants)

    def plan(instance, seed):
        random.seed(seed)
        policy = names["policy"]
        return baselines.run(policy() if isinstance(policy, type) else policy, instance).plan

    return plan


def built_in(name):
    return lambda instance, seed: baselines.run(name, instance, seed=seed).plan


def batches(plan):
    return sorted((batch.picker, round(batch.start, 6), sorted(batch.orders)) for batch in plan.batches)


@pytest.mark.parametrize(
    ("name", "constants", "twin", "target", "orders"),
    [
        ("esd", {}, "esd", "store-picking", 60),
        ("esd", {}, "esd", "wave-picking", 40),
        ("esd", {}, "esd", "online-batching", 200),
        ("dga", {}, "dga", "store-picking", 60),
        ("dga", {}, "dga", "online-batching", 100),
        ("time_window", {"MOVES": 0}, "time-window:full=1:moves=0", "online-batching", 300),
        ("time_window", {"MOVES": 0}, "time-window:full=1:moves=0", "store-picking", 60),
    ],
)
def test_a_deterministic_method_makes_its_twins_plans(name, constants, twin, target, orders):
    for seed in range(3):
        instance = pickenv.load(target, orders=orders).draw(seed)
        assert batches(load(name, **constants)(instance, seed)) == batches(built_in(twin)(instance, seed))


@pytest.mark.parametrize(
    ("name", "constants", "twin", "weaker", "target", "settings"),
    [
        (
            "gavnd",
            {"GENERATIONS": 3},
            "gavnd:iterations=3",
            "vnd",
            "store-picking",
            {"orders": 12, "specialists": 1},
        ),
        (
            "time_window",
            {},
            "time-window",
            "time-window:moves=0",
            "online-batching",
            {"orders": 100, "pickers": 1},
        ),
    ],
)
def test_a_random_method_has_its_twins_mean_cost(name, constants, twin, weaker, target, settings):
    """The 95% interval of the paired difference holds zero, and is narrow enough to tell a weaker method."""
    instances = [pickenv.load(target, **settings).draw(seed) for seed in range(20)]

    def costs(plan):
        verdicts = [pickenv.check(each, plan(each, seed)) for seed, each in enumerate(instances)]
        assert all(verdict.feasible for verdict in verdicts)
        return np.array([verdict.cost for verdict in verdicts])

    ours = costs(load(name, **constants))
    gaps = ours - costs(built_in(twin))

    assert abs(gaps.mean()) <= stats.t.ppf(0.975, len(gaps) - 1) * stats.sem(gaps) + 1e-9
    assert stats.ttest_rel(ours, costs(built_in(weaker)), alternative="less").pvalue < 0.025


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_a_file_plays_the_flagship_and_imports_only_public_names(file, run):
    assert "infeasible" not in run(f"solve fulfillment --set orders=10 --policy {file}").out
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pickenv"):
            public = {"baselines", *importlib.import_module(node.module).__all__}
            assert {alias.name for alias in node.names} <= public
