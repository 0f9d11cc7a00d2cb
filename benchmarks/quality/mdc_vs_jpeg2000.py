"""MDC against JPEG 2000 with optimal unequal protection, on the grey Kodak images.

Both get 0.5 bpp over four paths, and pay the link's overhead from it. The 16 outcomes of path
outage are enumerated; independent packet loss is drawn. A figure is the mean over the images of
each one's PSNR of mean MSE. A few minutes.
"""

from functools import cache

import numpy as np

from benchmarks.quality.mdc_pictures import (
    mean_by_losses,
    mse,
    mse_by_arrival,
    photos,
    print_row,
    psnr,
)
from wirelesssim.images import Image
from wirelesssim.link.erasure.base import ERASURE_SCHEMES
from wirelesssim.link.loss.base import LOSS_LAWS, Loss
from wirelesssim.link.message import Allowance, Message
from wirelesssim.link.network import Network
from wirelesssim.link.settings import Link, SideInfo
from wirelesssim.phy.codes.uncoded import Uncoded
from wirelesssim.source.base import Budget, Codec, Encoded
from wirelesssim.source.jpeg2000.codec import Jpeg2000
from wirelesssim.source.mdc.codec import Mdc

BPP, PATHS = 0.5, 4
LOSSES = (0.05, 0.1, 0.2, 0.3)
TRUE_OUTAGES = (0, *LOSSES)
REDUNDANCIES = (0, 0.1, 0.15, 0.25, 0.35, 0.75)
DRAWN_REDUNDANCIES = REDUNDANCIES[1:5]
LAYERS = (16, 32)  # JPEG 2000 gets the better for each image and loss
MDC_DRAWS, JPEG2000_DRAWS = 4, 50
MASKS = np.arange(1 << PATHS)


def network(loss: Loss | None = None) -> Network:
    """The link; given a loss, with unequal protection that is designed for it."""
    erasure = ERASURE_SCHEMES.make({"protection": "unequal"}) if loss else None
    return Network(
        Link(paths=PATHS), loss or LOSS_LAWS.make({}), erasure, SideInfo(), Uncoded(), None
    )


def encode(codec: Codec, image: Image, link: Network) -> Encoded:
    budget = Budget(
        BPP * image.size / 8, lambda e: link.cost(Message(e.header, e.descriptions), "bytes")
    )
    return codec.encode(image, link.source_packet_bytes, budget=budget)


def chances(outages: tuple[float, ...]) -> np.ndarray:
    """Of each set of paths being up, by outage."""
    up, outage = np.bitwise_count(MASKS)[:, None].astype(int), np.array(outages)
    return (1 - outage) ** up * outage ** (PATHS - up)


def measure_mdc(image: Image, redundancy: float, rng: np.random.Generator):
    """The MSE by set of paths, the mean MSE by packet loss rate, and the descriptions' sizes."""
    codec = Mdc(descriptions=PATHS, redundancy=redundancy)
    sent = encode(codec, image, network())

    def draw(rate: float) -> float:
        arrived = [[None if rng.random() < rate else p for p in ps] for ps in sent.descriptions]
        return mse(codec.decode(sent.header, arrived), image)

    drawn = [np.nan] * len(LOSSES)
    if redundancy in DRAWN_REDUNDANCIES:
        drawn = [np.mean([draw(rate) for _ in range(MDC_DRAWS)]) for rate in LOSSES]
    sizes = [sum(map(len, packets)) for packets in sent.descriptions]
    return mse_by_arrival(codec, sent, image), drawn, sizes


