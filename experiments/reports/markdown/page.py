"""The results page as Markdown. Every figure on it comes from a `Comparison`."""

from collections.abc import Iterable, Iterator, Sequence
from textwrap import fill
from typing import TypeAlias

from pickenv import agents
from pickenv.agents.card import command_options
from pickenv.baselines import CATALOG
from pickenv.experiments import statistics
from pickenv.experiments.bench.comparison import Comparison, Gap
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.experiments.reports import terminal
from pickenv.experiments.reports.markdown.suite import (
    FITTED,
    STEERED,
    Experiment,
    agent_folder,
    is_learned,
    is_steered,
)

Section: TypeAlias = Sequence[tuple[Experiment, Comparison]]

WIDTH = 120
CHART = "cost-and-time.png"  # beside the page
PROVEN = "proven optimal"  # the note in such a row
CAPTION = "Brackets are 95% percentile bootstrap intervals ([method](#method))."

METHOD = f"""\
- **Instances.** Every policy plays the same instances, from seed 0 on, and the independent checker scores
  every plan. Slow policies play fewer seeds, so **mean costs over different numbers of seeds cannot be
  compared**. The percentages can, because each is paired on the seeds in which both policies were feasible.
  An environment's table is sorted by each policy's paired cost relative to the agent.
- **Intervals.** Brackets are 95% percentile intervals from {statistics.RESAMPLES:,} bootstrap resamples of
  the seeds. They are too narrow on 20 seeds or fewer, and only a hint on 5 or fewer. The tables of
  `pickenv bench` show Student's t intervals instead.
- **Wins and losses.** A win or a loss needs an interval that excludes 0, and p < 0.05 in a two-sided
  sign-flip test of the paired differences. That takes at least 6 seeds. The column *p* gives the test's
  p-value, with no correction for multiple comparisons.
- **Time.** A decision is one batch or one trip. Its time is CPU time, without compilation or the checker.
- **Names.** A picking method without a plus uses the default [dispatch rule](../baselines/dispatch.md).
  `agent:think=N` is the shipped agent with search at decision time. Other names with a colon have [fitted or
  published settings](../baselines/index.md#fitted-settings). `sb3` is [the agent that Stable-Baselines3
  trained](../guides/stable-baselines3.md#the-shipped-agent).
- **Agents.** Each agent is one training run, whose checkpoint was chosen on other seeds than these. PPO with
  `actions="rules"` is measured on [that mode's page](../environments/rule-actions.md).

`make results` runs `python -m pickenv.experiments.reports.markdown`. The command saves each row in `results/`
and plays only those that are missing, so an interrupted run resumes. When an agent's weights change, only its
rows are played again. After any other change to the code, delete the folder. `--jobs J` uses more cores, and
`--quick` writes a small page to `results/quick.md`. The policies and their seeds are listed in
`experiments/reports/markdown/suite.py`."""


def write(defaults: Section, unseen: Section, trainers: Section = ()) -> str:
    """Return the page, from the results of the three sections of `suite`."""
    summaries = (each for _, comparison in (*defaults, *unseen) for each in comparison.summaries.values())
    minutes = sum(row.seconds or 0 for summary in summaries for row in summary.rows) / 60
    opening = (
        "This page compares the shipped agents with the baselines, in every environment. Lower costs are "
        "better, so **a negative percentage means that the agent is ahead**. `make results` writes the page, "
        f"with {minutes:.0f} CPU minutes of planning on [this hardware](speed.md#hardware)."
    )
    blocks = ["# Results", _prose(opening), *_summary(defaults), *_steering(defaults, unseen)]
    for experiment, comparison in defaults:
        blocks += _environment(experiment, comparison)
    for experiment, comparison in trainers:
        blocks += _trainers(experiment, comparison)
    return "\n\n".join([*blocks, *_unseen(unseen), "## Method", METHOD]) + "\n"


