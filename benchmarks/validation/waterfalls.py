"""The sections of docs/validation.md on turbo and polar codes, the MCS table and HARQ."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.validation import checks_codes
from benchmarks.validation.checks_codes import Point, Rates
from benchmarks.validation.codes import FER, fer_curve
from benchmarks.validation.page import Curve, Panel, Row, Section, Table
from benchmarks.validation.radio import EBN0, NAMES, read_rows
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams

LIMIT_DB = 0.2
FRAME_ERRORS = 200
FER_RANGE = 5e-3, 0.9
CELL_SAMPLING_DB = 0.05
SNR = "Es/N0 (dB)"


def _turbo(k: int, n: int, iterations: int) -> dict:
    return {"code": "turbo", "k": k, "n": n, "iterations": iterations}


def _polar(k: int, n: int, crc_bits: int, list_size: int) -> dict:
    return {"code": "polar", "k": k, "n": n, "crc_bits": crc_bits, "list_size": list_size}


SAME_CONSTRUCTION = {
    "aff3ct_turbo_6144_awgn": _turbo(6144, 18444, 6),
    "aff3ct_turbo_1024_rayleigh": _turbo(1024, 3084, 6),
    "aff3ct_polar_512_awgn": _polar(512, 1024, 0, 1),
    "sionna_polar_512_awgn_L32": _polar(512, 1024, 11, 32),
    "sionna_polar_64_awgn": _polar(64, 128, 11, 1),
    "sionna_polar_64_awgn_L8": _polar(64, 128, 11, 8),
}
OTHER_CONSTRUCTION = {
    "aff3ct_turbo_2024_awgn": (_turbo(2048, 4108, 8), "Own puncturing; 24 of the bits are a CRC"),
    "sionna_turbo_512_awgn": (_turbo(512, 1032, 8), "Own puncturing; exact MAP decoding"),
    "aff3ct_polar_1024_awgn_L8": (_polar(1024, 2048, 24, 8), "Own frozen bits; a CRC of 32"),
    "aff3ct_polar_1024_awgn_L32": (_polar(1024, 2048, 24, 32), "Own frozen bits; a CRC of 32"),
}
SIMULATORS = {"aff3ct": "AFF3CT", "sionna": "Sionna"}


def beside_published(rows: list[dict], measure: Callable[[float, int], Rates]) -> list[Point]:
    """Up to six of a curve's points in `FER_RANGE`. `measure` takes an Eb/N0 and a frame count."""
    rows = [row for row in rows if FER_RANGE[0] <= float(row["fer"]) <= FER_RANGE[1]]
    points = []
    for row in (rows[i] for i in np.unique(np.linspace(0, len(rows) - 1, 6).round().astype(int))):
        fer, errors, ebn0_db = float(row["fer"]), int(row["frame_errors"]), float(row["ebn0_db"])
        ours = measure(ebn0_db, max(round(FRAME_ERRORS / fer), 1000))
        points.append(Point(ebn0_db, ours, Rates(round(errors / fer), errors)))
    return points


def gap_cells(points: list[Point]) -> tuple[list[object], bool]:
    """The cells under `GAP_HEADER`, and whether every gap is within the limit."""
    gaps = checks_codes.gaps_db(points)
    cells = [len(points), f"{min(gaps):+.2f} to {max(gaps):+.2f}"]
    return cells, all(abs(gap) <= LIMIT_DB for gap in gaps)


