"""What link adaptation gains, on the Kodak images under WIRELESSSIM_DATA.

python -m benchmarks.quality.adaptation doppler    `snr` against the best fixed mode
python -m benchmarks.quality.adaptation quality    `quality` against `snr`

Each takes about five minutes. A further argument names another folder of photos.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wirelesssim as ws
from wirelesssim.results.statistics import stratified_mean

SCENARIOS = Path(__file__).parents[2] / "scenarios"
SIDE, GOAL_DB = 256, 30
MODES = [2, 7, 10, 13, 17, 20, 24]
QUALITIES = [10, 20, 30, 45, 60, 75, 85]


def run(scenario: Path | dict, **overrides: object) -> ws.Results:
    with tempfile.TemporaryDirectory() as folder:
        results = ws.run(scenario, folder, overrides=overrides, workers=1, progress=False)
        _ = results.trials, results.stream  # read while the folder is there
    return results


def doppler(photos: list[Path]) -> None:
    """The shipped scenario on other pictures. The gain is paired: both meet the same fades."""
    trials = run(
        SCENARIOS / "adaptation_vs_doppler.toml", images=photos, crop=SIDE, trials=12
    ).trials
    print("| Doppler (Hz) | `snr` (dB) | Best fixed (dB) | Gain (dB) |\n|---|---|---|---|")
    for hz, rows in trials.groupby("channel.doppler_hz"):
        adaptive, fixed = (
            rows[rows["adaptation.choice"].isna() == is_so] for is_so in (True, False)
        )
        best = fixed[
            fixed["adaptation.choice"] == fixed.groupby("adaptation.choice")["psnr"].mean().idxmax()
        ]
        gain = stratified_mean([adaptive["psnr"].to_numpy() - best["psnr"].to_numpy()])
        print(
            f"| {hz:g} | {adaptive['psnr'].mean():.1f} | {best['psnr'].mean():.1f} | "
            f"{gain.mean:+.1f} [{gain.low:+.1f}, {gain.high:+.1f}] |",
            f"choice {best['adaptation.choice'].iloc[0]:.0f}",
        )


def pan(photos: list[Path], frames: int = 25) -> np.ndarray:
    """A window that crosses each photo in a second, from corner to corner."""
    clip = []
    for image in (ws.read_image(photo, grey=True) for photo in photos):
        for top, left in np.linspace((0, 0), np.subtract(image.shape, SIDE), frames).astype(int):
            clip.append(image[top : top + SIDE, left : left + SIDE])
    return np.array(clip)


def steer(clip: np.ndarray, pictures: int, streams: int) -> pd.DataFrame:
    """For each setting of each policy and each stream: the share that met the goal, and airtime."""
    by_errors = {
        "name": "snr",
        "adaptation": {"policy": "snr", "choices": {"channel.mcs": MODES}},
        "sweep": {"source.quality": QUALITIES, "adaptation.packet_errors": [0.01, 0.05]},
    }
    choices = {"channel.mcs": MODES, "source.quality": QUALITIES}
    target = {"metric": "sketch_psnr", "score": GOAL_DB}
    by_quality = {
        "name": "quality",
        "adaptation": {"policy": "quality", "choices": choices, "target": target},
        "sweep": {"adaptation.target.score": [GOAL_DB + margin for margin in (0, 1, 2)]},
    }
    with tempfile.TemporaryDirectory() as folder:
        np.save(frames := Path(folder, "frames.npy"), clip)
        results = run(
            {
                "images": frames,
                "trials": streams,
                "metrics": ["psnr"],
                "stream": {"pictures": pictures, "rate_hz": 25},
                "source": {"codec": "jpeg"},
                "link": {"symbol_rate": 32e6, "delay_ms": 2},  # so that every choice keeps up
                "fec": {"code": "ldpc"},
                "channel": {"fading": "rayleigh", "doppler_hz": 1, "snr_db": 12},
                "scheme": [by_errors, by_quality],
            }
        )
    rows = results.stream.assign(met=results.stream["psnr"] >= GOAL_DB)
    keys = ["scheme", *results.manifest.swept, "trial"]
    return rows.fillna(dict.fromkeys(keys, 0)).groupby(keys)[["met", "airtime_ms"]].mean()


def least_airtime(rival: pd.DataFrame, share: float) -> float:
    """The least airtime with which a mix of two of the rival's settings meets the goal as often."""
    points = rival[["met", "airtime_ms"]].to_numpy()
    mixes = [
        np.interp(share, (low[0], high[0]), (low[1], high[1])) if low[0] < share else high[1]
        for low in points
        for high in points
        if high[0] >= share
    ]
    return min(mixes, default=np.nan)


def savings(streams: pd.DataFrame, picked: np.ndarray) -> pd.DataFrame:
    means = streams.unstack("trial")
    means = pd.DataFrame({c: means[c].to_numpy()[:, picked].mean(1) for c in streams}, means.index)
    own = means.loc["quality"]
    rival = [least_airtime(means.loc["snr"], share) for share in own["met"]]
    return own.assign(rival_ms=rival, saved=1 - own["airtime_ms"] / rival)


def quality(photos: list[Path]) -> None:
    """On a moving scene; then on a still one, where `snr` gets that scene's best JPEG quality."""
    clip, random, count = pan(photos[::4]), np.random.default_rng(1), 6
    print(
        "| Scene | Target | Meeting 30 dB | Airtime (ms) | `snr` (ms) | Saved |\n"
        + "|---" * 6
        + "|"
    )
    for name, frames in (("Moving", clip), ("Still", clip[12:13])):
        streams = steer(frames, len(clip), count)
        again = [savings(streams, random.integers(count, size=count))["saved"] for _ in range(300)]
        ends = pd.concat(again, axis=1).quantile([0.025, 0.975], axis=1).T.to_numpy()
        for (place, row), (low, high) in zip(
            savings(streams, np.arange(count)).iterrows(), ends, strict=True
        ):
            print(
                f"| {name} | {max(place):g} | {row.met:.0%} | {row.airtime_ms:.2f} | "
                f"{row.rival_ms:.2f} | {row.saved:.0%} [{low:.0%}, {high:.0%}] |",
                flush=True,
            )
        print(streams.groupby(level=list(range(4))).mean(), file=sys.stderr)


if __name__ == "__main__":
    data = Path(os.environ["WIRELESSSIM_DATA"], sys.argv[2] if len(sys.argv) > 2 else "kodak")
    {"doppler": doppler, "quality": quality}[sys.argv[1]](sorted(data.iterdir()))
