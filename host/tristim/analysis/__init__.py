"""From readings to answers: colour spaces and differences, displays, lamps and surfaces."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tristim.analysis._convert import convert
    from tristim.analysis._difference import difference
    from tristim.analysis._display_model import DisplayModel, OutOfGamut
    from tristim.analysis._photometer import Photometer

__all__ = ["DisplayModel", "OutOfGamut", "Photometer", "convert", "difference"]

_MODULES = {
    "DisplayModel": "_display_model",
    "OutOfGamut": "_display_model",
    "Photometer": "_photometer",
    "convert": "_convert",
    "difference": "_difference",
}


def __getattr__(name: str) -> Any:
    """Import on first use, since colour-science takes over a second."""
    if name in _MODULES:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
