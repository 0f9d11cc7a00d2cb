"""`effort = "best"`: the restoration network, and what it sees."""

import numpy as np
import pytest
import scipy.fft
import scipy.signal

from wirelesssim.inputs.pictures import read_image
from wirelesssim.source.mdc.codec import Mdc, Wavelet
from wirelesssim.source.mdc.coding.context_model import shipped_model
from wirelesssim.source.mdc.training.edge_filters import code_roughly
from wirelesssim.source.mdc.training.network import make_examples, train_network
from wirelesssim.source.mdc.wavelets import network
from wirelesssim.source.mdc.wavelets.edge_filters import shipped_filters
from wirelesssim.source.mdc.wavelets.second_guesses import GUESSES, INPUTS, dct_shrinkage
from wirelesssim.source.mdc.wavelets.trees import tree_layout

PHOTO = read_image("sample:astronaut")[:160, 128:320]
GREY = read_image("sample:camera")[64:224, 160:352]
MODEL = shipped_model(tree_layout("dwt", 1), False)


def gain_db(codec, image, lost=0):
    sent = codec.encode(image, 256)
    arrived = [[]] * lost + sent.descriptions[lost:]
    both = codec, codec.model_copy(update={"effort": "best"})
    fast, best = (np.mean((c.decode(sent.header, arrived) - 1.0 * image) ** 2) for c in both)
    return 10 * np.log10(fast / best)


@pytest.mark.parametrize(
    ("codec", "image", "lost"),
    [
        (Wavelet(bpp=0.5), GREY, 0),
        (Wavelet(bpp=0.5, layers=4), PHOTO, 0),
        (Wavelet(bpp=0.5, levels=3), GREY[:131, :77], 0),
        (Mdc(bpp=0.8, copies="parity", redundancy=0.1), GREY, 1),
    ],
    ids=["grey", "colour", "odd sides", "a description lost"],
)
def test_the_best_effort_improves_the_picture(codec, image, lost):
    assert gain_db(codec, image, lost) > 0.15


@pytest.mark.parametrize("shape", [(15, 40), (16, 17), (33, 16)], ids=str)
def test_a_tiny_picture_comes_to_no_harm(shape):
    image = GREY[60:, 60:][: shape[0], : shape[1]]
    assert gain_db(Wavelet(bpp=1 + 200 / image.size), image) > -0.5


def test_bands_of_a_tall_picture_join_without_a_seam(monkeypatch):
    _, coded, steps = code_roughly(read_image("sample:camera")[:300, 200:264], 0.5, MODEL)
    whole = network.restore(coded, coded, steps, network.shipped_network())
    monkeypatch.setattr(network, "_BAND_ROWS", 96)
    banded = network.restore(coded, coded, steps, network.shipped_network())
    np.testing.assert_allclose(banded, whole, atol=0.05)


def test_the_forward_pass_is_that_of_plain_correlations():
    mix, layers = network.shipped_network()
    inputs = np.random.default_rng(1).normal(size=(5, 7, INPUTS)).astype(np.float32)

    def convolve(maps, layer):
        padded, kernels = np.pad(maps, [(1, 1), (1, 1), (0, 0)]), layer[:-1].T
        outputs = [scipy.signal.correlate(padded, k.reshape(3, 3, -1), "valid") for k in kernels]
        return np.dstack(outputs) + layer[-1]

    hidden = convolve(inputs, layers[0])
    for first in range(1, len(layers) - 1, 2):
        hidden = hidden + convolve(convolve(hidden, layers[first]).clip(0), layers[first + 1])
    expected = convolve(hidden, layers[-1]) + inputs[..., :GUESSES] @ mix
    np.testing.assert_allclose(
        network.forward(inputs, network.shipped_network()), expected, atol=1e-3
    )


def test_shrinkage_is_the_weighted_mean_over_the_shifted_blocks():
    plane, step = GREY[50:63, 60:70].astype(np.float32) - 128, 9
    padded = np.pad(plane, 4, "reflect")
    change, total = np.zeros((2, *padded.shape))
    for y, x in np.ndindex(len(padded) - 3, padded.shape[1] - 3):
        if y % 2 and x % 4 == 0:  # every other row of shifts starts one pixel further on
            continue
        block = scipy.fft.dctn(padded[y : y + 4, x : x + 4], norm="ortho")
        lost = 1 / (1 + (block / step) ** 4)
        lost[0, 0] = 0
        weight = 1 / (1 - lost).sum()
        change[y : y + 4, x : x + 4] -= weight * scipy.fft.idctn(lost * block, norm="ortho")
        total[y : y + 4, x : x + 4] += weight
    found = dct_shrinkage(plane, np.full((1, 1), step, np.float32), 4)
    np.testing.assert_allclose(found, change[4:-4, 4:-4] / total[4:-4, 4:-4], atol=1e-3)


def test_training_lowers_the_error_of_its_examples():
    pytest.importorskip("torch")
    examples = make_examples([PHOTO[:96, :96]], MODEL, shipped_filters())
    trained = train_network(examples, updates=12)
    inputs, target = np.split(examples[0].astype(np.float32), [INPUTS], axis=-1)
    outputs = 0, inputs[..., :GUESSES] @ trained.mix, network.forward(inputs, trained)
    assert (np.diff([np.square(output - target).mean() for output in outputs]) < 0).all()
