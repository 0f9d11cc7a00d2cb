"""Poisson pictures of one size on a clean path, against the M/D/1 queue. It takes four minutes.

python -m benchmarks.validation.queues
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

import wirelesssim as ws

SERVICE_MS = 10
LOADS = (0.2, 0.4, 0.6, 0.8, 0.9)


def latency_ms(load: float) -> float:
    """The Pollaczek-Khinchine formula."""
    return SERVICE_MS * (1 + load / (2 * (1 - load)))


def age_ms(load: float) -> float:
    """The mean age of information (Inoue, Masuyama, Takine and Tanaka, 2019)."""
    return SERVICE_MS * (1 / (2 * (1 - load)) + 1 / 2 + (1 - load) * math.exp(load) / load)


def main(streams: int = 30) -> bool:
    print("| Load | Latency (ms) | In theory | Age (ms) | In theory |\n|---|---|---|---|---|")
    agrees = True
    with tempfile.TemporaryDirectory() as folder:
        np.save(image := Path(folder, "tiny.npy"), np.arange(64, dtype=np.uint8).reshape(8, 8) * 4)
        for seed, load in enumerate(LOADS):
            pictures = round(max(2000, 100 / (1 - load) ** 2))  # so that its empty start is short
            stream = {"pictures": pictures, "capacity": pictures, "arrivals": "poisson"}
            scenario = {
                "images": image,
                "trials": streams,
                "seed": seed,
                "metrics": ["mse"],
                "source": {"codec": "raw"},
                "link": {"symbol_rate": 32_400, "delay_ms": 0},  # 324 symbols in 10 ms
                "stream": stream | {"rate_hz": 1000 * load / SERVICE_MS},
            }
            row = ws.run(scenario, Path(folder, str(load)), workers=1, progress=False).summary.iloc[
                0
            ]
            cells = [str(load)]
            for name, theory in (("latency_ms", latency_ms(load)), ("age_ms", age_ms(load))):
                low, high = row[f"{name}_low"], row[f"{name}_high"]
                cells += [f"{row[name]:.2f} [{low:.2f}, {high:.2f}]", f"{theory:.2f}"]
                agrees &= abs(row[name] - theory) <= 0.8 * (high - low)  # 3.3 standard errors
            print(f"| {' | '.join(cells)} |", flush=True)
    return agrees


if __name__ == "__main__":
    sys.exit(0 if main() else "a closed form lies further off than chance allows")
