"""Location codes, master tables, floors without aisles, split orders, and what `pickenv init` shows."""

import csv
from pathlib import Path

import pytest
from warehouse_tables import (
    AISLE,
    BASE,
    LEVEL,
    PLAIN,
    POSITION,
    RIGHT,
    SKU,
    each,
    load,
    offers,
    picks,
    read,
    write,
)

import pickenv
from pickenv import Batch, InputError, Plan
from support import STORED

BINS = each("B{aisle}{position:03}")
MASTER = {"Bin ID": BINS, "Aisle": AISLE, "Bay": POSITION, "Shelf": LEVEL}
CORNERS = {"Order": "aab", "SKU": "pqr", "Qty": "111", "Location": ["NE", "SE", "NE"]}
POINTS = {"Location": ["SE", "NE", "Depot", "far"], "X": [5, 5, 1, 99], "Y": [1, 4, 1, 99]}
DISTANCES = {"": ["SE", "Dock", "NE"], "SE": [0, "4,5", 3], "Dock": [4, "", 6], "NE": [2, 9, 0]}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def walk(day):
    """The walk of one batch of all orders."""
    return pickenv.check(day, Plan((Batch(0, tuple(range(len(day.orders))), 0),))).metrics["walk"]


@pytest.mark.parametrize(
    ("heading", "form", "settings"),
    [
        ("Location", "{letter}-{position:02}-{level}", {}),
        ("Ubicación", "{aisle:02}.{position:02}.{level}", {}),
        ("Storage Bin", "A{aisle:02} / B{position:02} / L{level}", {}),
        ("Slot", "{letter}_{position}", {}),
        ("Where", "{letter}-{position}", {"columns.location": "Where"}),
        ("Emplacement", "{letter}{position:02}{level}", {"file.location": "{aisle:1}{position:2}{level:1}"}),
        ("Locatie", "{letter}{position}", {"file.location": "{aisle}{position}"}),
        ("Bin", "W1-{level}-{position}-{aisle}", {"file.location": "{site}-{level}-{position}-{aisle}"}),
    ],
)
def test_location_codes(heading, form, settings):
    day, account = load(BASE | {heading: each(form)}, **settings)
    assert picks(day) == RIGHT
    assert f'location codes are split, so "{each(form)[0]}" is' in account


@pytest.mark.parametrize(
    ("form", "others", "message"),
    [
        ("Z-{aisle}-{position}-{level}", {}, "no code of two or three parts"),
        ("{letter}{position:02}{level:02}", {}, "no code of two or three parts"),
        ("{aisle:02}-{position:02}E", {"Aisle": "1111111"}, None),
        ("Z-{aisle}-{position}", {}, "too high for a level"),
        ("Z-{aisle}-{position}", {"Aisle": AISLE}, "first part is not the aisle"),
        ("Z-{aisle:02}{letter}{position:02}", {}, None),
    ],
)
def test_other_codes_are_refused_with_a_pattern(form, others, message):
    table = BASE | others | {"Location": each(form)}
    suggested = offers(table, message or "say what its parts are")[0]
    assert list(suggested) == ["file.location"]
    assert message is None or read(table, **suggested) == RIGHT


def test_a_code_that_starts_with_the_zone_is_asked_for():
    table = BASE | {"Zone": "AAAAAAA", "Location": each("A-{aisle}-{level}")}
    with_zone, without, _ = offers(table, "first part is the zone")
    assert [load(table, **each)[0].layout.count for each in (with_zone, without)] == [4, 1]


@pytest.mark.parametrize(
    ("last", "pattern", "message"),
    [
        ("DOCK", None, 'row 8, column D .* "DOCK".* file.skip=Location=DOCK'),
        ("2026-04-06", None, "row 8, .* made a date"),
        ("4-6", "{aisle}-{position}-{level}", "row 8, .* expected a code like"),
        ("4-6-1", "{asile}-{position}", "file.location is .* parts from"),
        ("4-6-1", "{site}-{aisle}-{position}", "name 4 sites"),
    ],
)
def test_a_bad_code_is_named(last, pattern, message):
    with pytest.raises(InputError, match=message):
        load(BASE | {"Location": [*each("{aisle}-{position}-{level}")[:6], last]}, file={"location": pattern})


