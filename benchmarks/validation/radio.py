"""The sections of docs/validation.md on modulation, receivers and Doppler fading."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import j0

from benchmarks.validation.page import Curve, Panel, Row, Section, Table, agreement, largest
from wirelesssim.phy.channel import BITS_PER_SYMBOL, CHANNELS
from wirelesssim.phy.codes.base import CODES, Code
from wirelesssim.phy.doppler import Scatterers
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.phy.theory import theory
from wirelesssim.randomness import RandomStreams

EBN0, BER = "Eb/N0 (dB)", "Bit error rate"
NAMES = {"bpsk": "BPSK", "qpsk": "QPSK", "8psk": "8-PSK"} | {
    f"{size}qam": f"{size}-QAM" for size in (16, 64, 256)
}
LEAST_RATE = 1e-5


@dataclass(frozen=True)
class Sample:
    """The mean and the standard deviation of a share, such as of wrong bits, over some frames."""

    mean: float
    deviation: float
    frames: int

    @property
    def error(self) -> float:
        return self.deviation / math.sqrt(self.frames)

    def z_score(self, expected: float, their_frames: float = math.inf) -> float:
        """The difference from a closed form, or from another sample, in standard errors."""
        error = self.deviation * math.sqrt(1 / self.frames + 1 / their_frames)
        return (self.mean - expected) / error if error else math.nan


def sample(code: Code, table: dict, frames: int) -> dict[str, Sample]:
    """The `ber` and `fer` of one point, on random numbers that no other point shares."""
    counts = count_errors(
        code, CHANNELS.make(table), 1e6, RandomStreams(1, f"{code!r} {table}"), frames
    )
    shares = {"ber": counts.bit_errors / counts.k, "fer": counts.bit_errors > 0}
    return {name: Sample(each.mean(), each.std(), frames) for name, each in shares.items()}


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def beside_theory(
    label: str, code: Code, table: dict, levels: range, measure: str, events: int, least: float
) -> tuple[Curve, list[Sample], list[float]]:
    """Points down to a rate of `least`, each with about `events` errors or more."""

    def expected(level: float) -> float:
        return getattr(theory(code, CHANNELS.make({**table, "ebn0_db": level})), measure)

    x = [level for level in levels if least <= expected(level) < 0.95]
    each = code.coder().k if measure == "ber" else 1
    samples = [
        sample(
            code, {**table, "ebn0_db": level}, max(round(events / expected(level) / each), 2000)
        )[measure]
        for level in x
    ]
    fine = np.linspace(x[0], x[-1], 60)
    line = fine, [expected(level) for level in fine]
    curve = Curve(label, x, [s.mean for s in samples], [s.error for s in samples], line)
    return curve, samples, [s.z_score(expected(level)) for s, level in zip(samples, x, strict=True)]


def modulations(reference_dir: Path) -> Section:
    code = CODES.make({"k": 1200})
    published = read_rows(reference_dir / "aff3ct_curves.csv")
    panels, rows = [], []
    for title, levels in (("AWGN", range(0, 30)), ("Rayleigh", range(0, 41, 4))):
        curves = []
        for modulation, width in BITS_PER_SYMBOL.items():
            table = {"modulation": modulation, "fading": title}
            curve, samples, scores = beside_theory(
                NAMES[modulation], code, table, levels, "ber", 1000, LEAST_RATE
            )
            ours = dict(zip(curve.x, samples, strict=True))
            against_aff3ct = [
                ours[level].z_score(int(row["bit_errors"]) / bits, bits / code.coder().k)
                for row in published
                if (row["family"], row["channel"]) == ("UNCODED", title.upper())
                and int(row["bits_per_symbol"]) == width
                and (level := float(row["ebn0_db"])) in ours
                and (bits := float(row["frames"]) * int(row["K"]))
            ]
            curves.append(curve)
            rows.append(
                agreement([curve.label, title, len(curve.x)], scores, against_aff3ct or None)
            )
        panels.append(Panel(title, EBN0, BER, curves))
    text = """Uncoded bits, with an independent Rayleigh fade for each symbol. Each point has about
        1000 bit errors or more. AFF3CT's published reference curves do not include 256-QAM."""
    header = ["Modulation", "Channel", "Points", "Largest z, closed form", "Largest z, AFF3CT"]
    return Section("Modulations", "modulations", "closed form", panels, [text, Table(header, rows)])


RECEIVERS = {
    "Rayleigh": {"fading": "rayleigh"},
    "Rician, K = 5": {"fading": "rician", "k_factor": 5},
    "2 antennas": {"fading": "rayleigh", "antennas": 2},
    "4 antennas": {"fading": "rayleigh", "antennas": 4},
    "estimation error 0.01": {"fading": "rayleigh", "estimation_error": 0.01},
}


