"""The trained arrays that ship with the codecs. `training` rebuilds them."""

from pathlib import Path

PRIORS_FOLDER = Path(__file__).parent
