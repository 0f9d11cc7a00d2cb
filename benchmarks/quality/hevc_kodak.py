"""`hevc` at fixed QPs against BPG's published curves on the 24 Kodak images: docs/codecs.md.

    WIRELESSSIM_DATA=DATA python -m benchmarks.quality.hevc_kodak

It takes about two minutes. bpp and PSNR are taken for each image and then averaged, as in both
sources. Our curve is interpolated in log rate, by a cubic, at the published rates.
"""

import os
import sys
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

import wirelesssim as ws
from wirelesssim.images import Image
from wirelesssim.results.plots.published import published_curves

QPS = (43, 38, 33, 28, 24, 21)
BPG_BPP = (0.16102, 0.35155, 0.68470, 1.19967, 1.92971)
BPG_PSNR = (28.6815, 31.5947, 34.8575, 38.2599, 41.4789)
"""BPG 0.9.8, 4:4:4: InterDigitalInc/CompressAI, results/image/kodak/bpg_444_x265_ycbcr.json."""
CURVE_LIMIT_DB, CAPACITY_LIMIT_DB = 0.15, 0.3


def rate_and_psnr(image: Image, qp: int) -> tuple[float, float]:
    codec = ws.make_codec("hevc", qp=qp)
    sent = codec.encode(image)
    errors = codec.decode(sent.header, sent.descriptions) - image.astype(float)
    return 8 * sent.size_bytes / image[..., 0].size, 10 * np.log10(255**2 / np.mean(errors**2))


def main(data: Path) -> bool:
    images = [ws.read_image(file) for file in sorted((data / "kodak").glob("kodim*"))]
    bpp, psnr = np.mean([[rate_and_psnr(image, qp) for qp in QPS] for image in images], axis=0).T
    for row in zip(QPS, bpp, psnr, strict=True):
        print("qp {}: {:.4f} bpp, {:.3f} dB".format(*row))
    ours = CubicSpline(np.log(bpp), psnr)
    gaps = ours(np.log(BPG_BPP)) - BPG_PSNR
    print("above BPG at", BPG_BPP, "bpp:", gaps.round(3))

    (curve,) = published_curves("published:kodak/awgn/BPG+capacity", "channel.snr_db", "psnr")
    carried_bpp = 3 / 16 * np.log2(1 + 10 ** (np.array(curve.x) / 10))
    at_capacity = ours(np.log(carried_bpp)) - curve.y
    print("above BPG + capacity at", curve.x, "dB:", at_capacity.round(3))
    return abs(gaps).max() <= CURVE_LIMIT_DB and abs(at_capacity).max() <= CAPACITY_LIMIT_DB


if __name__ == "__main__":
    if "WIRELESSSIM_DATA" not in os.environ:
        sys.exit(__doc__)
    sys.exit(not main(Path(os.environ["WIRELESSSIM_DATA"])))
