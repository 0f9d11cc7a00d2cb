"""The cost of scoring a 512×512 picture, in units of scikit-image's SSIM."""

import io
from functools import partial

from benchmarks.speed.timing import best_seconds  # isort: skip

import numpy as np
import PIL.Image
from skimage.metrics import structural_similarity

from wirelesssim.images import to_grey
from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.scoring import Scorer, make_metrics, score


def compressed(image):
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "JPEG", quality=40)
    return np.array(PIL.Image.open(file))


def report(name):
    original = read_image(name)
    received = compressed(original)
    scorer = Scorer(make_metrics("all"), original)
    peer = partial(
        structural_similarity,
        to_grey(received),
        to_grey(original),
        gaussian_weights=True,
        use_sample_covariance=False,
        data_range=255,
    )
    alone = {m.column: partial(scorer.score, received, only=[m.column]) for m in scorer.metrics}
    seconds = best_seconds(
        {
            "peer": peer,
            "all": partial(scorer.score, received),
            "all, new original": partial(score, received, original),
            "ssim, new original": partial(score, received, original, "ssim"),
            **alone,
        },
        rounds=7,
    )
    unit = seconds.pop("peer")
    print(f"{name}, {'colour' if original.ndim == 3 else 'grey'}")
    print(f"  scikit-image's SSIM of luma takes {1000 * unit:.1f} ms")
    for work in "ssim", "ssim, new original":
        print(f"  {work:20} {unit / seconds[work]:6.1f}× its speed")
    for work, cost in seconds.items():
        print(f"  {work:20} {cost / unit:6.2f}× its cost {1000 * cost:7.1f} ms")


if __name__ == "__main__":
    for sample in "sample:camera", "sample:astronaut":
        report(sample)
