"""What `optimize` chooses against the best of the full grid, and the trials that it takes.

python -m benchmarks.validation.optimize_accuracy
"""

import tempfile
from pathlib import Path

from wirelesssim.commands.optimize import run_optimize
from wirelesssim.commands.run import run_scenario
from wirelesssim.execution.session import Options
from wirelesssim.images import write_image
from wirelesssim.inputs.pictures import read_image
from wirelesssim.scenario.document import read_document

GRID = {
    "source.redundancy": [0, 0.1, 0.2, 0.3, 0.5, 0.75, 1],
    "fec.rate": ["1/2", "2/3", "3/4", "5/6"],
    "channel.modulation": ["qpsk", "16qam"],
}
POINTS = {"channel.snr_db": [12, 20], "loss.outage": [0, 0.1]}
SCENARIO = {
    "trials": 90,
    "metrics": ["psnr"],
    "budget": {"bandwidth_ratio": "1/4"},
    "source": {"codec": "mdc", "descriptions": 4},
    "fec": {"code": "convolutional"},
    "channel": {"fading": "rayleigh", "coherence": "packet"},
    "sweep": POINTS | GRID,
}


def compare(folder):
    write_image(folder / "half.png", read_image("sample:camera")[::2, ::2])
    document = read_document({**SCENARIO, "images": [folder / "half.png"]})
    grid = run_scenario(document, Options(folder / "grid")).summary.set_index([*POINTS, *GRID])
    for metric in ("psnr", "psnr_of_mean_mse"):
        chosen = run_optimize(document, list(GRID), metric, Options(folder / metric)).summary
        for row in chosen.to_dict("records"):
            point = tuple(row[key] for key in POINTS)
            scores = grid[metric].sort_index()[point]
            own = scores[tuple(row[key] for key in GRID)]
            share = (row["search_trials"] + row["trials"]) / row["grid_trials"]
            print(
                f"{metric:17}{point}: {scores.max() - own:.2f} dB below the best of {len(scores)} "
                f"({scores.max():.2f} dB; fresh trials {row[metric]:.2f}), {share:.1%} of trials"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        compare(Path(temporary))
