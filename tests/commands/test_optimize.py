from functools import partial

import pytest

import wirelesssim as ws
from wirelesssim.commands.optimize import run_optimize
from wirelesssim.commands.replay import replay


def test_the_winner_is_near_the_grids_best_and_scored_on_fresh_trials(simulate, small):
    scenario = {
        **small,
        "trials": 24,
        "source": {"codec": "jpeg"},
        "budget": {"bpp": 3},
        "erasure": {"protection": "equal"},
        "sweep": {
            "loss.rate": [0, 0.2],
            "erasure.rate": {"start": 0.4, "stop": 0.95, "step": 0.05},
            "link.packet_bytes": [32, 48, 64, 96, 128],
        },
    }
    optimize = partial(run_optimize, over=["erasure.rate", "link.packet_bytes"], metric="psnr")
    chosen = simulate(scenario, "chosen", optimize)
    grid = simulate(scenario, "grid").summary.set_index(list(scenario["sweep"]))["psnr"]
    for row in chosen.summary.to_dict("records"):
        assert (
            grid[tuple(row[key] for key in grid.index.names)] >= grid[row["loss.rate"]].max() - 0.1
        )
        assert row["search_trials"] + row["trials"] <= row["grid_trials"] / 3 == 480
    assert chosen.summary["erasure.rate"].nunique() == 2
    assert chosen.trials["trial"].min() == 24
    assert replay(chosen, 30).notice is None


def test_a_metric_where_less_is_better_and_a_key_that_is_not_swept(simulate, small):
    scenario = {**small, "channel": {"snr_db": 6}, "link": {"on_error": "deliver"}, "sweep": {}}
    chosen = simulate(scenario, command=partial(run_optimize, over=["modulation"], metric="mse"))
    assert chosen.summary["channel.modulation"].tolist() == ["bpsk"]


@pytest.mark.parametrize(
    ("over", "metric", "message"),
    [("link.paths", "psnr", "no values to choose from"), ("loss.rate", "pnsr", "mean 'psnr'")],
)
def test_bad_choices(simulate, small, over, metric, message):
    with pytest.raises(ws.InputError, match=message):
        simulate(small, command=partial(run_optimize, over=[over], metric=metric))