def receivers() -> Section:
    uncoded = CODES.make({"k": 240})
    ideal = CODES.make({"code": "capacity", "rate": "2/3", "k": 16})
    moving = {"fading": "rayleigh", "doppler_hz": 2000}
    studies = (
        ("Uncoded 8-PSK", BER, uncoded, "ber", {}, {"Doppler 2 kHz": moving}),
        ("Ideal code", "Outage", ideal, "fer", {"coherence": "packet"}, {}),
    )
    panels, rows = [], []
    for title, y_label, code, measure, common, more in studies:
        curves = []
        for label, fading in (RECEIVERS | more).items():
            table = {"modulation": "8psk", **fading, **common}
            levels = range(-4, 29, 4) if label in RECEIVERS else range(-2, 23, 4)
            least = 1e-4 if measure == "ber" else 1e-3
            curve, _, scores = beside_theory(label, code, table, levels, measure, 1000, least)
            curves.append(curve)
            rows.append(agreement([title, label, len(curve.x)], scores))
        panels.append(Panel(title, EBN0, y_label, curves))
    text = """Fading is Rayleigh unless it says Rician, and Eb/N0 is that of one antenna. Uncoded
        8-PSK meets a new fade each symbol, or a Doppler fade at a million symbols a second. The
        ideal code sends two bits a symbol and meets one fade a packet; it is set beside the chance
        that the fade leaves less capacity than that."""
    table = Table(["Study", "Channel", "Points", "Largest z"], rows)
    title = "Rician fading, diversity, estimation error and outage"
    return Section(title, "receivers", "closed form", panels, [text, table])


def doppler(fades: int = 200, cycles: int = 200, per_cycle: int = 1000) -> Section:
    """Fades of 1 Hz, each pieced together from packets of 700 symbols on the clock."""
    lags, levels_db = np.arange(0, 3.01, 0.1), np.arange(-25, 6, 5)
    steps, levels = np.rint(lags * per_cycle / 20).astype(int), 10 ** (levels_db / 20)
    edges = np.arange(0, cycles * per_cycle + 1, 700)
    correlations, crossings, shares = [], [], []
    for trial in range(fades):
        scatterers = Scatterers(1.0, RandomStreams(1, "doppler", trial).generator("fade"))
        real, imag = scatterers.sample(edges[:-1] / per_cycle, edges, per_cycle)
        thinned = real[::20] + 1j * imag[::20]
        correlations.append(
            [np.mean(thinned[step:] * thinned[: thinned.size - step].conj()) for step in steps]
        )
        below = real**2 + imag**2 < levels[:, None] ** 2
        crossings.append(np.sum(below[:, 1:] > below[:, :-1], axis=1) * per_cycle / real.size)
        shares.append(below.mean(axis=1))

    def bessel(lag: np.ndarray) -> np.ndarray:
        return j0(2 * np.pi * lag)

    def rice(level_db: np.ndarray) -> np.ndarray:
        return np.sqrt(2 * np.pi * 10 ** (level_db / 10)) * np.exp(-(10 ** (level_db / 10)))

    def panel(title: str, labels: tuple[str, str], x: np.ndarray, values: list, law) -> Panel:
        fine, measured = np.linspace(x[0], x[-1], 200), np.real(values)
        errors = measured.std(axis=0) / np.sqrt(fades)
        curve = Curve("simulated", x, measured.mean(axis=0), errors, (fine, law(fine)))
        return Panel(title, *labels, [curve], log=law is rice)

    panels = [
        panel("Autocorrelation", ("Lag (Doppler cycles)", "Real part"), lags, correlations, bessel),
        panel(
            "Level-crossing rate",
            ("Level (dB above the mean power)", "Fades per Doppler cycle"),
            levels_db,
            crossings,
            rice,
        ),
    ]
    correlation = largest(np.mean(correlations, axis=0) - bessel(lags))
    rate = largest(np.mean(crossings, axis=0) / rice(levels_db) - 1)
    share = largest(np.mean(shares, axis=0) / -np.expm1(-(levels**2)) - 1)
    rows = [
        Row(["Autocorrelation", "J0(2π·f·τ)", f"{correlation:.4f}", 0.01], correlation <= 0.01),
        Row(["Level-crossing rate", "√(2π)·f·ρ·exp(−ρ²)", f"{rate:.1%}", "3%"], rate <= 0.03),
        Row(["Time below a level", "1 − exp(−ρ²)", f"{share:.1%}", "3%"], share <= 0.03),
    ]
    text = f"""{fades} fades of {cycles} Doppler cycles, each pieced together from packets of 0.7
        cycles, so a jump between packets would show. f is the Doppler shift and ρ the level as an
        amplitude. A sum of sinusoids only approaches these laws, so the limits are fixed ones."""
    table = Table(["Statistic", "Law", "Largest difference", "Limit"], rows)
    return Section("Doppler fading", "doppler", "Clarke's model", panels, [text, table])
