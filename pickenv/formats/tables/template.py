"""Writing the commented warehouse file of `pickenv init`."""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path

from pickenv.formats.tables.description import FORMAT, GROUPS, VERSION
from pickenv.formats.tables.warehouse import MATRIX_KEYS, Warehouse

_WIDTH = 30  # of a line before its comment
# The comment above each section.
_HEADINGS = {
    "file": "How to read the table. Only needed where pickenv says that it cannot tell.",
    "columns": 'The heading of each column, or its letter. "none" leaves a column out.',
    "history": "Episodes.",
    "layout": "Parallel aisles between a front and a rear cross aisle. "
    "Lengths are in metres, or any one unit.",
    "pickers": "Times are in minutes. For several kinds, repeat this section as [[pickers]].",
    "vehicles": "Delivery needs the columns x and y, or roads. For several kinds, write [[vehicles]].",
    "fleet": "Vehicles drive in straight lines, unless roads gives their times.",
    "objective": "The cost is the sum of these figures times their weights. "
    "One that is left out weighs nothing.",
}
# The comment beside each key. After a bar comes an example, which is shown if the key is not set.
COMMENTS = {
    "": {
        "locations": 'a master table with the place of each location or sku|"locations.csv"',
        "routing": "s-shape, return, midpoint, largest-gap, combined, optimal or nearest",
        "online": "true: an order is unknown until it arrives",
        "shared_search": "true: a batch's lines of one sku cost one search",
    },
    "file": {
        "sheet": 'of a workbook|"Orders"',
        "dates": "day-first, month-first, year-first, minutes, or serial for Excel's day numbers",
        "decimal": "point or comma",
        "timezone": 'whose days and clock count|"Europe/Paris"',
        "times": "what plain numbers are: minutes, seconds, or hhmm for 0855",
        "midnight": "exact: due times that are all 00:00 mean the start of their day",
        "location": 'the parts of a location code|"{zone}-{aisle}-{position}-{level}"',
        "keep": 'read only these lines|["Site=North"]',
        "skip": 'leave these lines out|["Status=Cancelled"]',
        "units": 'the items in each unit of measure|["CASE=12"]',
    },
    "columns": {
        **dict.fromkeys(("order", "sku", "quantity", "aisle"), '|"Heading"'),
        "position": 'along the aisle, from the front|"Bay"',
        "location": 'a code such as B-07-2, or a key to the master table|"Bin"',
        "zone": 'zones that number their aisles anew lie side by side|"Area"',
        "site": 'all lines must have the same|"Warehouse"',
        "status": 'no line may be cancelled|"Status"',
        "unit": 'of the quantity|"UoM"',
        "arrival": 'minutes, or a date and time|"Created"',
        "arrival_time": 'if the time of day has a column of its own|"Time"',
        "due": '|"Promised"',
        "due_time": '|"Promised time"',
        "x": 'the address to deliver to|"East"',
        "y": '|"North"',
        "address": 'its name in the file of fleet.roads|"Customer"',
        "location_x": 'the coordinates of a shelf, on a floor without aisles|"X"',
        "location_y": '|"Y"',
        "key": 'the master table\'s column of locations or skus|"Code"',
    },
    "history": {
        "by_day": "one episode a day; the default if the orders span 24 hours",
        "day_starts": "an earlier order belongs to the day before",
        "work_starts": "no order is released earlier",
        "test_days": "the last days, which train leaves to bench; by default a quarter",
        "merge_times": "true: lines that disagree give their latest arrival and earliest due",
        "overdue": "true: an order that is due before it arrives is due on arrival",
        "split": "true: an order that is larger than a cart is picked in parts",
    },
    "layout": {
        "aisles": 'from left to right: names and ranges, as in ["A01..A09", "Cold"]',
        "depot": 'the aisle at whose front tours start and end, or their location|"Dock"',
        "position_length": "metres for each unit of the position column",
        "length": "of an aisle",
        "spacing": "from one aisle to the next",
        "middle": "the distance from the front to a third cross aisle|10.0",
        "distances": 'in place of aisles: a matrix between the locations|"distances.csv"',
        "metric": 'in place of aisles: rectilinear or euclidean walks between coordinates|"rectilinear"',
    },
    "pickers": {
        "count": "",
        "speed": "metres a minute",
        "setup": "for each batch",
        "search": "for each line",
        "pick": "for each item",
        "max_items": 'on a cart, or "none"|20',
        "max_orders": "on a cart|8",
        "wage": "for a minute of picking",
        "work_limit": "minutes of picking in an episode|480",
    },
    "vehicles": {
        "count": 'or "unlimited"; 0: an order is done when it has been picked',
        "max_orders": 'on a trip, or "none"|5',
        "max_items": "on a trip|100",
        "loading": "minutes before each trip",
        "fixed_cost": "if it is used at all",
        "running_cost": "for a minute of a trip",
        "max_trips": "in an episode|3",
        "trip_limit": "minutes that a trip may last|120",
    },
    "fleet": {
        "x": "the depot, in the unit of the addresses",
        "y": "",
        "speed": "those units a minute",
        "service": "minutes at each door",
        "opens": "the minute before which nothing is loaded",
        "closes": "the minute by which all are back|1200",
        "hard_windows": "true: a late delivery is forbidden",
        "departures": 'the only times at which vehicles leave|["10:00", "14:30"]',
        "roads": 'driving times, as a square or with a row for each pair|"roads.csv"',
        "road_unit": "of those times: seconds, minutes or hours",
        "depot": 'its name there; by default the first address|"Depot"',
    },
    "objective": {
        "walk": "metres walked",
        "work": "minutes of picking",
        "tardiness": "minutes late, over all orders",
        "earliness": "minutes early, over all orders",
        "response": "mean minutes from arrival to done",
        "max_response": "the longest of them",
        "completion": "the end times of all batches",
        "makespan": "when the last order is done",
        "overrun": "minutes from the last arrival until then",
        "wages": "",
        "driving": "minutes",
        "vehicle_costs": "fixed and running",
        "unserved": "orders that are never done",
    },
}
_INFERRED_KEYS = ("by_day", "test_days")  # left open, so that they follow the table as it grows


