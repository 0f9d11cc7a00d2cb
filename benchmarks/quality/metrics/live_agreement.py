"""The figures of docs/agreement.md.

python -m benchmarks.quality.metrics.live_agreement [PART ...]
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from benchmarks.quality.metrics import data
from benchmarks.quality.metrics.data import CACHE, only
from wirelesssim.learning.evaluation.measure import Measure, measure_dataset
from wirelesssim.learning.evaluation.scenes import scene_measure
from wirelesssim.learning.evaluation.splits import held_out, scene_groups
from wirelesssim.learning.models import train
from wirelesssim.learning.protocol import evaluate
from wirelesssim.learning.shipped import data_sets
from wirelesssim.learning.training import niqe as niqe_training
from wirelesssim.learning.training import shania as shania_training
from wirelesssim.learning.training.base import trainer_for
from wirelesssim.learning.training.kernel_ridge import fit_kernel_ridge
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.no_reference import niqe, shania
from wirelesssim.quality.regression import regress
from wirelesssim.quality.scene_statistics import patches
from wirelesssim.quality.scoring import make_metrics

PAPER = {"metric": "shania", "variant": "paper", "label": "shania_paper"}


def show(title, dataset, metrics, **options):
    """SROCC by distortion, then the other statistics over all pictures."""
    found = evaluate(dataset, make_metrics(metrics), CACHE, **options)
    table = found.table
    overall = table[table.distortion == "all"].set_index("metric").iloc[:, 1:].drop(columns="srocc")
    srocc = table.pivot_table("srocc", "metric", "distortion", sort=False)
    print(title, *found.notices, srocc.join(overall).round(3).to_string(), "", sep="\n", flush=True)
    return found


def photos(role):
    """One of the simulated data sets of the shipped models, as a list."""
    return [data_sets(data.training_photos())[role]]


def classical():
    metrics = make_metrics("all,lpc_si")
    metrics = [m for m in metrics if m.kind != "no_reference" or not trainer_for(m)]
    show("On all pictures", data.live(), metrics)


def unrated():
    """Models that have seen no picture of LIVE, and no rating."""
    (blind_mos,) = make_metrics("blind_mos")
    trained = train(blind_mos, photos("calibration"), CACHE)
    with tempfile.TemporaryDirectory() as folder:
        trained.format.save(path := Path(folder) / "unrated.npz", trained.model)
        metrics = [{"metric": "blind_mos", "model": path}, "blind_psnr,sroub,niqe"]
        show("Trained without LIVE, on all pictures", data.live(), metrics)


def splits():
    live = data.live()
    show("Trained on LIVE alone", live, "sroub,brisque", splits=100)
    metrics = ["shania", {"metric": "shania", "colour": True, "label": "shania_colour"}]
    clean = photos("first set, clean")
    show("With the predictor from photos", live, metrics, splits=100, also_train_on=clean)


def blind_mos():
    title, damaged = "Trained on LIVE and simulated damage", photos("calibration")
    show(title, data.live(), "blind_mos", splits=25, also_train_on=damaged)


def why_shania_falls_short():
    live, clean = data.live(), photos("first set, clean")
    in_colour = {**PAPER, "colour": True, "label": "shania_paper_colour"}
    show("SHANIA as published", live, [PAPER, in_colour], splits=11, also_train_on=clean)
    for kind in ("jp2k", "jpeg", "wn", "gblur"):
        show(f"A model for {kind} alone", only(live, kind), PAPER, splits=11, also_train_on=clean)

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


def what_niqe_rests_on():
    """Its features, step by step from BRISQUE's, with a small set of photos and with all."""
    variances = Measure(patches.patch_variances)
    steps = {
        "BRISQUE's features": (variances, np.asarray),
        "scales for variances": (variances, patches.with_scales),
        "also rounded luma, and zeros on the right": (niqe_training.PATCHES, np.asarray),
    }
    measures = [variances, niqe_training.PATCHES]
    rated = measure_dataset(data.live(), measures, CACHE)
    ratings, rows = [example.impairment for example in rated], {}
    for role in "first set, clean", "clean":
        clean = measure_dataset(*photos(role), [*measures, niqe_training.SHARPNESS], CACHE)
        sharpness = (example[niqe_training.SHARPNESS] for example in clean)
        sharp = np.concatenate([s > niqe_training.SHARP_SHARE * s.max() for s in sharpness])
        for name, (measure, changed) in steps.items():
            mean, covariance = niqe.gaussian(changed(np.vstack([e[measure] for e in clean])[sharp]))
            model = Model({"mean": mean, "covariance": covariance})
            scores = [niqe.distance(model, changed(example[measure])) for example in rated]
            rows.setdefault(f"{len(clean)} photos", {})[name] = spearmanr(scores, ratings)[0]
    data.show("NIQE's SROCC on all pictures", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (classical, unrated, splits, blind_mos)}
    data.run_parts({**parts, "shania": why_shania_falls_short, "niqe": what_niqe_rests_on}, __doc__)
