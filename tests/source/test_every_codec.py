"""What holds for every registered digital codec, whatever happens to its bytes."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wirelesssim.errors import BudgetError, DecodeError
from wirelesssim.images import MID_GREY
from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.analog import AnalogCodec
from wirelesssim.source.base import CODECS, Budget
from wirelesssim.source.size_tag import read_size_tag, size_tag

VARIANTS = [
    *(
        {"codec": name}
        for name, codec in CODECS.classes().items()
        if name != "avif" and not issubclass(codec, AnalogCodec)
    ),
    {"codec": "avif", "speed": 9},
    {"codec": "jpeg", "restart_interval": 0, "conceal": False},
    {"codec": "mdc", "transform": "dtcwt", "descriptions": 3},
    {"codec": "mdc", "redundancy": "auto", "design_loss": 0.2, "descriptions": 2},
    {"codec": "wavelet", "layers": 8},
]
SHAPES = [(1, 1), (1, 1, 3), (17, 9), (9, 17, 3), (32, 32), (129, 255)]

every_codec = pytest.mark.parametrize(
    "codec", [*map(CODECS.make, VARIANTS)], ids=["-".join(map(str, v.values())) for v in VARIANTS]
)


@cache
def photo(shape):
    return read_image("sample:astronaut", grey=len(shape) == 2)[60:, 150:][: shape[0], : shape[1]]


def ample(codec, shape):
    """Bytes for a fair picture: 2 bpp a description, and room for headers."""
    if codec.name == "raw":
        return np.prod(shape) + 16
    return (100 + shape[0] * shape[1] // 4) * codec.description_count


@cache
def sent(codec, shape, packet_bytes):
    return codec.encode(photo(shape), packet_bytes, budget=Budget(ample(codec, shape)))


def mse(picture, image):
    return np.mean((picture - image.astype(float)) ** 2)


@every_codec
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_any_size_comes_back_within_its_budget(codec, shape):
    encoded = sent(codec, shape, 64)
    picture = codec.decode(encoded.header, encoded.descriptions)
    assert (picture.shape, picture.dtype) == (shape, np.uint8)
    assert mse(picture, photo(shape)) < 65  # 30 dB
    assert encoded.size_bytes <= ample(codec, shape)
    assert len(encoded.descriptions) == codec.description_count
    assert all(0 < len(packet) <= 64 for packets in encoded.descriptions for packet in packets)


@every_codec
def test_encoding_is_repeatable_and_unsplit_on_request(codec):
    shape = (40, 56, 3)
    encoded = codec.encode(photo(shape), budget=Budget(ample(codec, shape)))
    assert encoded == sent(codec, shape, None)
    assert [len(packets) for packets in encoded.descriptions] == [1] * codec.description_count


@every_codec
def test_the_links_overhead_counts(codec):
    def cost(encoded):
        return 2 * encoded.size_bytes + 10 * sum(map(len, encoded.descriptions))

    limit = (3 if codec.name == "raw" else 1) * ample(codec, (64, 96))
    encoded = codec.encode(photo((64, 96)), 64, budget=Budget(limit, cost))
    assert cost(encoded) <= limit
    assert codec.name == "raw" or cost(encoded) >= 0.9 * limit


@every_codec
def test_too_small_a_budget_names_one_that_works(codec):
    with pytest.raises(BudgetError, match="needs at least") as caught:
        codec.encode(photo((32, 32)), 64, budget=Budget(5))
    least = caught.value.least
    assert codec.encode(photo((32, 32)), 64, budget=Budget(least)).size_bytes <= least


@every_codec
@pytest.mark.parametrize("level", [0, 255])
def test_a_flat_picture_stays_flat(codec, level):
    image = np.full((32, 32), level, np.uint8)
    encoded = codec.encode(image, 64, budget=Budget(ample(codec, image.shape)))
    assert mse(codec.decode(encoded.header, encoded.descriptions), image) <= 4


@every_codec
def test_nothing_arriving_is_a_grey_failure(codec):
    encoded = sent(codec, (32, 32), 64)
    lost = [[None] * len(packets) for packets in encoded.descriptions]
    for header, descriptions in [(encoded.header, lost), (None, encoded.descriptions)]:
        decoded = codec.receive(header, descriptions, (32, 32))
        assert decoded.failed
        assert np.array_equal(decoded.picture, np.full((32, 32), MID_GREY))


@every_codec
def test_a_header_claiming_a_huge_picture_fails_without_allocating(codec):
    encoded = sent(codec, (32, 32), 64)
    header = size_tag((60000, 60000)) + read_size_tag(encoded.header)[1]
    tracemalloc.start()
    try:
        assert codec.receive(header, encoded.descriptions, (32, 32)).failed
        with pytest.raises(DecodeError):
            codec.decode(header, encoded.descriptions)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def flip_bits(data, rng):
    errors = rng.random(8 * len(data)) < 10 ** rng.uniform(-3, -1)
    errors[rng.integers(len(errors))] = True
    return (np.frombuffer(data, np.uint8) ^ np.packbits(errors)).tobytes()


HARMS = {
    "flip": flip_bits,
    "lose": lambda data, rng: None,
    "cut": lambda data, rng: data[: rng.integers(len(data))],
    "behead": lambda data, rng: data[rng.integers(len(data)) :],
    "lengthen": lambda data, rng: data + rng.bytes(int(rng.integers(1, 99))),
    "noise": lambda data, rng: rng.bytes(len(data)),
    "zeros": lambda data, rng: bytes(len(data)),
    "ones": lambda data, rng: b"\xff" * len(data),
}
LIST_HARMS = {
    "none": lambda packets, rng: packets,
    "shorten": lambda packets, rng: packets[: rng.integers(len(packets) + 1)],
    "shuffle": lambda packets, rng: [packets[i] for i in rng.permutation(len(packets))],
    "repeat": lambda packets, rng: packets * 2,
}


@every_codec
@settings(max_examples=120, suppress_health_check=list(HealthCheck))
@given(
    shape=st.sampled_from([(1, 1), (17, 9), (32, 32), (40, 56, 3)]),
    packet_bytes=st.sampled_from([64, None]),
    harm=st.sampled_from(list(HARMS)),
    share=st.sampled_from([0, 0.1, 0.5, 1]),
    list_harm=st.sampled_from(["none", "none", *LIST_HARMS]),
    header_harm=st.sampled_from([None] * 12 + [name for name in HARMS if name != "lose"]),
    seed=st.integers(0, 2**32),
)
def test_any_damage_gives_a_picture_or_a_failure_in_silence(
    codec, capfd, shape, packet_bytes, harm, share, list_harm, header_harm, seed
):
    encoded, rng = sent(codec, shape, packet_bytes), np.random.default_rng(seed)
    header, own = encoded.header, read_size_tag(encoded.header)[1]
    if header_harm and own:  # past the size tag, which would stop it before the codec
        header = size_tag(shape) + HARMS[header_harm](own, rng)
    descriptions = [
        LIST_HARMS[list_harm]([HARMS[harm](p, rng) if rng.random() < share else p for p in ps], rng)
        for ps in encoded.descriptions
    ]
    decoded = codec.receive(header, descriptions, shape)
    assert (decoded.picture.shape, decoded.picture.dtype) == (shape, np.uint8)
    assert not decoded.failed or (decoded.picture == MID_GREY).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("table", [*VARIANTS, {"codec": "mdc", "decoder": "paper"}], ids=str)
def test_a_codec_says_whether_it_gives_evidence(table):
    codec, shape = CODECS.make(table), (32, 32)
    encoded = sent(codec, shape, 64)
    decoded = codec.receive(encoded.header, encoded.descriptions, shape)
    assert (decoded.evidence is not None) == codec.gives_evidence
