"""The tables of a scenario that belong to no other package, and the map of all tables."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from wirelesssim.errors import SettingError
from wirelesssim.inputs.preparation import Crop, Resize, WhiteLevel
from wirelesssim.link.adaptation.base import POLICIES
from wirelesssim.link.erasure.base import ERASURE_SCHEMES
from wirelesssim.link.loss.base import LOSS_LAWS
from wirelesssim.link.settings import Link, SideInfo
from wirelesssim.link.stream import Stream
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.phy.ofdm import Ofdm
from wirelesssim.registry import Registry
from wirelesssim.settings import Number, Ratio, Settings
from wirelesssim.source.base import CODECS

MAX_TRIALS = 10**8


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class General(Settings):
    """The keys above the first table."""

    synonyms = {"gray": "grey", "image": "images", "plugin": "plugins"}  # noqa: RUF012

    title: str = Field("", description="The heading of the report.")
    images: tuple[str, ...] = Field(
        (),
        description="Files, folders, globs, arrays of pictures or `sample:` names; paths start at "
        "the scenario file.",
    )
    grey: bool = Field(False, description="Send luma only. Otherwise colour stays colour.")
    resize: Resize = None
    crop: Crop = None
    white_level: WhiteLevel = None
    trials: int = Field(
        100, ge=1, le=MAX_TRIALS, description="Transmissions per image and sweep point."
    )
    seed: int = Field(0, ge=0, description="The same seed gives the same numbers.")
    metrics: Any = Field(
        ("psnr", "ssim"),
        description='Names, tables like `{ metric = "lp", p = 3, label = "l3" }`, or `"all"`.',
    )
    plugins: tuple[str, ...] = Field(
        (), description="Python files with components of your own; paths start at the scenario."
    )

    _one_file = field_validator("images", "plugins", mode="before")(_listed)


class BudgetTable(Settings):
    """One limit for every scheme. The source gets what the link's overhead leaves."""

    bpp: Number | None = Field(
        None, gt=0, description="Bits per pixel handed to the FEC, first attempts only."
    )
    bandwidth_ratio: Ratio | None = Field(
        None, description="Complex channel uses per source sample (height × width × channels)."
    )

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.bpp is None) == (self.bandwidth_ratio is None):
            raise SettingError("", "give exactly one of bpp and bandwidth_ratio")
        return self


class Stop(Settings):
    """When a sweep point is known well enough to end early."""

    interval: Number | None = Field(
        None, gt=0, description="End once the 95% interval of `metric` is this wide, end to end."
    )
    metric: str | None = Field(
        None, description="The column that `interval` watches: by default the first metric, or ber."
    )
    max_trials: int | None = Field(
        None,
        ge=1,
        le=MAX_TRIALS,
        description="The most trials per image, making `trials` the least. By default `trials`.",
    )
    frame_errors: int | None = Field(
        None,
        ge=1,
        description="`ber` only: end at this many wrong codewords; 100 unless `interval` is set.",
    )
    max_frames: int = Field(
        100_000, ge=1, le=10**12, description="`ber` only: the most codewords per point."
    )


COMPONENT_TABLES: dict[str, Registry[Any]] = {
    "source": CODECS,
    "fec": CODES,
    "channel": CHANNELS,
    "loss": LOSS_LAWS,
    "erasure": ERASURE_SCHEMES,
    "adaptation": POLICIES,
}
"""The tables whose keys depend on the component that they name."""

SEPARATE_KEYS = ("source", "fec")
"""The tables whose components share no keys, so a scheme that names another inherits none."""

FIXED_TABLES: dict[str, type[Settings]] = {
    "budget": BudgetTable,
    "ofdm": Ofdm,
    "link": Link,
    "side_info": SideInfo,
    "stream": Stream,
    "stop": Stop,
}

TABLES = (*COMPONENT_TABLES, *FIXED_TABLES)
