"""The channel uses that quality-driven ARQ saves, at the same share of pictures meeting a goal.

It sends the Kodak images under WIRELESSSIM_DATA, in grey at 1 bpp, and takes about seven minutes.
A picture meets the goal if its true PSNR does. Only quality-driven ARQ sends side information.

A rival is brought to exactly the same share by mixing: ordinary ARQ with no ARQ, and the fixed
retry limit with whichever other limit makes that cheapest.
"""

import os
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import wirelesssim as ws

GOALS_DB = (26, 30)
MARGIN_DB = 1.5  # above the goal: about twice the error of the receiver's estimate
LIMITS = (0, 1, 2, 3, 4, 6, 10, 30)  # the last is ordinary ARQ
SOURCES = {
    "JPEG": {"codec": "jpeg", "bpp": 1},
    "MDC": {"codec": "mdc", "descriptions": 4, "redundancy": 0.2, "bpp": 1},
}
CHANNELS = {
    "independent loss of 0.2": {"loss": {"rate": 0.2}},
    "slow Rayleigh at 6 dB": {
        "fec": {"code": "convolutional", "rate": "1/2"},
        "channel": {"modulation": "qpsk", "fading": "rayleigh", "doppler_hz": 5, "snr_db": 6},
    },
}


def simulate(source: dict, tables: dict, trials: int) -> dict[str, np.ndarray]:
    """For each scheme, the PSNR and the channel uses as (2, image, trial)."""
    links = {f"limit {limit}": {"retries": limit} for limit in LIMITS} | {
        f"goal {goal}": {
            "retries": LIMITS[-1],
            "target": {"metric": "sketch_psnr", "score": goal + MARGIN_DB},
        }
        for goal in GOALS_DB
    }
    scenario = {
        "images": [str(Path(os.environ["WIRELESSSIM_DATA"]) / "kodak")],
        "grey": True,
        "trials": trials,
        "metrics": ["psnr"],
        "source": source,
        "link": {"paths": 4},
        "scheme": [{"name": name, "link": link} for name, link in links.items()],
        **tables,
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = ws.run(scenario, out=folder, workers=1, progress=False).trials.sort_values(
            ["image", "trial"]
        )
    return {
        name: rows[rows.scheme == name][["psnr", "channel_uses"]]
        .to_numpy()
        .T.reshape(2, -1, trials)
        for name in links
    }


def least_uses(points: list[tuple[float, float]], share: float) -> float:
    """The fewest channel uses with which a mix of two (share, uses) points reaches `share`."""
    share = min(share, max(reached for reached, _ in points))
    return min(
        np.interp(share, (low[0], high[0]), (low[1], high[1])) if low[0] < share else high[1]
        for low, high in product(points, repeat=2)
        if high[0] >= share
    )


def compare(schemes: dict[str, np.ndarray], goal: float) -> list[float]:
    """The shares of quality-driven and ordinary ARQ, and the savings against both rivals."""
    points = {name: ((psnr >= goal).mean(), uses.mean()) for name, (psnr, uses) in schemes.items()}
    fixed = [points[f"limit {limit}"] for limit in LIMITS]
    share, uses = points[f"goal {goal}"]
    savings = [1 - uses / least_uses(rival, share) for rival in ([fixed[0], fixed[-1]], fixed)]
    return [share, fixed[-1][0], *savings]


def resampled(schemes: dict[str, np.ndarray], random: np.random.Generator) -> dict[str, np.ndarray]:
    """A bootstrap sample of each image's trials, the same for every scheme."""
    shape = next(iter(schemes.values())).shape[1:]
    picks = random.integers(shape[1], size=(1, *shape))
    return {name: np.take_along_axis(values, picks, axis=2) for name, values in schemes.items()}


def main(trials: int) -> None:
    print("source, channel, goal: shares meeting it (quality-driven, ordinary); savings [95%]")
    for (codec, source), (channel, tables) in product(SOURCES.items(), CHANNELS.items()):
        schemes, random = simulate(source, tables, trials), np.random.default_rng(1)
        for goal in GOALS_DB:
            figures = compare(schemes, goal)
            again = [compare(resampled(schemes, random), goal) for _ in range(500)]
            low, high = np.quantile(again, (0.025, 0.975), axis=0)
            ordinary, fixed = (f"{figures[i]:.1%} [{low[i]:.1%}, {high[i]:.1%}]" for i in (2, 3))
            print(
                f"{codec}, {channel}, {goal} dB: {figures[0]:.1%}, {figures[1]:.1%}; "
                f"{ordinary} against ordinary ARQ, {fixed} against a fixed limit",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
