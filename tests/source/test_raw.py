import numpy as np
import pytest

from wirelesssim.source.conceal import conceal
from wirelesssim.source.raw import Raw


@pytest.mark.parametrize("packet_bytes", [16, 100, None])
def test_pixels_come_back_exactly(astronaut, packet_bytes):
    sent = Raw().encode(astronaut[:33, :47], packet_bytes)
    assert np.array_equal(Raw().decode(sent.header, sent.descriptions), astronaut[:33, :47])


def test_a_bit_error_changes_one_sample(camera):
    sent = Raw().encode(camera, 256)
    sent.descriptions[0][5] = bytes([camera[2, 256] ^ 64]) + sent.descriptions[0][5][1:]
    assert np.argwhere(Raw().decode(sent.header, sent.descriptions) != camera).tolist() == [
        [2, 256]
    ]


def test_lost_rows_of_a_ramp_are_filled_in_exactly():
    ramp = np.repeat(np.arange(0, 250, 5, dtype=np.uint8)[:, None], 32, axis=1)
    sent = Raw().encode(ramp, 32)
    packets = [None if 10 <= row < 30 else p for row, p in enumerate(sent.descriptions[0])]
    assert np.array_equal(Raw().decode(sent.header, [packets]), ramp)


@pytest.mark.parametrize("block", [1, 8, 16])
def test_concealment_reads_nothing_lost_and_writes_nothing_else(astronaut, block):
    image, rng = astronaut[:75, :99], np.random.default_rng(block)
    lost = rng.random((-(-75 // block), -(-99 // block))) < 0.6
    mask = lost.repeat(block, 0).repeat(block, 1)[:75, :99]
    pictures = [np.where(mask[..., None], np.uint8(fill), image) for fill in (0, 255)]
    for picture in pictures:
        conceal(picture, lost, block)
    assert np.array_equal(*pictures)
    assert np.array_equal(pictures[0][~mask], image[~mask])