def turbo_and_polar(reference_dir: Path) -> Section:
    published = read_rows(reference_dir / "turbo_polar_fer.csv")

    def compare(curve: str, table: dict) -> tuple[list[Point], list[object], bool]:
        rows, code = [row for row in published if row["curve"] == curve], CODES.make(table)
        fading = rows[0]["channel"]
        same_noise_db = 10 * np.log10(int(rows[0]["K"]) / int(rows[0]["N"]) / code.nominal_rate)
        points = beside_published(
            rows,
            lambda ebn0_db, frames: checks_codes.measure(
                code, ebn0_db + same_noise_db, frames, fading=fading
            ),
        )
        label = f"{table['code']} ({table['n']}, {table['k']})"
        label += f", list {table['list_size']}" if "list_size" in table else ""
        label += ", Rayleigh" if fading == "rayleigh" else ""
        cells, passed = gap_cells(points)
        return points, [label, SIMULATORS[curve.split("_")[0]], *cells], passed

    curves, same, other = [], [], []
    for curve, table in SAME_CONSTRUCTION.items():
        points, cells, passed = compare(curve, table)
        curves.append(fer_curve(str(cells[0]), points))
        same.append(Row(cells, passed))
    for curve, (table, difference) in OTHER_CONSTRUCTION.items():
        other.append(Row([*compare(curve, table)[1], difference], None))
    header = ["Code (n, k)", "Against", "Points", "Gap (dB)"]
    body = [
        f"""BPSK, on AWGN unless it says Rayleigh, at frame error rates from {FER_RANGE[1]} to
        {FER_RANGE[0]} with about {FRAME_ERRORS} frame errors a point or more. The gap is the extra
        Eb/N0 that ours needs for the published FER. Negative is better, and the limit is
        {LIMIT_DB} dB either way.""",
        Table(header, same),
        """These published curves are of other constructions, so they are shown but not checked.
        NR's broadcast code (864, 32) has a lower rate than `polar` offers, and is left out.""",
        Table([*header, "How theirs differs"], other),
    ]
    panels = [Panel("Turbo", EBN0, FER, curves[:2]), Panel("Polar", EBN0, FER, curves[2:])]
    return Section("Turbo and polar codes", "turbo_polar", "published", panels, body)


def snr_for(fer: float, measure: Callable[[float], float], low_db: float, high_db: float) -> float:
    """The SNR at which `measure` falls through `fer`, by bisection to 0.02 dB."""
    while high_db - low_db > 0.04:
        middle = (low_db + high_db) / 2
        low_db, high_db = (middle, high_db) if measure(middle) > fer else (low_db, middle)
    return (low_db + high_db) / 2


def _block_errors(mcs: int, k: int, snr_db: float) -> float:
    channel = CHANNELS.make({"mcs": mcs, "snr_db": snr_db})
    streams = RandomStreams(1, f"{mcs} {k}")
    counts = count_errors(channel.make_code({"k": k}), channel, 1e6, streams, 300)
    return float(np.mean(counts.bit_errors > 0))


def mcs_table(reference_dir: Path) -> Section:
    published: dict[tuple[int, int], dict[float, float]] = {}
    for row in read_rows(reference_dir / "sionna_pdsch_bler.csv"):
        curve = published.setdefault((int(row["code_block_bits"]), int(row["mcs"])), {})
        curve[float(row["snr_db"])] = float(row["bler"])
    panels, rows = [], []
    for k in (500, 2000):
        indices = sorted(mcs for size, mcs in published if size == k)
        halves, cells, gaps, off_by = [], [], {}, {}
        for mcs in indices:
            theirs, measure = published[k, mcs], partial(_block_errors, mcs, k)
            low = max(snr for snr, bler in theirs.items() if bler > 0.5)
            high = min(snr for snr, bler in theirs.items() if bler <= 0.5)
            halves.append(half := snr_for(0.5, measure, low - 1.5, high + 1.5))
            cells.append((low, high))
            off_by[mcs] = max(low - half, half - high, 0)
            gaps[mcs] = [
                snr_for(bler, measure, snr - 1.2, snr + 1.2) - snr
                for snr, bler in theirs.items()
                if 0.05 <= bler <= 0.95
            ]
        for name, group in itertools.groupby(indices, _modulation):
            members = list(group)
            found = [gap for mcs in members for gap in gaps[mcs]]
            missed = [f"MCS {mcs}, by {off_by[mcs]:.2f} dB" for mcs in members if off_by[mcs]]
            span = f"{members[0]} to {members[-1]}"
            row = [
                k,
                name,
                span,
                "; ".join(missed) or "none",
                f"{min(found):+.2f} to {max(found):+.2f}",
            ]
            rows.append(Row(row, all(off_by[mcs] <= CELL_SAMPLING_DB for mcs in members)))
        edges = [
            (mcs + side, snr)
            for mcs, cell in zip(indices, cells, strict=True)
            for snr in cell
            for side in (-0.4, 0.4, np.nan)
        ]
        line = tuple(zip(*edges, strict=True))
        curve = Curve("half of the blocks fail", indices, halves, [0] * len(halves), line)
        panels.append(Panel(f"{k} message bits", "MCS index", SNR, [curve], log=False))
    text = f"""LDPC on AWGN at the indices of table 1. Sionna gives block error rates on a grid of
        1.79 dB, and a waterfall's cell is the step of that grid in which the rate falls through one
        half. Ours must do so there too, give or take {CELL_SAMPLING_DB} dB of sampling error, since
        some of Sionna's lie on an edge. Where a grid point is on the waterfall, the gap is the
        extra SNR that ours needs for the same rate."""
    table = Table(["Message bits", "Modulation", "MCS", "Outside their cell", "Gap (dB)"], rows)
    return Section("5G NR's MCS table", "mcs", "ends of Sionna's cell", panels, [text, table])


