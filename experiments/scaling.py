"""Times whole days of `online-batching`: `python -m pickenv.experiments.scaling`."""

import time
from statistics import fmean

from pickenv import baselines, check
from pickenv.experiments import terminal
from pickenv.scenarios.online_batching import SIZES, OnlineBatching

POLICIES = ("fcfs", "time-window")
STEADY_DEMAND = 0.9  # which 15 pickers keep up with under either policy
LONGER = 10


def seconds(policy: str, scenario: OnlineBatching, seed: int = 0) -> float:
    """The processor time to draw a day, plan it and check the plan."""
    started = time.process_time()
    instance = scenario.draw(seed)
    verdict = check(instance, baselines.run(policy, instance).plan)
    if not verdict.feasible:
        raise RuntimeError(f"{policy}: {verdict.violations[0]}")
    return time.process_time() - started


def main(orders: int = SIZES["day"].orders) -> None:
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
    terminal.figures(["policy", "festival", "steady, a tenth", "steady", "ratio"], rows, 1)


if __name__ == "__main__":
    main()
