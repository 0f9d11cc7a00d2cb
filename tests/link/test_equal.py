from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.link.erasure.equal import EqualProtection
from wirelesssim.link.erasure.packet_parity import NO_PARITY as REED_SOLOMON

RATES = st.sampled_from([Fraction(1, 8), Fraction(1, 2), Fraction(2, 3), Fraction(9, 10)])


def unpack(body, lost):
    intact = [None if i in lost else packet.payload for i, packet in enumerate(body.packets)]
    return body.unpack(intact, [None] * len(intact))


@given(
    counts=st.lists(st.integers(1, 150), min_size=1, max_size=4),
    paths=st.integers(1, 7),
    packet_bytes=st.sampled_from([17, 256, 257, 600]),
    exposed=st.booleans(),
    rate=RATES,
    seed=st.integers(0, 2**32),
)
def test_any_k_of_each_block_give_the_message(
    message, counts, paths, packet_bytes, exposed, rate, seed
):
    random = np.random.default_rng(seed)
    protection = EqualProtection(paths, packet_bytes, exposed, rate, REED_SOLOMON)
    most = packet_bytes - protection.length_bytes
    sent = message(*(random.choice([1, most // 2, most], count) for count in counts), header=40)
    body = protection.protect(sent)
    sizes = [len(packet.payload) for packet in body.packets]
    assert sorted(sizes) == sorted(protection.sizes(sent))
    assert max(sizes) <= packet_bytes
    assert sorted(i for group in body.groups for i in group.members) == list(range(len(sizes)))
    lost = set()
    for block in body.blocks:
        assert block.needed / rate <= len(block.members) <= 255
        lost.update(random.permutation(block.members)[block.needed :].tolist())
    assert unpack(body, lost) == (sent.header, sent.descriptions, body.source_bytes)


def test_a_block_one_short_gives_just_the_packets_that_arrived(message):
    sent = message([30] * 6)
    body = EqualProtection(1, 64, False, Fraction(3, 4), REED_SOLOMON).protect(sent)
    expected = [None if i in (0, 2) else p for i, p in enumerate(sent.descriptions[0])]
    assert unpack(body, {0, 2, 7}).descriptions == [expected]


def test_parity_is_as_long_as_the_longest_packet_and_its_length(message):
    sizes = EqualProtection(1, 256, False, Fraction(3, 4), REED_SOLOMON).sizes(
        message([10, 90, 40])
    )
    assert sizes == [10, 90, 40, 91]


@pytest.mark.parametrize("packets", [1, 2, 3, 5, 31, 65, 191, 192, 401])
@pytest.mark.parametrize(("rate", "down"), [(Fraction(3, 4), 1), (Fraction(1, 2), 2)])
def test_a_rate_outlives_the_paths_that_it_promises(message, packets, rate, down):
    sent = message([20] * packets)
    body = EqualProtection(4, 64, False, rate, REED_SOLOMON).protect(sent)
    for block in body.blocks:
        loads = Counter(body.packets[i].path for i in block.members)
        assert max(loads.values()) - min(loads[path] for path in range(4)) <= 1
        assert len(block.members) < block.needed / rate + 2
    for paths in combinations(range(4), down):
        lost = {i for i, packet in enumerate(body.packets) if packet.path in paths}
        assert unpack(body, lost).descriptions == sent.descriptions


def test_blocks_take_turns_so_that_a_burst_is_shared(message):
    sent = message([16] * 600)
    body = EqualProtection(1, 64, False, Fraction(3, 4), REED_SOLOMON).protect(sent)
    assert unpack(body, range(300, 500)).descriptions == sent.descriptions


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        (1, [[0, 0, 0], [0, 0, 0], [0, 0, 0]]),
        (2, [[0, 0, 0], [1, 1, 1], [0, 0, 0]]),
        (3, [[0, 0, 0], [1, 1, 1], [2, 2, 2]]),
        (4, [[0, 3, 0], [1, 1, 1], [2, 2, 2]]),
        (6, [[0, 3, 0], [1, 4, 1], [2, 5, 2]]),
    ],
)
def test_descriptions_keep_to_their_own_paths(message, paths, expected):
    body = EqualProtection(paths, 64, False, Fraction(1), REED_SOLOMON).protect(
        message(*[[9] * 3] * 3)
    )
    assert [[body.packets[i].path for i in d] for d in body.layout.descriptions] == expected
