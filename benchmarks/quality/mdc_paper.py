"""Figures 4-7 of Ishikawa and Watanabe (2009), by the paper's measure and in real bytes.

Lena and Barbara are read from classics/. Each row is PSNR with 0, 1, 2 and 3 of four descriptions
lost; for Kodak it is the mean over every third image. About five minutes.
"""

import numpy as np

from benchmarks.quality.mdc_pictures import (
    mean_by_losses,
    mse,
    mse_by_arrival,
    photos,
    print_row,
    psnr,
)
from wirelesssim.source.mdc.codec import Mdc

PAPER = {"partition": "lattice", "copies": "equal", "decoder": "paper"}
FORMS = {"paper, entropy": {**PAPER, "rate": "entropy"}, "paper, bytes": PAPER, "default": {}}
RHOS = (1, 1.75, 3.25)


def by_losses(codec: Mdc, image) -> np.ndarray:
    return psnr(mean_by_losses(mse_by_arrival(codec, codec.encode(image), image)))


def intact(codec: Mdc, image) -> float:
    sent = codec.encode(image)
    return psnr(mse(codec.decode(sent.header, sent.descriptions), image))


def report_dispersive(images) -> None:
    for levels in (5, 4, 3, 2):
        codec = Mdc(bpp=0.5, rho=1, partition="lattice", levels=levels)
        rows = [by_losses(codec, image) for image in images]
        print_row(f"dispersive packetisation, {levels} levels, 0.5 bpp", np.mean(rows, axis=0))


def main() -> None:
    barbara, lena = photos("classics")
    sets = {"Lena": [lena], "Barbara": [barbara], "Kodak": photos("kodak")[::3]}
    for name, images in sets.items():
        print(f"\n{name}")
        report_dispersive(images)
        for form, parameters in FORMS.items():
            for transform in ("dwt", "dtcwt"):
                label, keys = f"{form}, {transform}", {"transform": transform, **parameters}
                for rho in RHOS if transform == "dwt" or len(images) == 1 else RHOS[:2]:
                    rows = [by_losses(Mdc(bpp=0.5, rho=rho, **keys), image) for image in images]
                    print_row(f"{label}, ρ = {rho}, 0.5 bpp", np.mean(rows, axis=0))
                if len(images) == 1:
                    scores = [intact(Mdc(bpp=bpp, rho=1, **keys), images[0]) for bpp in (0.25, 1)]
                    print_row(f"{label}, ρ = 1, nothing lost, 0.25 and 1 bpp", scores)


if __name__ == "__main__":
    main()
