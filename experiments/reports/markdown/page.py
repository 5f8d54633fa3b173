"""The page as Markdown. Every figure and verdict on it comes from the rows."""

import os
import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from textwrap import fill

from pickenv import agents
from pickenv.agents.card import command_options
from pickenv.baselines import CATALOG
from pickenv.experiments import statistics, terminal
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.experiments.reports.markdown.claims import claims
from pickenv.experiments.reports.markdown.scores import Scores
from pickenv.experiments.reports.markdown.suite import agent_folder, is_agent

WIDTH = 120
PROVEN = "proven optimal"
VERDICTS = {True: "yes", False: "**no**", None: ""}

METHOD = f"""\
- Every policy plays the same instances, from seed 0 on, and every plan passes the independent checker. Slow
  policies play fewer seeds. **Mean costs over different seeds do not compare; the percentages do**, as each
  is paired on the seeds that both policies played feasibly. Tables are sorted by the agent's percentage.
- Brackets are 95% percentile intervals of {statistics.RESAMPLES:,} bootstrap resamples of the seeds. On 20
  seeds or fewer they are too narrow, and on 5 or fewer only a hint.
- A win or a loss needs an interval without 0, and p < 0.05 in a two-sided sign-flip test of the paired
  differences, which takes at least 6 seeds. The column *p* is that test's, with no allowance for the
  number of rows.
- A decision is a batch or a trip. Its time is CPU time, without compilation or the checker.
- A constructive rule builds plans and does not improve them. A picking method without a plus has the default
  [dispatch rule](baselines.md#dispatch).
- Each agent is one training run, whose checkpoint was chosen on other seeds than these. Stock PPO on
  `actions="rules"` is measured [with that mode](rules.md).

`make results` is `python -m pickenv.experiments.reports.markdown`. It keeps each row in `results/` and plays only those
that are missing, so it resumes. New weights replay an agent's rows; after any other change to the code,
delete the folder. `--jobs J` uses more cores, and `--quick` writes a small page to `results/quick.md`. The
seeds are set in `experiments/report/lineup.py`."""


def write(home: Sequence[Scores], away: Sequence[Scores], trained: Sequence[Scores] = ()) -> str:
    rows = (row for scores in (*home, *away) for played in scores.rows.values() for row in played)
    minutes = sum(row.seconds or 0 for row in rows) / 60
    opening = (
        f"`make results` writes this page, with {minutes:.0f} CPU minutes of planning on {_machine()}. Lower "
        "costs are better, so **a negative percentage means that the agent is ahead**. Brackets are 95% "
        "intervals ([method](#method))."
    )
    blocks = ["# Results", _prose(opening), *_summary(home), *_goals(home, away)]
    for scores in home:
        blocks += _environment(scores)
    for scores in trained:
        blocks += _trainers(scores)
    return "\n\n".join([*blocks, *_away(away), "## Method", METHOD]) + "\n"


def _summary(home: Sequence[Scores]) -> Iterator[str]:
    lines, beaten = [], 0
    for scores in home:
        target, thinker = scores.event.target, scores.event.thinker
        rivals = scores.ranked(name for name in scores.rows if not is_agent(name) and not _foresees(name))
        gaps = [gap for rival in rivals if (gap := scores.gap(SHIPPED, rival))]
        if not gaps:
            continue
        losses, wins = sum(gap.loses for gap in gaps), sum(gap.wins for gap in gaps)
        beaten += bool(losses)
        versus = [str(scores.gap(agent, rivals[0]) or "") for agent in (SHIPPED, thinker)]
        record = f"{wins} / {len(gaps) - wins - losses} / {losses}"
        lines.append([f"[`{target}`](#{target})", record, f"`{rivals[0]}`", *versus])
    yield "## Summary"
    yield f"A heuristic or solver beats the plain agent in {beaten} of {len(lines)} environments."
    headings = ["Agent wins / undecided / loses", "Best rival", "Agent against it", "With thinking time"]
    yield _table(["Environment", *headings], lines)


def _goals(home: Sequence[Scores], away: Sequence[Scores]) -> Iterator[str]:
    judged = list(claims(home, away))
    yield f"Of the {len(judged)} goals set for the agents, {sum(bool(each.holds) for each in judged)} hold."
    lines = ([f"`{each.place}`", each.goal, each.measured, VERDICTS[each.holds]] for each in judged)
    yield _table(["Environment", "Goal", "Measured", "Holds"], lines)


