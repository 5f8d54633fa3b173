"""`pickenv bench` as a function, which also takes models and callables as they are."""

import os
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any

from pickenv import targets
from pickenv.envs.options import EnvOptions
from pickenv.errors import InputError
from pickenv.experiments.bench.benchmark import Benchmark, print_tables
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import make_tasks, play
from pickenv.experiments.policies.resolve import default_policies, from_object
from pickenv.experiments.reports import terminal
from pickenv.settings import setting_types


def evaluate(
    target: targets.Target,
    policies: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    episodes: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    **settings: Any,
) -> list[Row]:
    """Play several policies on the same instances, and print the table of `pickenv bench`.

    The independent checker scores every plan. A policy that raises an exception gets a failed row for that
    episode, and the other policies go on.

    Args:
        target: The name of a scenario, a file or folder of instances, a `Scenario`, an instance, or a
            function `f(seed) -> Instance`.
        policies: The policies to compare, as a list or as a dict from labels to policies. A policy is a
            name that `pickenv bench` takes, a loaded agent, a Stable-Baselines3 model, a function `(obs,
            info) -> action`, or a heuristic that is called with the simulator. Loading a model's .zip runs
            pickle, so it must be one that you trust. By default the target's usual baselines and its
            shipped agent play.
        episodes: The number of seeds to play. The default is 200 for a generated scenario, and 1 for each
            instance from a file.
        seed: The first seed. Each seed draws an instance and seeds the policies' random choices.
        time_limit: Seconds that a search may take in one episode, without compilation.
        **settings: Keywords of `gym.make`. Options such as `actions`, `window` and `observation` shape the
            environment in which functions act, and all others change the target. A model brings its own
            options, of which only `idling` can be overridden.

    Returns:
        One row for each policy and episode, episode by episode.

    Raises:
        InputError: If the target, a setting or a policy is unknown or invalid, or if a policy is named
            twice. Nothing has been played then.
    """
    options = {key: settings.pop(key) for key in setting_types(EnvOptions) if key in settings}
    scenario = targets.load_days("test", target, settings)
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else scenario.name
    labelled = _labelled(default_policies(scenario) if policies is None else policies)
    loaded = {label: from_object(policy, label, scenario, options) for label, policy in labelled.items()}
    tasks = make_tasks(
        name, scenario, list(loaded), episodes=episodes, seed=seed, time_limit=time_limit, loaded=loaded
    )
    benchmark = Benchmark(loaded, settings, {name: scenario}, tasks)
    benchmark.print_warnings()
    rows = []
    with terminal.progress("Playing", len(tasks)) as step:
        for task in tasks:
            rows.append(play(task, loaded[task.policy]))
            step()
    print_tables([benchmark], rows)
    return rows


def _labelled(policies: Any) -> dict[str, Any]:
    """Return the policies by label. Objects that share a name are numbered from the second one on."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if isinstance(policies, Mapping):
        labelled = {str(label): policy for label, policy in policies.items()}
    else:
        labelled = {}
        for policy in policies if isinstance(policies, Iterable) else [policies]:
            is_name = isinstance(policy, str | os.PathLike)
            name = os.fspath(policy) if is_name else getattr(policy, "__name__", type(policy).__name__)
            if is_name and name in labelled:
                raise InputError(f'policy "{name}" is named twice; name each once.')
            labels = chain([name], (f"{name} {number}" for number in count(2)))
            labelled[next(label for label in labels if label not in labelled)] = policy
    if not labelled:
        raise InputError('policies is empty; expected names, models or callables, such as ["edd", model].')
    return labelled
