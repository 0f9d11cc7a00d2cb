"""`ms_ssim_rgb` beside CompressAI's published figures for JPEG on the Kodak images.

    python -m benchmarks.quality.ms_ssim_kodak

$WIRELESSSIM_DATA holds `kodak`.

The published pictures are not those that today's Pillow makes: their PSNR is 0.1 dB lower. They
are matched by resampling chroma as libjpeg 9 does, so both kinds of picture are scored.
"""

import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image
from scipy.fft import dctn, idctn

from benchmarks.data import REFERENCE
from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.scoring import Scorer, make_metrics

QUALITIES = range(5, 100, 5)
TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)


def pillow_jpeg(photo, quality):
    file = io.BytesIO()
    PIL.Image.fromarray(photo).save(file, "JPEG", quality=quality)
    return PIL.Image.open(file)


def jpeg_with_dct_resampling(photo, quality):
    """4:2:0 JPEG whose chroma is the lowest 8×8 coefficients of a 16×16 DCT, in both directions.

    libjpeg-turbo, in today's Pillow, averages 2×2 pixels and interpolates them linearly.
    """
    tables = pillow_jpeg(photo[:8, :8], quality).quantization
    planes = np.rint((photo - np.float32(128)) @ TO_YCBCR.T)
    for channel, side in enumerate((8, 16, 16)):
        step = np.array(tables[min(channel, 1)], np.float32).reshape(8, 1, 8) * side / 8
        blocks = planes[..., channel].reshape(len(photo) // side, side, -1, side)
        kept = step * np.rint(dctn(blocks, axes=(1, 3), norm="ortho")[:, :8, :, :8] / step)
        decoded = idctn(kept, s=(side, side), axes=(1, 3), norm="ortho")
        planes[..., channel] = np.rint(decoded).clip(-128, 127).reshape(photo.shape[:2])
    return np.rint(planes @ np.linalg.inv(TO_YCBCR).T + 128).clip(0, 255).astype(np.uint8)


def kodak_means(data, coder, qualities):
    """The mean PSNR and MS-SSIM over the images, a row for each quality."""
    rows = []
    for photo in map(read_image, sorted((data / "kodak").glob("*.png"))):
        scorer = Scorer(make_metrics("psnr,ms_ssim_rgb"), photo)
        rows += [{"quality": q, **scorer.score(np.array(coder(photo, q)))} for q in qualities]
    return pd.DataFrame(rows).groupby("quality").mean()


def published(reference):
    table = pd.read_csv(reference / "kodak_rate_distortion.csv").query("codec == 'JPEG'")
    table = table.set_axis(QUALITIES).rename(columns={"psnr_rgb_db": "psnr"})
    return table[["psnr", "ms_ssim_rgb"]]


if __name__ == "__main__":
    folder = Path(os.environ["WIRELESSSIM_DATA"]).resolve()
    tables = {"published": published(REFERENCE)}
    for coder in jpeg_with_dct_resampling, pillow_jpeg:
        tables[coder.__name__] = kodak_means(folder, coder, QUALITIES)
        gaps = (tables[coder.__name__] - tables["published"]).abs().max()
        print(f"{coder.__name__}: within {gaps.psnr:.3f} dB and {gaps.ms_ssim_rgb:.5f}")
    print(pd.concat(tables, axis=1).round(5).to_string())
