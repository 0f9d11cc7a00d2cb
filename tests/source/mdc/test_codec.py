import io
from functools import cache

import numpy as np
import PIL.Image
import pytest
import scipy.stats

from wirelesssim.errors import SettingError
from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.base import CODECS, Budget
from wirelesssim.source.mdc.codec import Mdc, Wavelet
from wirelesssim.source.mdc.descriptions.stream import read_step
from wirelesssim.source.mdc.wavelets import subbands
from wirelesssim.source.mdc.wavelets.noise_shaping import noise_shape
from wirelesssim.source.size_tag import read_size_tag
from wirelesssim.transforms import dtcwt

PHOTO = read_image("sample:astronaut", grey=True)[:320, 64:384]
PAPER = {"partition": "lattice", "copies": "equal", "decoder": "paper"}


def psnr(picture, image=PHOTO):
    return 10 * np.log10(255**2 / np.mean((picture - image.astype(float)) ** 2))


@cache
def sent(codec):
    return codec.encode(PHOTO, 256)


@cache
def scores(codec):
    """PSNR by the set of descriptions that arrive, as a bit mask."""
    header, descriptions = sent(codec).header, sent(codec).descriptions
    sets = (
        [packets if mask >> d & 1 else [] for d, packets in enumerate(descriptions)]
        for mask in range(1 << len(descriptions))
    )
    return np.array([psnr(codec.decode(header, arrived)) for arrived in sets])


def by_losses(codec):
    arrived = np.bitwise_count(np.arange(16))
    return np.array([scores(codec)[arrived == count].mean() for count in (4, 3, 2, 1)])


@pytest.mark.parametrize("grey", [True, False])
def test_wavelet_beats_jpeg_2000_and_packets_cost_little(grey):
    image, file = read_image("sample:chelsea", grey), io.BytesIO()
    options = {"no_jp2": True, "irreversible": True, "mct": int(not grey)}
    PIL.Image.fromarray(image).save(
        file, "JPEG2000", quality_layers=[16 if grey else 48], **options
    )
    codec, budget = Wavelet(), Budget(len(file.getvalue()))
    both = [codec.encode(image, size, budget=budget) for size in (None, 256)]
    whole, split = (psnr(codec.decode(e.header, e.descriptions), image) for e in both)
    assert whole > psnr(np.asarray(PIL.Image.open(file)), image) + 0.5
    assert split > whole - 0.3


@pytest.mark.parametrize(
    "codec",
    [
        Mdc(bpp=0.05),
        Mdc(bpp=3, descriptions=2),
        Mdc(bpp=0.5, descriptions=16),
        Mdc(bpp=0.5, redundancy=0.25, **PAPER),
        Mdc(bpp=0.5, redundancy=0.25, transform="dtcwt"),
    ],
    ids=["low", "high", "sixteen", "paper", "dtcwt"],
)
def test_the_rate_is_met_from_below(codec):
    assert 0.97 <= sent(codec).size_bytes / (codec.bpp * PHOTO.size / 8) <= 1


@pytest.mark.parametrize("form", [{}, PAPER], ids=["default", "paper"])
def test_the_best_redundancy_grows_with_the_descriptions_lost(form):
    table = [by_losses(Mdc(bpp=0.5, redundancy=r, **form)) for r in (0, 0.25, 0.75)]
    best = np.argmax(table, axis=0)
    assert best[0] == 0
    assert best[-1] == 2
    assert (np.diff(best) >= 0).all()


@pytest.mark.parametrize("redundancy", [0, 0.25, 0.75, 1])
def test_descriptions_are_balanced_and_each_one_helps(redundancy):
    codec = Mdc(bpp=0.5, redundancy=redundancy)
    sizes = [sum(map(len, packets)) for packets in sent(codec).descriptions]
    assert max(sizes) <= 1.05 * min(sizes)
    assert np.ptp(scores(codec)[[1, 2, 4, 8]]) <= 0.5
    for bit in (1, 2, 4, 8):
        without = np.array([mask for mask in range(16) if not mask & bit])
        assert (scores(codec)[without | bit] > scores(codec)[without]).all()


def test_a_picture_whose_detail_is_in_one_tree_is_still_balanced():
    image = np.full((128, 128), 128, np.uint8)
    image[32:64, 32:64] = np.random.default_rng(1).integers(256, size=(32, 32))
    descriptions = Mdc(bpp=0.5, redundancy=0).encode(image).descriptions
    sizes = [len(packets[0]) for packets in descriptions]
    assert max(sizes) <= 1.15 * min(sizes)


