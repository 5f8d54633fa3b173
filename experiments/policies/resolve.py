"""From a policy's name to something that plans an instance."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pickenv import agents, baselines
from pickenv.agents.agent import MAX_THINK
from pickenv.agents.steered import model as steered
from pickenv.agents.storage import CARD, SB3, is_shipped
from pickenv.baselines import Result
from pickenv.baselines.anneal.replanning import Effort
from pickenv.baselines.catalog import only_dispatches
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.core.running import play, require_options
from pickenv.baselines.names import method_of, needs_picking, settings_of
from pickenv.baselines.tuned import Fit
from pickenv.errors import InputError, require_whole, unknown
from pickenv.experiments.policies import submissions, user_code, user_models
from pickenv.model import Instance
from pickenv.problems import MODELS
from pickenv.scenarios import Scenario
from pickenv.scenarios.dispatch_waves import Waves
from pickenv.settings import bind
from pickenv.sim import Simulator

SHIPPED = "agent"

Kind: TypeAlias = Literal["heuristic", "reference", "clairvoyant", "agent", "user"]


@dataclass(frozen=True)
class Policy:
    """Anything that plans an instance, behind one interface.

    Attributes:
        kind: A "reference" shows what knowing the future is worth. A "clairvoyant" knows it too.
        plan: Takes an instance, a seed and a time limit in seconds, and returns the result.
        training_digests: The digests of the files that it was trained on.
        options: The keywords of its environment, if it is a user's agent.
    """

    kind: Kind
    plan: Callable[[Instance, int, float | None], Result]
    training_digests: frozenset[str] = frozenset()
    options: dict[str, Any] | None = None


@dataclass(frozen=True)
class _AgentSettings:
    """What may follow an agent's name after colons."""

    think: int = 0

    def __post_init__(self) -> None:
        require_whole("think", self.think, 0, MAX_THINK)


def resolve(name: str, scenario: Scenario) -> Policy:
    """Load a policy by name, for use in a scenario.

    The name is a baseline's, "agent", "steered", a trained run's folder, `my_file.py:name` or `model.zip`.
    Agents take `:think=N`.
    A baseline's name wins over a folder of that name, which is then written `./name`.

    Raises:
        InputError: If there is no such policy, or if it does not suit the scenario.
    """
    if user_code.is_named_by(name):
        return _user_policy(user_code.load(name, scenario))
    if user_models.is_named_by(name):
        return _user_policy(user_models.load(name, scenario))
    method = method_of(name)
    if method in baselines.CATALOG:
        baselines.validate(name, scenario.model)
        entry = baselines.CATALOG[method]
        kind: Kind = "reference" if entry.reference else "clairvoyant" if entry.clairvoyant else "heuristic"
        return Policy(kind, partial(_run_baseline, name, scenario))
    folder, settings = _split(name)
    if _is_steered(folder):
        values = bind(steered.Settings, settings_of(name, settings, example="effort=0.5"), steered.NAME)
        if steered.has_waves(scenario):
            return _wave_policy(steered.folder_of(folder, scenario), steered.Settings(**values))
        return _steered_policy(steered.load(folder, scenario), steered.Settings(**values))
    found = submissions.find(folder)[0] if submissions.is_named_by(folder) else []
    if found:
        raise InputError(
            f'"{name}" is a folder of policies, which only pickenv bench takes, and without settings; '
            f'name one, such as "{found[0]}".'
        )
    if folder in (SHIPPED, SB3) or (folder and Path(folder).is_dir()):
        values = bind(_AgentSettings, settings_of(name, settings, example="think=16"), SHIPPED)
        chosen = _AgentSettings(**values)
        policy = _agent_policy(agents.load(folder, scenario), chosen.think, scenario)
        return replace(policy, options=None) if folder in (SHIPPED, SB3) else policy
    if method in (SHIPPED, steered.NAME):
        raise InputError(f'"{name}": an agent takes no dispatch rule; write "{method}".')
    if Path(method).name != method:
        raise InputError(f'policy "{name}": there is no such folder; give the --out of a pickenv train run.')
    if f"+{name.lstrip('+').partition(':')[0]}" in baselines.CATALOG:
        if scenario.model is Instance and not only_dispatches(scenario):
            raise needs_picking(name)
        baselines.validate(name, scenario.model)
        return Policy("heuristic", partial(_run_baseline, name, scenario))
    names = [known for known, entry in baselines.CATALOG.items() if not entry.dispatch]
    raise unknown("policy", method, [*names, SHIPPED, SB3, steered.NAME])


