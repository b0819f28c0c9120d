"""Tristim, an open tristimulus colorimeter.

    with tristim.Colorimeter.open("sim://") as meter:
        reading = meter.measure()

The public interface is `__all__` here and in each subpackage. All else is private.
"""

from tristim._errors import DeviceError, InputError, ReadingRefused, TristimError, TristimWarning

__version__ = "0.1.0"

__all__ = [
    "DeviceError",
    "InputError",
    "ReadingRefused",
    "TristimError",
    "TristimWarning",
]
