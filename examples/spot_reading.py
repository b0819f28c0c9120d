"""One reading. Usage: python examples/spot_reading.py [PORT]"""

import sys

import tristim

with tristim.Colorimeter.open(sys.argv[1] if len(sys.argv) > 1 else "sim://") as meter:
    reading = meter.measure(average=4)

if reading.flags:
    sys.exit(f"Not a sound reading: {', '.join(reading.flags)}")
print(f"{reading.Y:.1f} {reading.unit}, x {reading.x:.4f}, y {reading.y:.4f}")
if reading.cct_k is not None:  # a coloured light has none
    print(f"{reading.cct_k:.0f} K")
