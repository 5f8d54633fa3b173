"""What the tests share."""

import os
from pathlib import Path

import gymnasium as gym
import pytest

import pickenv

DATA = Path(os.environ.get("PICKENV_DATA", Path(__file__).parents[2] / "shared" / "data"))
STORED = Path(__file__).with_name("stored")
ENVIRONMENTS = [env_id for env_id in gym.registry if env_id.startswith(f"{pickenv.__name__}/")]


def public_data(name):
    """A folder of other people's data, which the repository does not hold. The test skips without it."""
    if not (DATA / name).is_dir():
        pytest.skip(f"no {name} folder in {DATA}; set PICKENV_DATA to where the public data is")
    return DATA / name


def small(env_id):
    """The keywords of `gym.make` for short episodes."""
    return {"source": STORED / "instance-v1.json"} if env_id == "pickenv/Custom-v0" else {"orders": 12}