def _modulation(mcs: int) -> str:
    return NAMES[CHANNELS.make({"mcs": mcs, "snr_db": 0}).modulation]


HARQ_CASES = (
    ("ldpc", "1/5", "qpsk"),
    ("ldpc", "1/2", "qpsk"),
    ("ldpc", "1/3", "16qam"),
    ("ldpc", "5/6", "qpsk"),
    ("ldpc", "5/6", "64qam"),
    ("turbo", "1/3", "qpsk"),
    ("turbo", "3/4", "16qam"),
)
HARQ_PACKETS, HARQ_BYTES = 200, 128
HARQ_SAMPLING_DB = 0.1


def _still_wrong(case: tuple[str, str, str], combining: str, copies: int, snr_db: float) -> float:
    """The share of packets that are wrong once so many copies have been combined."""
    code, rate, modulation = case
    channel = CHANNELS.make({"modulation": modulation, "snr_db": snr_db})
    radio = Radio(CODES.make({"code": code, "rate": rate}), channel, 1e6)
    state, random = radio.open(RandomStreams(1)), np.random.default_rng(1)
    frames = [Frame(0, random.bytes(HARQ_BYTES), 0.0) for _ in range(HARQ_PACKETS)]
    for _ in range(copies):
        receptions = state.send(frames, combining)
        frames = [f._replace(earlier=r.soft) for f, r in zip(frames, receptions, strict=True)]
    return float(np.mean([reception.bit_errors > 0 for reception in receptions]))


def harq() -> Section:
    rows, panels, copies = [], [], np.arange(1, 5)
    for case in HARQ_CASES:
        alone = snr_for(0.5, partial(_still_wrong, case, "none", 1), -8, 20)
        ideal_chase = alone - 10 * np.log10(copies)
        chase, incremental = (
            np.array(
                [alone]
                + [
                    snr_for(0.5, partial(_still_wrong, case, combining, n), near - reach, near + 1)
                    for n, near in zip(copies[1:], ideal_chase[1:], strict=True)
                ]
            )
            for combining, reach in (("chase", 1), ("incremental", 9))
        )
        gains, slip = (chase - incremental)[1:], np.abs(chase - ideal_chase).max()
        name = f"{case[0].replace('ldpc', 'LDPC')} {case[1]}, {NAMES[case[2]]}"
        cells = [name, f"{alone:.1f}", f"{slip:.2f}", *(f"{gain:+.2f}" for gain in gains)]
        rows.append(Row(cells, max(slip, -gains.min()) <= HARQ_SAMPLING_DB))
        if case[:2] == ("ldpc", "5/6"):
            fine = np.linspace(1, 4, 30)
            line = fine, alone - 10 * np.log10(fine)
            curves = [
                Curve("chase combining", copies, chase, [0] * 4, line),
                Curve("incremental redundancy", copies, incremental, [0] * 4, ([], [])),
            ]
            panels.append(Panel(name, "Copies", f"{SNR} at a FER of 1/2", curves, log=False))
    text = f"""The SNR at which half of {HARQ_PACKETS} packets of {HARQ_BYTES} bytes are still
        wrong on AWGN. With n copies, chase combining must need 10·log10(n) dB less than one copy
        does, and incremental redundancy (IR) no more than chase combining, both to
        {HARQ_SAMPLING_DB} dB. A code of low rate has no parity left to send, so IR gains
        nothing there."""
    header = ["Code", "One copy (dB)", "Chase off its law (dB)"]
    header += [f"IR's gain, {n} copies (dB)" for n in copies[1:]]
    return Section("Hybrid ARQ", "harq", "10·log10(n)", panels, [text, Table(header, rows)])
