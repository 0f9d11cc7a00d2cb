import io
from unittest.mock import Mock

import numpy as np
import PIL.Image
import pytest

import wirelesssim as ws
from wirelesssim.source.avif import Avif
from wirelesssim.source.webp import Webp

AVIF_OPTIONS = {"speed": 9, "max_threads": 1, "advanced": {"tune": "psnr"}}
both = pytest.mark.parametrize("codec", [Webp(quality=60), Avif(quality=60, speed=9)], ids=repr)


@both
@pytest.mark.parametrize("colour", [False, True])
def test_the_picture_is_that_of_pillows_file_in_fewer_bytes(codec, colour, camera, astronaut):
    picture, file = (
        PIL.Image.fromarray((astronaut if colour else camera)[:99, 150:301]),
        io.BytesIO(),
    )
    if codec.name == "webp":
        picture.save(file, "WEBP", quality=60, method=6)
    else:
        chroma = "4:4:4" if colour else "4:0:0"
        picture.save(file, "AVIF", quality=60, subsampling=chroma, **AVIF_OPTIONS)
    sent = codec.encode(picture, 100)
    expected = PIL.Image.open(file).convert(picture.mode)
    assert np.array_equal(codec.decode(sent.header, sent.descriptions), expected)
    assert sent.size_bytes <= len(file.getvalue()) - (20 if codec.name == "webp" else 250)


@both
def test_the_top_shows_down_to_a_lost_packet(codec, astronaut):
    image = astronaut[:, 128:384]
    sent = codec.encode(image, 100)
    clean, packets = codec.decode(sent.header, sent.descriptions), sent.descriptions[0]
    depths = []
    for share in (0.5, 0.7, 0.9):
        gap = int(share * len(packets))
        picture = codec.decode(sent.header, [[*packets[:gap], None, *packets[gap + 1 :]]])
        depths.append(np.argmax((picture != clean).any(axis=(1, 2))))
        below = picture[depths[-1] + 32 :].astype(int)
        assert np.abs(np.diff(below, axis=0)).mean() < 1  # smooth, with no made-up blocks
    assert 100 < depths[0] < depths[1] < depths[2]
    assert codec.receive(sent.header, [[None, *packets[1:]]], image.shape).failed


def test_avif_refuses_a_sequence_header_of_another_size(camera):
    codec = Avif(quality=60, speed=9)
    small, large = codec.encode(camera[:40, :40]), codec.encode(camera[:60, :60])
    assert codec.receive(small.header[:4] + large.header[4:], large.descriptions, (40, 40)).failed


@pytest.mark.parametrize(("colour", "size"), [(True, (4040, 256)), (False, (8300, 192))])
def test_avif_shows_what_arrived_of_a_picture_in_several_tiles(colour, size, camera, astronaut):
    image = np.array(PIL.Image.fromarray(astronaut if colour else camera).resize(size))
    codec = Avif(quality=50, speed=9)
    sent = codec.encode(image, 200)
    clean, packets = codec.decode(sent.header, sent.descriptions), sent.descriptions[0]
    shown = []
    for share in (0.2, 0.45, 0.8):
        received = codec.receive(sent.header, [packets[: int(share * len(packets))]], image.shape)
        assert not received.failed
        shown.append((received.picture == clean).mean())
        steps = np.abs(np.diff(received.picture.astype(int), axis=0))
        assert steps[(received.picture != clean)[1:]].mean() < 1  # smooth, with no made-up blocks
    assert 0.08 < shown[0] < shown[1] < shown[2] > 0.6


@pytest.mark.parametrize(
    ("codec", "fault", "library"),
    [
        ("avif", ValueError("Invalid saving codec: aom"), "libaom"),
        ("jpeg2000", OSError("encoder jpeg2k not available"), "OpenJPEG"),
    ],
)
def test_a_pillow_without_the_library_is_named(monkeypatch, camera, codec, fault, library):
    monkeypatch.setattr(PIL.Image.Image, "save", Mock(side_effect=fault))
    with pytest.raises(ws.InputError, match=f"without {library}.*pip install"):
        ws.make_codec(codec, bpp=1).encode(camera)
