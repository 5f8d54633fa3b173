"""From the targets and policies of `pickenv bench` to benchmarks, each of which gives one table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from pickenv import targets
from pickenv.errors import InputError, require_number
from pickenv.experiments.bench import same_options
from pickenv.experiments.bench.comparison import Comparison, compare
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import Task, make_tasks
from pickenv.experiments.policies import submissions, user_code
from pickenv.experiments.policies.isolation import PolicyProcess, Stopped, default_timeout
from pickenv.experiments.policies.resolve import Kind, Policy, default_policies, resolve
from pickenv.experiments.reports import terminal
from pickenv.experiments.reports.tables import print_comparison
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded


@dataclass
class Benchmark:
    """The episodes behind one table.

    Attributes:
        policies: The policies that are loaded in this process. Users' files are not among them.
        settings: The settings that change the targets.
        targets: The scenarios by name.
        tasks: A task for each policy and episode.
        file_options: The keywords of the environment of each agent in a user's file.
    """

    policies: dict[str, Policy]
    settings: Mapping[str, str]
    targets: dict[str, Scenario] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    file_options: dict[str, dict[str, Any]] = field(default_factory=dict)

    def title(self) -> str:
        """Return the table's heading, with the targets, the number of instances and the seeds."""
        first, *others = self.targets
        name = f"{first} and {len(others)} more" if others else first
        low, high = self.tasks[0].seed, self.tasks[-1].seed
        seeds = f"seed {low}" if low == high else f"seeds {low} to {high}"
        instances = terminal.counted(len({(task.target, task.draw) for task in self.tasks}), "instance")
        return f"{terminal.titled(name, self.settings)}: {instances}, {seeds}"

    def of_kind(self, kind: Kind) -> list[str]:
        """Return the names of the policies of one kind."""
        return [name for name, policy in self.policies.items() if policy.kind == kind]

    def compare(self, rows: Sequence[Row]) -> Comparison:
        """Compare with the best heuristic or, if none takes part, with the best policy."""
        if heuristics := self.of_kind("heuristic"):
            return compare(rows, heuristics)
        legal = {row.policy for row in rows}.difference(
            self.of_kind("reference"), self.of_kind("clairvoyant")
        )
        return compare(rows, legal, among="policy")

    def option_notes(self) -> list[str]:
        """Return the lines that say which options users' agents had, and what `tuned` costs under them."""
        options = {name: policy.options for name, policy in self.policies.items() if policy.options}
        return list(same_options.notes(options | self.file_options, self.tasks))

    def warnings(self) -> Iterator[str]:
        """Yield a warning for each agent that is about to be tested on files that it was trained on."""
        recorded = (target for target in self.targets.values() if isinstance(target, Recorded))
        files = {digest for target in recorded for digest in target.digests}
        for name, policy in self.policies.items():
            if seen := files & policy.training_digests:
                yield f"{name} was trained on {len(seen)} of these {len(files)} files, which flatters it."

    def print_warnings(self) -> None:
        """Print the warnings on standard error."""
        for warning in self.warnings():
            terminal.complain(f"warning: {warning}")


def make_benchmarks(
    names: Sequence[str],
    settings: Mapping[str, str],
    policy_names: Sequence[str],
    episodes: int | None,
    seed: int,
    time_limit: float | None,
    timeout: float | None = None,
) -> list[Benchmark]:
    """Make a benchmark for each scenario and folder in `names`.

    Single files share one benchmark if they have the same objective. Users' files, and all that comes from
    a folder of policies, will play in processes of their own, with `timeout` seconds for an episode.
    `episodes`, `seed` and `time_limit` are those of `make_tasks`.
    """
    if timeout is None:
        timeout = default_timeout(time_limit)
    else:
        require_number("the time-out", timeout, positive=True, infinite=True)
    policy_names, submitted = _expand_folders(policy_names)
    user_files = [each for each in policy_names if user_code.is_named_by(each) and each not in submitted]
    isolated = {*submitted, *user_files}
    tried: dict[str, tuple[str, dict[str, Any] | None]] = {}
    benchmarks: dict[object, Benchmark] = {}
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f'target "{name}" is named twice; name each once.')
        scenario = targets.load_days("test", name, settings)
        played = tuple(policy_names or default_policies(scenario))
        tasks = make_tasks(
            name, scenario, played, episodes=episodes, seed=seed, time_limit=time_limit, loaded=isolated
        )
        for each in user_files:  # a scenario has default options of its own, and a failure is not repeated
            if each not in tried or not (tried[each][0] or isinstance(scenario, Recorded)):
                tried[each] = _try_loading(each, scenario, timeout)
        is_single_file = isinstance(scenario, Recorded) and len(scenario.instances) == 1
        key = (scenario.draw(0).objective, played) if is_single_file else name
        if key not in benchmarks:
            benchmarks[key] = Benchmark(_load_built_in(played, scenario), settings)
        benchmarks[key].targets[name] = scenario
        benchmarks[key].file_options |= {each: options for each, (_, options) in tried.items() if options}
        for task in tasks:
            if task.policy in isolated:
                load_error, _ = tried.get(task.policy, ("", None))
                task = replace(task, timeout=timeout, stop_reason=load_error)
            benchmarks[key].tasks.append(task)
    return list(benchmarks.values())


def compare_all(benchmarks: Sequence[Benchmark], rows: Sequence[Row]) -> list[tuple[Benchmark, Comparison]]:
    """Pair each benchmark with its comparison. `rows` are those of all their tasks, in order."""
    remaining = iter(rows)
    return [(each, each.compare(list(islice(remaining, len(each.tasks))))) for each in benchmarks]


def print_tables(benchmarks: Sequence[Benchmark], rows: Sequence[Row]) -> None:
    """Print each benchmark's table. `rows` are those of all their tasks, in order."""
    for position, (benchmark, comparison) in enumerate(compare_all(benchmarks, rows)):
        if position:
            terminal.say()
        print_comparison(
            benchmark.title(), comparison, benchmark.of_kind("reference"), benchmark.option_notes()
        )


def _expand_folders(policy_names: Sequence[str]) -> tuple[list[str], set[str]]:
    """Return the names with each folder of policies replaced by its members, and those members."""
    expanded = []
    submitted = set()
    for name in policy_names:
        if not submissions.is_named_by(name):
            expanded.append(name)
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
        expanded += found
        submitted.update(found)
    return expanded, submitted


def _try_loading(name: str, scenario: Scenario, timeout: float) -> tuple[str, dict[str, Any] | None]:
    """Return why a user's file cannot be imported, if so, and its options if it is an agent.

    A mistyped name raises an `InputError`.
    """
    try:
        with PolicyProcess(name, timeout, quiet=True) as process:
            process.load(scenario)
    except Stopped as error:
        return str(error), None
    return "", process.options


def _load_built_in(names: Sequence[str], scenario: Scenario) -> dict[str, Policy]:
    """Load the policies that need no user's code."""
    loaded = {}
    for name in names:
        if not user_code.is_named_by(name):
            with suppress(InputError):  # a damaged agent in a folder of policies fails its own rows
                loaded[name] = resolve(name, scenario)
    return loaded
