"""What a package needs to add a codec, a code or a metric. These names are public."""

from wirelesssim.phy.codes.base import CODES, Code
from wirelesssim.quality.base import METRICS, FullReference, NoReference, ReducedReference
from wirelesssim.quality.picture import Picture
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded
from wirelesssim.source.rate import fit_budget

__all__ = [
    "CODECS",
    "CODES",
    "METRICS",
    "Budget",
    "Code",
    "Codec",
    "Encoded",
    "FullReference",
    "NoReference",
    "Picture",
    "ReducedReference",
    "fit_budget",
]
