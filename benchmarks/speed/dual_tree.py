"""The dual-tree transform against the dtcwt package, which needs a venv of its own.

    python -m venv peer && peer/bin/pip install "numpy<2" dtcwt
    python -m benchmarks.speed.dual_tree peer/bin/python    # or name it in DTCWT_PYTHON

The package is only run: for its time, and to compare its coefficients with ours.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.speed.timing import best_seconds  # isort: skip

import numpy as np

LEVELS = 5


def run_peer(file: str) -> None:
    """In the peer's Python: transform the plane in `file`, and store the results there."""
    import dtcwt

    plane, transform = np.load(file)["plane"], dtcwt.Transform2d("near_sym_b", "qshift_b")
    pyramid = transform.forward(plane, LEVELS)
    work = {
        "forward": lambda: transform.forward(plane, LEVELS),
        "inverse": lambda: transform.inverse(pyramid),
    }
    np.savez(file, *pyramid.highpasses, **best_seconds(work, rounds=10))


def compare(python: str) -> None:
    from wirelesssim.images import luma
    from wirelesssim.inputs.pictures import read_image
    from wirelesssim.transforms.dtcwt import forward, inverse

    plane = luma(read_image("sample:camera"))
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "plane.npz"), plane=plane)
        subprocess.run([python, "-m", "benchmarks.speed.dual_tree", "--peer", file], check=True)
        peer = dict(np.load(file))
    pyramid = forward(plane, LEVELS)
    work = {
        "forward": lambda: forward(plane, LEVELS),
        "inverse": lambda: inverse(pyramid, plane.shape),
    }
    for name, seconds in best_seconds(work, rounds=10).items():
        print(f"{name}, 512×512: {1e3 * seconds:.1f} ms, {peer[name] / seconds:.1f}× dtcwt's speed")
    difference = max(
        np.abs(np.moveaxis(bands[:, 0] + 1j * bands[:, 1], 0, -1) - peer[f"arr_{level}"]).max()
        for level, bands in enumerate(pyramid.highpasses)
    )
    print(f"largest difference from its coefficients: {difference:.1e}")
    print(
        f"largest reconstruction error: {np.abs(inverse(pyramid, plane.shape) - plane).max():.1e}"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        run_peer(sys.argv[2])
    elif python := (sys.argv[1:] or [os.environ.get("DTCWT_PYTHON")])[0]:
        compare(python)
    else:
        sys.exit(__doc__)
