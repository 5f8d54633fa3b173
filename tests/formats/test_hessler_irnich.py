"""Order batching files in the format of Hessler and Irnich."""

import csv

import pytest

import pickenv
from pickenv import InputError, baselines
from support import public_data

# Two aisles of length 4, 3 apart. Cell 0 is 3 from the depot's side, and cell 2 is 1 from it.
FILE = """NAME : two
PICKER_CAPACITY : 3
LAYOUT : single-block
NUM_AISLES : 2
NUM_CELLS : 3
DEPOT_AISLE : 0
DEPOT_LOCATION : bottom
DISTANCE_AISLE_TO_AISLE : 3
DISTANCE_CELL_TO_CELL : 1
DISTANCE_TOP_TO_CELL : 1
DISTANCE_BOTTOM_TO_CELL : 1
DISTANCE_TOP_OR_BOTTOM_TO_DEPOT : 0
ARTICLE_SECTION
NUM_ARTICLES : 2
ID 0 WEIGHT 1
ID 1 WEIGHT 1
SKU_SECTION
NUM_SKUS : 2
ID 0 AISLE 1 CELL 0 QUANTITY 9 LEFT_RIGHT_HAND_SIDE left
ID 1 AISLE 1 CELL 2 QUANTITY 9 LEFT_RIGHT_HAND_SIDE left
ORDER_SECTION
NUM_ORDERS : 2
NUM_ARTICLES_IN_ORDER : 1
ID 0 QUANTITY 2
NUM_ARTICLES_IN_ORDER : 1
ID 1 QUANTITY 1
EOF
"""


def load(tmp_path, old="", new=""):
    (tmp_path / "two.txt").write_text(FILE.replace(old, new))
    return pickenv.load(tmp_path / "two.txt").draw(0)


@pytest.mark.parametrize(
    ("old", "new", "walk"),
    [
        ("", "", 12),
        ("0 WEIGHT 1", "0 WEIGHT 1.5", 12 + 8),
        ("0 WEIGHT 1", "0 WEIGHT 0.5", 12),
        ("CELL 0", "CELL 1", 10),
    ],
)
def test_the_weight_decides_whether_two_orders_share_a_cart(tmp_path, old, new, walk):
    instance = load(tmp_path, old, new)
    assert pickenv.check(instance, baselines.run("savings", instance).plan).cost == walk


def test_a_depot_at_the_top_is_next_to_cell_0(tmp_path):
    assert load(tmp_path, ": bottom", ": top").orders.lines["position"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("single-block", "two-block", "only the LAYOUT single-block"),
        ("DEPOT : 0", "DEPOT : 1", "must be 0"),
        ("ID 1 AISLE", "ID 0 AISLE", "line 20: article 0 has a second place"),
        ("CELL 2 ", "CELL 3 ", "line 20: CELL is 3"),
        ("ID 1 QUANTITY 1\n", "", "line 25: .* 0 rows follow"),
        ("NUM_ORDERS : 2", "NUM_ORDERS : 3", "there are 2 orders"),
        ("PICKER_CAPACITY : 3\n", "", "PICKER_CAPACITY is missing"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, old, new)


def test_anneal_comes_close_to_the_published_optima_and_never_beats_them():
    folder = public_data("batching")
    for row in list(csv.DictReader((folder / "best-known.csv").read_text().splitlines()))[:6]:
        instance = pickenv.load(folder / row["file"]).draw(0)
        cost = pickenv.check(instance, baselines.run("anneal", instance).plan).cost
        assert -1e-9 < cost / float(row["distance"]) - 1 < 0.005
