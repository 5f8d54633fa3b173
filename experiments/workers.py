"""Running independent jobs, here or in processes."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from pickenv.errors import require_whole

MOST_JOBS = 1_024
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def each(function: Callable[[Job], Outcome], work: Sequence[Job], jobs: int = 1) -> Iterator[Outcome]:
    """The function's outcomes, in the order of the work.

    Workers are spawned, so a script that asks for several needs `if __name__ == "__main__":`.
    """
    require_whole("jobs", jobs, 1, MOST_JOBS)
    return map(function, work) if jobs == 1 or len(work) < 2 else _in_processes(function, work, jobs)


def _in_processes(function: Callable[[Job], Outcome], work: Sequence[Job], jobs: int) -> Iterator[Outcome]:
    # Ctrl-C ends a worker at once and in silence; the parent reports it.
    pool = ProcessPoolExecutor(
        min(jobs, len(work)),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield from pool.map(function, work)
    except BrokenProcessPool:
        raise ChildProcessError("a worker process died; run with --jobs 1 to see why.") from None
    finally:
        pool.shutdown(cancel_futures=True)
