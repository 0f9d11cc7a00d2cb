"""Two workers against one, and ten times the trials. Whole commands, on a quiet machine.

Two separate commands that each run half the trials show what the machine's two cores can give.

python -m benchmarks.speed.scaling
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
TRIALS = 1500


def run(trials, workers, copies=1):
    """The wall time, the CPU time of all processes, and the peak memory of any one in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(SCENARIO)
        words = [sys.executable, "-m", "wirelesssim", "run", "s.toml", "--workers", str(workers)]
        words += ["--set", f"trials={trials}"]
        quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start = time.perf_counter()
        processes = [subprocess.Popen([*words, "--out", str(n)], **quiet) for n in range(copies)]
        _, statuses, usages = zip(*(os.wait4(p.pid, 0) for p in processes), strict=True)
        wall = time.perf_counter() - start
    if any(statuses):
        sys.exit("a run failed")
    cpu = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    peak = max(usage.ru_maxrss for usage in usages) / 1024
    print(f"{copies} × {5 * trials} trials, {workers} worker(s): {wall:.1f} s, CPU {cpu:.1f} s")
    return wall, cpu, peak


if __name__ == "__main__":
    run(2, 1)  # compiles the kernels
    few, many, two = run(TRIALS // 10, 1), run(TRIALS, 1), run(TRIALS, 2)
    apart = run(TRIALS // 2, 1, copies=2)
    print(f"10× the trials: {many[0] / few[0]:.1f}× the time, {many[2] / few[2]:.2f}× the memory")
    print(f"two workers: {many[0] / two[0]:.2f}× one, with {two[1] / two[0]:.2f} cores busy")
    print(f"two separate commands: {many[0] / apart[0]:.2f}× one")
