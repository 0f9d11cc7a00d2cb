import io
from itertools import pairwise

import numpy as np
import PIL.Image
import pytest

from wirelesssim.source.jpeg2000.codec import Jpeg2000
from wirelesssim.source.jpeg2000.packet_headers import count_sound_layers

CODEC = Jpeg2000(bpp=1)


def mse(picture, image):
    return np.mean((picture - image.astype(float)) ** 2)


@pytest.fixture(scope="module", params=["grey", "colour"])
def case(request, camera, astronaut):
    image = camera[:270, 100:400] if request.param == "grey" else astronaut[:129, :255]
    return image, CODEC.encode(image, 100)


def test_a_prefix_gives_the_stated_mse_of_its_last_whole_layer(case):
    image, sent = case
    stream = b"".join(sent.descriptions[0])
    assert sent.layers[0] == (0, mse(128, image))
    assert sent.layers[-1][0] == len(stream)
    for (start, stated), (stop, better) in pairwise(sent.layers):
        assert better < stated
        for length in (start, stop - 1):
            decoded = CODEC.receive(sent.header, [[stream[:length]]], image.shape)
            assert mse(decoded.picture, image) == pytest.approx(stated)
            assert decoded.failed == (start == 0)


def test_packets_after_a_gap_are_not_used(case):
    image, sent = case
    packets = [None if index == 20 else p for index, p in enumerate(sent.descriptions[0])]
    stated = [error for end, error in sent.layers if end <= 2000][-1]
    assert mse(CODEC.decode(sent.header, [packets]), image) == pytest.approx(stated)


def test_a_damaged_packet_header_ends_the_stream_and_damaged_data_does_not(case):
    image, sent = case
    (start, before), (stop, _) = sent.layers[8:10]

    def mse_with_error_at(place):
        stream = bytearray(b"".join(sent.descriptions[0]))
        stream[place] = 0xFE
        return mse(CODEC.decode(sent.header, [[bytes(stream)]]), image)

    assert mse_with_error_at(start) == pytest.approx(before)
    assert sent.layers[-1][1] < mse_with_error_at(stop - 3) < before


@pytest.mark.parametrize("shape", [(1, 700), (700, 3, 3), (129, 257), (131, 520), (513, 64)])
def test_openjpegs_headers_are_read_to_the_byte(shape):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    sent = Jpeg2000(bpp=6, layers=5).encode(image)
    ends = [end for end, _ in sent.layers[1:]]
    assert count_sound_layers(shape, sent.descriptions[0][0], ends) == len(ends) > 1


def test_sixteen_layers_cost_little_against_pillows_one(camera):
    file = io.BytesIO()
    PIL.Image.fromarray(camera).save(file, "JPEG2000", irreversible=True, quality_layers=[16])
    sent = Jpeg2000(bpp=0.5).encode(camera)
    assert len(sent.layers) == 17
    assert sent.size_bytes >= 0.985 * 512**2 / 16
    assert sent.layers[-1][1] < 1.03 * mse(np.array(PIL.Image.open(file)), camera)