@pytest.mark.parametrize(
    ("lines", "master", "settings"),
    [
        ({"Bin": BINS}, MASTER, {}),
        ({"Bin": [code.lower() for code in BINS]}, MASTER | {"SKU": "abcdefg"}, {}),
        ({"Aisle": "9999999", "Bay": LEVEL}, {"Artikel": SKU, "Gang": AISLE, "Fach": POSITION}, {}),
        ({}, {"Item": SKU, "Location": each("{letter}-{position}")}, {}),
        ({}, {"Id": SKU, "Street": AISLE, "Bay": POSITION}, {"columns.key": "Id", "columns.aisle": "Street"}),
        ({"Bin": BINS}, {"SKU": SKU, "Aisle": AISLE, "Position": each("R{position}")}, {}),
        ({"Location": ["INK"] * 7}, {"SKU": SKU, "Aisle": AISLE, "Bay": POSITION}, {}),
        ({"Bin": BINS}, {"Location": each("{letter}-{position}"), "Bin": BINS}, {}),
        ({"Bin": BINS}, MASTER | {"X": AISLE, "Y": LEVEL}, {}),
    ],
)
def test_a_master_table_gives_the_places(run, lines, master, settings):
    settings |= {"locations": write(master, "master.csv", "\t")}
    assert read(BASE | lines, **settings) == RIGHT
    run("init lines.csv --out other/site.toml " + " ".join(f"--set {key}={v}" for key, v in settings.items()))
    assert read("other/site.toml") == RIGHT
    assert "is an input" in run("solve other/site.toml --out master.csv", 2).err


def test_keys_without_a_match_are_reported_by_row():
    master = write({"SKU": ["PEN", "PAD", "0CUP"], "Aisle": "123", "Bay": "123"}, "master.csv")
    with pytest.raises(
        InputError, match=r'row 3, .* "INK"; master.csv lacks it, .* "CUP" in row 6, "MAP" in row 7'
    ):
        load(BASE, locations=master)
    with pytest.raises(InputError, match=r'it has "0CUP", so export both columns as text'):
        load(BASE, locations=master, file={"skip": "SKU=INK"})


def test_a_sku_with_two_places_needs_a_choice():
    master = {"SKU": [*SKU, "PEN"], "Aisle": [*AISLE, 9], "Bay": [*POSITION, 1], "Type": "pppppppr"}
    with pytest.raises(InputError, match=r"master.csv, row 9, .* row 2 gives it another place"):
        load(BASE, locations=write(master, "master.csv"))
    assert read(BASE, locations="master.csv", file={"keep": "Type=p"}) == RIGHT


def test_a_site_is_chosen_in_both_tables():
    master = {"Site": "NNNNNNNS", "SKU": [*SKU, "PEN"], "Aisle": [*AISLE, 9], "Bay": [*POSITION, 1]}
    settings = {"locations": write(master, "master.csv"), "file.keep": "Site=N"}
    assert read(BASE | {"Site": "NNNNNSS"}, **settings) == RIGHT[:5]


@pytest.mark.parametrize(
    ("layout", "length"),
    [
        ({}, 4 + 3 + 7),
        ({"metric": "euclidean"}, 4 + 3 + 5),
        ({"depot": "5, 0"}, 1 + 3 + 4),
        ({"depot": "se"}, 6),
    ],
)
def test_a_floor_from_coordinates(layout, length):
    assert walk(load(CORNERS, locations=write(POINTS, "points.csv"), layout=layout)[0]) == length


def test_coordinates_in_the_order_lines():
    table = {"Order": "aab", "SKU": "pqp", "Qty": "111", "X": "444", "Y": "303"}
    assert walk(load(table)[0]) == 4 + 3 + 7


def test_a_floor_from_distances(run):
    write(CORNERS)
    Path("lines.toml").write_text(f'[layout]\ndistances = "{write(DISTANCES, "walks.csv")}"')
    assert walk(load("lines.csv")[0]) == 4.5 + 2 + 6  # Dock to SE, SE to NE, and NE to Dock
    run("solve lines.csv --policy fcfs --out picks.csv")
    assert [row["location"] for row in csv.DictReader(Path("picks.csv").read_text().splitlines())] == [
        "SE",
        "NE",
        "NE",
    ]


