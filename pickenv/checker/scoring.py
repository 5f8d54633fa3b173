"""From a plan to its verdict."""

import gc
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pickenv.checker.delivery import Delivery
from pickenv.checker.picking import Picking
from pickenv.checker.verdict import Verdict, Violation
from pickenv.model import METRICS, Instance, Plan
from pickenv.model.limits import TOLERANCE


@contextmanager
def _without_collector() -> Iterator[None]:
    """A day's plan is many small lists, in no cycle. Searching them for one slows a check by half."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collector()
def check(instance: Instance, plan: Plan) -> Verdict:
    """Follow anyone's plan, name every rule that it breaks, and score it. A bad plan raises nothing."""
    picking = Picking(instance, plan.batches)
    delivery = Delivery(instance, plan.trips, picking.ready)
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
    release, due = instance.orders.rows["release"].tolist(), instance.orders.rows["due"].tolist()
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
