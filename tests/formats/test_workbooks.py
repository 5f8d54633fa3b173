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
