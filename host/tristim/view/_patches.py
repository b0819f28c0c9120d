"""Showing colour patches in the browser, and knowing when each is on the screen."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tristim._errors import DeviceError
from tristim.view._server import PageServer

_START_TIMEOUT_S = 600.0  # the user is placing the head
_PAINT_TIMEOUT_S = 30.0
_LONG_POLL_S = 5.0


class PatchPage:
    """The server's side of `patch.html`."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._patch: dict[str, Any] = {"number": 0, "finished": False}
        self._shown = 0

    @contextmanager
    def served(self, http_port: int = 0) -> Iterator[str]:
        """Serve the page, and give its address."""
        with PageServer("patch.html", {"POST /patch": self._next_patch}, http_port) as server:
            yield server.url
            with self._changed:
                self._patch = {"number": -1, "finished": True}
                self._changed.notify_all()

    def show(self, rgb: Sequence[float]) -> None:
        """Return once the page has painted `rgb`, whose values run from 0 to 1."""
        with self._changed:
            number = self._patch["number"] + 1
            self._patch = {"number": number, "rgb": [round(255 * value) for value in rgb]}
            self._changed.notify_all()
            timeout_s = _START_TIMEOUT_S if number == 1 else _PAINT_TIMEOUT_S
            if not self._changed.wait_for(lambda: self._shown == number, timeout_s):
                raise DeviceError("the page did not show the patch: is it open and in front?")

    def _next_patch(self, request: dict[str, Any]) -> dict[str, Any]:
        with self._changed:
            self._shown = request.get("shown", 0)
            shown = self._shown
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._patch["number"] != shown, _LONG_POLL_S)
            return self._patch
