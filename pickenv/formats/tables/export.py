"""Reading an export: the order lines, any master table, and which of their columns give the places."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from pickenv.formats.tables import codes, filters, floors, headings, master, readers, units, vocabulary
from pickenv.formats.tables.columns import Columns
from pickenv.formats.tables.description import Description, FileSection, LayoutSection
from pickenv.formats.tables.orders import Indices
from pickenv.formats.tables.table import Table

Floor: TypeAlias = Literal["aisles", "coordinates", "distances"]
_COORDINATES = ("location_x", "location_y")


@dataclass(frozen=True)
class Export:
    """The tables of a warehouse, with their columns assigned to fields.

    Attributes:
        lines: The order lines that the filters have left.
        places: The table that says where things are: the master table, or else `lines` itself.
        place: For each order line, its line in `places`.
        floor: What the places are given as.
        unit_sizes: For each order line, the items in its unit of measure, or None if all are 1.
    """

    lines: Table
    places: Table
    place: Indices
    floor: Floor
    unit_sizes: list[int] | None

    @property
    def tables(self) -> list[Table]:
        """The order lines, and the master table if there is one."""
        return [self.lines] if self.places is self.lines else [self.lines, self.places]


def read(description: Description, file: FileSection, layout: LayoutSection) -> Export:
    """Read the tables that a description names, filter their rows, and assign their columns."""
    lines, listed = _read_tables(description, file)
    lines.assign("order", "sku", "quantity")
    lines.require(
        field for field in ("order", "sku", "quantity") if field == "order" or field not in lines.stated
    )
    if listed is None:
        _assign_places(lines, file)
    else:
        lines.assign("location")
    filters.require_one_site(lines)
    filters.refuse_cancelled(lines, file.skip)
    unit_sizes = units.read(lines, units.parse_sizes(file.units))
    _assign_times(lines)
    if listed is None:
        place = np.arange(len(lines.table.rows))
        if _has_aisles(lines.table, file):
            floor = _choose_floor(lines, file, layout)
            _assign_addresses(lines)
        else:  # x and y may be all that says where the shelves are
            _assign_addresses(lines)
            floor = _choose_floor(lines, file, layout)
    else:
        _assign_addresses(lines)
        field = master.choose_key(lines.table, listed)
        _assign_places(listed, file)
        floor = _choose_floor(listed, file, layout, keyed=field == "location", split=False)
        depot = floors.depot_name(listed.table.cells["key"], layout.depot) if floor == "coordinates" else ""
        place = master.join(lines.table, listed.table, field, keep=depot)
        filters.require_one_site(listed)
        if floor == "aisles":
            _complete_aisles(listed, file)
        listed.report()
    lines.report()
    return Export(lines.table, (listed or lines).table, place, floor, unit_sizes)


def _read_tables(description: Description, file: FileSection) -> tuple[Columns, Columns | None]:
    """Read and filter the order lines and any master table. A setting applies to the table that it suits."""
    stated = description.given("columns")
    wanted = [*filters.conditions("file.keep", file.keep), *filters.conditions("file.skip", file.skip)]
    names = [condition.column for condition in wanted]
    lines = readers.read(description.table, stated, file.sheet, also=names)
    path = description.given("").get("locations")
    if path is None:
        filters.apply(lines, wanted)
        return Columns(lines, stated, description.version_1), None
    listed = readers.read(path, stated, also=names, orders=False)

    def has(table: Table, name: str | None) -> bool:
        return name is None or bool(headings.matching(table.header, name, letters=False))

    def only_in_master(name: str | None) -> bool:
        return has(listed, name) and not has(lines, name)

    is_site = {name: "site" in vocabulary.meanings(name) and has(listed, name) for name in names}
    filters.apply(lines, [each for each in wanted if not only_in_master(each.column)])
    filters.apply(listed, [each for each in wanted if only_in_master(each.column) or is_site[each.column]])
    own, of_master = {}, {}
    for field, name in stated.items():
        shared = field in ("location", "sku", "site")
        if field in (*master.PLACE_FIELDS, "key") or (shared and has(listed, name)):
            of_master[field] = name
        if field not in (*master.PLACE_FIELDS, "key") and not (shared and only_in_master(name)):
            own[field] = name
    return Columns(lines, own), Columns(listed, of_master)


def _assign_places(columns: Columns, file: FileSection) -> None:
    """Assign the aisle and the position or, where these do not suffice or a setting says so, the location."""
    table = columns.table
    if file.location is not None:
        columns.assign("location")
        columns.require(["location"])
        parts = codes.compile_pattern(file.location).groupindex
        columns.assign(*(field for field in ("aisle", "position") if field not in parts))
    elif "location" not in table.columns or "key" in table.columns or not codes.can_split(table):
        columns.assign("aisle")
        if "aisle" in table.columns:
            columns.assign("position")
        if not {"aisle", "position"} <= table.columns.keys():
            columns.assign("location")


def _has_aisles(table: Table, file: FileSection) -> bool:
    """Tell whether columns, or codes that can be split, give the aisles and the positions."""
    coded = "location" in table.columns and (file.location is not None or codes.can_split(table))
    return coded or {"aisle", "position"} <= table.columns.keys()


def _choose_floor(
    columns: Columns, file: FileSection, layout: LayoutSection, *, keyed: bool = False, split: bool = True
) -> Floor:
    """Decide what gives the places, and assign its columns.

    Args:
        columns: The table of places.
        file: The section [file].
        layout: The section [layout], as far as the user gave it.
        keyed: Whether it is a master table of locations. Its coordinates then count before its codes.
        split: Whether to complete the aisles now.
    """
    table = columns.table
    if layout.distances is not None:
        table.drop("aisle", "position")
        columns.assign("location")
        columns.require(["location"])
        return "distances"
    asked = layout.metric is not None or any(columns.stated.get(field) for field in _COORDINATES)
    explicit = file.location is not None or {"aisle", "position"} <= table.columns.keys()
    if asked or not (explicit or (_has_aisles(table, file) and not keyed)):
        columns.assign(*_COORDINATES)
        if asked or table.columns.keys() & set(_COORDINATES):
            columns.require(_COORDINATES)
            table.drop("aisle", "position")
            return "coordinates"
    if "location" not in table.columns:
        columns.assign("position")
        ways = ["--set columns.location=HEADING", "--set locations=FILE"]
        if {"x", "y"} <= table.columns.keys():
            names = {axis: headings.reference(table.header, table.columns[axis]) for axis in "xy"}
            ways.append(" ".join(headings.option(f"columns.location_{axis}", names[axis]) for axis in "xy"))
        columns.require(["aisle", "position"], f", or add {' or '.join(ways)}")
    if split:
        _complete_aisles(columns, file)
    return "aisles"


def _complete_aisles(columns: Columns, file: FileSection) -> None:
    """Split the location codes where they are needed, and find the zones."""
    table = columns.table
    if file.location is not None or not {"aisle", "position"} <= table.columns.keys():
        codes.split(table, file.location)
    columns.require(["aisle", "position"])
    columns.assign("zone")


def _assign_times(columns: Columns) -> None:
    table = columns.table
    columns.assign(*vocabulary.TIMES)
    for field in ("arrival", "due"):
        clock = f"{field}_time"
        if field not in table.columns and clock in table.columns:  # a time of day without a column of dates
            if field not in columns.stated:
                table.use(field, table.columns[clock])
            table.drop(clock)


def _assign_addresses(columns: Columns) -> None:
    """Assign x and y together. A setting for one of them holds for the other too."""
    table = columns.table
    if "location_x" in table.columns:
        columns.assign("location_y")
    columns.assign("y")
    if columns.stated.get("y") and "x" not in columns.stated:
        for candidate in columns.candidates("x", judged=False)[:1]:
            table.use("x", candidate.column)
    if columns.stated.get("y", "") is not None:
        columns.assign("x")
    if "x" not in table.columns and not columns.stated.get("y") and columns.considered("x"):
        table.drop("y")
    if table.columns.keys() & {"x", "y"}:
        columns.require(["x", "y"])
