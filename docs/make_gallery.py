"""Runs some of the shipped scenarios and keeps their summaries and plots: `make gallery`.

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
SHOWN = (
    "quickstart",
    "psnr_vs_loss",
    "snr_lambda_sweep",
    "mdc_vs_jpeg2000",
    "separate_coding",
    "ber_modulations",
    "ber_codes",
)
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
    parts = ["# Gallery", "Shipped scenarios, run unchanged. `make gallery` redraws this page."]
    for folder in filter(Path.is_dir, (GALLERY / name for name in SHOWN)):
        name, summary = folder.name, next(folder.glob("summary.*")).name
        scenario = (ROOT / "scenarios" / f"{name}.toml").read_text(encoding="utf-8")
        parts += [
            f"## {tomllib.loads(scenario)['title']}",
            f"[{name}.toml](../../scenarios/{name}.toml) · [{summary}]({name}/{summary})",
            *(f"![{plot.stem}]({name}/{plot.name})" for plot in sorted(folder.glob("*.png"))),
        ]
    (GALLERY / "README.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for asked in sys.argv[1:] or SHOWN:
        keep(ROOT / "scenarios" / f"{asked}.toml")
    write_index()
