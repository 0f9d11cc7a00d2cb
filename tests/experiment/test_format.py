"""Results stored in format 1 open in every later version. The fixture is never rewritten."""

import json
import shutil
from pathlib import Path

import pytest

import wirelesssim as ws
from wirelesssim.results.picture_index import read_exhibits

FIXTURES = Path(__file__).with_name("format_1")


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(FIXTURES, tmp_path / "stored"))


def test_a_run_opens_whole(stored):
    results = ws.load(stored / "run")
    assert results.manifest.format_version == 1
    assert results.summary["scheme"].tolist() == ["JPEG"] * 2 + ["MDC"] * 4
    assert results.summary["loss.rate"].tolist() == [0, 0.3, 0, 0, 0.3, 0.3]
    assert len(results.trials) == 6 * 4
    assert results.summary["psnr"][1] == pytest.approx(results.trials["psnr"][4:8].mean())
    assert len(read_exhibits(results.folder)) == 6


def test_an_unfinished_run_opens_from_its_work_units(stored):
    finished = ws.load(stored / "run").summary
    manifest = json.loads((stored / "run" / "run.json").read_text(encoding="utf-8"))
    (stored / "run" / "run.json").write_text(json.dumps({**manifest, "finished": False}))
    assert ws.load(stored / "run").summary["psnr"].tolist() == pytest.approx(finished["psnr"])


@pytest.mark.parametrize(("name", "y"), [("run", "psnr"), ("ber", "fer"), ("optimize", "psnr")])
def test_plot_draws_it(stored, cli, name, y):
    assert cli("plot", stored / name, "--y", y, "-o", "p.svg").exit_code == 0
    assert Path("p.svg").stat().st_size > 1000


def test_its_report_is_redrawn_and_its_trials_replay(stored, cli):
    assert cli("plot", stored / "run").exit_code == 0
    assert (stored / "run" / "report.html").stat().st_size > 10_000
    assert cli("replay", stored / "run", "--row", 5).exit_code == 0


def test_its_scenario_still_runs(stored, simulate):
    assert len(simulate(stored / "scenario.toml").summary) == 6


def test_a_later_format_asks_for_an_upgrade(stored):
    (stored / "run" / "run.json").write_text('{"format_version": 999}')
    with pytest.raises(ws.InputError, match="upgrade wirelesssim"):
        ws.load(stored / "run")
