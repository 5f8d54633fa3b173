"""One small warehouse, from which the tests of real exports write their tables."""

import re
import shlex
from pathlib import Path

import pytest

import pickenv
from pickenv import InputError, notices

# order, sku, quantity, aisle, position, level
PICKS = [
    ("S1", "PEN", 3, 2, 17, 1),
    ("S1", "INK", 1, 4, 6, 3),
    ("S2", "PAD", 2, 1, 9, 2),
    ("S2", "PEN", 1, 2, 17, 1),
    ("S2", "CUP", 5, 3, 20, 2),
    ("S3", "MAP", 2, 4, 13, 1),
    ("S3", "INK", 4, 4, 6, 3),
]
FIELDS = dict(
    zip(("order", "sku", "quantity", "aisle", "position", "level"), zip(*PICKS, strict=True), strict=True)
)
ORDER, SKU, QUANTITY, AISLE, POSITION, LEVEL = FIELDS.values()
LINE_NUMBER = (1, 2, 1, 2, 3, 1, 2)
BASE = {"Order": ORDER, "SKU": SKU, "Qty": QUANTITY}
PLAIN = BASE | {"Aisle": AISLE, "Position": POSITION}
RIGHT = [(order, quantity, aisle - 1, position) for order, _, quantity, aisle, position, _ in PICKS]


def each(form):
    """A column with a format filled in for each pick. {letter} is the aisle as a letter."""
    rows = (dict(zip(FIELDS, pick, strict=True)) for pick in PICKS)
    return [form.format(letter="_ABCD"[row["aisle"]], **row) for row in rows]


def write(columns, name="lines.csv", delimiter=";"):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return name


def load(columns, /, **settings):
    """The instance of a table or a file, and the account of it."""
    with notices.sent_to((told := []).append):
        day = pickenv.load(columns if isinstance(columns, str) else write(columns), **settings).draw(0)
    return day, "\n".join(told)


def picks(day):
    return [
        (order.id, line.quantity, line.aisle, line.position) for order in day.orders for line in order.lines
    ]


def read(columns, /, **settings):
    return picks(load(columns, **settings)[0])


def offers(columns, message, /, **settings):
    """The settings that the refusal of a table offers, as a shell would pass them on."""
    with pytest.raises(InputError, match=message) as refusal:
        load(columns, **settings)
    found = re.findall(r"""--set ([\w.]+=(?:"[^"]*"|[^\s]*[^\s.,]))""", str(refusal.value))
    return [dict([shlex.split(pair)[0].split("=", 1)]) for pair in found]
