"""`softcast` against published results, and what its metadata costs: the tables of docs/analog.md.

    WIRELESSSIM_DATA=DATA python -m benchmarks.validation.softcast

softcast.csv, beside this file, holds the rows for Lena and Barbara at 512×512 of one researcher's
saved results: ypgogogo/ResBlkImgSoftCast on GitHub, `resultNature.m` at commit 403a3d8f1fdb. Their
conventions are 8×8 chunks, free metadata, PSNR before rounding and clipping, and no reuse of the
power of dropped chunks.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.fft import dctn

import wirelesssim as ws
from wirelesssim.images import Image

TRIALS = 4
LIMIT_DB = 0.2


def power_left_db(image: Image, dropped: float) -> float:
    """The mean power of the chunks that are sent, where that of all chunks is 1."""
    squares = dctn(image - 128.0, norm="ortho").reshape(64, 8, 64, 8) ** 2
    shares = np.sort(np.sqrt(squares.mean(axis=(1, 3))).ravel())
    return 10 * np.log10(shares[round(dropped * len(shares)) :].mean() / shares.mean())


def unrounded_psnr(image: Image, dropped: float, snr_db: float) -> float:
    codec, count = ws.make_codec("softcast", chunk=8), round((1 - dropped) * image.size / 2)
    channel = ws.make_channel(snr_db=snr_db + power_left_db(image, dropped))
    metadata, symbols = codec.metadata(image, count), codec.checked_symbols(image, count, snr_db)
    pictures = [
        codec.estimate(*channel.apply(symbols, s), image.shape, metadata) for s in range(TRIALS)
    ]
    return 10 * np.log10(255**2 / np.mean((np.array(pictures) - image) ** 2))


def against_published(data: Path) -> float:
    table = pd.read_csv(Path(__file__).with_suffix(".csv"))
    images = {
        name: ws.read_image(data / "classics" / f"{name}.png", True) for name in {*table.image}
    }
    ours = [unrounded_psnr(images[r.image], r.chunks_dropped, r.snr_db) for r in table.itertuples()]
    table["gap_db"] = ours - table.psnr_db
    print(
        table.pivot(index=["image", "chunks_dropped"], columns="snr_db", values="gap_db").round(2)
    )
    return table.gap_db.abs().max()


def metadata_cost(data: Path) -> None:
    """Mean PSNR of six Kodak images at a ratio of 1/16 and 10 dB, with metadata at 2 bits a use."""
    images = [ws.read_image(file) for file in sorted((data / "kodak").glob("kodim*"))[::4]]
    link = {"budget.bandwidth_ratio": "1/16", "channel.snr_db": 10, "metrics": ["psnr"]}
    for chunk in (8, None, 64):
        source = {"codec": "softcast"} | ({"chunk": chunk} if chunk else {})
        free, charged = (
            pd.DataFrame(
                ws.send(image, {"source": source | {"free_metadata": is_free}, **link}).measures
                for image in images
            ).mean()
            for is_free in (True, False)
        )
        share = charged.bpp / 2 / (3 / 16)
        print(f"chunk {chunk}: free {free.psnr:.2f}, charged {charged.psnr:.2f} dB, {share:.1%}")


if __name__ == "__main__":
    if "WIRELESSSIM_DATA" not in os.environ:
        sys.exit(__doc__)
    folder = Path(os.environ["WIRELESSSIM_DATA"])
    print(f"largest gap {(gap := against_published(folder)):.3f} dB; allowed {LIMIT_DB}")
    metadata_cost(folder)
    sys.exit(int(gap > LIMIT_DB))
