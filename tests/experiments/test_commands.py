"""The command line, as a user meets it."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import pytest

import pickenv
from pickenv import agents, baselines
from pickenv.baselines import CATALOG
from pickenv.experiments.cli import COMMANDS
from pickenv.scenarios import SCENARIOS

SHOP, HENN = "instance-v1.json", "henn/1s-3-3-0.txt"
SMALL = "fulfillment --set size=small"
MINE = """
def first(obs, info):
    return int(info["action_mask"].nonzero()[0][-1])

def alone(simulator):
    view = simulator.view()
    for picker, order in zip(view.idle_pickers, view.waiting):
        simulator.commit(picker, [order])

def broken(obs, info):
    return 1 / 0
"""


@pytest.fixture
def run(run, among_stored):
    Path("mine.py").write_text(MINE)
    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_check_scores_the_stored_plan(run):
    printed = run(f"check {SHOP} plan-v1.json")
    assert "corner shop: feasible, cost 13.00" in printed.out
    assert printed.err == ""


def test_check_believes_no_claim(run):
    plan = json.loads(Path("plan-v1.json").read_bytes())
    Path("boast.json").write_text(json.dumps(plan | {"cost": 1}))
    assert "claims a cost of 1.00, not 13.00" in run(f"check {SHOP} boast.json").err
    plan["batches"][1]["start"] = 0
    Path("early.json").write_text(json.dumps(plan))
    title, violation = run(f"check {SHOP} early.json", 1).out.splitlines()
    assert title == "corner shop: infeasible"
    assert "Zoë" in violation


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("fulfillment", "--set size=small --seed 5 --routing optimal"),
        (HENN, "--set arrivals=henn/arrivals.txt --set pickers=2"),
        (SHOP, ""),
    ],
)
def test_solve_check_and_bench_agree(run, target, options):
    run(f"solve {target} {options} --policy fcfs --out out/plan.json")
    cost = json.loads(Path("out/plan.json").read_bytes())["cost"]
    assert f"feasible, cost {cost:,.2f}" in run(f"check {target} out/plan.json").out
    run(f"bench {target} {options} --policies fcfs --episodes 1 --out results.csv")
    assert [float(row["cost"]) for row in rows_of("results.csv")] == [cost]


def test_options_of_check_win_over_those_in_the_plan(run):
    run(f"solve {SMALL} --policy edd --seed 5 --out plan.json")
    assert "infeasible" in run("check fulfillment plan.json --seed 6", 1).out
    assert "plan.json sets size=small" in run(f"check {SHOP} plan.json", 2).err


def test_the_table_shows_the_means_of_the_rows(run):
    table = run(f"bench {SMALL} --policies single,edd --episodes 4 --seed 10 --out results.csv").out
    rows = rows_of("results.csv")
    assert list(rows[0])[:7] == ["target", "instance", "policy", "seed", "cost", "feasible", "seconds"]
    means = {}
    for policy in ("single", "edd"):
        assert [row["seed"] for row in rows if row["policy"] == policy] == ["10", "11", "12", "13"]
        means[policy] = fmean(float(row["cost"]) for row in rows if row["policy"] == policy)
    best, worst = (line.replace(",", "").split() for line in table.splitlines()[3:5])
    assert [best[0], worst[0]] == sorted(means, key=means.get)
    assert float(best[1]) == pytest.approx(means[best[0]], abs=0.5)
    assert float(worst[4]) == pytest.approx(means[worst[0]] - means[best[0]], abs=0.5)


def test_more_jobs_give_the_same_rows(run):
    for jobs in (1, 2):
        run(f"bench {SMALL} --policies random,edd --episodes 2 --jobs {jobs} --out {jobs}.csv")
    one, two = ([row | {"seconds": None} for row in rows_of(name)] for name in ("1.csv", "2.csv"))
    assert one == two


def test_a_policy_that_raises_harms_no_other(run):
    table = run("bench henn --policies mine.py:broken,mine.py:first,single --out results.csv", 1).out
    assert "ZeroDivisionError: division by zero (mine.py, line 11)" in table
    rows = rows_of("results.csv")
    assert [row["feasible"] for row in rows] == ["False", "True", "True"]
    assert float(rows[2]["cost"]) == (2 * 47 + 10) + (2 * 23.5 + 10) + (2 * 45.5 + 90)


def test_a_heuristic_of_one_s_own_can_borrow_a_dispatch_rule(run):
    policies = "mine.py:alone+nearest,single+nearest,mine.py:alone"
    table = run(f"bench {SMALL} --policies {policies} --episodes 2 --out results.csv", 1).out
    mine, single, undelivered = rows_of("results.csv")[:3]
    assert (mine["feasible"], mine["batches"], mine["trips"]) == ("True", "30.0", single["trips"])
    assert undelivered["feasible"] == "False"
    assert "mine.py:alone: infeasible in 2 of 2 episodes" in table


def test_a_long_name_leaves_the_table_within_the_screen(run):
    name = "mine.py:first:window=all:idling=false"
    lines = run(f"bench {SMALL} --policies edd,{name} --episodes 2").out.splitlines()
    assert name in lines
    assert max(map(len, lines)) <= 80


def test_instances_of_one_name_all_count(run):
    for seed in range(3):
        pickenv.save_instance(f"days/{seed}.json", pickenv.load("fulfillment", size="small").draw(seed))
    from_files = run("bench days --policies edd").out.splitlines()[3].split()
    drawn = run(f"bench {SMALL} --policies edd --episodes 3").out.splitlines()[3].split()
    assert from_files[:4] == drawn[:4]


def test_bench_warns_of_files_that_an_agent_has_seen(run, monkeypatch):
    seen = pickenv.load(HENN).digests
    agent = SimpleNamespace(
        seen=seen, options={}, plan=lambda instance, **_: baselines.run("fcfs", instance).plan
    )
    monkeypatch.setattr(agents, "load", lambda name, scenario: agent)
    warning = run("bench henn --set arrivals=henn/arrivals.txt --policies agent").err
    assert "agent was trained on 1 of these 1 files" in warning
    assert run(f"bench {SHOP} --policies agent").err == ""


def test_the_headline_table_has_the_agent_and_loads_no_torch():
    code = "import sys; from pickenv.experiments.cli import main; main(); print('torch' in sys.modules)"
    command = [sys.executable, "-c", code, "bench", "--episodes", "2"]
    *table, torch_loaded = subprocess.check_output(command, encoding="utf-8").splitlines()
    assert {"agent", "tuned", "random"} <= {line.partition(" ")[0] for line in table}
    assert torch_loaded == "False"


def test_list_names_every_scenario_and_policy(run):
    firsts = {line.split()[0] for line in run("list").out.splitlines() if line.strip()}
    assert firsts >= {*SCENARIOS, *CATALOG}


def test_speed_measures_each_way(run):
    lines = run("speed fulfillment --steps 1000 --repeats 1").out.split("\n\n")[0].splitlines()[2:]
    rware = ["rware-tiny-2ag-v2"] if find_spec("rware") else []
    assert [line.split()[0] for line in lines] == ["CartPole-v1", *["pickenv/Fulfillment-v0"] * 4, *rware]
    rates, ratios = ([float(line.split()[at].replace(",", "")) for line in lines] for at in (-2, -1))
    assert ratios == pytest.approx([rate / rates[0] for rate in rates], rel=0.02)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bnech", "bench"),
        ("bench --episode 3", "--episodes"),
        ("bench --episodes many", "--episodes"),
        ("bench --episodes 0", "episodes is 0"),
        ("bench --seed -1", "seed is -1"),
        ("bench --jobs 0", "jobs is 0"),
        ("bench --time-limit 0", "time limit is 0"),
        ("bench fulfilment", 'did you mean "fulfillment"'),
        ("bench --policies edd,tunned", 'did you mean "tuned"'),
        ("bench --policies edd,edd", "named twice"),
        ("bench --policies edd+nearst", 'did you mean "nearest"'),
        ("bench --policies mine.py:frist", 'did you mean "first"'),
        ("bench --policies mine.py:alone+nearst", 'did you mean "nearest"'),
        ("bench --policies mine.py:first+nearest", "loads the vehicles too"),
        ("bench --policies mine.py:first:windw=4", 'did you mean "window"'),
        ("bench --policies nearest", 'as in "edd+nearest"'),
        ("bench --policies runs/none", "no such folder"),
        ("bench --policies henn", "henn"),
        ("bench --set size", "expected KEY=VALUE"),
        ("bench --set size=smal", 'did you mean "small"'),
        ("bench --set orders=-3", "orders is -3"),
        ("bench --routing sshape", 'did you mean "s-shape"'),
        ("bench --out henn", "henn is a folder"),
        ("solve", "TARGET"),
        ("solve v1/*.json", "instances; name one of"),
        ("solve henn/sett1.txt", "sett1.txt, line 1"),
        (f"solve {SHOP} --out {SHOP}", "is an input"),
        ("bench henn --set arrivals=henn/arrivals.txt --out henn/arrivals.txt", "is an input"),
        (f"check {SHOP} nothing.json", "nothing.json: there is no such file"),
        (f"check {SHOP} {SHOP}", 'expected "pickenv-plan"'),
        (f"check {HENN} plan-v1.json", 'no order "A"'),
        ("speed fulfilment", 'did you mean "fulfillment"'),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, line, message):
    printed = run(line, 2)
    [complaint] = printed.err.splitlines()
    assert message in complaint
    assert printed.out == ""


def test_the_module_runs_as_the_command():
    done = subprocess.run([sys.executable, "-m", "pickenv"], capture_output=True, text=True, check=True)
    assert all(f"  {name} " in done.stdout for name in COMMANDS)