def render(warehouse: Warehouse, out: Path) -> str:
    """Return the text of a warehouse file that, saved as `out`, gives the same instances as `warehouse`."""
    lines = [
        "# A warehouse for pickenv. Its figures are guesses from the orders: put in your own.",
        "# A line that starts with # is off. --set SECTION.KEY=VALUE overrides any key.",
        f'format = "{FORMAT}"',
        f"version = {VERSION}",
        _line("orders", _toml_value(_relative(warehouse.description.table, out)), "from this file's folder"),
    ]
    for section in COMMENTS:
        lines += _section(warehouse, section, out)
    return "\n".join(lines) + "\n"


def _relative(file: Path, out: Path) -> str:
    """Return the path of a file from the folder of `out`."""
    file = file.absolute()
    try:
        return Path(
            os.path.relpath(file.parent.resolve() / file.name, out.absolute().parent.resolve())
        ).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _section(warehouse: Warehouse, section: str, out: Path) -> Iterator[str]:
    """Yield a section's lines. Keys that are not set, and delivery without addresses, are commented out."""
    groups = warehouse.sections[section]
    delivers = "x" in warehouse.orders.values or warehouse.fleet is not None
    off = "# " if section in ("vehicles", "fleet") and not delivers else ""
    for group, given in zip(groups, warehouse.description.groups(section), strict=True):
        if section:
            several = section in GROUPS and len(groups) > 1
            yield from (
                "",
                f"# {_HEADINGS[section]}",
                off + (f"[[{section}]]" if several else f"[{section}]"),
            )
        for key, guide in COMMENTS[section].items():
            if section == "layout" and warehouse.export.floor != "aisles" and key not in MATRIX_KEYS:
                continue
            comment, _, example = guide.partition("|")
            value = getattr(group, key)
            if isinstance(value, Path):
                value = _relative(value, out)
            if key not in given and value in (None, math.inf, ()):
                yield _line(f"# {key}", example, comment)
            else:
                inferred = key not in given and key in _INFERRED_KEYS
                yield _line(("# " if inferred else off) + key, _toml_value(value), comment)


def _line(key: str, value: str, comment: str) -> str:
    setting = f"{key} = {value}"
    return f"{setting:{_WIDTH}}  # {comment}" if comment else setting


def _toml_value(value: object) -> str:
    if isinstance(value, float):
        return repr(value)
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", r"\u007f")
