"""The keys of `[channel]` that describe its antennas, and how paths share them."""

from typing import Literal

from pydantic import Field

from wirelesssim.errors import SettingError
from wirelesssim.settings import Number, Settings

MimoScheme = Literal["alamouti", "zf", "mmse", "svd"]


class Antennas(Settings):
    """The antennas at both ends, and the multiple-input multiple-output (MIMO) scheme."""

    antennas: int = Field(
        1,
        ge=1,
        le=64,
        description="Receive antennas. One stream is received by maximum-ratio combining.",
    )
    tx_antennas: int | None = Field(
        None, ge=1, le=8, description="Transmit antennas, which share unit power: 1 without `mimo`."
    )
    mimo: MimoScheme | None = Field(
        None,
        description="With several transmit antennas: Alamouti's code, a stream from each antenna "
        "with a zero-forcing or MMSE receiver, or precoding by the channel's SVD.",
    )
    spatial_streams: int | None = Field(
        None,
        ge=1,
        description="For svd: how many of the strongest eigenmodes are used, at equal power. "
        "By default all; 1 is beamforming.",
    )
    tx_correlation: Number = Field(
        0.0, ge=0, le=0.999, description="Of the fades at neighbouring transmit antennas."
    )
    rx_correlation: Number = Field(
        0.0, ge=0, le=0.999, description="Of the fades at neighbouring receive antennas."
    )
    paths_on: Literal["channels", "streams", "subbands"] = Field(
        "channels",
        description="What the link's paths are: independent channels, or the spatial streams or "
        "the OFDM subbands of a single channel.",
    )

    @property
    def transmitters(self) -> int:
        """The number of transmit antennas, stated or not."""
        return self.tx_antennas or (2 if self.mimo == "alamouti" else 1)

    @property
    def mimo_scheme(self) -> MimoScheme | None:
        """`mimo`, which is idle with one transmit antenna, so that a sweep can include that."""
        return self.mimo if self.transmitters > 1 else None

    @property
    def stream_count(self) -> int:
        """The spatial streams: the data symbols in one channel use."""
        if self.mimo_scheme == "svd":
            return self.spatial_streams or min(self.transmitters, self.antennas)
        return self.transmitters if self.mimo_scheme in ("zf", "mmse") else 1

    def fading_path(self, path: int) -> int:
        """The path whose random fades this one meets."""
        return path if self.paths_on == "channels" else 0

    def _check_antennas(self) -> None:
        transmitters = self.transmitters
        if transmitters > 1 and self.mimo is None:
            raise SettingError("mimo", "is missing; choose from alamouti, zf, mmse, svd")
        if self.mimo not in (None, "alamouti") and self.tx_antennas is None:
            raise SettingError("tx_antennas", f"is missing; {self.mimo} needs 2 or more")
        if self.mimo_scheme == "alamouti" and transmitters != 2:
            raise SettingError("tx_antennas", f"is {transmitters}, but Alamouti's code is for 2")
        if self.mimo_scheme in ("zf", "mmse") and self.antennas < transmitters:
            raise SettingError(
                "antennas",
                f"{self.mimo} needs a receive antenna for each of its {transmitters} streams; "
                f"set antennas = {transmitters} or more",
            )
        if self.mimo_scheme == "svd" and self.stream_count > (
            most := min(transmitters, self.antennas)
        ):
            raise SettingError("spatial_streams", f"these antennas carry at most {most}")
        if self.mimo_scheme in ("zf", "mmse") and self.spatial_streams not in (None, transmitters):
            raise SettingError(
                "spatial_streams", f"{self.mimo} sends one from each transmit antenna; remove it"
            )
        if self.paths_on == "streams" and self.stream_count < 2:
            raise SettingError(
                "paths_on", "needs several spatial streams; give tx_antennas, antennas and mimo"
            )
