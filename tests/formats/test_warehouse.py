"""A table and its warehouse file, in the commands and as an environment."""

import csv
import json
import pickle
from pathlib import Path

import gymnasium as gym
import pytest

import pickenv
from manual import ROOT
from pickenv import Batch, InputError, Objective, Plan
from pickenv.experiments.bench.results import Row, save_results
from pickenv.formats.tables import template
from pickenv.formats.tables.description import SECTIONS
from pickenv.settings import setting_types

HEAD = "order,sku,quantity,aisle,position"
WALK = f"{HEAD}\n007,=1+1,1,B2,2\n<b>,[red],1,B1,8\n007,0042,2,B2,7\n=1+1,@s,1,B1,3\n"
DAYS = f"{HEAD},arrival\n" + "".join(
    f"{day}{each},s,1,{each},{day},2026-03-0{day} 08:0{each}\n" for day in range(8, 0, -1) for each in (1, 2)
)
DELIVERY = f"{HEAD},arrival,due,x,y\n1,s,30,Cold,1,0,20,3,-4\n2,s,1,Dry,2.5,1,30,3,0\n"


@pytest.fixture(autouse=True)
def run(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"walk": WALK, "days": DAYS, "delivery": DELIVERY}.items():
        Path(f"{name}.csv").write_text(text)
    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("name", ["walk", "days", "delivery"])
def test_init_changes_no_result(run, name):
    before = pickenv.load(f"{name}.csv").instances
    run(f"init {name}.csv")
    run(f"init {name}.csv --out deep/other.toml")
    for target in (f"{name}.csv", f"{name}.toml", "deep/other.toml", "deep"):
        assert pickenv.load(target).instances == before
    assert "default" not in run(f"solve {name}.csv --policy fcfs").err


def test_init_keeps_an_edited_file_and_records_settings(run):
    Path("walk.toml").write_text("# mine")
    assert "--force" in run("init walk.csv", 2).err
    assert Path("walk.toml").read_text() == "# mine"
    run("init walk.csv --force --set pickers=5 --set pickers.max_items=none --set columns.sku=none")
    assert [picker.max_items for picker in pickenv.load("walk.csv").draw(0).pickers] == [None] * 5
    assert pickenv.load("walk.csv").draw(0).orders.names.skus is None


def test_every_key_is_in_the_template_and_the_manual():
    manual = (ROOT / "docs" / "guides" / "your-warehouse.md").read_text(encoding="utf-8")
    for section, kind in SECTIONS.items():
        assert template.COMMENTS[section].keys() == setting_types(kind).keys()
        assert [key for key in setting_types(kind) if f"`{key}`" not in manual] == []


def test_the_manuals_files_are_read():
    manual = (ROOT / "docs" / "guides" / "your-warehouse.md").read_text(encoding="utf-8")
    for suffix in ("csv", "toml"):
        Path(f"orders.{suffix}").write_text(manual.split(f"```{suffix}\n")[1].split("```")[0])
    day = pickenv.load("orders.csv").draw(0)
    assert (day.orders.ids, day.layout.count, len(day.pickers)) == (("0017", "0018"), 12, 4)


def test_defaults_are_printed_and_so_is_what_is_not_read(run):
    Path("walk.csv").write_text(WALK.replace("\n", ",arival\n", 1))
    printed = run("solve walk.csv --policy fcfs --set layout.spacing=5")
    for said in ('not used: "arival"', "aisles=B1..B2", "max_items=20", "objective: walk=1"):
        assert said in printed.err
        assert said not in printed.out
    assert "spacing" not in printed.err


