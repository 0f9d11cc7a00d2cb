"""The model of `decoder_psnr`, from photos that the wavelet codecs send with packets lost."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wirelesssim import source
from wirelesssim.images import Image, to_grey
from wirelesssim.learning.damage.severity import geometric
from wirelesssim.learning.evaluation.measure import Example, Measure
from wirelesssim.learning.training.base import Arrays, Trainer, one_per_scene, trains
from wirelesssim.learning.training.calibration import fit_calibration
from wirelesssim.quality.arrays import Doubles
from wirelesssim.quality.blind import decoder_psnr
from wirelesssim.quality.blind.psnr_estimate import decibels
from wirelesssim.quality.full_reference.psnr import mean_squared_error
from wirelesssim.quality.model_file import Model
from wirelesssim.quality.picture import Picture
from wirelesssim.source.base import CODECS, Codec, Decoded

GAMMA, RIDGE = 0.5, 0.2
RECEPTIONS = 8
"""Of each encoding; the first loses nothing."""
LONGEST_SIDE = 512
RARER_SETTINGS: tuple[dict[str, Any], ...] = (
    {"partition": "lattice"},
    {"partition": "lattice", "copies": "equal"},
    {"transform": "dtcwt"},
    {"descriptions": 2},
    {"descriptions": 8},
    {"levels": 3},
)
PROTECTED: tuple[dict[str, Any], ...] = (
    {"codec": "mdc", "copies": "parity"},
    {"codec": "wavelet", "layers": 16},
)


def simulated_receptions(reference: Picture, codecs_digest: str) -> Doubles:
    """A row for each reception of a photo: its MSE, then its `error_terms`.

    The photo is encoded by `wavelet`, by `mdc`, by `mdc` with one of `RARER_SETTINGS`, and in one
    of the `PROTECTED` forms. `codecs_digest` keeps the cache from outliving a change to the codecs.
    """
    photo = np.ascontiguousarray(reference.pixels[:LONGEST_SIDE, :LONGEST_SIDE])
    random = np.random.default_rng(list(hashlib.sha256(photo.tobytes()).digest()))
    rarer, protected = (some[random.integers(len(some))] for some in (RARER_SETTINGS, PROTECTED))
    rows = []
    for settings in {"codec": "wavelet"}, {"codec": "mdc"}, {"codec": "mdc", **rarer}, protected:
        table = {**settings, "bpp": geometric(0.25, 2.5, random.random())}
        if settings["codec"] == "mdc":
            table["redundancy"] = float(random.choice([0, 0.05, 0.1, 0.2, 0.3, 0.5]))
        image = to_grey(photo) if random.random() < 0.5 else photo
        for decoded in _receptions(CODECS.make(table).with_evidence(), image, random):
            if decoded.evidence is not None:
                terms = decoder_psnr.error_terms(Picture(decoded.picture, decoded.evidence))
                rows.append([mean_squared_error(decoded.picture, image), *terms])
    return np.array(rows)


def _receptions(codec: Codec, image: Image, random: np.random.Generator) -> Iterator[Decoded]:
    """With up to 70% of the packets lost, and now and then whole descriptions.

    A layered stream is cut short in their place.
    """
    encoded = codec.encode(image, int(random.choice([128, 256, 1024])))
    for number in range(RECEPTIONS):
        rate = 0.7 * random.random() ** 2 if number else 0
        outage = 0.4 if number % 4 == 3 and codec.description_count > 1 else 0
        rates = np.where(random.random(codec.description_count) < outage, 1, rate * (not outage))
        arrived = [
            [None if random.random() < lost else packet for packet in packets]
            for packets, lost in zip(encoded.descriptions, rates, strict=True)
        ]
        if codec.layered:
            (packets,) = encoded.descriptions
            kept = math.ceil(len(packets) * geometric(1, 0.01, rate / 0.7))
            arrived = [[*packets[:kept], *[None] * (len(packets) - kept)]]
        yield codec.receive(encoded.header, arrived, image.shape)


@cache
def _codecs_digest() -> str:
    files = sorted(Path(source.__file__).parent.glob("mdc/**/*.[pn][yp]*"))
    wanted = (file for file in files if file.suffix in (".py", ".npz"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in wanted)).hexdigest()


@trains("decoder_psnr")
class DecoderPsnrTrainer(Trainer[decoder_psnr.DecoderPsnr]):
    """Learns from the originals alone, which it sends itself."""

    format = decoder_psnr.FORMAT
    scores_from = ()

    def __init__(self, metric: decoder_psnr.DecoderPsnr) -> None:
        super().__init__(metric)
        arguments = (_codecs_digest(),)
        self.receptions = Measure(simulated_receptions, "reference", arguments, metric.min_size)
        self.learns_from = (self.receptions,)

    def fit(self, examples: Sequence[Example]) -> Arrays:
        photos = [example[self.receptions] for example in one_per_scene(examples, self.receptions)]
        scenes = np.repeat(np.arange(len(photos)), [len(rows) for rows in photos])
        log_mse, terms = np.log(np.vstack(photos)[:, 0] + 1e-2), np.vstack(photos)[:, 1:]
        usual = terms[:, -1] == 0  # the dual tree is left to the calibration
        weights = fit_term_weights(terms[usual, : decoder_psnr.TERMS], log_mse[usual])
        features = decoder_psnr.calibration_features(terms, weights)
        errors = decibels(log_mse) - decibels(features[:, 0])
        typical = (decibels(log_mse) > 15) & (decibels(log_mse) < 40)
        fitted = fit_calibration(features, errors, scenes, typical, GAMMA, RIDGE)
        return {"term_weights": weights, **fitted}

    def predict(self, model: Model, example: Example) -> float:
        raise NotImplementedError("a stored picture has no decoder, so `evaluate` leaves it out")


def fit_term_weights(terms: Doubles, log_mse: Doubles) -> Doubles:
    """The weights, none negative, whose sum of the terms is closest to the MSE in dB."""
    from scipy.optimize import least_squares

    return least_squares(
        lambda weights: np.log(terms @ weights + 1e-3) - log_mse,
        np.full(terms.shape[1], 0.5),
        bounds=(0, np.inf),
        loss="soft_l1",
        f_scale=0.3,
    ).x
