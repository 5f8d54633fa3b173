"""Building a warehouse from a table and its description, with a default for all that neither gives."""

import dataclasses
import math
from typing import Any, TypeVar

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables import (
    addresses,
    aisles,
    days,
    export,
    floors,
    headings,
    orders,
    positions,
    road_times,
)
from pickenv.formats.tables.description import (
    GROUPS,
    SECTIONS,
    Description,
    HistorySection,
    LayoutSection,
    PickersSection,
)
from pickenv.formats.tables.numbers import NumberParser
from pickenv.formats.text import naming, quoted
from pickenv.model import Aisles, Fleet, Matrix, Picker, Vehicle, limits
from pickenv.model.checks import require_at_most
from pickenv.model.fleet_section import vehicle_counts
from pickenv.model.instance import largest_capacity
from pickenv.model.orders import LINE

Worker = TypeVar("Worker", Picker, Vehicle)

TEST_SHARE = 0.25  # of the days
LINES_PER_PICKER = 400  # on the busiest day
ORDERS_PER_VEHICLE = 25  # on the busiest day
MIN_WORKERS = 2
MATRIX_KEYS = ("depot", "distances", "metric")  # those of [layout] that a floor without aisles has


class Warehouse:
    """Everything that the instances of a table's days are made from. Building it reads the table.

    Attributes:
        description: What the user has said.
        sections: Each section's dataclasses, with the defaults filled in. Only `GROUPS` have more than one.
        defaults: For each section, the keys that the user left open, with the values that were assumed.
        export: The tables' cells.
        table: Those of the order lines.
        orders: The orders of all days.
        days: The episodes.
        place_names: The aisles' names from left to right or, on a matrix, the locations' names.
        position_labels: The label of each position, where the table has labels such as R014.
        lines: For each order line, a record of type `LINE`.
        layout: The floor.
        pickers: The pickers.
        fleet: The fleet, or None if nothing is delivered.
        addresses: For each order, the number of its address, if the fleet has roads.
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        self.sections: dict[str, list[Any]] = {}
        self.defaults: dict[str, dict[str, object]] = {}
        self._source = description.source or description.table  # the file that messages name
        file = self._fill("file")
        layout = LayoutSection(**description.given("layout"))
        self.export = export.read(description, file, layout)
        self.table = self.export.lines
        history = HistorySection(**description.given("history"))
        self.orders = orders.read(self.table, file, history, self.export.unit_sizes)
        self._fill("columns", **self._found_columns())
        history = self._fill("history", by_day=days.span_a_day(self.orders))
        self.days = days.split(self.orders, history)
        test_days = max(1, round(TEST_SHARE * len(self.days))) if len(self.days) > 1 else 0
        self._fill("history", by_day=history.by_day, test_days=test_days)
        self.place_names: list[str] = []
        self.position_labels: dict[float, str] = {}
        self.lines = np.zeros(len(self.table.rows), LINE)
        self.layout = (
            self._build_aisles(layout) if self.export.floor == "aisles" else self._build_matrix(layout)
        )
        self.lines["quantity"] = self.orders.quantity
        self.lines["sku"] = self.orders.sku
        if "sku" not in self.table.columns:  # each place then holds its own article
            self.lines["sku"] = np.unique(self.lines[["aisle", "position", "location"]], return_inverse=True)[
                1
            ]
        self.pickers = self._build_pickers()
        self.addresses = np.zeros(len(self.orders.ids), np.intp)
        self.fleet = self._build_fleet()
        self._fill_objective()

    def section(self, name: str) -> Any:
        """Return the dataclass of a section that occurs once. The top-level keys have the empty name."""
        return self.sections[name][0]

    @property
    def capacity(self) -> float:
        """The most items that can be picked in one batch, and delivered on one trip."""
        return min(
            largest_capacity(self.pickers), largest_capacity(self.fleet.vehicles if self.fleet else ())
        )

    def _fill(self, name: str, /, **defaults: object) -> Any:
        """Complete a section with these defaults and its class's own, note which were used, and return it."""
        groups = self.description.groups(name)
        self.sections[name] = [SECTIONS[name](**defaults | given) for given in groups]
        self.defaults[name] = {}
        for given, filled in zip(groups, self.sections[name], strict=True):
            self.defaults[name] |= {key: value for key, value in vars(filled).items() if key not in given}
        return self.section(name)

    def _found_columns(self) -> dict[str, str]:
        """Return the settings `columns.*` that name the columns in use. Those of the order lines win."""
        return {
            name: headings.reference(table.header, column)
            for table in reversed(self.export.tables)
            for name, column in table.columns.items()
            if name not in table.parts and name != "key"
        }

    def _build_matrix(self, given: LayoutSection) -> Matrix:
        """Build a floor from distances or coordinates, and give the lines their locations."""
        table = self.export.places
        decimal = self.section("file").decimal
        for key in self.description.given("layout").keys() - set(MATRIX_KEYS):
            problem = f"layout.{key} is for aisles, and this floor has {self.export.floor}"
            raise InputError(f"{self._source}: {problem}; leave it out.")
        metric = given.metric or "rectilinear"
        if given.distances is None:
            floor = floors.from_coordinates(table, decimal, metric, given.depot)
        else:
            floor = floors.from_distances(table, given.distances, decimal, given.depot)
        self._fill("layout", metric=None if given.distances else metric)
        self.defaults["layout"] = {
            key: each for key, each in self.defaults["layout"].items() if key in MATRIX_KEYS
        }
        self.place_names = floor.names
        self.lines["location"] = floor.location[self.export.place]
        return floor.matrix

    def _build_aisles(self, given: LayoutSection) -> Aisles:
        """Build the aisles, which by default end just after the farthest pick, and place the lines."""
        table = self.export.places
        along, self.position_labels = positions.read(
            table, NumberParser.of(table, self.section("file").decimal)
        )
        names, line_aisles = aisles.read(table, given.aisles)
        scale = given.position_length
        length = min(round(scale * (math.floor(along.max()) + 1), 9), limits.MAGNITUDE)
        layout = self._fill("layout", aisles=aisles.as_ranges(names), depot=names[0], length=length)
        for line in np.flatnonzero(along * scale > layout.length + limits.TOLERANCE).tolist():
            advice = f"the aisles end at {layout.length / scale:g}, so correct it or layout.length"
            raise table.error_at("position", line, advice)
        self.place_names = names
        self.lines["aisle"] = np.array(line_aisles)[self.export.place]
        self.lines["position"] = np.minimum(along * scale, layout.length)[self.export.place]
        keys = [aisles.key(name) for name in names]
        depot = aisles.key(layout.depot or names[0])
        with naming(self._source):
            if depot not in keys:
                advice = f"choose from {headings.listed(names)}"
                raise InputError(f"layout.depot is {quoted(layout.depot)}; {advice}.")
            return Aisles(len(names), layout.length, layout.spacing, layout.middle, keys.index(depot))

    def _build_pickers(self) -> tuple[Picker, ...]:
        """Build the pickers: by default enough for the busiest day, with carts that hold every order."""
        line_counts = np.bincount(self.orders.order)
        busiest = max(int(line_counts[day.orders].sum()) for day in self.days)
        largest = 0 if self.section("history").split else int(self.orders.items.max())
        cart = min(max(PickersSection.max_items or 0, largest), int(limits.MAGNITUDE))
        count = self._default_count("pickers", busiest / LINES_PER_PICKER)
        self._fill("pickers", count=count, max_items=cart)
        if cart != PickersSection.max_items and "max_items" in self.defaults["pickers"]:
            row = self.table.rows[self.orders.first_line[self.orders.items.argmax()]]
            self.table.notes.append(f"carts hold {cart:,} items, so that the order in row {row} fits")
        return self._build_workers("pickers", Picker, "cart")

    def _build_fleet(self) -> Fleet | None:
        """Build the fleet, if the table has addresses or the description asks for one."""
        has_addresses = "x" in self.orders.values
        wanted = has_addresses or any(self.description.groups("vehicles")) or self.description.given("fleet")
        busiest = max(len(day.orders) for day in self.days)
        count = self._default_count("vehicles", busiest / ORDERS_PER_VEHICLE) if wanted else 0
        self._fill("vehicles", count=count)
        section = self._fill("fleet")
        vehicles = self._build_workers("vehicles", Vehicle, "vehicle")
        if not vehicles:
            del self.defaults["vehicles"], self.defaults["fleet"]
            return None
        roads = None
        if section.roads is not None:
            roads, numbers, account = road_times.read(section, self.section("file").decimal)
            self.addresses = addresses.read(self.orders, numbers)
            self.table.notes.append(account)
            self._fill("columns", **self._found_columns())
            self.defaults["fleet"].pop("speed", None)
        elif not has_addresses:
            raise InputError(
                f"{self.table.name} has no columns x and y for the fleet to drive to; "
                "name them, as in --set columns.x=HEADING, or add --set fleet.roads=FILE or --set vehicles=0."
            )
        fleet: Fleet = section.fleet(vehicles, roads)
        return fleet

    def _fill_objective(self) -> None:
        """Choose the default objective. The problem is online by default if a day's arrivals differ."""
        arrival = self.orders.values.get("arrival")
        staggered = arrival is not None and any(np.ptp(arrival[day.orders]) > 0 for day in self.days)
        routing = "nearest" if isinstance(self.layout, Matrix) else "s-shape"
        online = self._fill("", online=staggered, routing=routing).online
        weights: dict[str, float]
        if any(self.description.stated.get("objective", ())):
            weights = {}
        elif "due" in self.orders.values:  # the second term tells apart plans in which nothing is late
            weights = {"tardiness": 1.0} | ({"driving": 0.3} if self.fleet else {"response": 1.0})
        elif online:
            weights = {"response": 1.0}
        else:
            weights = {"work": 1.0, "driving": 1.0} if self.fleet else {"walk": 1.0}
        self._fill("objective", **weights)
        assumed = self.defaults["objective"]
        self.defaults["objective"] = {key: assumed[key] for key in weights if key in assumed}

    def _default_count(self, name: str, needed: float) -> int:
        several_groups = len(self.description.groups(name)) > 1
        if needed > GROUPS[name] and not any("count" in group for group in self.description.groups(name)):
            self.table.notes.append(f"the busiest day needs more {name} than the limit of {GROUPS[name]:,}")
        return 1 if several_groups else min(max(MIN_WORKERS, math.ceil(needed)), GROUPS[name])

    def _build_workers(self, name: str, kind: type[Worker], carrier: str) -> tuple[Worker, ...]:
        """Build the pickers or vehicles of a section's groups, and refuse an order that fits none of them."""
        groups = self.sections[name]
        busiest = max(len(day.orders) for day in self.days)
        if self.section("history").split:  # the number of parts is not known yet
            busiest = max(int(self.orders.items[day.orders].sum()) for day in self.days)
        counts = vehicle_counts([group.count for group in groups], busiest)
        with naming(self._source):
            require_at_most(name, sum(counts), GROUPS[name])
        workers: list[Worker] = []
        for group, count in zip(groups, counts, strict=True):
            values = {field.name: getattr(group, field.name) for field in dataclasses.fields(kind)}
            workers += [kind(**values)] * count
        capacity = largest_capacity(workers)
        items = self.orders.items
        if items.max() > capacity and not self.section("history").split:
            problem = f"it has {items.max():,} items and the largest {carrier} holds {capacity:,}"
            line = self.orders.first_line[items.argmax()]
            advice = f"raise {name}.max_items, or add --set history.split=true"
            raise self.table.error_at("order", line, f"{problem}, so {advice}")
        return tuple(workers)
