"""What every ARQ policy is."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, PlainSerializer

from wirelesssim.link.reassembly import Reassembly
from wirelesssim.registry import Component, Registry


class ArqPolicy(Component):
    """The receiver's rule for requesting retransmissions. It acts through `picture.request`.

    Each picture gets a fresh copy of the policy, which may keep notes in attributes whose names
    start with an underscore.
    """

    needs_target: ClassVar[bool] = False
    """Whether it calls `picture.meets_target`, and so needs `link.target`."""

    @abstractmethod
    def on_missing(self, picture: Reassembly, sequence: int) -> None:
        """A packet was due, and has not arrived intact."""

    def on_idle(self, picture: Reassembly) -> None:
        """No packet is on its way. The picture is final unless something is requested now."""


ARQ_POLICIES: Registry[ArqPolicy] = Registry("policy", "wirelesssim.link.arq")


def _make(value: Any) -> Any:
    table = {"policy": value} if isinstance(value, str) else value
    return ARQ_POLICIES.make(table) if isinstance(table, Mapping) else value


ArqSetting = Annotated[
    ArqPolicy,
    BeforeValidator(_make),
    PlainSerializer(
        lambda policy, info: {"policy": policy.name, **policy.written(info.context == "identity")}
    ),
]
"""An ARQ policy as `[link]` gives it: a name, or a table with its parameters."""
