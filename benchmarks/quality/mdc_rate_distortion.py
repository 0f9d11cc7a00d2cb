"""`wavelet` against Pillow's JPEG 2000 on the Kodak images, with nothing lost. A few minutes."""

import numpy as np

from benchmarks.quality.mdc_pictures import jpeg2000_file, mse, open_file, photos, print_row, psnr
from wirelesssim.images import Image
from wirelesssim.source.mdc.codec import Wavelet

RATES_BPP = (0.25, 0.5, 1)


def best_jpeg2000(image: Image, size_bytes: float) -> float:
    """The better of five and six levels. Its main header is given to it free."""
    header_bytes = jpeg2000_file(image[:32, :32], 100).index(b"\xff\x90")
    files = (jpeg2000_file(image, size_bytes + header_bytes, levels + 1) for levels in (5, 6))
    return max(psnr(mse(open_file(file), image)) for file in files)


def measure(image: Image, bpp: float) -> list[float]:
    codec, size_bytes = Wavelet(bpp=bpp), bpp * image.shape[0] * image.shape[1] / 8
    both = codec.encode(image), codec.encode(image, 256)
    scores = [psnr(mse(codec.decode(sent.header, sent.descriptions), image)) for sent in both]
    unused = [100 * (1 - sent.size_bytes / size_bytes) for sent in both]
    best = Wavelet(effort="best").decode(both[0].header, both[0].descriptions)
    layered = (codec := Wavelet(bpp=bpp, layers=32)).encode(image)
    scores += psnr(
        [mse(one, image) for one in (codec.decode(layered.header, layered.descriptions), best)]
    ).tolist()
    return [best_jpeg2000(image, size_bytes), *scores, min(unused), max(unused)]


if __name__ == "__main__":
    print("| JPEG 2000 | wavelet | in packets | layered | best | least lead | unused % |")
    for grey in (True, False):
        images = photos("kodak", grey)
        for bpp in RATES_BPP:
            rows = np.array([measure(image, bpp) for image in images])
            assert rows[:, -2].min() >= 0, "over the budget"
            figures = *rows[:, :5].mean(axis=0), (rows[:, 1] - rows[:, 0]).min(), rows[:, -1].max()
            print_row(f"{'grey' if grey else 'colour'}, {bpp} bpp", figures)
