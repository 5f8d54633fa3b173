"""The folders of Zalando's benchmark, through the commands."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest

import pickenv
from pickenv import baselines
from pickenv.scenarios.mixed_shelves import MixedShelves
from support import public_data

FILES = {
    "articles": '[{"id": "hat", "volume": 4}, {"id": "boot", "volume": 6.5}]',
    "orders": '[{"id": "x", "positions": ["hat", "boot"]}]',
    "warehouse_items": """[{"id": "i-9", "row": 3, "aisle": 2, "article": "hat", "zone": "z"},
        {"id": "i-10", "row": 2, "aisle": 3, "article": "hat", "zone": "z"},
        {"id": "i-2", "row": -4, "aisle": 1, "article": "boot", "zone": "a"}]""",
    "parameters": """{"min_number_requested_items": 2, "max_orders_per_batch": 50, "max_container_volume": 20,
        "first_row": -50, "last_row": 50, "first_aisle": -50, "last_aisle": 50}""",
}


@pytest.fixture
def run(run, tmp_path, monkeypatch):
    """Runs a command line beside the instance `shop`, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)
    Path("shop").mkdir()
    for name, text in FILES.items():
        Path("shop", f"{name}.json").write_text(text)
    return lambda *command, **status: "".join(run(*command, **status))


def test_solve_writes_the_benchmarks_files_and_ties_go_to_the_lesser_id_as_text(run):
    run("solve shop --out shop")
    batches, statistics = (
        json.loads(Path(f"shop/{name}.json").read_text()) for name in ("batches", "statistics")
    )
    assert batches == [{"picklists": [["i-2"], ["i-10"]], "orders": ["x"]}]
    assert statistics.pop("time_elapsed") > 0
    assert statistics == {
        "nbr_picklist_items": 2,
        "nbr_picklists": 2,
        "objective_value": 20,
        "feasible": True,
    }
    for plan in ("shop", "shop/batches.json"):
        assert "feasible, cost 20.00" in run(f"check shop {plan}")
    assert "an item" in run("bench . --out results.csv")


def test_check_explains_a_wrong_plan(run):
    for picklist, status, message in (('"i-9", "i-2"', 1, "more than one zone"), ('"q"', 2, 'no item "q"')):
        Path("plan.json").write_text(f'[{{"orders": ["x"], "picklists": [[{picklist}]]}}]')
        assert message in run("check shop plan.json", status)


def test_a_generated_instance_survives_its_folder(tmp_path):
    instance = MixedShelves(orders=40).draw(2)
    pickenv.save_instance(tmp_path / "drawn", instance)
    assert pickenv.load_instance(tmp_path / "drawn") == replace(instance, name="drawn")
    plan = baselines.run("dga", instance).plan
    pickenv.save_plan(tmp_path / "out", instance, plan)
    assert pickenv.load_plan(tmp_path / "out", instance) == plan


def test_check_recalls_the_settings_of_solve(run):
    pickenv.save_instance("drawn", MixedShelves().draw(0))
    solved = run("solve drawn --set metric=corrected --out out")
    assert solved.split("cost")[1].split()[0] in run("check drawn out")
    assert "claims a cost" in run("check drawn out --set metric=paper")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_encodings_are_read(run, encoding):
    expected = pickenv.load_instance("shop")
    for name, text in FILES.items():
        Path("shop", f"{name}.json").write_text(text, encoding=encoding)
    assert pickenv.load("shop").draw(0) == expected


@pytest.mark.parametrize("name", FILES)
def test_a_missing_file_is_named(run, name):
    Path("shop", f"{name}.json").unlink()
    assert f"{name}.json: there is no such file" in run("solve shop", 2)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("orders", '"hat"', '"cap"', 'order x has the unknown article "cap"'),
        ("warehouse_items", '"boot"', '"cap"', 'item i-2 has the unknown article "cap"'),
        ("orders", '"hat"', '"boot"', "too little stock of article boot: 2 ordered, 1 in"),
        ("articles", "6.5", "21", "article boot is larger than a container"),
        ("parameters", ": 2,", ": 3,", "the item goal is 3, but only 2 items are ordered"),
        ("articles", "6.5", "-1", "the volume of article boot is -1"),
        ("orders", '"hat", "boot"', "", "order x has no positions"),
        ("warehouse_items", "i-10", "i-9", 'the id "i-9" appears 2 times'),
        ("warehouse_items", "-4", "-51", "item i-2 is in row -51"),
        ("warehouse_items", '"row": 2,', "", 'warehouse_items.json: [1]: "row" is missing'),
        ("orders", "}]", "}", "orders.json: not valid JSON at line 1"),
    ],
)
def test_bad_input_is_named(run, name, old, new, message):
    Path("shop", f"{name}.json").write_text(FILES[name].replace(old, new))
    assert message in run("solve shop", 2)


def test_what_does_not_apply_is_refused(run):
    assert 'setting "routing"' in run("solve shop --routing optimal", 2)
    assert "is for mixed shelves" in run("solve fulfillment --policy rdga", 2)
    assert "is not a folder" in run("solve shop --out shop/orders.json", 2)


def test_the_quick_reproduction_finds_that_selection_pays(run):
    run("reproduce zalando --quick --out out")
    measured = next(csv.DictReader(Path("out/selection.csv").read_text().splitlines()))
    assert float(measured["selection"]) < 0.75 * float(measured["all orders"])


@pytest.mark.parametrize(("size", "tolerance"), [("small", 0.04), ("medium", 0.02)])
def test_the_references_results_are_met(size, tolerance):
    data, ours, theirs = public_data("mixed-shelves"), [], []
    for row in csv.DictReader((data / "reference-dga.csv").read_text().splitlines()):
        if row["instance"].startswith(size):
            instance = pickenv.load(data / row["instance"]).draw(0)
            ours.append(
                pickenv.check(instance, baselines.run("dga", instance).plan).metrics["distance_per_item"]
            )
            theirs.append(int(row["distance"]) / int(row["items"]))
            if (file := data / row["instance"] / "dga-batches.json").exists():
                verdict = pickenv.check(instance, pickenv.load_plan(file, instance))
                assert verdict.feasible and verdict.cost == int(row["distance"])
    assert fmean(ours) == pytest.approx(fmean(theirs), rel=tolerance)