def measure_jpeg2000(image: Image, layers: int, rng: np.random.Generator):
    """For each design loss: the MSE by set of paths, and the mean MSE under packet loss."""
    codec = Jpeg2000(layers=layers)
    sent = encode(codec, image, network(LOSS_LAWS.make({"outage": 0.1})))
    message = Message(sent.header, sent.descriptions, layers=sent.layers)
    allowance = Allowance(BPP * image.size / 8, "bytes")

    @cache
    def error_of(header: bytes, stream: bytes) -> float:
        return mse(codec.receive(header, [[stream]], image.shape).picture, image)

    def error(prepared, lost) -> float:
        intact = [
            None if gone and not packet.protected else packet.payload
            for packet, gone in zip(prepared.packets, lost, strict=True)
        ]
        arrival, _ = prepared.unpack(intact, [None] * len(intact))
        stream = arrival.descriptions[0][0] or b""
        whole = max(end for end, _ in sent.layers if end <= len(stream))
        return error_of(arrival.header, stream[:whole])

    by_paths, drawn = [], []
    for loss in LOSSES:
        prepared = network(LOSS_LAWS.make({"outage": loss})).prepare(message, allowance)
        paths = np.array([packet.path for packet in prepared.packets])
        by_paths.append([error(prepared, mask >> paths & 1 == 0) for mask in MASKS])
        prepared = network(LOSS_LAWS.make({"rate": loss})).prepare(message, allowance)
        losses = rng.random((JPEG2000_DRAWS, len(prepared.packets))) < loss
        drawn.append(np.mean([error(prepared, lost) for lost in losses]))
    return by_paths, drawn


def report_outage(mdc: np.ndarray, rival: np.ndarray) -> None:
    """`mdc` is MSE by λ, image and set of paths; `rival` by design loss, image and set."""
    ours, theirs = (errors @ chances(TRUE_OUTAGES) for errors in (mdc, rival))
    print("\nBy true outage", TRUE_OUTAGES)
    for design, errors in zip(LOSSES, theirs, strict=True):
        print_row(f"JPEG 2000 designed for {design}", psnr(errors).mean(axis=0))
    for redundancy, errors in zip(REDUNDANCIES, ours, strict=True):
        print_row(f"MDC, λ = {redundancy}", psnr(errors).mean(axis=0))
    matched = np.diagonal(theirs[..., 1:], axis1=0, axis2=2)
    print("\nThe lead of MDC, at one λ for all images, by outage", LOSSES)
    print_row("mean PSNR", psnr(ours[..., 1:]).mean(1).max(0) - psnr(matched).mean(0))
    print_row("MSE pooled over images", psnr(ours[..., 1:].mean(1)).max(0) - psnr(matched.mean(0)))


def report_descriptions(errors: np.ndarray, sizes: np.ndarray) -> None:
    print("\nBy descriptions lost (0-3); then the worst spread in size (%), the worst spread in")
    print("PSNR of single descriptions, and the least gain from one more description")
    for redundancy, error, size in zip(REDUNDANCIES, errors, sizes, strict=True):
        scores = psnr(error)
        gains = [
            scores[:, m | 1 << d] - scores[:, m] for m in MASKS for d in range(PATHS) if ~m >> d & 1
        ]
        worst = (
            100 * (size.max(axis=1) / size.min(axis=1) - 1).max(),
            np.ptp(scores[:, 1 << np.arange(PATHS)], axis=1).max(),
            np.min(gains),
        )
        print_row(f"λ = {redundancy}", [*psnr(mean_by_losses(error)).mean(axis=0), *worst])


def main() -> None:
    images, rng = photos("kodak"), np.random.default_rng(1)
    ours = [zip(*(measure_mdc(i, r, rng) for i in images), strict=True) for r in REDUNDANCIES]
    errors, drawn, sizes = map(np.array, zip(*ours, strict=True))
    report_descriptions(errors, sizes)
    theirs = [zip(*(measure_jpeg2000(i, n, rng) for i in images), strict=True) for n in LAYERS]
    rival, rival_drawn = map(np.array, zip(*theirs, strict=True))
    best = np.einsum("nidm,md->nid", rival, chances(LOSSES)).argmin(axis=0)
    report_outage(errors, np.take_along_axis(rival, best[None, ..., None], 0)[0].swapaxes(0, 1))
    print("\nBy independent packet loss", LOSSES)
    print_row("JPEG 2000 designed for it", psnr(rival_drawn.min(axis=0)).mean(axis=0))
    for redundancy, error in zip(REDUNDANCIES, drawn, strict=True):
        if redundancy in DRAWN_REDUNDANCIES:
            print_row(f"MDC, λ = {redundancy}", psnr(error).mean(axis=0))


if __name__ == "__main__":
    main()
