"""Reading and writing plans. Reading JSON is lenient, because other programs write these files too."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from pickenv import notices
from pickenv.checker import check
from pickenv.checker.verdict import BatchOutcome
from pickenv.errors import InputError
from pickenv.formats import pick_lists, vrplib_solutions
from pickenv.formats.documents import convert, read_document, write_document
from pickenv.formats.incomplete_plans import IncompleteLoad, complete
from pickenv.formats.text import AnyPath, naming, require_writable
from pickenv.model import Instance, Plan

Settings: TypeAlias = dict[str, Any]

FORMAT = "pickenv-plan"
VERSION = 1
_WRITERS = {pick_lists.SUFFIX: pick_lists.write, vrplib_solutions.SUFFIX: vrplib_solutions.write}


@dataclass(frozen=True)
class PlanFile:
    """The content of a plan's file, before its order ids are looked up in an instance.

    Attributes:
        batches: The batches, as the file gives them.
        trips: The trips, as the file gives them.
        cost: The cost that the file claims, if any.
        seed: The seed that drew the instance.
        settings: The settings that the target was loaded with.
    """

    batches: list[Any] = field(default_factory=list)
    trips: list[Any] = field(default_factory=list)
    cost: float | None = None
    seed: int = 0
    settings: Settings = field(default_factory=dict)

    def plan_for(self, instance: Any) -> Any:
        """Return the plan for this instance: a `Plan`, or a `ShelfPlan` in the subclass for mixed shelves."""
        indices = {str(name): index for index, name in enumerate(instance.orders.ids)}
        batches = _loads(self.batches, "batches", "picker", indices)
        trips = _loads(self.trips, "trips", "vehicle", indices)
        return complete(instance, batches, trips)

    def claim(self, cost: float) -> float | None:
        """Return the cost that the file claims, in the unit of the true `cost`."""
        return self.cost


@dataclass(frozen=True)
class _VrplibSolution(PlanFile):
    """A VRPLIB solution. Solvers that compute in whole numbers give its cost in tenths."""

    routes: list[list[int]] = field(default_factory=list)

    def plan_for(self, instance: Instance) -> Plan:
        rounding = vrplib_solutions.rounding_of(self.routes, instance, self.cost) if self.cost else None
        if rounding and instance.fleet and rounding != instance.fleet.rounding:
            found = (
                f"the solution's cost is that of another rounding of the legs than {instance.fleet.rounding}"
            )
            notices.tell([f"warning: {found}; add --set rounding={rounding}"])
        return vrplib_solutions.plan_of(self.routes, instance)

    def claim(self, cost: float) -> float | None:
        return self.cost and vrplib_solutions.in_own_unit(self.cost, cost)


@dataclass(frozen=True)
class _RoutesByEpoch(PlanFile):
    """A solution of the EURO Meets NeurIPS competition: for each epoch, the routes that leave at its end."""

    routes: dict[int, list[list[int]]] = field(default_factory=dict)

    def plan_for(self, instance: Instance) -> Any:
        if not (instance.fleet and instance.fleet.departures and instance.time_scale):
            raise InputError("these are routes by epoch; add --set waves=true, and the day's --seed.")
        trips = [
            {"orders": route, "start": (epoch + 1) * instance.time_scale}
            for epoch, routes in sorted(self.routes.items())
            for route in routes
        ]
        return PlanFile(trips=trips).plan_for(instance)


@dataclass(frozen=True)
class _StoredLoad:
    orders: list[int | float | str]
    picker: int | None = None
    vehicle: int | None = None
    start: float | None = None


def write(
    path: AnyPath, instance: Instance, plan: Plan, seed: int | None, settings: Settings, seconds: float
) -> None:
    """Write a plan as JSON, or as pick lists or a VRPLIB solution if the path ends in .csv or .sol.

    The arguments are those of `pickenv.save_plan`. None of these formats has a place for the `seconds`.
    """
    if writer := _WRITERS.get(Path(path).suffix.lower()):
        writer(path, instance, plan)
        return
    verdict = check(instance, plan)
    content = {
        "instance": instance.name,
        "seed": seed,
        "settings": settings,
        "feasible": verdict.feasible,
        "cost": verdict.cost,
        "metrics": dict(verdict.metrics),
        "batches": _entries(instance, plan.batches, verdict.batches),
        "trips": _entries(instance, plan.trips, verdict.trips),
    }
    write_document(path, FORMAT, VERSION, _without_nan(content))


def _entries(instance: Instance, loads: Sequence[Any], outcomes: Sequence[Any]) -> list[dict[str, Any]]:
    """Return an object for each batch or trip: its orders' ids, its other fields, and the checker's times."""
    entries = []
    for load, outcome in zip(loads, outcomes, strict=True):
        worker = "picker" if isinstance(outcome, BatchOutcome) else "vehicle"
        ids = [instance.orders.ids[order] for order in load.orders]
        entries.append({"orders": ids, worker: getattr(load, worker), "start": load.start, **vars(outcome)})
    return entries


def require_path(path: Path, instance: Instance) -> None:
    """Refuse, before a long search, a path that the plan could not be saved to after it."""
    require_writable(path)
    if path.suffix.lower() == pick_lists.SUFFIX:
        pick_lists.require_picking(instance)
    elif path.suffix.lower() in (".xlsx", ".toml"):
        raise InputError(f"{path}: a plan cannot be saved so; use .json, or .csv for pick lists.")


def read(path: AnyPath) -> PlanFile:
    """Read a plan's JSON, or a VRPLIB solution."""
    if Path(path).suffix.lower() == pick_lists.SUFFIX:
        advice = "check the plan's JSON, from --out plan.json"
        raise InputError(f"{path}: pick lists are not read back; {advice}.")
    if vrplib_solutions.is_solution(path):
        routes, cost = vrplib_solutions.read(path)
        return _VrplibSolution(routes=routes, cost=cost)
    content = read_document(path, FORMAT, VERSION, bare="batches")
    if content and all(key.isdigit() for key in content):
        with naming(path):
            return convert({"routes": content}, _RoutesByEpoch)
    if "format" not in content:
        content.pop("settings", None)  # another program's are not the target's
    if not isinstance(content.get("cost"), int | float):
        content.pop("cost", None)
    with naming(path):
        if "batches" not in content and "trips" not in content:
            raise InputError('there are no "batches" or "trips"; expected {"batches": [{"orders": [...]}]}.')
        return convert(content, PlanFile)


