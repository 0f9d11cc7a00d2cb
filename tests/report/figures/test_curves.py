import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from scipy import stats

from tests.report.made_up import made_up_error_rates, made_up_run
from wirelesssim.errors import InputError
from wirelesssim.report.figures import chart
from wirelesssim.report.sweep import Sweep
from wirelesssim.results.manifest import Curve, PlotRecord

LOSS, LAMBDA, SNR = "loss.rate", "source.redundancy", "channel.snr_db"
WOBBLE = np.array([-1.5, -0.5, 0.5, 1.5])
RIVALS = {
    "MDC": {LOSS: [0.2, 0, 0.1], LAMBDA: [0.5, 0, 1]},
    "JPEG": {LOSS: [0, 0.1, 0.2]},
    "Clean": {},
}


def scores(scheme, values, image, trials):
    """Redundancy costs 4λ dB, and takes the share λ off a fall of 50 dB per unit of loss."""
    redundancy = values.get(LAMBDA, 0)
    psnr = (
        36 - 2 * (scheme == "JPEG") - 4 * redundancy - 50 * values.get(LOSS, 0) * (1 - redundancy)
    )
    return {"psnr": psnr + WOBBLE, "gmsd": 1 - psnr / 40}


@pytest.fixture(scope="module")
def rivals(tmp_path_factory):
    return made_up_run(tmp_path_factory.mktemp("rivals"), RIVALS, scores, ("psnr", "gmsd"))


@pytest.fixture(scope="module")
def figure(rivals, drawn):
    return drawn(rivals, x=LOSS, y="psnr")


