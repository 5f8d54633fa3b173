"""The public functions that check, save and load, for both models: picking and delivery, and mixed shelves.

`MODELS` holds what differs between the two, by the type of the instance.
"""

import hashlib
import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any, TypeAlias

from pickenv import checker, formats
from pickenv.checker import Verdict
from pickenv.errors import InputError, require_whole
from pickenv.formats import native, plans, zalando_plans
from pickenv.formats.plans import PlanFile
from pickenv.formats.text import AnyPath, naming
from pickenv.model import Instance, Plan, limits
from pickenv.shelves import ShelfInstance, ShelfPlan
from pickenv.shelves import checker as shelf_checker
from pickenv.shelves.model import Metric

AnyInstance: TypeAlias = Instance | ShelfInstance
AnyPlan: TypeAlias = Plan | ShelfPlan


@dataclass(frozen=True)
class Model:
    """What differs between the two models.

    Attributes:
        title: The model's name in messages.
        plan: The class of its plans.
        check: Its checker.
        save_instance: Writes an instance.
        save_plan: Writes a plan.
        read_plan: Reads a plan's file, which needs no instance yet.
        require_plan_path: Refuses, before a long search, a path that `save_plan` would refuse after it.
        usual_policy: The policy that commands use by default.
        scenario_settings: A dataclass of the settings that every scenario of the model takes.
        instance_settings: A dataclass of the settings that every file and instance takes.
        apply_settings: Returns a copy of an instance with such settings applied.
        order_count: Counts an instance's orders.
        digest: Computes a fingerprint of an instance's orders.
    """

    title: str
    plan: type
    check: Callable[[Any, Any], Verdict]
    save_instance: Callable[[AnyPath, Any], None]
    save_plan: Callable[..., None]
    read_plan: Callable[[AnyPath], PlanFile]
    require_plan_path: Callable[[Path, Any], None]
    usual_policy: str
    scenario_settings: type
    instance_settings: type
    apply_settings: Callable[..., Any]
    order_count: Callable[[Any], int]
    digest: Callable[[Any], str]


@dataclass(frozen=True)
class _ScenarioSettings:
    routing: str | None = None
    online: bool | None = None


@dataclass(frozen=True)
class _InstanceSettings(_ScenarioSettings):
    pickers: int | None = None


@dataclass(frozen=True)
class _ShelfSettings:
    metric: Metric | None = None


def _apply_settings(instance: Instance, **changes: Any) -> Instance:
    """Change an instance's fields. `pickers` is a count, reached by repeating its own pickers in turn."""
    if "pickers" in changes:
        require_whole("pickers", changes["pickers"], 1, limits.PICKERS)
        if not instance.pickers:
            raise InputError("the instance has no picking; leave out the setting pickers.")
        changes["pickers"] = list(islice(cycle(instance.pickers), changes["pickers"]))
    return replace(instance, **changes)


def _digest(instance: Instance) -> str:
    tables = (instance.orders.rows, instance.orders.lines)
    left_out = ("release", "address", "part_of")  # saved agents hold digests, so no field may be added
    columns = (table[name] for table in tables for name in table.dtype.names or () if name not in left_out)
    return _fingerprint(*(column.astype("<f8") for column in columns))


def _fingerprint(*arrays: Any) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def _zalando() -> Any:
    """Import the module on first use, so that `import pickenv` does not load msgspec."""
    return importlib.import_module("pickenv.formats.zalando")


MODELS: dict[type, Model] = {
    Instance: Model(
        title="picking and delivery",
        plan=Plan,
        check=checker.check,
        save_instance=native.write,
        save_plan=plans.write,
        read_plan=plans.read,
        require_plan_path=plans.require_path,
        usual_policy="tuned",
        scenario_settings=_ScenarioSettings,
        instance_settings=_InstanceSettings,
        apply_settings=_apply_settings,
        order_count=lambda instance: len(instance.orders),
        digest=_digest,
    ),
    ShelfInstance: Model(
        title="mixed shelves",
        plan=ShelfPlan,
        check=shelf_checker.check,
        save_instance=lambda path, instance: _zalando().write(path, instance),
        save_plan=zalando_plans.write,
        read_plan=zalando_plans.read,
        require_plan_path=zalando_plans.require_path,
        usual_policy="dga",
        scenario_settings=_ShelfSettings,
        instance_settings=_ShelfSettings,
        apply_settings=replace,
        order_count=lambda instance: len(instance.order_ids),
        digest=lambda instance: _fingerprint(instance.starts, instance.positions),
    ),
}


