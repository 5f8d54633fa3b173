"""Tests repeat exactly, and each worker keeps to one core."""

import os

from hypothesis import HealthCheck, settings

# NumPy's BLAS and torch read these when they are first imported.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

# No deadlines: an example that compiles a kernel takes seconds.
settings.register_profile(
    "pickenv", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("pickenv")
