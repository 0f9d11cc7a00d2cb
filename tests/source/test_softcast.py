"""SoftCast against its closed form, and its decoder against the textbook matrix form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dctn

import wirelesssim as ws
from wirelesssim.source.softcast.spreading import Spreading


def sent(image, ratio, snr_db, **keys):
    source = {"codec": "softcast", "free_metadata": True, "chunk": 8}
    link = {"budget.bandwidth_ratio": ratio, "channel.snr_db": snr_db, "metrics": ["psnr"]}
    return ws.send(image, {"source": source | keys.pop("source", {}), **link, **keys}).measures


def closed_form_mse(image, ratio, snr_db):
    """Chunk i of power λ has the error λ/(1 + SNR·g²λ), where g²λ ∝ √λ; a dropped one has λ."""
    planes = np.atleast_3d(image - image.mean(axis=(0, 1)))
    squares = dctn(planes, norm="ortho").reshape(len(image) // 8, 8, -1, 8, planes.shape[2]) ** 2
    powers = np.sort(squares.mean(axis=(1, 3)).ravel())[::-1]
    slots = round(2 * ratio * len(powers))
    shares = np.sqrt(powers) * (np.arange(len(powers)) < slots)
    errors = powers / (1 + 10 ** (snr_db / 10) * slots * shares / shares.sum())
    return errors.mean()


@pytest.mark.parametrize(
    ("grey", "ratio", "snr_db"),
    [(True, 1 / 2, 0), (True, 1 / 4, 10), (False, 1 / 16, 5), (False, 3 / 4, 3), (True, 2, 0)],
)
def test_it_meets_its_closed_form(astronaut, grey, ratio, snr_db):
    image = astronaut[:256, 128:384] // 2 + 64  # so that no pixel is clipped
    image = image[..., 1] if grey else image
    mse = np.mean([sent(image, ratio, snr_db, seed=seed)["mse"] for seed in range(8)])
    assert mse == pytest.approx(closed_form_mse(image, ratio, snr_db) + 1 / 12, rel=0.03)


def test_the_decoder_is_the_linear_mmse_estimate():
    random, spreading = np.random.default_rng(1), Spreading(8, 5)
    powers = np.sort(random.exponential(size=33))[::-1] ** 3
    matrix = np.array([spreading.spread(unit) for unit in np.eye(33)]).T.real
    received = random.normal(size=40) + 1j * random.normal(size=40)
    noise = np.where(random.random(40) < 0.3, np.inf, random.exponential(size=40))
    heard = np.isfinite(noise)
    covariance = (matrix * powers @ matrix.T)[heard][:, heard] + np.diag(noise[heard])
    expected = powers * (matrix[heard].T @ np.linalg.solve(covariance, received[heard]))
    assert np.allclose(spreading.estimate(received, noise, powers), expected)


def test_spreading_makes_every_packet_matter_alike(camera):
    def spread_of_psnr(slices):
        loss = {"link.paths": 4, "loss.paths_down": 1, "link.packet_bytes": 64}
        keys = {"source": {"slices": slices}, **loss}
        return [sent(camera[:128, 192:320], 1 / 4, 20, seed=s, **keys)["psnr"] for s in range(8)]

    spread, bare = spread_of_psnr(64), spread_of_psnr(1)
    assert np.ptp(spread) < 1.5 < np.ptp(bare)
    assert min(spread) > min(bare) + 10


def test_metadata_is_charged_unless_it_is_free(camera):
    image = camera[:256, :256]
    free, charged = (sent(image, 1 / 8, 10, source={"free_metadata": f}) for f in (True, False))
    assert free["bpp"] == 0 < charged["bpp"]
    assert free["channel_uses"] == image.size / 8
    assert 0.98 * image.size / 8 < charged["channel_uses"] <= image.size / 8
    assert charged["psnr"] < free["psnr"] - 0.1


@pytest.mark.parametrize("shape", [(1, 1), (1, 1, 3), (17, 9), (9, 17, 3)], ids=str)
def test_any_size_comes_back_exactly_without_noise(astronaut, shape):
    image = astronaut[100 : 100 + shape[0], 200 : 200 + shape[1]]
    assert sent(image if len(shape) == 3 else image[..., 0], 1, "inf")["mse"] == 0


@given(st.integers(0, 60), st.binary(max_size=3), st.booleans())
def test_damaged_metadata_gives_a_picture_or_a_failure(camera, place, junk, cut):
    codec, image = ws.make_codec("softcast"), camera[100:132, 200:232]
    metadata, symbols = codec.metadata(image, 300), codec.checked_symbols(image, 300, 10)
    damaged = metadata[:place] + junk + (b"" if cut else metadata[place + len(junk) :])
    decoded = codec.receive_symbols(damaged, symbols, np.full(len(symbols), 0.1), image.shape)
    assert decoded.picture.shape == image.shape
    assert damaged != metadata or not decoded.failed
