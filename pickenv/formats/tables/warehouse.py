"""Building a warehouse from a table and its description, with a default for all that neither gives."""

import dataclasses
import math
from typing import Any, TypeVar

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables import aisles, days, headings, orders, readers
from pickenv.formats.tables.description import GROUPS, SECTIONS, Description, HistorySection, PickersSection
from pickenv.formats.text import naming, quoted
from pickenv.model import Aisles, Fleet, Picker, Vehicle, limits
from pickenv.model.checks import require_at_most
from pickenv.model.instance import largest_capacity

Worker = TypeVar("Worker", Picker, Vehicle)

TEST_SHARE = 0.25  # of the days
LINES_PER_PICKER = 400  # on the busiest day
ORDERS_PER_VEHICLE = 25  # on the busiest day
MIN_WORKERS = 2


class Warehouse:
    """Everything that the instances of a table's days are made from. Building it reads the table.

    Attributes:
        description: What the user has said.
        sections: Each section's dataclasses, with the defaults filled in. Only `GROUPS` have more than one.
        defaults: For each section, the keys that the user left open, with the values that were assumed.
        table: The table's cells.
        orders: The orders of all days.
        days: The episodes.
        aisle_names: The aisles' names, from left to right.
        line_aisles: For each order line, the number of its aisle.
        layout: The floor.
        pickers: The pickers.
        fleet: The fleet, or None if nothing is delivered.
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        self.sections: dict[str, list[Any]] = {}
        self.defaults: dict[str, dict[str, object]] = {}
        self._source = description.source or description.table  # the file that messages name
        file = self._fill("file")
        self.table = table = readers.read(description.table, description.given("columns"), file.sheet)
        self.orders = orders.read(table, file, HistorySection(**description.given("history")))
        found = {name: headings.reference(table.header, column) for name, column in table.columns.items()}
        self._fill("columns", **found)
        history = self._fill("history", by_day=days.span_a_day(self.orders))
        self.days = days.split(self.orders, history)
        test_days = max(1, round(TEST_SHARE * len(self.days))) if len(self.days) > 1 else 0
        self._fill("history", by_day=history.by_day, test_days=test_days)
        self.aisle_names, self.line_aisles = aisles.read(table, description.given("layout").get("aisles"))
        self.layout = self._build_layout()
        self.pickers = self._build_pickers()
        self.fleet = self._build_fleet()
        self._fill_objective()

    def section(self, name: str) -> Any:
        """Return the dataclass of a section that occurs once. The top-level keys have the empty name."""
        return self.sections[name][0]

    def _fill(self, name: str, /, **defaults: object) -> Any:
        """Complete a section with these defaults and its class's own, note which were used, and return it."""
        groups = self.description.groups(name)
        self.sections[name] = [SECTIONS[name](**defaults | given) for given in groups]
        self.defaults[name] = {}
        for given, filled in zip(groups, self.sections[name], strict=True):
            self.defaults[name] |= {key: value for key, value in vars(filled).items() if key not in given}
        return self.section(name)

    def _build_layout(self) -> Aisles:
        """Build the aisles, which by default end just after the farthest pick."""
        names = self.aisle_names
        scale = self.description.given("layout").get("position_length", 1.0)
        length = min(round(scale * (math.floor(self.orders.position.max()) + 1), 9), limits.MAGNITUDE)
        layout = self._fill("layout", aisles=aisles.as_ranges(names), depot=names[0], length=length)
        for line in np.flatnonzero(self.orders.position * scale > layout.length + limits.TOLERANCE).tolist():
            advice = f"the aisles end at {layout.length / scale:g}, so correct it or layout.length"
            raise self.table.error_at("position", line, advice)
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
        cart = min(max(PickersSection.max_items or 0, int(self.orders.items.max())), int(limits.MAGNITUDE))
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
        self._fill("fleet")
        vehicles = self._build_workers("vehicles", Vehicle, "vehicle")
        if not vehicles:
            del self.defaults["vehicles"], self.defaults["fleet"]
            return None
        if not has_addresses:
            raise InputError(
                f"{self.table.name} has no columns x and y for the fleet to drive to; "
                "name them, as in --set columns.x=HEADING, or add --set vehicles=0."
            )
        fleet: Fleet = self.section("fleet").fleet(vehicles)
        return fleet

    def _fill_objective(self) -> None:
        """Choose the default objective. The problem is online by default if a day's arrivals differ."""
        arrival = self.orders.values.get("arrival")
        staggered = arrival is not None and any(np.ptp(arrival[day.orders]) > 0 for day in self.days)
        online = self._fill("", online=staggered).online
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
        return 1 if several_groups else min(max(MIN_WORKERS, math.ceil(needed)), GROUPS[name])

    def _build_workers(self, name: str, kind: type[Worker], carrier: str) -> tuple[Worker, ...]:
        """Build the pickers or vehicles of a section's groups, and refuse an order that fits none of them."""
        count = sum(group.count for group in self.sections[name])
        with naming(self._source):
            require_at_most(name, count, GROUPS[name])
        workers: list[Worker] = []
        for group in self.sections[name]:
            values = {field.name: getattr(group, field.name) for field in dataclasses.fields(kind)}
            workers += [kind(**values)] * group.count
        capacity = largest_capacity(workers)
        items = self.orders.items
        if items.max() > capacity:
            problem = f"it has {items.max():,} items and the largest {carrier} holds {capacity:,}"
            line = self.orders.first_line[items.argmax()]
            raise self.table.error_at("order", line, f"{problem}, so raise {name}.max_items or split it")
        return tuple(workers)
