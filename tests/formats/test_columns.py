"""A column is judged by its values as well as its heading: it is read rightly, or the user is asked."""

from pathlib import Path

import pytest
from warehouse_tables import (
    AISLE,
    BASE,
    LEVEL,
    LINE_NUMBER,
    ORDER,
    PLAIN,
    POSITION,
    QUANTITY,
    RIGHT,
    SKU,
    each,
    load,
    offers,
    picks,
    read,
    write,
)

from pickenv import InputError

PLACES = {"Aisle": AISLE, "Bay": POSITION}
PRICES = (2, 7, 3, 2, 4, 9, 7)
VALUES = [price * count for price, count in zip(PRICES, QUANTITY, strict=True)]
SINGLE = PLAIN | {"Order": range(7)}  # each order has one line


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "header",
    [
        "Auftrags-Nr.;Art.-Nr.;Stückzahl;Gasse;Regalfeld",
        "Número de pedido;Código de producto;Unidades;Pasillo;Módulo",
        "N° de commande;Réf. article;Qté commandée;Allée;Travée",
        "Bestelnummer;Artikelcode;Hoeveelheid;Gangpad;Vak",
        "Nº do pedido;Produto;Qtde;Rua;Posição",
        "SO Number;Stock Code;Qty To Pick;Pick Aisle;Rack No",
    ],
)
def test_headings_in_six_languages(header):
    assert read(dict(zip(header.split(";"), PLAIN.values(), strict=True))) == RIGHT


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"Shelf": LEVEL, "Section": POSITION}, '"Section" is taken for position, and not "Shelf"'),
        ({"Rack": each("R{position:03}"), "Shelf": each("S{level}"), "Bin": LEVEL}, '"R017" is read as 17'),
        ({"Bay": [chr(64 + at) for at in POSITION]}, '"Q" is read as 17'),
        ({"Pos": LINE_NUMBER, "Platz": POSITION}, '"Pos" is not taken for position: it counts up'),
        ({"Position": [10 * at for at in LINE_NUMBER], "Travée": POSITION}, "counts up"),
        ({"Position": (10, 30, 10, 20, 50, 10, 40), "Fach": POSITION}, "counts up"),
        ({"Position": LINE_NUMBER, "Lagerplatz": each("{aisle}-{position}")}, "codes are split"),
        ({"Rack": "LRLLRRR", "Bin": POSITION}, "names the sides"),
        ({"Position": POSITION, "Shelf": LEVEL, "Location": each("P{position}{aisle}")}, 'and not "Shelf"'),
    ],
)
def test_the_position_is_found_and_the_account_says_how(columns, said):
    day, account = load(BASE | {"Aisle": AISLE} | columns)
    assert picks(day) == RIGHT
    assert said in account


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Bay": POSITION, "Position": LEVEL}, "Position.* shelf level"),
        ({"Regal": POSITION, "Fach": LEVEL}, "Fach.* shelf level"),
        ({"Up-right no.": POSITION, "Shelf": LEVEL}, "Shelf.* shelf level"),
        ({"Shelf": LEVEL, "Location": each("{aisle}-{position}-{level}")}, "Shelf.* shelf level"),
        ({"Position": LINE_NUMBER, "Stack": POSITION}, "Position.* line number"),
        ({"Position": range(21, 28), "Bay": POSITION}, "Position.* one SKU"),
        ({"Bay": POSITION, "Slot": LEVEL}, "could both be position"),
    ],
)
def test_a_doubtful_position_is_asked_for_and_an_offered_setting_is_right(columns, message):
    table = BASE | {"Aisle": AISLE} | columns
    settings = offers(table, message)
    assert RIGHT in [read(table, **setting) for setting in settings]


def test_the_line_number_of_orders_with_one_line_is_asked_for():
    table = SINGLE | {"Position": [10] * 7, "Stack": POSITION}
    assert offers(table, "Position.* line number")[0] == {"columns.position": "Stack"}


