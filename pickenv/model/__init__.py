"""The one model behind the scenarios: what is to be done, by whom, and what it costs. Times are minutes."""

from pickenv.model.instance import Instance
from pickenv.model.layout import ROUTINGS, Aisles, Layout, Matrix
from pickenv.model.noise import Noise
from pickenv.model.objective import METRICS, Objective
from pickenv.model.orders import Line, Order, Orders
from pickenv.model.plan import Batch, Plan, Trip
from pickenv.model.resources import Fleet, Picker, Vehicle

__all__ = [
    "METRICS",
    "ROUTINGS",
    "Aisles",
    "Batch",
    "Fleet",
    "Instance",
    "Layout",
    "Line",
    "Matrix",
    "Noise",
    "Objective",
    "Order",
    "Orders",
    "Picker",
    "Plan",
    "Trip",
    "Vehicle",
]
