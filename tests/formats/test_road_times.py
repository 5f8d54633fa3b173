"""Driving times as routing engines export them, and the warehouse file's roads and departures."""

from pathlib import Path

import pytest

import pickenv
from pickenv import InputError
from support import STORED

MINUTES = [[0, 5, 9], [6, 0, 2], [8, 3, 0]]
NAMES = ["Depot", "Ann", "Bob"]
ORDERS = "order,sku,quantity,aisle,position,Customer\nA,1,1,1,2,bob\nA,2,1,1,3,\nB,1,1,1,2,Ann\n"
SQUARE = ",Depot,Ann,Bob\nDepot,0,5,9\nAnn,6,0,2\nBob,8,3,0\n"


def pairs(header, factor=1):
    rows = (
        f"{a},{b},{MINUTES[i][j] * factor},1"
        for i, a in enumerate(NAMES)
        for j, b in enumerate(NAMES)
        if i != j
    )
    return "\n".join([header, *rows])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(roads, orders=ORDERS, columns=None, **fleet):
    Path("orders.csv").write_text(orders)
    Path("roads.csv").write_text(roads)
    return pickenv.load("orders.csv", fleet={"roads": "roads.csv", **fleet}, columns=columns or {}).draw(0)


@pytest.mark.parametrize(
    ("roads", "fleet"),
    [
        (SQUARE, {}),
        (f"Driving times,,,\n\n{SQUARE}", {}),
        (SQUARE.replace(",", ";").replace("5", "5,0"), {}),
        ("Depot,Ann,Bob\n0,5,9\n6,0,2\n8,3,0\n", {}),
        ("id,Bob,Depot,Ann\nAnn,2,6,\nDepot,9,0,5\nBob,-,8,3\n", {}),
        (SQUARE.replace("Depot", "Shop"), {"depot": "shop"}),
        (pairs("from_id,to_id,travel_time,km"), {}),
        (pairs("Origin,Destination,duration_s,distance_m", 60), {}),
        (pairs("FROM_ID,TO_ID,DURATION_H,DIST_KM", 1 / 60), {}),
        (pairs("source,target,duration,distance", 60), {"road_unit": "seconds"}),
    ],
)
def test_every_shape_gives_the_same_times(roads, fleet):
    day = load(roads, **fleet)
    bob, ann = day.orders.rows["address"]
    assert day.fleet.roads.minutes[[0, ann, bob]][:, [0, ann, bob]].tolist() == [
        pytest.approx(row) for row in MINUTES
    ]


def test_a_bare_square_numbers_its_addresses_and_the_column_must_be_named():
    orders = ORDERS.replace("bob", "2").replace("Ann", "1")
    with pytest.raises(InputError, match=r"--set columns\.address=Customer"):
        load("0,5,9\n6,0,2\n8,3,0\n", orders)
    assert load("0,5,9\n6,0,2\n8,3,0\n", orders, {"address": "Customer"}).orders.rows["address"].tolist() == [
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("roads", "orders", "message"),
    [
        (pairs("from,to,duration,km", 60), ORDERS, "median drive is 330, .* fleet.road_unit=seconds"),
        (pairs("from,to,distance,km"), ORDERS, "exactly one with a duration"),
        (pairs("from,to,time,km").rpartition("\n")[0], ORDERS, 'no driving time from "bob" to "ann"'),
        (pairs("from,to,time,km") + "\nBob,Ann,4,1", ORDERS, "row 8, .* another time for this pair"),
        (SQUARE.replace("9", "null"), ORDERS, 'row 2, column D: the driving time is "null"'),
        (SQUARE.replace("6,0", "6,1"), ORDERS, "0 from an address to itself"),
        (SQUARE + "Cy,1,1,1\nDi,1,1,1\n", ORDERS, 'no square of driving times, because of "cy", "di"'),
        (SQUARE, ORDERS.replace("Customer", "Address").replace("Ann", "Cy"), '"Cy"; fleet.roads lacks it'),
        (SQUARE, ORDERS.replace("3,\n", "3,Ann\n"), "make them agree"),
        (SQUARE, ORDERS.replace("Ann", "Depot"), "taken for the depot"),
    ],
)
def test_a_doubt_is_refused(roads, orders, message):
    with pytest.raises(InputError, match=message):
        load(roads, orders)


def test_init_writes_what_gives_the_same_instance(run):
    Path("orders.csv").write_text(ORDERS)
    Path("roads.csv").write_text(SQUARE)
    settings = "--set fleet.roads=roads.csv --set fleet.departures=10:00,630 --set vehicles=unlimited"
    run(f"init orders.csv {settings}")
    day = pickenv.load("orders.toml").draw(0)
    assert (day.fleet.departures, len(day.vehicles), day.fleet.roads.minutes.tolist()) == (
        (600, 630),
        2,
        MINUTES,
    )
    run("show orders.toml --policy edd+savings --out day.png")
    pickenv.save_instance("day.json", day)
    assert pickenv.load_instance("day.json") == day


def test_a_stored_instance_of_version_2_opens_whole():
    day = pickenv.load_instance(STORED / "v2" / "roads.json")
    assert (day.fleet.departures, day.fleet.roads.minutes.tolist()) == ((600, 630), MINUTES)
    assert [(order.address, order.part_of) for order in day.orders] == [(2, 1), (2, 1), (1, 0)]