def test_a_code_of_digits_is_no_position():
    table = BASE | {"Aisle": AISLE, "Location": each("{aisle}{position:02}{level}")}
    offers(table, "no code of two or three parts")
    assert read(table, file={"location": "{aisle:1}{position:2}{level}"}) == RIGHT


def test_positions_that_count_up_by_chance_stay_positions():
    table = PLAIN | {"SKU": "ababcab", "Aisle": [1] * 7, "Position": LINE_NUMBER}
    assert tuple(position for *_, position in read(table)) == LINE_NUMBER


def test_an_item_number_and_a_row_number_are_no_sku_and_no_aisle():
    table = {"Row": range(1, 8), "Order": ORDER, "Item": LINE_NUMBER, "Material": SKU, "Qty": QUANTITY}
    day, _ = load(table | {"Bin": each("{letter}.{position}")})
    assert (picks(day), day.orders.names.skus) == (RIGHT, ("PEN", "INK", "PAD", "CUP", "MAP"))


@pytest.mark.parametrize(
    "amounts", [VALUES, [f"{value},00" for value in VALUES], [f"€{v + 1}" for v in VALUES]]
)
def test_money_is_no_quantity(amounts):
    table = {"Order": ORDER, "SKU": SKU, "Amount": amounts} | PLACES
    assert read(table | {"Count": QUANTITY}) == RIGHT
    table |= {"How many": QUANTITY}
    assert read(table, **offers(table, "Amount.* looks like money")[0]) == RIGHT


def test_an_amount_of_items_and_a_quantity_with_decimals_are_read():
    table = {"Order": ORDER, "SKU": SKU, "Price": PRICES, "Total": VALUES} | PLACES
    assert read(table | {"Amount": QUANTITY}) == RIGHT
    assert read(table | {"Qty": each("{quantity}.00"), "Units": ["EA"] * 7}) == RIGHT


@pytest.mark.parametrize(
    "table",
    [
        PLAIN | {"X": each("{aisle}.5"), "Y": POSITION},
        SINGLE | {"X coord": POSITION, "Y coord": [3 * aisle for aisle in AISLE]},
        SINGLE | {"SKU": "abcdefg", "Position": range(3, 10), "X": "1827364", "Y": range(6, 20, 2)},
    ],
)
def test_the_coordinates_of_shelves_bring_no_fleet(table):
    day, account = load(table)
    assert day.fleet is None
    assert "no delivery address" in account


def test_addresses_bring_a_fleet():
    day, _ = load(PLAIN | {"X": (5, 5, -2, -2, -2, 7, 7), "Y": (1, 1, 8, 8, 8, 0, 0)})
    assert [(order.x, order.y) for order in day.orders] == [(5, 1), (-2, 8), (7, 0)]
    assert load(SINGLE | {"X": "1827364", "Y": "5193072"})[0].fleet
    unclear = SINGLE | {"Position": [*POSITION[:6], 2], "X": "1821367", "Y": "5195074"}
    assert [bool(load(unclear, **each)[0].fleet) for each in offers(unclear, "address or a shelf")] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("cells", "setting"),
    [
        (("0745", "0800", "0959", "1310"), None),
        (("074500", "080000", "095900", "131000"), None),
        (("07.45", "08.00", "09.59", "13.10"), None),
        ((465, 480, 599, 790), None),
        (("0465", "0480", "0599", "0790"), None),
        ((745, 800, 959, 1310), "hhmm"),
        ((74500, 80000, 95900, 131000), "hhmm"),
        ((27900, 28800, 35940, 47400), "seconds"),
    ],
)
def test_plain_numbers_as_times(cells, setting):
    table = {"Order": "abcd", "SKU": "abcd", "Qty": "1111", "Aisle": "1111", "Bay": "5555"}
    settings = {"file.times": setting} if setting else {}
    if setting:
        assert settings in offers(table | {"Arrival": cells}, "Arrival.* or minutes")
    assert load(table | {"Arrival": cells}, **settings)[0].orders.rows["release"].tolist() == [
        465,
        480,
        599,
        790,
    ]
    if setting or cells[0] in ("0745", "074500"):
        dated = table | {"Order Date": ["2026-05-04"] * 4, "Order Time": cells}
        assert load(dated, **settings)[0].orders.rows["release"].tolist() == [465, 480, 599, 790]


