"""A dense layer on one short vector, where an agent spends most of its time.

The compiler would store and reload every sum for every input. This code keeps the sums in vector registers.
"""

from typing import Any, TypeAlias

import numba
import numpy as np
import numpy.typing as npt
from llvmlite import ir as llvm
from numba.core import cgutils, types
from numba.extending import intrinsic

from pickenv.compiled import inlined

Floats32: TypeAlias = npt.NDArray[np.float32]

LANES = 32  # outputs that are summed at once; LLVM splits them over the registers that a machine has


@inlined
def dense(weights: Floats32, inputs: Floats32, start: Floats32, outputs: Floats32) -> None:
    """Set `outputs = start + inputs @ weights[: len(inputs)]`. All four arrays must be contiguous."""
    vectorized = 0 if numba.config.DISABLE_JIT else len(outputs) - len(outputs) % LANES
    for first in range(0, vectorized, LANES):
        _lanes(weights, inputs, start, outputs, first)
    for unit in range(vectorized, len(outputs)):
        total = start[unit]
        for row in range(len(inputs)):
            total += inputs[row] * weights[row, unit]
        outputs[unit] = total


@intrinsic  # type: ignore[untyped-decorator]
def _lanes(typing: Any, weights: Any, inputs: Any, start: Any, outputs: Any, first: Any) -> Any:
    """Generate the LLVM code of `dense` for the `LANES` outputs that begin at `first`."""
    vector = llvm.VectorType(llvm.FloatType(), LANES)
    zeros = llvm.Constant(llvm.VectorType(llvm.IntType(32), LANES), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        weights, inputs, start, outputs = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:4], values, strict=False)
        )

        def lanes(array: Any, row: Any = None) -> Any:
            offset = values[4] if row is None else builder.add(builder.mul(row, outputs.nitems), values[4])
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        sums = cgutils.alloca_once_value(builder, builder.load(lanes(start), align=4))
        with cgutils.for_range(builder, inputs.nitems) as row:
            value = builder.load(builder.gep(inputs.data, [row.index]))
            single = builder.insert_element(vector(None), value, llvm.IntType(32)(0))
            broadcast = builder.shuffle_vector(single, single, zeros)
            products = builder.fmul(broadcast, builder.load(lanes(weights, row.index), align=4))
            builder.store(builder.fadd(builder.load(sums), products), sums)
        builder.store(builder.load(sums), lanes(outputs), align=4)

    return types.void(weights, inputs, start, outputs, types.intp), generate
