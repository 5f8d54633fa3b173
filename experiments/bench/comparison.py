"""From a benchmark's rows to a ranking of its policies."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean

from pickenv.experiments import statistics
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import is_stop
from pickenv.experiments.statistics import Estimate, Sample


@dataclass(frozen=True)
class Standing:
    """One policy's figures, over its feasible episodes."""

    policy: str
    cost: Estimate | None
    difference: Estimate | None  # to the yardstick, episode by episode
    relative: float | None  # the difference as a share of the yardstick's cost on those episodes
    metrics: dict[str, float]  # means
    decision_seconds: float | None  # for a batch or a trip
    episodes: int
    infeasible: int
    failed: int
    first_fault: Row | None
    stop: Row | None  # the episode in which it hung or crashed, after which it played no more
    remarks: Counter[str]
    costs: list[float]


@dataclass(frozen=True)
class Comparison:
    standings: list[Standing]  # cheapest first, but after all that were always feasible if one was not
    yardstick: str | None  # the best heuristic of those that were always feasible
    among: str = "heuristic"  # what the yardstick is the best of


def compare(rows: Sequence[Row], heuristics: Collection[str]) -> Comparison:
    """Rank the policies of these rows, and measure each against the best of `heuristics`."""
    played = defaultdict(list)
    for row in rows:
        played[row.policy].append(row)
    # On a few orders all policies tie, and chance should not then be called the best.
    ranked = sorted(played, key=lambda policy: (_rank(played[policy]), policy == "random"))
    sound = (policy for policy in ranked if all(row.feasible for row in played[policy]))
    yardstick = next((policy for policy in sound if policy in heuristics), None)
    against = {} if yardstick is None else _costs(played[yardstick])
    standings = [_standing(played[policy], {} if policy == yardstick else against) for policy in ranked]
    return Comparison(standings, yardstick)


def _costs(rows: Sequence[Row]) -> Sample:
    return {
        (f"{row.target}/{row.instance}", row.seed): row.cost
        for row in rows
        if row.feasible and row.cost is not None
    }


def _rank(rows: Sequence[Row]) -> tuple[int, float]:
    costs = _costs(rows).values()
    return sum(not row.feasible for row in rows), fmean(costs) if costs else 0.0


def _standing(rows: Sequence[Row], against: Sample) -> Standing:
    costs = _costs(rows)
    feasible = [row for row in rows if row.feasible]
    faults = [row for row in rows if not row.feasible]
    difference = statistics.difference(costs, against)
    base = statistics.mean({episode: cost for episode, cost in against.items() if episode in costs})
    decisions = sum(row.metrics.get("batches", 0) + row.metrics.get("trips", 0) for row in feasible)
    names = feasible[0].metrics if feasible else {}
    return Standing(
        policy=rows[0].policy,
        cost=statistics.mean(costs),
        difference=difference,
        relative=difference.mean / base.mean if difference and base and base.mean else None,
        metrics={name: fmean(row.metrics[name] for row in feasible) for name in names},
        decision_seconds=sum(row.seconds or 0 for row in feasible) / decisions if decisions else None,
        episodes=len(rows),
        infeasible=sum(row.cost is not None for row in faults),
        failed=sum(row.cost is None for row in faults),
        first_fault=faults[0] if faults else None,
        stop=next(filter(is_stop, faults), None),
        remarks=Counter(row.note for row in feasible if row.note),
        costs=list(costs.values()),
    )
