"""Vehicle routing instances with time windows, in the text format of Solomon (1987).

A file is translated to VRPLIB, so it has the same settings and the same solutions as one of those.
"""

import re

from pickenv.errors import InputError
from pickenv.formats import vrplib
from pickenv.formats.text import AnyPath, quoted, read_lines
from pickenv.model import Instance
from pickenv.model.fleet_section import VehicleCount

# The VRPLIB section for each stretch of a customer's row, after its number.
_SECTIONS = {
    "NODE_COORD": slice(1, 3),
    "DEMAND": slice(3, 4),
    "TIME_WINDOW": slice(4, 6),
    "SERVICE_TIME": slice(6, 7),
}
_ROW_WIDTH = 7


def read(path: AnyPath, *, rounding: str = "auto", vehicles: VehicleCount | None = None) -> Instance:
    """Read a Solomon instance. Its cost is the distance, and a distance of 1 is a minute.

    Args:
        path: The file, such as C101.txt.
        rounding: How each leg is rounded, as in `Fleet`. "auto" is "tenths-down", as in the proven optima.
        vehicles: The number of vehicles, or "unlimited". The default is the file's.

    Returns:
        An instance with a fleet, and without a layout or pickers.

    Raises:
        InputError: If the file is missing or malformed.
    """
    lines = read_lines(path)
    start = next((at for at, (_, line) in enumerate(lines) if line.upper().startswith("NUMBER")), len(lines))
    rows = [
        (number, line.split()) for number, line in lines[start + 1 :] if not re.match("(?i)CUST|EOF", line)
    ]
    if len(rows) < 2 or len(rows[0][1]) != 2:
        raise InputError(f"{path}: expected the vehicles' NUMBER and CAPACITY, and then the customers.")
    (first, (count, capacity)), *customers = rows
    for node, (number, words) in enumerate(customers):
        if len(words) != _ROW_WIDTH or words[0] != str(node):
            expected = f"customer {node}, with its x, y, demand, ready time, due date and service time"
            raise InputError(f"{path}, line {number}: found {quoted(' '.join(words))}; expected {expected}.")
    translated = [(first, f"VEHICLES: {count}"), (first, f"CAPACITY: {capacity}")]
    for section, stretch in _SECTIONS.items():
        translated.append((first, f"{section}_SECTION"))
        translated += [
            (number, " ".join([str(node), *words[stretch]]))
            for node, (number, words) in enumerate(customers, 1)
        ]
    return vrplib.instance_of(path, translated, rounding, vehicles)
