"""Tables of order lines, however they were saved, give the orders that were written down by hand here."""

from datetime import date
from pathlib import Path

import pytest

import pickenv
from pickenv import Aisles, InputError, Line, Order, notices
from support import public_data

HEAD = "order,sku,quantity,aisle,position"
CLEAN = f"""{HEAD},arrival,due
007,Café,2,A02,1.5,2026-03-25 08:00,2026-03-25 09:30
7,0042,1,A10,12,2026-03-25 14:15,2026-03-26 00:30
007,0042,1,A10,12,2026-03-25 08:00,2026-03-25 09:30
"""
ORDERS = [
    Order("007", (Line(0, 1.5, 2, sku=0), Line(8, 12.0, 1, sku=1)), 480.0, 570.0),
    Order("7", (Line(8, 12.0, 1, sku=1),), 855.0, 1470.0),
]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, encoding="utf-8", **settings):
    Path("orders.csv").write_bytes(text.encode(encoding))
    return pickenv.load("orders.csv", **settings)


def orders(text, encoding="utf-8", **settings):
    return list(load(text, encoding, **settings).draw(0).orders)


def column(name, *cells, delimiter=",", **settings):
    """The orders of a table with one line each, and these cells in one column."""
    lines = [
        {"order": number, "sku": "s", "quantity": 1, "aisle": 1, "position": 1, name: cell}
        for number, cell in enumerate(cells)
    ]
    rows = [lines[0], *(line.values() for line in lines)]
    text = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    return [order for day in load(text, **settings).instances for order in day.orders]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    Path("orders.toml").write_bytes(f"# Entrepôt{end}[layout]{end}spacing = 2.5{end}".encode(encoding))
    instance = load(CLEAN.replace("\n", end), encoding).draw(0)
    assert list(instance.orders) == ORDERS
    assert instance.orders.names.skus == ("Café", "0042")
    assert instance.layout == Aisles(9, 13.0, 2.5)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace("1.5", "1,5"),
        CLEAN.replace(",", "\t"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Orders, by position; March\n\n,,,\n" + CLEAN.replace("\n", "\n\n , ,\n"),
        CLEAN.replace(",", " \u00a0, ").replace("A02", '"a2" '),
        CLEAN.replace(HEAD, "Order No., ITEM_CODE ,Qty (pcs),AISLE,Position [m]"),
        CLEAN.replace("\n", ',"two\nlines, here",note\n').replace("Café", '"Ca""fé"'),
        CLEAN.replace("\n007,0", f"\n{HEAD},arrival,due\n007,0"),
        CLEAN.replace("\n007,0", f"\n{HEAD},arrival,due\n007,0").replace("order", '\ufeff"order"'),
        CLEAN.replace("\n", "\r\r\n"),
        "".join(f",{line},\n" for line in CLEAN.splitlines()),
        CLEAN.replace("007,0042,1,A10,12,2026-03-25 08:00,2026-03-25 09:30", '"=""007""",0042,1.0,A10,12'),
        CLEAN.replace("\n7,", "\n7.0,").replace("due\n", "due,Time\n").replace("30\n", "30,12 s\n"),
        CLEAN.replace(" ", ",").replace("arrival,due", "Order Date,Order Time,Due Date,Due Time"),
    ],
)
def test_habits_of_saving(text):
    assert orders(text) == ORDERS


@pytest.mark.parametrize(
    "spelling",
    [
        *("2026-03-25T14:05:00", "2026/3/25 14:05:00.000", "20260325T140500", "2026-03-25T14:05Z"),
        *("25/03/2026 14:05", "3/25/26 2:05 PM", "25.03.2026, 14:05", "25-03-2026 14:05", "25-Mar-26 14:05"),
        *("Wed, 25 Mar 2026 14:05:00 +0100", "March 25th, 2026 at 2:05 p.m."),
        *("25/03/2026 14h05", "25.03.2026 14:05 Uhr", "Wed Mar 25 14:05:00 2026", "3/25/2026 2:05\u202fPM"),
    ],
)
def test_date_spellings(spelling):
    [order] = column("arrival", spelling)
    assert order.release == 845
    assert pickenv.load("orders.csv").draw(0).orders.names.midnight.date() == date(2026, 3, 25)


