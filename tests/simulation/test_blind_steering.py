"""The receiver's own estimates steer ARQ and adaptation, and cost no side information."""

import pytest

import wirelesssim as ws
from wirelesssim.images import write_image
from wirelesssim.scenario.document import read_document
from wirelesssim.scenario.points import load_scenario

TARGETS = {"blind_mos": (30, 55), "blind_psnr": (22, 30), "decoder_psnr": (22, 30)}
"""A low score and a high one."""
each_metric = pytest.mark.parametrize("metric", TARGETS)


@pytest.fixture
def scenario(tmp_path, camera):
    write_image(tmp_path / "photo.png", camera[64:256, 160:352])
    return {
        "images": [str(tmp_path / "photo.png")],
        "trials": 1,
        "metrics": ["psnr"],
        "source": {"codec": "wavelet", "bpp": 1.5},
        "link": {"packet_bytes": 128},
    }


@each_metric
def test_arq_stops_once_the_estimate_meets_its_target(simulate, scenario, metric):
    never = 100
    scenario |= {"trials": 3, "loss": {"rate": 0.4}}
    scenario["link"] |= {"retries": 20, "target": {"metric": metric}}
    scenario["sweep"] = {"link.target.score": [*TARGETS[metric], never]}
    trials = simulate(scenario).trials
    assert (trials["side_info_bits"] == 0).all()
    reachable = trials[trials["link.target.score"] < never]
    assert (reachable[metric] >= reachable["link.target.score"]).all()
    means = trials.groupby("link.target.score")[["retransmissions", "psnr"]].mean()
    assert (means.diff().dropna() > 0).all(axis=None)


@each_metric
def test_adaptation_takes_the_least_rate_whose_estimate_meets_its_target(
    simulate, scenario, metric
):
    del scenario["source"]["bpp"]
    choices = {"source.bpp": [0.1, 0.3, 1, 2]}
    scenario["stream"] = {"pictures": 3, "rate_hz": 1}
    scenario["adaptation"] = {"policy": "quality", "choices": choices, "target": {"metric": metric}}
    scenario["sweep"] = {"adaptation.target.score": list(TARGETS[metric])}
    stream = simulate(scenario).stream
    assert (stream["side_info_bits"] == 0).all()
    assert (stream[metric] >= stream["adaptation.target.score"]).all()
    low, high = stream.groupby("adaptation.target.score")["choice"].mean()
    assert low < high < 3


@each_metric
def test_the_estimate_that_is_fed_back_corrects_the_rate_when_the_scene_changes(
    simulate, scenario, metric, tmp_path, camera
):
    """The transmitter measures its choices on the first, smooth frame; only reports say more."""
    frames = tmp_path / "frames"
    frames.mkdir()
    write_image(frames / "0.png", ws.read_image("sample:moon")[100:292, 100:292])
    for number in range(1, 6):
        write_image(frames / f"{number}.png", camera[128:320, 192 + number : 384 + number])
    del scenario["source"]["bpp"]
    scenario |= {"images": [str(frames)], "stream": {"pictures": 6, "rate_hz": 1}}
    target = {"metric": metric, "score": TARGETS[metric][1]}
    choices = {"source.bpp": [0.1, 0.3, 1, 2]}
    scenario["adaptation"] = {"policy": "quality", "choices": choices, "target": target}
    scenario["sweep"] = {"link.feedback_loss": [0, 1]}
    last = simulate(scenario).stream.query("picture == 5").set_index("link.feedback_loss")
    assert last["choice"][0] > last["choice"][1]
    assert last["psnr"][0] > last["psnr"][1]


def test_all_has_decoder_psnr_only_where_every_choice_gives_evidence(scenario):
    scenario |= {"metrics": "all", "source": {"bpp": 1}, "stream": {"pictures": 2, "rate_hz": 1}}
    mixed = {"policy": "snr", "choices": {"source.codec": ["wavelet", "jpeg"]}}
    scenario["scheme"] = [
        {"name": "wavelet", "source": {"codec": "wavelet"}},
        {"name": "jpeg", "source": {"codec": "jpeg"}},
        {"name": "either", "adaptation": mixed},
    ]
    points = load_scenario(read_document(scenario)).points
    found = [
        [any(m.name == "decoder_psnr" for m in one.metrics) for one in point.setup.variants]
        for point in points
    ]
    assert found == [[True], [False], [False, False]]
