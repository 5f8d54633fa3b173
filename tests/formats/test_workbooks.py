"""Order lines in xlsx files."""

import zipfile
from datetime import datetime

import openpyxl
import pytest

import pickenv
from pickenv import InputError, Line, Order

HEAD = ["order", "sku", "quantity", "aisle", "position"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("orders.xlsx")
    return book


def rewrite_workbook(old, new):
    with zipfile.ZipFile("orders.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile("orders.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


def test_a_workbook():
    early = [datetime(2026, 3, 25, 8), datetime(2026, 3, 25, 9, 30)]
    rows = [
        ["March"],
        [],
        [*HEAD, "arrival", "due"],
        [7, "Café", "=1+1", "A02", 1.5, *early],
        [7.0, 42, 1.0, "A10", 12, datetime(2026, 3, 25, 14, 15), "26/03/2026 00:30"],
        ["007", 42, 1, "A10", "12", *early],
    ]
    book = workbook(Lines=rows)
    book["Lines"]["A4"].number_format = "000"
    book.save("orders.xlsx")
    with pytest.raises(InputError, match=r'sheet "Lines", row 4, column C .* formula without a value'):
        pickenv.load("orders.xlsx")
    rewrite_workbook(b"<v />", b"<v>2</v>")
    rewrite_workbook(b'ref="A1:G6"', b'ref="A1:B2"')
    assert list(pickenv.load("orders.xlsx").draw(0).orders) == [
        Order("007", (Line(0, 1.5, 2, sku=0), Line(8, 12.0, 1, sku=1)), 480.0, 570.0),
        Order("7", (Line(8, 12.0, 1, sku=1),), 855.0, 1470.0),
    ]


def test_two_sheets_of_orders_need_a_choice():
    workbook(May=[HEAD, ["m", 1, 1, 1, 1.234]], June=[HEAD, ["j", 1, 1, 1, 1.234]])
    with pytest.raises(InputError, match=r'"May", "June" all hold'):
        pickenv.load("orders.xlsx")
    [order] = pickenv.load("orders.xlsx", file={"sheet": "june"}).draw(0).orders
    assert (order.id, order.lines[0].position) == ("j", 1.234)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b" " * 10**7 + b"</sheetData>", "unzips to"),
        (b'<row r="2"', b'<row r="2000000000"', "too large"),
        (b"</sheetData>", b"<", "damaged"),
    ],
    ids=["bomb", "far row", "damaged"],
)
def test_a_workbook_that_explodes_or_is_damaged(old, new, message):
    workbook(Lines=[HEAD, [1, 1, 1, 1, 1]])
    rewrite_workbook(old, new)
    with pytest.raises(InputError, match=message):
        pickenv.load("orders.xlsx")


def test_a_merged_cell_stands_in_each_of_its_rows():
    rows = [
        [*HEAD, "due"],
        ["a", 1, 1, 1, 1, 30],
        [None, 2, 1, 2, 2],
        ["b", 3, 1, None, 3],
        ["c", 4, 1, 3, 4],
    ]
    book = workbook(Lines=[["A title"], *rows])
    for cells in ("A1:F1", "A3:A4", "D4:D5", "F3:F5"):
        book["Lines"].merge_cells(cells)
    book.save("orders.xlsx")
    orders = pickenv.load("orders.xlsx").draw(0).orders
    assert [(order.id, order.due) for order in orders] == [("a", 30), ("b", 30), ("c", float("inf"))]
    assert orders.lines["aisle"].tolist() == [0, 1, 1, 2]


@pytest.mark.parametrize(
    ("shown", "due"),
    [
        ("[$-fr-CH]dd.mm.yyyy", 2880),
        ("[$-th-TH,107]d mmmm yyyy;@", 2880),
        ('[White]d"th" mmm yyyy', 2880),
        ("mm-dd-yy", 2880),
        ("[$-fr-CH]dd.mm.yyyy hh:mm", 1440),
    ],
)
def test_a_date_under_a_local_format(shown, due):
    lines = [
        [day, 1, 1, 1, 1, datetime(2026, 3, 25, 8), datetime(2026, 3, day, hour)]
        for day, hour in ((26, 0), (25, 9))
    ]
    book = workbook(Lines=[[*HEAD, "arrival", "due"], *lines])
    book["Lines"]["G2"].number_format = shown
    book.save("orders.xlsx")
    if shown == "mm-dd-yy":
        rewrite_workbook(b'numFmtId="14"', b'numFmtId="31"')  # the built-in date of Japan and China
    assert pickenv.load("orders.xlsx").draw(0).orders[0].due == due


def test_formulas_that_were_saved_as_zero_are_refused():
    workbook(Lines=[HEAD, [1, 1, 1, 1, "=2+2"], [2, 1, 1, 1, "=3+3"]])
    rewrite_workbook(b"<v />", b"<v>0</v>")
    with pytest.raises(InputError, match=r'row 2, column E \("position"\): position is a formula'):
        pickenv.load("orders.xlsx")
    rewrite_workbook(b"3+3</f><v>0", b"3+3</f><v>6")
    assert pickenv.load("orders.xlsx").draw(0).orders.lines["position"].tolist() == [0, 6]


def test_the_master_table_may_be_another_sheet():
    workbook(Places=[["sku", "aisle", "bay"], ["s", 2, 7]], Lines=[HEAD[:3], ["a", "s", 3]])
    assert list(pickenv.load("orders.xlsx", locations="orders.xlsx").draw(0).orders) == [
        Order("a", (Line(0, 7.0, 3),))
    ]
