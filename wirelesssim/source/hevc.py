"""One HEVC intra picture from x265: the coder of BPG, without BPG's container."""

from fractions import Fraction
from functools import lru_cache
from types import ModuleType
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wirelesssim.errors import DecodeError, InputError, SettingError
from wirelesssim.images import LUMA_WEIGHTS, Image, Shape
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded, Received
from wirelesssim.source.conceal import conceal
from wirelesssim.source.rate import fit_budget
from wirelesssim.source.standard import check_sides, prefix, split
from wirelesssim.source.top_down import FILLERS

MAX_QP = 51
MAX_SIDE = 16384
CTU_SIDES = (64, 32, 16)
"""The sides of a coding tree unit (CTU). x265 needs a picture of at least one."""

_SLICE_START = b"\x00\x00\x01\x28\x01"  # a start code, and the NAL unit header of an IDR picture
_FIXED = "keyint=1:ipratio=1:info=0:log-level=none:pools=none:frame-threads=1:wpp=0"
_BETWEEN_QPS = "qcomp=1:cutree=0:aq-mode=1:aq-strength=0.2"
"""With these, `crf` is a QP that need not be whole: each CTU takes a whole one near it."""

_LUMA = np.array(LUMA_WEIGHTS)
_TO_YCBCR = np.array([_LUMA, ([0, 0, 1] - _LUMA) / 1.772, ([1, 0, 0] - _LUMA) / 1.402], np.float32)
_CENTRE = np.array([0, 128, 128], np.float32)


@CODECS.register
class Hevc(Codec):
    """HEVC intra picture from x265, which is BPG's coder. It needs the extra `hevc`.

    Colour is 8-bit 4:4:4 YCbCr (BT.601, full range), and x265 is tuned for PSNR. The one
    description is the picture's one slice (ITU-T H.265, section 7.3.2.9), which is shown down to
    the first lost packet. The parameter sets follow from the image's shape and these settings, so
    the receiver makes its own.
    """

    name: ClassVar[str] = "hevc"
    max_side: ClassVar[int] = MAX_SIDE

    qp: int | None = Field(
        None,
        ge=0,
        le=MAX_QP,
        description="The quantisation parameter, in place of a rate; lower is finer.",
    )
    preset: Literal["ultrafast", "fast", "medium", "slow", "veryslow", "placebo"] = Field(
        "slow", description="x265's effort. The slower ones gain about 0.01 dB."
    )

    @model_validator(mode="after")
    def _can_encode(self) -> Self:
        if self.qp is not None and self.bpp is not None:
            raise SettingError("qp", "cannot be given with bpp; keep one of the two")
        _pyav()
        return self

    @property
    def own_rate(self) -> str | None:
        return "qp" if self.qp is not None else super().own_rate

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        check_sides(self, image.shape)
        planes, fineness = _to_planes(image), MAX_QP - 33.0

        def encode(qp: float, preset: str) -> Encoded:
            stream = _encode(planes, qp, preset, whole_qp=self.qp is not None)
            return Encoded(b"", [split(stream.partition(_SLICE_START)[2], packet_bytes)])

        if self.qp is not None:
            return encode(self.qp, self.preset)
        assert budget is not None

        def search(preset: str, start: float, tolerance: float) -> Encoded:
            def encode_at(setting: float) -> Encoded:
                nonlocal fineness
                fineness = setting
                return encode(MAX_QP - setting, preset)

            steps = {"resolution": 0.05, "tolerance": tolerance, "growth": 0.13}
            return fit_budget(encode_at, budget, 0, MAX_QP, start=start, **steps)

        search("ultrafast", fineness, 0.2)  # quick encodings bring the slow ones close
        return search(self.preset, fineness + 0.3, 0.015)

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        if header or max(shape) > MAX_SIDE:
            raise DecodeError("the header is damaged: it is not that of an HEVC picture")
        if not (stream := prefix(descriptions[0])):
            raise DecodeError("the first packet is lost")
        start = _parameter_sets(shape, self.preset, self.qp is not None) + _SLICE_START
        if all(descriptions[0]):
            return _decode(start + stream, shape)
        length = int(np.prod(_coded_shape(shape))) + 4096  # more than made-up blocks can use
        picture, other = (_decode(start + stream + filler * length, shape) for filler in FILLERS)
        return _conceal_made_up(picture, other)


