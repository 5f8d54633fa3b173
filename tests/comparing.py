"""Assertions that two environments behave alike."""

import numpy as np
from sb3_contrib.common.maskable.utils import get_action_masks


def assert_same(ours, theirs):
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, list | tuple) or getattr(theirs, "dtype", None) == np.dtype(object):
        for one, other in zip(ours, theirs, strict=True):
            assert_same(one, other)
    else:
        np.testing.assert_array_equal(ours, theirs, strict=True)


def assert_same_play(one, other, episodes):
    """Step two vector environments alike, with an illegal action now and then."""
    random = np.random.default_rng(0)
    one.seed(7), other.seed(7)
    np.testing.assert_array_equal(one.reset(), other.reset())
    while episodes > 0:
        masks = get_action_masks(one)
        np.testing.assert_array_equal(masks, get_action_masks(other), strict=True)
        actions = (random.random(masks.shape) + masks * (random.random() < 0.9)).argmax(1)
        observations, rewards, dones, infos = one.step(actions)
        expected = other.step(actions)
        np.testing.assert_equal(
            (observations, dones, list(infos)), (expected[0], expected[2], list(expected[3]))
        )
        np.testing.assert_allclose(rewards, expected[1], rtol=1e-6)
        for index in np.flatnonzero(dones):
            assert infos[index]["TimeLimit.truncated"] is False
            assert infos[index]["terminal_observation"].shape == observations[index].shape
            np.testing.assert_equal(one.reset_infos[index], other.reset_infos[index])
        episodes -= dones.sum()
