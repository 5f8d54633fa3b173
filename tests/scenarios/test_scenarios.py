"""The flagship draws what its description says."""

import numpy as np
import pytest

import pickenv


def test_the_flagships_orders_follow_their_distributions():
    orders = pickenv.load("fulfillment", orders=20_000).draw(0).orders
    rows = orders.rows
    assert np.diff(rows["release"]).mean() == pytest.approx(1.25, rel=0.03)
    assert np.ptp(promises := rows["due"] - rows["release"]) == pytest.approx(20, abs=0.1)
    assert promises.mean() == pytest.approx(35, abs=0.2)
    assert np.abs([rows["x"], rows["y"]]).max() == pytest.approx(7, abs=0.01)

    chances = np.repeat([0.01] * 7 + [0.025] * 2 + [0.04], 20)
    assert orders.item_counts().mean() == pytest.approx(
        (chances / (1 - chances)).sum() / (1 - (1 - chances).prod()), rel=0.02
    )
    assert (orders.lines["aisle"] == 9).mean() == pytest.approx(0.04 / 0.16, abs=0.01)


@pytest.mark.parametrize(("size", "least"), [("small", 30), ("large", 1001)])
def test_the_sizes_keep_about_the_same_load(size, least):
    def loads(size):
        drawn = [pickenv.load("fulfillment", size=size).draw(seed) for seed in range(30)]
        rate = len(drawn[0].orders) / np.mean([instance.orders[-1].release for instance in drawn])
        return rate / len(drawn[0].pickers), rate / len(drawn[0].vehicles)

    assert loads(size) == pytest.approx(loads("medium"), rel=0.2)
    assert pickenv.load("fulfillment", size=size).most_orders >= least