@pytest.mark.parametrize(
    "minutes", [(531, 537, 544, 549, 556, 602, 610), (720, 840, 900, 930, 1020, 1140, 1200)]
)
def test_minutes_that_a_clock_could_show_stay_minutes(minutes):
    day, account = load(SINGLE | {"Due": minutes})
    assert tuple(day.orders.rows["due"]) == minutes
    assert "taken for minutes" in account


def test_a_time_that_has_lost_its_format_is_asked_for():
    table = SINGLE | {"Arrival": ["0.322917"] * 7}
    offers(table, "share of a day")
    assert load(table, file={"dates": "serial"})[0].orders[0].release == 465


def test_due_times_that_are_all_midnight_are_dates():
    table = SINGLE | {"Created": ["2026-05-04 09:00"] * 7, "Due": ["2026-05-05 00:00:00"] * 7}
    assert load(table)[0].orders[0].due == 2 * 1440
    assert load(table, file={"midnight": "exact"})[0].orders[0].due == 1440
    assert load(table | {"Due": ["2026-05-04T00:00:00.000"] * 7})[0].orders[0].due == 1440
    assert load(table | {"Due": ["2026-05-05 00:00"] * 6 + ["2026-05-04 18:00"]})[0].orders[0].due == 1440
    assert str(load(SINGLE | {"Due": table["Due"]})[0].orders.names.midnight.date()) == "2026-05-05"


ZONES = ("Dry", "Cold", "Cold", "Dry", "Cold", "Dry", "Cold")  # aisle 4 lies in both
ZONED = [5, 3, 0, 5, 2, 7, 3]  # Cold-1 to Cold-4, and then Dry-1 to Dry-4


@pytest.mark.parametrize("heading", ["Zone", "Pick Area", "Lagerbereich", "Zona de picking", "Secteur"])
def test_zones_lie_side_by_side(heading):
    day, account = load(PLAIN | {heading: (*ZONES[:6], "cold.")})
    assert (day.orders.lines["aisle"].tolist(), day.layout.count) == (ZONED, 8)
    assert '"Cold-1" to "Dry-4"' in account


def test_the_layout_may_name_the_aisles_of_each_zone_or_of_all():
    table = PLAIN | {"Zone": ZONES}
    assert load(table, layout={"aisles": 5})[0].orders.lines["aisle"].tolist() == [6, 3, 0, 6, 2, 8, 3]
    day, _ = load(table, layout={"aisles": ["Dry-2..Dry-4", "Cold-1..Cold-4"], "depot": "cold-1"})
    assert (day.orders.lines["aisle"].tolist(), day.layout.depot) == ([0, 6, 3, 0, 5, 2, 6], 3)


@pytest.mark.parametrize("heading", ["Floor", "Location"])
def test_what_may_be_a_zone_is_asked_for(heading):
    table = PLAIN | {heading: ZONES}
    as_zone, as_nothing = offers(table, f"{heading}.* same aisles")
    assert load(table, **as_zone)[0].orders.lines["aisle"].tolist() == ZONED
    assert read(table, **as_nothing) == RIGHT


def test_zones_that_change_nothing_are_mentioned():
    for zones, said in ("ABAABBB", "no aisle in two zones"), ("NNSSSEE", "belongs to the orders"):
        day, account = load(PLAIN | {"Zone": zones})
        assert picks(day) == RIGHT
        assert said in account
    halves = PLAIN | {"Zone": ["rear" if at > 10 else "front" for at in POSITION]}
    assert read(halves, **offers(halves, "may divide each aisle")[1]) == RIGHT


