"""Reading vehicle routing instances in VRPLIB format: CVRP and VRPTW, with release times and reloads.

There is no picking. An order's id is its customer's number in a solution, which is its node's number minus 1.
"""

import math
import re
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from pickenv import notices
from pickenv.errors import InputError, require_whole
from pickenv.formats.text import AnyPath, naming, read_lines
from pickenv.model import Fleet, Instance, Line, Objective, Order, Roads, Vehicle, limits
from pickenv.model.checks import require_at_most
from pickenv.model.fleet_section import UNLIMITED, VehicleCount, vehicle_counts

_SHORT = re.compile(r"[0-9]{1,9}")
_IGNORED_KEYS = {"NAME", "COMMENT", "DISPLAY_DATA_TYPE"}
_CHOICES = {
    "TYPE": ("CVRP", "DCVRP", "HFVRP", "VRP", "VRPTW", "CVRPTW", "VRPTWR", "MTVRP", "MTVRPTW", "MTVRPTWR"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FUNCTION", "FULL_MATRIX"),
    "NODE_COORD_TYPE": ("TWOD_COORDS",),
}
_NODE_PAIRS = ("NODE_COORD", "DISPLAY_DATA", "TIME_WINDOW")
_NODE_VALUES = ("DEMAND", "SERVICE_TIME", "RELEASE_TIME")
_VEHICLE_VALUES = (
    "CAPACITY",
    "VEHICLES_DEPOT",
    "VEHICLES_RELOAD_DEPOT",
    "VEHICLES_MAX_RELOADS",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
)
# How many values follow a row's number in each section. A single one may be given for all, as KEY: VALUE.
_WIDTHS = dict.fromkeys(_NODE_PAIRS, 2) | dict.fromkeys(_NODE_VALUES + _VEHICLE_VALUES, 1) | {"DEPOT": 0}
_NUMERIC_KEYS = {"DIMENSION", "VEHICLES", "DISTANCE", *_NODE_VALUES, *_VEHICLE_VALUES}
_UNSUPPORTED = {  # the reason, by a word in the key
    "EDGE_WEIGHT": "it reads EUC_2D, EXACT_2D, and EXPLICIT times in a FULL_MATRIX",
    "BACKHAUL": "its vehicles only deliver",
    "PICKUP": "its vehicles only deliver",
    "PRIZE": "every order must be served",
    "GROUP": "every order must be served",
    "ALLOWED": "any vehicle may serve any order",
    "VEHICLES_MAX_D": "it limits only the minutes of a trip (DISTANCE)",
    "TYPE": f"it reads the types {', '.join(_CHOICES['TYPE'])}",
}


def read(path: AnyPath, *, rounding: str = "auto", vehicles: VehicleCount | None = None) -> Instance:
    """Read a VRPLIB instance. Its cost is the distance plus any fixed costs, and a distance of 1 is a minute.

    Args:
        path: The file, such as X-n101-k25.vrp.
        rounding: How each leg is rounded, as in `Fleet`. "auto" follows the published solutions:
            "none" for EXACT_2D, and otherwise "tenths-down" with time windows and "nearest" without.
        vehicles: The number of vehicles, or "unlimited" for one for each customer. The default is the
            file's number, if it has one.

    Returns:
        An instance with a fleet, and without a layout or pickers.

    Raises:
        InputError: If the file is missing or malformed, or has a constraint that pickenv cannot express.
    """
    return instance_of(path, read_lines(path), rounding, vehicles)


def instance_of(
    path: AnyPath, lines: list[tuple[int, str]], rounding: str, vehicles: VehicleCount | None
) -> Instance:
    """Build the instance of a file's lines, each with its number. The other arguments are those of `read`."""
    if vehicles not in (None, UNLIMITED):
        require_whole("vehicles", vehicles, 1, limits.VEHICLES)
    lines, weights = _split_off_weights(path, lines)
    text = _validated_text(path, lines)
    with naming(path):
        data = parse_vrplib(text, compute_edge_weights=False)
        is_explicit = data.get("edge_weight_type") == "EXPLICIT" or bool(weights)
        for key in ("demand",) if is_explicit else ("node_coord", "demand"):
            if key not in data:
                raise InputError(f"there is no {key.upper()}_SECTION; expected a VRPLIB routing instance.")
        nodes = data.get("dimension", np.size(data["demand"]) if is_explicit else len(data["node_coord"]))
        require_whole("DIMENSION", nodes, 2, limits.ORDERS + 1)
        depot, *customers = zip(
            _column(data, "node_coord", nodes, data.get("display_data", np.zeros((nodes, 2)))),
            _column(data, "time_window", nodes, (0.0, math.inf)),
            *(_column(data, key, nodes, 0) for key in ("demand", "release_time", "service_time")),
            strict=True,
        )
        _require_one_depot(data)
        (x, y), (opens, closes), _, release, service = depot
        # A value that is given once is for the customers only.
        loading = service if np.ndim(data.get("service_time")) else 0.0
        opens = max(opens, release) if np.ndim(data.get("release_time")) else opens
        published = "tenths-down" if "time_window" in data else "nearest"
        if data.get("edge_weight_type") == "EXACT_2D" or is_explicit:
            published = "none"
        [count] = [None] if vehicles is None else vehicle_counts([vehicles], nodes - 1)
        fleet = Fleet(
            _vehicles(path, data, count, nodes - 1, loading),
            x=x,
            y=y,
            rounding=published if rounding == "auto" else rounding,
            opens=opens,
            closes=closes,
            hard_windows="time_window" in data,
            roads=_roads(data, weights, nodes) if is_explicit else None,
        )
        orders = [_order(number, *customer) for number, customer in enumerate(customers, 1)]
        if is_explicit:
            orders = [replace(order, address=number) for number, order in enumerate(orders, 1)]
        objective = Objective(driving=_unit_cost(data), vehicle_costs=float("vehicles_fixed_cost" in data))
        return Instance(orders, None, (), objective, fleet=fleet, name=Path(path).stem)


def _split_off_weights(
    path: AnyPath, lines: list[tuple[int, str]]
) -> tuple[list[tuple[int, str]], list[float]]:
    """Return the lines without EDGE_WEIGHT_SECTION, and its numbers, whose lines may break anywhere."""
    others = []
    weights: list[float] = []
    inside = False
    for number, line in lines:
        if line[0].isalpha():
            inside = bool(re.fullmatch(r"EDGE_WEIGHT_SECTION\s*:?", line.upper()))
        if not inside:
            others.append((number, line))
        elif not (line[0].isalpha() or line.startswith("#")):
            with naming(f"{path}, line {number}"):
                weights += [int(word) if _SHORT.fullmatch(word) else _number(word) for word in line.split()]
                require_at_most("edge weights", len(weights), limits.LOCATIONS**2)
    return others, weights


def _roads(data: dict[str, Any], weights: list[float], nodes: int) -> Roads:
    if data.get("edge_weight_type", "EXPLICIT") != "EXPLICIT":
        raise InputError("there is an EDGE_WEIGHT_SECTION, so EDGE_WEIGHT_TYPE must be EXPLICIT.")
    if len(weights) != nodes**2:
        expected = f"a FULL_MATRIX of {nodes:,} by {nodes:,}"
        raise InputError(f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers; expected {expected}.")
    minutes = np.reshape(np.array(weights, np.float64), (nodes, nodes))
    np.fill_diagonal(minutes, 0.0)  # some files forbid a loop by a large number
    return Roads(minutes)


def _validated_text(path: AnyPath, lines: list[tuple[int, str]]) -> str:
    """Check and return the lines that matter, as the vrplib package ignores unknown keys and row numbers."""
    specifications: list[str] = []
    sections: list[str] = []
    seen = set()
    section = ""
    row = 0
    for number, line in lines:
        if line.upper() == "EOF":
            break
        if line.startswith("#"):
            continue
        with naming(f"{path}, line {number}"):
            heading = re.fullmatch(r"([A-Z]\w*)_SECTION\s*:?|([A-Z]\w*)\s*:\s*(.*)", line.upper())
            if heading is None:
                row += 1
                sections.append(_validated_row(section, row, line))
                continue
            section = heading[1] or ""
            key = section or heading[2]
            row = 0
            if key in _IGNORED_KEYS:
                continue
            if key in seen:
                raise InputError(f"{key} appears twice; give it once.")
            seen.add(key)
            if section in _WIDTHS:
                sections.append(f"{section}_SECTION")
            elif not section and key in _NUMERIC_KEYS:
                value = _number(heading[3].strip())
                specifications.append(f"{key}: {value}")
                if key == "DIMENSION":
                    require_whole(key, value, 2, limits.ORDERS + 1)
            elif section or heading[3] not in _CHOICES.get(key, ()):
                reason = next(
                    (why for word, why in _UNSUPPORTED.items() if word in key), "it has no such rule"
                )
                raise InputError(f'pickenv cannot express "{line[:60]}": {reason}.')
            elif key == "EDGE_WEIGHT_TYPE":
                specifications.append(f"{key}: {heading[3]}")
    return "\n".join(specifications + sections)


def _validated_row(section: str, row: int, line: str) -> str:
    """Check a section's row, which is the `row`-th from 1, and return it as the vrplib package expects it."""
    if not section:
        raise InputError(f'found "{line[:60]}"; expected KEY: VALUE, or the name of a section.')
    if row > limits.ORDERS + 1:
        expected = f"at most {limits.ORDERS:,} customers"
        raise InputError(f"{section}_SECTION has too many rows; expected {expected}.")
    first, *values = (_number(word) for word in line.split(maxsplit=limits.COLUMNS))
    if section == "DEPOT":
        return "\n".join(map(str, (first, *values)))
    if first != row:
        raise InputError(f"row {row} of {section}_SECTION is numbered {first}; number them 1, 2, 3...")
    if len(values) != _WIDTHS[section]:
        raise InputError(f"found {len(values)} values after the row's number; expected {_WIDTHS[section]}.")
    return " ".join(map(str, (first, *values)))


def _number(word: str) -> float:
    value = float(word) if re.fullmatch(r"[-+]?(\d++\.?\d*+|\.\d+)([eE][-+]?\d+)?", word) else math.nan
    if not abs(value) <= limits.MAGNITUDE:
        expected = f"a number such as 12 or 3.5, up to {limits.MAGNITUDE:g}"
        raise InputError(f'found "{word[:60]}"; expected {expected}.')
    return int(value) if value.is_integer() else value


def _column(data: dict[str, Any], key: str, count: int, default: object) -> list[Any]:
    """Return a value for each node or vehicle, whether the file has a list, one for all, or none."""
    values = data.get(key, default)
    if not isinstance(values, np.ndarray):
        return [values] * count
    if len(values) != count:
        what = "vehicle" if key.upper() in _VEHICLE_VALUES else "node"
        expected = f"{count}, one for each {what}"
        raise InputError(f"{key.upper()}_SECTION has {len(values)} rows; expected {expected}.")
    return list(values.tolist())


def _require_one_depot(data: dict[str, Any]) -> None:
    named = {int(node) + 1 for node in data.get("depot", ())}
    for key in ("vehicles_depot", "vehicles_reload_depot"):
        named.update(np.ravel(data.get(key, ())).tolist())
    if others := named - {1}:
        raise InputError(f"node {min(others)} is a depot; pickenv has one depot, which must be node 1.")
    if np.ndim(data["demand"]) and data["demand"][0]:
        raise InputError(f"the depot, node 1, has a demand of {data['demand'][0]}; expected 0.")


def _unit_cost(data: dict[str, Any]) -> float:
    """Return the cost of a unit of distance, which all vehicles must share."""
    costs = set(np.ravel(data.get("vehicles_unit_distance_cost", 1.0)).tolist())
    if len(costs) != 1:
        reason = "driving costs the same in every vehicle"
        raise InputError(f"pickenv cannot express a VEHICLES_UNIT_DISTANCE_COST that differs: {reason}.")
    return float(costs.pop())


def _order(
    number: int, place: list[float], window: list[float], demand: float, release: float, service: float
) -> Order:
    if demand < 1 or demand % 1:
        reason = "an order is a whole number of items, at least 1"
        raise InputError(f"node {number + 1} has a demand of {demand:g}; {reason}.")
    x, y = place
    opens, due = window
    if opens > due:
        raise InputError(f"the window of node {number + 1} is {opens:g} to {due:g}; give its opening first.")
    return Order(number, (Line(quantity=int(demand)),), release, due, opens, x, y, service)


def _vehicles(
    path: AnyPath, data: dict[str, Any], count: int | None, customers: int, loading: float
) -> tuple[Vehicle, ...]:
    """Build `count` vehicles, or the file's own number, by repeating the file's vehicles in turn."""
    listed = [len(data[key]) for key in map(str.lower, _VEHICLE_VALUES) if np.ndim(data.get(key, 0))]
    in_file = data.get("vehicles", listed[0] if listed else customers)
    require_whole("VEHICLES", in_file, 1, limits.ORDERS)
    if "capacity" not in data:
        raise InputError("there is no CAPACITY; say how much a vehicle holds.")
    if "distance" in data and data.keys() & {"time_window", "vehicles_reload_depot"}:
        reason = "it limits a trip's minutes"
        raise InputError(f"pickenv cannot express DISTANCE beside windows or reloads: {reason}.")
    if "vehicles_max_reloads" in data and "vehicles_reload_depot" not in data:
        raise InputError("VEHICLES_MAX_RELOADS needs a VEHICLES_RELOAD_DEPOT_SECTION; add one, or remove it.")
    wanted = count or min(in_file, limits.VEHICLES)
    if count is None and wanted < in_file:
        _report_vehicle_limit(path, data, in_file)
    columns = zip(
        _column(data, "capacity", in_file, None),
        _column(data, "vehicles_fixed_cost", in_file, 0.0),
        _column(data, "vehicles_max_reloads", in_file, None if "vehicles_reload_depot" in data else 0),
        _column(data, "vehicles_reload_depot", in_file, 1),
        strict=True,
    )
    fleet = [
        Vehicle(
            max_items=capacity,
            loading=loading,
            fixed_cost=fixed_cost,
            max_trips=None if reloads is None else reloads + 1,
            trip_limit=data.get("distance", math.inf),
        )
        for capacity, fixed_cost, reloads, _ in islice(columns, wanted)
    ]
    return tuple(islice(cycle(fleet), wanted))


def _report_vehicle_limit(path: AnyPath, data: dict[str, Any], allowed: int) -> None:
    """Say that the fleet is cut to the limit. Refuse to cut a mixed fleet, or one that is then too small."""
    problem = f"the file allows {allowed:,} vehicles, and the limit is {limits.VEHICLES:,}"
    if any(np.ptp(data.get(key.lower(), 0)) for key in _VEHICLE_VALUES):
        raise InputError(f"{problem}; they differ, so leave some out, or set vehicles=N for the first N.")
    capacity = np.max(data["capacity"])
    demands = np.ravel(data["demand"])
    needed = max(demands.sum() / max(capacity, 1), (2 * demands > capacity).sum())
    if needed > limits.VEHICLES and "vehicles_reload_depot" not in data:
        raise InputError(
            f"{problem}; the demand needs at least {math.ceil(needed):,}, so split the instance."
        )
    notices.tell([f"{path}: {problem}, so only that many are used"])
