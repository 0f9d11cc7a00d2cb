"""What is needed to add a component of your own. These names are public."""

from wirelesssim.inputs.files import UserFile
from wirelesssim.link.adaptation.base import POLICIES, Policy
from wirelesssim.link.arq.base import ARQ_POLICIES, ArqPolicy
from wirelesssim.link.erasure.base import ERASURE_SCHEMES
from wirelesssim.link.erasure.packet_parity import PacketParity
from wirelesssim.link.loss.base import LOSS_LAWS, Loss
from wirelesssim.phy.channel import CHANNELS, Channel
from wirelesssim.phy.codes.base import CODES, Code
from wirelesssim.quality.base import METRICS, FullReference, NoReference, ReducedReference
from wirelesssim.quality.function_metric import metric
from wirelesssim.quality.picture import Picture
from wirelesssim.source.analog import AnalogCodec
from wirelesssim.source.base import CODECS, Budget, Codec, Encoded
from wirelesssim.source.rate import fit_budget

__all__ = [
    "ARQ_POLICIES",
    "CHANNELS",
    "CODECS",
    "CODES",
    "ERASURE_SCHEMES",
    "LOSS_LAWS",
    "METRICS",
    "POLICIES",
    "AnalogCodec",
    "ArqPolicy",
    "Budget",
    "Channel",
    "Code",
    "Codec",
    "Encoded",
    "FullReference",
    "Loss",
    "NoReference",
    "PacketParity",
    "Picture",
    "Policy",
    "ReducedReference",
    "UserFile",
    "fit_budget",
    "metric",
]