@pytest.mark.parametrize(
    ("distances", "layout", "message"),
    [
        ({"": ["SE"], "SE": [0]}, {}, 'row 2, .* "NE"; walks.csv lacks it'),
        (DISTANCES | {"NE": [2, "far", 0]}, {}, 'walks.csv, row 3, column D: the distance is "far"'),
        (DISTANCES | {"NW": [1, 1, 1]}, {}, 'no square of distances, because of "nw"'),
        (DISTANCES, {"depot": "Gate"}, 'layout.depot is "Gate"'),
        (DISTANCES, {"spacing": 2}, "layout.spacing is for aisles"),
    ],
)
def test_a_bad_matrix_is_named(distances, layout, message):
    with pytest.raises(InputError, match=message):
        load(CORNERS, layout={"distances": write(distances, "walks.csv")} | layout)


def test_an_order_larger_than_a_cart_is_split_on_request():
    [setting] = offers(PLAIN, "8 items and the largest cart holds 4", pickers={"max_items": 4})
    day, account = load(PLAIN | {"Due": "5566677"}, pickers={"max_items": 4}, **setting)
    assert picks(day) == [
        *RIGHT[:2],
        *(("S2/1", 2, 0, 9), ("S2/1", 1, 1, 17), ("S2/1", 1, 2, 20), ("S2/2", 4, 2, 20)),
        *(("S3/1", 4, 3, 6), ("S3/2", 2, 3, 13)),
    ]
    assert day.orders.rows["due"].tolist() == [5, 6, 6, 7, 7]
    assert "parts of up to 4 items, and are done when their last part is: 2" in account


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (PLAIN | {"Zone": "ABBABAB", "Status": "aaaaaab"}, "--set file.skip=Status=b"),
        (
            PLAIN | {"Zone": "1221212", "X": AISLE, "Y": POSITION},
            "--set history.split=true --set pickers.max_items=3",
        ),
        (BASE | {"Pos": "1212312", "Aisle": AISLE, "Bin": each("{aisle}-{position}")}, ""),
        (BASE | {"Bin": each("{level}/{aisle}/{position}")}, "--set file.location={zone}/{aisle}/{position}"),
        (CORNERS, "--set locations=points.csv"),
        (CORNERS, "--set layout.distances=walks.csv"),
    ],
)
def test_init_records_the_reading(run, table, options):
    write(POINTS, "points.csv")
    write(DISTANCES, "walks.csv")
    settings = dict(option.split("=", 1) for option in options.split()[1::2])
    before, _ = load(table, **settings)
    assert "^ depot" in run(f"init lines.csv --out deep/site.toml {options}").out
    assert load("deep/site.toml")[0] == before


def test_init_shows_the_first_lines_and_a_map(run):
    table = {"Order": "aab", "SKU": "pqp", "Qty": "213", "Bin": ["A-2", "C-0", "A-2"], "Due": ["0930"] * 3}
    shown = [" ".join(line.split()) for line in run(f"init {write(table)}").out.splitlines()]
    assert "4 b p 3 A 2 minute 570 (09:30)" in shown
    first = shown.index("2 ██ ·· ··")
    assert shown[first + 1 : first + 5] == ["1 ·· ·· ··", "0 ·· ·· ▒▒", "A C", "^ depot"]


def test_pick_lists_keep_zones_and_labels(run):
    write({"Order": "aa", "SKU": "pq", "Qty": "11", "Bin": ["Dry-1-R07-2", "Cold-1-R12-1"]})
    run("solve lines.csv --policy fcfs --out picks.csv --set file.location={zone}-{aisle}-{position}-{level}")
    rows = csv.DictReader(Path("picks.csv").read_text().splitlines())
    assert [(row["aisle"], row["position"]) for row in rows] == [("Cold-1", "R12"), ("Dry-1", "R07")]


def test_the_stored_warehouse_file_of_version_2():
    day = pickenv.load(STORED / "v2" / "warehouse.toml").draw(0)
    assert picks(day) == [("71/1", 2, 0, 4), ("71/1", 8, 3, 9), ("71/2", 4, 3, 9), ("73", 1, 1, 2)]
    assert day.orders.rows["release"].tolist() == [485, 485, 550]
