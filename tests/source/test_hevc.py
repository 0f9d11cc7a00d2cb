"""The `hevc` codec. tests/source/test_every_codec.py has what it shares with the others."""

import sys

import numpy as np
import pytest

import wirelesssim as ws


def psnr(picture, image):
    return 10 * np.log10(255**2 / np.mean((picture - image.astype(float)) ** 2))


@pytest.fixture
def photo(astronaut):
    return astronaut[40:232, 160:288]


def test_the_stream_is_standard_and_its_colours_are_bt601_full_range(photo):
    import av

    from wirelesssim.source.hevc import _SLICE_START, _parameter_sets

    codec = ws.make_codec("hevc", qp=22)
    sent = codec.encode(photo)
    stream = _parameter_sets(photo.shape, "slow", True) + _SLICE_START + sent.descriptions[0][0]
    decoder = av.CodecContext.create("hevc", "r")
    (frame,) = [*decoder.decode(av.Packet(stream)), *decoder.decode(None)]
    theirs = frame.reformat(format="rgb24", src_colorspace="itu601", src_color_range="JPEG")
    ours = codec.decode(sent.header, sent.descriptions)
    assert np.abs(ours - theirs.to_ndarray().astype(int)).max() <= 1
    assert psnr(ours, photo) > 10 * np.log10(255**2 / (8**2 / 12 * 3))  # QP 22 is a step of 8


def test_a_rate_between_two_whole_qps_is_filled(photo):
    coarse, fine = (ws.make_codec("hevc", qp=qp).encode(photo).size_bytes for qp in (31, 30))
    limit = (coarse + 2 * fine) / 3
    sent = ws.make_codec("hevc", bpp=8 * limit / photo[..., 0].size).encode(photo)
    assert coarse * 1.02 < sent.size_bytes <= limit


def test_the_rows_above_a_lost_packet_are_shown(photo):
    codec = ws.make_codec("hevc", qp=32)
    sent = codec.encode(photo, 64)
    whole = codec.decode(sent.header, sent.descriptions)
    sent.descriptions[0][-2] = None
    cut = codec.decode(sent.header, sent.descriptions)
    assert np.array_equal(cut[:120], whole[:120])
    assert psnr(cut[128], photo[128]) > 20 > psnr(cut[128:], photo[128:])  # concealed


def test_a_long_strip_is_padded():
    strip = np.tile(np.arange(250, dtype=np.uint8), (3, 20))
    codec = ws.make_codec("hevc", qp=20, preset="ultrafast")
    sent = codec.encode(strip)
    assert np.abs(codec.decode(sent.header, sent.descriptions) - strip.astype(int)).mean() < 1


def test_without_the_extra_the_message_has_the_install_command(monkeypatch, camera):
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(ws.InputError, match=r'source.codec: .*pip install "wirelesssim\[hevc\]"'):
        ws.send(camera, {"source.codec": "hevc"})


def test_qp_and_a_rate_exclude_each_other(camera):
    with pytest.raises(ws.InputError, match="keep one of the two"):
        ws.make_codec("hevc", qp=30, bpp=1)
    with pytest.raises(ws.InputError, match=r"source\.qp.*both set the rate"):
        ws.send(camera, {"source": {"codec": "hevc", "qp": 30}, "budget.bpp": 1})
