"""pickenv's JSON. The files in tests/stored/ must open for ever; their figures were worked out on paper."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from pickenv import load_instance, load_plan, save_instance, save_plan, targets
from pickenv.checker import check
from pickenv.errors import InputError
from pickenv.formats import plans
from pickenv.formats.text import write_atomically
from pickenv.model import Batch, Fleet, Instance, Line, Matrix, Objective, Order, Picker, Plan, Trip, Vehicle
from support import STORED

INSTANCE, PLAN = STORED / "instance-v1.json", STORED / "plan-v1.json"
ON_PAPER = Plan((Batch(0, (0, 1), 1.0), Batch(1, (2,), 2.0)), (Trip(0, (0, 1), 5.5), Trip(0, (2,), 20.5)))


@pytest.fixture
def shop():
    return load_instance(INSTANCE)


@pytest.fixture
def read_plan(tmp_path, shop):
    def read(content, instance=shop):
        (tmp_path / "plan.json").write_text(json.dumps(content))
        return load_plan(tmp_path / "plan.json", instance)

    return read


def test_the_stored_files_open_and_cost_what_they_did(shop):
    assert load_plan(PLAN, shop) == ON_PAPER
    verdict = check(shop, ON_PAPER)
    assert verdict.feasible
    assert verdict.cost == pytest.approx((11.5 - 10) + (15.5 - 12) + 0.5 * (5 + 4 + 3 + 2 + 2))


def test_saving_writes_what_was_stored(tmp_path, shop):
    save_instance(tmp_path / "instance.json", shop)
    assert json.loads((tmp_path / "instance.json").read_bytes()) == json.loads(INSTANCE.read_bytes())
    save_plan(tmp_path / "plan.json", shop, ON_PAPER)
    written, stored = json.loads((tmp_path / "plan.json").read_bytes()), json.loads(PLAN.read_bytes())
    assert stored.pop("metrics").items() <= written.pop("metrics").items()
    assert written == stored


@pytest.mark.parametrize(
    "instance",
    [
        targets.load("fulfillment", size="small").draw(3),
        targets.load(STORED / "henn", arrivals=STORED / "henn/arrivals.txt", pickers=2).draw(0),
        Instance(
            [Order("007", (Line(location=1, sku=4),), handling=0.1)],
            Matrix([[0, 1.5], [2, 0]], end=1, points=[[0, 0], [1, 1]]),
            [Picker(work_limit=60)],
            Objective(wages=1, unserved=0),
            shared_search=True,
            time_scale=3.0,
        ),
        Instance([Order(1, (Line(),))], None, [], Objective(), fleet=Fleet([Vehicle()], rounding="nearest")),
    ],
    ids=["flagship", "henn", "matrix", "no picking"],
)
def test_an_instance_comes_back_equal(tmp_path, instance):
    save_instance(tmp_path / "new" / "instance.json", instance)
    assert load_instance(tmp_path / "new" / "instance.json") == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, shop, encoding):
    (tmp_path / "a.json").write_text(INSTANCE.read_text("utf-8"), encoding, newline="\r\n")
    assert targets.load(tmp_path).draw(0) == shop


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "version 3 is newer than 2.*upgrade pickenv"),
        ("pickenv-instance", "pickenv-plan", 'the format is "pickenv-plan"'),
        ('"release": 1.0', '"relase": 1.0', r'orders\[1\]: unknown key "relase"; did you mean "release"'),
        ('"loading"', '"loadin"', r'fleet.vehicles\[0\]: unknown key "loadin"'),
        ('"spacing"', '"spaceing"', 'layout: unknown key "spaceing"'),
        ('"quantity": 2', '"quantity": "two"', r"lines\[0\].quantity: found text; expected a whole number"),
        ('"id": 7, ', "", r'orders\[1\]: "id" is missing'),
        ('"id": 7', '"id": "A"', "order A appears twice"),
        ('"speed": 5.0', '"speed": 0', r"pickers\[1\]: a picker's speed is 0"),
        ('"aisle": 2', '"aisle": 3', "order 7: aisle is 3; expected 0 to 2"),
        ('"due": 10.0', '"due": NaN', "order A: due is nan"),
        ('"due": 10.0', '"due": 10.0, "due": 9', '"due" appears twice'),
        ('"online": true,', '"online": true', "not valid JSON at line 8"),
    ],
)
def test_a_wrong_instance_is_refused_with_its_place(tmp_path, old, new, message):
    (tmp_path / "a.json").write_text(INSTANCE.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"a.json: .*{message}"):
        load_instance(tmp_path / "a.json")


def test_a_stray_byte_in_utf8_garbles_nothing(tmp_path):
    (tmp_path / "a.json").write_bytes(INSTANCE.read_bytes().replace(b"corner", b"caf\xe9"))
    with pytest.raises(InputError, match="line 4: a byte is not UTF-8"):
        load_instance(tmp_path / "a.json")


def test_a_bare_plan_is_served_as_early_as_possible(read_plan):
    loads = [{"orders": ["A", "7"], "colour": "red"}, ["Zoe\u0308"], []]
    assert (
        read_plan({"batches": loads, "trips": [["A", 7.0], {"orders": ["Zoë"], "start": None}]}) == ON_PAPER
    )


def test_a_missing_picker_is_one_whose_cart_is_large_enough(read_plan):
    plan = read_plan([["Zoë"], ["A", 7]])
    assert plan.batches == (Batch(0, (2,), 2.0), Batch(0, (0, 1), 2.0 + 1 + 10 / 10 + 0.5))


def test_missing_pickers_follow_the_starts_and_not_the_listing(read_plan):
    loads = [{"orders": ["Zoë"], "start": 50}, {"orders": [7], "start": 1}, {"orders": ["A"], "start": 0}]
    assert [batch.picker for batch in read_plan({"batches": loads}).batches] == [0, 1, 0]


def test_what_a_plan_gives_is_kept_even_if_it_is_wrong(read_plan):
    plan = read_plan({"batches": [{"orders": ["Zoë"], "start": 0}, {"orders": ["A", 7], "picker": 9}]})
    assert (plan.batches[0].start, plan.batches[1].picker) == (0, 9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"version": 2, "batches": []}, "version 2 is newer"),
        ({"batchs": []}, 'there are no "batches"'),
        ("A", "expected a JSON object"),
        ({"batches": [["A"], ["B"]]}, r'batches\[1\]: the instance has no order "B"'),
        ({"batches": [{"picker": 0}]}, r'batches\[0\]: "orders" is missing'),
        ({"trips": [{"orders": [7], "start": "noon"}]}, r"trips\[0\].start: found text; expected a number"),
        ({"batches": [{"orders": [7], "start": float("nan")}]}, "start is nan"),
    ],
)
def test_a_wrong_plan_is_refused_with_its_place(read_plan, content, message):
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        read_plan(content)


def test_a_plan_that_cannot_be_followed_is_saved_all_the_same(tmp_path, shop):
    plan = Plan((Batch(9, (0,), 0.0),), (Trip(0, (1,), 0.0),))
    save_plan(tmp_path / "plan.json", shop, plan)
    assert json.loads((tmp_path / "plan.json").read_bytes())["feasible"] is False
    assert load_plan(tmp_path / "plan.json", shop) == plan


def test_the_settings_of_another_program_are_not_the_target_s(tmp_path):
    (tmp_path / "plan.json").write_text('{"settings": {"population": 50}, "cost": "n/a", "batches": []}')
    assert plans.read(tmp_path / "plan.json").settings == {}


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def refuse(self, target):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="no space left"):
        write_atomically(tmp_path / "plan.json", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_importing_loads_no_library_of_the_command_line():
    code = (
        "import sys, pickenv.targets; print(*{'msgspec', 'typer', 'rich', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
