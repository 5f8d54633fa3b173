"""The goals that were set for the agents, each judged from the rows."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pickenv.experiments import terminal
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.experiments.reports.markdown.scores import Gap, Scores
from pickenv.experiments.reports.markdown.suite import CONSTRUCTIVE, FLAGSHIP, RIVALS, picking_of

LEAD = 0.15  # of the flagship's agent over its best rival
NEAR = 0.05  # of an agent that thinks to a paper's method
SPEEDUP = 100  # of the flagship's agent over `anneal`


class Claim(NamedTuple):
    place: str
    goal: str
    measured: str = "not measured"
    holds: bool | None = None


def claims(home: Sequence[Scores], away: Sequence[Scores]) -> Iterator[Claim]:
    for scores in home:
        if scores.event.target == FLAGSHIP:
            yield from _flagship(scores, away)
        else:
            yield from _paper(scores)


def _flagship(scores: Scores, away: Sequence[Scores]) -> Iterator[Claim]:
    rivals = [policy for policy in scores.rows if picking_of(policy) in RIVALS]
    names = ", ".join(f"`{rival}`" for rival in RIVALS)
    goal = f"{LEAD:.0%} below the best of {names}, with any dispatch method"
    yield _judge(scores, goal, SHIPPED, rivals, _leads)
    goal = "The same, where dispatch is by a rule and not by a search"
    yield _judge(scores, goal, SHIPPED, _without_searches(rivals), _leads)
    yield _judge(scores, "Beats `anneal`", SHIPPED, ["anneal"])
    yield _speed(scores)
    for other in away:
        settings = other.event.settings
        if other.event.target == FLAGSHIP and (settings.get("size") == "large" or "noise" in settings):
            goal = f"Beats `tuned` with `{terminal.assignments(settings)}`, not retrained"
            yield _judge(other, goal, SHIPPED, ["tuned"])


def _paper(scores: Scores) -> Iterator[Claim]:
    event = scores.event
    rules = [policy for policy in scores.rows if picking_of(policy) in CONSTRUCTIVE]
    yield _judge(scores, "Beats the best constructive rule", SHIPPED, _without_searches(rules))
    goal = f"`{event.thinker}` is within {NEAR:.0%} of the paper's method"
    yield _judge(scores, goal, event.thinker, [event.paper], lambda gap: gap.share.value <= NEAR)


def _leads(gap: Gap) -> bool:
    return gap.wins and gap.share.value <= -LEAD


def _without_searches(policies: Sequence[str]) -> list[str]:
    return [policy for policy in policies if not policy.endswith(("+anneal", "+pyvrp"))]


def _judge(
    scores: Scores,
    goal: str,
    agent: str,
    rivals: Sequence[str],
    test: Callable[[Gap], bool] = lambda gap: gap.wins,
) -> Claim:
    """The agent against the best of the rivals. An agent that is ever infeasible meets no goal."""
    best = next(iter(scores.ranked(rivals)), "")
    if (gap := scores.gap(agent, best)) is None:
        return Claim(scores.event.target, goal)
    measured, faults = f"{gap} against `{best}`, {gap.seeds} seeds", scores.faults(agent)
    measured += f"; infeasible in {faults} more" if faults else ""
    return Claim(scores.event.target, goal, measured, test(gap) and not faults)


def _speed(scores: Scores) -> Claim:
    goal = f"Takes at most 1/{SPEEDUP} of `anneal`'s time a decision"
    standings = map(scores.standings.get, (SHIPPED, "anneal"))
    own, other = (standing.decision_seconds if standing else None for standing in standings)
    if not own or not other:
        return Claim(FLAGSHIP, goal)
    return Claim(FLAGSHIP, goal, f"1/{other / own:.0f}", other / own >= SPEEDUP)