def test_a_file_by_hand_and_settings_on_top():
    Path("site.toml").write_text(
        'orders = "delivery.csv"\n[layout]\naisles = ["Dry", "Wet", "Cold"]\ndepot = "wet"\n'
        "position_length = 2\n"
        "[[pickers]]\ncount = 2\nspeed = 10\n[[pickers]]\nspeed = 20\n"
        "[vehicles]\ncount = 1\n[fleet]\nspeed = 0.5\n[objective]\ndriving = 2\n"
    )
    day = pickenv.load("site.toml").draw(0)
    assert day == pickenv.load("delivery.csv", warehouse="site.toml").draw(0)
    assert (day.layout.count, day.layout.depot, day.orders.lines["position"].tolist()) == (3, 1, [2, 5])
    assert ([picker.speed for picker in day.pickers], day.objective) == ([10, 10, 20], Objective(driving=2))
    plan = Plan((Batch(0, (0,), 0), Batch(1, (1,), 1)), (pickenv.Trip(0, (0, 1), 20),))
    assert pickenv.check(day, plan).cost == 2 * (5 + 4 + 3) / 0.5

    changed = pickenv.load(
        "site.toml", pickers=4, vehicles=0, **{"objective.walk": "1", "columns.due": "none"}
    ).draw(0)
    assert [picker.speed for picker in changed.pickers] == [10, 10, 20, 10]
    assert (changed.fleet, changed.objective) == (None, Objective(driving=2, walk=1))
    assert changed.orders[0].due == float("inf")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3", "walk.toml: version 3 is newer"),
        ("[layuot]", 'walk.toml: .*did you mean "layout"'),
        ("[pickers]\nsped = 1", 'walk.toml: .*did you mean "speed"'),
        ("spacing = 1", 'did you mean "layout.spacing"'),
        ("[pickers]\nspeed = nan", "walk.toml: .*speed"),
        ("[layout]\nspacing = -1", "walk.toml: layout.spacing"),
        ("[layout]\ndepot = 'Z'", "walk.toml: layout.depot"),
        ("[layout]\naisles = ['B1', 'b01']", "twice"),
        ("[pickers\n", "walk.toml: not valid TOML.*line 1"),
        ("[pickers]\nmax_items = 2", "walk.csv, row 2, column A .* 3 items"),
        ("[vehicles]\ncount = 1", "no columns x and y"),
    ],
)
def test_a_bad_warehouse_file_is_named(text, message):
    Path("walk.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        pickenv.load("walk.csv")
    assert pickenv.load("walk.csv", warehouse=None).draw(0).layout.count == 2


def test_training_and_testing_get_different_days(run, monkeypatch):
    run("bench days.csv --policies fcfs --out results.csv")
    assert [row["instance"] for row in rows_of("results.csv")] == [
        "days.csv/2026-03-07",
        "days.csv/2026-03-08",
    ]
    earlier = tuple(f"2026-03-0{day}" for day in range(1, 7))
    assert gym.make("pickenv/Custom-v0", source="days.csv").unwrapped.scenario.days == earlier

    def stop(scenario):
        raise InputError(" ".join(scenario.days))

    monkeypatch.setattr("pickenv.agents.training.validation.split", stop)
    assert f"pickenv: {' '.join(earlier)}\n" in run("train days.csv", 2).err


def test_train_ends_with_a_command_that_tests_the_agent_on_later_days(run):
    said = run("train days.csv --algo es --steps 1 --set pickers=3 --set days=train --out mine").out
    tested = run(said.partition("Compare it with: pickenv ")[2])
    assert "days.csv (pickers=3): 2 instances" in tested.out and "flatters" not in tested.err


def test_choosing_days():
    def days(wanted, **settings):
        return [int(day[-2:]) for day in pickenv.load("days.csv", days=wanted, **settings).days]

    assert days("..2026-03-02,2026-03-05") == [1, 2, 5]
    assert days("test", history={"test_days": 3}) == [6, 7, 8]
    assert len(pickenv.load("days.csv", history={"by_day": False}).draw(0).orders) == 16
    first = pickenv.load("days.csv", history={"day_starts": "08:02"}).instances[1].orders
    assert dict(zip(first.ids, first.rows["release"], strict=True)) == {"21": 1440 + 481, "12": 482}
    with pytest.raises(InputError, match=r"within 2026-03-01\.\.2026-03-08"):
        days("2026-04-01")


def test_a_plan_remembers_its_day(run):
    assert "2026-03-03 only" in run("solve days.csv --policy fcfs --seed 2 --out plan.json").err
    Path("days.csv").write_text(DAYS + "0,s,1,1,1,2026-02-01 08:00\n")
    assert "2026-03-03: feasible" in run("check days.csv plan.json").out


@pytest.mark.parametrize(("routing", "positions"), [("s-shape", "3872"), ("return", "3827")])
def test_pick_lists_follow_the_walk_and_keep_names_as_text(run, routing, positions):
    run(f"solve walk.csv --policy fcfs --routing {routing} --out plan.json --pick-lists picks.csv")
    rows = rows_of("picks.csv")
    assert "".join(row["position"] for row in rows) == positions
    assert {(row["order"], row["sku"], row["aisle"], row["quantity"]) for row in rows} == {
        ("007", "'=1+1", "B2", "1"),
        ("<b>", "[red]", "B1", "1"),
        ("007", "0042", "B2", "2"),
        ("'=1+1", "'@s", "B1", "1"),
    }
    assert sorted(json.loads(Path("plan.json").read_text())["batches"][0]["orders"]) == ["007", "<b>", "=1+1"]
    run("check walk.csv plan.json --pick-lists again.csv")
    run(f"solve walk.csv --policy fcfs --routing {routing} --out picks.csv")
    assert rows_of("again.csv") == rows_of("picks.csv") == rows


def test_names_survive_a_trip_to_another_process():
    day = pickenv.load("walk.csv").draw(0)
    assert pickle.loads(pickle.dumps(day)).orders.names == day.orders.names


def test_no_output_replaces_the_orders(run):
    Path("own.csv").write_text("a,b,c\n1,1,1")
    mapping = {"order": "a", "aisle": "b", "position": "c", "sku": "none", "quantity": "none"}
    run("init own.csv " + " ".join(f"--set columns.{key}={value}" for key, value in mapping.items()))
    for line in (
        "solve own.toml --out own.csv",
        "solve own.csv --pick-lists own.csv",
        "bench own.csv --out walk.csv",
    ):
        assert "is an input" in run(line, 2).err


def test_a_folder_counts_a_table_once_and_no_output(run):
    run("init walk.csv")
    run("solve walk.csv --policy fcfs --out picks.csv")
    assert len(pickenv.load(".").instances) == 1 + 8 + 1


def test_results_hold_no_formula():
    save_results("results.csv", [Row("=1+1", "+cmd", "-x", 0, cost=-1.5, note=" @a")])
    [row] = rows_of("results.csv")
    assert [row[key] for key in ("target", "instance", "policy", "cost", "note")] == [
        "'=1+1",
        "'+cmd",
        "'-x",
        "-1.5",
        "' @a",
    ]
