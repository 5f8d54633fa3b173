"""Any instance, from a file or from Python, can be played and checked, or raises `InputError`."""

import dataclasses
import json
import shutil
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pickenv
from fuzzing import (
    NUMBERS,
    SHELVES,
    VALUES,
    as_csv,
    damaged_bytes,
    damaged_json,
    damaged_tree,
    examples,
    load_and_play,
    play,
    refusal_allowed,
    with_damage,
    written,
)
from pickenv.scenarios import SCENARIOS
from pickenv.settings import setting_types
from support import STORED

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NATIVE = json.loads((STORED / "instance-v1.json").read_bytes())
LINE = {"aisle": 0, "position": 1.0, "quantity": 1, "sku": 0, "location": 1}
IN_FULL = NATIVE | {
    "shared_search": True,
    "time_scale": 5.0,
    "objective": vars(pickenv.Objective(walk=1, earliness=1, response=1, wages=1, vehicle_costs=1)),
    "pickers": [vars(pickenv.Picker(10, 1, 1, 1, 4, 2, 1, 99))],
    "fleet": vars(pickenv.Fleet([pickenv.Vehicle()], rounding="tenths-down", closes=99, hard_windows=True))
    | {"vehicles": [vars(pickenv.Vehicle(4, 2, 1, 1, 1, 2, 50))]},
    "orders": [{"id": name, "lines": [dict(LINE)], "opens": 1, "handling": 1, "x": 1} for name in "ab"],
}
ON_A_MATRIX = NATIVE | {
    "routing": "optimal",
    "layout": {"distances": [[0, 2], [3, 0]], "start": 0, "end": 1, "points": [[0, 0], [1, 1]]},
    "noise": {"spread": 0.2, "picking": [1, 2, 1], "driving": [1, 1, 0.5], "returning": [1, 1, 1]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")
    shutil.copytree(STORED / "henn", folder / "henn")
    pickenv.save_instance(folder / "shelves", pickenv.ShelfInstance(**SHELVES))
    return folder


def test_the_samples_are_sound(folder):
    """Or the tests below would see nothing but refusals."""
    for tree in IN_FULL, ON_A_MATRIX:
        play(pickenv.load(written(folder / "instance.json", json.dumps(tree).encode())))
    play(pickenv.load(folder / "shelves"))


@examples(250)
@given(st.one_of([damaged_json(tree) for tree in (NATIVE, IN_FULL, ON_A_MATRIX)]))
def test_native_instances(folder, content):
    load_and_play(written(folder / "instance.json", content))


@examples(150)
@given(st.sampled_from([IN_FULL, ON_A_MATRIX]), st.data())
def test_instances_built_in_python(tree, data):
    def build(kind, fields):
        """A third of them are damaged."""
        names = [field.name for field in dataclasses.fields(kind)]
        changes = st.dictionaries(st.sampled_from(names), NUMBERS | VALUES, max_size=1)
        return kind(**fields | (data.draw(changes) if data.draw(st.integers(0, 2)) == 2 else {}))

    instance = None
    with refusal_allowed():
        vehicles = [build(pickenv.Vehicle, each) for each in tree["fleet"]["vehicles"]]
        parts = {
            "orders": [build(pickenv.Order, {"id": n, "lines": [build(pickenv.Line, LINE)]}) for n in "ab"],
            "layout": build(pickenv.Matrix if tree is ON_A_MATRIX else pickenv.Aisles, tree["layout"]),
            "pickers": [build(pickenv.Picker, each) for each in tree["pickers"]],
            "objective": build(pickenv.Objective, tree["objective"]),
            "fleet": build(pickenv.Fleet, tree["fleet"] | {"vehicles": vehicles}),
        }
        instance = build(pickenv.Instance, parts)
    if instance is not None:
        play(pickenv.load(instance))


@examples(100)
@given(
    damaged_tree(SHELVES).filter(lambda fields: isinstance(fields, dict) and fields.keys() == SHELVES.keys())
)
def test_shelves_built_in_python(fields):
    instance = None
    with refusal_allowed():
        instance = pickenv.ShelfInstance(**fields)
    if instance is not None:
        play(pickenv.load(instance))


@examples(150)
@given(st.sampled_from(list(SCENARIOS)), st.data())
def test_scenario_parameters(name, data):
    keys = st.sampled_from([*setting_types(SCENARIOS[name]), "routing", "online"])
    changes = {"orders": 5} | data.draw(st.dictionaries(keys, NUMBERS | VALUES, min_size=1, max_size=2))
    with suppress(ValueError, TypeError, OverflowError):
        if 1000 < float(changes["orders"]) <= pickenv.model.limits.ORDERS:
            return  # legal, and slow
    load_and_play(name, **changes)


@examples(120)
@given(st.sampled_from(["1s-3-3-0.txt", "sett1.txt", "arrivals.txt"]), st.data())
def test_henn(folder, name, data):
    henn = folder / "henn"
    with_damage(
        henn / name, data, lambda: load_and_play(henn / "1s-3-3-0.txt", arrivals=henn / "arrivals.txt")
    )


@examples(150)
@given(st.data())
def test_vrplib(folder, data):
    lines = [line.split() for line in (STORED / "tiny.vrp").read_text().splitlines()]
    rewritten = damaged_tree(lines, NUMBERS).map(lambda rows: as_csv(rows).replace(b",", b" "))
    content = data.draw(damaged_bytes((STORED / "tiny.vrp").read_bytes()) | rewritten)
    load_and_play(written(folder / "routes.vrp", content))


@examples(150)
@given(st.sampled_from(pickenv.formats.ZALANDO_FILES), st.data())
def test_zalando_folders(folder, name, data):
    with_damage(folder / "shelves" / name, data, lambda: load_and_play(folder / "shelves"))
