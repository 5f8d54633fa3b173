"""The comparison of policies on shared episodes. The terminal, HTML and Markdown reports only format it.

Two policies are always paired on the episodes in which both were feasible. There are two kinds of interval.
A `PolicySummary` has Student's t intervals, which `pickenv bench` shows. `Comparison.gap` and
`Comparison.bootstrap_cost` give bootstrap intervals, which the results page shows.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from pickenv.experiments import statistics
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import is_stop
from pickenv.experiments.statistics import Estimate, Interval, Sample

SIGNIFICANCE = 1 - statistics.CONFIDENCE


@dataclass(frozen=True)
class PolicySummary:
    """One policy's figures, over its feasible episodes.

    Attributes:
        policy: The policy's name.
        rows: All its rows, feasible or not.
        costs: The cost of each feasible episode.
        cost: Their mean.
        difference: The mean paired difference to the comparison's best policy.
        relative: That difference as a share of the best policy's cost on the same episodes.
        metrics: The mean of each metric.
        decision_seconds: The computing time for one batch or trip.
        failures: How many episodes were "infeasible", and how many "failed" without a plan.
        first_failure: The first episode of either kind.
        stop: The episode in which it hung or crashed, after which it played no more.
        remarks: How often each note appears in its feasible rows.
    """

    policy: str
    rows: Sequence[Row]
    costs: Sample
    cost: Estimate | None
    difference: Estimate | None
    relative: float | None
    metrics: dict[str, float]
    decision_seconds: float | None
    failures: dict[str, int]
    first_failure: Row | None
    stop: Row | None
    remarks: Counter[str]


@dataclass(frozen=True)
class Gap:
    """How much more one policy costs than another.

    On a handful of seeds a bootstrap interval is far too narrow, so a win or a loss needs the test too.

    Attributes:
        share: The difference as a share of the other's cost. Below 0, the first policy is cheaper.
        seeds: The number of paired episodes.
        p: The p-value of the sign-flip test.
    """

    share: Interval
    seeds: int
    p: float

    @property
    def wins(self) -> bool:
        """Whether the first policy is significantly cheaper."""
        return self.share.high < 0 and self.p < SIGNIFICANCE

    @property
    def loses(self) -> bool:
        """Whether the first policy is significantly more costly."""
        return self.share.low > 0 and self.p < SIGNIFICANCE


@dataclass(frozen=True)
class Comparison:
    """Policies that played on the same instances.

    Attributes:
        summaries: By policy name. Those with fewer failures come first, and then the cheaper ones.
        best: The cheapest candidate that was always feasible, to which the differences are measured.
        among: What the candidates are: "heuristic", or "policy" if no heuristic took part.
    """

    summaries: dict[str, PolicySummary]
    best: str | None
    among: str

    def bootstrap_cost(self, policy: str) -> Interval | None:
        """Return a policy's mean cost, or None if it was never feasible."""
        costs = list(self.summaries[policy].costs.values())
        return statistics.bootstrap(costs) if costs else None

    def gap(self, policy: str, other: str) -> Gap | None:
        """Return the gap of `policy` to `other`, or None if they share fewer than two feasible episodes."""
        own, base = self._paired_costs(policy, other)
        if len(own) < 2:
            return None
        ratio = statistics.bootstrap(own, base)
        p = statistics.sign_flip_test([first - second for first, second in zip(own, base, strict=True)])
        return Gap(Interval(ratio.value - 1, ratio.low - 1, ratio.high - 1), len(own), p)

    def ranked_against(self, other: str, policies: Iterable[str]) -> list[str]:
        """Sort policies by their paired cost ratio to `other`, which is fair even if their seeds differ."""

        def rank(policy: str) -> tuple[bool, float]:
            own, base = self._paired_costs(policy, other)
            return not own, sum(own) / sum(base) if sum(base) else 0.0

        return sorted(policies, key=rank)

    def _paired_costs(self, policy: str, other: str) -> tuple[list[float], list[float]]:
        own, base = (self.summaries[name].costs if name in self.summaries else {} for name in (policy, other))
        shared = [episode for episode in own if episode in base]
        return [own[episode] for episode in shared], [base[episode] for episode in shared]


def compare(rows: Iterable[Row], candidates: Collection[str] = (), among: str = "heuristic") -> Comparison:
    """Rank the policies of these rows, and measure each against the best of `candidates`."""
    played = defaultdict(list)
    for row in rows:
        played[row.policy].append(row)
    # On a few orders all policies tie, and `random` should not then be called the best.
    ranked = sorted(played, key=lambda policy: (_rank(played[policy]), policy == "random"))
    always_feasible = (policy for policy in ranked if all(row.feasible for row in played[policy]))
    best = next((policy for policy in always_feasible if policy in candidates), None)
    best_costs = {} if best is None else _costs(played[best])
    summaries = {name: _summarize(played[name], {} if name == best else best_costs) for name in ranked}
    return Comparison(summaries, best, among)


def _costs(rows: Sequence[Row]) -> Sample:
    feasible = (row for row in rows if row.feasible)
    return {(f"{row.target}/{row.instance}", row.seed): row.cost for row in feasible if row.cost is not None}


def _rank(rows: Sequence[Row]) -> tuple[int, float]:
    costs = _costs(rows).values()
    return sum(not row.feasible for row in rows), fmean(costs) if costs else 0.0


def _summarize(rows: Sequence[Row], best_costs: Sample) -> PolicySummary:
    costs = _costs(rows)
    feasible = [row for row in rows if row.feasible]
    failed = [row for row in rows if not row.feasible]
    counts = Counter("failed" if row.cost is None else "infeasible" for row in failed)
    difference = statistics.difference(costs, best_costs)
    base = statistics.mean({episode: cost for episode, cost in best_costs.items() if episode in costs})
    decisions = sum(row.metrics.get("batches", 0) + row.metrics.get("trips", 0) for row in feasible)
    metric_names = feasible[0].metrics if feasible else {}
    return PolicySummary(
        policy=rows[0].policy,
        rows=rows,
        costs=costs,
        cost=statistics.mean(costs),
        difference=difference,
        relative=difference.mean / base.mean if difference and base and base.mean else None,
        metrics={name: fmean(row.metrics[name] for row in feasible) for name in metric_names},
        decision_seconds=sum(row.seconds or 0 for row in feasible) / decisions if decisions else None,
        failures={kind: counts[kind] for kind in ("infeasible", "failed") if counts[kind]},
        first_failure=failed[0] if failed else None,
        stop=next(filter(is_stop, failed), None),
        remarks=Counter(row.note for row in feasible if row.note),
    )