def path_of(name: str) -> str:
    """Return the file or folder that a policy's name begins with, or "" for a built-in policy."""
    if parts := user_code.NAME.fullmatch(name):
        return parts["file"]
    parts = user_models.NAME.fullmatch(name)
    if parts and user_models.is_named_by(name):
        return parts["file"]
    folder = _split(name)[0]
    built_in = (
        folder == SHIPPED
        or (folder == steered.NAME and not submissions.is_agent(Path(folder)))
        or method_of(name) in baselines.CATALOG
    )
    return folder if not built_in and os.path.isdir(folder) else ""  # noqa: PTH112


def from_object(policy: Any, label: str, scenario: Scenario, env_options: dict[str, Any]) -> Policy:
    """Make a policy from a name, a loaded agent, a Stable-Baselines3 model or a callable."""
    if isinstance(policy, str | os.PathLike):
        name = os.fspath(policy)
        if user_models.is_named_by(name) and not user_code.is_named_by(name):
            return _user_policy(user_models.load(name, scenario, env_options.get("idling")))
        return resolve(name, scenario)
    if isinstance(policy, agents.Agent):
        return _agent_policy(policy, 0, scenario)
    return _user_policy(user_code.from_object(policy, label, scenario, env_options))


def default_policies(scenario: Scenario) -> list[str]:
    """Return the policies of a scenario's default table."""
    searches = [steered.NAME] if isinstance(scenario, Waves) else []
    return [*baselines.defaults(scenario), *([SHIPPED] if is_shipped(scenario) else []), *searches]


def default_policy(scenario: Scenario) -> str:
    """Return the policy that plans an instance unless another is named."""
    return steered.NAME if isinstance(scenario, Waves) else MODELS[scenario.model].usual_policy


def _run_baseline(
    name: str, scenario: Scenario, instance: Instance, seed: int, time_limit: float | None
) -> Result:
    return baselines.run(name, instance, seed=seed, time_limit=time_limit, scenario=scenario)


def _split(name: str) -> tuple[str, list[str]]:
    """Split off an agent's name or folder, which may itself hold colons, from the settings after it."""
    parts = name.split(":")
    ends = (end for end in range(len(parts), 1, -1) if os.path.isdir(":".join(parts[:end])))  # noqa: PTH112
    end = next(ends, 1)
    return ":".join(parts[:end]), parts[end:]


def _user_policy(loaded: Any) -> Policy:
    return Policy("user", loaded.plan, options=loaded.env_options)


def _agent_policy(agent: agents.Agent, think: int, scenario: Scenario) -> Policy:
    def plan(instance: Instance, seed: int, time_limit: float | None) -> Result:
        return Result(agent.plan(instance, think=think, seed=seed, time_limit=time_limit, scenario=scenario))

    return Policy("agent", plan, frozenset(agent.seen), agent.options)


def _steered_policy(model: steered.Steered, settings: steered.Settings) -> Policy:
    effort = Effort(settings.iterations, settings.effort or model.effort)

    def plan(instance: Instance, seed: int, time_limit: float | None) -> Result:
        return steered.solve(model.prices, effort, instance, seed, time_limit)[0]

    return Policy("agent", plan, frozenset(model.seen))


def _wave_policy(folder: Path, settings: steered.Settings) -> Policy:
    from pickenv.agents.steered.waves import model

    if settings.effort is not None:
        raise InputError("in dispatch waves, steered takes iterations or a time limit; leave out effort.")
    method = model.read(folder).policy(settings.iterations)

    def plan(instance: Instance, seed: int, time_limit: float | None) -> Result:
        require_options(seed, time_limit)
        return play([method], Simulator(instance), SolveContext(seed, time_limit, Fit()))

    return Policy("agent", plan)


def _is_steered(folder: str) -> bool:
    """Return whether a name is a steered search's. A trained agent in a folder "steered" keeps its name."""
    if folder and (Path(folder) / steered.FILE).is_file():
        return not (Path(folder) / CARD).is_file()  # a copy of a shipped folder has both, and is the agent
    return folder == steered.NAME and not submissions.is_agent(Path(folder))
