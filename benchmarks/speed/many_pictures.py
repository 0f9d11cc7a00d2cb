"""A data set of CIFAR's size through JPEG and LDPC at five SNRs, as the command, report included.

    python -m benchmarks.speed.many_pictures [PICTURES [WORKERS]]

The pictures are 32×32 pieces of the sample photos at half size, in one array. The peer is the work
that no program can avoid: one JPEG encoding and decoding by Pillow for each picture and SNR.
"""

import io
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image

import wirelesssim as ws

SCENARIO = """
images = "set.npy"
trials = 1
metrics = ["psnr"]
source = { codec = "jpeg", restart_interval = 0 }
budget = { bandwidth_ratio = "1/3" }
link = { packet_bytes = 16_000_000 }
channel = { mcs = "auto" }
sweep = { "channel.snr_db" = [1, 4, 7, 10, 13] }
"""


def pieces(count: int) -> np.ndarray:
    photos = (ws.read_image(f"sample:{name}") for name in ("astronaut", "chelsea", "coffee"))
    halves = [np.array(PIL.Image.fromarray(photo).reduce(2)) for photo in photos]
    random = np.random.default_rng(0)

    def piece(photo: np.ndarray) -> np.ndarray:
        top, left = (random.integers(side - 31) for side in photo.shape[:2])
        return photo[top : top + 32, left : left + 32]

    return np.array([piece(halves[number % 3]) for number in range(count)])


def pillow_seconds(pictures: np.ndarray) -> float:
    start = time.process_time()
    for picture in pictures:
        PIL.Image.fromarray(picture).save(file := io.BytesIO(), "JPEG")
        PIL.Image.open(file).load()
    return time.process_time() - start


def main(count: int = 10_000, workers: int = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "set.npy"), pictures := pieces(count))
        Path(folder, "set.toml").write_text(SCENARIO)
        command = [sys.executable, "-m", "wirelesssim", "run", "set.toml", f"--workers={workers}"]
        start = time.monotonic()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        wall_s, used = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        summary = pd.read_csv(Path(folder, "results", "set", "summary.csv"))
    print(summary[["channel.snr_db", "mcs", "psnr", "psnr_low", "psnr_high", "failed"]])
    cpu_s = used.ru_utime + used.ru_stime
    print(f"{wall_s:.0f} s, {cpu_s:.0f} s of CPU, {used.ru_maxrss / 1000:.0f} MB in one process")
    print(f"{cpu_s / (5 * pillow_seconds(pictures)):.0f}× Pillow's encoding and decoding alone")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
