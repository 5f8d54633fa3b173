"""Filling the kernel cache, by running each environment and policy briefly."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from pickenv import targets
from pickenv.envs import PickVectorEnv
from pickenv.experiments.policies.resolve import default_policies, resolve
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.reports import terminal
from pickenv.model import Instance
from pickenv.scenarios import Scenario

SEARCH_SECONDS = 1.0  # a search has called all its kernels by then


def compile_all(
    names: Sequence[str], settings: Mapping[str, str], policies: Sequence[str], workers: Workers
) -> None:
    """Compile the environments of these targets and the policies, or else those of their default tables."""
    jobs: list[Callable[[], None]] = []
    for name in names:
        scenario = targets.load(name, **settings)
        modes: list[dict[str, Any]] = [{}, {"actions": "rules"}]
        modes += [{"previews": True}] if scenario.model is Instance else []
        jobs += [partial(_step, scenario, options) for options in modes]
        for policy in policies or default_policies(scenario):
            resolve(policy, scenario)  # refuses a wrong name before any work
            jobs.append(partial(_plan, scenario, policy))
    with terminal.progress("Compiling", len(jobs)) as advance:
        workers.run(_run, lambda _: jobs, lambda _: advance())


def _run(job: Callable[[], None], report: Callable[[None], object]) -> None:
    job()
    report(None)


def _step(scenario: Scenario, options: Mapping[str, Any]) -> None:
    """Reset a vector environment twice and step it. Its members use the kernels of a single environment."""
    with closing(PickVectorEnv(1, scenario, **options)) as envs:
        envs.reset(seed=0)
        envs.reset(seed=1)
        envs.step(np.zeros(1, np.int64))


def _plan(scenario: Scenario, policy: str) -> None:
    resolve(policy, scenario).plan(scenario.draw(0), 0, SEARCH_SECONDS)
