"""The one error type. Negative codes are SCPI's own, and positive ones are this instrument's."""

from micropython import const

INVALID_CHARACTER = const(-101)
SYNTAX = const(-102)
DATA_TYPE = const(-104)
TOO_MANY_PARAMETERS = const(-108)
MISSING_PARAMETER = const(-109)
UNDEFINED_HEADER = const(-113)
PROTECTED = const(-203)
CONFLICT = const(-221)
OUT_OF_RANGE = const(-222)
ILLEGAL_VALUE = const(-224)
NO_DATA = const(-230)
QUESTIONABLE = const(-231)
SENSOR_FAULT = const(-240)
SENSOR_MISSING = const(-241)
FLASH = const(-250)
FLASH_FULL = const(-254)
INTERNAL = const(-310)
CALIBRATION_LOST = const(-313)
SETTINGS_LOST = const(-315)
SELF_TEST = const(-330)
QUEUE_OVERFLOW = const(-350)
DAMAGED_REQUEST = const(-360)
LINE_TOO_LONG = const(-363)
REPLY_DROPPED = const(-410)
CALIBRATION_REFUSED = const(201)
UPLOAD_ORDER = const(202)
ZERO_REFUSED = const(203)
FLICKER_REFUSED = const(204)
ABORTED = const(205)
STANDARD_REFUSED = const(206)


class MeterError(Exception):
    """`MeterError(code, detail)`, where the detail names the cause in plain words."""

    @property
    def code(self) -> int:
        return int(self.args[0])

    @property
    def detail(self) -> str:
        return str(self.args[1])


def from_exception(error: Exception) -> MeterError:
    """Any exception as a MeterError. Bus errors never get here, so an OSError is the flash's."""
    if isinstance(error, MeterError):
        return error
    if isinstance(error, OSError):
        if error.errno == 28:  # ENOSPC
            return MeterError(FLASH_FULL, "the flash is full")
        return MeterError(FLASH, "the flash gave error %s" % error.errno)
    return MeterError(INTERNAL, repr(error))
