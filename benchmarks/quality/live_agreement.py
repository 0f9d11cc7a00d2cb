"""The figures of docs/agreement.md.

    python -m benchmarks.quality.live_agreement LIVE
        [whole] [splits] [blind_mos] [shania] [wireless]

LIVE is a manifest or the database's folder. $WIRELESSSIM_DATA holds `photos`, on which the shipped
models were trained, `kodak` and `classics`.
All the parts take about twenty minutes the first time.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from wirelesssim.learning.damage import WIRELESS
from wirelesssim.learning.datasets import damaged_originals, damaged_photos, open_dataset
from wirelesssim.learning.evaluation.cache import FeatureCache, default_folder
from wirelesssim.learning.evaluation.measure import measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure
from wirelesssim.learning.evaluation.splits import held_out, scene_groups
from wirelesssim.learning.protocol import evaluate
from wirelesssim.learning.training import shania as shania_training
from wirelesssim.learning.training.kernel_ridge import fit_kernel_ridge
from wirelesssim.quality.no_reference import shania
from wirelesssim.quality.regression import regress
from wirelesssim.quality.scoring import make_metrics
from wirelesssim.scenario.originals import find_originals

DATA = Path(os.environ["WIRELESSSIM_DATA"])
CACHE = FeatureCache(default_folder())
TRAINED_ON_LIVE = ("brisque", "shania", "blind_mos")
PAPER = {"metric": "shania", "variant": "paper", "label": "shania_paper"}
UNSEEN = [  # neither among the training photos nor among LIVE's references
    *(str(DATA / "kodak" / f"kodim{number:02}.png") for number in (1, 2, 7, 12, 15)),
    *(f"sample:{name}" for name in ("astronaut", "camera", "chelsea", "coffee", "coins")),
    *(f"sample:{name}" for name in ("motorcycle", "rocket")),
]


def show(title, dataset, metrics, **options):
    """SROCC by distortion, then the other statistics over all pictures."""
    found = evaluate(dataset, make_metrics(metrics), CACHE, **options)
    table = found.table
    overall = table[table.distortion == "all"].set_index("metric").iloc[:, 1:].drop(columns="srocc")
    srocc = table.pivot_table("srocc", "metric", "distortion", sort=False)
    print(title, *found.notices, srocc.join(overall).round(3).to_string(), "", sep="\n", flush=True)
    return found


def only(dataset, *distortions):
    return replace(
        dataset, samples=tuple(s for s in dataset.samples if s.distortion in distortions)
    )


def whole(live):
    metrics = [metric for metric in make_metrics("all") if metric.name not in TRAINED_ON_LIVE]
    show("As shipped, on all pictures", live, metrics)
    blur = "sharpness1,sharpness2,variance,autocorrelation,marziliano,jnb,cpbd"
    show("Blurred pictures and the references", only(live, "gblur", "none"), blur)


def splits(live):
    show("Trained on LIVE alone", live, "sroub,brisque", splits=100)
    metrics = ["shania", {"metric": "shania", "colour": True, "label": "shania_colour"}]
    show("With the predictor from photos", live, metrics, splits=100, also_train_on=clean_photos())


def blind_mos(live):
    damaged = [open_dataset(str(DATA / "photos")), damaged_originals(live)]
    show(
        "Trained on LIVE and simulated damage", live, "blind_mos", splits=25, also_train_on=damaged
    )


def clean_photos():
    return [damaged_photos("photos", find_originals([str(DATA / "photos")], False), [])]


def why_shania_falls_short(live):
    photos = clean_photos()
    in_colour = {**PAPER, "colour": True, "label": "shania_paper_colour"}
    show("SHANIA as published", live, [PAPER, in_colour], splits=11, also_train_on=photos)
    for kind in ("jp2k", "jpeg", "wn", "gblur"):
        show(f"A model for {kind} alone", only(live, kind), PAPER, splits=11, also_train_on=photos)

    trainer = shania_training.ShaniaTrainer(shania.Shania())
    examples = measure_dataset(live, [scene_measure(live), trainer.whole, trainer.shapes], CACHE)
    amplitudes, shapes = (
        np.array([e[m] for e in examples]) for m in (trainer.whole, trainer.shapes)
    )
    ratings = np.array([example.impairment for example in examples])
    repaired = shania.repaired_inputs(trainer.model(), amplitudes, shapes)
    settings = shania_training.GAMMA, shania_training.RIDGE, shania_training.PRIOR_MEAN
    for name, inputs in {
        "the paper's inputs": shania.published_inputs(trainer.model(), amplitudes),
        "log ratios and log amplitudes": repaired[:, : -shania.SHAPES],
        "those and the shapes": repaired,
    }.items():
        results = []
        for held in held_out(scene_groups(examples), 100, seed=1):
            model = fit_kernel_ridge(inputs[~held], ratings[~held], *settings)
            results.append(spearmanr([regress(model, x) for x in inputs[held]], ratings[held])[0])
        print(f"Kernel regression on {name}: SROCC {np.median(results):.3f}")


def wireless(live):
    dataset = only(damaged_photos("unseen", find_originals(UNSEEN, False), WIRELESS), *WIRELESS)
    metrics = "blind_mos,sroub,shania,brisque,niqe"
    scores = show("Wireless damage to unseen scenes, against GMSD", dataset, metrics).scores
    scenes = [part for _, part in scores.groupby("reference")]

    def srocc(part):
        return -spearmanr(part.blind_mos, part.target)[0]

    print("blind_mos within each scene:", {p.reference.iloc[0]: f"{srocc(p):.3f}" for p in scenes})
    draws = np.random.default_rng(1).integers(len(scenes), size=(500, len(scenes)))
    resampled = [srocc(pd.concat(scenes[i] for i in draw)) for draw in draws]
    print("95% interval by resampling scenes:", np.quantile(resampled, (0.025, 0.975)).round(3))
    fresh = damaged_photos("classics", find_originals([str(DATA / "classics")], False), WIRELESS)
    show("Scenes that played no part in choosing constants", only(fresh, *WIRELESS), "blind_mos")


PARTS = {
    "whole": whole,
    "splits": splits,
    "blind_mos": blind_mos,
    "shania": why_shania_falls_short,
    "wireless": wireless,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(PARTS):
        sys.exit(__doc__)
    rated = open_dataset(sys.argv[1])
    for name in sys.argv[2:] or PARTS:
        PARTS[name](rated)
