"""The fixed lines of a u'v' diagram, for plots and for the live page."""

import functools
from typing import NamedTuple

import numpy as np

from tristim._colour import colour

Point = tuple[float, float]

_MARKED_NM = (460, 480, 500, 520, 560, 580, 600, 620)
_MARKED_K = (2000, 3000, 4000, 6500, 10000)


class Loci(NamedTuple):
    spectral: list[Point]
    planckian: list[Point]
    marks: dict[str, Point]


@functools.cache
def loci() -> Loci:
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]

    def spectral(wavelength_nm: float) -> Point:
        u_prime, v_prime = colour.xy_to_Luv_uv(colour.XYZ_to_xy(observer[wavelength_nm]))
        return float(u_prime), float(v_prime)

    def planckian(temperature_k: float) -> Point:
        u, v = colour.temperature.CCT_to_uv_Planck1900(temperature_k, observer)
        return float(u), 1.5 * float(v)

    return Loci(
        spectral=[spectral(wavelength_nm) for wavelength_nm in range(400, 701, 4)],
        planckian=[planckian(temperature_k) for temperature_k in np.geomspace(1000, 25000, 80)],
        marks={f"{wavelength_nm} nm": spectral(wavelength_nm) for wavelength_nm in _MARKED_NM}
        | {f"{temperature_k} K": planckian(temperature_k) for temperature_k in _MARKED_K},
    )
