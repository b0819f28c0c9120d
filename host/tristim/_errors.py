"""The errors that Tristim raises on purpose. Each message names its cause."""


class TristimError(Exception):
    """Base of all Tristim's errors."""

    exit_status = 1


class ReadingRefused(TristimError):
    """The light could not be measured well enough to give an answer."""

    exit_status = 1


class InputError(TristimError, ValueError):
    """A file, argument or setting is wrong."""

    exit_status = 2


class DeviceError(TristimError):
    """The unit, its port or the station around it is in trouble."""

    exit_status = 3


class TristimWarning(UserWarning):
    """The work went on, but on an assumption or with a doubt that the user should know."""
