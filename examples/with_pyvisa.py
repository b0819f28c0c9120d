"""A unit as any SCPI instrument. Usage: python examples/with_pyvisa.py PORT

It needs pyvisa and pyvisa-py, and nothing of Tristim's. `tristim sim` gives a port to try.
"""

import sys

import pyvisa

unit = pyvisa.ResourceManager("@py").open_resource(
    f"ASRL{sys.argv[1]}::INSTR", read_termination="\n", timeout=15_000
)
assert isinstance(unit, pyvisa.resources.MessageBasedResource)
with unit:
    unit.write("*CLS")
    X, Y, Z = unit.query_ascii_values("MEASure:XYZ?")
    error = unit.query("SYSTem:ERRor?")  # a flagged reading shows here
print(f"X = {X}, Y = {Y}, Z = {Z}" if error.startswith("0,") else error)
