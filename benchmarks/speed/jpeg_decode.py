"""The `jpeg` codec's decoding, with placing and concealment, against Pillow's of a clean file."""

import io

from benchmarks.speed.timing import best_seconds  # isort: skip

import numpy as np
import PIL.Image

from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.jpeg.codec import Jpeg

QUALITY, PACKET_BYTES = 60, 256


def measure(name: str) -> None:
    image, codec, rng = read_image(name), Jpeg(quality=QUALITY), np.random.default_rng(1)
    sent = codec.encode(image, PACKET_BYTES)
    packets, file = sent.descriptions[0], io.BytesIO()
    PIL.Image.fromarray(image).save(file, "JPEG", quality=QUALITY)
    arrivals = {
        "nothing lost": packets,
        "10% of packets lost": [None if rng.random() < 0.1 else p for p in packets],
        "50% of packets lost": [None if rng.random() < 0.5 else p for p in packets],
        "BER 1e-3": [
            (np.frombuffer(p, np.uint8) ^ np.packbits(rng.random(8 * len(p)) < 1e-3)).tobytes()
            for p in packets
        ],
    }
    work = {case: lambda p=p: codec.decode(sent.header, [p]) for case, p in arrivals.items()}
    work["Pillow"] = lambda: np.asarray(PIL.Image.open(io.BytesIO(file.getvalue())))
    seconds = best_seconds(work, rounds=50)
    print(f"{name}: Pillow takes {1e3 * seconds['Pillow']:.2f} ms")
    for case in arrivals:
        print(f"  {case}: {seconds[case] / seconds['Pillow']:.2f}× that")


if __name__ == "__main__":
    measure("sample:camera")
    measure("sample:astronaut")
