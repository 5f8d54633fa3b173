"""Text files are told apart by their content, no limit applies in silence, and output holds no formula."""

import csv
import io
from pathlib import Path

import pytest

import pickenv
from pickenv import InputError, Order
from pickenv.formats.text import csv_text

SOLOMON = """TWO

VEHICLE
NUMBER  CAPACITY
  2       9

CUSTOMER
CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME

  0  1  1  0  0  90  0
  1  4  5  6  7  40  2
  2  2  2  5  0  50  3
"""
VRP = """TYPE: CVRP
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 4
NODE_COORD_SECTION
1 0 0
2 1 1
3 1 2
DEMAND_SECTION
1 0
2 1
3 1
"""
EXACT = 2**0.5 + 1 + 5**0.5  # the tour of both customers, whose rounded legs make 4


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.sol").write_text("Route #1: 1 2\nCost 4.65")


def instance(text, name="a.vrp", **settings):
    Path(name).write_text(text)
    return pickenv.load(name, **settings).draw(0)


def cost(day):
    return pickenv.check(day, pickenv.load_plan("a.sol", day)).cost


def test_a_solomon_file():
    day = instance(SOLOMON, "two.txt")
    assert day.orders[0] == Order(1, (pickenv.Line(quantity=6),), 0, 40, 7, 4, 5, 2)
    assert ([vehicle.max_items for vehicle in day.vehicles], day.fleet.closes) == ([9, 9], 90)
    Path("a.sol").write_text("Route #1: 1\nRoute #2: 2")
    assert cost(day) == pytest.approx(2 * 5 + 2 * 1.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLOMON.replace("  40  2", "  40"), "line 11: .* expected customer 1"),
        (SOLOMON.replace("  40  2", "  4o  2"), 'line 11: found "4o"'),
        ("NAME : x\nTYPE : Picker_routing\n", 'line 2: found "TYPE : Picker_routing", which is in no format'),
        ("\nDear reader\n", 'line 2: found "Dear reader", which is in no format'),
        ("a\tb\tc\n1\t2\t3\n", "no column for order"),
        ("", "is empty"),
    ],
)
def test_another_text_file_is_not_taken_for_henns(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        instance(text, "notes.txt")
    assert "number of articles" not in str(refusal.value)


def test_exact_distances_and_equal_unit_costs():
    assert cost(instance(VRP.replace("EUC", "EXACT"))) == pytest.approx(EXACT)
    assert cost(instance(VRP + "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2.5\n2 2.5")) == 10
    with pytest.raises(InputError, match="costs the same in every vehicle"):
        instance(VRP + "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2.5\n2 3")


@pytest.mark.parametrize(
    ("claim", "advice"), [("4.65", "none"), ("46", "tenths-down"), ("4", None), ("5", None)]
)
def test_check_names_the_rounding_of_a_published_cost(run, claim, advice):
    instance(VRP)
    Path("a.sol").write_text(f"Route #1: 1 2\nCost {claim}")
    warning = run("check a.vrp a.sol").err
    assert f"--set rounding={advice}" in warning if advice else "rounding" not in warning


def test_the_limit_of_vehicles_is_named(run):
    instance("VEHICLES: 1200\n" + VRP)
    assert "allows 1,200 vehicles, and the limit is 1,000" in run("check a.vrp a.sol").err
    nodes = range(2, 1003)
    many = VRP.partition("2 1 1")[0] + "".join(f"{node} 1 1\n" for node in nodes) + "DEMAND_SECTION\n1 0\n"
    with pytest.raises(InputError, match="limit is 1,000; the demand needs at least 1,001"):
        instance(many + "".join(f"{node} 3\n" for node in nodes))
    day = instance(many + "".join(f"{node} 1\n" for node in nodes))
    Path("a.sol").write_text("".join(f"Route #{node - 1}: {node - 1}\n" for node in nodes))
    with pytest.raises(InputError, match="1,001 routes, and the limit is 1,000"):
        cost(day)


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("inside", [",", ";", "\t", "|", "\n", "\r", "\r\n", ';"', "; ", '";'])
def test_no_cell_starts_a_formula_under_any_delimiter(delimiter, inside):
    text = csv_text([[1, f"a{inside}{start}A1", "z"] for start in "=+-@"])
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []
    assert [row[2] for row in csv.reader(io.StringIO(text, newline=""))] == ["z"] * 4


def test_harmless_text_is_written_as_it_is():
    assert csv_text([["a;b", "c-1=2", "-3.5", "d\ne"]]) == 'a;b,c-1=2,-3.5,"d\ne"\n'
