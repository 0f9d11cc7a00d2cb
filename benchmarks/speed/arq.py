"""What ARQ costs per packet sent, and what the link adds to the radio's own work."""

from benchmarks.speed.timing import best_seconds  # isort: skip

import numpy as np

from benchmarks.validation.checks_link import make_network
from wirelesssim.link.message import Message
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.model import transmit

PACKETS = 65
TRIALS = [RandomStreams(1, "", trial) for trial in range(30)]
RANDOM = np.random.default_rng(1)
MESSAGE = Message(RANDOM.bytes(12), [[RANDOM.bytes(255) for _ in range(PACKETS)]])

CODED = {"fec": {"code": "convolutional"}}
FAST = {**CODED, "channel": {"snr_db": 6.5, "fading": "rayleigh"}}
SLOW = {**CODED, "channel": {"snr_db": 10, "fading": "rayleigh", "doppler_hz": 10}}
CASES = {
    "no radio, loss 0.2": {"loss": {"rate": 0.2}},
    "no radio, loss 0.5 in bursts": {"loss": {"rate": 0.5, "burst": 5}},
    "no radio, loss 0.3, parity": {"loss": {"rate": 0.3}, "erasure": {"rate": "3/4"}},
    "fast fading": FAST,
    "fast fading, chase": {**FAST, "combining": "chase"},
    "slow fading, 4 paths": {**SLOW, "paths": 4},
    "slow fading, 4 paths, no delay, chase": {
        **SLOW,
        "paths": 4,
        "delay_ms": 0,
        "combining": "chase",
    },
}


def trials_of(network):
    """The work of all trials, and how many packets it sends."""
    prepared = network.prepare(MESSAGE, None)

    def work():
        return [transmit(network, prepared, streams).measures for streams in TRIALS]

    return work, sum(measures.packets + measures.retransmissions for measures in work())


def compare_arq() -> None:
    print(f"{'µs per packet sent':38} {'no ARQ':>7} {'ARQ':>7} {'ratio':>6} {'attempts':>9}")
    for name, tables in CASES.items():
        plain, plain_sent = trials_of(make_network(**tables))
        arq, arq_sent = trials_of(make_network(retries=4, **tables))
        seconds = best_seconds({"plain": plain, "arq": arq})
        without, with_arq = seconds["plain"] / plain_sent, seconds["arq"] / arq_sent
        print(
            f"{name:38} {1e6 * without:7.1f} {1e6 * with_arq:7.1f} "
            f"{with_arq / without:6.2f} {arq_sent / plain_sent:9.2f}"
        )


def compare_radio() -> None:
    network = make_network(**FAST)
    radio = Radio(network.code, network.channel, network.link.symbol_rate)
    frames = [Frame(0, data, i) for i, data in enumerate(network.prepare(MESSAGE, None).frames[1:])]
    seconds = best_seconds(
        {
            "link": trials_of(network)[0],
            "radio": lambda: [radio.open(streams).send(frames) for streams in TRIALS],
        }
    )
    print(f"\nThe link without ARQ takes {seconds['link'] / seconds['radio']:.2f}× its radio work.")


if __name__ == "__main__":
    compare_arq()
    compare_radio()
