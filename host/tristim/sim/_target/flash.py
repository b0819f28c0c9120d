"""Stands in for `rp2.Flash`: the block device under littlefs. The bench holds the image."""

import gc

from . import wire
from .link import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Typical times of the Pico's W25Q16JV, during which the CPU does nothing else.
_PROGRAM_US = 400
_ERASE_US = 45_000

_IOCTL_BLOCK_COUNT, _IOCTL_BLOCK_SIZE, _IOCTL_ERASE = 4, 5, 6


class Flash:
    def __init__(self, image: int = wire.DATA_IMAGE) -> None:
        self._image = image

    def readblocks(self, block: int, buffer: "Any", offset: int = 0) -> None:
        start = block * wire.BLOCK_SIZE + offset
        size = len(buffer).to_bytes(2, "little")
        buffer[:] = link.request(wire.FLASH_READ, self._image, 0, start, size)
        if self._image == wire.CODE_IMAGE:
            # Real flash makes no garbage. Ours would scatter a module all over the heap.
            gc.collect()

    def writeblocks(self, block: int, data: "Any", offset: int = 0) -> None:
        start = block * wire.BLOCK_SIZE + offset
        for at in range(0, len(data), wire.PROGRAM_SIZE):
            link.request(wire.FLASH_PROGRAM, 0, 0, start + at, data[at : at + wire.PROGRAM_SIZE])
            link.spend(_PROGRAM_US)

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _IOCTL_ERASE:
            link.request(wire.FLASH_ERASE, number=argument)
            link.spend(_ERASE_US)
        sizes = {_IOCTL_BLOCK_COUNT: wire.BLOCK_COUNT, _IOCTL_BLOCK_SIZE: wire.BLOCK_SIZE}
        return sizes.get(operation, 0)
