"""Tests repeat exactly, each worker keeps to one core, and `run` is the command line."""

import os
import shlex
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

# NumPy's BLAS and torch read these when they are first imported.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
os.environ["COLUMNS"] = "80"  # a small terminal, however the tests are started

# No deadlines: an example that compiles a kernel takes seconds.
settings.register_profile(
    "pickenv", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("pickenv")


@pytest.fixture(autouse=True)
def ctrl_c():
    """SIGINT raises KeyboardInterrupt, here and in child processes. A shell's background jobs ignore it."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def run(capsys):
    """Runs a command line, checks its status, and returns what it printed."""
    from pickenv.experiments.cli import main  # only now, as it imports NumPy

    def run(line, status=0):
        found = main(shlex.split(line))
        printed = capsys.readouterr()
        assert found == status, printed
        return printed

    return run


@pytest.fixture
def among_stored(tmp_path, monkeypatch):
    """Works in a copy of tests/stored/, with no notice of compilation."""
    from support import STORED  # only now, as it imports NumPy

    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "here"))
    monkeypatch.setenv("PICKENV_QUIET", "1")
