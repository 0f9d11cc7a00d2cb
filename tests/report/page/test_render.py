import base64
import io
import json
import re
import tomllib
import tracemalloc
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.report.made_up import TIMELINE, add_pictures, made_up_error_rates, made_up_run
from wirelesssim.errors import InputError
from wirelesssim.report.page import embedding, gallery, paired, tracking
from wirelesssim.report.page.render import render_page
from wirelesssim.report.page.scenario_text import scenario_text
from wirelesssim.report.sweep import Sweep

SCHEMES = {name: {"loss.rate": [0, 0.1]} for name in "AB"}


def scores(scheme, values, image, trials):
    return {"psnr": 30 + np.sin(trials), "cpbd": np.cos(trials)}


def page_of(results, figures=()):
    return render_page(results, Sweep(results), dict.fromkeys(figures, "A figure"))


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def decoded(url):
    return PIL.Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))


def noise(place, rank):
    return np.random.default_rng([place, rank]).integers(0, 256, (128, 192, 3), np.uint8)


def test_pictures_that_fit_are_exact_and_equal_ones_are_stored_once(tmp_path):
    results = made_up_run(tmp_path, SCHEMES, scores)
    add_pictures(results, lambda place, rank: noise(0, min(rank, 1)))
    shown = data_of(page_of(results))["gallery"]
    assert (len(shown["urls"]), shown["notes"]) == (2, [])
    worst = shown["points"][3]["pictures"][1]
    assert np.array_equal(decoded(shown["urls"][worst["url"]]), noise(0, 1))
    assert shown["points"][3]["median_row"] == 3 * 4 + 1


def test_the_page_is_bounded_whatever_the_run(tmp_path):
    schemes = {f"{n} {'<&>' * 200}": {"loss.rate": [i / 50 for i in range(45)]} for n in range(10)}
    long = "<" * 200_000
    results = made_up_run(
        tmp_path,
        schemes,
        scores,
        ("psnr", "cpbd"),
        title=long,
        notices=[long[:900]] * 300,
        scenario={"title": long},
    )
    add_pictures(results, noise, range(0, 400, 4), replace(TIMELINE, events=TIMELINE.events * 100))
    figures = [tmp_path / "pictures" / f"{place} #best.png" for place in range(0, 400, 4)]
    page = page_of(results, figures)
    assert len(page.encode()) < 10_000_000
    assert "scaled down and recompressed" in page
    assert "Pictures were kept at 100 of 450 points" in page
    assert "of 450 rows" in page
    assert "of 100 figures" in page
    points = data_of(page)["gallery"]["points"]
    assert len(points) == 100
    assert points[0]["strips"]
    assert points[-1]["strips"]


def test_recompression_is_told_apart_from_scaling(tmp_path, monkeypatch):
    monkeypatch.setattr(embedding, "PICTURE_BYTES", 500_000)
    results = made_up_run(tmp_path, SCHEMES, scores)
    add_pictures(results, noise)
    shown = gallery.gather(results, Sweep(results))
    assert "the pictures are recompressed as JPEG" in shown.notes[0]
    assert {decoded(url).size for url in shown.urls} == {(192, 128)}


def test_memory_does_not_grow_with_the_trials(tmp_path, monkeypatch):
    monkeypatch.setattr(paired, "MOST_TRIALS", 2000)
    monkeypatch.setattr(tracking, "MOST_TRIALS", 500)
    peaks = []
    for trials in (10_000, 100_000):
        results = made_up_run(tmp_path / str(trials), SCHEMES, scores, ("psnr", "cpbd"), trials)
        sweep = Sweep(results)
        tracemalloc.start()
        assert paired.compare(results, sweep)
        assert tracking.track(results, sweep)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_a_folder_without_its_trials_loses_those_sections_and_damage_is_named(tmp_path):
    results = made_up_run(tmp_path, SCHEMES, scores)
    (tmp_path / "trials.parquet").write_bytes(b"cut short")
    with pytest.raises(InputError, match=r"trials\.parquet: is damaged"):
        page_of(results)
    (tmp_path / "trials.parquet").unlink()
    empty = {"gallery": None, "films": [], "paired": None, "tracking": None}
    assert data_of(page_of(results)) == empty


def test_error_rates_are_tabulated_with_their_bounds(tmp_path):
    page = page_of(made_up_error_rates(tmp_path, {"A": {}}, lambda *_: 0))
    assert "&lt; 3.68e−03 <small>no errors</small>" in page  # 1 − 0.025^(1/1000)
    assert "<b>1,000</b> codewords" in page


TEXT = st.text(max_size=8)
VALUE = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)
TABLE = st.dictionaries(TEXT, VALUE, max_size=3)


@given(TABLE, st.lists(TABLE, min_size=1, max_size=2))
def test_the_scenario_reads_back_as_toml(table, schemes):
    scenario = {"scheme": schemes, **table}
    assert tomllib.loads(scenario_text(scenario)) == scenario
