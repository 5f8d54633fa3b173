"""From a policy's name to something that plans an instance."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pickenv import agents, baselines
from pickenv.agents.agent import MOST_THOUGHTS
from pickenv.agents.storage import is_shipped
from pickenv.baselines import Result
from pickenv.baselines.catalog import only_dispatches
from pickenv.baselines.names import method_of, needs_picking, settings_of
from pickenv.errors import InputError, require_whole, unknown
from pickenv.experiments.policies import submissions, user_code, user_models
from pickenv.model import Instance
from pickenv.problems import MODELS
from pickenv.scenarios import Scenario
from pickenv.settings import bind

SHIPPED = "agent"

Kind: TypeAlias = Literal["heuristic", "reference", "agent", "user"]


@dataclass(frozen=True)
class Policy:
    kind: Kind  # a reference is a baseline that no real system could run, such as one that knows the future
    plan: Callable[[Instance, int, float | None], Result]  # of an instance, a seed and a time limit
    seen: frozenset[str] = frozenset()  # the digests of the files that it was trained on


@dataclass(frozen=True)
class _Settings:
    """An agent's."""

    think: int = 0

    def __post_init__(self) -> None:
        require_whole("think", self.think, 0, MOST_THOUGHTS)


def resolve(name: str, scenario: Scenario) -> Policy:
    """A baseline, "agent", a trained run's folder, `my_file.py:name` or `model.zip`. Agents take `:think=N`.

    A baseline's name wins over a folder of that name, which is then written `./name`.
    """
    if user_code.is_named_by(name):
        return Policy("user", user_code.load(name, scenario).plan)
    if user_models.is_named_by(name):
        return Policy("user", user_models.load(name, scenario).plan)
    method = method_of(name)
    if method in baselines.CATALOG:
        baselines.validate(name, scenario.model)
        kind: Kind = "reference" if baselines.CATALOG[method].reference else "heuristic"
        return Policy(kind, partial(_run_baseline, name))
    folder, settings = _split(name)
    if submissions.is_named_by(folder) and (found := submissions.find(folder)[0]):
        raise InputError(
            f'"{name}" is a folder of policies, which only pickenv bench takes, and without settings; '
            f'name one, such as "{found[0]}".'
        )
    if folder == SHIPPED or (folder and Path(folder).is_dir()):
        think, agent = _thinking(name, settings), agents.load(folder, scenario)
        return Policy("agent", partial(_run_agent, agent, think, scenario), frozenset(agent.seen))
    if method == SHIPPED:
        raise InputError(f'"{name}": an agent takes no dispatch rule; write "{SHIPPED}".')
    if Path(method).name != method:
        raise InputError(f'policy "{name}": there is no such folder; give the --out of a pickenv train run.')
    if f"+{name.lstrip('+').partition(':')[0]}" in baselines.CATALOG:
        if scenario.model is Instance and not only_dispatches(scenario):
            raise needs_picking(name)
        baselines.validate(name, scenario.model)
        return Policy("heuristic", partial(_run_baseline, name))
    names = [known for known, entry in baselines.CATALOG.items() if not entry.dispatch]
    raise unknown("policy", method, [*names, SHIPPED])


def path_of(name: str) -> str:
    """The file or folder that a policy's name begins with, or nothing for a built-in one."""
    if parts := user_code.NAME.fullmatch(name):
        return parts["file"]
    if user_models.is_named_by(name) and (parts := user_models.NAME.fullmatch(name)):
        return parts["file"]
    folder = _split(name)[0]
    built_in = folder == SHIPPED or method_of(name) in baselines.CATALOG
    return folder if not built_in and os.path.isdir(folder) else ""  # noqa: PTH112


def adopt(entrant: Any, label: str, scenario: Scenario, env_options: dict[str, Any]) -> Policy:
    """A name, a loaded agent, a Stable-Baselines3 model or a callable."""
    if isinstance(entrant, str | os.PathLike):
        name = os.fspath(entrant)
        if user_models.is_named_by(name) and not user_code.is_named_by(name):
            return Policy("user", user_models.load(name, scenario, env_options.get("idling")).plan)
        return resolve(name, scenario)
    if isinstance(entrant, agents.Agent):
        return Policy("agent", partial(_run_agent, entrant, 0, scenario), frozenset(entrant.seen))
    return Policy("user", user_code.adopt(entrant, label, scenario, env_options).plan)


def defaults(scenario: Scenario) -> list[str]:
    """The policies of a scenario's default table."""
    return [*baselines.defaults(scenario), *([SHIPPED] if is_shipped(scenario) else [])]


def usual(scenario: Scenario) -> str:
    """The policy that plans an instance unless another is named."""
    return MODELS[scenario.model].usual_policy


def _run_baseline(name: str, instance: Instance, seed: int, time_limit: float | None) -> Result:
    return baselines.run(name, instance, seed=seed, time_limit=time_limit)


def _split(name: str) -> tuple[str, list[str]]:
    """An agent's name or folder, which may itself hold colons, and the settings after it."""
    parts = name.split(":")
    ends = (end for end in range(len(parts), 1, -1) if os.path.isdir(":".join(parts[:end])))  # noqa: PTH112
    end = next(ends, 1)
    return ":".join(parts[:end]), parts[end:]


def _thinking(name: str, settings: list[str]) -> int:
    values = settings_of(name, settings, example="think=16")
    return _Settings(**bind(_Settings, values, SHIPPED)).think


def _run_agent(
    agent: agents.Agent,
    think: int,
    scenario: Scenario,
    instance: Instance,
    seed: int,
    time_limit: float | None,
) -> Result:
    return Result(agent.plan(instance, think=think, seed=seed, time_limit=time_limit, scenario=scenario))
