"""Tristim, an open tristimulus colorimeter.

    with tristim.Colorimeter.open("sim://") as meter:
        reading = meter.measure()

The public interface is `__all__` here and in each subpackage. All else is private.
"""

from tristim._errors import DeviceError, InputError, ReadingRefused, TristimError, TristimWarning
from tristim._reading import Reading
from tristim.device import Colorimeter

__version__ = "0.1.0"

__all__ = [
    "Colorimeter",
    "DeviceError",
    "InputError",
    "Reading",
    "ReadingRefused",
    "TristimError",
    "TristimWarning",
]
