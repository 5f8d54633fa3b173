"""A plan: who does what, and when. Orders, pickers and vehicles go by their index in the instance."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Batch:
    picker: int
    orders: tuple[int, ...]
    start: float


@dataclass(frozen=True)
class Trip:
    vehicle: int
    orders: tuple[int, ...]  # in the sequence of delivery
    start: float  # of loading


@dataclass(frozen=True)
class Plan:
    batches: tuple[Batch, ...] = ()
    trips: tuple[Trip, ...] = ()
