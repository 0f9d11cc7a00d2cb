"""The block codes' speed beside CommPy's and libfec's (Debian: libfec-dev), in message Mbit/s."""

import ctypes
import ctypes.util
from functools import partial

from benchmarks.speed.timing import best_seconds  # isort: skip

import commpy
import numba
import numpy as np

from benchmarks.validation.sum_product import parity_checks
from wirelesssim.phy.codes.base import CODES

RNG = np.random.default_rng(0)


def noisy(coder, ebn0_db, frames):
    """Random messages, and their LLRs after BPSK and AWGN."""
    messages = RNG.integers(0, 2, (frames, coder.k), np.uint8)
    variance = 10 ** (-ebn0_db / 10) * coder.n / (2 * coder.k)
    received = 1 - 2.0 * coder.encode(messages) + RNG.normal(0, variance**0.5, (frames, coder.n))
    return messages, (2 * received / variance).astype(np.float32)


def race(title, coder, messages, llr, peers):
    """Print our speed, and its ratio to each peer's; a peer is (its work, how many frames)."""
    assert (coder.decode(llr) != messages).any(axis=1).mean() < 0.01
    work = {name: run for name, (run, _) in peers.items()}
    seconds = best_seconds({"ours": partial(coder.decode, llr), **work})
    ours = messages.size / seconds["ours"] / 1e6
    print(f"{title}: {ours:.3g} Mbit/s")
    for name, (_, frames) in peers.items():
        theirs = frames * coder.k / seconds[name] / 1e6
        print(f"  {ours / theirs:.2f}× {name} ({theirs:.3g} Mbit/s)")


def ldpc():
    code = CODES.make({"code": "ldpc", "k": 1024, "n": 2048})
    # CommPy has no NR code, so it gets its own (3, 6) code of this size, and then ours as a matrix.
    regular = commpy.LDPCCode.from_gallager(2052, 3, 6, rng=RNG)
    variance = 10**-0.2
    regular_llr = 2 * RNG.normal(1, variance**0.5, (20, regular.n)) / variance

    messages, llr = noisy(code.coder(), 2, 1000)
    checks, sent, filler = parity_checks(code)
    matrix = np.zeros((len(checks), checks.max() + 2), np.uint8)
    np.put_along_axis(matrix, checks, 1, axis=1)  # the padding lands in the spare last column
    same = commpy.LDPCCode(matrix[:, :-1])
    same_llr = np.zeros((10, same.n))
    same_llr[:, sent], same_llr[:, filler] = llr[:10], 30

    def peer(code, frames, method):
        return lambda: [code.decode(row, max_iter=20, method=method) for row in frames], len(frames)

    peers = {
        "CommPy's sum-product on a (3, 6) code": peer(regular, regular_llr, "sum-product"),
        "CommPy's min-sum on a (3, 6) code": peer(regular, regular_llr, "min-sum"),
        "CommPy's sum-product on the same code": peer(same, same_llr, "sum-product"),
    }
    race("LDPC (2048, 1024) at 2 dB", code.coder(), messages, llr, peers)


def with_errors(code, wrong_symbols, frames):
    """Random messages, and hard LLRs in which this many symbols of each frame are wrong."""
    coder, width = code.coder(), code.symbol_bits
    messages = RNG.integers(0, 2, (frames, coder.k), np.uint8)
    damage = np.zeros((frames, code.n), np.uint8)
    damage[:, :wrong_symbols] = RNG.integers(1, 2**width, (frames, wrong_symbols))
    flips = np.unpackbits(RNG.permuted(damage, axis=1)[..., None], axis=2)[..., -width:]
    return messages, 1 - 2 * (coder.encode(messages) ^ flips.reshape(frames, -1)).astype(np.float32)


@numba.njit
def _call_libfec(decode, handle, words):
    for word in words:
        decode(handle, word.ctypes.data, 0, 0)
    return words


def reed_solomon(wrong_symbols):
    code = CODES.make({"code": "reed_solomon", "n": 255, "k": 223})
    messages, llr = with_errors(code, wrong_symbols, 2000)
    peers = {}
    if path := ctypes.util.find_library("fec"):
        libfec = ctypes.CDLL(path)
        libfec.init_rs_char.restype = ctypes.c_size_t
        decode = libfec.decode_rs_char
        decode.argtypes = [ctypes.c_size_t] * 3 + [ctypes.c_int]
        words = np.packbits(llr < 0, axis=1)
        handle = libfec.init_rs_char(8, 0x11D, 1, 1, 32, 0)

        def run():
            return _call_libfec(decode, handle, words.copy())

        assert np.array_equal(run()[:, :223], np.packbits(messages, axis=1))
        peers["libfec"] = run, len(words)

        # Its fastest decoder has the CCSDS field built in. Zero is a codeword there too.
        fixed = libfec.decode_rs_8
        fixed.argtypes = [ctypes.c_size_t] * 2 + [ctypes.c_int] * 2
        damage = words ^ np.packbits(code.coder().encode(messages), axis=1)
        assert not _call_libfec_fixed(fixed, damage.copy()).any()
        peers["libfec's CCSDS decoder"] = lambda: _call_libfec_fixed(fixed, damage.copy()), 2000
    else:
        print("libfec is not installed, so Reed-Solomon has no peer")
    race(f"RS(255, 223) with {wrong_symbols} errors", code.coder(), messages, llr, peers)


@numba.njit
def _call_libfec_fixed(decode, words):
    for word in words:
        decode(word.ctypes.data, 0, 0, 0)
    return words


def bch(n, k):
    code = CODES.make({"code": "bch", "n": n, "k": k})
    messages, llr = with_errors(code, code.correctable, 5000)
    peer, words = commpy.BCHCode(n.bit_length(), code.correctable), llr[:30, ::-1] < 0
    peers = {"CommPy": (lambda: [peer.decode(word) for word in words], len(words))}
    race(f"BCH({n}, {k}) with {code.correctable} errors", code.coder(), messages, llr, peers)


def main():
    ldpc()
    reed_solomon(16)
    reed_solomon(0)
    for n, k in ((31, 21), (127, 64), (255, 223)):
        bch(n, k)


if __name__ == "__main__":
    main()
