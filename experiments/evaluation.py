"""`pickenv bench` as a function, which also takes models and callables as they are."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pickenv import targets
from pickenv.errors import InputError
from pickenv.experiments import terminal
from pickenv.experiments.bench import tasks as benchmark
from pickenv.experiments.bench.benchmark import Contest, print_tables
from pickenv.experiments.bench.results import Row
from pickenv.experiments.policies.resolve import adopt, defaults
from pickenv.experiments.policies.user_code import EnvOptions
from pickenv.settings import kinds


def evaluate(
    target: targets.Target,
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    episodes: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    **settings: Any,
) -> list[Row]:
    """Play each policy on the same instances, print the table of `pickenv bench`, and return its rows.

    A policy is a name that `bench` takes, a Stable-Baselines3 model, an agent `(obs, info) -> action` or a
    heuristic of the simulator. A dict gives them labels. `settings` are keywords of `gym.make`: `actions`,
    `window`, `idling` and `previews` shape the environment of callables, and the rest the target. Of those, a
    model needs only `idling`. Loading a model's .zip runs pickle, so it must be one that you trust.
    """
    options = {key: settings.pop(key) for key in kinds(EnvOptions) if key in settings}
    scenario = targets.load_days("test", target, settings)
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else scenario.name
    entrants = _labelled(defaults(scenario) if policies is None else policies)
    loaded = {label: adopt(entrant, label, scenario, options) for label, entrant in entrants.items()}
    tasks = benchmark.make_tasks(
        name, scenario, list(loaded), episodes=episodes, seed=seed, time_limit=time_limit, loaded=loaded
    )
    contest = Contest(loaded, settings, {name: scenario}, tasks)
    for warning in contest.warnings():
        terminal.complain(f"warning: {warning}")
    rows = [
        benchmark.play(task, loaded[task.policy]) for task in terminal.track(tasks, "Playing", len(tasks))
    ]
    print_tables([contest], rows)
    return rows


def _labelled(policies: Any) -> dict[str, Any]:
    """Objects are labelled by their own names, with a number from the second of a name on."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if isinstance(policies, Mapping):
        entrants = {str(label): policy for label, policy in policies.items()}
    else:
        entrants = {}
        for policy in policies if isinstance(policies, Iterable) else [policies]:
            named = isinstance(policy, str | os.PathLike)
            label = own = os.fspath(policy) if named else getattr(policy, "__name__", type(policy).__name__)
            if named and label in entrants:
                raise InputError(f'policy "{label}" is named twice; name each once.')
            number = 1
            while label in entrants:
                label = f"{own} {(number := number + 1)}"
            entrants[label] = policy
    if not entrants:
        raise InputError('policies is empty; expected names, models or callables, such as ["edd", model].')
    return entrants
