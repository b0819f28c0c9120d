"""Write firmware/meter/generic.py. Run it after a change to the typical curves or the priors."""

import base64
import textwrap

from tristim._firmware import firmware_dir
from tristim.calibration import Calibration
from tristim.calibration._blob import pack
from tristim.calibration._sensors import CHANNELS

HEADER = '''"""The calibration of a typical chip, as a blob in base64. Written by tools/make_generic.py."""

BLOBS = {
'''


def main() -> None:
    text = HEADER
    for sensor in CHANNELS:
        encoded = base64.b64encode(pack(Calibration.generic(sensor))).decode()
        lines = "".join(f'        b"{line}"\n' for line in textwrap.wrap(encoded, 88))
        text += f'    "{sensor}": (\n{lines}    ),\n'
    (firmware_dir() / "meter/generic.py").write_text(text + "}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
