"""The simulator: compiled state and transitions, under a small Python interface."""

from pickenv.sim.simulator import Heuristic, Simulator
from pickenv.sim.view import Resource, View

__all__ = ["Heuristic", "Resource", "Simulator", "View"]
