"""Following a plan's batches."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pickenv.checker.loads import Stage, clock
from pickenv.checker.routes import route_lengths
from pickenv.checker.verdict import BatchOutcome
from pickenv.model import Batch, Instance, Matrix
from pickenv.model.limits import TOLERANCE
from pickenv.routing.plain import Spot


class Picking(Stage):
    def __init__(self, instance: Instance, batches: Sequence[Batch]) -> None:
        super().__init__(instance, "picker", instance.pickers)
        for place, batch in enumerate(batches):
            self.admit("batches", place, batch.picker, batch.orders, batch.start)
        release = instance.orders.rows["release"].tolist()
        self.ready: list[float] = [math.inf] * len(release) if instance.pickers else release
        self.outcomes = [BatchOutcome(math.nan, 0.0)] * len(batches)
        self.metrics = {"walk": 0.0, "work": 0.0, "wages": 0.0, "completion": 0.0, "batches": len(self.loads)}
        self._follow(instance)
        for load in self.loads:
            self.check_waits(load, "release", "released", release)
        self.check_overlaps()

    def _follow(self, instance: Instance) -> None:
        rows = instance.orders.rows
        handling, skus = rows["handling"].tolist(), instance.orders.lines["sku"].tolist()
        spans = list(map(range, rows["first_line"].tolist(), rows["end_line"].tolist()))
        batches = [[line for index in load.orders for line in spans[index]] for load in self.loads]
        spots = _spots(instance)
        walks = route_lengths(instance.layout, instance.routing, [[spots[at] for at in b] for b in batches])

        worked: dict[int, float] = defaultdict(float)
        for load, lines, walk in zip(self.loads, batches, walks, strict=True):
            picker = instance.pickers[load.worker]
            searches = len({skus[line] for line in lines}) if instance.shared_search else len(lines)
            minutes = picker.setup + walk / picker.speed + picker.search * searches + picker.pick * load.items
            minutes += sum(handling[index] for index in load.orders)
            if instance.noise:
                minutes *= float(instance.noise.picking[min(load.orders)])
            load.end = load.start + minutes
            for index in load.orders:
                self.ready[index] = min(self.ready[index], load.end)
            worked[load.worker] += minutes
            self.outcomes[load.place] = BatchOutcome(load.end, walk)
            self.metrics["walk"] += walk
            self.metrics["work"] += minutes
            self.metrics["wages"] += picker.wage * minutes
            self.metrics["completion"] += load.end

        for number, minutes in sorted(worked.items()):
            if minutes > (limit := instance.pickers[number].work_limit) + TOLERANCE:
                self.report(
                    "work-limit",
                    f"picker {number} works for {clock(minutes)} minutes, and may for {clock(limit)}.",
                )


def _spots(instance: Instance) -> list[Spot]:
    lines = instance.orders.lines
    if isinstance(instance.layout, Matrix):
        return [(location, 0.0) for location in lines["location"].tolist()]
    return list(zip(lines["aisle"].tolist(), lines["position"].tolist(), strict=True))
