"""An environment's ID stands for its dynamics, observations and rewards. To change them, add a new ID.

`make record` records the IDs without a trajectory, and leaves the others alone.
"""

import json

import gymnasium as gym
import numpy as np
import pytest

from support import ENVIRONMENTS, STORED, small

FILE = STORED / "golden.json"
MARKS = 12


def trajectory(env_id):
    """The running reward and a weighted sum of the observation, at a few steps of one default episode."""
    env = gym.make(env_id, **small(env_id) if env_id == "pickenv/Custom-v0" else {})
    obs, info = env.reset(seed=0)
    weights = np.cos(np.arange(len(obs)))
    rows, seen, earned, over = [], 0.0, 0.0, False
    while not over:
        legal = np.flatnonzero(info["action_mask"])
        seen += float(obs @ weights)
        obs, reward, over, _, info = env.step(legal[(len(rows) ** 2 + 1) % 7 % len(legal)])
        earned += reward
        rows.append([len(rows), round(seen, 4), round(earned, 4)])
    return [rows[at] for at in np.linspace(0, len(rows) - 1, MARKS).astype(int)]


@pytest.mark.parametrize("env_id", sorted({*ENVIRONMENTS, *json.loads(FILE.read_text())}))
def test_an_id_keeps_its_trajectory(env_id):
    np.testing.assert_allclose(trajectory(env_id), json.loads(FILE.read_text())[env_id], atol=1e-3)


if __name__ == "__main__":
    golden = {env_id: trajectory(env_id) for env_id in ENVIRONMENTS} | json.loads(FILE.read_text())
    lines = [f" {json.dumps(env_id)}: {json.dumps(rows)}" for env_id, rows in golden.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
