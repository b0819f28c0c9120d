"""Stands in for `time`: virtual, with the RP2040's 30-bit ticks."""

import time as _real

from .link import link

_MASK = (1 << 30) - 1
_HALF = 1 << 29
_CALL_US = 2  # so that a loop that only watches the ticks still ends
_RTC_AT_BOOT_S = 1_609_459_200  # 2021-01-01: the Pico has no battery for its clock

gmtime = localtime = _real.gmtime


def uptime_us() -> int:
    """What the board's own timer reads, by its own crystal."""
    elapsed_us: int = link.now_us - link.boot_us
    if link.crystal_ppb:
        elapsed_us += elapsed_us // 1000 * link.crystal_ppb // 1_000_000
    ticks_at_boot_us: int = link.ticks_at_boot_us
    return elapsed_us + ticks_at_boot_us


def deadline_us(delay_us: int) -> int:
    """The bench's time when the board's timer will have counted this much more."""
    if link.crystal_ppb:
        delay_us -= delay_us * link.crystal_ppb // (1_000_000_000 + link.crystal_ppb)
    return link.now_us + delay_us


def ticks_us() -> int:
    link.spend(_CALL_US)
    return uptime_us() & _MASK


def ticks_ms() -> int:
    link.spend(_CALL_US)
    return uptime_us() // 1000 & _MASK


def ticks_diff(end: int, start: int) -> int:
    if (end | start) > _MASK:  # the real one takes them for small integers, unchecked
        raise OverflowError("ticks_diff was given something that is not a tick count")
    return ((end - start + _HALF) & _MASK) - _HALF


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & _MASK


def sleep_us(delay_us: int) -> None:
    until_us = deadline_us(delay_us | 0)  # refuses a float, as the real one does
    while link.now_us < until_us:
        link.doze(until_us)


def sleep_ms(delay_ms: int) -> None:
    sleep_us(delay_ms * 1000 or _CALL_US)


def sleep(delay_s: float) -> None:
    sleep_ms(int(delay_s * 1000))


def time_ns() -> int:
    return (_RTC_AT_BOOT_S * 1_000_000 + uptime_us()) * 1000


def time() -> int:
    return time_ns() // 1_000_000_000
