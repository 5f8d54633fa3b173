"""How long a training run may take, and how much of that is used."""

from dataclasses import dataclass

from pickenv.compiled import stopwatch
from pickenv.errors import InputError, require_number, require_whole


@dataclass
class Budget:
    minutes: float | None
    steps: int | None
    taken: int = 0
    started: float = 0.0

    def __post_init__(self) -> None:
        if self.steps is None:
            require_number("minutes", self.minutes, positive=True)
        elif self.minutes is None:
            require_whole("steps", self.steps, 1, 2**63 - 1)
        else:
            raise InputError("both minutes and steps are given; give one budget.")

    def start(self, taken: int, seconds: float) -> None:
        """Start the clock, with what the run used before it was interrupted."""
        self.taken, self.started = taken, stopwatch() - seconds

    def seconds(self) -> float:
        return stopwatch() - self.started

    def spent(self, begin: float = 0.0, end: float = 1.0) -> float:
        """The share that is used, of the whole budget or of the part between two shares."""
        whole = self.seconds() / (60 * self.minutes) if self.minutes else self.taken / (self.steps or 1)
        return (whole - begin) / (end - begin)
