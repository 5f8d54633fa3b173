"""The discrete-event simulator that both heuristics and environments drive.

`Simulator` and `View` are its Python interface. The other modules hold compiled kernels that work on one
`State`. A *load* is a batch for a picker or a trip for a vehicle, and a *resource* is a picker or a vehicle.
"""

from pickenv.sim.simulator import Heuristic, Simulator
from pickenv.sim.view import Resource, View

__all__ = ["Heuristic", "Resource", "Simulator", "View"]