def _pyav() -> ModuleType:
    try:
        import av
    except ImportError:
        problem = 'hevc needs an extra; install it with: pip install "wirelesssim[hevc]"'
        raise SettingError("codec", problem) from None
    if "libx265" not in av.codecs_available:
        raise SettingError(
            "codec",
            "this PyAV was built without x265; install its wheel: "
            "pip install --force-reinstall --only-binary :all: av",
        )
    return av


def _coded_shape(shape: Shape) -> Shape:
    """The shape after padding to one CTU. HEVC's higher levels do not allow the smallest CTU."""
    least = CTU_SIDES[0] if max(shape) > 1024 else CTU_SIDES[-1]
    return (max(shape[0], least), max(shape[1], least), *shape[2:])


def _ctu_side(shape: Shape) -> int:
    return next(side for side in CTU_SIDES if side <= min(_coded_shape(shape)[:2]))


def _to_planes(image: Image) -> Image:
    """Grey as (height, width), or Y, Cb and Cr as (3, height, width), padded for x265."""
    extra = np.subtract(_coded_shape(image.shape), image.shape)
    padded = np.pad(image, [(0, count) for count in extra], mode="edge")
    if image.ndim == 2:
        return padded
    return np.ascontiguousarray(_rounded(padded @ _TO_YCBCR.T + _CENTRE).transpose(2, 0, 1))


def _rounded(samples: np.ndarray) -> Image:
    return np.rint(samples).clip(0, 255).astype(np.uint8)


def _encode(planes: Image, qp: float, preset: str, whole_qp: bool) -> bytes:
    """The parameter sets and the slice, as a byte stream (H.265, annex B)."""
    av, layout = _pyav(), "gray" if planes.ndim == 2 else "yuv444p"
    side = _ctu_side(planes.shape[-2:])
    rate = f"qp={qp}" if whole_qp else f"crf={qp:.2f}:{_BETWEEN_QPS}:qg-size={side}"
    encoder = av.CodecContext.create("libx265", "w")
    encoder.height, encoder.width = planes.shape[-2:]
    encoder.pix_fmt, encoder.time_base, encoder.thread_count = layout, Fraction(1), 1
    parameters = f"{rate}:ctu={side}:{_FIXED}"
    encoder.options = {"preset": preset, "tune": "psnr", "x265-params": parameters}
    frame = av.VideoFrame.from_ndarray(planes, layout)
    try:
        return b"".join(map(bytes, [*encoder.encode(frame), *encoder.encode(None)]))
    except av.FFmpegError:
        size = f"{encoder.width}×{encoder.height}"
        raise InputError(f"x265 refuses an image of {size}; scale it down") from None


@lru_cache(maxsize=64)
def _parameter_sets(shape: Shape, preset: str, whole_qp: bool) -> bytes:
    """What comes before the slice. It depends on neither the pixels nor the QP."""
    blank = _to_planes(np.zeros(shape, np.uint8))
    return _encode(blank, MAX_QP, preset, whole_qp).partition(_SLICE_START)[0]


def _decode(stream: bytes, shape: Shape) -> Image:
    av = _pyav()
    decoder = av.CodecContext.create("hevc", "r")
    decoder.thread_count = 1
    try:
        frames = [*decoder.decode(av.Packet(stream)), *decoder.decode(None)]
    except av.FFmpegError as error:
        raise DecodeError(f"the HEVC stream is damaged: {error}") from None
    if not frames:
        raise DecodeError("the HEVC stream is damaged: it holds no picture")
    planes = frames[0].to_ndarray()[..., : shape[0], : shape[1]]
    if len(shape) == 2:
        return np.array(planes)
    return _rounded((planes.transpose(1, 2, 0) - _CENTRE) @ np.linalg.inv(_TO_YCBCR).T)


def _conceal_made_up(picture: Image, other: Image) -> Image:
    """Keep the rows of CTUs on which two made-up endings agree, and conceal the rest.

    Rows inside such a row cannot be kept: a decoder that gives up leaves the same blank in both.
    """
    side = _ctu_side(picture.shape)
    differs = np.flatnonzero((picture != other).reshape(len(picture), -1).any(axis=1))
    rows = (int(differs[0]) + 8) // side if differs.size else 0  # loop filters reach 8 rows up
    if rows == 0:
        raise DecodeError("too little of the stream arrived to show a row")
    lost = np.zeros([-(-length // side) for length in picture.shape[:2]], np.bool_)
    lost[rows:] = True
    conceal(picture, lost, side)
    return picture
