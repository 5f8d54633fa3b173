"""How time and memory grow with the job: `python -m pickenv.experiments.scripts.scaling [PART...]`.

The parts are `environments`, `readers` and `days`. Without one, the first two are measured.
"""

import gc
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory

from pickenv import baselines, check, notices
from pickenv.errors import unknown
from pickenv.experiments.reports import terminal
from pickenv.experiments.scripts import workloads
from pickenv.experiments.scripts.workloads import Job, Workload
from pickenv.scenarios.online_batching import SIZES, OnlineBatching

POLICIES = ("fcfs", "time-window")
STEADY_DEMAND = 0.9  # which 15 pickers keep up with under either policy
LONGER = 10
ROUNDS = 3
LEAST_SECONDS = 0.05  # of one timing, which the clock of any system resolves


def growth(measured: Iterable[Workload], base: int = 1) -> None:
    """Print each job's figures at `base` times its usual size, and their ratios at ten times that."""
    rows = []
    for name, usual, prepare in measured:
        with TemporaryDirectory() as one, TemporaryDirectory() as ten, notices.sent_to(lambda line: None):
            jobs = prepare(Path(one), base), prepare(Path(ten), LONGER * base)
            jobs[0]()  # loads the kernels
            # The two take turns, so that a change in the machine's load meets both.
            small, large = map(median, zip(*(map(_timed, jobs) for _ in range(ROUNDS)), strict=True))
            less, more = map(_peak, jobs)
        figures = f"{small * 1e3:.1f}", f"{large / small:.1f}", f"{less / 1e6:.2f}", f"{more / less:.1f}"
        rows.append([name, usual, *figures])
    terminal.print_table(["job", "usual size", "CPU ms", "ratio", "peak MB", "ratio"], rows, 2)


def _timed(job: Job) -> float:
    gc.collect()
    started, runs = time.process_time(), 0
    while (spent := time.process_time() - started) < LEAST_SECONDS:
        job()
        runs += 1
    return spent / runs


def _peak(job: Job) -> int:
    """The most bytes that Python, NumPy and the kernels hold for it at once."""
    gc.collect()
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def seconds(policy: str, scenario: OnlineBatching, seed: int = 0) -> float:
    """The processor time to draw a day, plan it and check the plan."""
    started = time.process_time()
    instance = scenario.draw(seed)
    verdict = check(instance, baselines.run(policy, instance).plan)
    if not verdict.feasible:
        raise RuntimeError(f"{policy}: {verdict.violations[0]}")
    return time.process_time() - started


def days(orders: int = SIZES["day"].orders) -> None:
    """Time whole days of `online-batching`."""
    rows = []
    for policy in POLICIES:
        seconds(policy, OnlineBatching())  # loads the kernels
        festival = seconds(policy, OnlineBatching(size="day", orders=orders))
        tenth, whole = (
            OnlineBatching(size="day", orders=count, demand=STEADY_DEMAND, steady=True)
            for count in (orders // LONGER, orders // LONGER * LONGER)
        )
        # The long day is timed amid the short ones, so that a change in the machine's load meets both.
        shorts = [seconds(policy, tenth, seed) for seed in range(LONGER // 2)]
        long = seconds(policy, whole)
        short = fmean(shorts + [seconds(policy, tenth, seed) for seed in range(LONGER // 2, LONGER)])
        rows.append([policy, *(f"{figure:.2f}" for figure in (festival, short, long, long / short))])
    terminal.say(f"Processor seconds to draw, plan and check a day of {orders:,} orders", "bold")
    terminal.print_table(["policy", "festival", "steady, a tenth", "steady", "ratio"], rows, 1)


PARTS: dict[str, Callable[[], None]] = {
    "environments": partial(growth, workloads.ENVIRONMENTS),
    "readers": partial(growth, workloads.READERS),
    "days": days,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or ("environments", "readers"):
        if part not in PARTS:
            sys.exit(str(unknown("part", part, PARTS)))
        PARTS[part]()
