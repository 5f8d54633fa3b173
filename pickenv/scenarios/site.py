"""Changing the parts of a generated store, with the sections and keys of the warehouse file."""

import dataclasses
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any, TypeAlias, TypeVar

from pickenv.errors import InputError, require_whole, shown
from pickenv.model import Aisles, Picker, Vehicle
from pickenv.model.checks import require_at_most
from pickenv.model.fleet_section import UNLIMITED, VehicleCount, vehicle_counts
from pickenv.settings import bind, bind_each

Part = TypeVar("Part")
Worker = TypeVar("Worker", Picker, Vehicle)
Section: TypeAlias = Any  # None, a dict of the keys to change, or the part itself


@dataclass(frozen=True)
class _Count:
    count: int = 1


@dataclass(frozen=True)
class _VehicleCount:
    count: VehicleCount = 1


def changed(name: str, part: Part, section: Section) -> Part:
    """Return a part, which is a dataclass, with the changes of the section that has this name."""
    if section is None or isinstance(section, type(part)):
        return part if section is None else section
    original: Any = part
    if not isinstance(section, Mapping):
        example = f"{name}.{dataclasses.fields(original)[1].name}"
        raise InputError(f"{name} is {shown(section)}; expected some of its keys, such as {example}.")
    keys = {
        "count" if key == "aisles" and isinstance(part, Aisles) else str(key): section[key] for key in section
    }
    result: Part = replace(original, **bind(type(part), keys, name))
    return result


def changed_workers(
    name: str, workers: tuple[Worker, ...], section: Section, most: int, orders: int
) -> tuple[Worker, ...]:
    """Return the pickers or vehicles that a section asks for, of which there may be up to `most`.

    A count repeats the usual workers in turn, and a dict changes all of them. A list has a dict for each
    kind, with its `count`. A key that is missing there has the value of the first usual worker.
    Vehicles may be "unlimited", which gives one for each of the `orders`.
    """
    if section is None:
        return workers
    if isinstance(section, list | tuple):
        require_at_most(f"kinds of {name}", len(section), most)
        kinds = [_kind(name, workers[:1], each, most) for each in section]
    else:
        kinds = [_kind(name, workers, section if isinstance(section, Mapping) else {"count": section}, most)]
    counts = vehicle_counts([count for _, count in kinds], orders)
    result = tuple(
        worker
        for (usual, _), count in zip(kinds, counts, strict=True)
        for worker in islice(cycle(usual), count)
    )
    require_whole(name, len(result), 1, most)
    return result


def _kind(name: str, workers: tuple[Worker, ...], keys: Any, most: int) -> tuple[list[Worker], VehicleCount]:
    """Return the workers with these keys changed, and how many of them are wanted."""
    if isinstance(keys, type(workers[0])):
        return [keys], 1
    if not isinstance(keys, Mapping):
        raise InputError(
            f"{name} holds {shown(keys)}; expected a dict for each kind, such as {{'count': 2}}."
        )
    counter = _VehicleCount if isinstance(workers[0], Vehicle) else _Count
    counted, changes = bind_each([counter, type(workers[0])], {str(key): keys[key] for key in keys}, name)
    count = counted.get("count", len(workers))
    if count != UNLIMITED:
        require_whole(name, count, 0, most)
    return [replace(worker, **changes) for worker in workers], count


def from_text(name: str, value: Any) -> Any:
    """Return a setting's value. Text, as the command line gives it, is read as a value in TOML."""
    if not isinstance(value, str) or value == UNLIMITED:
        return value
    if value.strip().lower() in ("none", "null"):
        return None
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        raise InputError(
            f"{name} is {shown(value)}; expected a number, a [list] or a {{key=value}} table."
        ) from None
