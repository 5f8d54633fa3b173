"""The frontier automaton's stages as straight-line machine code, with no table left to read at run time.

`walks[state]` is the shortest partial tour in each state. A stage replaces it, given the cost of each move.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import groupby
from typing import Any, TypeAlias

from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from pickenv.compiled import Floats
from pickenv.routing.frontier import Transition, automaton

Stage: TypeAlias = Callable[[Floats, tuple[float, ...]], None]


def _stage(name: str, transitions: Callable[[], Sequence[Transition]]) -> Stage:
    """A function for kernels to call. The automaton is only derived when one of them is compiled."""

    def advance(walks: Floats, costs: tuple[float, ...]) -> None:
        before = walks.tolist()
        walks[:] = math.inf
        for target, source, move, _ in transitions():
            walks[target] = min(walks[target], before[source] + costs[move])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def lesser(one: Any, other: Any) -> Any:
            return builder.select(builder.fcmp_ordered("<", one, other), one, other)

        walks = context.make_array(signature.args[0])(context, builder, args[0]).data
        costs = cgutils.unpack_tuple(builder, args[1])
        after = {}
        for target, arriving in groupby(transitions(), lambda transition: transition.target):
            ways = []
            for source, parallel in groupby(arriving, lambda transition: transition.source):
                cost = reduce(lesser, (costs[transition.move] for transition in parallel))
                ways.append(builder.fadd(builder.load(cgutils.gep(builder, walks, source)), cost))
            after[target] = reduce(lesser, ways)
        for target, walk in after.items():
            builder.store(walk, cgutils.gep(builder, walks, target))
        return context.get_dummy_value()

    emit = intrinsic(lambda typing, walks, costs: (types.none(walks, costs), generate))

    def compiled(walks, costs):  # type: ignore[no-untyped-def]
        emit(walks, costs)

    # A symbol is the function's name and a counter of the process that compiled it. Under one name,
    # kernels that different processes cached could link to each other's stages.
    compiled.__name__ = compiled.__qualname__ = name
    overload(advance)(lambda walks, costs: compiled)
    return advance


def _closing(blocks: int) -> list[Transition]:
    return [Transition(0, state, 0) for state in automaton(blocks).closed]


MOST_STATES = 25

serve_only_block = _stage("serve_only_block", lambda: automaton(1).serve[0])
cross_one_block = _stage("cross_one_block", lambda: automaton(1).cross)
close_one_block = _stage("close_one_block", lambda: _closing(1))
serve_front_block = _stage("serve_front_block", lambda: automaton(2).serve[0])
serve_rear_block = _stage("serve_rear_block", lambda: automaton(2).serve[1])
cross_two_blocks = _stage("cross_two_blocks", lambda: automaton(2).cross)
close_two_blocks = _stage("close_two_blocks", lambda: _closing(2))
