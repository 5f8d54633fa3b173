"""Mou (2022), section 5: four heuristics on 3 order counts x 7 workforces x 10 instances.

The paper's instances are not at hand, so these are drawn from its distributions. All workforces meet the
same orders. Its figures print no numbers, so the published values are those of its tables and prose.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from statistics import fmean

from matplotlib.axes import Axes
from scipy import stats

from pickenv.experiments.papers.study import Case, Study, checked, mean, where
from pickenv.scenarios.store_picking import StorePicking

METHODS = ("esd", "vnd", "ga", "gavnd")
ORDERS, QUICK_ORDERS = (40, 60, 80), (20, 30)
REPLICATIONS, QUICK_REPLICATIONS = 10, 1
# Table 4: specialists and flexible workers.
WORKFORCES = {
    "Base": (3, 0),
    "+1F": (3, 1),
    "+1S": (4, 0),
    "+2F": (3, 2),
    "+2S": (5, 0),
    "+3F": (3, 3),
    "+3S": (6, 0),
}
GAPS = (
    ("vnd", "esd"),
    ("ga", "esd"),
    ("gavnd", "esd"),
    ("gavnd", "vnd"),
    ("gavnd", "ga"),
)  # equations 15 to 19
PUBLISHED_TESTS = {"esd": (420, -18.590), "vnd": (1890, -17.327), "ga": (210, -18.771)}  # Table 6: U and Z
PUBLISHED_RANKING = "gavnd, ga, vnd, esd"


def run(study: Study) -> None:
    """Reproduce the paper's comparison of its heuristics."""
    counts, replications = (QUICK_ORDERS, QUICK_REPLICATIONS) if study.quick else (ORDERS, REPLICATIONS)
    cases = [
        {"orders": orders, "workforce": workforce, "seed": replications * place + replication}
        for (place, orders), workforce, replication in product(
            enumerate(counts), WORKFORCES, range(replications)
        )
    ]
    rows = study.measure("instances", solve, cases)
    _tabulate_gaps(study, rows)
    _tabulate_tests(study, rows)
    _tabulate_means(study, rows, "orders")
    _tabulate_means(study, rows, "workforce")
    _tabulate_claims(study, rows)
    _draw(study, rows)


def solve(orders: int, workforce: str, seed: int) -> Case:
    """Each method's total tardiness, and its seconds."""
    specialists, flexible = WORKFORCES[workforce]
    scenario = StorePicking(orders=orders, specialists=specialists, flexible=flexible)
    figures: dict[str, float] = {}
    for method in METHODS:
        checked_plan, seconds = checked(method, scenario, seed)
        figures |= {method: checked_plan.verdict.cost, f"{method}_seconds": seconds}
    return figures


def gaps(rows: Sequence[Case], method: str, reference: str) -> list[float]:
    """The share of the reference's tardiness that the method saves, for each instance."""
    return [1 - row[method] / row[reference] if row[reference] else 0.0 for row in rows]


def rank_sum(sample: Sequence[float]) -> tuple[float, float, float]:
    """The paper's test against as many zeros: their U, its Z corrected for ties, and the two-sided p."""
    if not any(sample):
        return len(sample) ** 2 / 2, 0.0, 1.0
    zeros = [0.0] * len(sample)
    u, p = stats.mannwhitneyu(zeros, sample, use_continuity=False, method="asymptotic")
    return float(u), math.copysign(stats.norm.isf(p / 2), u - len(sample) ** 2 / 2), float(p)


def _grouped(rows: Sequence[Case], *factors: str) -> dict[tuple[str, ...], list[Case]]:
    groups: dict[tuple[str, ...], list[Case]] = {}
    for row in rows:
        groups.setdefault(tuple(str(row[factor]) for factor in factors), []).append(row)
    return groups


def _ranking(rows: Sequence[Case]) -> str:
    return ", ".join(sorted(METHODS, key=lambda method: mean(rows, method)))


def _tabulate_gaps(study: Study, rows: Sequence[Case]) -> None:
    groups = _grouped(rows, "orders", "workforce") | {("all", "all"): list(rows)}
    study.table(
        "gaps",
        "Mean share of tardiness saved (equations 15 to 19)",
        ["orders", "workforce", *(f"{method}/{reference}" for method, reference in GAPS)],
        [[*key, *(f"{fmean(gaps(group, *pair)):.1%}" for pair in GAPS)] for key, group in groups.items()],
        labels=2,
    )


