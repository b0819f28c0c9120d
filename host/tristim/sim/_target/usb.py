"""Stands in for `sys.stdin`, `sys.stdout` and `select`, after MicroPython's mp_usbd_cdc.c."""

from . import clock, wire
from .link import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16
_TX_TIMEOUT_US = 500_000  # MICROPY_HW_USB_CDC_TX_TIMEOUT
_POLL_US = 2


class RawStream:
    """`sys.stdin.buffer` and `sys.stdout.buffer`, which on the board are one object."""

    def readinto(self, buffer: "Any") -> int:
        """Block until the buffer is full."""
        for index in range(len(buffer)):
            while link.stdin_at == len(link.stdin):
                link.doze(wire.NEVER_US)
            buffer[index] = link.stdin[link.stdin_at]
            link.stdin_at += 1
        return len(buffer)

    def read(self, size: int) -> bytes:
        buffer = bytearray(size)
        self.readinto(buffer)
        return bytes(buffer)

    def write(self, data: "Any") -> int:
        """Wait for room, but give up and drop the rest after half a second without any."""
        rest = memoryview(data.encode() if isinstance(data, str) else data)
        size = len(rest)
        give_up_us = link.now_us + _TX_TIMEOUT_US
        while len(rest) and link.now_us < give_up_us:
            if link.stdout_room:
                part = rest[: link.stdout_room]
                rest = rest[len(part) :]
                link.post(wire.POST_USB, data=part)
                link.stdout_room -= len(part)
                link.has_spoken = True
                give_up_us = link.now_us + _TX_TIMEOUT_US
            else:
                link.doze(give_up_us)
        return size - len(rest)


class TextStream:
    """`sys.stdin` and `sys.stdout`, which translate the ends of lines."""

    buffer = RawStream()

    def read(self, size: int) -> str:
        return self.buffer.read(size).replace(b"\r", b"\n").decode()

    def write(self, text: "Any") -> int:
        data = text.encode() if isinstance(text, str) else bytes(text)
        self.buffer.write(data.replace(b"\n", b"\r\n"))
        return len(data)


stdin = TextStream()
stdout = TextStream()


def print_(*values: object, sep: str = " ", end: str = "\n", file: "Any" = stdout) -> None:
    file.write(sep.join([str(value) for value in values]) + end)


class poll:
    def __init__(self) -> None:
        self._masks: dict[object, int] = {}
        self._prepare()

    def register(self, stream: object, mask: int = POLLIN | POLLOUT) -> None:
        self._masks[stream] = mask
        self._prepare()

    modify = register

    def unregister(self, stream: object) -> None:
        self._masks.pop(stream, None)
        self._prepare()

    def _prepare(self) -> None:
        """Make every possible result now: like the real `ipoll`, polling must make no garbage."""
        self._wanted = 0
        for mask in self._masks.values():
            self._wanted |= mask
        self._results = {
            events: [(it, mask & events) for it, mask in self._masks.items() if mask & events]
            for events in (0, POLLIN, POLLOUT, POLLIN | POLLOUT)
        }

    def poll(self, timeout_ms: int = -1) -> "list[tuple[object, int]]":
        link.spend(_POLL_US)
        until_us = wire.NEVER_US if timeout_ms < 0 else clock.deadline_us(timeout_ms * 1000 | 0)
        while True:
            if link.interrupted:
                link.doze(link.now_us)
            events = POLLOUT if link.stdout_room else 0
            if link.stdin_at < len(link.stdin):
                events |= POLLIN
            if events & self._wanted or link.now_us >= until_us:
                return self._results[events]
            link.doze(until_us)

    ipoll = poll