def _summary(section: Section) -> Iterator[str]:
    lines = []
    beaten = 0
    for experiment, comparison in section:
        rivals = comparison.ranked_against(SHIPPED, filter(_is_rival, experiment.seeds))
        gaps = [gap for rival in rivals if (gap := comparison.gap(SHIPPED, rival))]
        if not gaps:
            continue
        wins = sum(gap.wins for gap in gaps)
        losses = sum(gap.loses for gap in gaps)
        beaten += bool(losses)
        versus = [_gap(comparison.gap(agent, rivals[0])) for agent in (SHIPPED, experiment.search_agent)]
        record = f"{wins} / {len(gaps) - wins - losses} / {losses}"
        lines.append([f"[`{experiment.target}`](#{experiment.target})", record, f"`{rivals[0]}`", *versus])
    yield "## Summary"
    yield _prose(
        f"A heuristic or solver beats the agent without search in {beaten} of {len(lines)} environments. "
        "Where all orders are known in advance, search wins, and an agent is only the fast choice."
    )
    headings = ["Agent wins / undecided / loses", "Best rival", "Agent against it", "Agent with search"]
    yield _table(["Environment", *headings], lines)


def _steering(defaults: Section, unseen: Section) -> Iterator[str]:
    """Yield the comparison of the searches that allow for the future with `anneal`, which hardly does."""
    lines = []
    for experiment, comparison in (*defaults, *unseen):
        settings = [f"`{terminal.assignments(experiment.settings)}`"] if experiment.settings else []
        first = ", ".join([f"`{experiment.target}`", *settings])
        if STEERED not in experiment.seeds or "greedy" in experiment.seeds:  # waves have their own search
            continue
        trained = sorted(filter(is_steered, experiment.seeds), key=lambda name: name != STEERED)
        for name in (*trained, FITTED, "lookahead", "hindsight"):
            if name in experiment.seeds:
                gap, time = _gap(comparison.gap(name, "anneal")), _time_ratio(comparison, name, "anneal")
                lines.append([first, f"`{name}`", _seeds(comparison, name), gap, time])
                first = ""
    if lines:
        yield "## The steered search"
        yield f"![Each policy's cost against its time for a decision]({CHART})"
        yield _prose(
            "[`steered`](../guides/steer-the-search.md) is `anneal` with learned prices. It is trained at "
            f"each scenario's defaults, and not again for other settings. `{FITTED}` has only the "
            "constants among those prices, and `lookahead` samples futures instead. `hindsight` knows the "
            "future. The folders in `agents/compared` are [other training "
            "seeds](../guides/steer-the-search.md#train-your-own)."
        )
        yield _table(
            ["Conditions", "Policy", "Seeds", "Against `anneal`", "Time, as a multiple of its"], lines
        )


def _time_ratio(comparison: Comparison, name: str, base: str) -> str:
    """Return the ratio of two policies' planning times, on the seeds of the first."""
    own, others = comparison.summaries[name].rows, comparison.summaries[base].rows
    seconds = [sum(row.seconds or 0 for row in rows[: len(own)]) for rows in (own, others)]
    return f"{seconds[0] / seconds[1]:.2f}" if seconds[1] else ""


def _environment(experiment: Experiment, comparison: Comparison) -> Iterator[str]:
    ranked = comparison.ranked_against(SHIPPED, experiment.seeds)
    gaps = {name: gap for name in ranked if name != SHIPPED and (gap := comparison.gap(SHIPPED, name))}
    winners = [name for name, gap in gaps.items() if gap.loses and _is_rival(name)]
    lines = []
    for name in ranked:
        label = f"**`{name}`**" if is_learned(name) else f"`{name}`"
        if _knows_future(name):
            label += " (reference)" if CATALOG[name].reference else " (knows the future)"
        versus = [_gap(gaps[name]), _p_value(gaps[name].p)] if name in gaps else ["", ""]
        above = None if name == experiment.reference else comparison.gap(name, experiment.reference)
        distance = f"{above.share.value:+z,.1%}" if above else ""
        seconds = comparison.summaries[name].decision_seconds
        time = terminal.duration(seconds) if seconds else ""
        lines.append([label, _seeds(comparison, name), _cost(comparison, name), *versus, distance, time])
    outcome = f"**The agent loses to {_listed(winners)}.**" if winners else "No rival beats the agent."
    yield f"## {experiment.target}"
    yield _prose(
        f"The problem is described on [the environment's page](../environments/{experiment.target}.md). "
        f"{outcome if gaps else ''} {_reference(experiment.reference, comparison)}"
    )
    headings = ["Policy", "Seeds", "Cost", "Agent against it", "*p*", f"Above `{experiment.reference}`"]
    yield _table([*headings, "Time per decision"], lines)
    if experiment.left_out:
        reasons = (f"{_listed(names)}, because {reason}" for reason, names in experiment.left_out.items())
        yield _prose(f"The table leaves out {'; '.join(reasons)}.")


