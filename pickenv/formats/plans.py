"""A plan as JSON. Reading is lenient, because other people's programs write these files too."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pickenv.checker import check
from pickenv.errors import InputError
from pickenv.formats import pick_lists, vrplib_solutions
from pickenv.formats.documents import convert, read_document, write_document
from pickenv.formats.incomplete_plans import Sketch, complete
from pickenv.formats.text import AnyPath, naming, require_writable
from pickenv.model import Instance, Plan

FORMAT = "pickenv-plan"
VERSION = 1
_WRITERS = {pick_lists.SUFFIX: pick_lists.write, vrplib_solutions.SUFFIX: vrplib_solutions.write}


@dataclass(frozen=True)
class PlanFile:
    """What a file says, before it has met an instance."""

    batches: list[Any] = field(default_factory=list)
    trips: list[Any] = field(default_factory=list)
    cost: float | None = None  # as claimed
    seed: int = 0  # with the settings, it draws the instance again
    settings: dict[str, Any] = field(default_factory=dict)

    def plan_for(self, instance: Any) -> Any:
        """A `Plan` for an `Instance`. The subclass for mixed shelves has their types."""
        indices = {str(name): index for index, name in enumerate(instance.orders.ids)}
        batches = _sketches(self.batches, "batches", "picker", indices)
        return complete(instance, batches, _sketches(self.trips, "trips", "vehicle", indices))

    def claim(self, cost: float) -> float | None:
        """The claimed cost, in the unit of the true one."""
        return self.cost


@dataclass(frozen=True)
class _SolutionFile(PlanFile):
    """VRPLIB's. Solvers that count in whole numbers give its cost in tenths."""

    routes: list[list[int]] = field(default_factory=list)

    def plan_for(self, instance: Instance) -> Plan:
        return vrplib_solutions.plan_of(self.routes, instance)

    def claim(self, cost: float) -> float | None:
        return self.cost and min(self.cost, self.cost / 10, key=lambda claimed: abs(claimed - cost))


@dataclass(frozen=True)
class _Load:
    orders: list[int | float | str]
    picker: int | None = None
    vehicle: int | None = None
    start: float | None = None


def save_plan(
    path: AnyPath,
    instance: Instance,
    plan: Plan,
    *,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Write a plan with the checker's figures. `seed` and `settings` tell `pickenv check` its instance.

    A path that ends in .csv gets pick lists, and one in .sol a VRPLIB solution.
    """
    if write := _WRITERS.get(Path(path).suffix.lower()):
        write(path, instance, plan)
        return
    verdict, ids = check(instance, plan), instance.orders.ids
    batches = [
        {
            "orders": [ids[index] for index in batch.orders],
            "picker": batch.picker,
            "start": batch.start,
            "end": outcome.end,
            "distance": outcome.distance,
        }
        for batch, outcome in zip(plan.batches, verdict.batches, strict=True)
    ]
    trips = [
        {
            "orders": [ids[index] for index in trip.orders],
            "vehicle": trip.vehicle,
            "start": trip.start,
            "end": outcome.end,
            "driving": outcome.driving,
            "deliveries": outcome.deliveries,
        }
        for trip, outcome in zip(plan.trips, verdict.trips, strict=True)
    ]
    content = {
        "instance": instance.name,
        "seed": seed,
        "settings": dict(settings or {}),
        "feasible": verdict.feasible,
        "cost": verdict.cost,
        "metrics": dict(verdict.metrics),
        "batches": batches,
        "trips": trips,
    }
    write_document(path, FORMAT, VERSION, _finite(content))


def require_path(path: Path, instance: Instance) -> None:
    require_writable(path)
    if path.suffix.lower() == pick_lists.SUFFIX:
        pick_lists.require_picking(instance)
    elif path.suffix.lower() in (".xlsx", ".toml"):
        raise InputError(f"{path}: a plan cannot be saved so; use .json, or .csv for pick lists.")


def read_plan_file(path: AnyPath) -> PlanFile:
    if Path(path).suffix.lower() == pick_lists.SUFFIX:
        raise InputError(
            f"{path}: pick lists are not read back; check the plan's JSON, from --out plan.json."
        )
    if vrplib_solutions.is_solution(path):
        routes, cost = vrplib_solutions.read(path)
        return _SolutionFile(routes=routes, cost=cost)
    content = read_document(path, FORMAT, VERSION, bare="batches")
    if "format" not in content:
        content.pop("settings", None)  # another program's are not the target's
    if not isinstance(content.get("cost"), int | float):
        content.pop("cost", None)
    with naming(path):
        if "batches" not in content and "trips" not in content:
            raise InputError('there are no "batches" or "trips"; expected {"batches": [{"orders": [...]}]}.')
        return convert(content, PlanFile)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, which the figures of an infeasible plan may be. They become null."""
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _sketches(entries: Sequence[Any], part: str, worker: str, indices: Mapping[str, int]) -> list[Sketch]:
    sketches = []
    for position, entry in enumerate(entries):
        where = f"{part}[{position}]"
        load = convert({"orders": entry} if isinstance(entry, list) else entry, _Load, where)
        if load.start is not None and not math.isfinite(load.start):
            raise InputError(f"{where}: start is {load.start}; expected a finite number of minutes.")
        with naming(where):
            orders = tuple(_index(name, indices) for name in load.orders)
        if orders:
            sketches.append(Sketch(orders, getattr(load, worker), load.start))
    return sketches


def _index(name: int | float | str, indices: Mapping[str, int]) -> int:
    text = str(name).removesuffix(".0") if isinstance(name, float) else str(name)
    for spelling in (text, *(unicodedata.normalize(form, text.strip()) for form in ("NFC", "NFD"))):
        if spelling in indices:
            return indices[spelling]
    raise InputError(
        f'the instance has no order "{text}"; check the id, and that the plan is for this target.'
    )
