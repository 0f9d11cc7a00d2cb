import json
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def sionna_vectors():
    """Messages and their codewords from Sionna's encoders, by the name of the code."""
    stored = json.loads(Path(__file__).with_name("sionna_vectors.json").read_text())

    def bits(text, count):
        return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8), count=count)

    def read(row):
        words = [bits(word, row["n"]) for word in row.get("versions") or [row["codeword"]]]
        return bits(row["message"], row["k"]), np.squeeze(words)

    return {name: [read(row) for row in stored[name]] for name in ("turbo", "polar", "ldpc")}


@pytest.fixture(scope="session")
def noisy():
    def send(coder, ebn0_db, frames):
        """Random messages, and their LLRs after BPSK and AWGN."""
        random = np.random.default_rng(1)
        messages = random.integers(0, 2, (frames, coder.k), np.uint8)
        variance = 10 ** (-ebn0_db / 10) * coder.n / (2 * coder.k)
        received = random.normal(1 - 2.0 * coder.encode(messages), variance**0.5)
        return messages, 2 * received / variance

    return send
