"""Files that release 0.1.0 wrote. Every later one must read all of each, and give the same numbers.

Never write them again: a new version of a format gets a new folder. Each key of an instance is set in one of
them. The agents are cut down to four hidden units, so they play badly.
"""

import json

import msgspec
import numpy as np
import pytest

import pickenv
from pickenv import agents
from pickenv.agents.storage import CARD, WEIGHTS, save
from pickenv.experiments.cli import main
from support import STORED, timeless

FOLDER = STORED / "v1"
AGENTS = {  # the scenario, and the costs of its seeds 0 and 1 with 20 orders
    "agent-picking": ("store-picking", [76.02960714474335, 70.71784231860465]),
    "agent-previews": ("fulfillment", [61.05795286368458, 62.0758249992014]),
    "agent-shelves": ("mixed-shelves", [2212.0, 2154.0]),
}


def require_within(stored, written):
    """A later release may write more keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            require_within(value, written[key])
    elif isinstance(stored, list):
        for pair in zip(stored, written, strict=True):
            require_within(*pair)
    else:
        assert written == (pytest.approx(stored) if isinstance(stored, float) else stored)


def read(file):
    return json.loads(file.read_bytes())


@pytest.mark.parametrize("name", ["aisles.json", "matrix.json"])
def test_an_instance_loses_nothing(name, tmp_path):
    pickenv.save_instance(tmp_path / name, pickenv.load_instance(FOLDER / name))
    require_within(read(FOLDER / name), read(tmp_path / name))


@pytest.mark.parametrize("name", ["aisles.json", "matrix.json", "orders.toml"])
def test_a_plan_has_the_same_times_metrics_and_cost(name, tmp_path):
    instance, file = pickenv.load(FOLDER / name).draw(0), FOLDER / f"{name.partition('.')[0]}-plan.json"
    stored, plan = read(file), pickenv.load_plan(file, instance)
    pickenv.save_plan(tmp_path / "plan.json", instance, plan, seed=stored["seed"])
    require_within(stored, read(tmp_path / "plan.json"))


def test_results_have_the_same_columns_and_figures(tmp_path):
    line = ["bench", "--set", "orders=12", "--policies", "edd,random", "--episodes", "2"]
    assert main([*line, "--out", str(tmp_path / "r.csv")]) == 0
    stored, written = (timeless(folder / "r.csv") for folder in (STORED / "run-v1", tmp_path))
    assert [name for name in written[0] if name in stored[0]] == list(stored[0])
    require_within(*([{key: typed(row[key]) for key in row} for row in rows] for rows in (stored, written)))


def typed(cell):
    return float(cell) if cell[:1].isdecimal() else cell


@pytest.mark.parametrize("name", AGENTS)
def test_an_agent_loses_nothing_and_plays_the_same(name, tmp_path):
    target, costs = AGENTS[name]
    agent = agents.load(FOLDER / name, target)
    require_within(read(FOLDER / name / CARD), json.loads(msgspec.json.encode(agent.card)))
    save(agent, tmp_path)
    with np.load(FOLDER / name / WEIGHTS) as stored, np.load(tmp_path / WEIGHTS) as written:
        np.testing.assert_equal(dict(written), dict(stored))
    instances = map(pickenv.load(target, orders=20).draw, (0, 1))
    assert [pickenv.check(each, agent.plan(each)).cost for each in instances] == pytest.approx(costs)
