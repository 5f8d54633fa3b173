"""Timing a plan's batches, and checking the constraints of picking."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pickenv.checker.loads import StageChecker, format_time
from pickenv.checker.routes import route_lengths
from pickenv.checker.verdict import BatchOutcome
from pickenv.model import Batch, Instance, Matrix
from pickenv.model.limits import TOLERANCE
from pickenv.routing.plain import Spot


class PickingChecker(StageChecker):
    """Checks all batches when it is built.

    Attributes:
        ready: For each order, the minute at which it has been picked, or infinity if it never is. Without
            pickers it is the release time.
        outcomes: The end and the distance of each batch of the plan.
        metrics: The metrics that depend on picking alone.
    """

    def __init__(self, instance: Instance, batches: Sequence[Batch]) -> None:
        super().__init__(instance, "picker", instance.pickers)
        for index, batch in enumerate(batches):
            self.add_load(f"batches[{index}]", index, batch.picker, batch.orders, batch.start)
        release = instance.orders.rows["release"].tolist()
        self.ready: list[float] = [math.inf] * len(release) if instance.pickers else release
        self.outcomes = [BatchOutcome(math.nan, 0.0)] * len(batches)
        self.metrics = {"walk": 0.0, "work": 0.0, "wages": 0.0, "completion": 0.0, "batches": len(self.loads)}
        for picker, minutes in sorted(self._time_batches(instance).items()):
            limit = instance.pickers[picker].work_limit
            if minutes > limit + TOLERANCE:
                works = f"picker {picker} works for {format_time(minutes)} minutes"
                self.report("work-limit", f"{works}, and may for {format_time(limit)}.")
        for load in self.loads:
            self.check_precedence(load, "release", "released", release)
        self.check_overlaps()

    def _time_batches(self, instance: Instance) -> dict[int, float]:
        """Route and time every batch, and return the minutes that each picker works."""
        rows = instance.orders.rows
        handling = rows["handling"].tolist()
        skus = instance.orders.lines["sku"].tolist()
        order_lines = list(map(range, rows["first_line"].tolist(), rows["end_line"].tolist()))
        batch_lines = [[line for order in load.orders for line in order_lines[order]] for load in self.loads]
        locations = _pick_locations(instance)
        stops = [[locations[line] for line in lines] for lines in batch_lines]
        walks = route_lengths(instance.layout, instance.routing, stops)

        worked: dict[int, float] = defaultdict(float)
        for load, lines, walk in zip(self.loads, batch_lines, walks, strict=True):
            picker = instance.pickers[load.worker]
            searches = len({skus[line] for line in lines}) if instance.shared_search else len(lines)
            minutes = picker.setup + walk / picker.speed + picker.search * searches + picker.pick * load.items
            minutes += sum(handling[order] for order in load.orders)
            if instance.noise:
                minutes *= float(instance.noise.picking[min(load.orders)])
            load.end = load.start + minutes
            for order in load.orders:
                self.ready[order] = min(self.ready[order], load.end)
            worked[load.worker] += minutes
            self.outcomes[load.index] = BatchOutcome(load.end, walk)
            self.metrics["walk"] += walk
            self.metrics["work"] += minutes
            self.metrics["wages"] += picker.wage * minutes
            self.metrics["completion"] += load.end
        return worked


def _pick_locations(instance: Instance) -> list[Spot]:
    lines = instance.orders.lines
    if isinstance(instance.layout, Matrix):
        return [(location, 0.0) for location in lines["location"].tolist()]
    return list(zip(lines["aisle"].tolist(), lines["position"].tolist(), strict=True))
