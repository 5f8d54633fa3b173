"""What the tests share."""

import csv
import os
import time
from pathlib import Path

import gymnasium as gym
import psutil
import pytest

import pickenv

DATA = Path(os.environ.get("PICKENV_DATA", Path(__file__).parents[2] / "shared" / "data"))
STORED = Path(__file__).with_name("stored")
# Those whose actions build loads. `pickenv/Steered-v0` has other spaces, and tests of its own.
ENVIRONMENTS = [
    env_id for env_id, spec in gym.registry.items() if spec.entry_point == f"{pickenv.__name__}.envs:PickEnv"
]

# A policy file that plays as `single+nearest`, but holds each process's second episode until a file exists.
GATED = """
import os, time
DISPATCH_RULE = "nearest"
episodes = 0

class policy:
    def __init__(self):
        global episodes
        episodes += 1
        while episodes > 1 and not os.path.exists({gate!r}):
            time.sleep(0.02)

    def __call__(self, simulator):
        view = simulator.view()
        for picker, order in zip(view.idle_pickers, view.waiting):
            simulator.commit(picker, [order])
"""


def public_data(name):
    """A folder of other people's data, which the repository does not hold. The test skips without it."""
    if not (DATA / name).is_dir():
        pytest.skip(f"no {name} folder in {DATA}; set PICKENV_DATA to where the public data is")
    return DATA / name


def small(env_id):
    """The keywords of `gym.make` for short episodes."""
    return {"source": STORED / "instance-v1.json"} if env_id == "pickenv/Custom-v0" else {"orders": 12}


def timeless(name):
    """The rows of a CSV file, without what a clock decides."""
    rows = csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines())
    return [{key: value for key, value in row.items() if "seconds" not in key} for row in rows]


def command_of(process):
    """Its command line, which is empty once it has ended."""
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def children_of(process, recursive=False):
    """Its children, of which it has none once it has ended."""
    try:
        return process.children(recursive)
    except psutil.Error:
        return []


def wait_for(condition):
    """Long enough for kernels to compile on a busy machine."""
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
