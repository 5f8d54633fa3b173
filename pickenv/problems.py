"""The two models, picking and mixed shelves, behind one set of functions. An instance's type chooses."""

import hashlib
import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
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
    title: str
    plan: type
    check: Callable[[Any, Any], Verdict]
    save_instance: Callable[[AnyPath, Any], None]
    save_plan: Callable[..., None]
    read_plan: Callable[[AnyPath], PlanFile]
    require_plan_path: Callable[[Path, Any], None]  # refuses early what `save_plan` would refuse
    usual_policy: str
    scenario_settings: type  # those that every scenario of it takes
    instance_settings: type  # and those that every file and instance takes
    changed: Callable[..., Any]  # an instance, under the latter
    order_count: Callable[[Any], int]
    digest: Callable[[Any], str]


@dataclass(frozen=True)
class _Rules:
    routing: str | None = None
    online: bool | None = None


@dataclass(frozen=True)
class _RulesAndStaff(_Rules):
    pickers: int | None = None


@dataclass(frozen=True)
class _ShelfRules:
    metric: Metric | None = None


def _restaffed(instance: Instance, **changes: Any) -> Instance:
    if "pickers" in changes:
        count, staff = changes["pickers"], instance.pickers
        require_whole("pickers", count, 1, limits.PICKERS)
        if not staff:
            raise InputError("the instance has no picking; leave out the setting pickers.")
        changes["pickers"] = [staff[index % len(staff)] for index in range(count)]
    return replace(instance, **changes)


def _digest(instance: Instance) -> str:
    tables = (instance.orders.rows, instance.orders.lines)
    columns = (table[name] for table in tables for name in table.dtype.names or () if name != "release")
    return _fingerprint(*(column.astype("<f8") for column in columns))


def _fingerprint(*arrays: Any) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def _zalando() -> Any:
    """Imported on first use, as it needs msgspec."""
    return importlib.import_module("pickenv.formats.zalando")


MODELS: dict[type, Model] = {
    Instance: Model(
        title="picking and delivery",
        plan=Plan,
        check=checker.check,
        save_instance=native.save_instance,
        save_plan=lambda *parts, seconds, **origin: plans.save_plan(*parts, **origin),
        read_plan=plans.read_plan_file,
        require_plan_path=plans.require_path,
        usual_policy="tuned",
        scenario_settings=_Rules,
        instance_settings=_RulesAndStaff,
        changed=_restaffed,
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
        require_plan_path=lambda path, instance: zalando_plans.require_folder(path),
        usual_policy="dga",
        scenario_settings=_ShelfRules,
        instance_settings=_ShelfRules,
        changed=replace,
        order_count=lambda instance: len(instance.order_ids),
        digest=lambda instance: _fingerprint(instance.starts, instance.positions),
    ),
}


def check(instance: AnyInstance, plan: AnyPlan) -> Verdict:
    """Follow anyone's plan, name every rule that it breaks, and score it. A bad plan raises nothing."""
    return _model(instance, plan).check(instance, plan)


def save_instance(path: AnyPath, instance: AnyInstance) -> None:
    """Write an instance for `load_instance`: as pickenv's JSON, or for mixed shelves as Zalando's folder."""
    _model(instance).save_instance(path, instance)


def load_instance(path: AnyPath) -> Any:
    """Read what `save_instance` writes. An instance without a name gets its file's or folder's."""
    is_folder = any(Path(path, name).is_file() for name in formats.ZALANDO_FILES)
    return _zalando().read(path) if is_folder else native.load_instance(path)


def save_plan(
    path: AnyPath,
    instance: AnyInstance,
    plan: AnyPlan,
    *,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    seconds: float = 0.0,
) -> None:
    """Write a plan with the checker's figures. `seed` and `settings` tell `pickenv check` its instance.

    A path that ends in .csv gets pick lists, and one in .sol a VRPLIB solution. For mixed shelves the
    path is a folder, whose statistics.json reports the `seconds` of planning.
    """
    _model(instance, plan).save_plan(path, instance, plan, seed=seed, settings=settings, seconds=seconds)


def load_plan(path: AnyPath, instance: AnyInstance) -> Any:
    """Read anyone's plan. A load without a picker, vehicle or start is served as early as possible."""
    stored = _model(instance).read_plan(path)
    with naming(path):
        return stored.plan_for(instance)


def _model(instance: object, plan: object = None) -> Model:
    model = next((model for kind, model in MODELS.items() if isinstance(instance, kind)), None)
    if model is None:
        raise InputError(
            f"found a {type(instance).__name__}; expected an instance, as from a scenario's draw."
        )
    if plan is not None and not isinstance(plan, model.plan):
        raise InputError(f"found a {type(plan).__name__}; {model.title} needs a {model.plan.__name__}.")
    return model
