"""Reading the warehouse file, which is TOML, and the settings (`--set`) that override it.

Each section has a dataclass, whose fields are its keys. `template` explains every key, with its unit.
"""

import dataclasses
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time, tzinfo
from itertools import cycle, islice
from pathlib import Path
from typing import Any, Literal, TypeAlias
from zoneinfo import ZoneInfo

from pickenv.errors import InputError, require_choice, require_number, require_whole, unknown
from pickenv.formats import TABLE_SUFFIXES
from pickenv.formats.documents import read_toml
from pickenv.formats.tables import aisles, codes, filters, timestamps, units, vocabulary
from pickenv.formats.text import naming, quoted
from pickenv.model import ROUTINGS, Objective, Picker, Vehicle, limits
from pickenv.model.checks import require_at_most
from pickenv.model.fleet_section import UNLIMITED, FleetSection, VehicleCount
from pickenv.settings import bind, setting_types

FORMAT = "pickenv-warehouse"
VERSION = 2
SUFFIX = ".toml"
Sections: TypeAlias = dict[str, list[dict[str, Any]]]  # by name, the keys of each occurrence of a section


@dataclass(frozen=True)
class TopLevel:
    """The keys before the first section, which are the master table and some fields of the `Instance`."""

    locations: Path | None = None
    routing: str = "s-shape"
    online: bool = False
    shared_search: bool = False

    def __post_init__(self) -> None:
        require_choice("routing", self.routing, ROUTINGS)


@dataclass(frozen=True)
class FileSection:
    """[file]: how to read the table, where that cannot be inferred."""

    sheet: str | None = None
    dates: Literal["auto", "day-first", "month-first", "year-first", "minutes", "serial"] = "auto"
    decimal: Literal["auto", "point", "comma"] = "auto"
    timezone: str | None = None
    times: Literal["auto", "minutes", "seconds", "hhmm"] = "auto"
    midnight: Literal["auto", "exact"] = "auto"
    location: str | None = None
    keep: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    units: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _ = self.zone  # refuses an unknown zone now
        if self.location is not None:
            codes.compile_pattern(self.location)
        filters.pairs("file.keep", self.keep)
        filters.pairs("file.skip", self.skip)
        units.parse_sizes(self.units)

    @property
    def zone(self) -> tzinfo | None:
        """The time zone that `timezone` names, if any."""
        try:
            return None if self.timezone is None else ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            expected = "a name such as Europe/Paris or UTC"
            raise InputError(f"file.timezone is {quoted(self.timezone)}; expected {expected}.") from None


@dataclass(frozen=True)
class HistorySection:
    """[history]: how the orders are split into episodes."""

    by_day: bool = False
    day_starts: str = "00:00"
    work_starts: str = "00:00"
    test_days: int = 0
    merge_times: bool = False
    overdue: bool = False
    split: bool = False

    def __post_init__(self) -> None:
        require_whole("history.test_days", self.test_days)
        self.minutes("day_starts")
        self.minutes("work_starts")

    def minutes(self, name: str) -> float:
        """Return the key "day_starts" or "work_starts" as minutes after midnight."""
        text = getattr(self, name)
        parsed = timestamps.parse(text)
        if parsed is None or parsed.dates or parsed.seconds is None:
            raise InputError(f'history.{name} is {quoted(text)}; expected a time of day, such as "06:00".')
        return parsed.seconds / 60


@dataclass(frozen=True)
class LayoutSection:
    """[layout]: the aisles, by their names in the table, and their dimensions, or any other floor."""

    aisles: int | tuple[str, ...] | None = None
    depot: str | None = None
    position_length: float = 1.0
    length: float = 1.0
    spacing: float = 3.0
    middle: float | None = None
    distances: Path | None = None
    metric: Literal["rectilinear", "euclidean"] | None = None

    def __post_init__(self) -> None:
        for name in ("position_length", "length", "spacing"):
            require_number(f"layout.{name}", getattr(self, name), positive=True)
        if isinstance(self.aisles, tuple):
            aisles.expand_ranges(self.aisles)
        elif self.aisles is not None:
            require_whole("layout.aisles", self.aisles, 1, limits.AISLES)


@dataclass(frozen=True)
class PickersSection(Picker):
    """[pickers]: a group of `count` identical pickers."""

    count: int = 2
    search: float = 0.2
    pick: float = 0.1
    setup: float = 1.0
    max_items: int | None = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("pickers.count", self.count, 1, limits.PICKERS)


