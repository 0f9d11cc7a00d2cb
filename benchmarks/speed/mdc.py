"""MDC's decoding against Pillow's JPEG 2000, its encoding time, and how both grow with size."""

import time
import tracemalloc
from functools import partial
from itertools import product

from benchmarks.speed.timing import best_seconds  # isort: skip

import numpy as np

from benchmarks.quality.mdc_pictures import jpeg2000_file, open_file, photos
from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.base import Budget
from wirelesssim.source.losses import simple_law
from wirelesssim.source.mdc.codec import Mdc

BPP, PACKET_BYTES = 0.5, 256


def decoding(name: str, grey: bool) -> None:
    image = read_image(name, grey)
    for bpp, lossy in ((0.25, False), (0.5, False), (1, False), (0.5, True)):
        codec = Mdc(bpp=bpp)
        sent = codec.encode(image, PACKET_BYTES)
        arrived = [[None, *sent.descriptions[0][1:]] if lossy else sent.descriptions[0]]
        work = {
            "mdc": partial(codec.decode, sent.header, arrived + sent.descriptions[1:]),
            "Pillow": partial(open_file, jpeg2000_file(image, sent.size_bytes)),
        }
        seconds = best_seconds(work, rounds=15)
        print(
            f"decode {name}, {'grey' if grey else 'colour'}, {bpp} bpp"
            f"{', a packet lost' * lossy}: "
            f"{1e3 * seconds['mdc']:.1f} ms, {seconds['mdc'] / seconds['Pillow']:.2f}× JPEG 2000"
        )


def designed(images: list[np.ndarray]) -> None:
    """`auto` with a description lost, for each law that it may have been designed for."""
    codec, best = Mdc(redundancy="auto"), Mdc(redundancy="auto", effort="best")
    for law, loss in product(("outage", "packet_loss"), (0.05, 0.1, 0.2, 0.3)):
        ratios, encoding = [], []
        for image in images:
            budget = Budget(BPP * image.size / 8, losses=simple_law(4, **{law: loss}))
            start = time.process_time()
            sent = codec.encode(image, PACKET_BYTES, budget=budget)
            encoding.append(time.process_time() - start)
            arrived = sent.header, [[], *sent.descriptions[1:]]
            work = {
                "mdc": partial(codec.decode, *arrived),
                "Pillow": partial(open_file, jpeg2000_file(image, sent.size_bytes)),
            }
            seconds = best_seconds(work, rounds=9)
            ratios.append(seconds["mdc"] / seconds["Pillow"])
        print(
            f"auto for {law} {loss}: decodes in {min(ratios):.1f} to {max(ratios):.1f}× JPEG 2000, "
            f"encodes in {np.median(encoding):.1f} s"
        )
    seconds = best_seconds({"best": partial(best.decode, *arrived)}, rounds=3)
    print(f"at the best effort it decodes in {seconds['best']:.2f} s")


def round_trip(codec: Mdc, image: np.ndarray) -> None:
    sent = codec.encode(image, PACKET_BYTES)
    codec.decode(sent.header, sent.descriptions)


def peak_bytes(work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling(transform: str, rounds: int) -> None:
    codec, image = Mdc(bpp=BPP, transform=transform), read_image("sample:camera")
    work = {
        "small": partial(round_trip, codec, image),
        "large": partial(round_trip, codec, np.tile(image, (2, 5))),
    }
    seconds = best_seconds(work, rounds)
    memory = peak_bytes(work["large"]) / peak_bytes(work["small"])
    print(
        f"{transform}: 512×512 encodes and decodes in {seconds['small']:.2f} s; ten times the "
        f"pixels take {seconds['large'] / seconds['small']:.1f}× the time, {memory:.1f}× the memory"
    )


if __name__ == "__main__":
    decoding("sample:camera", grey=True)
    decoding("sample:astronaut", grey=True)
    decoding("sample:astronaut", grey=False)
    designed(photos("kodak")[::12])
    scaling("dwt", rounds=3)
    scaling("dtcwt", rounds=1)
