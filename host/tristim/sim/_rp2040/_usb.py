"""The host's end of the emulated USB serial port.

As shipped, rp2040py's host answers every OUT poll at once, with an empty packet if need be,
and accepts every IN packet. A real host sends only when it has data, and stops taking data
when nobody reads it; the firmware's timing depends on both.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.usb import RPUSBController
from rp2040py.usb.cdc import USBCDC

from tristim.sim._usb import Usb

_PACKET_US = 53  # full speed carries 19 bulk packets in a millisecond (USB 2.0, table 5-9)
_CONTROL_NS = 2e6  # left for the device to finish one control request before the next


class Controller(RPUSBController):  # type: ignore[misc]
    def __init__(self, mcu: Any, link: Usb, on_send: Callable[[], None]) -> None:
        super().__init__(mcu, "USB")
        self.read_delay_microseconds = self.write_delay_microseconds = _PACKET_US
        self._link = link
        self._on_send = on_send
        self._unsent: deque[bytes] = deque()
        self._transfer_open = False
        self._wanted_bytes = 0
        self._control_free = False
        self._control_alarm = mcu.clock.create_alarm(self._free_control)

        self._cdc = USBCDC(self)
        self._cdc.on_serial_data = self._receive
        self._cdc.on_device_connected = self._hold_control
        self._serve_control: Callable[[int, int], None] = self.on_endpoint_read
        self.on_endpoint_read = self._poll

    def exchange(self) -> None:
        """Move whatever the host and the device are both ready for."""
        link = self._link
        if self._control_free and self._cdc.dtr != link.connected:
            self._cdc.set_control_lines(dtr=link.connected, rts=link.connected)
            self._hold_control()
        if self._wanted_bytes and (data := link.take(self._wanted_bytes)):
            self._wanted_bytes = 0
            self.endpoint_read_done(self._cdc._out_endpoint, data)
        while self._unsent and link.connected and link.room() >= len(self._unsent[0]):
            link.send(self._unsent.popleft())
            self._on_send()
            if self._transfer_open and not self._unsent:
                self._transfer_open = False
                super()._indicate_buffer_ready(self._cdc._in_endpoint, False)

    def _indicate_buffer_ready(self, endpoint: int, out: bool) -> None:
        if endpoint == self._cdc._in_endpoint and not out:
            self._transfer_open = True  # until the host has taken it
        else:
            super()._indicate_buffer_ready(endpoint, out)

    def _receive(self, packet: bytes) -> None:
        self._unsent.append(bytes(packet))
        self.exchange()

    def _poll(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._wanted_bytes = size
            self.exchange()
        else:
            self._serve_control(endpoint, size)

    def _hold_control(self) -> None:
        self._control_free = False
        self._control_alarm.schedule(_CONTROL_NS)

    def _free_control(self) -> None:
        self._control_free = True
        self.exchange()
