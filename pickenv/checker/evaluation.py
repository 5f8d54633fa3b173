"""Evaluating a whole plan: picking, then delivery, then the metrics of the orders."""

import gc
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pickenv.checker.delivery import DeliveryChecker
from pickenv.checker.picking import PickingChecker
from pickenv.checker.verdict import Verdict, Violation
from pickenv.model import METRICS, Instance, Plan
from pickenv.model.limits import TOLERANCE


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector, whose scans of a plan's many small lists slow a check by half."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_garbage_collection()
def check(instance: Instance, plan: Plan) -> Verdict:
    """Verify and score a plan of picking and delivery. An infeasible plan raises nothing."""
    picking = PickingChecker(instance, plan.batches)
    delivery = DeliveryChecker(instance, plan.trips, picking.ready)
    violations = picking.violations + delivery.violations
    for name, ready, done in zip(instance.orders.ids, picking.ready, delivery.done, strict=True):
        if done == math.inf:
            missed = "picked" if ready == math.inf else "delivered"
            violations.append(Violation("unserved", f"order {name} is never {missed}."))
    found = picking.metrics | delivery.metrics | _service_metrics(instance, delivery.done)
    metrics = {name: float(found[name]) for name in METRICS}
    return Verdict(
        feasible=not violations,
        violations=tuple(violations),
        metrics=metrics,
        cost=instance.objective.cost(metrics),
        batches=tuple(picking.outcomes),
        trips=tuple(delivery.outcomes),
        done=tuple(delivery.done),
    )


def _service_metrics(instance: Instance, done: Sequence[float]) -> dict[str, float]:
    """Compute the metrics that depend only on the time at which each order is done."""
    earlier_parts = set()  # a split order is done when its last part is
    for parts in instance.orders.split_orders():
        earlier_parts.update(sorted(parts, key=done.__getitem__)[:-1])
    whole = [index for index in range(len(done)) if index not in earlier_parts]
    done = [done[index] for index in whole]
    release = instance.orders.rows["release"][whole].tolist()
    due = instance.orders.rows["due"][whole].tolist()
    served = [index for index, time in enumerate(done) if time < math.inf]
    lateness = [done[index] - due[index] for index in served if due[index] < math.inf]
    responses = [done[index] - release[index] for index in served]
    makespan = max((done[index] for index in served), default=0.0)
    return {
        "tardiness": sum(late for late in lateness if late > 0),
        "earliness": sum(-late for late in lateness if late < 0),
        "late_orders": sum(late > TOLERANCE for late in lateness),
        "response": sum(responses) / len(done),
        "max_response": max(responses, default=0.0),
        "makespan": makespan,
        "overrun": max(0.0, makespan - max(release)),
        "unserved": len(done) - len(served),
    }
