"""How far a reading lies from the truth."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Deviation(NamedTuple):
    """Reading minus truth. All NaN for a refused reading, which then fails any limit."""

    u_prime: float
    v_prime: float
    y_percent: float

    @property
    def uv(self) -> float:
        return math.hypot(self.u_prime, self.v_prime)


def deviation(reading: Mapping[str, Any], true_XYZ: Sequence[float]) -> Deviation:
    if reading["Y"] is None:
        return Deviation(math.nan, math.nan, math.nan)
    X, Y, Z = true_XYZ
    scale = X + 15 * Y + 3 * Z  # CIE 15:2018, the 1976 UCS diagram
    return Deviation(
        reading["u_prime"] - 4 * X / scale,
        reading["v_prime"] - 9 * Y / scale,
        100 * (reading["Y"] / Y - 1),
    )
