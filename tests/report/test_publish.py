import matplotlib
import pytest

from tests.report.made_up import made_up_run
from wirelesssim.errors import InputError
from wirelesssim.report.plots import UNFINISHED, draw
from wirelesssim.report.publish import publish
from wirelesssim.results.manifest import Curve, PlotRecord

PLOT = PlotRecord(x="loss.rate", y="psnr")
SCHEMES = {"$x_$ [red]": {"loss.rate": [0, 0.1]}, "_<script>": {"loss.rate": [0, 0.1]}}


def scores(scheme, values, image, trials):
    return {"psnr": 30 - 20 * values["loss.rate"] + trials}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return made_up_run(tmp_path_factory.mktemp("plain"), SCHEMES, scores)


def test_figures_stay_in_their_folder_and_never_share_a_name(tmp_path):
    names = [None, "../../Psnr_vs_loss_rate"]
    plots = [PLOT.model_copy(update={"name": name}) for name in names]
    publish(made_up_run(tmp_path / "deep" / "out", SCHEMES, scores, plots=plots))
    files = {
        path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()
    }
    stems = ("Psnr_vs_loss_rate", "psnr_vs_loss_rate_2")
    figures = [f"plots/{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf")]
    stored = ["run.json", "summary.csv", "trials.parquet", "report.html"]
    assert files == {f"deep/out/{name}" for name in figures + stored}


def test_names_are_shown_as_typed(results, drawn):
    figure = drawn(results, x="loss.rate", y="psnr", title=r"$\broken{$ <b>")
    assert figure.legend[:2] == list(SCHEMES)
    assert figure.notes == r"$\broken{$ <b>"
    assert not any(text.get_parse_math() for text in figure.figure.findobj(matplotlib.text.Text))


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_files_are_the_same_bytes_whatever_the_date_and_the_callers_style(
    results, tmp_path, monkeypatch, suffix, start
):
    draw(results, PLOT, [first := tmp_path / f"a.{suffix}"])
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(matplotlib.rcParams.copy())
        draw(results, PLOT, [second := tmp_path / f"b.{suffix}"])
        assert dict(matplotlib.rcParams.copy()) == before
    data = first.read_bytes()
    assert data.startswith(start)
    assert data == second.read_bytes()
    if suffix == "PDF":
        assert b"/FontFile2" in data  # an embedded TrueType font
        assert b"/Type3" not in data


def test_an_unknown_suffix_is_refused(results, tmp_path):
    with pytest.raises(InputError, match=r"end it in \.png, \.pdf or \.svg"):
        draw(results, PLOT, [tmp_path / "figure.docx"])
    assert not list(tmp_path.iterdir())


def test_an_unfinished_run_is_drawn_as_far_as_it_went_and_says_so(tmp_path, drawn):
    def some(scheme, values, image, trials):
        return scores(scheme, values, image, trials) if values["loss.rate"] == 0.1 else None

    results = made_up_run(tmp_path, SCHEMES, some, finished=False, plots=[PLOT])
    figure = drawn(results, **PLOT.model_dump())
    assert figure.curve("_<script>") == ([0.1], [29.5])
    assert UNFINISHED in figure.notes
    publish(results)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "This run is unfinished" in page
    assert "Paired differences" in page


def test_a_run_without_any_trial_still_gets_its_page(tmp_path):
    with pytest.warns(UserWarning, match="no trials to draw yet"):
        publish(made_up_run(tmp_path, SCHEMES, lambda *_: None, finished=False, plots=[PLOT]))
    assert "<b>0</b> trials" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_impossible_figure_is_left_out_with_a_notice(tmp_path):
    overlay = (Curve(label="mine", x=(0,), y=(30,)),)
    plots = [PlotRecord(x="scheme", y="psnr", overlay=overlay, name="mine")]
    with pytest.warns(UserWarning, match="the figure mine is left out: overlay"):
        publish(made_up_run(tmp_path, SCHEMES, scores, plots=plots))
    assert "the figure mine is left out" in (tmp_path / "report.html").read_text(encoding="utf-8")
