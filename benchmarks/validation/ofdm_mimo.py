"""The sections of docs/validation.md on OFDM, channel estimation and MIMO.

The expected values are worked out here from the textbook forms and 3GPP's table, without
`wirelesssim.phy.theory` or the estimators' own reckoning of their errors.
"""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import quad
from scipy.special import erfc, j0
from scipy.stats import gamma, ncx2

from benchmarks.validation.checks_codes import Rates
from benchmarks.validation.codes import FER, fer_curve
from benchmarks.validation.page import Curve, Panel, Row, Section, Table, agreement
from benchmarks.validation.radio import BER, EBN0, read_rows
from benchmarks.validation.waterfalls import LIMIT_DB, beside_published, gap_cells
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.error_rate import count_errors
from wirelesssim.phy.grid.multicarrier import Multicarrier
from wirelesssim.phy.grid.single_carrier import SingleCarrier
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.phy.waveform import Waveform
from wirelesssim.randomness import RandomStreams

SPREAD_NS, DOPPLER_HZ = 300, 100
SUBCARRIERS, SPACING_HZ, SYMBOL_S = 72, 15e3, 1e-3 / 14
Density = Callable[[float], float]


def _measured(label: str, x: list, samples: list, law: Callable) -> tuple[Curve, np.ndarray]:
    """The means of independent samples at each x beside a law, and their z scores."""
    means = np.array([np.mean(one) for one in samples])
    errors = np.array([np.std(one) / math.sqrt(len(one)) for one in samples])
    fine = np.linspace(x[0], x[-1], 40)
    curve = Curve(label, x, means, errors, (fine, [law(at) for at in fine]))
    return curve, (means - [law(at) for at in x]) / errors


def _uncoded(label: str, keys: dict, density: Density, levels: range) -> tuple[Curve, np.ndarray]:
    """QPSK beside E[Q(√(2·g·Eb/N0))], for a power gain g of this density."""

    def law(ebn0_db: float) -> float:
        snr = 10 ** (ebn0_db / 10)
        return quad(lambda t: erfc(math.sqrt(t)) / 2 * density(t / snr) / snr, 0, 40, limit=200)[0]

    code, samples = CODES.make({"k": 576}), []
    x = [level for level in levels if law(level) > 1e-4]
    for level in x:
        channel = CHANNELS.make({**keys, "ebn0_db": level})
        grid = Ofdm() if channel.name == "tdl" else None
        frames = max(round(4 / law(level)), 2000)
        streams = RandomStreams(1, f"{label} {level}")
        samples.append(count_errors(code, channel, 1e6, streams, frames, grid).bit_errors / 576)
    return _measured(label, x, samples, law)


def _taps(reference_dir: Path, profile: str) -> tuple[np.ndarray, np.ndarray, float]:
    """The delays in seconds, the powers, and the share of the line of sight."""
    rows = [
        row for row in read_rows(reference_dir / "tdl_38901.csv") if row["model"][-1] == profile
    ]
    delays, power_db, direct = np.array(
        [[r["delay_normalised"], r["power_db"], r["los"]] for r in rows], float
    ).T
    powers = 10 ** (power_db / 10) / np.sum(10 ** (power_db / 10))
    return delays * SPREAD_NS * 1e-9, powers, float(powers @ direct)


def _frequency_correlation(delays_s: np.ndarray, powers: np.ndarray, apart_hz) -> np.ndarray:
    """E[H(f + Δf)·H*(f)] = Σ p·exp(−j2π·Δf·τ)."""
    return np.exp(-2j * np.pi * np.multiply.outer(apart_hz, delays_s)) @ powers


def _tdl(profile: str, **keys: object) -> dict:
    return {"fading": "tdl", "profile": profile, "delay_spread_ns": SPREAD_NS, **keys}


def multipath(reference_dir: Path) -> Section:
    error_rates, correlations, rows = [], [], []
    for profile in "ABCDE":
        label, (delays_s, powers, direct) = f"TDL-{profile}", _taps(reference_dir, profile)
        density = ncx2(2, 2 * direct / (1 - direct), scale=(1 - direct) / 2).pdf
        levels = range(0, 13, 3) if direct else range(ord(profile) - ord("A"), 25, 4)
        curve, ber_scores = _uncoded(label, _tdl(profile), density, levels)
        error_rates.append(curve)

        channel = CHANNELS.make(_tdl(profile, snr_db=0))
        carriers = Multicarrier(Waveform(channel, 1e6, Ofdm()), 1.0, RandomStreams(1, label), 0)
        gains = carriers.draw(np.zeros(8000), 288 * np.arange(8001)).true.reshape(8000, 288)
        lags = np.arange(0, 288, 20)
        products = np.array(
            [(gains[:, n:] * gains[:, : 288 - n].conj()).mean(axis=1) for n in lags]
        )
        law = partial(_frequency_correlation, delays_s, powers)
        apart_mhz = list(lags * SPACING_HZ / 1e6)
        curve, real = _measured(label, apart_mhz, products.real, lambda x, r=law: r(1e6 * x).real)
        _, imag = _measured(
            label, apart_mhz[1:], products.imag[1:], lambda x, r=law: r(1e6 * x).imag
        )
        correlations.append(curve)
        flat = f"Rician, K = {direct / (1 - direct):.1f}" if direct else "Rayleigh"
        rows.append(agreement([label, flat], ber_scores, [*real, *imag]))
    panels = [
        Panel("Uncoded QPSK over OFDM", EBN0, BER, error_rates),
        Panel("Frequency correlation", "Distance (MHz)", "Real part", correlations, log=False),
    ]
    text = f"""A delay spread of {SPREAD_NS} ns on the default grid. Each subcarrier alone fades as
        a flat channel does, so uncoded bits must err as they do there. The correlation between
        subcarriers, real and imaginary, is set beside Σ p·exp(−j2π·Δf·τ) over 3GPP's taps."""
    header = ["Profile", "Flat fading", "Largest z, BER", "Largest z, correlation"]
    return Section("OFDM on multipath", "ofdm", "closed form", panels, [text, Table(header, rows)])


