"""MDC by the number of descriptions lost, with copies and with parity, on the grey Kodak images.

Four descriptions share 0.5 bpp in 256-byte packets, and pay the link's overhead. A few minutes.
"""

import numpy as np

from benchmarks.quality.mdc_pictures import mean_by_losses, mse_by_arrival, photos, print_row, psnr
from wirelesssim.images import Image
from wirelesssim.link.message import Message
from wirelesssim.scenario.setup import TableReader
from wirelesssim.source.base import Budget
from wirelesssim.source.mdc.codec import Mdc

BPP, PATHS = 0.5, 4
CODECS = [
    *(Mdc(redundancy=share) for share in (0, 0.1, 0.15, 0.25, 0.35, 0.75)),
    *(Mdc(redundancy=share, copies="parity") for share in (0.1, 0.25)),
]
MASKS = np.arange(1 << PATHS)
LINK = TableReader().setup({"source": {"codec": "mdc", "bpp": BPP}}, (), 0).network


def measure(codec: Mdc, image: Image) -> tuple[np.ndarray, list[int]]:
    """The MSE by set of descriptions, and their sizes."""
    budget = Budget(
        BPP * image.size / 8, lambda e: LINK.cost(Message(e.header, e.descriptions), "bytes")
    )
    sent = codec.encode(image, LINK.source_packet_bytes, budget=budget)
    return mse_by_arrival(codec, sent, image), [sum(map(len, one)) for one in sent.descriptions]


def main() -> None:
    print("By descriptions lost (0-3); then the worst spread in size (%), the worst spread in")
    print("PSNR of single descriptions, and the least gain from one more description")
    images = photos("kodak")
    for codec in CODECS:
        errors, sizes = map(np.array, zip(*(measure(codec, one) for one in images), strict=True))
        scores = psnr(errors)
        gains = [
            scores[:, m | 1 << d] - scores[:, m] for m in MASKS for d in range(PATHS) if ~m >> d & 1
        ]
        worst = (
            100 * (sizes.max(axis=1) / sizes.min(axis=1) - 1).max(),
            np.ptp(scores[:, 1 << np.arange(PATHS)], axis=1).max(),
            np.min(gains),
        )
        means = psnr(mean_by_losses(errors)).mean(axis=0)
        print_row(f"{codec.copies}, λ = {codec.redundancy}", [*means, *worst])


if __name__ == "__main__":
    main()
