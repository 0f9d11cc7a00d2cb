"""Coded OFDM and MIMO chains beside Sionna's, on one core, from message bits to message bits.

    python -m venv sionna-env
    sionna-env/bin/pip install torch sionna-no-rt==2.2.0
    python -m benchmarks.speed.sionna sionna-env/bin/python [--compiled]

Both send 16-QAM with NR's LDPC code of rate 1/2, demap by max-log and decode with at most 12
iterations. Sionna's are flooding iterations, of which it would need about 20 to match our error
rate, and it gets the fastest of several batch sizes. `--compiled` also tries it under
`torch.compile`, which takes minutes that are not counted.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import benchmarks.speed.timing  # noqa: F401  # isort: skip

import numpy as np

from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams

TDL = {"fading": "tdl", "profile": "A", "delay_spread_ns": 300, "doppler_hz": 50}
MIMO = {"tx_antennas": 2, "antennas": 2, "mimo": "mmse"}
SLOT_BITS = 288 * 12 * 4 // 2
CHAINS = {
    "OFDM on TDL-A, LS estimates": (SLOT_BITS, {**TDL, "estimation": "ls", "snr_db": 16}),
    "2×2 MMSE on flat fading": (1024, {**MIMO, "fading": "rayleigh", "snr_db": 14}),
    "2×2 MMSE over that OFDM": (SLOT_BITS, {**TDL, **MIMO, "estimation": "ls", "snr_db": 20}),
}
BATCH_BITS = (2**14, 2**16, 2**18)
OUR_BITS = 2**21
ROUNDS = 4


def ours(k: int, keys: dict) -> tuple[float, float]:
    """The CPU time for a message bit, and the frame error rate. Each frame meets a new fade."""
    channel = CHANNELS.make({**keys, "modulation": "16qam"})
    grid = Ofdm(pilot_spacing=channel.transmitters) if keys["fading"] == "tdl" else None
    radio = Radio(channel.make_code({"code": "ldpc"}), channel, 1e6, grid)
    random, start = np.random.default_rng(1), time.process_time()
    frames = [Frame(0, random.bytes(k // 8), second) for second in range(OUR_BITS // k)]
    wrong = [one.bit_errors > 0 for one in radio.open(RandomStreams(1)).send(frames)]
    return (time.process_time() - start) / (k * len(frames)), float(np.mean(wrong))


def theirs(peer: subprocess.Popen, k: int, keys: dict, bits: int, compiled: bool) -> list[float]:
    frames = 2 * max(bits // (2 * k), 1)
    request = {"k": k, "channel": keys, "frames": frames, "compiled": compiled}
    print(json.dumps(request | {"check_nodes": "offset-minsum"}), file=peer.stdin, flush=True)
    seconds, fer = json.loads(peer.stdout.readline())
    return [seconds / (k * frames), fer]


def main(python: str, *flags: str) -> None:
    settings = [(bits, False) for bits in BATCH_BITS]
    settings += [(BATCH_BITS[1], True)] * ("--compiled" in flags)
    command = [python, "-P", str(Path(__file__).with_name("sionna_chains.py"))]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        for name, (k, keys) in CHAINS.items():
            rounds = [
                [ours(k, keys), *(theirs(peer, k, keys, *setting) for setting in settings)]
                for _ in range(ROUNDS)
            ]
            seconds, fer = np.min(rounds, axis=0)[:, 0], np.mean(rounds, axis=0)[:, 1]
            print(f"{name}: {1e-6 / seconds[0]:.1f} Mbit/s, FER {fer[0]:.2f}")
            for (bits, compiled), taken, rate in zip(settings, seconds[1:], fer[1:], strict=True):
                print(
                    f"  {taken / seconds[0]:4.0f}× Sionna, {'compiled' if compiled else 'eager'}, "
                    f"in batches of {bits} bits ({1e-6 / taken:.3f} Mbit/s, FER {rate:.2f})",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
