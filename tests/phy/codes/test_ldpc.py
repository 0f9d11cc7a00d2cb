"""NR LDPC against Sionna's codewords and error rates, and the standard's own rules."""

import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.codes.ldpc import graphs


def ldpc(**settings):
    return CODES.make({"code": "ldpc", **settings})


def frame_error_rate(coder, ebn0_db, frames):
    rng = np.random.default_rng(7)
    messages = rng.integers(0, 2, (frames, coder.k), np.uint8)
    variance = 10 ** (-ebn0_db / 10) * coder.n / (2 * coder.k)
    received = 1 - 2.0 * coder.encode(messages) + rng.normal(0, variance**0.5, (frames, coder.n))
    return (coder.decode(2 * received / variance) != messages).any(axis=1).mean()


def test_codewords_are_sionnas(reference_dir):
    vectors = json.loads((reference_dir / "nr_ldpc_vectors.json").read_text())
    assert {vector["base_graph"] for vector in vectors} == {1, 2}
    for vector in vectors:
        coder = ldpc(k=vector["k"], n=vector["n"]).coder()
        message = np.unpackbits(np.frombuffer(bytes.fromhex(vector["message"]), np.uint8))
        codeword = coder.encode(message[None, : coder.k])
        assert np.packbits(codeword).tobytes().hex() == vector["codeword"]


def test_frame_error_rate_is_within_0_15_db_of_sionnas():
    # Sionna 2.2, 20 flooding sum-product iterations: FER 0.1275 at 1.25 dB.
    coder = ldpc(k=1024, n=2048).coder()
    assert frame_error_rate(coder, 1.40, 1000) < 0.1275 < frame_error_rate(coder, 1.10, 1000)


def test_more_iterations_correct_more():
    few, many = (frame_error_rate(ldpc(iterations=count).coder(), 1.25, 200) for count in (6, 30))
    assert many < few / 4


@pytest.mark.parametrize(
    ("k", "rate", "graph", "lifting"),
    [
        (192, "9/10", 2, 32),
        (193, "1/2", 2, 26),
        (292, "9/10", 2, 40),
        (293, "9/10", 1, 14),
        (561, "1/2", 2, 64),
        (641, "67/100", 2, 72),
        (641, "68/100", 1, 30),
        (3824, "1/2", 2, 384),
        (3825, "1/2", 1, 176),
        (3840, "1/4", 2, 384),
    ],
)
def test_graph_and_lifting_at_the_edges_of_the_standards_rules(k, rate, graph, lifting):
    chosen, lifted = graphs.choose_graphs(np.array([k]), Fraction(rate))
    assert (chosen[0] + 1, lifted[0]) == (graph, lifting)


@pytest.mark.parametrize("rate", ["1/20", "1/3", "2/3", "19/20"])
def test_every_lifting_returns_its_message_in_one_ragged_burst(rate):
    code = ldpc(rate=rate)
    sizes = np.unique(np.geomspace(1, code.longest_message, 200).astype(int))
    bits = np.random.default_rng(0).integers(0, 2, sizes.sum(), np.uint8)
    llr = 1 - 2 * code.encode_packets(bits, sizes).astype(np.float32)
    assert np.array_equal(code.decode_packets(llr, sizes), bits)


@given(k=st.integers(1, 8448), rate=st.sampled_from(["1/4", "1/2", "3/4"]))
def test_bits_that_are_sure_but_wrong_are_overruled(k, rate):
    code, size, rng = ldpc(rate=rate), np.array([k]), np.random.default_rng(k)
    bits = rng.integers(0, 2, k, np.uint8)
    llr = np.where(code.encode_packets(bits, size), -1e30, 1e30).astype(np.float32)
    llr[rng.permutation(llr.size)[: llr.size // 300]] *= -1
    assert np.array_equal(code.decode_packets(llr, size), bits)


def test_below_the_mother_rate_bits_repeat_and_every_copy_counts():
    coder = ldpc(k=1040, n=10400).coder()  # Z = 104: the circular buffer holds 50·Z bits
    message = np.random.default_rng(0).integers(0, 2, (1, coder.k), np.uint8)
    first, second = np.split(1 - 2.0 * coder.encode(message), 2, axis=1)
    assert np.array_equal(first, second)
    for weights in ((3, -1), (-1, 3)):
        llr = np.hstack([weight * first for weight in weights])
        assert np.array_equal(coder.decode(llr), message)


@pytest.mark.parametrize(
    ("settings", "payload", "blocks"),
    [
        ({}, 8448, [8448]),
        ({}, 8449, [4225, 4224]),
        ({"rate": "1/4"}, 8448, [2816] * 3),
        ({"k": 1024, "n": 2048}, 2096, [699, 699, 698]),
    ],
)
def test_packets_split_at_k_or_else_at_the_standards_largest_block(settings, payload, blocks):
    assert ldpc(**settings).split(np.array([payload])).tolist() == blocks
