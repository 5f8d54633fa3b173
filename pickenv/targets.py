"""Turning a target into a `Scenario`. A target is a name, a file, a folder, an instance or a function."""

import glob
import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pickenv import formats, scenarios
from pickenv.errors import InputError, shown, unknown
from pickenv.formats.text import AnyPath, naming
from pickenv.model import Instance, Matrix, limits
from pickenv.model.instance import replace_unchecked
from pickenv.problems import MODELS, AnyInstance, model_for
from pickenv.scenarios.base import Scenario
from pickenv.scenarios.dispatch_waves import RecordedWaves
from pickenv.settings import bind, bind_each, nested
from pickenv.sim.future_waves import why_no_waves

Source: TypeAlias = AnyPath | AnyInstance
Settings: TypeAlias = Mapping[str, object]
Target: TypeAlias = Scenario | Source | Sequence[Source] | Callable[..., AnyInstance]


@dataclass(frozen=True, kw_only=True)
class Recorded(Scenario):
    """A scenario of fixed instances, which the seeds take in turn.

    Attributes:
        instances: The instances, which are all of one model.
        days: The name of each instance's day, if they were cut from one table of order lines.
        origin: The scenario that drew them, if any. It supplies the defaults of their environment.
    """

    name = "custom"
    env_id = "pickenv/Custom-v0"

    instances: tuple[Any, ...]
    days: tuple[str, ...] = ()
    origin: Scenario | None = None

    def __post_init__(self) -> None:
        if not self.instances:
            raise InputError("the list of instances is empty; give at least one file or instance.")
        vars(self)["model"] = _instance_type(self.instances[0])
        if not all(isinstance(instance, self.model) for instance in self.instances):
            raise InputError("the target has mixed shelves beside other instances; make two targets of them.")
        if self.origin and self.origin.model is self.model:
            vars(self).update(idling=self.origin.idling, clock=self.origin.clock)

    @property
    def day_minutes(self) -> float:
        """The minutes over which orders arrive."""
        return self.origin.day_minutes if self.origin else super().day_minutes

    def draw(self, seed: int) -> Any:
        """Return the instance whose index is the seed, modulo the number of instances."""
        return self.instances[seed % len(self.instances)]

    @cached_property
    def most_orders(self) -> int:
        """The number of orders in the largest instance."""
        return max(map(MODELS[self.model].order_count, self.instances))

    @cached_property
    def digests(self) -> tuple[str, ...]:
        """The `digest` of each instance."""
        return tuple(map(digest, self.instances))


@dataclass(frozen=True, kw_only=True)
class Drawn(Scenario):
    """A scenario whose instances a user's function draws. The instance of seed 0 stands for their size.

    Attributes:
        function: Takes a seed, and returns an instance.
        keywords: Pairs of a further parameter of the function and its value.
    """

    name = "custom"
    env_id = Recorded.env_id

    function: Callable[..., AnyInstance]
    keywords: tuple[tuple[str, Any], ...] = ()

    def __post_init__(self) -> None:
        first = self._call(0, tuple(MODELS))
        vars(self).update(model=_instance_type(first), first=first)

    def draw(self, seed: int) -> Any:
        """Return the function's instance for this seed."""
        return self._call(seed, (self.model,))

    @property
    def most_orders(self) -> int:
        """The number of orders in the instance of seed 0. Others may have more."""
        return int(MODELS[self.model].order_count(vars(self)["first"]))

    def _call(self, seed: int, models: tuple[type, ...]) -> Any:
        instance = self.function(seed, **dict(self.keywords))
        if not isinstance(instance, models):
            expected = f"a pickenv.{models[0].__name__}"
            raise InputError(f"the source returned {shown(instance)} for seed {seed}; expected {expected}.")
        return instance


@dataclass(frozen=True, kw_only=True)
class Overridden(Scenario):
    """A scenario whose instances get a `routing` or an `online` that is not among its own parameters.

    Attributes:
        scenario: The scenario that draws the instances.
        changes: Pairs of an instance's field and its new value.
    """

    scenario: Scenario
    changes: tuple[tuple[str, Any], ...]

    def __post_init__(self) -> None:
        vars(self).update({key: getattr(self.scenario, key) for key in ("name", "env_id", "idling", "clock")})
        checked = replace(self.scenario.draw(0), **dict(self.changes))  # validates, so that a draw need not
        vars(self)["changes"] = tuple((key, getattr(checked, key)) for key, _ in self.changes)

    def draw(self, seed: int) -> Instance:
        """Draw the underlying scenario's instance, and apply the changes to it."""
        drawn: Instance = self.scenario.draw(seed)
        if isinstance(drawn.layout, Matrix):  # which routings it allows depends on the orders
            return replace(drawn, **dict(self.changes))
        return replace_unchecked(drawn, **dict(self.changes))

    @property
    def most_orders(self) -> int:
        """The number of orders in the largest instance."""
        return self.scenario.most_orders

    @property
    def day_minutes(self) -> float:
        """The minutes over which orders arrive."""
        return self.scenario.day_minutes