def _reference(name: str, comparison: Comparison) -> str:
    """Say what the column "Above" is measured to."""
    if name not in comparison.summaries:
        return ""
    rows = comparison.summaries[name].rows
    if proofs := sum(row.note == PROVEN for row in rows):
        return f"`{name}` proves the optimum on {proofs} of its {len(rows)} seeds."
    what = "knows the future, so it is not a legal policy" if _knows_future(name) else "is a heuristic search"
    return f"Gaps to `{name}` are measured on its {len(rows)} seeds. It {what}, and it proves no lower bound."


def _trainers(experiment: Experiment, comparison: Comparison) -> Iterator[str]:
    lines = []
    for name in comparison.ranked_against(SHIPPED, experiment.seeds):
        if folder := agent_folder(experiment.target, name):
            options = command_options(agents.load(folder).card)
            figures = [_seeds(comparison, name), _cost(comparison, name), _gap(comparison.gap(name, "tuned"))]
            lines.append([f"`{name}`", f"`{options}`", *figures])
    yield "## Trainers and training seeds"
    yield _prose(
        f"These agents were all trained on `{experiment.target}`. [The training guide]"
        "(../guides/train.md#trainers-and-seeds) gives the time that each took, and how to train them again."
    )
    yield _table(["Agent", "`pickenv train` with", "Seeds", "Cost", "Against `tuned`"], lines)


def _unseen(section: Section) -> Iterator[str]:
    lines = []
    for experiment, comparison in section:
        conditions = f"`{experiment.target}`, `{terminal.assignments(experiment.settings)}`"
        first_cells = [conditions, _seeds(comparison, SHIPPED), _cost(comparison, SHIPPED)]
        for name in experiment.seeds:
            if name not in (SHIPPED, STEERED) and (gap := comparison.gap(SHIPPED, name)):
                ahead = "neither"
                if gap.wins or gap.loses:
                    ahead = "agent" if gap.wins else f"**`{name}`**"
                lines.append([*first_cells, f"`{name}`", _seeds(comparison, name), _gap(gap), ahead])
                first_cells = ["", "", ""]
    yield "## Away from the training conditions"
    yield _prose(
        "These settings test how the agents generalize, so no agent is retrained. `tuned` has "
        "[weights of its own](../baselines/rules.md#tuned) for each size of `fulfillment`. That "
        "environment's agent was [trained on busier days](../guides/train.md#the-shipped-agents) than the "
        "default."
    )
    headings = ["Conditions", "Seeds", "Agent's cost", "Rival", "Seeds", "Agent against it", "Ahead"]
    yield _table(headings, lines)


def _knows_future(policy: str) -> bool:
    return policy in CATALOG and CATALOG[policy].clairvoyant


def _is_rival(policy: str) -> bool:
    return not is_learned(policy) and not _knows_future(policy)


def _seeds(comparison: Comparison, policy: str) -> str:
    summary = comparison.summaries[policy]
    return str(len(summary.rows)) + "".join(f", {count} {kind}" for kind, count in summary.failures.items())


def _cost(comparison: Comparison, policy: str) -> str:
    cost = comparison.bootstrap_cost(policy)
    if cost is None:
        return ""
    places = terminal.decimals(cost.value)
    return f"{cost.value:,.{places}f} [{cost.low:,.{places}f}, {cost.high:,.{places}f}]"


def _gap(gap: Gap | None) -> str:
    if gap is None:
        return ""
    return f"{gap.share.value:+z.1%} [{100 * gap.share.low:+z.1f}, {100 * gap.share.high:+z.1f}]"


def _p_value(p: float) -> str:
    return "< 0.01" if p < 0.01 else f"{p:.2f}"


def _listed(policies: Iterable[str]) -> str:
    *first, last = (f"`{policy}`" for policy in policies)
    return f"{', '.join(first)} and {last}" if first else last


def _prose(text: str) -> str:
    return fill(" ".join(text.split()), WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(headings: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    header, *body = (f"| {' | '.join(cells)} |" for cells in (headings, *lines))
    return "\n".join([header, "|---" * len(headings) + "|", *body, "", CAPTION])
