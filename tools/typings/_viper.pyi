"""Viper's argument types, which MicroPython's compiler knows and its stubs do not."""

from array import array
from typing import TypeAlias

ptr8: TypeAlias = bytearray | memoryview | array[int]
ptr16: TypeAlias = bytearray | memoryview | array[int]
ptr32: TypeAlias = bytearray | memoryview | array[int]
uint: TypeAlias = int
