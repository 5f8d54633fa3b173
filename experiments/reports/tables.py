"""The tables of results: a comparison of policies, and the verdict on one plan."""

from collections.abc import Collection, Iterator, Sequence

from pickenv.experiments import terminal
from pickenv.experiments.bench.comparison import Comparison, Standing
from pickenv.experiments.plans import Judged
from pickenv.experiments.statistics import Estimate

MOST_VIOLATIONS = 20

# Metric: its heading and its legend. A column is left out where it is 0 for every policy.
COLUMNS = {
    "late_orders": ("late", "orders done after their due time"),
    "tardiness": ("tardy", "their minutes of delay, summed"),
    "walk": ("walk", "distance walked"),
    "driving": ("drive", "minutes driven"),
    "items": ("items", "items picked"),
    "distance_per_item": ("an item", "distance walked for each"),
}


def print_comparison(title: str, comparison: Comparison, references: Collection[str] = ()) -> None:
    columns, legend = tabulate(comparison)
    terminal.say(title, "bold")
    terminal.figures(list(columns), zip(*columns.values(), strict=True))
    terminal.say()
    for standing in comparison.standings:
        for note in notes(standing, standing.policy in references):
            terminal.say(f"{standing.policy}: {note}")
    terminal.explain(legend)


def tabulate(comparison: Comparison) -> tuple[dict[str, list[str]], str]:
    """The cells under each heading, and what the headings mean."""
    standings = comparison.standings
    places = _places(standings)
    columns = {"policy": [each.policy for each in standings]}
    columns["cost"] = _estimates([each.cost for each in standings], places, "")
    legend = ["Means an episode; ± is a 95% interval; lower is better."]
    if any(each.difference for each in standings):
        columns["vs best"] = _estimates([each.difference for each in standings], places, "+")
        columns["%"] = ["" if each.relative is None else f"{100 * each.relative:+,.1f}" for each in standings]
        best = f"{comparison.yardstick}, the best {comparison.among} here"
        legend.append(f"vs best: paired difference to {best}.")
    for metric, (heading, meaning) in COLUMNS.items():
        values = [each.metrics.get(metric) for each in standings]
        if largest := max(value or 0 for value in values):
            shown = min(terminal.decimals(largest), 2)
            columns[heading] = ["" if value is None else f"{value:,.{shown}f}" for value in values]
            legend.append(f"{heading}: {meaning}.")
    times = [each.decision_seconds for each in standings]
    columns["time"] = ["" if seconds is None else terminal.duration(seconds) for seconds in times]
    legend.append("time: computing for one decision, which is a batch or a trip.")
    if any(each.first_fault for each in standings):
        columns["failed"] = [
            f"{each.failed + each.infeasible:,}" if each.first_fault else "" for each in standings
        ]
        legend.append("failed: episodes without a feasible plan; one is enough to rank below all with none.")
    return columns, " ".join(legend)


def print_verdict(title: str, judged: Judged) -> None:
    """The cost and what it is made of, or the rules that are broken."""
    verdict = judged.verdict
    if not verdict.feasible:
        terminal.say(f"{title}: infeasible", "bold")
        for violation in verdict.violations[:MOST_VIOLATIONS]:
            terminal.say(f"  {violation}")
        if (more := len(verdict.violations) - MOST_VIOLATIONS) > 0:
            terminal.say(f"  and {more:,} more")
        return
    terminal.say(f"{title}: feasible, cost {verdict.cost:,.2f}", "bold")
    rows = []
    for metric, value in verdict.metrics.items():
        weight = judged.weights.get(metric)
        if value:
            share = [f"{weight:g}", f"{weight * value:,.2f}"] if weight else ["", ""]
            rows.append([metric, f"{value:,.2f}", *share])
    terminal.figures(["metric", "value", "weight", "cost"], rows)


def _places(standings: Sequence[Standing]) -> int:
    """Decimals enough for three digits of the least cost, and for one of the least margin."""
    costs = [terminal.decimals(each.cost.mean) for each in standings if each.cost]
    margins = [each.difference.margin or 0 for each in standings if each.difference]
    return max([0, *costs, *(terminal.decimals(round(margin, 3), 1) for margin in margins)])


def _estimates(estimates: Sequence[Estimate | None], places: int, sign: str) -> list[str]:
    """Cells whose ± signs stand under each other."""
    margins = ["" if not each or each.margin is None else f"{each.margin:,.{places}f}" for each in estimates]
    width = max(map(len, margins))
    return [
        f"{each.mean:{sign}z,.{places}f}" + (f" ± {margin:>{width}}" if margin else "") if each else ""
        for each, margin in zip(estimates, margins, strict=True)
    ]


def notes(standing: Standing, is_reference: bool) -> Iterator[str]:
    episodes = terminal.counted(standing.episodes, "episode")
    if is_reference:
        yield "a reference that knows the future: neither a legal policy nor a proven bound."
    if fault := standing.first_fault:
        counts = {"infeasible": standing.infeasible, "failed": standing.failed}
        what = " and ".join(f"{word} in {count:,}" for word, count in counts.items() if count)
        yield f"{what} of {episodes}{', which its figures leave out' if standing.cost else ''}."
        yield f"first on {fault.instance}: {fault.note}"
        if standing.stop and standing.stop is not fault:
            yield f"then on {standing.stop.instance}: {standing.stop.note}"
    for remark, count in standing.remarks.most_common(3):
        yield f"{remark} ({count:,} of {episodes})"
