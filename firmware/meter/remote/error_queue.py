"""SCPI's error queue, and the standard words for each code."""

from micropython import const

from .. import errors
from ..errors import MeterError

_DEPTH = const(16)
_LONGEST_MESSAGE = const(255)
_TITLES = {
    errors.INVALID_CHARACTER: "Invalid character",
    errors.SYNTAX: "Syntax error",
    errors.DATA_TYPE: "Data type error",
    errors.TOO_MANY_PARAMETERS: "Parameter not allowed",
    errors.MISSING_PARAMETER: "Missing parameter",
    errors.UNDEFINED_HEADER: "Undefined header",
    errors.PROTECTED: "Command protected",
    errors.CONFLICT: "Settings conflict",
    errors.OUT_OF_RANGE: "Data out of range",
    errors.ILLEGAL_VALUE: "Illegal parameter value",
    errors.NO_DATA: "Data corrupt or stale",
    errors.QUESTIONABLE: "Data questionable",
    errors.SENSOR_FAULT: "Hardware error",
    errors.SENSOR_MISSING: "Hardware missing",
    errors.FLASH: "Mass storage error",
    errors.FLASH_FULL: "Media full",
    errors.INTERNAL: "System error",
    errors.CALIBRATION_LOST: "Calibration memory lost",
    errors.SETTINGS_LOST: "Configuration memory lost",
    errors.SELF_TEST: "Self-test failed",
    errors.QUEUE_OVERFLOW: "Queue overflow",
    errors.DAMAGED_REQUEST: "Communication error",
    errors.LINE_TOO_LONG: "Input buffer overrun",
    errors.REPLY_DROPPED: "Query INTERRUPTED",
    errors.CALIBRATION_REFUSED: "Calibration refused",
    errors.UPLOAD_ORDER: "Upload out of order",
    errors.ZERO_REFUSED: "Zero refused",
    errors.FLICKER_REFUSED: "Flicker refused",
    errors.ABORTED: "Aborted",
    errors.STANDARD_REFUSED: "Standard refused",
}


def message_of(error: MeterError) -> str:
    message = "%s;%s" % (_TITLES[error.code], error.detail)
    return message[:_LONGEST_MESSAGE].replace('"', "'").replace("\n", " ")


class ErrorQueue:
    def __init__(self) -> None:
        self.entries: list[str] = []
        self.unexpected = 0  # faults of the firmware itself

    def add(self, error: MeterError) -> None:
        if error.code == errors.INTERNAL:
            self.unexpected += 1
        if len(self.entries) == _DEPTH:
            self.entries.pop()
            error = MeterError(errors.QUEUE_OVERFLOW, "later errors were dropped")
        self.entries.append('%d,"%s"' % (error.code, message_of(error)))

    def add_unexpected(self, error: Exception) -> None:
        self.add(errors.from_exception(error))

    def take(self) -> str:
        return self.entries.pop(0) if self.entries else '0,"No error"'
