"""Fast Gymnasium environments for order fulfillment. Importing this package registers them."""

import pkgutil

# In a checkout the other three layers lie beside this folder, and an installed copy has them inside.
__path__ = pkgutil.extend_path(__path__, __name__)

from pickenv import envs
from pickenv.errors import IllegalMove, InputError
from pickenv.model import (
    Aisles,
    Batch,
    Fleet,
    Instance,
    Line,
    Matrix,
    Noise,
    Objective,
    Order,
    Picker,
    Plan,
    Roads,
    Trip,
    Vehicle,
)
from pickenv.problems import check, load_instance, load_plan, save_instance, save_plan
from pickenv.routing.paths import route
from pickenv.shelves import ShelfBatch, ShelfInstance, ShelfPlan
from pickenv.sim import Simulator
from pickenv.targets import load

__version__ = "0.1.0"
__all__ = [
    "Aisles",
    "Batch",
    "Fleet",
    "IllegalMove",
    "InputError",
    "Instance",
    "Line",
    "Matrix",
    "Noise",
    "Objective",
    "Order",
    "Picker",
    "Plan",
    "Roads",
    "ShelfBatch",
    "ShelfInstance",
    "ShelfPlan",
    "Simulator",
    "Trip",
    "Vehicle",
    "check",
    "load",
    "load_instance",
    "load_plan",
    "route",
    "save_instance",
    "save_plan",
]

envs.register()
