"""The headline chart of the results: each policy's cost against its time for a decision."""

import io
from collections.abc import Sequence
from pathlib import Path

from pickenv.experiments.bench.comparison import Comparison
from pickenv.experiments.reports import terminal
from pickenv.formats.text import write_atomically

LEARNED, SEARCH, PUBLISHED = "learned", "our search", "from the papers"
COLOURS = {LEARNED: "#d55e00", SEARCH: "#0072b2", PUBLISHED: "#555555"}
POLICIES = {
    LEARNED: ("agent", "steered"),
    SEARCH: ("anneal", "lookahead"),
    PUBLISHED: ("esd", "gavnd", "time-window", "dga"),
}
BASE = "anneal"
LABEL_OFFSET = (8, 3)  # points
LABEL_OFFSETS = {"steered": (8, -10), "dga": (-26, -3)}  # these labels would meet a neighbour


def draw(target: str, comparison: Comparison, file: Path) -> None:
    """Write the chart as a PNG. A cost is relative to that of `anneal` on the same seeds."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for group, names in POLICIES.items():
        for name in names:
            seconds = comparison.summaries[name].decision_seconds or 0.0
            value, low, high = _share(comparison, name)
            label = group if name == names[0] else None
            spread = [[value - low], [high - value]]
            axes.errorbar(seconds, value, spread, fmt="o", color=COLOURS[group], capsize=3, label=label)
            offset = LABEL_OFFSETS.get(name, LABEL_OFFSET)
            axes.annotate(name, (seconds, value), offset, textcoords="offset points", color=COLOURS[group])
    axes.axhline(0, color="0.8", linewidth=1, zorder=0)
    axes.set(xscale="log", xlabel="CPU time for a decision", ylabel=f"cost against {BASE} (lower is better)")
    axes.margins(x=0.15)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: terminal.duration(seconds)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1.0, 0))
    axes.set_title(f"{target}: cost and time, with 95% intervals")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    write_atomically(file, picture.getvalue())


def _share(comparison: Comparison, name: str) -> Sequence[float]:
    gap = None if name == BASE else comparison.gap(name, BASE)
    return (gap.share.value, gap.share.low, gap.share.high) if gap else (0.0, 0.0, 0.0)
