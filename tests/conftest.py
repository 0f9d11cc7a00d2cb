"""Shared set-up. Every kernel is compiled with bounds checks, in a cache of its own."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".cache" / "numba-checked")
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from wirelesssim.images import write_image  # noqa: E402
from wirelesssim.inputs.pictures import read_image  # noqa: E402

pytest_plugins = ["tests.link.fixtures"]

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
def reference_dir():
    """The folder of published points."""
    return ROOT / "benchmarks" / "reference"


@pytest.fixture(scope="session")
def camera():
    """A 512×512 grey photo."""
    return read_image("sample:camera")


@pytest.fixture(scope="session")
def astronaut():
    """A 512×512 colour photo."""
    return read_image("sample:astronaut")


@pytest.fixture(scope="session")
def parts():
    """A plug-in file with a simple codec of three descriptions, and two metrics."""
    return str(ROOT / "tests" / "simulation" / "parts.py")


@pytest.fixture
def small(tmp_path, camera):
    """A quick scenario as a dict: one 64×64 photo, sent raw, with packet loss."""
    write_image(tmp_path / "small.png", camera[100:164, 200:264])
    return {
        "images": [str(tmp_path / "small.png")],
        "trials": 6,
        "metrics": ["psnr"],
        "source": {"codec": "raw"},
        "sweep": {"loss.rate": [0.1, 0.3]},
    }


@pytest.fixture
def simulate(tmp_path):
    """Runs a scenario without drawing it. `command` may be that of `ber` or `optimize`."""
    from wirelesssim.commands.run import run_scenario
    from wirelesssim.execution.session import Options
    from wirelesssim.scenario.document import read_document

    def run(scenario, out="out", command=run_scenario, overrides=None, **options):
        options = Options(tmp_path / out, **{"workers": 1, **options})
        return command(read_document(scenario, overrides), options=options)

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    from typer.testing import CliRunner

    from wirelesssim.cli import app

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