def _mse(covariance: np.ndarray, pilots: np.ndarray, data: np.ndarray, weights, snr_db) -> float:
    """E|h − W·y|² over the data, for y = h + n at the pilots. No `weights` is Wiener's W."""
    cross = covariance[np.ix_(data, pilots)]
    among = covariance[np.ix_(pilots, pilots)] + 10 ** (-snr_db / 10) * np.eye(pilots.size)
    weights = cross @ np.linalg.inv(among) if weights is None else weights
    each = 1 + ((weights @ among - 2 * cross) * weights.conj()).sum(axis=1).real
    return float(each.mean())


def _linear(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.array([np.interp(wanted, known, unit) for unit in np.eye(len(known))]).T


def _slot_laws(reference_dir: Path) -> tuple[int, dict[str, Callable]]:
    """An OFDM slot on TDL-C: its data elements, and each estimator's MSE against the SNR."""
    symbols, carriers = np.arange(14), np.arange(SUBCARRIERS)
    in_time = j0(2 * np.pi * DOPPLER_HZ * SYMBOL_S * np.subtract.outer(symbols, symbols))
    apart_hz = SPACING_HZ * np.subtract.outer(carriers, carriers)
    covariance = np.kron(in_time, _frequency_correlation(*_taps(reference_dir, "C")[:2], apart_hz))
    pilots = np.add.outer(SUBCARRIERS * np.array([2, 11]), carriers[::4]).ravel()
    data = np.setdiff1d(np.arange(14 * SUBCARRIERS), pilots)
    linear = np.kron(_linear(symbols, [2, 11]), _linear(carriers, carriers[::4]))[data]
    law = partial(_mse, covariance, pilots, data)
    return data.size, {"ls": partial(law, linear), "lmmse": partial(law, None)}


def _frame_laws(doppler_hz: float) -> tuple[int, dict[str, Callable]]:
    """The same for 112 symbols and 8 pilots on one carrier, at a million symbols a second."""
    places = np.arange(120)
    pilots, data = places[::17], places[places % 17 > 0]
    covariance = j0(2 * np.pi * doppler_hz * 1e-6 * np.subtract.outer(places, places))
    linear = _linear(data, pilots) if doppler_hz else np.full((112, 8), 1 / 8)
    law = partial(_mse, covariance, pilots, data)
    return data.size, {"ls": partial(law, linear), "lmmse": partial(law, None)}


def _squared_errors(keys: dict, vectors: int, frames: int = 2000) -> np.ndarray:
    """The mean |h − ĥ|² of each trial's ten frames, which start at random slots."""
    channel = CHANNELS.make(keys)
    grid = Ofdm(subcarriers=SUBCARRIERS) if channel.name == "tdl" else None
    kind, noise_power = Multicarrier if grid else SingleCarrier, 10 ** (-keys["snr_db"] / 10)
    errors = []
    for trial in range(frames // 10):  # a sum of sinusoids has J0's correlation only on average
        streams = RandomStreams(1, str(keys), trial)
        carriers = kind(Waveform(channel, 1e6, grid), noise_power, streams, 0)
        start_s = 1e-3 * streams.generator("start").integers(10**7, size=10)
        csi = carriers.draw(start_s, vectors * np.arange(11))
        errors.append(np.mean(np.abs(csi.true - csi.estimate) ** 2))
    return np.array(errors)


def estimation(reference_dir: Path) -> Section:
    studies = {
        "OFDM on TDL-C": (_tdl("C", doppler_hz=DOPPLER_HZ), _slot_laws(reference_dir)),
        "One carrier, Doppler 5 kHz": ({"fading": "rayleigh", "doppler_hz": 5e3}, _frame_laws(5e3)),
        "One carrier, a fade a packet": (
            {"fading": "rayleigh", "coherence": "packet"},
            _frame_laws(0),
        ),
    }
    panels, rows, levels = [], [], list(range(-10, 31, 10))
    for title, (keys, (vectors, laws)) in studies.items():
        curves, scores = [], []
        for method, law in laws.items():
            tables = [keys | {"estimation": method, "snr_db": level} for level in levels]
            samples = [_squared_errors(table, vectors) for table in tables]
            curve, z = _measured(method.upper(), levels, samples, law)
            curves.append(curve)
            scores.append(z)
        panels.append(Panel(title, "SNR (dB)", "Mean squared error", curves))
        rows.append(agreement([title, len(levels)], *scores))
    text = f"""The error of the estimated gains at the data symbols, beside E|h − W·y|² from the
        channel's full covariance matrix. W interpolates linearly for least squares (LS), or
        averages where the fade lasts the packet, and is Wiener's filter for LMMSE. Pilots are at
        their default spacing; OFDM has {SUBCARRIERS} subcarriers and a Doppler shift of
        {DOPPLER_HZ} Hz."""
    table = Table(["Channel", "Points", "Largest z, LS", "Largest z, LMMSE"], rows)
    return Section("Estimation from pilots", "estimation", "theory", panels, [text, table])


def _strongest_eigenvalue(x: float) -> float:
    """The density of the larger eigenvalue of HᴴH, for a 2×2 Rayleigh channel."""
    return math.exp(-x) * (x * x - 2 * x + 2) - 2 * math.exp(-2 * x)


# scheme, transmit and receive antennas, diversity order, mean gain at equal Eb/N0
MIMO_LAWS = (
    ("alamouti", 2, 1, 2, 1),
    ("alamouti", 2, 2, 4, 2),
    ("zf", 2, 2, 1, 1),
    ("zf", 4, 6, 3, 3),
)


def _flat_4x16(correlations: tuple[float, float], ebn0_db: float, frames: int) -> Rates:
    """Sionna's set-up: a codeword on each of four streams, whose Eb/N0 counts one stream's bits."""
    keys = {"fading": "rayleigh", "tx_antennas": 4, "antennas": 16, "mimo": "mmse"}
    keys |= dict(zip(("tx_correlation", "rx_correlation"), correlations, strict=True))
    keys |= {"paths_on": "streams", "modulation": "16qam", "snr_db": ebn0_db + 10 * math.log10(2)}
    radio = Radio(CODES.make({"code": "ldpc"}), CHANNELS.make(keys), 1e6, paths=4)
    random, errors, batches = np.random.default_rng(1), 0, -(-frames // 1000)
    for batch in range(batches):
        sent = [Frame(i % 4, random.bytes(64), 0.0) for i in range(1000)]
        state = radio.open(RandomStreams(1, str(keys), batch))
        errors += sum(reception.bit_errors > 0 for reception in state.send(sent))
    return Rates(1000 * batches, errors)


def mimo(reference_dir: Path) -> Section:
    curves, rows, levels = [], [], range(-4, 29, 4)
    for scheme, transmit, receive, order, gain in MIMO_LAWS:
        keys = {"fading": "rayleigh", "mimo": scheme, "tx_antennas": transmit, "antennas": receive}
        label = f"{'ZF' if scheme == 'zf' else 'Alamouti'} {transmit}×{receive}"
        curve, scores = _uncoded(label, keys, gamma(order, scale=gain / order).pdf, levels)
        curves.append(curve)
        rows.append(agreement([label, order, gain, len(curve.x)], scores))
    keys = {"fading": "rayleigh", "mimo": "svd", "tx_antennas": 2, "antennas": 2}
    label, beam = "SVD 2×2, one stream", keys | {"spatial_streams": 1}
    curve, scores = _uncoded(label, beam, _strongest_eigenvalue, levels)
    curves.append(curve)
    rows.append(agreement([label, 4, 3.5, len(curve.x)], scores))

    published, coded, gaps = read_rows(reference_dir / "sionna_mimo_ofdm_fer.csv"), [], []
    for name, label, correlations in (
        ("iid_rayleigh", "independent", (0, 0)),
        ("kronecker_0.4_0.7", "correlated", (0.4, 0.7)),
    ):
        theirs = [row for row in published if row["channel"] == name]
        points = beside_published(theirs, partial(_flat_4x16, correlations))
        cells, passed = gap_cells(points)
        coded.append(fer_curve(label, points))
        gaps.append(Row([label.capitalize(), *cells], passed))
    body = [
        """Uncoded QPSK with transmit × receive antennas, and a new Rayleigh fade for each vector.
        The SNR after detection must have the law that these orders and gains give: a gamma law for
        Alamouti's code and zero forcing (ZF), and that of the largest eigenvalue for SVD.""",
        Table(["Scheme", "Diversity order", "Array gain", "Points", "Largest z"], rows),
        f"""Four streams of 16-QAM to 16 antennas, with MMSE detection and LDPC (1024, 512), against
        the curves of Sionna's MIMO tutorial and on its Eb/N0 axis. The correlated antennas have 0.4
        at the transmitter and 0.7 at the receiver. The limit is {LIMIT_DB} dB either way.""",
        Table(["Antennas", "Points", "Gap (dB)"], gaps),
    ]
    panels = [Panel("Uncoded", EBN0, BER, curves), Panel("Coded MMSE 4×16", EBN0, FER, coded)]
    return Section("MIMO", "mimo", "closed form, Sionna", panels, body)
