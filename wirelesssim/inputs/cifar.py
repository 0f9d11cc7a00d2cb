"""The batches of CIFAR-10 and CIFAR-100, in their binary and their Python form.

A picture is 3072 bytes: the red, green and blue planes of 32×32, each row by row (Krizhevsky,
"Learning Multiple Layers of Features from Tiny Images", 2009). In a binary batch one label byte
comes before each picture, or two in CIFAR-100. A Python batch is a pickled dict whose `data` is
an N×3072 array.
"""

import io
import pickle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wirelesssim.errors import InputError

PICTURE_BYTES = 3 * 32 * 32
_ARRAY_PARTS = ("_reconstruct", "_frombuffer", "ndarray", "dtype", "scalar")


def read_batch(data: bytes, name: str) -> NDArray[np.uint8]:
    """The pictures of a batch, N×3×32×32."""
    if not name.lower().endswith(".bin"):
        return _unpickled(data, name).reshape(-1, 3, 32, 32)
    for label_bytes, classes in ((1, 10), (2, 20)):
        if data and len(data) % (PICTURE_BYTES + label_bytes) == 0:
            records = np.frombuffer(data, np.uint8).reshape(-1, PICTURE_BYTES + label_bytes)
            if records[:, 0].max() < classes:
                return records[:, label_bytes:].reshape(-1, 3, 32, 32)
    raise InputError(f"{name}: is not a whole CIFAR batch; unpack the download again")


class _InertUnpickler(pickle.Unpickler):
    """Runs no code that a pickle names. NumPy's parts become records of their arguments."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("_codecs", "encode"):  # how Python 3 writes bytes in protocol 2
            return lambda text, _: text.encode("latin-1")
        if module.partition(".")[0] != "numpy" or name not in _ARRAY_PARTS:
            raise pickle.UnpicklingError(f"it asks for {module}.{name}, which is never run")

        class Record:
            def __init__(self, *arguments: Any) -> None:
                self.arguments = arguments

            def __setstate__(self, state: Any) -> None:
                self.state = state

        return Record


def _unpickled(data: bytes, name: str) -> NDArray[np.uint8]:
    try:
        batch = _InertUnpickler(io.BytesIO(data), encoding="bytes").load()
        array = batch[b"data" if b"data" in batch else "data"]
        if hasattr(array, "state"):
            _, shape, dtype, by_columns, samples = array.state
        else:  # protocol 5
            samples, dtype, shape, order = array.arguments[:4]
            by_columns = order == "F"
        if dtype.arguments[0] not in ("u1", b"u1") or shape[1:] != (PICTURE_BYTES,):
            raise ValueError("its data are not N×3072 bytes")
        return np.frombuffer(samples, np.uint8).reshape(shape, order="F" if by_columns else "C")
    except Exception as error:  # a damaged pickle can raise anything
        raise InputError(f"{name}: is not a CIFAR batch ({error}); save it as .npy") from None
