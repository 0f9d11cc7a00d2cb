"""The modulation and coding schemes (MCS) of 5G NR: 3GPP TS 38.214, tables 5.1.3.1-1 and -2."""

from fractions import Fraction
from typing import NamedTuple

from wirelesssim.errors import SettingError

MCS_CODE = "ldpc"
"""The code of an MCS, unless `fec.code` names another."""

_RATES_X1024: dict[int, dict[str, list[float]]] = {
    1: {
        "qpsk": [120, 157, 193, 251, 308, 379, 449, 526, 602, 679],
        "16qam": [340, 378, 434, 490, 553, 616, 658],
        "64qam": [438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948],
    },
    2: {
        "qpsk": [120, 193, 308, 449, 602],
        "16qam": [378, 434, 490, 553, 616, 658],
        "64qam": [466, 517, 567, 616, 666, 719, 772, 822, 873],
        "256qam": [682.5, 711, 754, 797, 841, 885, 916.5, 948],
    },
}


class Mcs(NamedTuple):
    """A row of an MCS table."""

    modulation: str
    rate: Fraction


def look_up_mcs(index: int, table: int) -> Mcs:
    """The scheme with this index, counted from 0.

    >>> look_up_mcs(10, table=1)
    Mcs(modulation='16qam', rate=Fraction(85, 256))
    """
    rows = [(name, rate) for name, rates in _RATES_X1024[table].items() for rate in rates]
    if index >= len(rows):
        raise SettingError("mcs", f"table {table} has no index {index}; give 0 to {len(rows) - 1}")
    return Mcs(rows[index][0], Fraction(rows[index][1]) / 1024)