@dataclass(frozen=True)
class VehiclesSection(Vehicle):
    """[vehicles]: a group of `count` identical vehicles."""

    count: VehicleCount = 0
    max_orders: int | None = 5
    loading: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count != UNLIMITED:
            require_whole("vehicles.count", self.count, 0, limits.VEHICLES)


SECTIONS: dict[str, Any] = {
    "": TopLevel,
    "file": FileSection,
    "columns": dataclasses.make_dataclass(
        "Columns", [(name, str | None, None) for name in vocabulary.FIELDS]
    ),
    "history": HistorySection,
    "layout": LayoutSection,
    "pickers": PickersSection,
    "vehicles": VehiclesSection,
    "fleet": FleetSection,
    "objective": Objective,
}
# The sections that may be repeated, once for each group of identical workers, and at most how often.
GROUPS = {"pickers": limits.PICKERS, "vehicles": limits.VEHICLES}
_PATH_KEYS = (("", "locations"), ("layout", "distances"), ("fleet", "roads"))  # the further files
_TEXT_KEYS = ("sheet", "depot", *vocabulary.FIELDS)  # keys whose text may look like a number


@dataclass
class Description:
    """What the user has said about a warehouse, without any defaults.

    Attributes:
        table: The file of order lines.
        source: The warehouse file, if there is one.
        stated: The sections in the warehouse file.
        changes: The sections in the settings, which override those.
        version_1: Whether the warehouse file is of version 1 and names the aisle's column, as those of
            `pickenv init` did. It then keeps its meaning, so columns that version 1 lacked are not used.
    """

    table: Path
    source: Path | None = None
    stated: Sections = field(default_factory=dict)
    changes: Sections = field(default_factory=dict)
    version_1: bool = False

    def groups(self, section: str) -> list[dict[str, Any]]:
        """Return the given keys of each occurrence of a section. Only those in `GROUPS` can have several."""
        changes = self.changes.get(section, [{}])
        if len(changes) > 1:
            return changes
        groups = self.stated.get(section, [{}])
        if len(groups) > 1 and isinstance(changes[0].get("count"), int):  # repeat the file's workers in turn
            counts = [1 if group.get("count") == UNLIMITED else group.get("count", 1) for group in groups]
            workers = [
                group for group, count in zip(groups, counts, strict=True) for _ in range(count)
            ] or groups
            taken = islice(cycle(workers), changes[0]["count"])
            return [group | changes[0] | {"count": 1} for group in taken] or changes
        return [group | changes[0] for group in groups]

    def given(self, section: str) -> dict[str, Any]:
        """Return the given keys of a section that occurs once."""
        return self.groups(section)[0]


def describe(target: Path, settings: Mapping[str, object]) -> Description:
    """Read the description of a table or a warehouse file, with the settings on top of it.

    The setting `warehouse` or `orders` names the other file of the pair. By default it lies beside `target`.
    """
    other_key = "orders" if target.suffix.lower() == SUFFIX else "warehouse"
    overrides = {key: value for key, value in settings.items() if key != other_key}
    changes = _parse_sections(overrides, (other_key, "days"))
    other_file = bind(_path_setting, {"path": settings.get(other_key)}, other_key)["path"]
    if other_key == "orders":
        stated, named, version_1 = _read(target)
        return Description(other_file or named or _table_beside(target), target, stated, changes, version_1)
    if other_key not in settings and target.with_suffix(SUFFIX).is_file():
        other_file = target.with_suffix(SUFFIX)
    stated, _, version_1 = _read(other_file) if other_file else ({}, None, False)
    return Description(target, other_file, stated, changes, version_1)


def files_of(source: Path) -> list[Path]:
    """Return the files that belong to a warehouse file: its order lines first, and then any others."""
    stated, named, _ = _read(source)
    others = (stated.get(section, [{}])[0].get(key) for section, key in _PATH_KEYS)
    return [named or _table_beside(source), *filter(None, others)]


def _path_setting(path: Path | None = None) -> None:
    """Declare, for `bind`, the type of the setting that names the other file."""


def _table_beside(source: Path) -> Path:
    found = [table for table in map(source.with_suffix, TABLE_SUFFIXES) if table.is_file()]
    if len(found) != 1:
        advice = 'add a first line such as orders = "orders.csv"'
        raise InputError(f"{source} does not name its orders; {advice}.")
    return found[0]


