"""The sections of docs/validation.md on channel codes."""

import math
from fractions import Fraction
from pathlib import Path

import commpy
import numpy as np
from scipy.stats import norm

from benchmarks.validation import checks_codes
from benchmarks.validation.page import Z_LIMIT, Curve, Panel, Row, Section, Table, agreement
from benchmarks.validation.radio import BER, EBN0, read_rows, sample
from wirelesssim.phy.codes.convolutional import PUNCTURING, Convolutional
from wirelesssim.phy.codes.ldpc.code import Ldpc

FER = "Frame error rate"
LDPC_LIMIT_DB = 0.15
PUNCTURED_LEVELS = {"2/3": (3, 3.5, 4, 4.5), "3/4": (3.5, 4, 4.5, 5), "5/6": (4, 4.5, 5, 5.5)}


def convolutional(reference_dir: Path) -> Section:
    published, measured, rows = read_rows(reference_dir / "convolutional_k7.csv"), [], []
    for channel in ("AWGN", "Rayleigh"):
        theirs = [row for row in published if row["channel"] == channel.lower()]
        x = [float(row["ebn0_db"]) for row in theirs]
        table = {"modulation": "bpsk", "fading": channel}
        ours = [
            sample(Convolutional(), {**table, "ebn0_db": level}, min(int(row["frames"]), 60_000))
            for level, row in zip(x, theirs, strict=True)
        ]
        scores = [
            [
                point[measure].z_score(float(row[measure]), int(row["frames"]))
                for point, row in zip(ours, theirs, strict=True)
                if not point[measure].mean == float(row[measure]) == 1
            ]
            for measure in ("ber", "fer")
        ]
        rows.append(agreement([channel, len(x)], *scores))
        line = x, [float(row["ber"]) for row in theirs]
        means, errors = zip(*((each["ber"].mean, each["ber"].error) for each in ours), strict=True)
        measured.append(Curve(f"1/2, {channel}", x, means, errors, line))
    punctured, bounds = zip(*map(_punctured, PUNCTURED_LEVELS), strict=True)
    body = [
        """BPSK and frames of 2048 bits, against the soft Viterbi decoder of IT++ 4.3.1. Rayleigh is
        an independent fade for each coded bit.""",
        Table(["Channel", "Points", "Largest z, BER", "Largest z, FER"], rows),
        """The punctured rates are set beside their union bounds, summed over CommPy's trellis up
        to a distance of 15. A bound closes in on the true BER as it falls, so the last point
        has to reach half of it, and no point may pass it by more than sampling error.""",
        Table(["Rate", "Free distance", "Eb/N0 (dB)", "BER", "Union bound"], bounds),
    ]
    panels = [
        Panel("Against IT++", EBN0, BER, measured),
        Panel("Punctured, against the union bound", EBN0, BER, punctured),
    ]
    return Section("Convolutional code", "convolutional", "reference", panels, body)


def _punctured(rate: str) -> tuple[Curve, Row]:
    code, x = Convolutional(rate=rate), PUNCTURED_LEVELS[rate]
    weights = _bit_weights(PUNCTURING[Fraction(rate)])

    def bound(ebn0_db: float) -> float:
        snr = 2 * code.nominal_rate * 10 ** (ebn0_db / 10)
        return weights @ norm.sf(np.sqrt(snr * np.arange(weights.size)))

    ours = [
        sample(code, {"modulation": "bpsk", "ebn0_db": level}, max(round(1 / bound(level)), 2000))[
            "ber"
        ]
        for level in x
    ]
    under = all(s.z_score(bound(level)) <= Z_LIMIT for s, level in zip(ours, x, strict=True))
    last, fine = bound(x[-1]), np.linspace(x[0], x[-1], 30)
    line = fine, [bound(level) for level in fine]
    cells = [rate, np.flatnonzero(weights)[0], x[-1], f"{ours[-1].mean:.1e}", f"{last:.1e}"]
    return (
        Curve(f"{rate}, AWGN", x, [s.mean for s in ours], [s.error for s in ours], line),
        Row(cells, under and ours[-1].mean >= last / 2),
    )


