"""Talking to a unit, and logging what it reads."""

from tristim.device._calibrations import CalibrationStore, StoredCalibration
from tristim.device._colorimeter import Colorimeter
from tristim.device._discovery import find_ports
from tristim.device._errors import LinkError, UnitError
from tristim.device._log_reader import LogTable, read_log
from tristim.device._log_writer import LogWriter
from tristim.device._results import Counts, Flicker, Gap, Info, Sample

__all__ = [
    "CalibrationStore",
    "Colorimeter",
    "Counts",
    "Flicker",
    "Gap",
    "Info",
    "LinkError",
    "LogTable",
    "LogWriter",
    "Sample",
    "StoredCalibration",
    "UnitError",
    "find_ports",
    "read_log",
]