@pytest.mark.parametrize(
    "heading", ["Warehouse Code", "Werk", "Almacén", "Entrepôt", "DC", "Store", "Ship-from warehouse"]
)
def test_one_of_several_sites_is_chosen(heading):
    table = {name: [*cells, cells[0]] for name, cells in PLAIN.items()}
    table |= {heading: ["Lyon, Est"] * 7 + ["Lille"], "Aisle": [*AISLE, 9]}
    first, second, _ = offers(table, f"{heading}.* names 2 sites")
    day, account = load(table, **first)
    assert picks(day) == RIGHT
    assert 'is not "Lyon, Est": 1' in account
    assert read(table, **second) == [("S1", 3, 0, 17)]


def test_the_stores_that_order_are_no_sites():
    day, account = load(PLAIN | {"Store": "aabbbcc"})
    assert picks(day) == RIGHT
    assert '"Store" is not taken for site' in account


@pytest.mark.parametrize(
    ("heading", "fine", "cancelled"),
    [
        ("Line Status", "Shipped", "Cancelled by customer"),
        ("Statut", "Livrée", "Annulée"),
        ("Cancelled", "N", "Y"),
        ("Remark", "", "storniert"),
    ],
)
def test_cancelled_lines_are_left_out_and_counted(heading, fine, cancelled):
    table = PLAIN | {heading: [fine] * 6 + [cancelled]}
    leave_out, pick = offers(table, f"row 8, column F .*{heading}")
    day, account = load(table, **leave_out)
    assert picks(day) == RIGHT[:6]
    assert f'is "{cancelled}": 1' in account
    assert read(table, **pick) == RIGHT


def test_other_statuses_are_mentioned_and_can_be_filtered():
    table = PLAIN | {"Status": ["Open"] * 2 + ["Held"] * 3 + ["Done"] * 2}
    assert '"Status" has "Open", "Held", "Done"' in load(table)[1]
    Path("lines.toml").write_text('[file]\nkeep = {status = ["open", "DONE"]}\nskip = ["SKU=M*"]')
    assert [pick[:2] for pick in read(table)] == [("S1", 3), ("S1", 1), ("S3", 4)]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ({"keep": "Order=S9"}, 'leaves no line, as "Order" has "S1"'),
        ({"skip": "Colour=red"}, 'file.skip is "Colour", which is no heading'),
        ({"keep": "S1"}, "expected NAME=VALUE"),
        ({"units": "CS=N"}, "whole number of items"),
        ({"units": "CS=6"}, "no column for unit"),
    ],
)
def test_a_bad_filter_or_unit_is_named(file, message):
    with pytest.raises(InputError, match=message):
        load(PLAIN, file=file)


def test_mixed_units_need_their_sizes():
    table = PLAIN | {"UoM": ["EA", "CS", "pcs", "EA", "EA", "", "cs"]}
    assert offers(table, 'row 3, column F .* unit is "CS"') == [
        {"file.units": "CS=N"},
        {"columns.unit": "none"},
    ]
    assert [pick[1] for pick in read(table, file={"units": "CS=6"})] == [3, 6, 2, 1, 5, 2, 24]
    assert read(table, columns={"unit": None}) == RIGHT
    assert 'each "BOX" in "UoM" counts as one item' in load(PLAIN | {"UoM": ["BOX"] * 7})[1]


def test_a_warehouse_file_of_version_1_keeps_its_meaning():
    write(PLAIN | {"Zone": ZONES, "Site": "aaaabbb", "Creation Date": ["2026-05-04 09:00"] * 7})
    Path("lines.toml").write_text('version = 1\n[columns]\naisle = "Aisle"\n[layout]\naisles = ["1..4"]')
    day, account = load("lines.toml")
    assert (picks(day), day.orders[0].release) == (RIGHT, 0)
    assert '"Zone" has "Dry", "Cold"' in account
    assert '"Site" has "a", "b"' in account


@pytest.mark.parametrize("missing", ["NaN", "NULL", "n/a"])
def test_a_word_for_a_missing_value_is_no_order_id(missing):
    offers(PLAIN | {"Order": [*ORDER[:5], missing, missing]}, f'order is "{missing}"; expected an id')