@dataclass(frozen=True)
class _WaveSettings:
    waves: bool = False


def load(target: Target, /, **settings: object) -> Scenario:
    """Load a scenario, which is a source of instances: `load("fulfillment").draw(0)` is the one of seed 0.

    Args:
        target: A scenario's name, a `Scenario`, a file, a folder, a glob pattern, an instance, or a list of
            the last four. A file may be pickenv's JSON, a CSV or xlsx table of order lines, a warehouse file,
            or an instance of Henn, VRPLIB or Zalando. An environment's ID stands for its scenario. A function
            `f(seed) -> Instance` is a scenario too, and its optional parameters are its settings.
        **settings: The scenario's parameters or the file format's, as values or as text. Except for mixed
            shelves, every target takes `routing` and `online`, and files and instances take `pickers`, a
            count. A table of order lines gives all its days, unless `days` chooses some. With `waves=True`,
            ORTEC's files become the dynamic problem of their competition, and the seed is the competition's.

    Returns:
        The scenario. A named one generates an instance from each seed. Files and instances are taken in turn.

    Raises:
        InputError: If the name is unknown, a file is missing or malformed, or a setting is unknown or
            invalid.
    """
    return load_days("all", target, settings)


def load_days(default: Literal["all", "train", "test"], target: Target, settings: Settings) -> Scenario:
    """Like `load`, but a table of order lines gives its `default` days unless the setting `days` is given."""
    target = scenario_name(target) if isinstance(target, str) else target
    if "waves" in settings:
        return _load_waves(default, target, settings)
    if isinstance(target, Drawn) or callable(target):
        return _load_function(target, settings)
    if isinstance(target, str) and target in scenarios.SCENARIOS:
        factory = scenarios.SCENARIOS[target]
        own, changes = bind_each([factory, MODELS[factory.model].scenario_settings], nested(settings), target)
        return _override(factory(**own), changes)
    if isinstance(target, Overridden):
        return load(target.scenario, **{**dict(target.changes), **settings})
    if isinstance(target, Scenario) and not isinstance(target, Recorded):
        name = getattr(target, "name", "scenario")
        own, changes = bind_each(
            [type(target), MODELS[target.model].scenario_settings], nested(settings), name
        )
        return _override(replace(target, **own) if own else target, changes)
    if isinstance(target, Recorded) and target.origin and not settings:
        return target
    sources = _expand(target.instances if isinstance(target, Recorded) else target)
    parts = [_read(source, settings, default) for source in sources]
    instances = tuple(instance for part in parts for instance in part.values())
    return Recorded(instances=instances, days=tuple(filter(None, parts[0])) if len(parts) == 1 else ())


def scenario_name(target: str) -> str:
    """Return the name of the scenario whose environment has this ID. Any other text is returned as it is."""
    env_id = target.removeprefix("pickenv:")
    return next((name for name, each in scenarios.SCENARIOS.items() if each.env_id == env_id), target)


def samples_of(scenario: Scenario) -> Sequence[Any]:
    """Return instances that show how many pickers, vehicles, aisles and zones a scenario's may have."""
    if isinstance(scenario, Recorded):
        return samples_of(scenario.origin) if scenario.origin else scenario.instances
    return [scenario.draw(0)]


def drawn_from(scenario: Scenario | None, instance: AnyInstance) -> Scenario:
    """Return a target of one instance, whose environment has the spaces and defaults of this scenario's."""
    return load(instance) if scenario is None else Recorded(instances=(instance,), origin=scenario)


def model_of(target: str) -> type:
    """Return the type of a target's instances, without reading them."""
    if (name := scenario_name(target)) in scenarios.SCENARIOS:
        return scenarios.SCENARIOS[name].model
    file = _expand(target)[0]
    return formats.require_format(file).model if isinstance(file, Path) else _instance_type(file)


def files_of(target: str) -> list[Path]:
    """Return one file for each instance or order table that a file, a folder or a pattern names."""
    return [source for source in _expand(target) if isinstance(source, Path)]


def digest(instance: AnyInstance) -> str:
    """Compute a fingerprint of the orders that ignores the name, routing, pickers and release times."""
    return model_for(instance).digest(instance)


def _load_waves(default: Literal["all", "train", "test"], target: Target, settings: Settings) -> Scenario:
    """Load a target with the setting `waves`, which makes towns of static routing instances."""
    wanted = bind(_WaveSettings, {"waves": settings["waves"]}, "file")["waves"]
    others = {key: value for key, value in settings.items() if key != "waves"}
    is_generated = callable(target) or (isinstance(target, Scenario) and not isinstance(target, Recorded))
    if not wanted or is_generated or (isinstance(target, str) and target in scenarios.SCENARIOS):
        scenario = load_days(default, target, others)
    else:
        scenario = load_days(default, target, {key: others[key] for key in others if key != "orders"})
        assert isinstance(scenario, Recorded)
        if any(map(why_no_waves, scenario.instances)):  # otherwise they are days of waves already
            scenario = RecordedWaves(instances=scenario.instances)
        if "orders" in others:
            scenario = load_days(default, scenario, {"orders": others["orders"]})
    if wanted and (reason := why_no_waves(scenario.draw(0))):
        raise InputError(f"waves need {reason}; leave out that setting.")
    return scenario