def _without_nan(value: Any) -> Any:
    """Replace NaN and infinity, which JSON lacks and an infeasible plan's figures may be, by None."""
    if isinstance(value, dict):
        return {key: _without_nan(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _loads(entries: Sequence[Any], part: str, worker: str, indices: dict[str, int]) -> list[IncompleteLoad]:
    """Convert a file's batches or trips, and drop those without orders."""
    loads = []
    for position, entry in enumerate(entries):
        where = f"{part}[{position}]"
        load = convert({"orders": entry} if isinstance(entry, list) else entry, _StoredLoad, where)
        if load.start is not None and not math.isfinite(load.start):
            raise InputError(f"{where}: start is {load.start}; expected a finite number of minutes.")
        with naming(where):
            orders = tuple(_order_index(name, indices) for name in load.orders)
        if orders:
            loads.append(IncompleteLoad(orders, getattr(load, worker), load.start))
    return loads


def _order_index(name: int | float | str, indices: dict[str, int]) -> int:
    """Look up an order by its id, whichever way the number or its accents are written."""
    text = str(name).removesuffix(".0") if isinstance(name, float) else str(name)
    for spelling in (text, *(unicodedata.normalize(form, text.strip()) for form in ("NFC", "NFD"))):
        if spelling in indices:
            return indices[spelling]
    advice = "check the id, and that the plan is for this target"
    raise InputError(f'the instance has no order "{text}"; {advice}.')
