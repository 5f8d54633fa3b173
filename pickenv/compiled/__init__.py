"""What every kernel stands on: the compiler's settings, bundles of named arrays, and random numbers."""

from pickenv.compiled.bundle import Bundle, Floats, Ints, Record, Table, array, record, table
from pickenv.compiled.jit import inlined, kernel, stopwatch

__all__ = [
    "Bundle",
    "Floats",
    "Ints",
    "Record",
    "Table",
    "array",
    "inlined",
    "kernel",
    "record",
    "stopwatch",
    "table",
]
