"""Two workers against one, and ten times the trials. Whole commands, on a quiet machine.

python benchmarks/scaling.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCENARIO = """
images = ["sample:camera"]
source = { codec = "jpeg", quality = 50 }
fec = { code = "convolutional" }
channel = { modulation = "qpsk", fading = "rayleigh" }
sweep = { "channel.snr_db" = [4, 5, 6, 7, 8] }
"""
TRIALS = 3000


def run(trials, workers):
    """The wall time in seconds, and the main process's peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(SCENARIO)
        words = ["run", "s.toml", "--set", f"trials={trials}", "--workers", str(workers)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "wirelesssim", *words], cwd=folder, **quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"the run failed with status {status}")
        return time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    run(2, 1)  # compiles the kernels
    few, many, two = run(TRIALS // 10, 1), run(TRIALS, 1), run(TRIALS, 2)
    print(f"{5 * TRIALS // 10} trials, one worker: {few[0]:.1f} s, {few[1]:.0f} MB")
    print(f"{5 * TRIALS} trials, one worker: {many[0]:.1f} s, {many[1]:.0f} MB")
    print(f"{5 * TRIALS} trials, two workers: {two[0]:.1f} s")
    print(f"10× the trials: {many[0] / few[0]:.1f}× the time, {many[1] / few[1]:.2f}× the memory")
    print(f"two workers: {many[0] / two[0]:.2f}× one")