def _bit_weights(pattern: str, most: int = 16) -> np.ndarray:
    """For each distance, the wrong bits of all error events at that distance, per message bit."""
    trellis = commpy.Trellis(7, (0o171, 0o133))
    sent = np.array([mark == "1" for mark in pattern]).reshape(-1, 2)
    weights = np.zeros(most)
    for start in range(len(sent)):
        tally = np.zeros((64, 2, most))  # by state and distance: paths, and their wrong bits
        tally[0, 0, 0], step = 1, start
        while tally.any():
            following = np.zeros_like(tally)
            for state, bit in np.ndindex(64, 2):
                if state or bit:
                    gain = trellis.output_bits[state, bit] @ sent[step % len(sent)]
                    paths, wrong = tally[state, :, : most - gain]
                    following[trellis.next_state[state, bit], :, gain:] += (
                        paths,
                        wrong + bit * paths,
                    )
            weights += following[0, 1]
            following[0] = 0
            tally, step = following, step + 1
    return weights / len(sent)


def fer_curve(label: str, points: list[checks_codes.Point]) -> Curve:
    x, ours = [point.ebn0_db for point in points], [point.measured for point in points]
    errors = [math.sqrt(each.fer * (1 - each.fer) / each.frames) for each in ours]
    line = x, [point.reference.fer for point in points]
    return Curve(label, x, [each.fer for each in ours], errors, line)


def hard_decisions(reference_dir: Path) -> Section:
    curves = checks_codes.hard_decision_curves(reference_dir)
    rows = []
    for name, points in curves.items():
        ratios = [point.measured.ber / point.reference.ber for point in points]
        cells = [name, len(points), f"{min(ratios):.2f} to {max(ratios):.2f}"]
        rows.append(agreement(cells, [point.z_score for point in points]))
    panels = [
        Panel(
            title, EBN0, FER, [fer_curve(name, curves[name]) for name in curves if family in name]
        )
        for title, family in (("BCH", "BCH"), ("Reed-Solomon", "RS"))
    ]
    body = [
        "BPSK on AWGN with hard decisions, against AFF3CT's published reference curves.",
        Table(["Code", "Points", "BER over AFF3CT's", "Largest z, FER"], rows),
    ]
    return Section("BCH and Reed-Solomon codes", "bch_rs", "AFF3CT", panels, body)


def ldpc(reference_dir: Path) -> Section:
    vectors = [
        Row([f"({n}, {k})", differing], differing == 0)
        for (n, k), differing in checks_codes.ldpc_codewords(reference_dir).items()
    ]
    points = checks_codes.ldpc_curve(reference_dir)
    gaps = checks_codes.gaps_db(points)
    rows = [
        Row(
            [
                p.ebn0_db,
                p.measured.frames,
                f"{p.measured.fer:.3f}",
                f"{p.reference.fer:.3f}",
                f"{gap:+.2f}",
            ],
            abs(gap) <= LDPC_LIMIT_DB,
        )
        for p, gap in zip(points, gaps, strict=True)
    ]
    body = [
        "Rate-matched codewords, against those of Sionna 2.2 for the same messages.",
        Table(["Code (n, k)", "Bits that differ"], vectors),
        f"""BPSK on AWGN, with the default of {Ldpc().iterations} layered min-sum iterations against
        20 flooding sum-product iterations in Sionna. The gap is the extra Eb/N0 that ours needs for
        Sionna's FER; negative is better, and the limit is {LDPC_LIMIT_DB} dB either way.""",
        Table(["Eb/N0 (dB)", "Frames", "FER", "Sionna's FER", "Gap (dB)"], rows),
    ]
    panels = [Panel("LDPC (2048, 1024)", EBN0, FER, [fer_curve("layered min-sum", points)])]
    return Section("5G NR LDPC code", "ldpc", "Sionna", panels, body)
