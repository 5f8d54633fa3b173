"""Means and paired differences, with 95% intervals by Student's t or by the bootstrap, and paired tests."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95
RESAMPLES = 10_000

Sample: TypeAlias = Mapping[tuple[str, int], float]  # a value for each instance and seed


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% Student's t interval, `mean` ± `margin`. A single value has no margin."""

    mean: float
    margin: float | None


@dataclass(frozen=True)
class Interval:
    """A figure with its 95% bootstrap interval, whose ends need not be equally far from it."""

    value: float
    low: float
    high: float


def estimate(values: Iterable[float]) -> Estimate:
    """Return the mean of one or more independent values, with its Student's t interval."""
    sample = list(values)
    if len(sample) == 1:
        return Estimate(sample[0], None)
    quantile = float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2))
    return Estimate(fmean(sample), quantile * stdev(sample) / math.sqrt(len(sample)))


def mean(sample: Sample) -> Estimate | None:
    """Estimate the mean over instances, or over the seeds of a lone instance. An empty sample gives None.

    Repeats on one instance say nothing new about other instances, so they are averaged first.
    """
    repeats = defaultdict(list)
    for (instance, _), value in sample.items():
        repeats[instance].append(value)
    if not repeats:
        return None
    return estimate(map(fmean, repeats.values()) if len(repeats) > 1 else sample.values())


def difference(first: Sample, second: Sample) -> Estimate | None:
    """Estimate the mean of `first` minus `second`, paired on the episodes that both have."""
    return mean({episode: value - second[episode] for episode, value in first.items() if episode in second})


def bootstrap(values: Sequence[float], base: Sequence[float] | None = None) -> Interval:
    """Return the mean, or its ratio to the mean of `base`, with a percentile bootstrap interval.

    `values` and `base` are resampled in pairs. The same values always give the same interval.
    """
    numerator, denominator = np.array(values), np.ones(len(values)) if base is None else np.array(base)
    draws = np.random.default_rng(0).integers(len(numerator), size=(RESAMPLES, len(numerator)))
    ratios = numerator[draws].sum(axis=1) / denominator[draws].sum(axis=1)
    low, high = np.quantile(ratios, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Interval(float(numerator.sum() / denominator.sum()), float(low), float(high))


def sign_flip_test(differences: Sequence[float]) -> float:
    """Return the two-sided p-value of a paired randomization test.

    It is the share of random sign flips whose sum is at least as far from 0 as that of the differences.
    """
    values = np.array(differences)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], size=(RESAMPLES, len(values)))
    rounding = 1e-12 * np.abs(values).sum()
    as_far = np.abs((signs * values).sum(axis=1)) >= abs(values.sum()) - rounding
    return (int(as_far.sum()) + 1) / (RESAMPLES + 1)
