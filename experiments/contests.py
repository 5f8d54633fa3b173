"""How the targets of one benchmark fall into tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from pickenv import targets
from pickenv.errors import InputError
from pickenv.experiments import policies, terminal
from pickenv.experiments.benchmark import Task, make_tasks
from pickenv.experiments.comparison import compare
from pickenv.experiments.policies import Policy
from pickenv.experiments.results import Row
from pickenv.experiments.table import print_comparison
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded


@dataclass
class Contest:
    """The episodes behind one table."""

    policies: dict[str, Policy]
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
) -> list[Contest]:
    """A contest for each scenario and folder. Single files share one if their costs mean the same."""
    contests: dict[object, Contest] = {}
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f'target "{name}" is named twice; name each once.')
        scenario = targets.load(name, **settings)
        entered = tuple(entrants or policies.defaults(scenario))
        tasks = make_tasks(name, scenario, entered, episodes=episodes, seed=seed, time_limit=time_limit)
        lone = isinstance(scenario, Recorded) and len(scenario.instances) == 1
        key = (scenario.draw(0).objective, entered) if lone else name
        if key not in contests:
            contests[key] = Contest({each: policies.resolve(each, scenario) for each in entered}, settings)
        contests[key].targets[name] = scenario
        contests[key].tasks += tasks
    return list(contests.values())


def print_tables(contests: Sequence[Contest], rows: Sequence[Row]) -> None:
    """`rows` are those of the contests' tasks, in the same order."""
    remaining = iter(rows)
    for position, contest in enumerate(contests):
        if position:
            terminal.say()
        heuristics = [name for name, policy in contest.policies.items() if policy.kind == "heuristic"]
        references = [name for name, policy in contest.policies.items() if policy.kind == "reference"]
        comparison = compare(list(islice(remaining, len(contest.tasks))), heuristics)
        print_comparison(contest.title(), comparison, references)
