"""The benchmark: a flat list of independent tasks, each of which gives one row of results.

tasks = make_tasks("fulfillment", targets.load("fulfillment"), ["edd", "tuned"], episodes=50)
rows = list(run(tasks, jobs=2))
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, require_number, require_whole
from pickenv.experiments import workers
from pickenv.experiments.plans import Judged, judge
from pickenv.experiments.policies import Policy, resolve
from pickenv.experiments.results import Row
from pickenv.experiments.user_code import PolicyError
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded

EPISODES = 200
MOST_EPISODES = 1_000_000
LAST_SEED = 2**63  # training draws from streams far above


@dataclass(frozen=True)
class Task:
    """One policy on one instance. It can be pickled, and shares nothing with other tasks."""

    target: str
    scenario: Scenario
    instance: str  # its name in the results, which no other of this target has
    draw: int  # the seed of a generated instance, or the index of a recorded one
    policy: str
    seed: int  # of the policy's own random choices
    time_limit: float | None = None  # seconds


def make_tasks(
    target: str,
    scenario: Scenario,
    policies: Sequence[str],
    *,
    episodes: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    loaded: Collection[str] = (),
) -> list[Task]:
    """Every policy on the same episodes. Bad names and numbers are refused here, before any work.

    Each seed from `seed` on draws one instance of a generated scenario (200 by default), or repeats every
    instance of a recorded one (once by default). The policies in `loaded` are labels, and not looked up.
    """
    if episodes is None:
        episodes = 1 if isinstance(scenario, Recorded) else EPISODES
    require_whole("episodes", episodes, 1, MOST_EPISODES)
    require_whole("seed", seed, 0, LAST_SEED - episodes + 1)
    if time_limit is not None:
        require_number("the time limit", time_limit, positive=True)
    scenario.draw(seed)  # some parameters prove wrong only when they are used
    for position, policy in enumerate(policies):
        if policy not in loaded:
            resolve(policy, scenario)
        if policy in policies[:position]:
            raise InputError(f'policy "{policy}" is named twice; name each once.')
    seeds = range(seed, seed + episodes)
    if isinstance(scenario, Recorded):
        played = [(name, index, each) for index, name in enumerate(_names(scenario)) for each in seeds]
    else:
        played = [(f"{target}/{each}", each, each) for each in seeds]
    return [
        Task(target, scenario, name, draw, policy, each, time_limit)
        for name, draw, each in played
        for policy in policies
    ]


def run(tasks: Sequence[Task], jobs: int = 1) -> Iterator[Row]:
    """The rows, in the order of the tasks. Only their `seconds` depend on `jobs`."""
    require_whole("jobs", jobs, 1, workers.MOST_JOBS)
    size = max(1, len(tasks) // (32 * jobs))
    chunks = [tasks[at : at + size] for at in range(0, len(tasks), size)]
    return _run_here(tasks) if jobs == 1 else chain.from_iterable(workers.each(_run_chunk, chunks, jobs))


def solve(task: Task, policy: Policy | None = None) -> tuple[Result, Judged, float]:
    """What the task's policy answers, its plan as the checker finds it, and the seconds of planning."""
    policy = policy or resolve(task.policy, task.scenario)
    instance = task.scenario.draw(task.draw)
    started = stopwatch()
    result = policy.plan(instance, task.seed, task.time_limit)
    seconds = stopwatch() - started
    return result, judge(instance, result.plan), seconds


def _names(scenario: Recorded) -> list[str]:
    """Results are paired by name, so instances that share one get their place in the target too."""
    names = [instance.name for instance in scenario.instances]
    uses = Counter(names)
    return [name if name and uses[name] == 1 else f"{name}#{index}" for index, name in enumerate(names)]


def _run_here(tasks: Sequence[Task]) -> Iterator[Row]:
    """Each policy is loaded once for each target."""
    loaded: dict[tuple[str, int], Policy] = {}
    for task in tasks:
        if (key := (task.policy, id(task.scenario))) not in loaded:
            loaded[key] = resolve(task.policy, task.scenario)
        yield play(task, loaded[key])


def _run_chunk(tasks: Sequence[Task]) -> list[Row]:
    return list(_run_here(tasks))


def play(task: Task, policy: Policy) -> Row:
    """A policy that raises gives a failed row, and harms no other."""
    episode = (task.target, task.instance, task.policy, task.seed)
    try:
        result, judged, seconds = solve(task, policy)
    except (InputError, PolicyError) as error:
        return Row(*episode, note=str(error))
    except Exception as error:
        return Row(*episode, note=f"{type(error).__name__}: {error}")
    verdict = judged.verdict
    note = result.note if verdict.feasible else str(verdict.violations[0])
    return Row(*episode, verdict.cost, verdict.feasible, seconds, dict(verdict.metrics), result.bound, note)
