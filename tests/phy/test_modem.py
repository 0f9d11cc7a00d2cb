import subprocess
import sys

import commpy
import numpy as np
import pytest

from wirelesssim.phy.chain import edges_of
from wirelesssim.phy.channel import BITS_PER_SYMBOL
from wirelesssim.phy.modem import LLR_LIMIT, Layout, modem_for


def layout_of(modulation, lengths):
    width = BITS_PER_SYMBOL[modulation]
    return Layout(edges_of(lengths), edges_of([-(-length // width) for length in lengths]))


def demap(modulation, received, snr, layout):
    llr = np.empty(layout.bits[-1], np.float32)
    modem_for(modulation).demap(received, snr, layout, llr)
    return llr


@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
def test_ragged_frames_return(modulation):
    layout = layout_of(modulation, [1, 0, 7, 40_001, 24])
    coded = np.random.default_rng(1).integers(0, 2, layout.bits[-1], np.uint8)
    sent = modem_for(modulation).modulate(coded, layout)
    llr = demap(modulation, sent, np.full(sent.shape[1], 1e20, np.float32), layout)
    assert np.array_equal(llr, LLR_LIMIT * (1 - 2.0 * coded))


@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
@pytest.mark.parametrize("bit", [0, 1])
def test_even_constant_data_has_unit_power(modulation, bit):
    sent = modem_for(modulation).modulate(
        np.full(48_000, bit, np.uint8), layout_of(modulation, [48_000])
    )
    assert (sent**2).sum(axis=0).mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
def test_each_symbol_has_the_ratios_that_commpy_gives_it(modulation):
    width, generator = BITS_PER_SYMBOL[modulation], np.random.default_rng(1)
    peer = (commpy.MPSKModulator if width % 2 else commpy.MQAMModulator)(2**width)
    received = generator.normal(size=(2, 600)).astype(np.float32)
    snr = generator.exponential(3, 600).astype(np.float32)
    expected = peer.soft_demodulate(received[0] + 1j * received[1], 1).reshape(600, width)
    expected = np.minimum(np.abs(expected) * snr[:, None], LLR_LIMIT)
    llr = demap(modulation, received, snr, layout_of(modulation, [600 * width]))
    assert np.allclose(np.sort(np.abs(llr).reshape(width, 600).T), np.sort(expected), atol=1e-4)


def test_no_part_of_a_frame_is_left_with_the_weak_bits_of_the_labels():
    layout = layout_of("256qam", [32_000])
    sent = modem_for("256qam").modulate(np.zeros(32_000, np.uint8), layout)
    strength = demap("256qam", sent, np.ones(4000, np.float32), layout)
    for parts in (strength.reshape(8, -1), strength.reshape(-1, 8).T):
        assert parts.mean(axis=1).max() < 1.25 * parts.mean(axis=1).min()


@pytest.mark.parametrize("modulation", ["8psk", "16qam", "64qam", "256qam"])
def test_each_label_has_commpys_point(modulation):
    width = BITS_PER_SYMBOL[modulation]
    peer = (commpy.MPSKModulator if width % 2 else commpy.MQAMModulator)(2**width)
    points = peer.modulate((np.arange(2**width)[:, None] >> np.arange(width)[::-1] & 1).ravel())
    assert np.array_equal(modem_for(modulation).points, np.float32([points.real, points.imag]))


def test_the_radio_does_without_commpy():
    script = (
        "import sys; sys.modules['commpy'] = None;"
        "from wirelesssim.phy import error_rate, modem, radio, theory;"
        "from wirelesssim.phy.codes.base import CODES; modem.modem_for('16qam');"
        "[CODES.make({'code': name}).tables() for name in ('bch', 'reed_solomon')]"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(("modulation", "width"), [("16qam", 4), ("64qam", 6), ("256qam", 8)])
def test_nrs_order_gives_the_start_of_a_codeword_the_strongest_bits(modulation, width):
    modem, random, symbols = modem_for(modulation, True), np.random.default_rng(1), 20_000
    layout = Layout(np.array([0, width * symbols]), np.array([0, symbols]))
    coded, llr = random.integers(0, 2, width * symbols, np.uint8), np.empty(width * symbols, "f4")
    noise = random.normal(0, 2 ** (-width / 2), (2, symbols)).astype(np.float32)
    modem.demap(modem.modulate(coded, layout) + noise, np.ones(symbols, np.float32), layout, llr)
    errors = ((llr < 0) != coded).reshape(-1, 2 * symbols).mean(axis=1)
    assert errors[1:] / errors[:-1] == pytest.approx(2, rel=0.15)  # Gray: twice the boundaries
