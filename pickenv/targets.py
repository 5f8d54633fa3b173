"""Targets: a scenario's name, a file, a folder or an instance, each made a `Scenario`."""

import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pickenv import formats, scenarios
from pickenv.errors import InputError, shown, unknown
from pickenv.formats.text import AnyPath, naming
from pickenv.model import Instance, Matrix, limits
from pickenv.problems import MODELS, AnyInstance
from pickenv.scenarios.base import Scenario
from pickenv.settings import share

Source: TypeAlias = AnyPath | AnyInstance
Target: TypeAlias = Scenario | Source | Sequence[Source]


@dataclass(frozen=True, kw_only=True)
class Recorded(Scenario):
    """Given instances, which the seeds take in turn."""

    name = "custom"
    env_id = "pickenv/Custom-v0"

    instances: tuple[Any, ...]  # all of one model
    days: tuple[str, ...] = ()  # their names, if they are cut from one table

    def __post_init__(self) -> None:
        if not self.instances:
            raise InputError("the list of instances is empty; give at least one file or instance.")
        vars(self)["model"] = _model(self.instances[0])
        if not all(isinstance(instance, self.model) for instance in self.instances):
            raise InputError("the target has mixed shelves beside other instances; make two targets of them.")

    def draw(self, seed: int) -> Any:
        return self.instances[seed % len(self.instances)]

    @cached_property
    def most_orders(self) -> int:
        return max(map(MODELS[self.model].order_count, self.instances))

    @cached_property
    def digests(self) -> tuple[str, ...]:
        """The `digest` of each instance."""
        return tuple(map(digest, self.instances))


@dataclass(frozen=True, kw_only=True)
class Overridden(Scenario):
    """A scenario whose instances get a `routing` or an `online` that is not among its own parameters."""

    scenario: Scenario
    changes: tuple[tuple[str, Any], ...]

    def __post_init__(self) -> None:
        vars(self).update({key: getattr(self.scenario, key) for key in ("name", "env_id", "idling")})
        replace(self.scenario.draw(0), **dict(self.changes))  # validates here, so that a draw need not

    def draw(self, seed: int) -> Instance:
        drawn: Instance = self.scenario.draw(seed)
        if isinstance(drawn.layout, Matrix):  # which routings it allows depends on the orders
            return replace(drawn, **dict(self.changes))
        twin = drawn._with_drawn(drawn.orders, drawn.name, drawn.noise)
        vars(twin).update(self.changes)
        return twin

    @property
    def most_orders(self) -> int:
        return self.scenario.most_orders


def load(target: Target, /, **settings: object) -> Scenario:
    """The scenario of a name, a file, a folder, a glob pattern, an instance, or a list of these last four.

    `settings`, as text or as values, are a scenario's parameters or a file format's. Except for mixed
    shelves, every target takes `routing` and `online`, and files and instances take `pickers`. A table of
    order lines gives all its days, unless `days` chooses some.
    """
    return load_days("all", target, settings)


def load_days(
    usual: Literal["all", "train", "test"], target: Target, settings: Mapping[str, object]
) -> Scenario:
    """`load`, with the days that a history gives unless the setting `days` chooses others."""
    if isinstance(target, str) and target in scenarios.SCENARIOS:
        factory = scenarios.SCENARIOS[target]
        own, changes = share([factory, MODELS[factory.model].scenario_settings], settings, target)
        return _override(factory(**own), changes)
    if isinstance(target, Overridden):
        return load(target.scenario, **{**dict(target.changes), **settings})
    if isinstance(target, Scenario) and not isinstance(target, Recorded):
        name = getattr(target, "name", "scenario")
        own, changes = share([type(target), MODELS[target.model].scenario_settings], settings, name)
        return _override(replace(target, **own) if own else target, changes)
    sources = _expand(target.instances if isinstance(target, Recorded) else target)
    parts = [_read(source, settings, usual) for source in sources]
    instances = tuple(instance for part in parts for instance in part.values())
    return Recorded(instances=instances, days=tuple(filter(None, parts[0])) if len(parts) == 1 else ())


