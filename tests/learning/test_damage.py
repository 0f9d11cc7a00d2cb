import numpy as np
import pytest

from wirelesssim.errors import InputError
from wirelesssim.images import write_image
from wirelesssim.learning.damage import COLOUR_AND_TONE, KINDS, damage
from wirelesssim.learning.datasets import open_dataset
from wirelesssim.randomness import RandomStreams


def error_of(photo, kind, severity):
    pictures = [
        damage(photo, kind, severity, RandomStreams(1, "photo", trial)) for trial in (0, 2, 4)
    ]
    assert all(p.shape == photo.shape and p.dtype == np.uint8 for p in pictures)
    return np.mean((np.array(pictures, float) - photo) ** 2)


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_seeded_and_grows_with_severity(astronaut, kind):
    colour = np.ascontiguousarray(astronaut[:256, 128:384])
    for photo in [colour] if kind in COLOUR_AND_TONE else [colour, colour[..., 1].copy()]:
        assert error_of(photo, kind, 0.9) > 1.3 * error_of(photo, kind, 0.1)
    first, again = (damage(colour, kind, 0.7, RandomStreams(5)) for _ in range(2))
    np.testing.assert_array_equal(first, again)


def test_bit_errors_come_at_the_stated_rate(camera):
    photo = camera[:128, :128].copy()
    flipped = np.unpackbits(damage(photo, "raw_bit_errors", 1.0, RandomStreams(1)) ^ photo)
    assert flipped.mean() == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / flipped.size))


def test_an_unknown_kind_is_named(camera):
    with pytest.raises(InputError, match="did you mean 'blur'"):
        damage(camera, "blurr", 0.5, RandomStreams(1))


def test_a_folder_of_photos_gets_every_kind_and_large_ones_are_scaled_down(camera, tmp_path):
    write_image(tmp_path / "wide.PNG", np.tile(camera[:300], 3))
    (tmp_path / "Thumbs.db").write_text("not a photo")
    dataset = open_dataset(str(tmp_path))
    assert {sample.distortion for sample in dataset.samples} == {"none", *KINDS}
    assert not dataset.rated
    assert dataset.samples[-1].image().shape == dataset.samples[-1].reference().shape == (150, 768)
