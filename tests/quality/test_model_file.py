import pickle
from typing import Annotated

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.settings import Settings

FORMAT = ModelFormat("toy", 2, {"atoms": ("n", 3), "labels": ("n",)})
MODEL = Model({"atoms": np.arange(6.0).reshape(2, 3), "labels": np.ones(2)}, "two", (2**62 + 1,))


class Toy(Settings):
    model: Annotated[UserFile | None, FORMAT.validator] = model_field("toy")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "toy.npz"
    FORMAT.save(path, MODEL)
    return path


def test_a_model_returns_as_saved_and_travels_with_its_setting(saved):
    model = FORMAT.load(pickle.loads(pickle.dumps(Toy.parse({"model": saved}))).model)
    np.testing.assert_array_equal(model["atoms"], MODEL["atoms"])
    assert (model.trained_on, model.scenes) == ("two", (2**62 + 1,))
    assert not model["atoms"].flags.writeable
    assert [path.name for path in saved.parent.iterdir()] == ["toy.npz"]


@pytest.mark.parametrize(
    ("reader", "words"),
    [
        (ModelFormat("other", 2, {}), "holds a toy model"),
        (ModelFormat("toy", 1, {}), "upgrade wirelesssim"),
        (ModelFormat("toy", 3, {}), "train it again"),
    ],
)
def test_another_kind_or_version_is_named(saved, reader, words):
    with pytest.raises(InputError, match=words):
        reader.load(UserFile.read(saved))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"labels": np.ones(3)}, "labels has shape"),
        ({"labels": np.array([1, np.nan])}, "not finite"),
        ({"labels": np.array([{}, {}])}, "not a model file"),  # only a pickle could hold these
    ],
)
def test_bad_arrays_are_refused_under_their_key(saved, tmp_path, change, words):
    with np.load(saved) as arrays:
        np.savez(tmp_path / "bad.npz", **{**arrays, **change})
    with pytest.raises(SettingError, match=rf"model: .*bad\.npz: .*{words}"):
        Toy.parse({"model": tmp_path / "bad.npz"})


@given(place=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 7), cut=st.booleans())
def test_a_damaged_file_is_refused_or_read_right(saved, place, bit, cut):
    data = bytearray(saved.read_bytes())
    at = int(place * len(data))
    data[at] ^= 1 << bit
    data = bytes(data[:at] if cut else data)
    try:
        model = FORMAT.load(UserFile("toy.npz", data.hex(), data))
    except InputError:
        return
    np.testing.assert_array_equal(model["atoms"], MODEL["atoms"])
