"""An event's figures. Two policies are always compared on the seeds in which both were feasible."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pickenv.experiments import statistics
from pickenv.experiments.bench.comparison import compare
from pickenv.experiments.bench.results import Row
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.experiments.reports.markdown.suite import Event
from pickenv.experiments.statistics import Interval

# On a handful of seeds the bootstrap's interval is far too narrow, so a verdict needs the test too.
LEVEL = 1 - statistics.CONFIDENCE


@dataclass(frozen=True)
class Gap:
    """One policy's cost against another's, as a share: below 0 the first is cheaper."""

    share: Interval
    seeds: int
    p: float

    @property
    def wins(self) -> bool:
        return self.share.high < 0 and self.p < LEVEL

    @property
    def loses(self) -> bool:
        return self.share.low > 0 and self.p < LEVEL

    def __str__(self) -> str:
        share = self.share
        return f"{share.value:+z.1%} [{100 * share.low:+z.1f}, {100 * share.high:+z.1f}]"


class Scores:
    def __init__(self, event: Event, rows: Mapping[str, Sequence[Row]]) -> None:
        self.event, self.rows = event, rows
        standings = compare([row for played in rows.values() for row in played], ()).standings
        self.standings = {standing.policy: standing for standing in standings}

    def cost(self, policy: str) -> Interval | None:
        costs = list(self._costs(policy).values())
        return statistics.bootstrap(costs) if costs else None

    def gap(self, policy: str, other: str) -> Gap | None:
        own, base = self._costs(policy), self._costs(other)
        seeds = [seed for seed in own if seed in base]
        if len(seeds) < 2:
            return None
        ratio = statistics.bootstrap([own[seed] for seed in seeds], [base[seed] for seed in seeds])
        p = statistics.sign_flip_test([own[seed] - base[seed] for seed in seeds])
        return Gap(Interval(ratio.value - 1, ratio.low - 1, ratio.high - 1), len(seeds), p)

    def ranked(self, policies: Iterable[str]) -> list[str]:
        """Those that were played, best first. Their seeds differ, so each is measured against the agent."""

        def rank(policy: str) -> tuple[bool, float]:
            own, base = self._costs(policy), self._costs(SHIPPED)
            seeds = [seed for seed in own if seed in base]
            total = sum(base[seed] for seed in seeds)
            return not seeds, sum(own[seed] for seed in seeds) / total if total else 0.0

        return sorted((policy for policy in policies if policy in self.standings), key=rank)

    def faults(self, policy: str) -> int:
        """The episodes that were infeasible, or in which the policy failed."""
        return sum(not row.feasible for row in self.rows.get(policy, ()))

    def _costs(self, policy: str) -> dict[int, float]:
        rows = self.rows.get(policy, ())
        return {row.seed: row.cost for row in rows if row.feasible and row.cost is not None}
