import numpy as np

from wirelesssim.images import write_image
from wirelesssim.inputs.pictures import read_image
from wirelesssim.quality.damage_map import damage_map


def test_send_score_and_replay_draw_the_same_map(cli, simulate, camera, tmp_path):
    write_image(tmp_path / "photo.png", camera[100:228, 200:360])
    scenario = {"source": {"codec": "raw"}, "loss": {"rate": 0.3}, "metrics": ["psnr"]}
    results = simulate({**scenario, "images": [str(tmp_path / "photo.png")], "trials": 1})
    assert "row_0_damage.png" in cli("replay", results.folder, "--row", 0).stdout.replace("\n", "")
    replayed = results.folder / "replays" / "row_0.png"
    cli("score", replayed, "--metrics", "blind_psnr", "--damage-map", "scored.png")
    cli(
        "send",
        "photo.png",
        "--set=source.codec=raw",
        "--set=loss.rate=0.3",
        "--damage-map=sent.png",
    )
    for drawn in replayed.with_name("row_0_damage.png"), "scored.png", "sent.png":
        np.testing.assert_array_equal(read_image(drawn), damage_map(read_image(replayed)))


def test_a_map_needs_one_image_and_never_replaces_it(cli, camera, tmp_path):
    for name in "a.png", "b.png":
        write_image(tmp_path / name, camera[:96, :96])
    assert "draws one image" in cli("score", "a.png", "b.png", "--damage-map", "map.png").stderr
    refused = cli("score", "a.png", "--reference", "b.png", "--damage-map", "b.png")
    assert "is the image being scored" in refused.stderr
    np.testing.assert_array_equal(read_image("b.png"), camera[:96, :96])
