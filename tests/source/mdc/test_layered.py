"""The embedded code, and the layered form of `wavelet` that is made of it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.base import Budget
from wirelesssim.source.losses import simple_law
from wirelesssim.source.mdc.codec import Wavelet
from wirelesssim.source.mdc.coding.embedded import EmbeddedCoder, Planes, Run
from wirelesssim.source.mdc.descriptions.copies import CopyCoder
from wirelesssim.source.mdc.descriptions.picture import transform_picture
from wirelesssim.source.mdc.wavelets.subbands import Decomposition

PHOTO = read_image("sample:astronaut", grey=True)[:192, 128:320]
SMALL = read_image("sample:astronaut")[60:100, 180:250]


def psnr(picture):
    return 10 * np.log10(255**2 / np.mean((picture - PHOTO.astype(float)) ** 2))


@given(st.floats(0.25, 300), st.booleans(), st.sampled_from([2, 5]), st.floats(0, 1))
def test_the_whole_code_is_exact_and_a_shorter_one_is_its_head(step, grey, depth, share):
    image = SMALL[..., 1] if grey else SMALL
    layout = Decomposition(image.shape, "dwt", depth)
    stream = CopyCoder(layout, (1.0,)).stream(b"")
    levels = next(stream.quantise([transform_picture(image, layout, (1.0,), 999).forest], step))
    coder = EmbeddedCoder(layout.tree, step, Planes.of(layout.tree, levels))
    run = Run(stream.present(0, np.arange(len(levels))))
    code, falls = coder.write(levels, run, 4 * levels.size)
    values, precision = coder.read(code + bytes(4), run)
    np.testing.assert_array_equal(values, levels)
    assert precision == 1
    assert falls.sum() == pytest.approx(np.square(levels, dtype=float).sum(), rel=1e-4)
    length = max(round(share * len(code)), 1)
    assert coder.write(levels, run, length)[0] == code[:length]


def test_each_layer_has_the_error_that_it_states():
    codec = Wavelet(bpp=0.6, layers=8)
    sent = codec.encode(PHOTO)
    stream = sent.descriptions[0][0]
    assert [sent.layers[0][0], sent.layers[-1][0], len(sent.layers)] == [0, len(stream), 9]
    scores = [psnr(codec.decode(sent.header, [[stream[:end]]])) for end, _ in sent.layers]
    assert (np.diff(scores) > 0).all()
    stated = [10 * np.log10(255**2 / mse) for _, mse in sent.layers]
    np.testing.assert_allclose(scores, stated, atol=0.8)


def test_layers_cost_little_with_nothing_lost():
    plain, layered = (Wavelet(bpp=0.6, layers=layers) for layers in (None, 32))
    scores = [
        psnr(c.decode((e := c.encode(PHOTO)).header, e.descriptions)) for c in (plain, layered)
    ]
    assert scores[1] > scores[0] - 0.2


def test_the_picture_ends_at_the_first_lost_packet_and_its_evidence_says_so():
    codec = Wavelet(bpp=0.6, layers=8, states_mse=True)
    sent = codec.encode(PHOTO, 256)
    packets = sent.descriptions[0]
    whole, cut, holed = (
        codec.receive(sent.header, [arrived], PHOTO.shape)
        for arrived in (packets, packets[:3], [*packets[:3], None, *packets[4:]])
    )
    np.testing.assert_array_equal(holed.picture, cut.picture)
    assert (whole.evidence["precision"] > 0.99).all()
    assert (cut.evidence["precision"] < 0.2).all()
    assert 10 * np.log10(255**2 / cut.evidence["intact_mse"]) == pytest.approx(
        psnr(whole.picture), abs=1
    )


def test_the_code_ends_where_protection_will_cut_it():
    """At 30% loss about 0.6 of the packets surely arrive, so the rest must be parity."""
    sent = Wavelet(layers=8).encode(PHOTO, budget=Budget(8000, losses=simple_law(1, 0.3)))
    assert 0.4 < sent.size_bytes / 8000 < 0.7
