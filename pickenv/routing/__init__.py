"""Picker routes: compiled lengths for simulators and searches, and whole routes in plain Python."""

from pickenv.routing.aisles import s_shape_length
from pickenv.routing.lengths import route_length
from pickenv.routing.router import S_SHAPE, Router

__all__ = ["S_SHAPE", "Router", "route_length", "s_shape_length"]
