"""The choices of `[adaptation]`, each as a table of settings like any other sweep point."""

from collections.abc import Iterator
from contextlib import contextmanager

from wirelesssim.errors import SettingError
from wirelesssim.link.adaptation.base import Policy
from wirelesssim.scenario.keys import Table, canonical, put

_TABLES = ("source.", "fec.", "erasure.", "budget.")
_KEYS = ("channel.modulation", "channel.mcs", "channel.power_db", "link.packet_bytes")


def chosen_settings(policy: Policy) -> list[Table]:
    """The dotted keys that each choice sets, in their one spelling."""
    with blaming_choices():
        return [{_choosable(key): value for key, value in one} for one in policy.offered]


def with_choice(point: Table, settings: Table) -> Table:
    """A sweep point's tables, as one choice changes them."""
    for key, value in settings.items():
        point = put(point, key, value)
    return point


@contextmanager
def blaming_choices(settings: Table | None = None) -> Iterator[None]:
    """Within this block, errors name the choice that led to them."""
    try:
        yield
    except SettingError as error:
        words = ", ".join(f"{key} = {value}" for key, value in (settings or {}).items())
        problem = f"{error} (with {words})" if words else str(error)
        raise SettingError("adaptation.choices", problem) from None


def _choosable(written: str) -> str:
    key = canonical(written)
    if not (key.startswith(_TABLES) or key in _KEYS):
        tables = ", ".join(f"[{table[:-1]}]" for table in _TABLES)
        raise SettingError(
            key, f"is not the sender's to choose; use {', '.join(_KEYS)} or {tables}"
        )
    return key
