"""Calibrating a unit: from lights of known spectrum to the file that the unit keeps.

result = fit("as7343", read_lights("as7343", "counts.csv", "spectra.csv"))
result.calibration.save("unit.json")
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._calibration import Calibration
    from ._curves import Curves, typical_curves
    from ._fit import Fit, fit
    from ._lights import Light, read_lights
    from ._standard import STANDARD_LIGHTS, standard_lights

__all__ = [
    "STANDARD_LIGHTS",
    "Calibration",
    "Curves",
    "Fit",
    "Light",
    "fit",
    "read_lights",
    "standard_lights",
    "typical_curves",
]

# Loaded on first use, so that handling a calibration file does not import numpy.
_HOMES = {
    "STANDARD_LIGHTS": "_standard",
    "Calibration": "_calibration",
    "Curves": "_curves",
    "Fit": "_fit",
    "Light": "_lights",
    "fit": "_fit",
    "read_lights": "_lights",
    "standard_lights": "_standard",
    "typical_curves": "_curves",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
