import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import DecodeError, InputError, SettingError
from wirelesssim.source.base import CODECS
from wirelesssim.source.size_tag import read_size_tag, size_tag
from wirelesssim.source.varint import read_varints, varints

sides = st.integers(1, 10000)
shapes = st.tuples(sides, sides) | st.tuples(sides, sides, st.just(3))


@given(st.lists(st.integers(0, 2**40)))
def test_varints_come_back(numbers):
    assert read_varints(varints(numbers)) == numbers


@given(shapes, st.binary(max_size=12))
def test_a_size_tag_comes_back_with_what_follows_it(shape, rest):
    assert read_size_tag(size_tag(shape) + rest) == (shape, rest)


@given(shapes)
def test_a_bit_error_or_a_cut_in_the_size_tag_shows(shape):
    tag = size_tag(shape)
    flipped = [(int.from_bytes(tag) ^ 1 << bit).to_bytes(len(tag)) for bit in range(8 * len(tag))]
    for damaged in flipped + [tag[:length] for length in range(len(tag))]:
        with pytest.raises(DecodeError):
            read_size_tag(damaged)


def test_a_missing_rate_and_a_tiny_packet_are_named(camera):
    with pytest.raises(SettingError, match="bpp: is missing"):
        CODECS.make({"codec": "jpeg"}).encode(camera)
    with pytest.raises(InputError, match="give 16 or more"):
        CODECS.make({"codec": "raw"}).encode(camera, packet_bytes=8)


def test_the_wrong_number_of_descriptions_is_named(camera):
    codec = CODECS.make({"codec": "raw"})
    sent = codec.encode(camera[:8, :8], 16)
    with pytest.raises(InputError, match="one list of packets for each"):
        codec.decode(sent.header, sent.descriptions[0])


def test_floats_encode_as_their_uint8_twin(camera):
    codec = CODECS.make({"codec": "JPEG", "quality": 50})
    assert codec.encode(camera / np.float64(255)) == codec.encode(camera)
