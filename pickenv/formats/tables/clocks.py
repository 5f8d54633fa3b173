"""Telling what plain numbers in a column of times are: minutes, seconds, or a clock's digits such as 0855."""

import re

from pickenv.formats.tables import numbers
from pickenv.formats.tables.table import Cell, CellError, Table
from pickenv.formats.text import quoted

_CLOCK = re.compile(r"([01]\d|2[0-3]|24(?=0+$))([0-5]\d)([0-5]\d)?")
_LATE_START = 2 * 1440  # minutes. A history that counts minutes starts before this, on its first days
_PACKED_DATES = 10**6  # numbers from here on may be dates, such as 1042026, which `times` looks into
_AFTERNOON = 700  # as minutes this is 11:40, and few days start later


def convert(table: Table, names: list[str], unit: str, parser: numbers.NumberParser) -> None:
    """Rewrite the plain numbers of these fields as minutes, if they are seconds or a clock's digits.

    Args:
        table: The order lines.
        names: The fields, which share one unit.
        unit: The setting `file.times`.
        parser: The table's parser of numbers.
    """
    cells = {
        cell: name for name in reversed(names) for cell in dict.fromkeys(table.cells[name]) if _is_plain(cell)
    }
    if not cells:
        return
    width = 6 if any(len(_digits(cell)) > 4 for cell in cells) else 4
    if unit == "auto":
        unit = _infer(table, cells, width)
    if unit == "minutes":
        return

    def as_minutes(cell: Cell) -> Cell:
        if cell not in cells:
            return cell
        if unit == "seconds":
            return parser.within(cell, 0) / 60
        if isinstance(cell, float):  # a workbook's 8.5 stands for 8.50
            cell = f"{cell:.2f}"
        if (clock := _CLOCK.fullmatch(_digits(cell).zfill(width))) is None:
            raise CellError("expected a clock's digits, such as 0855 or 085500")
        return f"{clock[1]}:{clock[2]}:{clock[3] or '00'}"

    for name in names:
        table.cells[name] = table.parse(name, as_minutes)


def _is_plain(cell: Cell) -> bool:
    """Tell whether a cell is a number, and no date such as 20260325."""
    return not isinstance(cell, str) or (len(cell) < 20 and ":" not in cell and _size(cell) < 10**7)


def _size(cell: Cell) -> float:
    value = numbers.guess(cell)
    return float("inf") if value is None else value


def _digits(cell: Cell) -> str:
    """Return a cell as a clock's digits would stand in it: 855.0 is 855, and 08.55 is 0855."""
    text = str(cell)
    return re.sub("[.,]", "", text) if re.fullmatch(r"\d\d?[.,]\d\d", text) else re.sub(r"[.,]0$", "", text)


def _infer(table: Table, cells: dict[Cell, str], width: int) -> str:
    """Return the unit that the values show, and refuse values that leave two likely."""
    values = sorted({_size(cell) for cell in cells})
    low, high = values[0], values[-1]
    texts = [_digits(cell) for cell in cells]
    are_clocks = all(_CLOCK.fullmatch(text.zfill(width)) for text in texts) and max(map(int, texts)) >= 100
    example = min(cells, key=_size)
    if are_clocks and all(len(text) == width for text in texts) and any(text[0] == "0" for text in texts):
        clock = ":".join(re.findall("..", _digits(example)))
        table.notes.append(f"times are a clock's digits, so {quoted(example)} is {clock}; see file.times")
        return "hhmm"
    readings = []
    # Of numbers that count minutes, four in ten end in 60 to 99, which no clock shows.
    hours = high // 100 - low // 100
    late = low >= _AFTERNOON and len(values) >= 4 and (hours > 0 or low >= 1000)
    spread = low >= 100 and len(values) >= 6 and hours > 1
    quarter_hours = not any(value % 15 for value in values)
    if are_clocks and (late or spread or low > 1440) and not quarter_hours:
        readings.append("hhmm")
    if low >= _LATE_START and high < _PACKED_DATES:
        readings.append("seconds")
    if readings:
        name = cells[example]
        words = {"hhmm": "a clock's digits", "seconds": "seconds"}
        kinds = " or ".join(words[each] for each in readings)
        options = " or ".join(f"--set file.times={each}" for each in [*readings, "minutes"])
        serial = ", or --set file.dates=serial for a spreadsheet's date" if 36_526 <= low <= 73_051 else ""
        advice = f"it may be {kinds} or minutes, so add {options}{serial}"
        raise table.error_at(name, table.cells[name].index(example), advice)
    if are_clocks or high > _LATE_START:
        table.notes.append(f"times such as {quoted(example)} are taken for minutes; see file.times")
    return "minutes"
