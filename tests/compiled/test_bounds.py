"""Bounds checking, which `make bounds` turns on for the property tests, really checks."""

import os
import subprocess
import sys

import numba
import pytest

import pickenv
from pickenv.sim.state import enter
from support import STORED

BEYOND = "beyond_its_table_raises"
ENTER_AN_ORDER = f"""
import pickenv
from {enter.__module__} import enter
state = pickenv.sim.state.State(pickenv.load_instance({str(STORED / "instance-v1.json")!r}))
enter(state.waiting, state.orders, 2)
"""


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="the test below runs it with checking on")
def test_an_order_beyond_its_table_raises():
    """In a kernel of the simulator, which is compiled for short loops, and on an array of a bundle."""
    state = pickenv.sim.state.State(pickenv.load_instance(STORED / "instance-v1.json"))
    enter(state.waiting, state.orders, 2)
    with pytest.raises(IndexError):
        enter(state.waiting, state.orders, 3)
    state.waiting.tail = 3
    with pytest.raises(IndexError):
        enter(state.waiting, state.orders, 0)


@pytest.mark.skipif(bool(numba.config.BOUNDSCHECK), reason="checking is on already")
def test_checked_kernels_catch_it_and_are_cached_apart(tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", BEYOND]
    variables = os.environ | {"NUMBA_BOUNDSCHECK": "1", "PICKENV_CACHE_DIR": str(tmp_path)}
    unchecked = subprocess.run(
        [sys.executable, "-c", ENTER_AN_ORDER], env=variables | {"NUMBA_BOUNDSCHECK": "0"}
    )
    assert unchecked.returncode == 0 and any(tmp_path.iterdir())
    run = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert "1 passed" in run.stdout, run.stdout
