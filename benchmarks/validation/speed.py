"""The section of docs/validation.md on the speed of turbo and polar codes, OFDM and MIMO."""

from benchmarks.speed import ofdm_mimo, turbo_polar
from benchmarks.validation.page import Row, Section, Table

DECODER_LIMITS = {"turbo (3072, 1024)": 20, "polar (512, 256), list 8": 100}
CHANNEL_LIMITS = {"OFDM on TDL-A": 4, "2×2 MMSE": 4}


def ratios() -> Section:
    seconds, _ = turbo_polar.measure()
    decoders = []
    for name, limit in DECODER_LIMITS.items():
        ratio = seconds[name] / seconds["Viterbi"]
        mbit_s = turbo_polar.MESSAGE_BITS / seconds[name] / 1e6
        decoders.append(
            Row([name, f"{mbit_s:.0f}", f"1/{ratio:.1f}", f"1/{limit}"], ratio <= limit)
        )
    timings = [
        ofdm_mimo.measure(prepare, "convolutional")
        for prepare in (ofdm_mimo.pictures_over, ofdm_mimo.trials_over)
    ]
    channels = []
    for name in list(ofdm_mimo.CHANNEL_KEYS)[1:]:
        costs, limit = (
            [one[name] / one["flat Rayleigh"] for one in timings],
            CHANNEL_LIMITS.get(name),
        )
        cells = [name, *(f"{cost:.1f}×" for cost in costs), f"{limit}×" if limit else "–"]
        channels.append(Row(cells, max(costs) <= limit if limit else None))
    radio_ms, trial_ms = (1000 * one["flat Rayleigh"] / ofdm_mimo.TRIALS for one in timings)
    body = [
        """These are CPU times, and so not seeded. [Performance](performance.md) names the machine,
        and sets the OFDM and MIMO chains beside Sionna's. The decoders work at an Eb/N0 of
        2 dB.""",
        Table(["Decoder", "Message Mbit/s", "Of our Viterbi decoder's rate", "Least"], decoders),
        f"""A picture of 512×512 at 0.5 bpp, in QPSK with the convolutional code of rate 1/2. On
        flat Rayleigh fading the radio alone takes {radio_ms:.1f} ms, and a whole trial, which also
        decodes and scores a JPEG, {trial_ms:.1f} ms. Gains are known unless estimates are
        named.""",
        Table(["Channel", "Radio's cost over flat fading", "Whole trial's", "Most"], channels),
    ]
    return Section("Speed", "speed", "", [], body)