def _tabulate_tests(study: Study, rows: Sequence[Case]) -> None:
    lines = []
    for reference, (published_u, published_z) in PUBLISHED_TESTS.items():
        u, z, p = rank_sum(gaps(rows, "gavnd", reference))
        lines.append([reference, str(published_u), f"{u:.0f}", f"{published_z:.3f}", f"{z:.3f}", f"{p:.1e}"])
    headings = ["gavnd against", "U published", "U measured", "Z published", "Z measured", "p measured"]
    study.table("wilcoxon", "Wilcoxon rank-sum tests of the gaps against zeros (Table 6)", headings, lines)


def _tabulate_means(study: Study, rows: Sequence[Case], factor: str) -> None:
    lines = []
    for key, group in _grouped(rows, factor).items():
        means = [f"{mean(group, method):.1f}" for method in METHODS]
        largest_p = max(rank_sum(gaps(group, "gavnd", reference))[2] for reference in PUBLISHED_TESTS)
        lines.append([*key, *means, f"{mean(group, 'gavnd_seconds'):.2f}", f"{largest_p:.1e}"])
    headings = [factor, *METHODS, "gavnd seconds", "largest p"]
    study.table(f"by-{factor}", f"Mean total tardiness by {factor}, in minutes", headings, lines)


def _tabulate_claims(study: Study, rows: Sequence[Case]) -> None:
    groups, workforces = _grouped(rows, "orders", "workforce").values(), _grouped(rows, "workforce")
    most = max(row["orders"] for row in rows)

    def share(holds: Callable[[list[Case]], bool]) -> str:
        return f"{sum(map(holds, groups))} of {len(groups)}"

    def premium(added: int) -> str:
        flexible, specialists = (mean(workforces[(f"+{added}{kind}",)], "gavnd") for kind in "FS")
        return f"{flexible / specialists - 1:+.2%}" if specialists else "none late"

    slowest = max(row["gavnd_seconds"] for row in where(rows, orders=most))
    lines = [
        [
            "groups where gavnd saves over 10% on esd",
            "21 of 21",
            share(lambda g: fmean(gaps(g, "gavnd", "esd")) > 0.1),
        ],
        ["groups where gavnd is best", "21 of 21", share(lambda g: _ranking(g).startswith("gavnd"))],
        ["groups where ga beats vnd", "21 of 21", share(lambda g: mean(g, "ga") < mean(g, "vnd"))],
        ["ranking, best first", PUBLISHED_RANKING, _ranking(rows)],
        ["tardiness, +1F against +1S", "+2.66%", premium(1)],
        ["tardiness, +2F against +2S", "more", premium(2)],
        ["tardiness, +3F against +3S", "more again", premium(3)],
        [f"gavnd's longest run, {most} orders", "up to 360 s for 80", f"{slowest:.1f} s"],
    ]
    study.table("claims", "The paper's claims", ["claim", "published", "measured"], lines)
    study.note("Base is 3 specialists; +1F adds a flexible worker, and +1S a specialist.")


def _draw(study: Study, rows: Sequence[Case]) -> None:
    by_orders = _grouped(rows, "orders")
    with study.plot("gaps", width=11.0) as figure:
        panels = figure.subplots(1, len(by_orders), sharey=True)
        for axes, ((orders,), group) in zip(panels, by_orders.items(), strict=True):
            _bars(
                axes, group, "workforce", METHODS[1:], lambda g, method: 100 * fmean(gaps(g, method, "esd"))
            )
            axes.axhline(10, color="black", linestyle=":", label="published floor for gavnd")
            axes.set_title(f"{orders} orders")
        panels[0].set_ylabel("tardiness saved on esd, %")
        panels[-1].legend()
    for factor in ("orders", "workforce"):
        with study.plot(f"by-{factor}") as figure:
            axes = figure.subplots()
            _bars(axes, rows, factor, METHODS, mean)
            axes.set_ylabel("mean total tardiness, minutes")
            axes.legend()


def _bars(
    axes: Axes,
    rows: Sequence[Case],
    factor: str,
    methods: Sequence[str],
    height: Callable[[list[Case], str], float],
) -> None:
    groups, width = _grouped(rows, factor), 0.8 / len(methods)
    for place, method in enumerate(methods):
        lefts = [at - 0.4 + place * width for at in range(len(groups))]
        heights = [height(group, method) for group in groups.values()]
        axes.bar(lefts, heights, width, align="edge", label=method, color=f"C{METHODS.index(method)}")
    axes.set_xticks(range(len(groups)), [level for (level,) in groups])
    axes.set_xlabel(factor)