@pytest.mark.parametrize("sku", ["\u201eFuß\u201c für", "CAFÉ\u2122 crème brûlée"])
def test_windows_text_that_is_partly_utf8_by_chance(sku):
    with notices.sent_to((told := []).append):
        assert load(CLEAN.replace("Café", sku), "cp1252").draw(0).orders.names.skus == (sku, "0042")
    assert "taken for Windows-1252" in str(told)


@pytest.mark.parametrize(("sound", "stray"), [("Łódź", b"\xe9"), ("é", b"\xe9\xe9\xe9")])
def test_utf8_with_stray_bytes_is_not_taken_for_windows_text(sound, stray):
    Path("orders.csv").write_bytes(f"{HEAD}\n1,{sound},1,1,1\n2,".encode() + stray + b",1,1,1")
    with pytest.raises(InputError, match="line 3: a byte is not UTF-8"):
        pickenv.load("orders.csv")


def test_names_that_look_the_same_are_one():
    [order] = orders(f"{HEAD}\né 1,é,1,Kühl,1\ne\u0301\u00a0\uff11,e\u0301,1,Ku\u0308hl,2")
    assert order == Order("é 1", (Line(0, 1.0), Line(0, 2.0)))


def test_another_date_or_a_setting_settles_day_and_month():
    column("arrival", "03/04/2026", "03/13/2026")
    assert pickenv.load("orders.csv").days == ("2026-03-04", "2026-03-13")
    column("arrival", "03/04/2026", "03/05/2026", file={"dates": "day-first"})
    assert pickenv.load("orders.csv", **{"file.dates": "day-first"}).days == ("2026-04-03", "2026-05-03")


def test_times():
    assert [order.release for order in column("arrival", "0", "7.5", "08:30")] == [0, 7.5, 510]
    assert [order.due for order in column("due", "2026-03-25", "")] == [1440, float("inf")]
    assert column("arrival", "46106.25", file={"dates": "serial"})[0].release == 360
    assert [order.release for order in column("arrival", "1", "600", history={"work_starts": "8:00"})] == [
        480,
        600,
    ]


def test_minutes_are_those_that_passed_when_the_clocks_change():
    stamps = ("2026-03-29T01:30+01:00", "2026-03-29T03:30+02:00")
    assert [order.release for order in column("arrival", *stamps)] == [90, 150]
    local = column("arrival", "2026-03-29 01:30", "2026-03-29T01:30Z", file={"timezone": "Europe/Paris"})
    assert [order.release for order in local] == [90, 150]


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (",", ["1.250", "1,234.5"], [1.25, 1234.5]),
        (",", ["1,250", "0.5"], [1250, 0.5]),
        (";", ["1.250", "0,5", "1 234,5", "1.234,5"], [1250, 0.5, 1234.5, 1234.5]),
        (";", ["1,250"], [1.25]),
        ("\t", ["1.250", "1'234"], [1.25, 1234]),
    ],
)
def test_decimal_and_thousands_marks(delimiter, cells, values):
    assert [order.lines[0].position for order in column("position", *cells, delimiter=delimiter)] == values


@pytest.mark.parametrize(
    ("names", "given", "places", "count"),
    [
        (["10", "2", "02", "2.0"], None, [8, 0, 0, 0], 9),
        (["10", "2"], 12, [9, 1], 12),
        (["0", "2"], 3, [0, 2], 3),
        (["d", "B"], None, [2, 0], 3),
        (["B1", "A10", "A2"], None, [2, 1, 0], 3),
        (["Cold", "a1"], "A03..A01,cold", [3, 2], 4),
    ],
)
def test_aisles(names, given, places, count):
    settings = {"layout": {"aisles": given}} if given else {}
    assert [order.lines[0].aisle for order in column("aisle", *names, **settings)] == places
    assert pickenv.load("orders.csv", **settings).draw(0).layout.count == count


