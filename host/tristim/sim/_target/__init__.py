"""What runs beside the firmware, inside its interpreter: stand-ins for the rp2 port's modules.

The files here run on MicroPython as well as CPython, but for those named `cpython_*`.
They import nothing from `tristim`.
"""
