import io

import numpy as np
import PIL.Image
import pytest

from wirelesssim.errors import InputError, SettingError
from wirelesssim.source.base import Budget
from wirelesssim.source.jpeg.codec import Jpeg
from wirelesssim.source.jpeg.packets import depacketise, packetise
from wirelesssim.source.size_tag import read_size_tag, size_tag

PLAIN = Jpeg(quality=60, restart_interval=8, conceal=False)


def psnr(picture, image):
    return 10 * np.log10(255**2 / np.mean((picture - image.astype(float)) ** 2))


def blocks(mask):
    """Which 8×8 blocks hold a marked pixel, in scan order."""
    return mask.reshape(len(mask) // 8, 8, -1, 8).any(axis=(1, 3)).ravel()


def flip(data, bit):
    return (int.from_bytes(data) ^ 1 << (8 * len(data) - 1 - bit)).to_bytes(len(data))


@pytest.fixture(scope="module")
def lawn(camera):
    return camera[320:448, 256:384]


@pytest.mark.parametrize("quality", [1, 30, 75, 100])
@pytest.mark.parametrize("packet_bytes", [16, 256, None])
def test_a_quality_gives_pillows_picture(camera, astronaut, quality, packet_bytes):
    for image in (camera[100:229, :255], astronaut[100:229, :255], astronaut[:9, :17]):
        file = io.BytesIO()
        PIL.Image.fromarray(image).save(file, "JPEG", quality=quality)
        codec = Jpeg(quality=quality)
        sent = codec.encode(image, packet_bytes)
        assert np.array_equal(codec.decode(sent.header, sent.descriptions), PIL.Image.open(file))


@pytest.mark.parametrize("bpp", [0.25, 0.5, 1, 2])
def test_a_rate_is_met_closely(camera, astronaut, bpp):
    for image in (camera, astronaut):
        assert 0.98 <= Jpeg(bpp=bpp).encode(image, 256).size_bytes / (bpp * 512**2 / 8) <= 1


def test_markers_and_labels_cost_little(camera):
    bare = Jpeg(quality=60, restart_interval=0).encode(camera)
    assert Jpeg(quality=60).encode(camera, 256).size_bytes < 1.06 * bare.size_bytes


def test_packets_are_well_filled_where_the_link_charges_for_their_room(camera):
    budget = Budget(30000, lambda sent: len(sent.header) + 256 * len(sent.descriptions[0]))
    [packets] = Jpeg().encode(camera, 256, budget=budget).descriptions
    assert np.mean([len(packet) for packet in packets]) > 0.85 * 256


def test_only_an_interval_longer_than_a_packet_is_split():
    scan = b"aaaaa\xff\xd0bbbbb\xff\xd1cccccc\xff\xd2" + b"d" * 25 + b"\xff\xd3e"
    packets = packetise(scan, 5, 16)
    assert [packet[2:] for packet in packets] == [
        b"aaaaa\xff\xd0bbbbb",
        b"cccccc\xff\xd2dddddd",
        b"d" * 14,
        b"ddddd\xff\xd3e",
    ]
    assert [(p.first, p.headless) for p in depacketise(packets, 5)] == [(0, False), (2, False)]
    assert [(p.first, p.headless) for p in depacketise([None, None, *packets[2:]], 5)] == [
        (3, True)
    ]


def test_each_packet_alone_lands_in_its_place(lawn):
    sent = PLAIN.encode(lawn, 256)
    clean, packets = PLAIN.decode(sent.header, sent.descriptions), sent.descriptions[0]
    covered = np.zeros(256, int)
    for index, packet in enumerate(packets):
        picture = PLAIN.decode(sent.header, [[None] * index + [packet]])
        shown = blocks(picture != 128)
        assert not blocks(picture != clean)[shown].any()
        covered += shown
    assert (covered == 1).all()


def test_a_lost_part_of_a_long_interval_spoils_only_the_rest_of_it(lawn):
    sent = PLAIN.encode(lawn, 16)
    clean, packets = PLAIN.decode(sent.header, sent.descriptions), sent.descriptions[0]
    for index in range(40):
        picture = PLAIN.decode(sent.header, [[*packets[:index], None, *packets[index + 1 :]]])
        spoilt = np.flatnonzero(blocks(picture != clean))
        assert len(set(spoilt // 8)) <= 2
        assert not blocks(picture != 128)[spoilt].any()


@pytest.mark.parametrize("interval", [0, 8])
def test_a_cut_stream_shows_every_block_up_to_the_cut(lawn, interval):
    codec = Jpeg(quality=60, restart_interval=interval)
    sent = codec.encode(lawn)
    clean, [[stream]] = codec.decode(sent.header, sent.descriptions), sent.descriptions
    whole = [
        np.argmax(blocks(codec.decode(sent.header, [[stream[:length]]]) != clean))
        for length in range(200, 700)
    ]
    assert set(np.diff(whole)) == {0, 1}


@pytest.mark.parametrize("packet_bytes", [256, None])
def test_any_one_bit_error_stays_within_one_interval(lawn, packet_bytes):
    sent = PLAIN.encode(lawn, packet_bytes)
    clean, packets = PLAIN.decode(sent.header, sent.descriptions), sent.descriptions[0]
    index = len(packets) // 2
    for bit in range(min(8 * len(packets[index]), 1500)):  # a label, data and markers
        damaged = [*packets[:index], flip(packets[index], bit), *packets[index + 1 :]]
        spoilt = np.flatnonzero(blocks(PLAIN.decode(sent.header, [damaged]) != clean))
        assert len(set(spoilt // 8)) <= (bit >= 16)


def test_decoding_picks_up_again_after_markers_are_wiped_out(lawn):
    sent = PLAIN.encode(lawn)
    clean, [[stream]] = PLAIN.decode(sent.header, sent.descriptions), sent.descriptions
    start, stop = stream.index(b"\xff\xd2") - 4, stream.index(b"\xff\xd4") + 4
    wiped = stream[:start] + bytes(stop - start) + stream[stop:]
    spoilt = np.flatnonzero(blocks(PLAIN.decode(sent.header, [[wiped]]) != clean))
    assert set(spoilt // 8) == {2, 3, 4, 5}


def test_concealment_gains_on_loss_and_on_bit_errors(astronaut):
    codec, plain, rng = Jpeg(quality=60), Jpeg(conceal=False), np.random.default_rng(0)
    sent = codec.encode(astronaut, 256)
    lost = [None if rng.random() < 0.2 else p for p in sent.descriptions[0]]
    hit = [flip(p, int(rng.integers(8 * len(p)))) for p in sent.descriptions[0]]
    for packets, gain_db in ((lost, 5), (hit, 2)):
        concealed, bare = (c.decode(sent.header, [packets]) for c in (codec, plain))
        assert psnr(concealed, astronaut) > psnr(bare, astronaut) + gain_db


def test_no_grey_bleeds_from_a_lost_part_of_a_colour_picture():
    codec = Jpeg(quality=90, restart_interval=1)
    sent = codec.encode(np.full((96, 96, 3), (220, 30, 30), np.uint8), 32)
    packets = [None if index == 3 else p for index, p in enumerate(sent.descriptions[0])]
    assert np.ptp(codec.decode(sent.header, [packets]), axis=(0, 1)).max() <= 1


def test_a_damaged_huffman_table_is_a_failure(camera):
    sent = PLAIN.encode(camera, 256)
    own = bytearray(read_size_tag(sent.header)[1])
    own[4] = 3  # three codes of one bit
    assert PLAIN.receive(size_tag(camera.shape) + own, sent.descriptions, camera.shape).failed


def test_a_thin_strip_of_noise_encodes():
    image = np.random.default_rng(0).integers(0, 256, (20000, 2, 3), np.uint8)
    codec = Jpeg(quality=100)
    sent = codec.encode(image, 64)
    assert not codec.receive(sent.header, sent.descriptions, image.shape).failed


def test_bad_requests_name_their_fix():
    with pytest.raises(SettingError, match="quality: cannot be given with bpp"):
        Jpeg.parse({"quality": 50, "bpp": 1})
    with pytest.raises(InputError, match="at most 65500 pixels a side"):
        Jpeg(quality=50).encode(np.zeros((1, 70000), np.uint8))
