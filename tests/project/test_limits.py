"""The stated limits are the real ones, and what is beyond them is refused before it takes memory."""

import itertools
import json
import math
import re
import shutil
import tracemalloc
import zipfile
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from manual import PAGES
from pickenv import Aisles, Fleet, InputError, Instance, Line, Matrix, Objective, Order, Picker, Vehicle
from pickenv.agents import storage
from pickenv.envs import PickEnv
from pickenv.envs.vector.env import require_memory
from pickenv.experiments.scripts import scaling, workloads
from pickenv.formats import documents
from pickenv.model import Orders, limits
from pickenv.scenarios import SCENARIOS
from pickenv.scenarios.generated import Generated
from support import STORED

SHOP = pickenv.load_instance(STORED / "instance-v1.json")
HEADER = "sku,quantity,order,aisle,position,arrival\n"


def refused(action, words):
    """With these words, in less than 20 MB."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            action()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def with_line(layout=SHOP.layout, **fields):
    return Instance([Order("a", (Line(**fields),))], layout, [Picker()], Objective())


def test_the_manual_states_every_limit():
    page = PAGES["docs/reference/limits.md"]
    stated = {name: float(v.replace(",", "")) for name, v in re.findall(r"\| `([A-Z_]+)` \| (\S+) \|", page)}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: pickenv.load("fulfillment", orders="1e12"), "1 to 2,000,000"),
        (lambda: pickenv.load("fulfillment", orders=10**5000), "thousands of digits"),
        (lambda: pickenv.load("fulfillment", demand=1e-300), "demand"),
        (lambda: pickenv.load("online-batching", size="day", demand=1e-5), "spreads the orders"),
        (lambda: pickenv.load("store-picking", specialists=600, flexible=600), "specialists . flexible"),
        (lambda: pickenv.load("wave-picking", tardiness_weight=1e308), "tardiness_weight"),
        (lambda: pickenv.load(SHOP, pickers=10**9), "1 to 1,000"),
        (lambda: PickEnv("online-batching", orders=limits.ORDERS, window="all"), "1 to 4,096"),
        (lambda: gym.make_vec("pickenv/Fulfillment-v0", 10**6), "1 to 65,536"),
        (lambda: gym.make_vec("pickenv/Fulfillment-v0", 60_000, window=4_000), "GiB"),
        (lambda: gym.make_vec("pickenv/OnlineBatching-v0", 60_000, orders=5_000), "GiB"),
        (lambda: Matrix(np.broadcast_to(0.0, (10**5, 10**5))), "5,000 locations"),
        (lambda: Matrix([[0] * 10**5] * 5_000), "5,000 locations"),
        (lambda: Aisles(10**9, 1, 1), "1 to 2,000"),
        (lambda: Aisles(1, 1e300, 1), "length"),
        (lambda: Picker(speed=1e-300), "speed"),
        (lambda: Picker(pick=10**400), "pick"),
        (lambda: Fleet(itertools.repeat(Vehicle())), "1,000 vehicles"),
        (lambda: Fleet([Vehicle()], x="east"), "depot"),
        (lambda: replace(SHOP, pickers=itertools.repeat(Picker())), "1,000 pickers"),
        (lambda: replace(SHOP, pickers=[Vehicle()]), "expected a Picker"),
        (lambda: replace(SHOP, layout="aisles"), "the layout"),
        (lambda: replace(SHOP, orders=[Order("a", itertools.repeat(Line()))]), "10,000 lines"),
        (lambda: replace(SHOP, orders=[Order(7, (Line(),)), Order("7", (Line(),))]), "twice"),
        (lambda: replace(SHOP, orders=[Order("a\nb", ())]), r"order a\\nb has no lines"),
        (lambda: replace(SHOP, orders=SHOP.orders.changed(end_line=[1, 2, 99])), "follow one another"),
        (lambda: replace(SHOP, orders=Orders(SHOP.orders.rows, SHOP.orders.lines, ["a"])), "1 ids"),
        (lambda: replace(SHOP, layout=Aisles(3, 1e9, 1), pickers=[Picker(speed=1e-3)]), "check the units"),
        (lambda: with_line(None, position=math.nan), "position is nan"),
        (lambda: with_line(None, aisle=-1), "aisle is -1"),
        (lambda: with_line(aisle="B"), "whole numbers"),
        (lambda: with_line(Matrix([[0]]), location=1), "location is 1"),
    ],
)
def test_from_python_or_a_setting(action, words):
    gym.make_vec("pickenv/OnlineBatching-v0", 1), gym.make_vec("pickenv/Fulfillment-v0", 1)  # loads kernels
    refused(action, words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda old: {"order_ids": ["a", "a"]}, "order a appears twice"),
        (lambda old: {"positions": old.positions + 0.5}, "fraction"),
        (lambda old: {"positions": old.positions * math.nan}, "positions"),
        (
            lambda old: {"items": old.items.astype([(n, "f8") for n in old.items.dtype.names])[:, None]},
            "flat",
        ),
        (lambda old: {"volumes": np.broadcast_to(1.0, 10**10)}, "at most 20,000,000"),
        (lambda old: {"volumes": -old.volumes}, "volume"),
    ],
)
def test_mixed_shelves_from_python(changes, words):
    old = pickenv.load("mixed-shelves", orders=2).draw(0)
    refused(lambda: replace(old, **changes(old)), words)


@pytest.mark.parametrize(
    ("name", "content", "lowered", "words"),
    [
        ("a.json", "[" * 10**5, {}, "nested too deeply"),
        ("a.json", "[" * 33 + "]" * 33, {}, "at most 32 levels"),
        ("a.json", "[[], {}, []]", {"JSON_CONTAINERS": 3}, "lists and objects"),
        ("a.json", "[1, 2, 3, 4]", {"JSON_VALUES": 2}, "values"),
        ("a.json", json.dumps({"orders": [0, 0, 0]}), {"ORDERS": 2}, "3 rows"),
        ("a.json", (STORED / "instance-v1.json").read_text("utf-8")[:-9], {"ORDERS": 2}, "3 orders"),
        ("a.txt", "Order 0 number of articles 1\n" * 3, {"ORDERS": 2}, "3 orders"),
        ("a.toml", "a." * 10**5 + "a = 1", {}, "nested too deeply"),
        ("a.toml", '"=".' * 10**3 + "a = 1", {}, "nested too deeply"),
        ("a.toml", "a = " + "[" * 10**5, {}, "nested too deeply"),
        ("a.toml", "#" * (2**20 + 1), {}, "larger than 1,048,576 bytes"),
        ("a.toml", "[[pickers]]\n" * 1_001, {}, "1,001 kinds of pickers"),
        ("a.csv", HEADER + "1,1,1,1" + "," * 10**5, {}, "16,384 columns"),
        ("a.csv", HEADER + "1,1,1,1,1,0\n" * 3, {"LINES": 2}, "more than 2 lines"),
        ("a.csv", HEADER + "1,1,1,1,1,0\n1,1,2,1,1,0", {"ORDERS": 1}, "more than 1 orders"),
        ("a.csv", HEADER + "\n" * 9, {"TEXT_LINES": 9}, "more than 9 lines"),
        ("a.csv", HEADER + "1,1,1,1,1,0\n1,1,2,1,1,2000\n1,1,3,1,1,4000", {"DAYS": 2}, "3 days"),
        ("a.csv", HEADER + "1,1,1,1,1,0\n" * 10_001, {}, "10,001 lines"),
        ("a.vrp", (STORED / "tiny.vrp").read_text().replace("N: 4", "N: 1e9"), {}, "DIMENSION"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_from_a_file(tmp_path, monkeypatch, name, content, lowered, words):
    for limit, value in lowered.items():
        monkeypatch.setattr(limits, limit, value)
    (file := tmp_path / name).write_text(content, "utf-8")
    refused(lambda: pickenv.load(file), words)


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.vrp", "1s-3-3-0.txt", "parameters.json"])
def test_a_huge_file_is_not_read(tmp_path, name):
    (tmp_path / "orders.json").touch()
    with (tmp_path / name).open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    refused(lambda: pickenv.load(tmp_path / name), "larger than")


def test_a_folder_of_too_many_files(monkeypatch):
    monkeypatch.setattr(limits, "FILES", 2)
    refused(lambda: pickenv.load(STORED), "more than 2 files")


def test_weights_that_unzip_to_more_than_their_shape(tmp_path):
    shutil.copytree(storage.SHIPPED / "store-picking", tmp_path, dirs_exist_ok=True)
    with zipfile.ZipFile(tmp_path / storage.WEIGHTS, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        np.save(member := archive.open("embed.npy", "w"), np.zeros(10**7, np.float32))
        member.close()
    refused(lambda: storage.load(tmp_path), "damaged")


def test_brackets_in_text_are_no_nesting():
    deep = "[{." * 99
    documents.require_json_limits(json.dumps([deep, "\\", deep, '"', {deep: ""}, deep]).encode())
    documents.require_toml_limits(
        f"a = '{deep}' # {deep}\nb = \"\\\"{deep}\"\nc = '''\n{deep}'''\nd = [{'1.5,' * 99}]"
    )


def test_numpys_narrow_numbers_count_in_full():
    picker = Picker(speed=np.float32(0.1), max_items=np.int8(100))
    assert (type(picker.speed), picker.max_items * 3) == (float, 300)


def test_the_largest_published_sizes_fit_many_times():
    day, large = pickenv.load("online-batching", size="day"), pickenv.load("mixed-shelves", size="large")
    assert 20 * day.most_orders < limits.ORDERS
    require_memory(day, 16, 256)
    require_memory(large, 16, 128)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_estimate_of_memory_is_near_the_truth(name, monkeypatch):
    def vector():
        envs = pickenv.envs.PickVectorEnv(20, name)
        envs.reset(seed=0)

    vector()
    peak = scaling._peak(vector)
    monkeypatch.setattr(limits, "VECTOR_BYTES", 3 * peak)
    vector()
    monkeypatch.setattr(limits, "VECTOR_BYTES", peak // 2)
    with pytest.raises(InputError, match="GiB"):
        vector()


@pytest.mark.parametrize("name", [name for name, kind in SCENARIOS.items() if issubclass(kind, Generated)])
def test_a_scenario_that_skips_sorting_draws_in_turn(name):
    scenario = pickenv.load(name)
    assert scenario._arrive_in_turn
    assert all((np.diff(scenario.draw(seed).orders.rows["release"]) >= 0).all() for seed in range(20))


def test_a_metric_is_not_lost_in_saving(tmp_path):
    drawn = pickenv.load("mixed-shelves", orders=20, metric="corrected").draw(3)
    refused(lambda: pickenv.save_instance(tmp_path, drawn), "no place for the metric")
    pickenv.save_instance(tmp_path, replace(drawn, metric="paper"))
    assert replace(pickenv.load(tmp_path, metric="corrected").draw(0), name=drawn.name) == drawn


def test_an_instance_without_pickers_is_read_back(tmp_path):
    routes = pickenv.load(STORED / "tiny.vrp").draw(0)
    pickenv.save_instance(tmp_path / "routes.json", routes)
    assert pickenv.load_instance(tmp_path / "routes.json") == routes


@pytest.mark.parametrize("workload", workloads.READERS, ids=lambda workload: workload.name)
def test_every_reader_takes_its_workload(workload, tmp_path):
    assert workload.prepare(tmp_path, 1)() is not None


def test_the_growth_of_memory_is_measured(capsys):
    scaling.growth([workloads.Workload("square", "1", lambda folder, n: lambda: np.ones((300 * n, 300 * n)))])
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(100, rel=0.02)
