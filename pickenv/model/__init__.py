"""The model of picking and delivery: the orders, the warehouse, the workers, the objective and the plan.

All times are in minutes. Lengths are in any one unit, such as metres.
"""

from pickenv.model.instance import Instance
from pickenv.model.layout import ROUTINGS, Aisles, Layout, Matrix
from pickenv.model.noise import Noise
from pickenv.model.objective import METRICS, Objective
from pickenv.model.orders import Line, Order, Orders
from pickenv.model.plan import Batch, Plan, Trip
from pickenv.model.resources import Fleet, Picker, Vehicle
from pickenv.model.roads import Roads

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
    "Roads",
    "Trip",
    "Vehicle",
]
