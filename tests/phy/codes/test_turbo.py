"""The turbo code against Sionna's codewords, CommPy's decoder and AFF3CT's error rate."""

import commpy
import numpy as np
import pytest

from wirelesssim.phy.codes.turbo import layout
from wirelesssim.phy.codes.turbo.code import Turbo


def mother_codewords(code, messages):
    """(frames, 4, K + 3), for a code that sends every bit once."""
    mother = np.zeros((len(messages), 4 * (code.k + 3)), np.uint8)
    mother[:, layout.turbo_block(code.k, False).buffer] = code.coder().encode(messages)
    return mother.reshape(len(messages), 4, -1)


def test_codewords_and_tails_are_sionnas(sionna_vectors):
    for message, expected in sionna_vectors["turbo"]:
        k = message.size
        mother = mother_codewords(Turbo(k=k, n=3 * k + 12), message[None])[0]
        parts = mother[[0, 1, 3], :k].T, mother[:2, k:].T, mother[2:, k:].T
        assert np.array_equal(np.concatenate([part.ravel() for part in parts]), expected)


def test_there_are_188_interleavers_and_each_is_a_permutation():
    sizes = np.unique(layout.interleaver_sizes(np.arange(1, 6145))).tolist()
    assert len(sizes) == 188
    for size in sizes:
        block = layout.turbo_block(size, False)
        assert np.array_equal(np.sort(block.interleaver), np.arange(size))
        assert np.unique(block.buffer).size == block.buffer.size == 3 * size + 12


def test_the_buffer_of_40_bits_starts_as_worked_by_hand_from_the_standard():
    # 44 bits fill two rows after 20 dummies. Version 0 reads columns 8, 24, 4, 20 first.
    assert layout.turbo_block(40, False).buffer[:6].tolist() == [20, 4, 36, 16, 0, 32]


def test_it_decodes_the_frames_that_commpys_log_map_does(noisy):
    code = Turbo(k=104, n=324, iterations=4)
    block = layout.turbo_block(104, False)
    peer = commpy.TurboCode(
        104, constraint_length=4, feedback=0b1101, feedforward=0b1011, interleaver=block.interleaver
    )
    messages, llr = noisy(code.coder(), 1.0, 40)
    assert np.array_equal(
        mother_codewords(code, messages[:1])[0, [0, 1, 3], :104].ravel(), peer.encode(messages[0])
    )
    mother = np.zeros((40, 4 * 107))
    mother[:, block.buffer] = llr
    inputs = mother.reshape(40, 4, 107)[:, [0, 1, 3], :104].reshape(40, -1)
    theirs = (np.array([peer.decode(row, iterations=4)[0] for row in inputs]) == messages).all(1)
    ours = (code.coder().decode(llr) == messages).all(axis=1)
    assert 15 < theirs.sum() < 38
    assert (theirs & ~ours).sum() <= 2  # ours has the tails too, so it may well do better


def test_the_frame_error_rate_is_aff3cts(noisy):
    coder, frames, published = Turbo(k=6144, n=18444).coder(), 300, 0.221  # 0.56 at 0.1 dB less
    messages, llr = noisy(coder, 0.5, frames)
    fer = (coder.decode(llr) != messages).any(axis=1).mean()
    assert fer == pytest.approx(published, abs=4 * (published * (1 - published) / frames) ** 0.5)


@pytest.mark.parametrize("rate", ["1/20", "1/3", "1/2", "5/6"])
def test_every_short_length_and_many_long_ones_return(rate):
    code, sizes = Turbo(rate=rate, k=6144), np.r_[1:130, 130:6145:257]
    bits = np.random.default_rng(1).integers(0, 2, sizes.sum(), np.uint8)
    llr = 4 - 8 * code.encode_packets(bits, sizes).astype(np.float32)
    assert np.array_equal(code.decode_packets(llr, sizes), bits)
