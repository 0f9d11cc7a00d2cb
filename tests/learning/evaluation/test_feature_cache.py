import importlib

import numpy as np
import pytest

from wirelesssim.errors import InputError
from wirelesssim.images import write_image
from wirelesssim.learning.evaluation import cache as cache_module
from wirelesssim.learning.evaluation.cache import FeatureCache, code_digest
from wirelesssim.learning.evaluation.dataset import Dataset, Sample
from wirelesssim.learning.evaluation.measure import Measure, measure_dataset

CALLS = []


def brightness(picture, *others):
    CALLS.append(1)
    return picture.luma.mean()


def dataset_of(folder, *levels, size=8):
    for number, level in enumerate(levels):
        write_image(folder / f"{number}.png", np.full((size, size), level, np.uint8))
    paths = [folder / f"{number}.png" for number in range(len(levels))]
    return Dataset("flat", tuple(Sample(path.name, "scene", path, paths[0]) for path in paths))


def measured(dataset, folder, **options):
    CALLS.clear()
    measure = Measure(brightness, **options)
    with FeatureCache(folder) as cache:
        return [float(e[measure]) for e in measure_dataset(dataset, [measure], cache)], len(CALLS)


def test_only_what_changed_is_measured_again(tmp_path):
    kept = tmp_path / "cache"
    assert measured(dataset_of(tmp_path, 1, 2, 3), kept) == ([1, 2, 3], 3)
    assert measured(dataset_of(tmp_path, 1, 2, 3), kept) == ([1, 2, 3], 0)
    assert measured(dataset_of(tmp_path, 1, 9, 3), kept) == ([1, 9, 3], 1)
    assert measured(dataset_of(tmp_path, 1, 9, 3), kept, arguments=(5,)) == ([1, 9, 3], 3)


def test_a_damaged_cache_costs_only_time(tmp_path):
    (tmp_path / "features.sqlite").write_text("not a database, though it is long enough for one")
    with FeatureCache(tmp_path) as cache:
        assert "cannot be used" in cache.fault
    assert measured(dataset_of(tmp_path, 4), tmp_path) == ([4], 1)


def test_editing_code_that_a_measure_imports_changes_its_key(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    package = tmp_path / "my_metrics"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "metric.py").write_text("from my_metrics.constants import GAIN\n")
    digests = []
    for line in ("GAIN = 1", "GAIN = 1  # a comment", "GAIN = 2"):
        (package / "constants.py").write_text(line)
        importlib.invalidate_caches()
        cache_module._parse.cache_clear()
        digests.append(code_digest.__wrapped__("my_metrics.metric"))
    assert digests[0] == digests[1] != digests[2]


def test_pictures_of_the_wrong_size_are_named(tmp_path):
    dataset = dataset_of(tmp_path, 1, 2)
    with pytest.raises(InputError, match=r"0\.png is 8×8; give pictures of at least 16×16"):
        measured(dataset, None, min_size=16)
    write_image(tmp_path / "1.png", np.zeros((8, 9), np.uint8))
    with pytest.raises(InputError, match=r"1\.png is 9×8 but its reference .*0\.png is 8×8"):
        measured(dataset, None, of="both")
