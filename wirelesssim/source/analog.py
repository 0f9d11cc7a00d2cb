"""What every analog scheme is: pixels to channel symbols, with no bits in between."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from wirelesssim.errors import DecodeError, InputError, SettingError
from wirelesssim.images import Image, Shape, mid_grey
from wirelesssim.settings import Number
from wirelesssim.source.base import Budget, Codec, Decoded, Encoded, Received

Symbols = NDArray[np.complex64]
Variances = NDArray[np.float32]


class AnalogCodec(Codec):
    """Joint source-channel coding (JSCC): a scheme that maps pixels straight to channel symbols.

    A new one implements `to_symbols` and `from_symbols`. The link scales a picture's symbols to
    unit mean power, does not tell the receiver the factor, and sends them in packets, in order.
    A scheme that needs digital metadata also implements `metadata`, and is charged for it.
    """

    bpp: Number | None = Field(
        None, description="Not for an analog scheme, whose rate is `budget.bandwidth_ratio`."
    )
    free_metadata: bool = Field(
        False, description="Its digital metadata always arrives and costs nothing."
    )

    @model_validator(mode="after")
    def _has_no_bits(self) -> Self:
        if self.bpp is not None:
            problem = f"{self.name} sends symbols, not bits; give budget.bandwidth_ratio"
            raise SettingError("bpp", problem)
        return self

    @abstractmethod
    def to_symbols(self, image: Image, count: int, snr_db: float) -> ArrayLike:
        """At most `count` complex values in one dimension. `snr_db` is the link's mean SNR."""

    @abstractmethod
    def from_symbols(self, received: Symbols, noise_variance: Variances, shape: Shape) -> Image:
        """A uint8 image of `shape`, from a value for each symbol that was sent.

        `received` is x + e, equalised and unbiased, where x has unit mean power. `noise_variance`
        is E|e|² for each. A lost symbol is 0 with infinite variance; at least one has arrived.
        A scheme with `metadata` gets that as a fourth argument. Raise `DecodeError` to fail.
        """

    def metadata(self, image: Image, count: int) -> bytes:
        """What the receiver must be told in bits, if the picture may take `count` symbols.

        It is asked again with a smaller count until the two fit the budget together.
        """
        return b""

    def checked_metadata(self, image: Image, count: int) -> bytes:
        """`metadata`, or an `InputError` that names the scheme."""
        metadata = self.metadata(image, count)
        if not isinstance(metadata, bytes):
            raise InputError(f"{self.name}.metadata gave {_described(metadata)}; return bytes")
        return metadata

    def checked_symbols(self, image: Image, count: int, snr_db: float) -> Symbols:
        """`to_symbols` at unit mean power, or an `InputError` that names the scheme."""
        given, who = self.to_symbols(image.copy(), count, snr_db), f"{self.name}.to_symbols"
        symbols = np.asarray(given)
        if symbols.dtype.kind != "c":
            raise InputError(
                f"{who} gave {_described(given)}; return complex values, "
                "such as x[0::2] + 1j * x[1::2] for real ones"
            )
        if symbols.ndim != 1 or not symbols.size:
            raise InputError(f"{who} gave the shape {symbols.shape}; return 1 to {count} in a row")
        if symbols.size > count:
            raise InputError(
                f"{who} gave {symbols.size} symbols, but the budget allows {count}; "
                "return fewer, or raise budget.bandwidth_ratio"
            )
        if bad := np.count_nonzero(~np.isfinite(symbols)):
            raise InputError(f"{who} gave NaN or infinity in {bad} of {symbols.size} symbols")
        if not (peak := np.abs(symbols).max()):
            return symbols.astype(np.complex64)
        symbols = symbols.astype(np.complex128) / peak
        return (symbols / np.sqrt(np.mean(np.abs(symbols) ** 2))).astype(np.complex64)

    def receive_symbols(
        self, metadata: bytes, received: Symbols, noise_variance: Variances, shape: Shape
    ) -> Decoded:
        """`from_symbols` with its picture checked, or a failure where it raises `DecodeError`."""
        has_metadata = type(self).metadata is not AnalogCodec.metadata
        try:
            picture = self.from_symbols(received, noise_variance, shape, *[metadata] * has_metadata)
        except DecodeError:
            return Decoded(mid_grey(shape), failed=True)
        who = f"{self.name}.from_symbols"
        if (
            isinstance(picture, np.ndarray)
            and picture.dtype.kind == "f"
            and np.isnan(picture).any()
        ):
            raise InputError(f"{who} gave NaN; note that a lost symbol has infinite variance")
        if not isinstance(picture, np.ndarray) or picture.dtype != np.uint8:
            raise InputError(
                f"{who} gave {_described(picture)}; return a uint8 array from 0 to 255, "
                "such as picture.round().clip(0, 255).astype(np.uint8)"
            )
        if picture.shape != tuple(shape):
            raise InputError(f"{who} gave the shape {picture.shape}, but the image's is {shape}")
        return Decoded(picture, failed=False)

    def compress(self, image: Image, packet_bytes: int | None, budget: Budget | None) -> Encoded:
        raise self._makes_no_bytes()

    def decompress(self, header: bytes, descriptions: Received, shape: Shape) -> Image:
        raise self._makes_no_bytes()

    def encode(
        self, image: Any, packet_bytes: int | None = None, *, budget: Budget | None = None
    ) -> Encoded:
        raise self._makes_no_bytes()

    def _makes_no_bytes(self) -> InputError:
        return InputError(
            f"{self.name} is analog and makes no packets of bytes; use it in a scenario or in "
            "`send`, or call its to_symbols and from_symbols"
        )


def _described(value: object) -> str:
    kind = type(value).__name__
    return f"{kind} of {value.dtype}" if hasattr(value, "dtype") else kind
