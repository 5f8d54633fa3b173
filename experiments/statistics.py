"""Means and paired differences, with 95% intervals by Student's t."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import TypeAlias

from scipy.special import stdtrit

CONFIDENCE = 0.95

Sample: TypeAlias = Mapping[tuple[str, int], float]  # a value for each instance and seed


@dataclass(frozen=True)
class Estimate:
    """The interval is `mean` ± `margin`. One value alone has no margin."""

    mean: float
    margin: float | None


def estimate(values: Iterable[float]) -> Estimate:
    """The mean of independent values, of which there must be at least one."""
    sample = list(values)
    if len(sample) == 1:
        return Estimate(sample[0], None)
    quantile = float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2))
    return Estimate(fmean(sample), quantile * stdev(sample) / math.sqrt(len(sample)))


def mean(sample: Sample) -> Estimate | None:
    """The mean over instances, or over the seeds of a lone instance.

    Repeats on one instance say nothing new about other instances, so they are averaged first.
    """
    repeats = defaultdict(list)
    for (instance, _), value in sample.items():
        repeats[instance].append(value)
    if not repeats:
        return None
    return estimate(map(fmean, repeats.values()) if len(repeats) > 1 else sample.values())


def difference(first: Sample, second: Sample) -> Estimate | None:
    """The mean of `first` less `second`, paired on the episodes that both have."""
    return mean({episode: value - second[episode] for episode, value in first.items() if episode in second})
