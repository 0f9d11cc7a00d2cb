"""The rules of a trial that a published number rests on, each against a value worked by hand."""

import numpy as np
import pytest

from wirelesssim.simulation.single import send


@pytest.fixture
def colour(astronaut):
    return astronaut[60:188, 180:308]


def test_a_budget_in_bpp_counts_colour_pixels_and_not_samples(colour):
    outcome = send(colour, {"budget": {"bpp": 1.5}, "metrics": []})
    bits = 2 * outcome.measures["channel_uses"]  # uncoded QPSK
    assert 0.93 * 1.5 < bits / 128**2 <= 1.5


def test_a_bandwidth_ratio_counts_colour_samples_and_not_pixels(colour):
    outcome = send(colour, {"budget": {"bandwidth_ratio": "1/4"}, "metrics": []})
    assert 0.93 / 4 < outcome.measures["channel_uses"] / (3 * 128**2) <= 1 / 4


def test_the_bpp_columns_count_colour_pixels_and_not_samples(colour):
    measures = send(colour, {"source": {"codec": "raw"}, "metrics": []}).measures
    assert measures["source_bpp"] == pytest.approx(24, abs=0.01)
    assert measures["bpp"] == pytest.approx(24 * 262 / 256, abs=0.05)


def mse_is_that_of_the_picture(image, settings, trial=0):
    outcome = send(image, {**settings, "metrics": ["mse"]}, trial)
    error = np.mean((outcome.picture - image.astype(float)) ** 2)
    assert outcome.measures["mse"] == pytest.approx(error)
    return error


def test_receptions_that_differ_only_in_their_bytes_are_scored_apart(camera):
    noisy = {"source": {"codec": "raw"}, "channel": {"snr_db": 4}, "link": {"on_error": "deliver"}}
    errors = {mse_is_that_of_the_picture(camera[:32, :32], noisy, trial) for trial in range(3)}
    assert len(errors) == 3


def test_the_same_bytes_are_scored_apart_for_each_codec(camera):
    errors = {
        mse_is_that_of_the_picture(
            camera[100:228, 200:328],
            {
                "source": {"codec": "jpeg", "quality": 60, "conceal": conceal},
                "loss": {"rate": 0.4},
                "link": {"packet_bytes": 64},
            },
        )
        for conceal in (True, False)
    }
    assert len(errors) == 2


def test_the_same_bytes_are_scored_apart_for_each_image(camera):
    nothing = {"source": {"codec": "raw"}, "loss": {"rate": 1}}
    crops = camera[:32, :32], camera[300:332, :32]
    assert len({mse_is_that_of_the_picture(crop, nothing) for crop in crops}) == 2


def retransmissions(image, parts, metric, score):
    link = {"retries": 20, "target": {"metric": metric, "score": score}}
    settings = {"source": {"codec": "test_rows"}, "loss": {"rate": 0.4}, "link": link}
    settings |= {"plugins": parts, "metrics": ["psnr"], "side_info": {"delivery": "ideal"}}
    measures = send(image, settings).measures
    return measures["retransmissions"], measures["packet_loss"]


@pytest.mark.parametrize(
    ("metric", "always", "never"), [("test_merit", 100, 256), ("test_error", 150, -1)]
)
def test_arq_follows_the_receivers_metric_in_its_own_direction(
    camera, parts, metric, always, never
):
    """No damaged picture has a true PSNR of 100 dB, so judging by that would ask for more."""
    image = camera[100:196, 200:296]
    assert retransmissions(image, parts, metric, always)[0] == 0
    asked, still_lost = retransmissions(image, parts, metric, never)
    assert asked > 5
    assert still_lost == 0


def test_free_side_information_arrives_and_moves_no_other_measure(colour):
    settings = {"budget": {"bpp": 1}, "loss": {"rate": 0.4}, "side_info": {"delivery": "free"}}
    for trial in range(4):
        alone = send(colour, {**settings, "metrics": ["psnr"]}, trial).measures
        beside = send(colour, {**settings, "metrics": ["psnr", "sketch"]}, trial).measures
        assert np.isfinite(beside.pop("sketch"))
        np.testing.assert_equal(beside, alone)


@pytest.mark.filterwarnings("ignore:.*too small")
def test_side_information_that_was_never_sent_gives_no_score(simulate, small):
    too_small = {"source": {"codec": "jpeg"}, "budget": {"bpp": 0.01}, "metrics": ["sketch"]}
    trials = simulate(small | too_small).trials
    assert trials["sketch"].isna().all()
    assert (trials["side_info_lost"] == 1).all()
