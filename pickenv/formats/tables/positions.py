"""Parsing positions along an aisle: numbers, letters such as N, or numbers with a label such as R014."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

import numpy as np

from pickenv.compiled import Floats
from pickenv.formats.tables import numbers
from pickenv.formats.tables.table import Cell, Table
from pickenv.formats.text import quoted

_LABELLED = re.compile(r"(?:([^\W\d_]{1,12})[ .#_-]{0,2})?([0-9]{1,3})[A-Z]?")  # R014, BAY 7 or 14B
SIDES = {"L", "R"}


def label_number(cell: Cell) -> tuple[str, int] | None:
    """Return a label's series and its number in it, or None if the cell is no label. The letter A is 1."""
    text = str(cell).upper()
    if len(text) == 1 and text in ascii_uppercase:
        return "letters", ascii_uppercase.index(text) + 1
    if match := _LABELLED.fullmatch(text):
        return "side" if match[1] in SIDES else match[1] or "", int(match[2])
    return None


def label_numbers(cells: Iterable[Cell]) -> dict[Cell, int] | None:
    """Return the number of each label if all belong to one series, and else None."""
    found = {}
    series = set()
    for cell in dict.fromkeys(cells):
        if (label := label_number(cell)) is None:
            return None
        series.add(label[0])
        found[cell] = label[1]
    return found if len(series) == 1 else None


def guess(cell: Cell) -> float | None:
    """Return the position that a cell seems to stand for, whatever the other cells are, or None."""
    label = label_number(cell)
    return label[1] if label else numbers.guess(cell)


def read(table: Table, parser: numbers.NumberParser) -> tuple[Floats, dict[float, str]]:
    """Return each line's position in the table's own unit, and the label of each position that has one."""
    cells = table.cells["position"]
    labelled = next((cell for cell in dict.fromkeys(cells) if not str(cell).isdigit()), None)
    labels = None if labelled is None else label_numbers(cells)
    if labelled is not None and labels:
        table.notes.append(f"positions are labels, so {quoted(labelled)} is read as {labels[labelled]}")
        names = {float(number): str(cell) for cell, number in labels.items()}
        unique = len(names) == len(labels)  # 14A and 14B are one position, which no label names
        return np.array([labels[cell] for cell in cells], float), names if unique else {}
    if not str(cells[0]).isdigit() and (first := label_number(cells[0])):
        stray = next(line for line, cell in enumerate(cells) if (label_number(cell) or ("?",))[0] != first[0])
        advice = f"expected a number, or labels of one series, like {quoted(cells[0])} in row {table.rows[0]}"
        raise table.error_at("position", stray, advice)
    return np.array(table.parse("position", lambda cell: parser.within(cell, 0))), {}
