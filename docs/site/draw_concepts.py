"""Draw the two pictures of docs/concepts.md, from a run of that page's own code."""

import re
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt

import pickenv

DOCS = Path(__file__).parents[1]
PICKER_COLORS = ("#0072B2", "#009E73")
VAN_COLOR = "#B36B00"
LATE_COLOR = "#C1272D"


def run_page():
    """Run the page's samples, and return the names that they define."""
    page = (DOCS / "concepts.md").read_text(encoding="utf-8")
    names = {}
    for sample in re.findall(r"(?ms)^```python\n(.*?)^```$", page):
        exec(sample, names)
    return names


def mark(axes, x, y, label):
    """Draw an order as a circle with its id."""
    circle = {"boxstyle": "circle", "facecolor": "white"}
    axes.text(x, y, label, ha="center", va="center", weight="bold", bbox=circle)


def draw_store(axes, instance, batch):
    """Draw the aisles, every pick, and the route of one batch."""
    layout = instance.layout
    aisles = [aisle * layout.spacing for aisle in range(layout.count)]
    floor = {"color": "0.9", "linewidth": 14, "capstyle": "projecting"}
    axes.vlines(aisles, 0, layout.length, **floor)
    axes.hlines([0, layout.length], 0, aisles[-1], **floor)

    lines = [line for order in batch.orders for line in instance.orders[order].lines]
    route = pickenv.route(layout, instance.routing, lines)
    color = PICKER_COLORS[batch.picker]
    axes.plot(*zip(*route.path, strict=True), color=color, linewidth=2)
    axes.text(2.5, 10.7, f"first batch: {route.length:g} m", ha="center", color=color)
    for order in instance.orders:
        for line in order.lines:
            mark(axes, aisles[line.aisle], line.position, order.id)
    axes.plot(0, 0, "ks", markersize=9)
    axes.text(0, -1.2, "depot", ha="center")
    axes.set_xticks(aisles, [f"aisle {aisle}" for aisle in range(layout.count)])
    axes.set(title="The store", ylabel="position, metres", xlim=(-1.5, 11.5), ylim=(-1.7, 11.7))


def draw_addresses(axes, instance, plan):
    """Draw the addresses and the trips."""
    for trip in plan.trips:
        stops = [(instance.orders[order].x, instance.orders[order].y) for order in trip.orders]
        arrow = {"arrowstyle": "-|>", "color": VAN_COLOR, "linewidth": 2, "shrinkA": 11, "shrinkB": 11}
        for start, end in pairwise([(0, 0), *stops, (0, 0)]):
            axes.annotate("", end, start, arrowprops=arrow)
    for order in instance.orders:
        mark(axes, order.x, order.y, order.id)
        above = 0.65 if order.y > 0 or (order.y == 0 and order.x < 0) else -1.0
        axes.text(order.x, order.y + above, f"due {order.due:g}", ha="center")
    axes.plot(0, 0, "ks", markersize=9)
    axes.text(0.5, -1.0, "store", ha="center")
    axes.set(title="The addresses", xlabel="x", ylabel="y", xlim=(-5.5, 5.5), ylim=(-5.5, 5.5))


def draw_gantt(axes, instance, plan, verdict):
    """Draw a bar for each load, and mark the deliveries."""
    van_row = len(instance.pickers)
    for batch, outcome in zip(plan.batches, verdict.batches, strict=True):
        color = PICKER_COLORS[batch.picker]
        bar = axes.barh(batch.picker, outcome.end - batch.start, 0.6, batch.start, color=color)
        label = " ".join(instance.orders[order].id for order in batch.orders)
        axes.bar_label(bar, [label], label_type="center", color="white", weight="bold")
    for trip, outcome in zip(plan.trips, verdict.trips, strict=True):
        axes.barh(van_row, outcome.end - trip.start, 0.6, trip.start, color=VAN_COLOR, edgecolor="white")
    for order, done in zip(instance.orders, verdict.done, strict=True):
        mark(axes, done, van_row, order.id)
        if done > order.due:
            axes.text(done, van_row + 0.6, f"{done - order.due:g} min late", ha="center", color=LATE_COLOR)
    release = instance.orders[-1].release
    axes.annotate("D and E are released", (release, -0.3), (release, -0.55), arrowprops={"arrowstyle": "-"})
    axes.set_yticks(range(van_row + 1), ["picker 0", "picker 1", "van"])
    axes.set_ylim(van_row + 0.85, -0.9)


def draw_rewards(axes, steps):
    """Draw each reward that is not 0, at the minute of its action."""
    for number, (minute, *_, reward) in enumerate(steps, 1):
        if reward:
            axes.bar(minute, reward, 0.35, color=LATE_COLOR)
            axes.text(minute + 0.4, min(reward, -2.5), f"step {number}: {reward:g}")
    axes.set(xlabel="minute", ylabel="reward", xlim=(-0.3, 32.5), ylim=(-10, 0))


def main():
    """Write both pictures into docs/images."""
    page = run_page()
    instance = page["instance"]
    plan = page["store"].plan()

    figure, (store, town) = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
    draw_store(store, instance, plan.batches[0])
    draw_addresses(town, instance, plan)
    figure.savefig(DOCS / "images" / "concepts-maps.png", dpi=130)

    figure, (gantt, rewards) = plt.subplots(
        2, sharex=True, height_ratios=(5, 2), figsize=(8, 3.8), layout="constrained"
    )
    draw_gantt(gantt, instance, plan, page["verdict"])
    draw_rewards(rewards, page["steps"])
    figure.savefig(DOCS / "images" / "concepts-timeline.png", dpi=130)


if __name__ == "__main__":
    main()
