from wirelesssim.images import write_image
from wirelesssim.inputs.pictures import read_image
from wirelesssim.learning.datasets import open_dataset
from wirelesssim.learning.evaluation.cache import FeatureCache
from wirelesssim.learning.models import train
from wirelesssim.learning.seen import seen_in_training
from wirelesssim.quality.scoring import make_metrics


def test_the_notice_names_the_images_that_a_model_learned_from(camera, tmp_path):
    write_image(tmp_path / "a.png", camera)
    write_image(tmp_path / "b.png", camera // 8 * 8)
    (tmp_path / "manifest.csv").write_text("image,reference\nb.png,a.png\n")
    with FeatureCache() as cache:
        trained = train(*make_metrics("sroub"), [open_dataset(str(tmp_path))], cache)
    trained.format.save(tmp_path / "mine.npz", trained.model)
    metrics = make_metrics(["psnr", "niqe", {"metric": "sroub", "model": tmp_path / "mine.npz"}])
    images = {"new": read_image("sample:coins"), "smaller": camera[::2, ::2]}
    (notice,) = seen_in_training(metrics, images)
    assert notice.startswith("sroub was trained on smaller, so")
    assert seen_in_training(metrics, {"new": images["new"]}) == []
