"""How the targets of one benchmark fall into tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

from pickenv import targets
from pickenv.errors import InputError, require_number
from pickenv.experiments import terminal
from pickenv.experiments.bench.comparison import Comparison, compare
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import Task, make_tasks
from pickenv.experiments.policies import resolve as policies
from pickenv.experiments.policies import submissions, user_code
from pickenv.experiments.policies.isolation import PolicyProcess, Stopped, default_timeout
from pickenv.experiments.policies.resolve import Kind, Policy
from pickenv.experiments.reports.tables import print_comparison
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded


@dataclass
class Contest:
    """The episodes behind one table."""

    policies: dict[str, Policy]  # without those that are only ever loaded in a process of their own
    settings: Mapping[str, str]
    targets: dict[str, Scenario] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)

    def title(self) -> str:
        first, *others = self.targets
        name = f"{first} and {len(others)} more" if others else first
        low, high = self.tasks[0].seed, self.tasks[-1].seed
        seeds = f"seed {low}" if low == high else f"seeds {low} to {high}"
        instances = terminal.counted(len({(task.target, task.draw) for task in self.tasks}), "instance")
        return f"{terminal.titled(name, self.settings)}: {instances}, {seeds}"

    def of_kind(self, kind: Kind) -> list[str]:
        return [name for name, policy in self.policies.items() if policy.kind == kind]

    def compare(self, rows: Sequence[Row]) -> Comparison:
        """Against the best heuristic or, where none takes part, against the leader."""
        if heuristics := self.of_kind("heuristic"):
            return compare(rows, heuristics)
        legal = {row.policy for row in rows}.difference(self.of_kind("reference"))
        return replace(compare(rows, legal), among="policy")

    def warnings(self) -> Iterator[str]:
        """Name the agents that are about to be tested on what they were trained on."""
        files = {
            digest for each in self.targets.values() if isinstance(each, Recorded) for digest in each.digests
        }
        for name, policy in self.policies.items():
            if met := files & policy.seen:
                yield f"{name} was trained on {len(met)} of these {len(files)} files, which flatters it."


def arrange(
    names: Sequence[str],
    settings: Mapping[str, str],
    entrants: Sequence[str],
    episodes: int | None,
    seed: int,
    time_limit: float | None,
    timeout: float | None = None,
) -> list[Contest]:
    """A contest for each scenario and folder. Single files share one if their costs mean the same.

    Users' files, and all that comes from a folder of policies, will play in processes of their own.
    """
    if timeout is None:
        timeout = default_timeout(time_limit)
    else:
        require_number("the time-out", timeout, positive=True, infinite=True)
    entrants, submitted = _unfold(entrants)
    named = [each for each in entrants if user_code.is_named_by(each) and each not in submitted]
    apart = {*submitted, *named}
    contests: dict[object, Contest] = {}
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f'target "{name}" is named twice; name each once.')
        scenario = targets.load_days("test", name, settings)
        entered = tuple(entrants or policies.defaults(scenario))
        tasks = make_tasks(
            name, scenario, entered, episodes=episodes, seed=seed, time_limit=time_limit, loaded=apart
        )
        if not position:
            faults = {each: _try_out(each, scenario, timeout) for each in named}
        lone = isinstance(scenario, Recorded) and len(scenario.instances) == 1
        key = (scenario.draw(0).objective, entered) if lone else name
        if key not in contests:
            contests[key] = Contest(_harmless(entered, scenario), settings)
        contests[key].targets[name] = scenario
        contests[key].tasks += [
            replace(task, timeout=timeout, fault=faults.get(task.policy, ""))
            if task.policy in apart
            else task
            for task in tasks
        ]
    return list(contests.values())


def compare_all(contests: Sequence[Contest], rows: Sequence[Row]) -> list[tuple[Contest, Comparison]]:
    """`rows` are those of the contests' tasks, in the same order."""
    remaining = iter(rows)
    return [(each, each.compare(list(islice(remaining, len(each.tasks))))) for each in contests]


def print_tables(contests: Sequence[Contest], rows: Sequence[Row]) -> None:
    for position, (contest, comparison) in enumerate(compare_all(contests, rows)):
        if position:
            terminal.say()
        print_comparison(contest.title(), comparison, contest.of_kind("reference"))


def _unfold(entrants: Sequence[str]) -> tuple[list[str], set[str]]:
    """The entrants with each folder of policies replaced by its members, and those members."""
    unfolded, submitted = [], set()
    for name in entrants:
        if not submissions.is_named_by(name):
            unfolded.append(name)
            continue
        found, others = submissions.find(name)
        if not found:
            raise InputError(
                f"{name} holds no agent.json and no policy files; give the --out folder of a pickenv train "
                f'run, or a folder of .py files that each define "{user_code.DEFAULT_NAME}".'
            )
        for other in others:
            terminal.complain(
                f"warning: {other} is left out; an entry is a .py file, a folder with a "
                f"{submissions.MAIN_FILE}, or a trained agent's folder."
            )
        unfolded += found
        submitted.update(found)
    return unfolded, submitted


def _try_out(name: str, scenario: Scenario, timeout: float) -> str:
    """Refuse a mistyped name before any work. A file that cannot be imported only fails: this says why."""
    try:
        with PolicyProcess(name, timeout, quiet=True) as process:
            process.load(scenario)
    except Stopped as error:
        return str(error)
    return ""


def _harmless(names: Sequence[str], scenario: Scenario) -> dict[str, Policy]:
    """The policies that load without running a user's file."""
    loaded = {}
    for name in names:
        if not user_code.is_named_by(name):
            with suppress(InputError):  # a damaged agent in a folder of policies fails its own rows
                loaded[name] = policies.resolve(name, scenario)
    return loaded
