"""How the commands check, read and write a plan for one instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pickenv import notices, targets
from pickenv.checker import Verdict
from pickenv.errors import InputError, require_whole
from pickenv.experiments.reports import terminal
from pickenv.formats import pick_lists
from pickenv.formats.text import naming
from pickenv.model import Instance, Plan
from pickenv.problems import MODELS, check, save_plan
from pickenv.scenarios import Scenario
from pickenv.scenarios.dispatch_waves import RecordedWaves


@dataclass(frozen=True)
class CheckedPlan:
    """A plan with the checker's evaluation of it. Every reported result comes from one of these."""

    instance: Instance
    plan: Plan
    verdict: Verdict

    def can_be_saved_as(self, out: Path) -> bool:
        """Return False for the pick lists of an infeasible plan, which nobody should walk."""
        return self.verdict.feasible or out.suffix.lower() != pick_lists.SUFFIX

    def save(self, out: Path, seed: int, settings: Mapping[str, object], seconds: float) -> None:
        """Write the plan, with the seed and settings of its instance and the seconds of planning."""
        save_plan(out, self.instance, self.plan, seed=seed, settings=settings, seconds=seconds)


@dataclass(frozen=True)
class PlanFile:
    """A checked plan from a file, with its instance's title and the cost that the file states, if any."""

    checked: CheckedPlan
    title: str
    claimed_cost: float | None


def check_plan(instance: Instance, plan: Plan) -> CheckedPlan:
    """Run the independent checker on a plan."""
    return CheckedPlan(instance, plan, check(instance, plan))


def check_plan_file(target: str, path: Path, seed: int | None, settings: Mapping[str, object]) -> PlanFile:
    """Read a plan and check it. The seed and settings that the file records apply unless given."""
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
    checked = check_plan(instance, plan)
    return PlanFile(checked, title(target, scenario, seed, merged), stored.claim(checked.verdict.cost))


def title(target: str, scenario: Scenario, seed: int, settings: Mapping[str, object]) -> str:
    """Return a heading that says which instance a plan is for."""
    if isinstance(scenario, targets.Recorded):
        shown = {key: value for key, value in settings.items() if key != "days"}
        return terminal.titled(scenario.draw(seed).name or target, shown)
    return terminal.titled(target, {**settings, "seed": seed})


def load_one(target: str, settings: Mapping[str, object], seed: int = 0) -> Scenario:
    """Load a target for a command that works on one instance. In an order history, the seed picks the day."""
    scenario = targets.load(target, **settings)
    if isinstance(scenario, RecordedWaves) and len(scenario.towns) > 1:
        raise InputError(
            f"{target} holds {len(scenario.towns):,} instances; name one of them, or use pickenv bench."
        )
    if not isinstance(scenario, targets.Recorded) or len(scenario.instances) == 1:
        return scenario
    count = len(scenario.instances)
    if not scenario.days:
        raise InputError(f"{target} holds {count:,} instances; name one of them, or use pickenv bench.")
    day = scenario.days[seed % count]
    notices.tell([f"this is day {day} only; --set days={scenario.days[(seed + 1) % count]} takes another"])
    return targets.Recorded(instances=(scenario.draw(seed),), days=(day,))


def settings_with_day(scenario: Scenario, settings: Mapping[str, object]) -> dict[str, object]:
    """Return the settings for a plan to record. Naming the day keeps them valid as a table grows."""
    days = scenario.days if isinstance(scenario, targets.Recorded) else ()
    return {**settings, "days": days[0]} if days else dict(settings)
