"""What keys, columns and values are called in figures and on the page."""

import math

from wirelesssim.results.columns import COLUMNS
from wirelesssim.results.manifest import Manifest, Value

_KEYS = {  # an axis label, and the words for one value
    "scheme": ("Scheme", "{}"),
    "images": ("Images", "{}"),
    "resize": ("Size after scaling (pixels)", "scaled to {}"),
    "crop": ("Size after cropping (pixels)", "cropped to {}"),
    "seed": ("Seed", "seed {}"),
    "budget.bpp": ("Budget (bits per pixel)", "{} bpp"),
    "budget.bandwidth_ratio": ("Bandwidth ratio (channel uses per sample)", "bandwidth ratio {}"),
    "source": ("Source", "{}"),
    "source.codec": ("Codec", "{}"),
    "source.bpp": ("Source rate (bits per pixel)", "{} bpp"),
    "source.quality": ("Codec quality", "quality {}"),
    "source.redundancy": ("Redundancy λ", "λ = {}"),
    "source.rho": ("Redundancy ρ", "ρ = {}"),
    "source.descriptions": ("Descriptions M", "M = {}"),
    "source.transform": ("Transform", "{}"),
    "fec": ("Code", "{}"),
    "fec.code": ("Code", "{}"),
    "fec.rate": ("Code rate", "rate {}"),
    "fec.k": ("Message length k", "k = {}"),
    "fec.n": ("Codeword length n", "n = {}"),
    "fec.iterations": ("Decoder iterations", "{} iterations"),
    "channel.snr_db": ("SNR (dB)", "SNR {} dB"),
    "channel.ebn0_db": ("Eb/N0 (dB)", "Eb/N0 {} dB"),
    "channel.modulation": ("Modulation", "{}"),
    "channel.fading": ("Fading", "{}"),
    "channel.k_factor": ("Rician K factor", "K = {}"),
    "channel.coherence": ("Length of a fade", "a fade per {}"),
    "channel.doppler_hz": ("Doppler shift (Hz)", "Doppler {} Hz"),
    "channel.antennas": ("Receive antennas", "antennas = {}"),
    "channel.estimation_error": ("Channel estimation error", "estimation error {}"),
    "channel.path_offset_db": ("Path offsets (dB)", "offsets {} dB"),
    "channel.mcs": ("MCS index", "MCS {}"),
    "channel.mcs_table": ("MCS table", "MCS table {}"),
    "channel.profile": ("Delay profile", "TDL-{}"),
    "channel.delay_spread_ns": ("Delay spread (ns)", "delay spread {} ns"),
    "channel.estimation": ("Channel estimation", "{}"),
    "channel.pilot_spacing": ("Symbols between pilots", "a pilot every {}"),
    "channel.tx_antennas": ("Transmit antennas", "transmit antennas = {}"),
    "channel.mimo": ("MIMO scheme", "{}"),
    "channel.tx_correlation": ("Transmit correlation", "transmit correlation {}"),
    "channel.rx_correlation": ("Receive correlation", "receive correlation {}"),
    "channel.paths_on": ("What the paths are", "paths on {}"),
    "ofdm.subcarriers": ("Subcarriers", "{} subcarriers"),
    "ofdm.spacing_khz": ("Subcarrier spacing (kHz)", "spacing {} kHz"),
    "ofdm.prefix": ("Cyclic prefix (share of a symbol)", "prefix {}"),
    "ofdm.pilot_spacing": ("Subcarriers between pilots", "a pilot every {}"),
    "link.combining": ("HARQ combining", "{}"),
    "loss.rate": ("Packet loss rate", "loss rate {}"),
    "loss.burst": ("Mean burst length (packets)", "bursts of {}"),
    "loss.outage": ("Path outage probability", "outage {}"),
    "loss.paths_down": ("Paths down", "paths down = {}"),
    "link.packet_bytes": ("Packet size (bytes)", "{}-byte packets"),
    "link.symbol_rate": ("Symbol rate (symbols/s)", "{} symbols/s"),
    "link.delay_ms": ("One-way delay (ms)", "delay {} ms"),
    "link.deadline_ms": ("Deadline (ms)", "deadline {} ms"),
    "link.retries": ("Retry limit", "retries = {}"),
    "link.on_error": ("Damaged packets", "{} on error"),
    "link.target.score": ("Target score", "target {}"),
    "link.feedback_loss": ("Feedback loss rate", "feedback loss {}"),
    "link.feedback_delay_ms": ("Feedback delay (ms)", "feedback delay {} ms"),
    "loss.outage_ms": ("Mean length of an outage (ms)", "outages of {} ms"),
    "channel.power_db": ("Transmit power (dB)", "power {} dB"),
    "stream.rate_hz": ("Pictures a second", "{} pictures/s"),
    "stream.queue": ("Queue", "{} queue"),
    "adaptation.policy": ("Policy", "{} policy"),
    "adaptation.choice": ("Fixed choice", "choice {}"),
    "adaptation.target.score": ("Target score", "target {}"),
    "erasure.rate": ("Erasure code rate", "erasure rate {}"),
    "erasure.protection": ("Erasure protection", "{} protection"),
    "erasure.design_loss": ("Design loss rate", "designed for {}"),
    "side_info.delivery": ("Side information delivery", "side information: {}"),
}
_VALUES = {
    "channel.fading": {"none": "AWGN", "rayleigh": "Rayleigh", "rician": "Rician", "tdl": "TDL"},
    "channel.estimation": {"perfect": "perfect CSI", "ls": "least squares", "lmmse": "LMMSE"},
    "channel.mimo": {"alamouti": "Alamouti", "zf": "ZF", "mmse": "MMSE", "svd": "SVD"},
    "link.combining": {
        "none": "no combining",
        "chase": "chase combining",
        "incremental": "incremental redundancy",
    },
    "channel.modulation": {
        "bpsk": "BPSK",
        "qpsk": "QPSK",
        "8psk": "8-PSK",
        **{f"{order}qam": f"{order}-QAM" for order in (16, 64, 256)},
    },
    "source.transform": {"dwt": "CDF 9/7", "dtcwt": "dual-tree"},
    "source.codec": {
        "jpeg": "JPEG",
        "jpeg2000": "JPEG 2000",
        "webp": "WebP",
        "avif": "AVIF",
        "hevc": "HEVC",
        "softcast": "SoftCast",
        "mdc": "MDC",
    },
    "fec.code": {"none": "uncoded", "bch": "BCH", "reed_solomon": "Reed-Solomon", "ldpc": "LDPC"},
}
_LONGEST = 160
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(manifest: Manifest, name: str) -> str:
    """The name of a swept key or a column, with its unit."""
    known = {key: words for key, (words, _) in _KEYS.items()}
    known |= {column.name: column.label for column in COLUMNS.values()}
    known |= {metric.column: metric.label for metric in manifest.metrics}
    stem, _, end = name.rpartition("_")
    if name not in known and end in ("low", "high"):
        return f"{label(manifest, stem)}, {end} end of 95% interval"
    return known.get(name) or _spelt_out(name).capitalize()