def _read(source: Path) -> tuple[Sections, Path | None, bool]:
    """Return a warehouse file's sections, the table that it names, and the description's `version_1`."""
    content, version = read_toml(source, FORMAT, VERSION)
    with naming(source):
        orders = content.pop("orders", None)
        if orders is not None and not (isinstance(orders, str) and orders):
            raise InputError(f'orders is {quoted(orders)}; expected a path, such as "orders.csv".')
        table = source.parent / os.path.expanduser(orders) if orders else None  # noqa: PTH111
        sections = _parse_sections(content, ("format", "version", "orders"))
    for section, key in _PATH_KEYS:
        if (keys := sections.get(section, [{}])[0]).get(key):
            keys[key] = source.parent / keys[key]
    return sections, table, version == 1 and bool(sections.get("columns", [{}])[0].get("aisle"))


def _parse_sections(values: Mapping[str, object], other_keys: tuple[str, ...]) -> Sections:
    """Sort keys into sections, and convert and validate them. `other_keys` are only for suggestions.

    `layout.spacing=2` means `layout={"spacing": 2}`, and `pickers=3` means `pickers={"count": 3}`.
    """
    found: Sections = {}
    for name, value in values.items():
        section, _, key = name.lower().replace("-", "_").partition(".")
        if section in setting_types(TopLevel) and not key:
            key = section
            section = ""
        elif not section or section not in SECTIONS:
            raise _unknown_setting(name, other_keys)
        if section in GROUPS and not key and isinstance(value, list | tuple):
            if not value or not all(isinstance(group, Mapping) for group in value):
                raise InputError(f"{name} is {quoted(value)}; expected a count, or a table for each kind.")
            require_at_most(f"kinds of {section}", len(value), GROUPS[section])
            found[section] = [_parse_section(section, group) for group in value]
            continue
        if key or (section in GROUPS and not isinstance(value, Mapping)):
            value = {key or "count": value}
        if not isinstance(value, Mapping):
            example = f"{section}.{next(iter(setting_types(SECTIONS[section])))}"
            raise InputError(f"{name} is a section; set one of its keys, such as {example}.")
        typed = _parse_section(section, value)
        found[section] = [group | typed for group in found.get(section, [{}])]
    return found


def _unknown_setting(name: str, other_keys: tuple[str, ...]) -> InputError:
    sections = [section for section in SECTIONS if section]
    dotted = [f"{section}.{key}" for section in sections for key in setting_types(SECTIONS[section])]
    if meant := [each for each in dotted if each.partition(".")[2] == name.lower().replace("-", "_")]:
        return InputError(f'unknown setting {quoted(name)}; did you mean "{meant[0]}"?')
    known = [*other_keys, *setting_types(TopLevel), *sections]
    return unknown("setting", name, [*known, *dotted] if "." in name else known)


def _parse_section(section: str, values: Mapping[str, object]) -> dict[str, Any]:
    plain = {str(key).lower(): _as_text(section, str(key).lower(), value) for key, value in values.items()}
    typed = bind(SECTIONS[section], plain, section or "warehouse")
    for key, value in typed.items():
        if isinstance(value, float) and limits.MAGNITUDE < abs(value) < math.inf:
            raise InputError(f"{section}.{key} is {value:g}; expected at most {limits.MAGNITUDE:g}.")
    SECTIONS[section](**typed)
    return typed


def _as_text(section: str, key: str, value: object) -> object:
    """Turn TOML's numbers and times into text where a key takes a name, and put choices in lower case."""
    if isinstance(value, time) or (type(value) is int and key in _TEXT_KEYS):
        return str(value)
    if key in ("keep", "skip", "units") and isinstance(value, Mapping):  # as in skip = {Status = ["Void"]}
        listed = {name: each if isinstance(each, list | tuple) else [each] for name, each in value.items()}
        return [f"{name}={each}" for name, values in listed.items() for each in values]
    if key == "departures" and isinstance(value, list | tuple):
        return [str(each) if isinstance(each, time) else each for each in value]
    if key == "aisles" and isinstance(value, list | tuple):
        return [str(name) for name in value]
    if key in ("routing", "dates", "decimal", "times", "midnight", "metric", "road_unit") and isinstance(
        value, str
    ):
        return {".": "point", ",": "comma"}.get(value, value.strip().lower())
    return value
