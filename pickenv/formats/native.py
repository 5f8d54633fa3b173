"""pickenv's own JSON format for instances. The keys are the model's fields, and defaults are optional."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pickenv import model
from pickenv.errors import InputError, unknown
from pickenv.formats.documents import Kind, convert, read_document, write_document
from pickenv.formats.text import AnyPath, naming, read_bytes
from pickenv.model import limits
from pickenv.model.checks import require_at_most

FORMAT = "pickenv-instance"
VERSION = 2  # it adds roads, departures and parts. An instance without any is still written as version 1
_ORDER_KEY = b'"lines":'  # each order has it once


@dataclass(frozen=True, kw_only=True)
class _StoredInstance:
    name: str | None = None
    objective: model.Objective
    routing: str | None = None
    online: bool = False
    shared_search: bool = False
    time_scale: float | None = None
    layout: Any = None
    fleet: Any = None
    pickers: tuple[model.Picker, ...] = ()
    orders: tuple[model.Order, ...]
    noise: Any = None


@dataclass(frozen=True)
class _StoredMatrix:
    distances: list[list[float]]
    start: int = 0
    end: int = 0
    points: list[list[float]] | None = None


@dataclass(frozen=True)
class _StoredRoads:
    minutes: list[list[float]]


@dataclass(frozen=True)
class _StoredNoise:
    spread: float
    picking: list[float]
    driving: list[float]
    returning: list[float]


_NESTED_TYPES: dict[str, type] = {
    "objective": model.Objective,
    "fleet": model.Fleet,
    "vehicles": model.Vehicle,
    "pickers": model.Picker,
    "orders": model.Order,
    "lines": model.Line,
}


def write(path: AnyPath, instance: model.Instance) -> None:
    """Write an instance so that `read` returns an equal one."""
    fields: dict[str, Any] = {**vars(instance), "orders": tuple(instance.orders)}
    fleet, rows = instance.fleet, instance.orders.rows
    is_newer = (fleet and (fleet.roads or fleet.departures)) or rows["address"].any() or rows["part_of"].any()
    write_document(path, FORMAT, VERSION if is_newer else 1, _to_json(_StoredInstance(**fields)))


def read(path: AnyPath) -> model.Instance:
    """Read pickenv's JSON. An instance without a name gets its file's."""
    _require_order_limit(path)
    content = read_document(path, FORMAT, VERSION)
    content.pop("format", None)
    with naming(path):
        _require_row_limit(content, "orders", limits.ORDERS)
        _require_row_limit(content.get("layout"), "distances", limits.LOCATIONS)
        stored = _build(content, _StoredInstance)
        name = Path(path).name if stored.name is None else stored.name
        fields = {key: getattr(stored, key) for key in _defaults(_StoredInstance)}  # `vars` lacks defaults
        fields |= {"layout": _layout(stored.layout), "fleet": _fleet(stored.fleet), "name": name}
        if stored.noise is not None:
            fields["noise"] = model.Noise(**vars(_build(stored.noise, _StoredNoise, "noise")))
        return model.Instance(**fields)


def _require_order_limit(path: AnyPath) -> None:
    """Count the orders of a large file before parsing it, as too many would take gigabytes."""
    if os.path.isfile(path) and Path(path).stat().st_size > len(_ORDER_KEY) * limits.ORDERS:  # noqa: PTH113
        count = read_bytes(path).count(_ORDER_KEY)
        with naming(path):
            require_at_most("orders", count, limits.ORDERS)


def _require_row_limit(data: object, key: str, limit: int) -> None:
    if isinstance(data, dict) and isinstance(rows := data.get(key), list):
        require_at_most(f'rows of "{key}"', len(rows), limit)


def _layout(data: object) -> model.Layout | None:
    if isinstance(data, dict) and "distances" in data:
        return model.Matrix(**vars(_build(data, _StoredMatrix, "layout")))
    return None if data is None else _build(data, model.Aisles, "layout")


def _fleet(data: object) -> model.Fleet | None:
    if isinstance(data, dict) and data.get("roads") is not None:
        _require_row_limit(data["roads"], "minutes", limits.LOCATIONS)
        minutes: Any = _build(data["roads"], _StoredRoads, "fleet.roads").minutes
        fleet = _build(data | {"roads": None}, model.Fleet, "fleet")
        return dataclasses.replace(fleet, roads=model.Roads(minutes))
    return None if data is None else _build(data, model.Fleet, "fleet")


def _build(data: object, kind: type[Kind], where: str = "") -> Kind:
    _refuse_unknown_keys(data, kind, where)
    return convert(data, kind, where)


def _refuse_unknown_keys(data: object, kind: type, where: str) -> None:
    """Refuse a misspelt key at any depth, which would otherwise silently leave the default in place."""
    if not isinstance(data, dict):
        return
    known = _defaults(kind)
    for key, value in data.items():
        if key not in known:
            raise InputError(f"{where}{': ' if where else ''}{unknown('key', key, known)}")
        if key in _NESTED_TYPES:
            place = f"{where}.{key}".lstrip(".")
            _refuse_unknown_keys(value, _NESTED_TYPES[key], place)
            for index, member in enumerate(value if isinstance(value, list) else ()):
                _refuse_unknown_keys(member, _NESTED_TYPES[key], f"{place}[{index}]")


def _to_json(value: Any) -> Any:
    """Convert to dictionaries and lists, without defaults. Every infinity is one, so none is written."""
    if isinstance(value, tuple):
        return [_to_json(member) for member in value]
    if not dataclasses.is_dataclass(value):
        return value.tolist() if isinstance(value, np.ndarray) else value
    defaults = _defaults(type(value))
    fields = {key: _to_json(getattr(value, key)) for key in defaults}
    return {key: field for key, field in fields.items() if field != _to_json(defaults[key])}


def _defaults(kind: type[Any]) -> dict[str, object]:
    return {field.name: field.default for field in dataclasses.fields(kind)}
