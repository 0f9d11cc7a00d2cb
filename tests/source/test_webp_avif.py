import io

import numpy as np
import PIL.Image
import pytest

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