def noun(manifest: Manifest, name: str) -> str:
    """A label as it stands within a sentence: without its unit or a needless capital."""
    words = label(manifest, name).split(" (")[0]
    first = words.split(" ")[0]
    ordinary = first.isalpha() and first[1:].islower() and first not in ("Doppler", "Rician")
    return words[0].lower() + words[1:] if ordinary else words


def value_text(key: str, value: Value) -> str:
    """One value of a swept key.

    >>> value_text("channel.fading", "none"), value_text("channel.snr_db", -2.0)
    ('AWGN', '−2')
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return number(value, ".10g")
    return _VALUES.get(key, {}).get(str(value)) or clipped(str(value))


def phrase(key: str, value: Value) -> str:
    """A key and its value, as in a legend.

    >>> phrase("source.redundancy", 0.25), phrase("source.conceal", False)
    ('λ = 0.25', 'conceal = no')
    """
    words = value_text(key, value)
    return _KEYS[key][1].format(words) if key in _KEYS else f"{_spelt_out(key)} = {words}"


def number(value: float, form: str | None = None) -> str:
    """A number in the given format, or else to about four figures. NaN is a dash.

    >>> [number(value) for value in (31.2345, 0.91234, 1.5e-5, 123456.7, -math.inf)]
    ['31.23', '0.9123', '1.50e−05', '123,457', '−∞']
    """
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    size = abs(value)
    usual = ",.0f" if size >= 1000 or size == 0 else ".2e" if size < 1e-3 else "#.4g"
    return format(value + 0.0, form or usual).rstrip(".").replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(words: list[str]) -> str:
    """Up to six names, joined as in a sentence."""
    words = words if len(words) <= 6 else [*words[:5], f"{len(words) - 5} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def clipped(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _spelt_out(name: str) -> str:
    return name.rsplit(".")[-1].replace("_", " ")
