"""Runs the shipped scenarios and keeps their summaries and plots: `make gallery`.

Name scenarios as arguments to redo only those.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import PIL.Image

import wirelesssim as ws

ROOT = Path(__file__).parent.parent
GALLERY = ROOT / "results" / "gallery"
MOST_PLOTS, MOST_ROWS = 2, 200
DIGITS = "%.5g"


def keep(scenario: Path) -> None:
    command = "run" if "images" in tomllib.loads(scenario.read_text(encoding="utf-8")) else "ber"
    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", "wirelesssim", command, str(scenario), "--out", out]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
        folder = GALLERY / scenario.stem
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        summary = ws.load(out).summary
        name = "summary.csv" if len(summary) <= MOST_ROWS else "summary.csv.gz"
        summary.to_csv(folder / name, index=False, float_format=DIGITS)
        in_order = sorted(Path(out, "plots").glob("*.png"), key=lambda png: png.stat().st_mtime_ns)
        for plot in in_order[:MOST_PLOTS]:
            small = PIL.Image.open(plot).convert("RGB").quantize(256, PIL.Image.Quantize.FASTOCTREE)
            small.save(folder / plot.name, optimize=True)


def write_index() -> None:
    parts = ["# Gallery", "The shipped scenarios as they come. `make gallery` redraws this page."]
    for folder in sorted(path for path in GALLERY.iterdir() if path.is_dir()):
        name, summary = folder.name, next(folder.glob("summary.*")).name
        scenario = (ROOT / "scenarios" / f"{name}.toml").read_text(encoding="utf-8")
        parts += [
            f"## {tomllib.loads(scenario)['title']}",
            f"[{name}.toml](../../scenarios/{name}.toml) · [{summary}]({name}/{summary})",
            *(f"![{plot.stem}]({name}/{plot.name})" for plot in sorted(folder.glob("*.png"))),
        ]
    (GALLERY / "README.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for path in sorted((ROOT / "scenarios").glob("*.toml")):
        if path.stem in sys.argv[1:] or not sys.argv[1:]:
            keep(path)
    write_index()
