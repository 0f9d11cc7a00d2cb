"""The turbo and polar decoders beside our Viterbi decoder, at an Eb/N0 of 2 dB."""

from functools import partial

from benchmarks.speed.timing import best_seconds  # isort: skip

from benchmarks.speed.block_codes import noisy
from wirelesssim.phy.codes.base import CODES

EBN0_DB = 2.0
MESSAGE_BITS = 2**20
TABLES = {
    "Viterbi": {"code": "convolutional", "k": 1024},
    "turbo (3072, 1024)": {"code": "turbo", "k": 1024, "rate": "1/3"},
    "polar (512, 256), list 8": {"code": "polar", "k": 256, "rate": "1/2", "list_size": 8},
}


def measure() -> tuple[dict[str, float], dict[str, float]]:
    """The CPU time that each decoder takes for `MESSAGE_BITS`, and its frame error rate."""
    work, frame_errors = {}, {}
    for name, table in TABLES.items():
        coder = CODES.make(table).coder()
        messages, llr = noisy(coder, EBN0_DB, MESSAGE_BITS // coder.k)
        work[name] = partial(coder.decode, llr)
        frame_errors[name] = (work[name]() != messages).any(axis=1).mean()
    return best_seconds(work, rounds=9), frame_errors


def main() -> None:
    seconds, frame_errors = measure()
    for name, taken in seconds.items():
        print(
            f"{name:26}{MESSAGE_BITS / taken / 1e6:7.1f} Mbit/s   FER {frame_errors[name]:.3f}   "
            f"1/{taken / seconds['Viterbi']:.1f} of Viterbi's rate"
        )


if __name__ == "__main__":
    main()
