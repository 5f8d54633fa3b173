"""Any table of order lines, with any warehouse file, can be played and checked, or raises `InputError`."""

import io
import json
import tomllib
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pickenv
from fuzzing import (
    SCALARS,
    VALUES,
    WORDS,
    as_csv,
    damaged_archive,
    damaged_bytes,
    damaged_tree,
    examples,
    load_and_play,
    play,
    rows_of,
    written,
)
from pickenv.formats.tables.description import SECTIONS
from pickenv.settings import setting_types

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLE = [
    ["order", "sku", "aisle", "position", "quantity", "arrival", "due", "x", "y"],
    ["A", "tea", "1", "2.5", "2", "2026-03-25 08:00", "2026-03-25 09:00", "1", "2"],
    ["A", "jam", "3", "4", "1", "2026-03-25 08:00", "2026-03-25 09:00", "1", "2"],
    ["B", "tea", "1", "2.5", "1", "2026-03-27 10:30", "2026-03-27 11:00", "-3", "0.5"],
]
IN_MINUTES = [TABLE[0][:7], ["1", "7", "A1", "2", "2", "0", "30"], ["2", "8", "A3", "1", "1", "5", "45"]]
EXPORT = [
    ["Site", "Order", "Pos", "Item", "Amount", "UoM", "Zone", "Location", "Status", "Created", "X", "Y"],
    ["N", "1", "10", "tea", "2", "EA", "A", "1-R04-2", "Open", "0855", "0", "4"],
    ["N", "1", "20", "jam", "1", "EA", "B", "1-R09-1", "Open", "0855", "6", "9"],
    ["N", "2", "10", "mug", "3", "EA", "B", "2-R02-1", "Done", "0910", "9", "2"],
]
TABLES = (TABLE, IN_MINUTES, EXPORT)
WAREHOUSE = """format = "pickenv-warehouse"
version = 1
orders = "orders.csv"
routing = "optimal"
file = {timezone = "Europe/Paris", dates = "auto"}
history = {by_day = true, day_starts = "06:00", work_starts = "07:00", test_days = 1}
layout = {aisles = ["1..4"], depot = "2", length = 9.5, spacing = 2, middle = 4, position_length = 1}
pickers = [{count = 1, speed = 40, max_items = 5}, {count = 2, setup = 1.5}]
vehicles = {count = 2, max_orders = 3}
fleet = {speed = 0.5, service = 1, closes = 2000}
[objective]
tardiness = 1
"""
KEYS = [f"{section}.{key}".lstrip(".") for section, kind in SECTIONS.items() for key in setting_types(kind)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "orders.csv").write_bytes(as_csv(TABLE))
    return folder


def as_xlsx(table):
    book = openpyxl.Workbook()
    for row in rows_of(table):
        with suppress(Exception):  # what no workbook can hold
            book.active.append([cell for cell in row if str(cell).encode()])
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {as_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return str(value) if isinstance(value, float) else json.dumps(value)


def test_the_samples_are_sound(folder):
    """Or the tests below would see nothing but refusals."""
    samples = {"a.csv": as_csv(IN_MINUTES), "a.xlsx": as_xlsx(TABLE), "site.toml": WAREHOUSE.encode()}
    samples["export.csv"] = as_csv(EXPORT)
    for name, content in samples.items():
        play(pickenv.load(written(folder / name, content)))


@examples(120)
@given(st.one_of([damaged_bytes(as_csv(t)) | damaged_tree(t, WORDS).map(as_csv) for t in TABLES]))
def test_csv(folder, content):
    load_and_play(written(folder / "lines.csv", content))


@examples(30)
@given(st.data())
def test_xlsx(folder, data):
    cells = SCALARS | st.datetimes() | st.times() | st.timedeltas()
    tables = st.one_of([damaged_tree(table, cells).map(as_xlsx) for table in (TABLE, IN_MINUTES)])
    if not (sound := folder / "sound.xlsx").exists():
        sound.write_bytes(as_xlsx(TABLE))
    content = data.draw(st.one_of(tables, tables, damaged_archive(sound.read_bytes())))
    load_and_play(written(folder / "book.xlsx", content))


@examples(80)
@given(
    damaged_bytes(WAREHOUSE.encode())
    | damaged_tree(tomllib.loads(WAREHOUSE))
    .filter(lambda tree: isinstance(tree, dict))
    .map(lambda tree: "".join(f"{json.dumps(key)} = {as_toml(tree[key])}\n" for key in tree).encode())
)
def test_warehouse_files(folder, content):
    load_and_play(written(folder / "site.toml", content))


@examples(80)
@given(
    st.dictionaries(
        st.sampled_from([*KEYS, *filter(None, SECTIONS), "days", "warehouse"]), VALUES, max_size=2
    )
)
def test_a_tables_settings(folder, changes):
    load_and_play(folder / "orders.csv", **changes)
