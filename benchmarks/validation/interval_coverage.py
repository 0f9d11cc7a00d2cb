"""How often the 95% intervals of real runs hold a known answer, over repeated seeds.

python -m benchmarks.validation.interval_coverage
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from wirelesssim.commands.ber import run_error_rates
from wirelesssim.commands.run import run_scenario
from wirelesssim.execution.session import Options
from wirelesssim.images import write_image
from wirelesssim.inputs.pictures import read_image
from wirelesssim.scenario.document import read_document

SEEDS = {"seed": {"start": 1, "stop": 600}}


def cases(folder):
    """A name, a summary with a row for each seed, a column, and that column's true value."""
    camera = read_image("sample:camera")
    crops = [camera[100:124, 200:224], camera[300:324, 100:124]]
    for number, crop in enumerate(crops):
        write_image(folder / "images" / f"{number}.png", crop)
    base = {"images": [folder / "images"], "metrics": ["psnr"], "source": {"codec": "raw"}}

    def run(name, scenario, command=run_scenario):
        document = read_document({**scenario, "sweep": SEEDS})
        return command(document, Options(folder / name)).summary

    bursts = {"trials": 25, "link": {"packet_bytes": 16}, "loss": {"rate": 0.1, "burst": 4}}
    yield "bursty loss", run("bursts", base | bursts), "packet_loss", 0.1

    outage = run("outage", base | {"trials": 50, "loss": {"outage": 0.2}})
    mse = 0.2 * np.mean([(crop - 128.0) ** 2 for crop in crops])  # a picture is exact, or grey
    yield "outage", outage, "failed", 0.2
    yield "outage", outage, "mse", mse
    yield "outage", outage, "psnr_of_mean_mse", 10 * math.log10(255**2 / mse)

    channel = {"modulation": "bpsk", "fading": "rayleigh", "coherence": "packet", "snr_db": 5}
    rates = run("ber", {"channel": channel, "stop": {"max_frames": 100}}, run_error_rates)
    yield "a fade per frame", rates, "ber", (1 - math.sqrt(10**0.5 / (1 + 10**0.5))) / 2


if __name__ == "__main__":
    shares = []
    with tempfile.TemporaryDirectory() as temporary:
        for name, summary, column, truth in cases(Path(temporary)):
            covered = (summary[f"{column}_low"] <= truth) & (truth <= summary[f"{column}_high"])
            shares.append(covered.mean())
            print(f"{name:18}{column:18}{covered.mean():.1%} of {len(summary)} seeds")
    sys.exit(not all(0.92 <= share <= 0.98 for share in shares))
