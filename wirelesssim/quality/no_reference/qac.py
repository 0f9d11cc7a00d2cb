"""Quality-aware clustering, the opinion-unaware rival of SROUB.

After Xue, Zhang and Mou, "Learning without human scores for blind image quality assessment", 2013.
It has not been held to the authors' program or their codebook.
"""

from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wirelesssim.inputs.files import UserFile
from wirelesssim.quality.base import METRICS, NoReference
from wirelesssim.quality.model_file import Model, ModelFormat, model_field
from wirelesssim.quality.picture import Picture
from wirelesssim.quality.scene_statistics.blank import is_blank
from wirelesssim.transforms.polar import Plane

PATCH, STRIDE = 8, 4
SIGMAS = (0.5, 2.0, 4.0)  # pixels
FEATURES = len(SIGMAS) * PATCH**2
DECAY = 32.0  # λ
FORMAT = ModelFormat("qac", 1, {"centroids": ("levels", "k", FEATURES), "qualities": ("levels",)})


@METRICS.register
class Qac(NoReference):
    """QAC: quality from 0 to 1, by which level's codebook each 8×8 patch is nearest to.

    A patch's quality is Σ qₗ·exp(−δₗ / λ) / Σ exp(−δₗ / λ), where δₗ is its squared distance to
    the nearest centroid of the level whose quality is qₗ. The score is the mean over the patches.
    """

    name = "qac"
    axis_label = "QAC"
    higher_is_better = True
    range = (0.0, 1.0)
    min_size = 32
    in_all = False

    model: Annotated[UserFile | None, FORMAT.validator] = model_field("qac")

    def assess(self, received: Picture) -> float:
        if received.derive(is_blank):
            return 0.0
        return mean_quality(FORMAT.load(self.model), patch_details(received))


def patches_of(plane: Plane) -> NDArray[np.float32]:
    """Rows × columns × 8 × 8: the patches, which overlap by half."""
    return sliding_window_view(plane, (PATCH, PATCH))[::STRIDE, ::STRIDE]


def patch_details(picture: Picture) -> NDArray[np.float32]:
    """Patches × 192: luma less its Gaussian blur at three scales, in grey levels."""
    from scipy.ndimage import gaussian_filter

    details = [picture.luma - gaussian_filter(picture.luma, s, truncate=3) for s in SIGMAS]
    return np.stack([patches_of(detail) for detail in details], axis=2).reshape(-1, FEATURES)


def mean_quality(model: Model, details: NDArray[np.floating]) -> float:
    """The score of these patches."""
    centroids = model["centroids"].astype(np.float32)
    flat = centroids.reshape(-1, FEATURES)
    distances = (flat**2).sum(axis=1)[:, None] - 2 * flat @ details.T  # less each patch's own norm
    nearest = distances.reshape(*centroids.shape[:2], -1).min(axis=1)
    weights = np.exp(np.maximum((nearest.min(axis=0) - nearest) / DECAY, -50))
    return float(np.clip((model["qualities"] @ weights / weights.sum(axis=0)).mean(), 0, 1))