def _load_function(target: Drawn | Callable[..., AnyInstance], settings: Settings) -> Scenario:
    if isinstance(target, Drawn) and not settings:
        return target
    function, keywords = (target.function, target.keywords) if isinstance(target, Drawn) else (target, ())
    try:
        inspect.signature(function).bind(0)
    except (TypeError, ValueError) as error:
        raise InputError(f"the source must be a function that takes only a seed ({error}).") from None
    own, changes = bind_each([function, MODELS[Instance].scenario_settings], settings, "source")
    scenario = Drawn(function=function, keywords=tuple((dict(keywords) | own).items()))
    bind_each([MODELS[scenario.model].scenario_settings], changes, "source")  # mixed shelves take none
    return _override(scenario, changes)


def _instance_type(instance: object) -> type:
    return next((kind for kind in MODELS if isinstance(instance, kind)), Instance)


def _without_none(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if value is not None}


def _override(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    given = _without_none(changes)
    return Overridden(scenario=scenario, changes=tuple(sorted(given.items()))) if given else scenario


def _read(source: Path | AnyInstance, settings: Settings, default_days: str) -> Mapping[str, AnyInstance]:
    """Read a source's instances, by the name of their day. The name is empty where there is only one."""
    if not isinstance(source, Path):
        [changes] = bind_each([model_for(source).instance_settings], settings, "instance")
        return {"": _apply_settings(source, changes)}
    format = formats.require_format(source, settings)
    if format.history:
        days: Mapping[str, AnyInstance] = format.read(source, settings, default_days)
        return days
    own, changes = bind_each([format.read, MODELS[format.model].instance_settings], settings, "file")
    instance = format.read(source, **own)
    with naming(source):
        return {"": _apply_settings(instance, changes)}


def _apply_settings(instance: AnyInstance, changes: Mapping[str, Any]) -> AnyInstance:
    given = _without_none(changes)
    return model_for(instance).apply_settings(instance, **given) if given else instance


def _expand(target: object, depth: int = 0) -> Sequence[Path | AnyInstance]:
    """Flatten a target into a list of instance files and instances."""
    if isinstance(target, AnyInstance):
        return [target]
    if isinstance(target, str | os.PathLike) and target != "" and "\0" not in str(target):
        return _instance_files(os.path.expanduser(target))  # noqa: PTH111, as Path's raises for a bad ~user
    if isinstance(target, list | tuple) and depth < limits.NESTING:
        return [source for member in target for source in _expand(member, depth + 1)]
    raise InputError(f"the target is {shown(target)}; expected a scenario, a file, a folder or an instance.")


def _instance_files(name: str) -> list[Path]:
    if os.path.isfile(name):  # noqa: PTH113, as Path's own raises for a name that is too long
        return [Path(name)]
    pattern = glob.escape(name) if os.path.isdir(name) else name  # noqa: PTH112
    files: set[Path] = set()
    matched = False
    for match in glob.iglob(pattern, recursive=True):  # noqa: PTH207
        matched = True
        files.update(islice(_files_below(Path(match)), limits.FILES + 1))
        if len(files) > limits.FILES:
            raise InputError(f"{name} holds more than {limits.FILES:,} files; name a smaller folder.")
    if not matched:
        raise _not_found_error(name)
    if found := formats.instances_among(sorted(files, key=_natural_sort_key)):
        return found
    raise InputError(f"{name} holds no instances; pickenv reads {formats.titles()}.")


def _files_below(path: Path) -> Iterator[Path]:
    """Yield a file itself, or the files below a folder that are not hidden."""
    if path.is_file():
        yield path
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from filter(Path.is_file, (Path(folder, name) for name in names if not name.startswith(".")))


def _natural_sort_key(file: Path) -> tuple[list[int | str], str]:
    """Sort digits as numbers, so that 2.txt comes before 10.txt."""
    parts = re.split(r"(\d+)", file.as_posix())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], file.as_posix()


def _not_found_error(name: str) -> InputError:
    if re.fullmatch(r"(pickenv:)?pickenv/\w+-v\d+", name):
        if name.endswith(Recorded.env_id):
            return InputError(f"{name} has no instances of its own; give its file or folder instead.")
        return unknown("environment", name, (each.env_id for each in scenarios.SCENARIOS.values()))
    if glob.escape(name) != name:
        return InputError(f"no file matches {name}; check the pattern.")
    if re.fullmatch(r"[\w -]+", name):
        no_scenario = unknown("scenario", name, scenarios.SCENARIOS)
        return InputError(f"{no_scenario} No file or folder has that name.")
    return InputError(f"{name}: there is no such file or folder; check the path.")
