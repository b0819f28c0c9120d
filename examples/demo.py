"""Calibrate a simulated unit through its serial port, then measure lamps that the fit never saw.

Usage: python examples/demo.py FOLDER
"""

import math
import sys
from pathlib import Path

import numpy as np

from tristim import Colorimeter, calibration, sim
from tristim._colour import colour
from tristim._reporting import draw_chromaticity, new_figure, save_figure
from tristim.spectra import Spectrum, colorimetry

REFERENCE_NOISE = 0.003
LEVEL_LX = 500
# Measured spectra that come with colour-science. No prior or fit uses them.
LAMPS = [
    "60 A/W (Soft White)",
    "Luxeon WW 2880",
    "Phosphor LED YAG",
    "F32T8/TL841 (Triphosphor)",
    "F34/CW/RS/EW (Cool White FL)",
    "F40/C75 (Broadband FL)",
    "C100S54 (HPS)",
    "MHC100/U/MP/4K",
    "Kinoton 75P",
]

Point = tuple[float, float]


def calibrate(meter: Colorimeter, bench: sim.Bench) -> calibration.Calibration:
    """Show the unit sixteen lights, whose levels the reference gets slightly wrong."""
    random = np.random.default_rng(1)
    lights = []
    for name, spectrum in calibration.standard_lights().items():
        bench.light = sim.Light.from_spectrum(spectrum)
        # One gain throughout, as this short procedure does not measure the gain ladder.
        counts = meter.counts(gain=128, average=2)
        reference = spectrum.scaled(random.normal(1, REFERENCE_NOISE))
        lights.append(calibration.Light(name, list(counts.basic.values()), reference))
    return calibration.fit(bench.sensor, lights).calibration


def measure_lamps(meter: Colorimeter, bench: sim.Bench) -> dict[str, tuple[Point, Point]]:
    """Print each lamp's reading beside the truth, and return both in u'v'."""
    print(f"{'':29}{'x':^15}{'y':^15}{'CCT, K':^13}{'lx':^13}{'Δu′v′':^17}")
    print(f"{'lamp':29}{'   true    read' * 2}{'   true  read' * 2}   error  stated  flags")
    points = {}
    for name in LAMPS:
        table = colour.SDS_LIGHT_SOURCES[name]
        spectrum = Spectrum(table.wavelengths, table.values).with_level(LEVEL_LX)
        bench.light = sim.Light.from_spectrum(spectrum)
        true, read = colorimetry(spectrum), meter.measure(gain=128).to_dict()
        points[name] = ((true["u_prime"], true["v_prime"]), (read["u_prime"], read["v_prime"]))
        pairs = "".join(
            f"{true[field]:{first}}{read[field]:{second}}"
            for field, first, second in (
                ("x", "7.4f", "8.4f"),
                ("y", "7.4f", "8.4f"),
                ("cct_k", "7.0f", "6.0f"),
                ("Y", "7.1f", "6.1f"),
            )
        )
        errors = f"{math.dist(*points[name]):8.4f}{read['uncertainty_uv']:8.4f}"
        print(f"{name:29}{pairs}{errors}  {' '.join(read['flags'])}")
    return points


def plot(points: dict[str, tuple[Point, Point]], path: Path) -> None:
    figure = new_figure(9, 6)
    axes = figure.add_subplot(title="A simulated AS7343, on measured lamps that it never saw")
    draw_chromaticity(axes)
    true, read = np.array(list(points.values())).transpose(1, 2, 0)
    axes.plot(*true, "o", markersize=10, fillstyle="none", color="#1b1f24", label="true")
    axes.plot(*read, "+", markersize=8, color="#cf222e", label="measured")
    axes.set(xlim=(0.17, 0.33), ylim=(0.45, 0.56))
    axes.legend(loc="lower right")
    save_figure(figure, path)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with sim.Bench("sim://?cal=none") as bench, Colorimeter.open(bench.url) as meter:
        print(f"Calibrating simulated unit {meter.serial} on 16 lights...")
        fitted = calibrate(meter, bench)
        fitted.save(folder / "calibration.json")
        meter.calibrations.write(fitted)
        print(f"Uploaded calibration {meter.info().calibration}.\n")
        points = measure_lamps(meter, bench)
    plot(points, folder / "chromaticity.png")
    median = np.median([math.dist(*pair) for pair in points.values()])
    print(f"\nMedian Δu′v′ {median:.4f}. The plot is {folder / 'chromaticity.png'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
