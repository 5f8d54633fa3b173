"""Henn's files. Those in tests/stored/henn/ are our own, in that format."""

import shutil

import pytest

from pickenv import targets
from pickenv.checker import check
from pickenv.errors import InputError
from pickenv.formats import henn
from pickenv.model import Aisles, Batch, Plan
from support import STORED, public_data

FOLDER = STORED / "henn"
ORDERS = "1s-3-3-0.txt"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "henn")


def test_alone_the_cost_is_the_walk():
    instance = henn.read(FOLDER / ORDERS)
    assert instance.layout == Aisles(10, 47.0, 5.0)
    assert [(line.aisle, line.position) for line in instance.orders[0].lines] == [(0, 5.5), (1, 11.5)]
    assert (instance.online, [picker.max_items for picker in instance.pickers]) == (False, [3])
    verdict = check(instance, Plan((Batch(0, (0, 1), 0.0), Batch(0, (2,), 10.0))))
    assert verdict.cost == pytest.approx((2 * 47 + 2 * 5) + (2 * 45.5 + 2 * 45))


def test_with_arrivals_the_cost_is_the_mean_response():
    instance = targets.load(FOLDER / ORDERS, arrivals=str(FOLDER / "arrivals.txt"), pickers="2").draw(0)
    assert instance.online
    assert [order.release for order in instance.orders] == [0.5, 2.0, 3.0]
    first, second = 2 + 3 + 104 / 48 + 0.5, 3 + 3 + 181 / 48 + 0.5
    verdict = check(instance, Plan((Batch(0, (0, 1), 2.0), Batch(1, (2,), 3.0))))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(((first - 0.5) + (first - 2) + (second - 3)) / 3)


def test_a_capacity_stands_in_for_the_settings_file(folder):
    (folder / "sett1.txt").unlink()
    with pytest.raises(InputError, match=r"put sett1\.txt beside it"):
        henn.read(folder / ORDERS)
    assert henn.read(folder / ORDERS, capacity=3) == henn.read(FOLDER / ORDERS)


def test_files_saved_on_windows_read_the_same(folder):
    for file in folder.iterdir():
        file.write_text(file.read_text().replace("\t", "  ") + "\n\n", "utf-16", newline="\r\n")
    expected = henn.read(FOLDER / ORDERS, arrivals=FOLDER / "arrivals.txt")
    assert targets.load(folder, arrivals=folder / "arrivals.txt").instances == (expected,)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (ORDERS, "Aisle 3", "Aisle x", 'line 3: found "1 Aisle x Location 10"'),
        (ORDERS, "Aisle 18", "Aisle 20", "line 8: .*expected Aisle 0 to 19"),
        (ORDERS, "articles 3", "articles 4", "line 6: order 2 announces 4 articles and lists 3"),
        (ORDERS, "Order 1", "Order 0", "line 4: order 0 appears twice"),
        ("sett1.txt", "p_b: 3", "p_b: 2", "order 2 has 3 items, and the largest cart holds 2"),
        ("sett1.txt", "m_no_a_p_b: 3", "", "does not give the capacity"),
        ("arrivals.txt", "60000\n15000\n", "", "has 2 gaps for 3 orders"),
        ("arrivals.txt", "90000", "-9", 'line 4: found "-9"'),
    ],
)
def test_a_wrong_file_is_refused_with_its_line(folder, name, old, new, message):
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        henn.read(folder / ORDERS, arrivals=folder / "arrivals.txt")


def test_every_published_file_has_the_size_that_its_name_gives():
    instances = targets.load(public_data("henn")).instances
    assert len(instances) == 120
    for instance in instances:
        _, orders, capacity, _ = instance.name.split("-")
        assert (len(instance.orders), instance.pickers[0].max_items) == (int(orders), int(capacity))


def test_published_arrivals_are_gaps_in_milliseconds():
    data = public_data("henn")
    instance = henn.read(data / "abc1/29s-40-30-0.txt", arrivals=data / "arrivals/TiemposOrders_E_40_H2.txt")
    assert instance.orders[1].release == pytest.approx((56_719 + 92_582) / 60_000)