def test_each_scheme_and_setting_has_its_curve_in_order_of_x(figure):
    mdc = ["MDC, λ = 0", "MDC, λ = 0.5", "MDC, λ = 1"]
    assert figure.legend == [*mdc, "JPEG", "Clean", "95% interval"]
    assert figure.curve("MDC, λ = 0.5") == ([0, 0.1, 0.2], pytest.approx([34, 31.5, 29]))
    assert figure.curve("JPEG") == ([0, 0.1, 0.2], pytest.approx([34, 29, 24]))
    axes = figure.panels[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Packet loss rate", "PSNR (dB)")


def test_a_band_is_students_interval(figure):
    corners = figure.panels[0].collections[0].get_paths()[0].vertices
    ends = corners[corners[:, 0] == 0.1, 1]
    expected = stats.t.interval(0.95, 3, 31, stats.sem(WOBBLE))
    assert (ends.min(), ends.max()) == pytest.approx(expected)


def test_a_scheme_that_does_not_sweep_x_is_a_level_line(figure):
    assert figure.curve("Clean") == ([0, 1], [36, 36])
    assert figure.lines("Clean")[0].get_transform() == figure.panels[0].get_yaxis_transform()


def test_curves_differ_without_colour_and_darken_with_an_ordered_key(figure):
    handles = [figure.handles[label] for label in figure.legend[:5]]
    assert len({handle.get_marker() for handle in handles}) == 5
    greys = [np.dot(to_rgb(handle.get_color()), [0.3, 0.59, 0.11]) for handle in handles[:3]]
    assert max(np.diff(greys)) < -0.15


@pytest.mark.parametrize(
    ("y", "best"),
    [
        ("psnr", [36, 32, 32]),
        ("gmsd", [0.1, 0.2, 0.2]),
        (
            "psnr_of_mean_mse",
            np.array([36, 32, 32]) - 10 * math.log10(np.mean(10 ** (WOBBLE / 10))),
        ),
    ],
)
def test_an_envelope_takes_the_best_in_the_metrics_direction(rivals, drawn, y, best):
    figure = drawn(rivals, x=LOSS, y=y, best_over=(LAMBDA,))
    assert figure.curve("MDC")[1] == pytest.approx(best)
    assert "best redundancy λ" in figure.notes


def test_fading_gets_panels_and_a_scheme_without_it_stands_in_both(tmp_path, drawn):
    swept = {SNR: [0, 10], "channel.fading": ["none", "rayleigh"]}
    schemes = {"A": swept, "B": swept, "C": {SNR: [0, 10]}}

    def faded(scheme, values, *_):
        return {"psnr": 20 + values[SNR] - 5 * (values.get("channel.fading") == "rayleigh")}

    figure = drawn(made_up_run(tmp_path, schemes, faded), x=SNR, y="psnr")
    assert [axes.get_title() for axes in figure.panels] == ["AWGN", "Rayleigh"]
    assert [figure.curve("B", panel)[1] for panel in (0, 1)] == [[20, 30], [15, 25]]
    assert [figure.curve("C", panel)[1] for panel in (0, 1)] == [[20, 30], [20, 30]]
    assert figure.panels[0].get_ylim() == figure.panels[1].get_ylim()


def test_against_a_measured_x_curves_run_along_the_key_that_moves_it(tmp_path, drawn):
    def rated(scheme, values, *_):
        return {"bpp": values["source.quality"] / 50, "psnr": 30 - 10 * values[LOSS]}

    schemes = {"JPEG": {LOSS: [0, 0.5], "source.quality": [75, 25, 50]}}
    figure = drawn(made_up_run(tmp_path, schemes, rated), x="bpp", y="psnr")
    assert figure.legend == ["loss rate 0", "loss rate 0.5"]
    assert figure.curve("loss rate 0.5") == ([0.5, 1, 1.5], [25, 25, 25])


@pytest.mark.parametrize(
    ("key", "values", "places", "ticks", "scale"),
    [
        ("fec.rate", ["3/4", "1/2", "1"], [0.5, 0.75, 1], ["1/2", "3/4", "1"], "linear"),
        ("channel.modulation", ["qpsk", "16qam"], [0, 1], ["QPSK", "16-QAM"], "linear"),
        ("source.conceal", [True, False], [0, 1], ["yes", "no"], "linear"),
        ("channel.doppler_hz", [1, 10, 100], [1, 10, 100], ["1", "10", "100"], "log"),
        (LOSS, [0, 0.001, 0.01, 0.1], [0, 1, 2, 3], ["0", "0.001", "0.01", "0.1"], "linear"),
    ],
)
def test_x_may_be_any_kind_of_value(tmp_path, drawn, key, values, places, ticks, scale):
    results = made_up_run(tmp_path, {"A": {key: values}}, lambda *_: {"psnr": 30})
    figure = drawn(results, x=key, y="psnr")
    assert (figure.curve("A")[0], figure.ticks()) == (places, ticks)
    assert figure.panels[0].get_xscale() == scale


def test_infinite_and_missing_values_are_drawn_apart_and_noted(tmp_path, drawn):
    psnr = {0: math.nan, 5: 20, 10: 25, 15: math.inf, math.inf: 40}
    results = made_up_run(
        tmp_path, {"A": {SNR: list(psnr)}}, lambda _, v, *__: {"psnr": psnr[v[SNR]]}
    )
    figure = drawn(results, x=SNR, y="psnr")
    axes, (joined, noiseless, unchanged) = figure.panels[0], figure.lines("A")
    assert joined.get_xydata()[np.isfinite(joined.get_xydata()).all(axis=1)].tolist() == [
        [5, 20],
        [10, 25],
    ]
    assert noiseless.get_xydata().tolist() == [[axes.get_xticks()[-1], 40]]
    assert figure.ticks()[-1] == "∞"
    assert axes.get_xlim()[0] < 0  # the gap at 0 dB is in view
    assert unchanged.get_xydata().tolist() == [[15, 1]]
    assert unchanged.get_transform() == axes.get_xaxis_transform()
    assert "PSNR is infinite at 1 point" in figure.notes
    assert "no PSNR at 1 point" in figure.notes


def test_error_rates_are_logarithmic_beside_theory_and_bounded_where_none_were_seen(
    tmp_path, drawn
):
    errors = {0: 500, 2: 20, 4: 0}
    results = made_up_error_rates(
        tmp_path,
        {"A": {SNR: list(errors)}},
        lambda _, v: errors[v[SNR]],
        lambda _, v: 0.005 / 10 ** v[SNR],
    )
    figure = drawn(results, x=SNR, y="ber")
    assert figure.panels[0].get_yscale() == "log"
    assert figure.curve("A")[1] == pytest.approx([5e-3, 2e-4, math.nan], nan_ok=True)
    assert figure.curve("Theory")[1] == pytest.approx([5e-3, 5e-5, 5e-7])
    (bound,) = figure.panels[0].collections[-1].get_offsets().tolist()
    assert bound == pytest.approx([4, 1 - 0.025 ** (1 / 1000)])  # Clopper and Pearson's
    assert "No errors: upper bound" in figure.legend


def test_an_overlay_is_drawn_in_full_and_needs_a_numeric_x(rivals, drawn, tmp_path):
    overlay = (Curve(label="_mine", x=(0.5, 0), y=(10, 50)),)
    figure = drawn(rivals, x=LOSS, y="psnr", overlay=overlay)
    assert figure.curve("_mine") == ([0, 0.5], [50, 10])
    low, high = figure.panels[0].get_ylim()
    assert low < 10 < 50 < high
    assert figure.panels[0].get_xlim()[1] > 0.5
    with pytest.raises(InputError, match="scheme is not a number"):
        drawn(rivals, x="scheme", y="psnr", overlay=overlay)


def test_schemes_as_x_give_a_dot_for_each(tmp_path, drawn):
    results = made_up_run(tmp_path, {"JPEG": {}, "MDC": {LAMBDA: [0, 1]}}, scores)
    figure = drawn(results, x="scheme", y="psnr")
    dots = [line.get_xydata()[0].tolist() for line in figure.panels[0].lines[1::2]]
    assert figure.ticks("y") == ["JPEG", "MDC, λ = 0", "MDC, λ = 1"]
    assert dots == [[34, 0], [36, 1], [32, 2]]
    assert drawn(results, x="scheme", y="psnr", best_over=(LAMBDA,)).ticks("y")[1] == "MDC (λ = 0)"


@pytest.mark.parametrize("fading", [["none"], ["none", "rayleigh"]])
def test_legend_title_and_notes_cover_nothing_and_stay_on_the_sheet(tmp_path, drawn, fading):
    swept = {LOSS: [0, 0.1], "channel.fading": fading}
    schemes = {f"Scheme {number} with a {'very ' * 20}long name": swept for number in range(9)}
    results = made_up_run(tmp_path, schemes, scores, finished=False)
    figure = drawn(results, x=LOSS, y="psnr", title="A title that goes on " * 9).figure
    boxes = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends, *figure.texts)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_huge_sweep_is_thinned_evenly_and_says_so(tmp_path, drawn):
    swept = {LOSS: [0, 0.1], SNR: list(range(16)), LAMBDA: [n / 15 for n in range(16)]}
    figure = drawn(made_up_run(tmp_path, {"A": swept}, scores), x=LOSS, y="psnr")
    assert [axes.get_title() for axes in figure.panels] == [f"SNR {n} dB" for n in range(0, 16, 3)]
    assert figure.legend[:-1] == [f"λ = {n / 5:g}" for n in range(6)]
    assert "Only some values of SNR and redundancy λ" in figure.notes


