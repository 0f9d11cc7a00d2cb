"""The block codes against published error rates.

`python -m benchmarks.validation.checks_codes` prints them.
Every codeword crosses the product's own modem and channel.
"""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.data import REFERENCE
from benchmarks.validation.sum_product import SumProductLdpc
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES, Code
from wirelesssim.phy.codes.ldpc.code import Ldpc
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.randomness import RandomStreams

AFF3CT_CODES = (
    ("bch", 7, 4),
    ("bch", 127, 64),
    ("bch", 255, 223),
    ("bch", 255, 239),
    ("reed_solomon", 255, 223),
    ("reed_solomon", 255, 239),
)


@dataclass(frozen=True)
class Rates:
    """The error rates of one code at one Eb/N0, and the sample that they come from."""

    frames: int
    frame_errors: int
    ber: float | None = None

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames


@dataclass(frozen=True)
class Point:
    """A measurement beside its reference."""

    ebn0_db: float
    measured: Rates
    reference: Rates

    @property
    def z_score(self) -> float:
        """The difference in FER, in standard errors of the two samples together."""
        ours, theirs = self.measured, self.reference
        fer = (ours.frame_errors + theirs.frame_errors) / (ours.frames + theirs.frames)
        variance = fer * (1 - fer) * (1 / ours.frames + 1 / theirs.frames)
        return (ours.fer - theirs.fer) / variance**0.5 if variance else 0.0


def measure(
    code: Code, ebn0_db: float, frames: int, modulation: str = "bpsk", fading: str = "none"
) -> Rates:
    """Error rates over noise that depends only on the SNR, so that two decoders meet the same."""
    channel = CHANNELS.make({"modulation": modulation, "fading": fading, "ebn0_db": ebn0_db})
    counts = count_errors(code, channel, 1e6, RandomStreams(1, f"{ebn0_db} dB"), frames)
    errors = counts.bit_errors
    return Rates(frames, int(np.count_nonzero(errors)), float(errors.mean() / counts.k))


def hard_decision_curves(
    reference_dir: Path, frame_errors: int = 400, least_fer: float = 2e-3
) -> dict[str, list[Point]]:
    """BCH and Reed-Solomon on BPSK and AWGN against AFF3CT, at FERs from 0.9 to `least_fer`."""
    rows = _read(reference_dir / "aff3ct_curves.csv")
    curves = {}
    for name, n, k in AFF3CT_CODES:
        code = CODES.make({"code": name, "n": n, "k": k})
        family, coder = {"bch": "BCH", "reed_solomon": "RS"}[name], code.coder()
        wanted = [
            row
            for row in rows
            if (row["family"], int(row["N"]), int(row["K"])) == (family, coder.n, coder.k)
            and least_fer <= float(row["fer"]) <= 0.9
        ]
        curves[f"{family}({n}, {k})"] = [
            _beside(row, code, frame_errors) for row in wanted[:: max(len(wanted) // 6, 1)]
        ]
    return curves


def ldpc_codewords(reference_dir: Path) -> dict[tuple[int, int], int]:
    """For each (n, k) of Sionna's test vectors, how many bits of our codeword differ."""
    differing = {}
    for vector in json.loads((reference_dir / "nr_ldpc_vectors.json").read_text()):
        k, n = vector["k"], vector["n"]
        message, codeword = (
            np.unpackbits(np.frombuffer(bytes.fromhex(vector[key]), np.uint8), count=count)
            for key, count in (("message", k), ("codeword", n))
        )
        ours = CODES.make({"code": "ldpc", "k": k, "n": n}).coder().encode(message[None])
        differing[n, k] = int(np.count_nonzero(ours != codeword))
    return differing


def ldpc_curve(reference_dir: Path, frame_errors: int = 500, **settings: int) -> list[Point]:
    """LDPC (2048, 1024) on BPSK and AWGN against Sionna's 20 flooding sum-product iterations."""
    return [
        _beside(row, Ldpc.parse({"k": int(row["k"]), "n": int(row["n"]), **settings}), frame_errors)
        for row in _read(reference_dir / "nr_ldpc_fer.csv")
    ]


def gaps_db(curve: list[Point]) -> list[float]:
    """How much more Eb/N0 the measured curve needs for each reference FER; negative is better.

    The curve is straight between its points, and beyond its ends, on a normal-probability scale.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.special import ndtri

    levels = [-ndtri(point.measured.fer) for point in curve]
    needed = make_interp_spline(levels, [point.ebn0_db for point in curve], k=1)
    return [float(needed(-ndtri(point.reference.fer))) - point.ebn0_db for point in curve]


# (rate, k, modulation, fading, two Eb/N0 within the waterfall)
LDPC_EXTREMES = (
    ("1/10", 512, "qpsk", "none", (0.0, 0.4)),
    ("1/5", 1024, "qpsk", "none", (-0.1, 0.2)),
    ("1/3", 4096, "qpsk", "none", (0.3, 0.45)),
    ("1/2", 64, "qpsk", "none", (1.5, 2.5)),
    ("1/2", 2096, "16qam", "none", (3.2, 3.4)),
    ("2/3", 2096, "64qam", "rayleigh", (10.6, 11.0)),
    ("5/6", 2096, "256qam", "none", (13.8, 14.2)),
    ("9/10", 2096, "256qam", "rayleigh", (20.7, 21.5)),
    ("19/20", 4096, "qpsk", "none", (4.8, 5.1)),
)


def ldpc_against_sum_product(frames: int = 250) -> dict[str, list[Point]]:
    """What min-sum and 16 bits cost: the same noise, decoded by exact layered sum-product."""
    curves = {}
    for rate, k, modulation, fading, levels in LDPC_EXTREMES:
        pair = [kind.parse({"rate": rate, "k": k}) for kind in (Ldpc, SumProductLdpc)]
        name = f"rate {rate}, k = {k}, {modulation}, {'awgn' if fading == 'none' else fading}"
        curves[name] = [
            Point(level, *(measure(code, level, frames, modulation, fading) for code in pair))
            for level in levels
        ]
    return curves


def _read(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _beside(row: dict[str, str], code: Code, frame_errors: int) -> Point:
    ber = float(row["ber"]) if "ber" in row else None
    reference = Rates(int(float(row["frames"])), int(row["frame_errors"]), ber)
    ebn0_db = float(row["ebn0_db"])
    return Point(ebn0_db, measure(code, ebn0_db, round(frame_errors / reference.fer)), reference)


def main() -> None:
    for name, curve in hard_decision_curves(REFERENCE).items():
        worst = max(abs(point.z_score) for point in curve)
        ratios = [point.measured.ber / point.reference.ber for point in curve]
        print(
            f"{name}: {len(curve)} points, FER within {worst:.1f} standard errors of AFF3CT, "
            f"BER {min(ratios):.2f} to {max(ratios):.2f} times"
        )
    print("LDPC, bits that differ from Sionna's codewords:", ldpc_codewords(REFERENCE))
    curves = {"(2048, 1024) against Sionna": ldpc_curve(REFERENCE)}
    curves["the same with 20 iterations"] = ldpc_curve(REFERENCE, iterations=20)
    for name, curve in (curves | ldpc_against_sum_product()).items():
        print(f"LDPC {name}")
        for point, gap in zip(curve, gaps_db(curve), strict=True):
            print(
                f"  {point.ebn0_db:5.2f} dB: FER {point.measured.fer:.4f} of "
                f"{point.measured.frames}, against {point.reference.fer:.4f}; {gap:+.3f} dB"
            )


if __name__ == "__main__":
    main()
