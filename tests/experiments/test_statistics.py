import numpy as np
import pytest
from scipy import stats

from pickenv.experiments.statistics import (
    Estimate,
    bootstrap,
    difference,
    estimate,
    mean,
    sign_flip_test,
)


def sample(*values):
    return {(f"instance {index}", 0): value for index, value in enumerate(values)}


def test_interval_worked_out_on_paper():
    # The variance is 2.5, and a t table gives 2.776 for four degrees of freedom.
    found = estimate([1, 2, 3, 4, 5])
    assert found.mean == 3
    assert found.margin == pytest.approx(2.776 * (2.5 / 5) ** 0.5, abs=1e-3)


def test_one_value_has_no_interval_and_none_has_no_mean():
    assert estimate([7.0]) == Estimate(7.0, None)
    assert mean({}) is None


def test_intervals_cover_the_true_mean_95_times_in_100():
    draws = np.random.default_rng(0).normal(10, 3, (4000, 4)).tolist()
    covered = [abs(found.mean - 10) <= found.margin for found in map(estimate, draws)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.01)


def test_difference_agrees_with_a_paired_t_test():
    generator = np.random.default_rng(1)
    first = generator.normal(300, 100, 30)
    second = first + generator.normal(5, 2, 30)
    found = difference(sample(*first), sample(*second))
    expected = stats.ttest_rel(first, second).confidence_interval(0.95)
    assert (found.mean - found.margin, found.mean + found.margin) == pytest.approx(tuple(expected))


def test_difference_pairs_by_episode_and_not_by_position():
    first = {("a", 0): 11.0, ("b", 0): 500.0, ("c", 0): 31.0}
    second = {("c", 0): 30.0, ("a", 0): 10.0}
    assert difference(first, second) == Estimate(1.0, 0.0)


def test_repeating_the_same_instances_does_not_narrow_the_interval():
    once = sample(10.0, 20.0, 60.0)
    repeated = {(name, seed): value for (name, _), value in once.items() for seed in range(50)}
    assert mean(repeated) == mean(once)


def test_a_lone_instance_has_its_interval_over_seeds():
    assert mean({("a", 0): 1.0, ("a", 1): 3.0}).margin == pytest.approx(12.706, abs=1e-3)


def test_the_bootstrap_of_a_ratio_agrees_with_scipys():
    generator = np.random.default_rng(2)
    base = generator.lognormal(5, 0.5, 60)
    values = base * generator.normal(0.9, 0.1, 60)
    expected = stats.bootstrap(
        (values, base),
        lambda above, below: above.sum() / below.sum(),
        paired=True,
        method="percentile",
        random_state=3,
    )
    found = bootstrap(values, base)
    assert (found.low, found.high) == pytest.approx(tuple(expected.confidence_interval), abs=0.002)
    assert bootstrap(values).value == pytest.approx(values.mean())


@pytest.mark.parametrize(
    ("differences", "p"), [([0.1, 0.2, 0.3, 0.4], 2 / 16), ([-1, 2, 3], 4 / 8), ([0, 0], 1)]
)
def test_sign_flips_counted_on_paper(differences, p):
    assert sign_flip_test(differences) == pytest.approx(p, abs=0.015)
