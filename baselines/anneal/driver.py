"""The annealing loop: it cools any `Search` by a count of steps or by the clock, and can be interrupted."""

import math
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic, TypeVar

from pickenv.compiled import stopwatch

AnyPlan = TypeVar("AnyPlan")

ROUNDS = 400  # temperatures from hot to cold
FEWEST_STEPS, MOST_STEPS = 200, 50_000  # in a round that is counted, not timed
LONGEST_ROUND = 0.05  # seconds
ECHO = 1.0  # seconds within which a second interrupt is the first again: `timeout` and some shells send two
INTERRUPTED = "interrupted, so this is the best plan found by then"


class Search(ABC, Generic[AnyPlan]):
    """It has a plan from the moment it is made, and keeps the best one that it meets."""

    size: int  # the orders that it plans
    steps: int  # how many it takes unless told otherwise
    hot: float  # the first temperature and the last, in units of cost
    cold: float

    @abstractmethod
    def run(self, steps: int, temperature: float) -> None:
        """Try so many moves, in compiled code."""

    @abstractmethod
    def plan(self) -> AnyPlan:
        """The best so far."""

    def temperature(self, progress: float) -> float:
        """Return the temperature at a progress from 0 to 1, which falls geometrically."""
        return float(self.hot * (self.cold / self.hot) ** progress) if self.hot > 0 else 0.0

    def review(self, progress: float, seconds: float) -> None:
        """Called after each round, with progress from 0 to 1 and the seconds left, which may be infinite."""


def anneal(search: Search[AnyPlan], iterations: int | None = None, deadline: float = math.inf) -> AnyPlan:
    """Call `cool`, and return the best plan."""
    cool(search, iterations, deadline)
    return search.plan()


def cool(search: Search[AnyPlan], iterations: int | None, deadline: float) -> None:
    """Cool until the steps are taken or the `stopwatch` reaches the deadline, whichever comes first.

    With neither, the search takes its own number of steps. Without a deadline the result repeats exactly.
    """
    timed, started = deadline < math.inf, stopwatch()
    total = iterations if iterations is not None else math.inf if timed else search.steps
    steps = (
        int(min(max(total / ROUNDS, FEWEST_STEPS), MOST_STEPS)) if total < math.inf else FEWEST_STEPS // 10
    )
    taken, progress, now = 0, 0.0, started
    while taken < total and now < deadline and not interrupted():
        steps, before = int(min(steps, total - taken)), now
        search.run(steps, search.temperature(progress))
        taken, now = taken + steps, stopwatch()
        progress = min(1.0, max(taken / total, (now - started) / (deadline - started)))
        if total == math.inf:
            wanted = min((deadline - started) / ROUNDS, LONGEST_ROUND)
            steps = max(1, int(steps * min(2.0, wanted / max(now - before, 1e-9)) + 0.5))
        search.review(progress, deadline - now)
        now = stopwatch()


@dataclass
class _Request:
    heeded: bool = False  # whether a search has looked, and so will look again
    made: bool = False


_REQUEST: ContextVar[_Request | None] = ContextVar("request", default=None)


def interrupted() -> bool:
    """Whether Ctrl-C has asked the searches to stop."""
    if (request := _REQUEST.get()) is None:
        return False
    request.heeded = True
    return request.made


@contextmanager
def interruptible() -> Iterator[_Request]:
    """Within it, the first Ctrl-C ends the annealing with its best plan. Other work is aborted as ever."""
    request, first = _Request(), math.inf

    def on_interrupt(*_: object) -> None:
        nonlocal first
        first = min(first, time.monotonic())
        if not request.heeded or time.monotonic() > first + ECHO:
            raise KeyboardInterrupt
        request.made = True

    is_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, on_interrupt) if is_main else None
    token = _REQUEST.set(request)
    try:
        yield request
    finally:
        _REQUEST.reset(token)
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
