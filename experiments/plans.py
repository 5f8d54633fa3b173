"""All that the commands know about plans: how one is judged, written and read."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from pickenv import notices, targets
from pickenv.checker import Verdict
from pickenv.errors import InputError, require_whole
from pickenv.experiments import terminal
from pickenv.formats import pick_lists
from pickenv.formats.text import naming
from pickenv.model import Instance, Plan
from pickenv.problems import MODELS, check, save_plan
from pickenv.scenarios import Scenario


@dataclass(frozen=True)
class Judged:
    """A plan with the checker's verdict. No result is reported but through one of these."""

    instance: Instance
    plan: Plan
    verdict: Verdict

    @property
    def weights(self) -> Mapping[str, float]:
        """What each metric counts for in the cost."""
        return asdict(self.instance.objective)

    def can_be_saved_as(self, out: Path) -> bool:
        """Nobody should be sent to walk an infeasible plan."""
        return self.verdict.feasible or out.suffix.lower() != pick_lists.SUFFIX

    def save(self, out: Path, seed: int, settings: Mapping[str, object], seconds: float) -> None:
        save_plan(out, self.instance, self.plan, seed=seed, settings=settings, seconds=seconds)


@dataclass(frozen=True)
class Submission:
    """A plan from a file."""

    judged: Judged
    title: str
    claimed_cost: float | None


def judge(instance: Instance, plan: Plan) -> Judged:
    return Judged(instance, plan, check(instance, plan))


def judge_file(target: str, path: Path, seed: int | None, settings: Mapping[str, object]) -> Submission:
    """The seed and the settings that the file records apply, unless they are given."""
    stored = MODELS[targets.model_of(target)].read_plan(path)
    seed = stored.seed if seed is None else seed
    require_whole("seed", seed)
    inherited = {key: value for key, value in stored.settings.items() if key not in settings}
    merged = {**inherited, **settings}
    try:
        scenario = load_one(target, merged, seed)
    except InputError as error:
        if not inherited:
            raise
        raise InputError(f"{error} {path} sets {terminal.assignments(inherited)}.") from None
    instance = scenario.draw(seed)
    with naming(path):
        plan = stored.plan_for(instance)
    judged = judge(instance, plan)
    return Submission(judged, title(target, scenario, seed, merged), stored.claim(judged.verdict.cost))


def title(target: str, scenario: Scenario, seed: int, settings: Mapping[str, object]) -> str:
    """Which instance a plan is for."""
    if isinstance(scenario, targets.Recorded):
        return terminal.titled(
            scenario.draw(seed).name or target,
            {key: value for key, value in settings.items() if key != "days"},
        )
    return terminal.titled(target, {**settings, "seed": seed})


def load_one(target: str, settings: Mapping[str, object], seed: int = 0) -> Scenario:
    """A target for a command that works on one instance. The seeds take a history's days in turn."""
    scenario = targets.load(target, **settings)
    if not isinstance(scenario, targets.Recorded) or (count := len(scenario.instances)) == 1:
        return scenario
    if not scenario.days:
        raise InputError(f"{target} holds {count:,} instances; name one of them, or use pickenv bench.")
    day = scenario.days[seed % count]
    notices.tell([f"this is day {day} only; --set days={scenario.days[(seed + 1) % count]} takes another"])
    return targets.Recorded(instances=(scenario.draw(seed),), days=(day,))


def pinned(scenario: Scenario, settings: Mapping[str, object]) -> dict[str, object]:
    """The settings for a plan to record. With its day among them, they outlast a table that grows."""
    days = scenario.days if isinstance(scenario, targets.Recorded) else ()
    return {**settings, "days": days[0]} if days else dict(settings)