def _environment(scores: Scores) -> Iterator[str]:
    event, ranked = scores.event, scores.ranked(scores.rows)
    gaps = {name: gap for name in ranked if name != SHIPPED and (gap := scores.gap(SHIPPED, name))}
    winners = [name for name, gap in gaps.items() if gap.loses and not is_agent(name) and not _foresees(name)]
    lines = []
    for name in ranked:
        above = None if name == event.reference else scores.gap(name, event.reference)
        seconds = scores.standings[name].decision_seconds
        label = f"**`{name}`**" if is_agent(name) else f"`{name}`{' (reference)' if _foresees(name) else ''}"
        versus = [str(gaps[name]), _p(gaps[name].p)] if name in gaps else ["", ""]
        distance = f"{above.share.value:+z,.1%}" if above else ""
        time = terminal.duration(seconds) if seconds else ""
        lines.append([label, _seeds(scores, name), _cost(scores, name), *versus, distance, time])
    outcome = f"**The agent loses to {_listed(winners)}.**" if winners else "No rival beats the agent."
    yield f"## {event.target}"
    yield _prose(f"[The scenario]({event.target}.md). {outcome if gaps else ''} {_reference(scores)}")
    headings = ["Policy", "Seeds", "Cost", "Agent against it", "*p*", f"Above `{event.reference}`"]
    yield _table([*headings, "A decision"], lines)
    if event.left_out:
        reasons = (f"{_listed(names)} ({reason})" for reason, names in event.left_out.items())
        yield _prose(f"Left out: {'; '.join(reasons)}.")


def _reference(scores: Scores) -> str:
    name = scores.event.reference
    if not (rows := scores.rows.get(name)):
        return ""
    if proofs := sum(row.note == PROVEN for row in rows):
        return f"`{name}` proves the optimum on {proofs} of its {len(rows)} seeds."
    what = "A reference knows the future: it is no legal policy" if _foresees(name) else "It is a search"
    return f"Distances to `{name}` are on its {len(rows)} seeds. {what}, and no proven bound."


def _trainers(scores: Scores) -> Iterator[str]:
    lines = []
    for name in scores.ranked(scores.rows):
        if folder := agent_folder(scores.event.target, name):
            options = command_options(agents.load(folder).card.training)
            figures = [_seeds(scores, name), _cost(scores, name), str(scores.gap(name, "tuned"))]
            lines.append([f"`{name}`", f"`{options}`", *figures])
    yield "## Trainers and training seeds"
    yield _prose(
        f"Agents of `{scores.event.target}`. [Training](training.md#trainers-and-seeds) has the time that "
        "each took, and how to make them again."
    )
    yield _table(["Agent", "`pickenv train` with", "Seeds", "Cost", "Against `tuned`"], lines)


def _away(away: Sequence[Scores]) -> Iterator[str]:
    lines = []
    for scores in away:
        place = f"`{scores.event.target}`, `{terminal.assignments(scores.event.settings)}`"
        for name in scores.rows:
            if name != SHIPPED and (gap := scores.gap(SHIPPED, name)):
                ahead = "agent" if gap.wins else f"**`{name}`**" if gap.loses else "neither"
                own = ["", ""] if not place else [_seeds(scores, SHIPPED), _cost(scores, SHIPPED)]
                lines.append([place, *own, f"`{name}`", _seeds(scores, name), str(gap), ahead])
                place = ""
    yield "## Away from the training conditions"
    yield _prose(
        "No agent is retrained. `tuned` has [weights of its own](baselines.md#tuned) for each size of the "
        "flagship, whose agent [trained on busier days](training.md#the-shipped-agents) than the default."
    )
    yield _table(
        ["Conditions", "Seeds", "Agent's cost", "Rival", "Seeds", "Agent against it", "Ahead"], lines
    )


def _foresees(policy: str) -> bool:
    return policy in CATALOG and CATALOG[policy].reference


def _seeds(scores: Scores, policy: str) -> str:
    standing = scores.standings[policy]
    faults = {"infeasible": standing.infeasible, "failed": standing.failed}
    return ", ".join(
        [str(standing.episodes), *(f"{count} {word}" for word, count in faults.items() if count)]
    )


def _cost(scores: Scores, policy: str) -> str:
    if (cost := scores.cost(policy)) is None:
        return ""
    places = terminal.decimals(cost.value)
    return f"{cost.value:,.{places}f} [{cost.low:,.{places}f}, {cost.high:,.{places}f}]"


def _p(p: float) -> str:
    return "< 0.01" if p < 0.01 else f"{p:.2f}"


def _listed(policies: Iterable[str]) -> str:
    *first, last = (f"`{policy}`" for policy in policies)
    return f"{', '.join(first)} and {last}" if first else last


def _machine() -> str:
    description = Path("/proc/cpuinfo")
    text = description.read_text(encoding="utf-8") if description.is_file() else ""
    named = re.search(r"model name\s*: (.+)", text)
    return f"a machine with {os.cpu_count()} cores ({named[1] if named else platform.machine()})"


def _prose(text: str) -> str:
    return fill(" ".join(text.split()), WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(headings: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    header, *body = (f"| {' | '.join(cells)} |" for cells in (headings, *lines))
    return "\n".join([header, "|---" * len(headings) + "|", *body])
