"""A benchmark as a flat list of independent tasks, each of which gives one row of results."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, require_number, require_whole
from pickenv.experiments.bench.results import Row
from pickenv.experiments.plans import CheckedPlan, check_plan
from pickenv.experiments.policies.isolation import STOPPED
from pickenv.experiments.policies.resolve import Policy, resolve
from pickenv.experiments.policies.user_code import describe, is_outside_failure
from pickenv.experiments.processes.runner import RESUME_HINT
from pickenv.scenarios import Scenario
from pickenv.scenarios.dispatch_waves import RecordedWaves, Waves
from pickenv.targets import Recorded

EPISODES = 200
WAVE_EPISODES = 10  # nearly every policy of dispatch waves is a search
MAX_EPISODES = 1_000_000
LAST_SEED = 2**63  # training draws from streams far above


@dataclass(frozen=True)
class Task:
    """One policy on one instance. It can be pickled, and shares nothing with other tasks.

    Attributes:
        target: The target's name in the results.
        scenario: The source of the instance.
        instance: The instance's name in the results, which is unique within the target.
        draw: The seed of a generated instance, or the index of a recorded one.
        policy: The policy's name.
        seed: The seed of the policy's own random choices.
        time_limit: Seconds that a search may take.
        timeout: Seconds after which the policy is stopped. If set, it plays in a process of its own.
        stop_reason: Why such a policy is already known to fail, so that it is not started.
        by_user: Whether the policy is a user's code or model. Any other may only refuse an instance.
    """

    target: str
    scenario: Scenario
    instance: str
    draw: int
    policy: str
    seed: int
    time_limit: float | None = None
    timeout: float | None = None
    stop_reason: str = ""
    by_user: bool = False


class EpisodeNotPlayed(OSError):
    """An episode has no result, through no fault of its policy. It ends the command, and is not saved."""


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
    """Make a task for every policy and episode. Bad names and numbers are refused here, before any work.

    Each seed from `seed` on draws one instance of a generated scenario (200 by default), or repeats every
    instance of a recorded one (once by default). The policies in `loaded` are labels, and not looked up.
    """
    if episodes is None:
        episodes = _default_episodes(scenario)
    require_whole("episodes", episodes, 1, MAX_EPISODES)
    require_whole("seed", seed, 0, LAST_SEED - episodes + 1)
    if time_limit is not None:
        require_number("the time limit", time_limit, positive=True)
    scenario.draw(seed)  # some parameters prove wrong only when they are used
    by_user = set(loaded)
    for position, policy in enumerate(policies):
        if policy not in loaded and resolve(policy, scenario).kind == "user":
            by_user.add(policy)
        if policy in policies[:position]:
            raise InputError(f'policy "{policy}" is named twice; name each once.')
    seeds = range(seed, seed + episodes)
    if isinstance(scenario, Recorded):
        played = [(name, index, each) for index, name in enumerate(_names(scenario)) for each in seeds]
    else:
        played = [(f"{target}/{each}", each, each) for each in seeds]
    return [
        Task(target, scenario, name, draw, policy, episode_seed, time_limit, by_user=policy in by_user)
        for name, draw, episode_seed in played
        for policy in policies
    ]


def _default_episodes(scenario: Scenario) -> int:
    if isinstance(scenario, RecordedWaves):
        return len(scenario.towns)  # which the seeds take in turn
    return 1 if isinstance(scenario, Recorded) else WAVE_EPISODES if isinstance(scenario, Waves) else EPISODES


def is_stop(row: Row) -> bool:
    """Return whether the policy hung or crashed, in this episode or in an earlier one."""
    return row.cost is None and row.note.startswith(STOPPED)


def play(task: Task, policy: Policy) -> Row:
    """Play a task in this process. A user's policy that raises gives a failed row."""
    return row_of(task, partial(solve, task, policy))


def solve(task: Task, policy: Policy | None = None) -> tuple[Result, CheckedPlan, float]:
    """Return the policy's result, its checked plan, and the seconds of planning without compilation."""
    policy = policy or resolve(task.policy, task.scenario)
    instance = task.scenario.draw(task.draw)
    started = stopwatch()
    result = policy.plan(instance, task.seed, task.time_limit)
    seconds = stopwatch() - started
    return result, check_plan(instance, result.plan), seconds


def _is_interrupt(error: BaseException | None) -> bool:
    """Return whether Ctrl-C caused an error. It can come out of a kernel as a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _names(scenario: Recorded) -> list[str]:
    """Return unique names, since results are paired by name. A shared name gets the instance's index."""
    names = [instance.name for instance in scenario.instances]
    uses = Counter(names)
    return [name if name and uses[name] == 1 else f"{name}#{index}" for index, name in enumerate(names)]


def row_of(task: Task, attempt: Callable[[], tuple[Result, CheckedPlan, float]]) -> Row:
    """Call `attempt`, which works like `solve`, and turn its result or its exception into a row."""
    try:
        result, checked, seconds = attempt()
    except Exception as error:
        if _is_interrupt(error):
            raise KeyboardInterrupt from None
        if is_outside_failure(error) or not (task.by_user or isinstance(error, InputError)):
            raise EpisodeNotPlayed(
                f"{task.policy} could not be played on {task.instance}, because pickenv or the machine "
                f"failed ({describe(error)}). {RESUME_HINT}"
            ) from error
        return failed_row(task, describe(error))
    episode = (task.target, task.instance, task.policy, task.seed)
    verdict = checked.verdict
    note = result.note if verdict.feasible else str(verdict.violations[0])
    return Row(*episode, verdict.cost, verdict.feasible, seconds, dict(verdict.metrics), result.bound, note)


def failed_row(task: Task, note: str) -> Row:
    """Return the row of an episode without a plan."""
    return Row(task.target, task.instance, task.policy, task.seed, note=note)
