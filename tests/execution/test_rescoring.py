"""A finished run gains a metric, a scheme or a value."""

import pandas as pd
import pytest

from wirelesssim.execution.progress import Watcher
from wirelesssim.quality.base import METRICS
from wirelesssim.simulation import images


class Listener(Watcher):
    def __init__(self):
        self.notices, self.trials = [], 0

    def notice(self, text):
        self.notices.append(text)

    def stage(self, name, total, done=0):
        self.counting = name == "Sending"

    def advance(self, steps):
        self.trials += steps * self.counting


@pytest.mark.parametrize(
    "more",
    [
        {},
        {
            "stream": {"pictures": 3},
            "adaptation": {"policy": "snr", "choices": {"erasure.rate": [1, "1/2"]}},
        },
        {"link": {"retries": 2, "target": {"metric": "sketch_psnr", "score": 25}}},
    ],
    ids=["pictures", "streams", "steered"],
)
def test_an_added_metric_alone_is_computed(simulate, small, monkeypatch, more):
    scenario = small | more | {"metrics": ["ssim"], "trials": 3}
    both = scenario | {"metrics": ["gmsd", "ssim"]}
    simulate(scenario)
    with monkeypatch.context() as patch:
        patch.setattr(images, "_receptions", images.Cache(10))
        patch.setattr("wirelesssim.commands.run.save_pictures", lambda *_: None)
        patch.setattr("wirelesssim.commands.run.save_films", lambda *_: None)
        patch.setattr(METRICS.find("ssim"), "compare", lambda *_: pytest.fail("scored again"))
        extended = simulate(both, watcher=(heard := Listener()))
    [notice] = [text for text in heard.notices if text.startswith("adding")]
    assert notice.startswith("adding gmsd: ")
    assert notice.endswith("the other scores are kept")
    fresh = simulate(both, "fresh")
    pd.testing.assert_frame_equal(extended.trials, fresh.trials, check_exact=True)
    if "stream" in more:
        pd.testing.assert_frame_equal(extended.stream, fresh.stream, check_exact=True)


def test_side_information_that_costs_rate_makes_every_score_stale(simulate, small):
    scenario = small | {"source": {"codec": "jpeg"}, "budget": {"bpp": 2}}
    before = simulate(scenario).trials["psnr"]
    both = scenario | {"metrics": ["psnr", "sketch_psnr"], "trials": 8}
    extended = simulate(both, watcher=(heard := Listener()))
    assert any("all their scores are redone" in text for text in heard.notices)
    pd.testing.assert_frame_equal(extended.trials, simulate(both, "fresh").trials)
    assert extended.trials["psnr"][:6].tolist() != before[:6].tolist()


def test_decoder_psnr_changes_the_header_whether_it_is_added_or_kept(simulate, small):
    scenario = small | {"source": {"codec": "wavelet"}, "budget": {"bpp": 2}, "trials": 2}
    simulate(scenario)
    for metrics in ["psnr", "decoder_psnr"], ["psnr", "decoder_psnr", "ssim"]:
        more = scenario | {"metrics": metrics}
        pd.testing.assert_frame_equal(simulate(more).trials, simulate(more, metrics[-1]).trials)


def test_a_new_value_is_named_and_only_it_is_run(simulate, small):
    simulate(small | {"sweep": {"loss.rate": [0, 0.1]}})
    simulate(small | {"sweep": {"loss.rate": [0, 0.1, 0.2]}}, watcher=(heard := Listener()))
    assert heard.notices == [
        "keeping 2 of 3 points, and running only the new ones: loss.rate = 0.2"
    ]
    assert heard.trials == small["trials"]