def test_the_head_of_each_description_covers_the_picture():
    """Own trees come first, so a deadline that cuts every tail costs only copies."""
    codec = Mdc(bpp=0.5, redundancy=0.25)
    heads = [packets[: 3 * len(packets) // 4] for packets in sent(codec).descriptions]
    assert psnr(codec.decode(sent(codec).header, heads)) > scores(codec)[15] - 0.3


def test_the_printed_decoder_leaves_copies_scaled():
    """Alone, a description of a flat picture shows on average (1 + 3λ)/4 of its brightness."""
    image = np.full((512, 512), 228, np.uint8)
    encoded = Mdc(bpp=0.1, redundancy=0.2, **PAPER).encode(image)
    for decoder, brightness in [("paper", 128 + 100 * 1.6 / 4), ("estimate", 228)]:
        codec = Mdc(redundancy=0.2, **PAPER | {"decoder": decoder})
        picture = codec.decode(encoded.header, [encoded.descriptions[0], [], [], []])
        assert picture[128:384, 128:384].mean() == pytest.approx(brightness, abs=2)


def test_dispersive_packetisation_interpolates_what_is_lost():
    ramp = np.add.outer(np.arange(256), np.arange(256)).astype(float) / 2
    image, codec = ramp.astype(np.uint8), Mdc(bpp=0.2, redundancy=0, partition="lattice")
    encoded = codec.encode(image)
    picture = codec.decode(encoded.header, [*encoded.descriptions[:3], []])
    assert np.abs(picture - ramp)[64:160, 64:160].max() < 4


def test_rho_and_lambda_spell_redundancy():
    for key, value in [("rho", 1.75), ("lambda", 0.25)]:
        codec = CODECS.make({"codec": "mdc", "bpp": 0.5, key: value})
        assert codec.encode(PHOTO, 256) == sent(Mdc(bpp=0.5, redundancy=0.25))


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ({"rho": 2, "redundancy": 0.1}, "rho"),
        ({"rho": 4.5}, "rho"),
        ({"descriptions": 17}, "descriptions"),
        ({"lambda": 1.5}, "redundancy"),
        ({"rate": "entropy"}, "rate"),
    ],
)
def test_bad_parameters_are_blamed(table, key):
    with pytest.raises(SettingError) as caught:
        Mdc.parse(table)
    assert caught.value.key == key


def test_the_entropy_measure_is_the_entropy_of_rounded_subbands():
    codec = Mdc(bpp=0.5, descriptions=1, rate="entropy")
    step = 2 * read_step(read_size_tag(sent(codec).header)[1])
    bits = 0
    for band in subbands.analyse(subbands.to_planes(PHOTO)):
        counts = np.unique(np.rint(band / step), return_counts=True)[1]
        bits += band.size * scipy.stats.entropy(counts, base=2)
    assert bits / PHOTO.size == pytest.approx(0.5, rel=0.01)
    with pytest.raises(SettingError, match="budget"):
        codec.encode(PHOTO, budget=Budget(10_000))


def test_noise_shaping_beats_keeping_the_largest_coefficients():
    plane = subbands.to_planes(PHOTO[:128, :128])[0]
    shaped, plain = noise_shape(plane, 20), dtcwt.forward(plane, 5)
    kept = sum(map(np.count_nonzero, shaped.highpasses))
    limit = np.sort(np.abs(np.concatenate([level.ravel() for level in plain.highpasses])))[-kept]
    for level in plain.highpasses:
        level *= np.abs(level) >= limit
    shaped_db, plain_db = (psnr(dtcwt.inverse(p, plane.shape), plane) for p in (shaped, plain))
    assert shaped_db > plain_db + 3


def test_restoration_improves_an_intact_picture():
    codec, plain = Mdc(bpp=0.5, redundancy=0), Mdc(redundancy=0, decoder="paper")
    assert (
        scores(codec)[15] > psnr(plain.decode(sent(codec).header, sent(codec).descriptions)) + 0.1
    )


@pytest.mark.parametrize("transform", ["dwt", "dtcwt"])
@pytest.mark.parametrize("levels", [2, 4])
def test_any_depth_codes_a_picture_of_any_size(transform, levels):
    image = read_image("sample:astronaut")[40:77, 200:271]
    codec = Mdc(bpp=12, levels=levels, transform=transform, descriptions=2)
    encoded = codec.encode(image, 64)
    assert psnr(codec.decode(encoded.header, encoded.descriptions), image) > 36


def test_a_shallow_transform_suits_dispersive_packetisation():
    """Its low-pass band is dense enough to interpolate, at some cost with nothing lost."""
    deep, shallow = (
        by_losses(Mdc(bpp=0.5, redundancy=0, partition="lattice", levels=levels))
        for levels in (5, 2)
    )
    assert shallow[0] < deep[0]
    assert shallow[1] > deep[1] + 2


def test_the_evidence_says_what_arrived_and_how_good_the_whole_is():
    codec = Mdc(bpp=0.5, redundancy=0, states_mse=True)
    header, descriptions = sent(codec).header, sent(codec).descriptions
    whole = codec.receive(header, descriptions, PHOTO.shape).evidence
    assert (whole["precision"] == 1).all()
    assert not whole["lost"].any()
    assert 10 * np.log10(255**2 / whole["intact_mse"]) == pytest.approx(scores(codec)[15], abs=1)
    part = codec.receive(header, [*descriptions[:3], []], PHOTO.shape).evidence
    assert part["lost"].shape == (10, 10, 6)
    assert part["lost"].mean() == pytest.approx(0.25, abs=0.06)
    np.testing.assert_array_equal(part["precision"], 1 - part["lost"])
