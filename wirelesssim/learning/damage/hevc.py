"""The artefacts of HEVC intra coding. They need PyAV, so only the network learns from them."""

from fractions import Fraction
from typing import Any

import numpy as np

from wirelesssim.images import Image, to_grey
from wirelesssim.randomness import RandomStreams

MILD_QP, SEVERE_QP = 22, 51


def hevc(photo: Image, severity: float, streams: RandomStreams) -> Image:
    """One intra picture by x265, with its chroma at full or at half size. Sides must be even."""
    import av

    chroma = str(streams.generator("hevc").choice(["yuv420p", "yuv444p"]))
    colour = photo if photo.ndim == 3 else np.dstack([photo] * 3)
    encoder: Any = av.CodecContext.create("libx265", "w")
    encoder.height, encoder.width = photo.shape[:2]
    encoder.pix_fmt, encoder.time_base = chroma, Fraction(1)
    settings = f"qp={round(MILD_QP + (SEVERE_QP - MILD_QP) * severity)}:ipratio=1:log-level=none"
    encoder.options = {"tune": "psnr", "x265-params": f"{settings}:pools=none:frame-threads=1"}
    frame = av.VideoFrame.from_ndarray(colour, "rgb24").reformat(format=chroma)
    packets = [*encoder.encode(frame), *encoder.encode(None)]
    decoder: Any = av.CodecContext.create("hevc", "r")
    (decoded,) = [picture for packet in [*packets, None] for picture in decoder.decode(packet)]
    pixels: Image = decoded.to_ndarray(format="rgb24")
    return pixels if photo.ndim == 3 else to_grey(pixels)
