"""Shared set-up. Every kernel is compiled with bounds checks, in a cache of its own."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".cache" / "numba-checked")
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from wirelesssim.images import read_image  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real images and human scores; tests that need it skip without it."""
    if not os.environ.get("WIRELESSSIM_DATA"):
        pytest.skip("WIRELESSSIM_DATA is not set")
    return Path(os.environ["WIRELESSSIM_DATA"]).resolve()


@pytest.fixture(scope="session")
def reference_dir(data_dir):
    """The folder of published error rates, beside the data."""
    return data_dir.parent / "reference"


@pytest.fixture(scope="session")
def camera():
    """A 512×512 grey photo."""
    return read_image("sample:camera")


@pytest.fixture(scope="session")
def astronaut():
    """A 512×512 colour photo."""
    return read_image("sample:astronaut")
