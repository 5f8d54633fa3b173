"""Validating the matrices of walking distances and of driving times, and placing their locations on a map."""

import numpy as np

from pickenv.compiled import Floats
from pickenv.errors import InputError
from pickenv.model import limits

LANDMARKS = 64


def square_matrix(name: str, rows: Floats) -> Floats:
    """Copy distances or times into a read-only array, or raise an `InputError` that starts with `name`."""
    matrix = read_only_table(name, rows)
    count = len(matrix)
    if matrix.shape != (count, count) or not 1 <= count <= limits.LOCATIONS:
        expected = f"a square of 1 to {limits.LOCATIONS:,} locations"
        raise InputError(f"{name} have shape {matrix.shape}; expected {expected}.")
    if (matrix < 0).any() or matrix.diagonal().any():
        raise InputError(f"{name} must be at least 0, and 0 from a location to itself.")
    return matrix


def read_only_table(name: str, rows: Floats) -> Floats:
    """Copy rows of numbers into a read-only array, after checking their size."""
    try:
        shape = np.shape(rows) if hasattr(rows, "shape") else (len(rows), max(map(len, rows), default=0))
        fits = len(shape) == 2 and max(shape) <= limits.LOCATIONS  # asked before the copy is made
        values = np.array(rows if fits else (), np.float64, order="C", ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} are not rows of numbers of one length.") from None
    if not fits:
        raise InputError(
            f"{name} have shape {shape}; expected a row for each of 1 to {limits.LOCATIONS:,} locations."
        )
    if not (np.abs(values) <= limits.MAGNITUDE).all():
        raise InputError(f"{name} must be finite, and at most {limits.MAGNITUDE:g}.")
    values.flags.writeable = False
    return values


def sketch(distances: Floats) -> Floats:
    """Return a point for each location, so that their distances are roughly kept (landmark scaling)."""
    count = len(distances)
    marks = np.linspace(0, count - 1, min(count, LANDMARKS)).astype(int)
    squares = ((distances[:, marks] + distances[marks].T) / 2) ** 2
    centred = squares - squares[marks].mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred[marks] / 2)
    points = np.zeros((count, 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9 * values[-1]:
            points[:, axis] = -centred @ vector / (2 * np.sqrt(value))
    return points
