"""A thread on each core, for tasks whose kernels release the GIL."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")


@contextmanager
def crew(
    hire: Callable[[], Callable[..., Result]], most: int
) -> Iterator[Callable[[Iterable[tuple[Any, ...]]], list[Result]]]:
    """Gives a function that maps tuples of arguments to results, in order.

    Each thread calls `hire` once for a function of its own, which may so keep an environment and scratch.
    """
    own = threading.local()

    def work(arguments: tuple[Any, ...]) -> Result:
        if not hasattr(own, "function"):
            own.function = hire()
        result: Result = own.function(*arguments)
        return result

    with ThreadPoolExecutor(min(_cores(), most)) as pool:
        yield lambda tasks: list(pool.map(work, tasks))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
