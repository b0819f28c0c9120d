"""A unit's stream, kept whole through damaged lines, stalls, unplugging and resets."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tristim._errors import DeviceError, InputError
from tristim.device._clock import DeviceClock, HostClock
from tristim.device._errors import LinkError, UnitError
from tristim.device._ledger import Ledger
from tristim.device._port import is_hardware
from tristim.device._protocol import Request, Status, WireSample
from tristim.device._results import Entry, Gap
from tristim.device._sequencer import Sequencer
from tristim.device._session import Session

_LONGEST_INTERVAL_S = 86400
_HEARTBEAT_S = (2.0, 60.0)  # between status queries: the least and the most
_RETRY_S = 0.25  # before asking again for a line, or looking again for the unit
_RETRY_LINES = 16  # or this many lines later, well before the unit's buffer turns over
_HOLES_AT_ONCE = 8
_DRAIN_S = 5.0  # to fetch the last missing lines of a stream that has stopped


@dataclass(frozen=True)
class Plan:
    """What to stream, and for how long."""

    request: Request = field(default_factory=Request)
    interval_s: float = 0.0
    count: int | None = None
    duration_s: float | None = None
    reconnect: bool = False

    def __post_init__(self) -> None:
        if self.interval_s and not 0.001 <= self.interval_s <= _LONGEST_INTERVAL_S:
            raise InputError("the interval must be from 1 ms to 24 h, or 0 for full rate")
        if self.count is not None and self.count < 1:
            raise InputError(f"the count must be at least 1, not {self.count}")
        if self.duration_s is not None and not self.duration_s > 0:
            raise InputError("the duration must be more than 0")


class Stream:
    """Call `poll` until `done`, then `close`. `after` is the unit's last entry in the log."""

    def __init__(
        self,
        session: Session,
        plan: Plan,
        after: Entry | None = None,
        notify: Callable[[str], None] = lambda _text: None,
    ) -> None:
        self.done = False
        self.connected = True
        self.ledger = Ledger(session.info.serial, plan.interval_s, after)
        self._session, self._plan, self._notify = session, plan, notify
        # A reset brings back the unit's saved settings, so those of this moment are pinned.
        info, request = session.refresh(), plan.request
        self._head = info.head
        self._request = replace(
            request,
            profile=info.profile if request.profile is None else request.profile,
            average=request.average or info.average,
        )
        self._arguments = self._request.arguments(info)
        self._refusal = ""
        self._host = HostClock(session.link.now, self.ledger.due_s or 0.0)
        self._clock = DeviceClock(self._host, not is_hardware(session.link.name))
        self._lines: Sequencer[list[str]] = Sequencer(0)
        self._left = math.inf  # readings
        self._end_s = math.inf  # UTC
        self._start_s: float | None = None  # UTC at which to start the unit, if it is stopped
        self._heartbeat_at = self._retry_at = 0.0
        self._retry_end = 0
        self._boot, self._awaits_first = "", False
        session.link.keeps_stream = True
        status = self._status()
        self._boot = status.boot
        if after is not None and status.running:
            self._recover_orphan(after.origin)
        if after is not None:
            self.ledger.note("a new run of the logger begins")
        self._left = plan.count or math.inf
        self._start()
        began_s = self._clock.utc_s(self._status().time_s)
        self.ledger.begin(began_s)
        self._end_s, self._awaits_first = self._end_after(began_s), True

    def poll(self) -> list[WireSample | Gap]:
        """The entries that have become certain. Waits a moment at most if there are none."""
        try:
            if self.connected:
                self._listen()
            else:
                self._look_for_unit()
        except DeviceError as error:
            if not self._plan.reconnect:
                raise
            self._take_lines()
            if self.connected:
                self._notify(f"{error}. Waiting for it to come back")
            self.connected = False
        if self._left > 0 and self._host.utc_s() >= self._end_s and not self._still_going():
            return self.finish()
        self.done |= self._left <= 0
        return self.ledger.take()

    def finish(self) -> list[WireSample | Gap]:
        """Stop the unit, and account for every reading that was due."""
        if self.connected:
            try:
                self._drain()
            except DeviceError:
                self.connected = False
        if not self.connected:
            self._abandon("the unit did not come back")
        self.ledger.end_outage(min(self._host.utc_s(), self._end_s))
        self.done = True
        return self.ledger.take()

    def close(self) -> None:
        self._session.link.keeps_stream = False
        if self.connected and self._session.link.port.is_open:
            with contextlib.suppress(LinkError):
                self._session.stop_stream()

    def _end_after(self, start_s: float) -> float:
        """A reading due at the very end, give or take some jitter, belongs to the next run."""
        duration_s = self._plan.duration_s or math.inf
        return start_s + duration_s - min(self._plan.interval_s / 2, duration_s / 2, 0.02)

    def _still_going(self) -> bool:
        """Whether a reading that began before the end may yet be under way."""
        due_s = self.ledger.due_s
        if not self.connected or self._start_s is not None or due_s is None:
            return False
        longest_s = self._request.longest_s(self._session.info)
        return due_s < self._end_s and self._host.utc_s() < self._end_s + longest_s

    def _listen(self) -> None:
        link = self._session.link
        wait_s = min(self._heartbeat_at - link.now(), max(self._end_s - self._host.utc_s(), 0.05))
        if self._start_s is not None:
            wait_s = min(wait_s, self._start_s - self._host.utc_s())
        damaged = link.damaged_lines
        if not link.stream_lines:
            link.receive(min(wait_s, _RETRY_S) if self._has_holes() else wait_s)
        # A damaged line may be the last for hours, so only the status can tell that it is missing.
        doubt = link.damaged_lines > damaged and not link.stream_lines
        if doubt or link.now() >= self._heartbeat_at or self._clock.host_was_set():
            self._check()
        self._take_lines()
        self._ask_again()
        if self._start_s is not None and self._host.utc_s() >= self._start_s:
            self._restart(self._start_s)

    def _restart(self, slot_s: float) -> None:
        try:
            self._start()
            self._refusal = ""
        except (UnitError, InputError) as error:
            if not self._plan.reconnect:
                raise
            if self._refusal != str(error):
                self._refusal = str(error)
                self._notify(f"cannot start again yet: {error}")
            step_s = self._plan.interval_s or _HEARTBEAT_S[0]
            self._start_s = slot_s + step_s * math.ceil(_HEARTBEAT_S[0] / step_s)

    def _start(self) -> None:
        session, plan = self._session, self._plan
        session.stop_stream()
        if session.refresh().head != self._head:
            session.link.request(f"SENS:HEAD {self._head}")
            session.refresh()
        session.forget_exposure()  # a reset, or another program, may have changed it
        session.prepare(self._request)
        zero = session.link.request("SENS:ZERO?")
        self.ledger.zero = () if zero == "NONE" else tuple(map(float, zero.split(",")))
        # Not the reply's number: if the request had to be repeated, that would skip some.
        self._lines = Sequencer(self._status().next)
        session.link.request(f"STR:STAR {plan.interval_s:.3f},0,{self._arguments}")
        self._start_s = None

    def _status(self) -> Status:
        """Ask how the stream stands, which also compares the two clocks."""
        asked_s = self._host.utc_s()
        status = self._session.status()
        answered_s = self._host.utc_s()
        if self._boot and status.boot != self._boot:
            self._abandon("the unit restarted")
            self._boot, self._lines = status.boot, Sequencer(status.next)
            self._clock.restart()
        if step_s := self._clock.compare(status.time_s, asked_s, answered_s):
            text = f"the host's clock stepped by {step_s:+.3f} s"
            self._notify(text)
            self.ledger.note(text)
            self.ledger.shift(step_s)
            self._end_s += step_s
            if self._start_s is not None:
                self._start_s += step_s
        least_s, most_s = _HEARTBEAT_S
        pause_s = min(max(self._plan.interval_s, least_s), most_s)
        self._heartbeat_at = self._session.link.now() + pause_s
        return status

    def _check(self) -> None:
        status = self._status()
        if self._start_s is not None:
            return
        self._lines.expect(status.next)
        if not status.running:
            self._drain()
            self.ledger.begin_outage("another program stopped the stream")
            self._start_s = self._next_slot_s(status.time_s)

    def _next_slot_s(self, device_s: float) -> float:
        """When to start again so as to stay on the grid of the readings so far."""
        now_s, due_s, interval_s = self._host.utc_s(), self.ledger.due_s, self._plan.interval_s
        if due_s is None or not interval_s:
            return now_s
        return now_s + (due_s - self._clock.utc_s(device_s)) % interval_s

    def _look_for_unit(self) -> None:
        self._session.link.sleep(_RETRY_S)
        if self._session.reconnect():
            self._host.now = self._session.link.now
            self._check()
            self.connected, self._retry_at = True, 0.0
            self._notify(f"found it again on {self._session.link.name}")

    def _recover_orphan(self, origin: str) -> None:
        """A killed logger leaves the unit streaming. Fetch what it has taken since."""
        boot, _, number = origin.partition("/")
        if boot == self._boot and number.isdecimal():
            self._lines = Sequencer(int(number) + 1)
            self._drain()
            self._notify("the last run was cut short. Fetched what the unit still held of it")

    def _drain(self) -> None:
        link = self._session.link
        self._session.stop_stream()
        self._lines.expect(self._status().next)
        deadline, reached = link.now() + _DRAIN_S, self._lines.next
        self._take_lines()
        while self._has_holes() and link.now() < deadline:
            self._ask_again()
            link.receive(_RETRY_S)
            self._take_lines()
            if self._lines.next > reached:
                deadline, reached = link.now() + _DRAIN_S, self._lines.next
        self._lines.give_up(self._lines.end)
        self._take_lines("the link was too poor to fetch them")

    def _abandon(self, cause: str) -> None:
        self._take_lines()
        self._lines.give_up(self._lines.end)
        self._take_lines(cause)
        self.ledger.begin_outage(cause)
        self._awaits_first = False

    def _has_holes(self) -> bool:
        return self._lines.next < self._lines.end and self._left > 0

    def _ask_again(self) -> None:
        link, lines = self._session.link, self._lines
        if not self._has_holes():
            self._retry_at = 0.0
        elif link.now() >= self._retry_at or lines.end >= self._retry_end:
            for hole in lines.holes()[:_HOLES_AT_ONCE]:
                oldest = int(link.request(f"STR:RES {hole[0]},{hole[-1]}"))
                # What was on its way has come before that reply, so now the rest is truly gone.
                lines.give_up(min(oldest, hole.stop))
                self._take_lines()
            self._retry_at, self._retry_end = link.now() + _RETRY_S, lines.end + _RETRY_LINES

    def _take_lines(self, cause: str = "the unit's buffer overflowed") -> None:
        inbox = self._session.link.stream_lines
        while inbox:
            _, boot, number, *words = inbox.popleft().decode().split(",")
            if boot == self._boot and self._start_s is None:
                self._lines.add(int(number), words)
        for numbers, line in self._lines.drain():
            if self._left <= 0:
                continue
            origin = f"{self._boot}/{numbers[-1]}"
            if line is None:
                self.ledger.lost(len(numbers), origin, cause)
                self._awaits_first = False
                continue
            utc_s = self._clock.utc_s(float(line[0]))
            if self._awaits_first:  # ranging delays it, and the unit's grid counts from it
                self._end_s, self._awaits_first = self._end_after(utc_s), False
            if utc_s >= self._end_s:
                self._left = 0
            else:
                self.ledger.reading(utc_s, origin, line, self._session.info)
                self._left -= 1
