"""Viper's argument types, which MicroPython's compiler knows and its stubs do not."""

from array import array
from typing import Any, TypeAlias

ptr8: TypeAlias = Any  # bytes are read through it, and bytearrays written
ptr16: TypeAlias = bytearray | memoryview | array[int]
ptr32: TypeAlias = bytearray | memoryview | array[int]
uint: TypeAlias = int
