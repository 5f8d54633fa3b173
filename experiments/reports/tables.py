"""The tables of results: a comparison of policies, and the verdict on one plan."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict

from pickenv.experiments.bench.comparison import Comparison, PolicySummary
from pickenv.experiments.plans import CheckedPlan
from pickenv.experiments.reports import terminal
from pickenv.experiments.statistics import Estimate

MAX_VIOLATIONS = 20

# Metric: its heading and its legend. A column is left out where it is 0 for every policy.
COLUMNS = {
    "late_orders": ("late", "orders done after their due time"),
    "tardiness": ("tardy", "their minutes of delay, summed"),
    "walk": ("walk", "distance walked"),
    "driving": ("drive", "minutes driven"),
    "items": ("items", "items picked"),
    "distance_per_item": ("an item", "distance walked for each"),
}


def print_comparison(
    title: str, comparison: Comparison, references: Collection[str] = (), remarks: Sequence[str] = ()
) -> None:
    """Print the table with its notes and legend. `references` are the policies that know the future."""
    columns, legend = tabulate(comparison)
    terminal.say(title, "bold")
    terminal.print_table(list(columns), zip(*columns.values(), strict=True))
    terminal.say()
    for summary in comparison.summaries.values():
        for note in notes(summary, summary.policy in references):
            terminal.say(f"{summary.policy}: {note}")
    for remark in remarks:
        terminal.explain(remark)
    terminal.explain(legend)


def tabulate(comparison: Comparison) -> tuple[dict[str, list[str]], str]:
    """Return the cells under each heading, and a legend that explains the headings."""
    summaries = list(comparison.summaries.values())
    places = _places(summaries)
    columns = {"policy": [each.policy for each in summaries]}
    columns["cost"] = _estimates([each.cost for each in summaries], places, "")
    legend = ["Means an episode; ± is a 95% interval; lower is better."]
    if any(each.difference for each in summaries):
        columns["vs best"] = _estimates([each.difference for each in summaries], places, "+")
        columns["%"] = ["" if each.relative is None else f"{100 * each.relative:+,.1f}" for each in summaries]
        best = f"{comparison.best}, the best {comparison.among} here"
        legend.append(f"vs best: paired difference to {best}.")
    for metric, (heading, meaning) in COLUMNS.items():
        values = [each.metrics.get(metric) for each in summaries]
        if largest := max(value or 0 for value in values):
            shown = min(terminal.decimals(largest), 2)
            columns[heading] = ["" if value is None else f"{value:,.{shown}f}" for value in values]
            legend.append(f"{heading}: {meaning}.")
    times = [each.decision_seconds for each in summaries]
    columns["time"] = ["" if seconds is None else terminal.duration(seconds) for seconds in times]
    legend.append("time: computing for one decision, which is a batch or a trip.")
    if any(each.first_failure for each in summaries):
        columns["failed"] = [
            f"{sum(each.failures.values()):,}" if each.failures else "" for each in summaries
        ]
        legend.append("failed: episodes without a feasible plan; one is enough to rank below all with none.")
    return columns, " ".join(legend)


def print_verdict(title: str, checked: CheckedPlan) -> None:
    """Print a plan's cost with its parts, or the constraints that it breaks."""
    verdict = checked.verdict
    if not verdict.feasible:
        terminal.say(f"{title}: infeasible", "bold")
        for violation in verdict.violations[:MAX_VIOLATIONS]:
            terminal.say(f"  {violation}")
        if len(verdict.violations) > MAX_VIOLATIONS:
            terminal.say(f"  and {len(verdict.violations) - MAX_VIOLATIONS:,} more")
        return
    terminal.say(f"{title}: feasible, cost {verdict.cost:,.2f}", "bold")
    weights = asdict(checked.instance.objective)
    rows = []
    for metric, value in verdict.metrics.items():
        weight = weights.get(metric)
        if value:
            share = [f"{weight:g}", f"{weight * value:,.2f}"] if weight else ["", ""]
            rows.append([metric, f"{value:,.2f}", *share])
    terminal.print_table(["metric", "value", "weight", "cost"], rows)


def _places(summaries: Sequence[PolicySummary]) -> int:
    """Return enough decimals for three digits of the least cost, and for one of the least margin."""
    costs = [terminal.decimals(each.cost.mean) for each in summaries if each.cost]
    margins = [each.difference.margin or 0 for each in summaries if each.difference]
    return max([0, *costs, *(terminal.decimals(round(margin, 3), 1) for margin in margins)])


def _estimates(estimates: Sequence[Estimate | None], places: int, sign: str) -> list[str]:
    """Return cells whose ± signs stand under each other."""
    margins = ["" if not each or each.margin is None else f"{each.margin:,.{places}f}" for each in estimates]
    width = max(map(len, margins))
    means = [f"{each.mean:{sign}z,.{places}f}" if each else "" for each in estimates]
    pairs = zip(means, margins, strict=True)
    return [f"{mean} ± {margin:>{width}}" if margin else mean for mean, margin in pairs]


def notes(summary: PolicySummary, is_reference: bool) -> Iterator[str]:
    """Yield what a reader must know about a policy's row: its failures and its own remarks."""
    episodes = terminal.counted(len(summary.rows), "episode")
    if is_reference:
        yield "a reference that knows the future: neither a legal policy nor a proven bound."
    if failure := summary.first_failure:
        what = " and ".join(f"{kind} in {count:,}" for kind, count in summary.failures.items())
        yield f"{what} of {episodes}{', which its figures leave out' if summary.cost else ''}."
        yield f"first on {failure.instance}: {failure.note}"
        if summary.stop and summary.stop is not failure:
            yield f"then on {summary.stop.instance}: {summary.stop.note}"
    for remark, count in summary.remarks.most_common(3):
        yield f"{remark} ({count:,} of {episodes})"
