"""The length of a batch's route, compiled."""

from pickenv.compiled import Ints, Table, kernel
from pickenv.model import limits
from pickenv.routing.aisles import file_pick, length_in_aisles
from pickenv.routing.router import NEAREST, OPTIMAL, Router
from pickenv.routing.stops import add_stop, held_karp_length, nearest_length


@kernel
def route_length(router: Router, lines: Table, picked: Ints) -> float:
    """The walk that collects `lines[picked]`, whatever their order. Lines may repeat."""
    if len(picked) == 0 or not (router.aisles or router.on_matrix):
        return 0.0
    if len(picked) > router.room:
        raise ValueError("a batch has more lines than its router has room for")

    if router.on_matrix or router.method == NEAREST:
        stops = 0
        for index in picked:
            line = lines[index]
            if router.on_matrix:
                stops = add_stop(router, stops, line["location"], 0.0)
            else:
                stops = add_stop(router, stops, line["aisle"], line["position"])
        if router.method == OPTIMAL and stops <= limits.EXACT_STOPS:
            return held_karp_length(router, stops)
        return nearest_length(router, stops)

    first, last = router.aisles, 0
    for stop in range(len(picked)):
        line = lines[picked[stop]]
        file_pick(router, stop, line["aisle"], line["position"])
        first, last = min(first, line["aisle"]), max(last, line["aisle"])
    return length_in_aisles(router, first, last)
