"""The router: a layout's geometry, a routing, and the scratch space that its kernels work in."""

import math

import numpy as np

from pickenv.compiled import Bundle, Floats, Table, array
from pickenv.errors import require_choice
from pickenv.model.layout import ROUTINGS, Aisles, Layout, Matrix
from pickenv.routing.unrolled import MOST_STATES

S_SHAPE, RETURN, MIDPOINT, LARGEST_GAP, COMBINED, OPTIMAL, NEAREST = range(len(ROUTINGS))
TIE = 1e-9  # length units by which a stop must be nearer than another to count as nearer

# A stretch of an aisle: the least and greatest position of its picks, their number, and the last one filed.
STRETCH = np.dtype([("low", "f8"), ("high", "f8"), ("picks", "i8"), ("latest", "i8")], align=True)
# `place` is an aisle or a location. `previous` chains the stops of one stretch.
STOP = np.dtype([("place", "i8"), ("position", "f8"), ("previous", "i8")], align=True)


class Router(Bundle):
    """What `route_length` needs for batches of up to `most_picks` lines. One thread uses it at a time."""

    method: int  # an index in ROUTINGS
    room: int
    on_matrix: bool

    aisles: int  # 0 on a matrix, and with no layout
    length: float
    spacing: float
    middle: float  # infinite in one block
    depot: int

    distances: Floats = array(np.float64, 2)
    start: int
    end: int

    split: float  # picks beyond it lie in an aisle's second stretch
    stretches: Table = array(STRETCH)  # two for each aisle, all empty between calls
    stops: Table = array(STOP)
    buckets: Table = array(STRETCH)
    walks: Floats = array(np.float64)

    def __init__(self, layout: Layout | None, routing: str, most_picks: int) -> None:
        require_choice("routing", routing, ROUTINGS)
        super().__init__(method=ROUTINGS.index(routing), room=most_picks, middle=math.inf)
        self.stops = np.zeros(most_picks + 1, STOP)
        if isinstance(layout, Matrix):
            require_choice("routing on a matrix", routing, ("nearest", "optimal"))
            self.on_matrix = True
            self.distances, self.start, self.end = layout.distances, layout.start, layout.end
        elif isinstance(layout, Aisles):
            self.aisles, self.depot = layout.count, layout.depot
            self.length, self.spacing, self.middle = layout.length, layout.spacing, layout.middle or math.inf
            self.split = {MIDPOINT: self.length / 2, OPTIMAL: self.middle}.get(self.method, math.inf)
            stretches = np.zeros(2 * layout.count, STRETCH)
            stretches["low"] = math.inf
            self.stretches = stretches
            self.buckets = np.zeros(most_picks + 1, STRETCH)
            self.walks = np.zeros(MOST_STATES)