@pytest.mark.parametrize(
    ("name", "cells", "settings", "message"),
    [
        *(
            ("quantity", ["1", bad], {}, "whole number")
            for bad in ("two", "0", "-1", "1.5", "", "1e7", "nan")
        ),
        *(
            ("position", ["1", bad], {}, "a number")
            for bad in ("NaN", "inf", "-2", "1e999", "", "1_0", "1,2,3")
        ),
        *(("aisle", ["1", bad], {}, "a name") for bad in ("-1", "1.5", "nan", "", "#N/A")),
        *(("arrival", ["1", bad], {}, "minutes") for bad in ("-1", "inf", "soon", "2026-02-30", "25:00")),
        ("order", ["1", ""], {}, "an id"),
        ("order", ["1", "3.78E+11"], {}, "rounded"),
        ("aisle", ["1", "two"], {}, "other aisles"),
        ("aisle", ["1", "99999"], {}, "2,000 aisles"),
        ("aisle", ["1", "5"], {"layout.aisles": 4}, "has 4 aisles"),
        ("position", ["1", "21"], {"layout.length": 20}, "end at 20"),
        ("position", ["1", "1,234"], {}, "1.234 or 1234"),
        ("position", ["1", "1,5"], {"file.decimal": "."}, "a number"),
        ("quantity", ["1", "1.000"], {"delimiter": ";"}, "1 or 1000"),
        ("arrival", ["01/01/2026", "03/04/2026"], {}, "3 April 2026 or 4 March 2026"),
        ("arrival", ["13/04/2026", "04/13/2026"], {}, "row 2 is day-first"),
        ("arrival", ["2026-03-25", "12"], {}, "expected a date"),
        ("arrival", ["2026-03-25T08:00Z", "2026-03-25 09:00"], {}, "no time zone"),
        ("arrival", ["", "46106.25"], {}, "spreadsheet's date"),
        ("arrival", ["", "25032026", "1042026"], {}, "may be a date"),
        ("arrival", ["5", ""], {}, "each order"),
    ],
)
def test_a_bad_cell_is_named(name, cells, settings, message):
    with pytest.raises(InputError, match=rf'^orders.csv, row 3, column . \("{name}"\): .*{message}'):
        column(name, *cells, **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD, "no rows below"),
        (f'"{HEAD}"\n"1,s,1,1,1"', "row 1: all the headings are in one cell"),
        ("order,sku,aisle,position\n1,2,3,4", "row 1: there is no column for quantity"),
        (f"{HEAD},x\n1,s,1,1,1,1", "no column for y"),
        (f"{HEAD},Aisle\n1,s,1,1,1,2", "D .* and F .* could both be aisle"),
        (f"{HEAD}\n1,s,1,1,1,5", "row 2, column F: there are more cells"),
        (f'{HEAD},note\n1,s,1,1,1,"5 inch\n2,s,1,1,1,', "row 2: .* quote"),
        (f'{HEAD},note\n1,s,1,1,1,"5\n2,s,1,1,1,6"\n3,s,1,1,1,', "row 2: .* quote"),
        (f'{HEAD}\n1,"s\nt",1,1,1\nTotal,,1,,', "row 3, column B"),
        (f"{HEAD},due\n1,s,1,1,1,9\n1,t,1,1,1,8", 'row 3, column F .* row 2 has "9"'),
        (f"{HEAD},arrival,due\n1,s,1,1,1,9,8", "row 2, column G .* before the order's arrival"),
    ],
)
def test_a_bad_table_is_named(text, message):
    with pytest.raises(InputError, match=f"^orders.csv.*{message}"):
        load(text)


def test_the_ways_out_that_messages_offer():
    text = f"{HEAD},arrival,due\n1,s,1,1,1,2,9\n1,s,1,1,1,3,8\n2,s,1,1,1,9,8"
    first, second = orders(text, history={"merge_times": True, "overdue": True})
    assert (first.release, first.due, len(first.lines), second.due) == (3, 8, 2, 9)
    [order] = orders(
        "a,b,b,c\n1,2,3,4",
        columns={"order": "A", "aisle": "B", "position": "C", "quantity": "c", "sku": None},
    )
    assert order == Order("1", (Line(0, 3.0, 4),))


def test_a_real_export_needs_no_setting():
    scenario = pickenv.load(public_data("order-lines") / "df_lines.csv")
    assert scenario.days == tuple(f"2018-12-{day:02}" for day in range(1, 17))
    assert sum(len(day.orders.lines) for day in scenario.instances) == 5000
    assert sum(len(day.orders) for day in scenario.instances) == 3584