def check(instance: AnyInstance, plan: AnyPlan) -> Verdict:
    """Verify and score a plan with the checker, which is plain Python and independent of the simulator.

    An infeasible plan raises nothing. Every rule that it breaks is reported, and it is scored as far as it
    can be followed.

    Args:
        instance: The problem, an `Instance` or a `ShelfInstance`.
        plan: Its solution, a `Plan` or a `ShelfPlan` respectively.

    Returns:
        The checker's evaluation, with the plan's feasibility, violations, metrics and cost.

    Raises:
        InputError: If `instance` is not an instance, or `plan` is not the kind of plan that it takes.
    """
    return model_for(instance, plan).check(instance, plan)


def save_instance(path: AnyPath, instance: AnyInstance) -> None:
    """Write an instance to disk, for `load_instance` to read.

    Args:
        path: The JSON file to write or, for mixed shelves, a folder in the format of Zalando's benchmark.
            Missing folders are created, and existing files are replaced.
        instance: The instance to save.

    Raises:
        InputError: If the path cannot be written, or a `ShelfInstance` has a metric other than "paper", which
            the format cannot hold.
    """
    model_for(instance).save_instance(path, instance)


def load_instance(path: AnyPath) -> Any:
    """Read an instance that `save_instance` wrote. For every other format, use `load`.

    Args:
        path: A file of pickenv's JSON, or a folder in the format of Zalando's benchmark.

    Returns:
        An `Instance`, or a `ShelfInstance` for a folder. One without a name gets that of its file or folder.

    Raises:
        InputError: If the file is missing, malformed or of a newer version, or the instance is invalid.
    """
    is_folder = any(Path(path, name).is_file() for name in formats.ZALANDO_FILES)
    return _zalando().read(path) if is_folder else native.read(path)


def save_plan(
    path: AnyPath,
    instance: AnyInstance,
    plan: AnyPlan,
    *,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    seconds: float = 0.0,
) -> None:
    """Write a plan to disk. As JSON it comes with the checker's cost, metrics and times.

    Args:
        path: The file to write. A name that ends in .csv gets pick lists, one in .sol a VRPLIB solution, and
            any other JSON. For mixed shelves it is a folder.
        instance: The problem that the plan solves.
        plan: The plan to save.
        seed: The seed that drew the instance, so that `pickenv check` can draw it again.
        settings: The settings that the target was loaded with, for the same purpose.
        seconds: The seconds that planning took. Only the statistics.json of mixed shelves reports them.

    Raises:
        InputError: If the path cannot be written, the plan is not of the instance's kind, or the format
            cannot hold it. For example, pick lists need a feasible plan, and a VRPLIB solution cannot hold
            batches.
    """
    model_for(instance, plan).save_plan(path, instance, plan, seed, dict(settings or {}), seconds)


def load_plan(path: AnyPath, instance: AnyInstance) -> Any:
    """Read a plan that pickenv or another program wrote. Use `check` to find out whether it is feasible.

    A batch or trip without a picker, a vehicle or a start time is served as early as possible.

    Args:
        path: A JSON file or a VRPLIB solution. For mixed shelves, a batches.json or its folder.
        instance: The problem that the plan solves. The file names orders by their ids in it.

    Returns:
        A `Plan`, or a `ShelfPlan` for mixed shelves.

    Raises:
        InputError: If the file is missing or malformed, or names an order or item that the instance lacks.
    """
    stored = model_for(instance).read_plan(path)
    with naming(path):
        return stored.plan_for(instance)


def model_for(instance: object, plan: object = None) -> Model:
    """Return the model of an instance, and refuse a plan that belongs to the other model."""
    model = next((model for kind, model in MODELS.items() if isinstance(instance, kind)), None)
    if model is None:
        raise InputError(
            f"found a {type(instance).__name__}; expected an instance, as from a scenario's draw."
        )
    if plan is not None and not isinstance(plan, model.plan):
        raise InputError(f"found a {type(plan).__name__}; {model.title} needs a {model.plan.__name__}.")
    return model