VALUES = {
    LOSS: [0, 0.1, 0.2],
    SNR: [0, 3, math.inf],
    LAMBDA: [0, 0.5, 1],
    "fec.rate": ["1/2", "3/4"],
    "channel.fading": ["none", "rayleigh"],
}


@settings(max_examples=15)
@given(
    st.lists(st.sets(st.sampled_from(list(VALUES)), max_size=3), min_size=1, max_size=3),
    st.integers(0, 100),
)
def test_any_sweep_shows_every_row_unless_it_says_otherwise(tmp_path_factory, sweeps, pick):
    schemes = {f"S{n}": {key: VALUES[key] for key in sorted(keys)} for n, keys in enumerate(sweeps)}
    sweep = Sweep(made_up_run(tmp_path_factory.mktemp("any"), schemes, scores))
    choices = ["scheme", "psnr", *sweep.varied]
    arranged = chart.arrange(sweep, PlotRecord(x=choices[pick % len(choices)], y="psnr"))
    assert (arranged.rows == list(range(len(sweep.table)))) == (not arranged.notes)
    assert len(arranged.panels) <= chart.MOST_PANELS
    for panel in arranged.panels:
        for series in panel.series:
            rows = sweep.table.loc[series.rows, ["scheme", *sweep.varied]]
            assert (rows.nunique() > 1).sum() <= 1  # only one key changes along a curve


def test_an_axis_of_infinity_alone_has_no_break(tmp_path, drawn):
    results = made_up_run(tmp_path, {"A": {SNR: [math.inf]}}, scores)
    figure = drawn(results, x=SNR, y="psnr")
    assert (figure.ticks(), list(figure.panels[0].texts)) == (["∞"], [])
