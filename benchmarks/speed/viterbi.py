"""The K = 7 soft Viterbi decoder against libfec and VOLK (Debian's libfec-dev and libvolk2-dev).

The peers get their 8-bit soft symbols ready made and are called from compiled loops. Ours starts
from floating-point LLRs, through its public interface.
"""

import ctypes
import ctypes.util
from collections.abc import Callable

from benchmarks.speed.timing import best_seconds  # isort: skip

import numba
import numpy as np

from wirelesssim.phy.codes.convolutional import Convolutional

FRAMES, K, TAIL, EBN0_DB = 64, 2048, 6, 3.0
TAPS = (0o117, 0o155)  # 171 and 133 with the newest bit lowest, as both peers take them
POINTER, INT = ctypes.c_void_p, ctypes.c_int

Decoder = Callable[[], np.ndarray]


def typed(function, result, *arguments):
    function.restype, function.argtypes = result, arguments
    return function


def libfec(library: ctypes.CDLL, symbols: np.ndarray) -> Decoder:
    handle = typed(library.create_viterbi27, POINTER, INT)(K)
    library.set_viterbi27_polynomial((INT * 2)(*TAPS))
    start = typed(library.init_viterbi27, INT, POINTER, INT)
    update = typed(library.update_viterbi27_blk, INT, POINTER, POINTER, INT)
    finish = typed(library.chainback_viterbi27, INT, POINTER, POINTER, INT, INT)

    @numba.njit
    def decode(symbols, handle):
        packed = np.empty((FRAMES, K // 8), np.uint8)
        for frame in range(FRAMES):
            start(handle, 0)
            update(handle, symbols[frame].ctypes.data, K + TAIL)
            finish(handle, packed[frame].ctypes.data, K, 0)
        return packed

    return lambda: np.unpackbits(decode(symbols, handle), axis=1)


def volk(library: ctypes.CDLL, symbols: np.ndarray) -> Decoder:
    """VOLK has the forward pass alone, so a plain traceback follows it."""
    forward = typed(
        library.volk_8u_x4_conv_k7_r2_8u_manual, None, *[POINTER] * 4, INT, INT, POINTER, POINTER
    )
    signs = [255 * ((2 * state & taps).bit_count() % 2) for taps in TAPS for state in range(32)]
    branches, kernel_name = np.array(signs, np.uint8), np.frombuffer(b"spiral\0", np.uint8)

    @numba.njit
    def decode(symbols, branches, kernel_name):
        bits = np.empty((FRAMES, K + TAIL), np.uint8)
        table = branches.copy()  # Numba's own arrays are aligned, as the kernel needs
        old, new = np.empty(64, np.uint8), np.empty(64, np.uint8)
        choices = np.empty(K + TAIL, np.uint64)
        for frame in range(FRAMES):
            old[:], old[0] = 63, 0
            forward(
                new.ctypes.data,
                old.ctypes.data,
                symbols[frame].ctypes.data,
                choices.ctypes.data,
                K,
                TAIL,
                table.ctypes.data,
                kernel_name.ctypes.data,
            )
            one, state = np.uint64(1), np.uint64(0)
            for t in range(K + TAIL - 1, -1, -1):
                bits[frame, np.uint64(t)] = state & one
                state = state >> one | (choices[np.uint64(t)] >> state & one) << np.uint64(5)
        return bits[:, :K]

    return lambda: decode(symbols, branches, kernel_name)


def main() -> None:
    coder, generator = Convolutional(k=K).coder(), np.random.default_rng(1)
    bits = generator.integers(0, 2, (FRAMES, K), np.uint8)
    deviation = 10 ** (-EBN0_DB / 20)
    received = 1.0 - 2.0 * coder.encode(bits) + deviation * generator.normal(size=(FRAMES, coder.n))
    llr = (2 * received / deviation**2).astype(np.float32)
    symbols = np.clip(128 - 48 * received, 0, 255).astype(np.uint8)

    decoders = {"wirelesssim": lambda: coder.decode(llr)}
    for name, file, build in (("libfec", "fec", libfec), ("VOLK", "volk", volk)):
        if path := ctypes.util.find_library(file):
            decoders[name] = build(ctypes.CDLL(path), symbols)
        else:
            print(f"{name} is not installed, and is left out")
    seconds = best_seconds(decoders, rounds=100)
    print(f"{FRAMES} frames of {K} bits at rate 1/2 and Eb/N0 = {EBN0_DB} dB")
    for name, decode in decoders.items():
        ratio = seconds[name] / seconds["wirelesssim"]
        print(
            f"{name:12}{bits.size / seconds[name] / 1e6:7.1f} Mbit/s   "
            f"BER {np.mean(decode() != bits):.1e}"
            + (f"   wirelesssim is {ratio:.2f}× as fast" if name != "wirelesssim" else "")
        )


if __name__ == "__main__":
    main()
