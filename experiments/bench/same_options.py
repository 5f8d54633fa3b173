"""Telling the reader of a table which options a user's agent had, and what `tuned` costs under them.

Heuristics see every known order and may wait. An agent has only what its environment offers.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pickenv import baselines
from pickenv.envs import PickEnv, play
from pickenv.envs.env import WINDOW
from pickenv.experiments import statistics
from pickenv.experiments.bench.tasks import Task
from pickenv.experiments.reports import terminal
from pickenv.model import Instance
from pickenv.problems import check

NEVER_WAITING = "tuned:idling=false+tuned:idling=false"
MAX_ORDERS = (
    5000  # through a window, `tuned` copies the episode at each deviation, which takes quadratic time
)


def notes(options: Mapping[str, Mapping[str, Any]], tasks: Sequence[Task]) -> Iterator[str]:
    """Yield a line for each group of agents with the same options. `options` has those of each agent."""
    groups: dict[str, list[str]] = {}
    for name, own in options.items():
        groups.setdefault(terminal.assignments(_shown(own)), []).append(name)
    for text, names in groups.items():
        line = f"{', '.join(names)}: played with {text}"
        episodes = [task for task in tasks if task.policy == names[0]]
        if not all(map(_suits_tuned, episodes)):
            yield f"{line}."
            continue
        cost = statistics.estimate([_tuned_cost(task, options[names[0]]) for task in episodes])
        places = terminal.decimals(cost.mean)
        margin = "" if cost.margin is None else f" ± {cost.margin:,.{places}f}"
        yield f"{line}; under the same options, tuned costs {cost.mean:,.{places}f}{margin}."


def _suits_tuned(task: Task) -> bool:
    """Return whether `tuned` can play a task through a window, and soon enough for a note."""
    return task.scenario.model is Instance and len(task.scenario.draw(task.draw).orders) <= MAX_ORDERS


def _shown(options: Mapping[str, Any]) -> dict[str, str]:
    """Return the options that limit what an agent can do."""
    limit = (
        {"actions": "rules"}
        if options.get("actions") == "rules"
        else {"window": options.get("window", WINDOW)}
    )
    return {key: str(value).lower() for key, value in (limit | {"idling": options["idling"]}).items()}


def _tuned_cost(task: Task, options: Mapping[str, Any]) -> float:
    """Play `tuned` through the agent's window, or beside rules as actions with all orders in view."""
    instance = task.scenario.draw(task.draw)
    policy = "tuned" if options["idling"] else NEVER_WAITING
    if options.get("actions") == "rules":
        return check(instance, baselines.run(policy, instance).plan).cost
    env = PickEnv(instance, window=options.get("window", WINDOW), idling=options["idling"])
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # it does the closest that it can
        return check(instance, play(baselines.make(policy, env), env, task.seed)).cost
