"""Plans, trajectories and a Stable-Baselines3 model, exactly as they were recorded.

A search magnifies a change in the last bit of a number into another plan. So these tests show whether a
change that should keep all behaviour has done so. `make record` records the cases
that have no entry yet. After improving a search on purpose, delete its entries from `stored/plans.json` and
record them again. The entries of `stored/trajectories.json` are promises, and never change.
"""

import dataclasses
import hashlib
import json
import shlex

import numpy as np
import pytest

import pickenv
from pickenv import agents, baselines
from pickenv.envs import PickEnv
from pickenv.experiments import evaluate
from support import STORED

SEEDS = (0, 1, 2)
RULES = "random single fcfs edd savings dga esd tuned"
MOU = "medd vnd ga:iterations=5 gavnd:iterations=3"
CORUZZOLO = "earliest-finish multi-start:starts=20 swap insert ils:starts=20:patience=3"
WAN = "time-window random-batching"
DISPATCH = "first-ready earliest-due nearest savings random anneal pyvrp:iterations=20"
SEARCH = "anneal:iterations=2000"
POLICIES = {
    "fulfillment orders=30": f"{RULES} {MOU} {CORUZZOLO} {WAN} anneal hindsight:iterations=2000 agent "
    + " ".join(f"edd+{rule}" for rule in DISPATCH.split()),
    "fulfillment orders=30 noise=0.2": "tuned esd vnd time-window anneal edd+savings agent",
    "same-day orders=30": "tuned esd time-window anneal anneal:prices=fitted lookahead:iterations=100 agent",
    "fulfillment orders=10": "agent:think=4",
    "store-picking orders=30": f"{RULES} {MOU} {CORUZZOLO} {WAN} {SEARCH} agent agent:think=4",
    "store-picking orders=5": "milp",
    "wave-picking orders=25": f"{RULES} {MOU} {CORUZZOLO} {SEARCH} agent",
    "online-batching orders=150": f"{RULES} {WAN} anneal agent",
    "online-batching orders=60": "staged-ga:iterations=5 hindsight:iterations=2000 gavnd:iterations=2",
    "pick-and-deliver orders=7": f"edd tuned pick-and-route uncoordinated milp {SEARCH} agent",
    "mixed-shelves orders=60": f"random dga dga:stop=goal rdga {SEARCH} agent agent:think=2",
    "henn/1s-3-3-0.txt": f"savings esd vnd {SEARCH}",
    "v1/aisles.json": f"edd savings esd vnd ils:starts=20:patience=3 time-window {SEARCH}",
    "v1/matrix.json": f"edd savings esd vnd ils:starts=20:patience=3 time-window {SEARCH}",
    **{
        f"store-picking orders=20 routing={routing}": f"savings dga {SEARCH}"
        for routing in ("return", "midpoint", "largest-gap", "combined", "optimal", "nearest")
    },
}
PLANS = [f"{policy} on {target}" for target, policies in POLICIES.items() for policy in policies.split()]

PICKING = ("fulfillment", "store-picking", "wave-picking", "online-batching", "pick-and-deliver")
OPTIONS = ("", "actions=rules", "idling=true", "idling=false", "window=3", "window=all")
TRAJECTORIES = [
    *(f"{name} orders=40 {option}".strip() for name in (*PICKING, "mixed-shelves") for option in OPTIONS),
    *(f"{name} orders=40 previews=true" for name in ("fulfillment", "pick-and-deliver")),
    *(f"{name} orders=40 noise=0.3" for name in PICKING[:4]),
    *(f"fulfillment orders=40 noise=0.3 {option}" for option in ("previews=true", "actions=rules")),
    *(f"fulfillment orders=40 {option}" for option in ("online=false", "routing=optimal", "demand=1.5")),
    *(f"same-day orders=40 {option}" for option in ("previews=true", "clock=false", "actions=rules")),
    "mixed-shelves",
    "v1/aisles.json",
    "v1/matrix.json",
    "tiny.vrp",
]
MODELS = ["sb3-slot-policy.zip", "sb3-mlp-policy.zip"]


def target_of(case):
    """The target and the keywords in a text such as "fulfillment orders=30"."""
    name, *pairs = shlex.split(case)
    keywords = {}
    for key, text in (pair.split("=") for pair in pairs):
        keywords[key] = json.loads(text) if text[0].isdigit() or text in ("true", "false") else text
    return STORED / name if "." in name else name, keywords


def digest(value):
    return hashlib.sha256(json.dumps(value, default=int).encode()).hexdigest()[:12]


def plan_record(case):
    """For each seed: a digest of who takes which orders, the sum of the start times, and the cost."""
    policy, _, where = case.partition(" on ")
    target, settings = target_of(where)
    scenario, rows = pickenv.load(target, **settings), []
    for seed in SEEDS:
        instance = scenario.draw(seed)
        if policy.startswith("agent"):
            think = int(policy.partition("=")[2] or 0)
            plan = agents.load("agent", target).plan(instance, think=think, seed=seed, scenario=scenario)
        else:
            plan = baselines.run(policy, instance, seed=seed).plan
        loads = [dataclasses.asdict(load) for load in (*plan.batches, *getattr(plan, "trips", ()))]
        starts = sum(load.pop("start", 0.0) for load in loads)
        rows.append([digest(loads), starts, pickenv.check(instance, plan).cost])
    return rows


def trajectory_record(case):
    """For each seed: a digest of all masks, and weighted sums of all observations and all rewards."""
    target, keywords = target_of(case)
    env, rows = PickEnv(target, **keywords), []
    for seed in SEEDS:
        obs, info = env.reset(seed=seed)
        weights = 2 + np.cos(np.arange(len(obs)))
        masks, seen, earned, over = [], 0.0, 0.0, False
        while not over:
            legal = np.flatnonzero(info["action_mask"])
            masks.append(legal.tolist())
            seen += float((obs * weights).sum())
            obs, reward, over, _, info = env.step(legal[(len(masks) ** 2 + seed) % 7 % len(legal)])
            earned += reward * len(masks)
        rows.append([digest(masks), seen, earned])
    return rows


def model_record(name):
    rows = evaluate("fulfillment", [str(STORED / name)], episodes=len(SEEDS), orders=20)
    return [[row.note, row.cost] for row in rows]


RECORDS = {
    "plans.json": (PLANS, plan_record),
    "trajectories.json": (TRAJECTORIES, trajectory_record),
    "models.json": (MODELS, model_record),
}


def stored(name):
    return json.loads((STORED / name).read_bytes()) if (STORED / name).exists() else {}


@pytest.mark.parametrize(("name", "case"), [(name, case) for name in RECORDS for case in RECORDS[name][0]])
def test_a_case_is_as_recorded(name, case):
    _, record = RECORDS[name]
    for (text, *numbers), (stored_text, *stored_numbers) in zip(
        record(case), stored(name)[case], strict=True
    ):
        assert text == stored_text
        assert numbers == pytest.approx(stored_numbers, rel=1e-12)


if __name__ == "__main__":
    for name, (cases, record) in RECORDS.items():
        entries = stored(name)
        for case in cases:
            entries[case] = entries.get(case) or record(case)
        lines = [f" {json.dumps(case)}: {json.dumps(rows)}" for case, rows in entries.items()]
        (STORED / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