def model_of(target: str) -> type:
    """The type of a named target's instances, which are not read."""
    if target in scenarios.SCENARIOS:
        return scenarios.SCENARIOS[target].model
    file = _expand(target)[0]
    return formats.require_format(file).model if isinstance(file, Path) else _model(file)


def files_of(target: str) -> list[Path]:
    """One file for each instance or history of a file, a folder or a pattern."""
    return [source for source in _expand(target) if isinstance(source, Path)]


def digest(instance: AnyInstance) -> str:
    """A fingerprint of the orders. It survives a new name, format, routing, staff or stream of arrivals."""
    return MODELS[_model(instance)].digest(instance)


def _model(instance: object) -> type:
    return next((kind for kind in MODELS if isinstance(instance, kind)), Instance)


def _given(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if value is not None}


def _override(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    given = _given(changes)
    return Overridden(scenario=scenario, changes=tuple(sorted(given.items()))) if given else scenario


def _read(
    source: Path | AnyInstance, settings: Mapping[str, object], usual_days: str
) -> Mapping[str, AnyInstance]:
    """The instances by their days. Only a history's have a name."""
    if not isinstance(source, Path):
        [changes] = share([MODELS[_model(source)].instance_settings], settings, "instance")
        return {"": _changed(source, changes)}
    format = formats.require_format(source, settings)
    if format.history:
        days: Mapping[str, AnyInstance] = format.read(source, settings, usual_days)
        return days
    own, changes = share([format.read, MODELS[format.model].instance_settings], settings, "file")
    instance = format.read(source, **own)
    with naming(source):
        return {"": _changed(instance, changes)}


def _changed(instance: AnyInstance, changes: Mapping[str, Any]) -> AnyInstance:
    given = _given(changes)
    return MODELS[_model(instance)].changed(instance, **given) if given else instance


def _expand(target: object, depth: int = 0) -> Sequence[Path | AnyInstance]:
    if isinstance(target, AnyInstance):
        return [target]
    if isinstance(target, str | os.PathLike) and target != "" and "\0" not in str(target):
        return _files(os.path.expanduser(target))  # noqa: PTH111, as Path's own raises for an unknown user
    if isinstance(target, list | tuple) and depth < limits.NESTING:
        return [source for member in target for source in _expand(member, depth + 1)]
    raise InputError(f"the target is {shown(target)}; expected a scenario, a file, a folder or an instance.")


def _files(name: str) -> list[Path]:
    if os.path.isfile(name):  # noqa: PTH113, as Path's own raises for a name that is too long
        return [Path(name)]
    pattern = glob.escape(name) if os.path.isdir(name) else name  # noqa: PTH112
    files, matched = set[Path](), False
    for match in glob.iglob(pattern, recursive=True):  # noqa: PTH207
        matched = True
        files.update(islice(_within(Path(match)), limits.FILES + 1))
        if len(files) > limits.FILES:
            raise InputError(f"{name} holds more than {limits.FILES:,} files; name a smaller folder.")
    if not matched:
        raise _missing(name)
    if found := formats.instances_among(sorted(files, key=_natural)):
        return found
    raise InputError(f"{name} holds no instances; pickenv reads {formats.titles()}.")


def _within(path: Path) -> Iterator[Path]:
    """A file itself, or those below a folder that are not hidden."""
    if path.is_file():
        yield path
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from filter(Path.is_file, (Path(folder, name) for name in names if not name.startswith(".")))


def _natural(file: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d+)", file.as_posix())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], file.as_posix()


def _missing(name: str) -> InputError:
    if glob.escape(name) != name:
        return InputError(f"no file matches {name}; check the pattern.")
    if re.fullmatch(r"[\w -]+", name):
        return InputError(
            f"{unknown('scenario', name, scenarios.SCENARIOS)} No file or folder has that name."
        )
    return InputError(f"{name}: there is no such file or folder; check the path.")
