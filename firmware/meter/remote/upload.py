"""A calibration on its way into flash, written as it arrives since it is too large to hold."""

import binascii
import os

from .. import errors, storage
from ..errors import MeterError
from ..storage import calibrations


class Upload:
    def __init__(self, size: int, checksum: int) -> None:
        self.staged: tuple[str, str] | None = None  # head and identity, once it has been accepted
        self.committed_to: str | None = None
        self._size = size
        self._checksum = checksum
        self._received = 0
        self._running_checksum = 0
        storage.remove(storage.calibration_file("", "staged"))
        self._path = storage.path("upload.tmp")
        self._file = open(self._path, "wb")  # noqa: SIM115  (it stays open between commands)

    def add(self, offset: int, chunk: bytes) -> None:
        end = offset + len(chunk)
        if end <= self._received:
            return  # sent again because the reply was lost; the final checksum still covers it
        if offset != self._received:
            raise MeterError(errors.UPLOAD_ORDER, "the next offset is %d" % self._received)
        if end > self._size:
            raise MeterError(errors.UPLOAD_ORDER, "more than the %d bytes announced" % self._size)
        self._file.write(chunk)
        self._running_checksum = binascii.crc32(chunk, self._running_checksum)
        self._received = end

    def stage(self, sensor: str | None, serial: str) -> str:
        """Check what is now in flash, make it the staged layer, and return its identity."""
        if self.staged is None:
            if self._received < self._size:
                counts = (self._received, self._size)
                raise MeterError(errors.UPLOAD_ORDER, "only %d of %d bytes have come" % counts)
            self._file.close()
            if self._running_checksum != self._checksum:
                raise MeterError(errors.CALIBRATION_REFUSED, "the upload's CRC does not match")
            found = calibrations.inspect(self._path, sensor, serial)
            os.rename(self._path, storage.calibration_file("", "staged"))
            self.staged = found
        return self.staged[1]

    def discard(self) -> None:
        self._file.close()
        storage.remove(self._path)
        storage.remove(storage.calibration_file("", "staged"))
