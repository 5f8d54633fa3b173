"""What the tests share."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("PICKENV_DATA", Path(__file__).parents[2] / "shared" / "data"))


def public_data(name):
    """A folder of other people's data, which the repository does not hold. The test skips without it."""
    if not (DATA / name).is_dir():
        pytest.skip(f"no {name} folder in {DATA}; set PICKENV_DATA to where the public data is")
    return DATA / name
