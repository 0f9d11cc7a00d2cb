"""Ten times the pictures in a stream: the CPU time and the peak memory of the whole command.

python -m benchmarks.speed.streams
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

SCENARIO = """
images = ["sample:camera"]
resize = 128
trials = 1
metrics = ["psnr"]
source = { codec = "jpeg", quality = 50 }
fec = { code = "convolutional" }
channel = { fading = "rayleigh", doppler_hz = 5, snr_db = 12 }
link = { retries = 1 }
"""
PICTURES = 1000


def run(pictures: int, rate_hz: float) -> tuple[float, float]:
    """CPU seconds and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        stream = f"stream = {{ pictures = {pictures}, rate_hz = {rate_hz} }}"
        Path(folder, "s.toml").write_text(SCENARIO + stream)
        words = [sys.executable, "-m", "wirelesssim", "run", "s.toml", "--workers", "1"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        _, status, usage = os.wait4(subprocess.Popen(words, cwd=folder, **quiet).pid, 0)
    if status:
        sys.exit("a run failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


if __name__ == "__main__":
    run(2, 10)  # compiles the kernels
    start_s, _ = run(2, 10)
    for name, rate_hz in (("keeping up", 10), ("overloaded", 500)):
        (few_s, few_mb), (many_s, many_mb) = run(PICTURES, rate_hz), run(10 * PICTURES, rate_hz)
        net = (many_s - start_s) / (few_s - start_s)
        print(
            f"{name}: {many_s / few_s:.1f}× the time, or {net:.1f}× without start-up; "
            f"{many_mb / few_mb:.2f}× the memory ({many_mb:.0f} MB)"
        )
