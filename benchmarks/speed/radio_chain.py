"""Encode, QPSK, Rayleigh fading, soft demapping and Viterbi decoding, against CommPy.

Ours is timed as a trial uses it: bytes in and out, ragged packets, and new random streams.
"""

from benchmarks.speed.timing import best_seconds  # isort: skip

import commpy
import numpy as np

from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.convolutional import Convolutional
from wirelesssim.phy.radio import Frame, Radio
from wirelesssim.randomness import RandomStreams

SNR_DB, PACKETS = 4.0, 64
REPEATS = 20
"""Our side is repeated, so that both sides are timed over a useful length."""
TRELLIS, MODEM = commpy.Trellis(7, (0o171, 0o133)), commpy.MQAMModulator(4)


def through_commpy(packet: bytes, snr_db: float, generator: np.random.Generator) -> bytes:
    """The same chain in CommPy, with its compiled Viterbi decoder."""
    noise_power = 10 ** (-snr_db / 10)
    bits = np.unpackbits(np.frombuffer(packet, np.uint8))
    coded, _ = commpy.ConvolutionalEncoder(TRELLIS).encode(bits)
    order = generator.permutation(coded.size)
    sent = MODEM.modulate(coded[order])
    fade, noise = generator.normal(scale=0.5**0.5, size=(2, 2 * sent.size)).view(complex)
    equalised = sent + noise_power**0.5 * noise / fade
    llr = np.empty(coded.size)
    llr[order] = MODEM.soft_demodulate(equalised, noise_power) * (abs(fade) ** 2).repeat(2)
    return np.packbits(commpy.viterbi_decode(TRELLIS, llr, "soft")).tobytes()


def with_commpy(packets: list[bytes]) -> int:
    generator = np.random.default_rng(1)
    received = (through_commpy(packet, SNR_DB, generator) for packet in packets)
    return (int.from_bytes(b"".join(packets)) ^ int.from_bytes(b"".join(received))).bit_count()


def with_wirelesssim(radio: Radio, packets: list[bytes], together: int) -> int:
    air = radio.open(RandomStreams(1))
    frames = [Frame(0, packet, 0.01 * i) for i, packet in enumerate(packets)]
    bursts = (air.send(frames[i : i + together]) for i in range(0, len(frames), together))
    return sum(reception.bit_errors for burst in bursts for reception in burst)


def main() -> None:
    generator = np.random.default_rng(0)
    packets = [generator.bytes(size) for size in generator.integers(180, 263, PACKETS)]
    bits = 8 * sum(map(len, packets))
    radio = Radio(Convolutional(), CHANNELS.make({"snr_db": SNR_DB, "fading": "rayleigh"}), 1e6)
    chains = {
        "CommPy": (lambda: with_commpy(packets), 1),
        "wirelesssim": (lambda: with_wirelesssim(radio, packets, PACKETS), REPEATS),
        "  a packet a call": (lambda: with_wirelesssim(radio, packets, 1), REPEATS),
    }
    timed = best_seconds(
        {
            name: lambda run=run, repeats=repeats: [run() for _ in range(repeats)]
            for name, (run, repeats) in chains.items()
        }
    )
    print(f"{PACKETS} packets of 180 to 262 bytes at rate 1/2 and Es/N0 = {SNR_DB} dB")
    for name, (run, repeats) in chains.items():
        seconds = timed[name] / repeats
        print(
            f"{name:18}{bits / seconds / 1e6:7.2f} Mbit/s   BER {run() / bits:.1e}   "
            f"{timed['CommPy'] / seconds:.0f}× CommPy"
        )


if __name__ == "__main__":
    main()
