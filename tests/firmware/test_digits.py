"""The line formatter, against Python's own formatting."""

from array import array
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tristim import _firmware

digits = _firmware.load("digits")


def fields(*pairs):
    values, decimals = zip(*pairs, strict=True)
    buffer = bytearray(1 + digits.FIELD_BYTES * len(pairs))
    end = digits.put_fields(buffer, 1, array("i", values), bytes(decimals), len(pairs))
    assert not buffer[0]
    assert not any(buffer[end:])
    return buffer[1:end].decode()


def plainly(value, decimals):
    return f",{Decimal(value).scaleb(-decimals):f}"


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.tuples(st.integers(-digits.LIMIT, digits.LIMIT), st.integers(0, 9)), min_size=1))
def test_any_fields(pairs):
    assert fields(*pairs) == "".join(plainly(*pair) for pair in pairs)


@pytest.mark.parametrize("decimals", [0, 1, 5, 9])
def test_every_change_of_length(decimals):
    edges = [10**power - less for power in range(10) for less in (0, 1)]
    for value in [*edges, 40959, 40960, digits.LIMIT]:
        assert fields((value, decimals)) == plainly(value, decimals)
        assert fields((-value, decimals)) == plainly(-value, decimals)


def test_null_is_an_empty_field():
    assert fields((1, 0), (digits.NULL, 5), (2, 0)) == ",1,,2"


def test_a_fraction_joins_the_field_before():
    assert fields((86400, 0), (5, 3 | digits.JOIN), (0, 0), (999, 3 | digits.JOIN)) == (
        ",86400.005,0.999"
    )


def test_text_hex_and_padding():
    buffer = bytearray(24)
    at = digits.put_text(buffer, 0, b"@R*ignored", 3)
    at = digits.put_hex(buffer, at, 0xF09A01BC)
    at = digits.put_hex(buffer, at, 7)
    assert digits.put_spaces(buffer, at, 22) == 22
    assert buffer == b"@R*F09A01BC00000007   \0\0"
