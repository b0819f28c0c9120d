"""tristim flicker"""

import argparse

from tristim._errors import ReadingRefused
from tristim.cli._common import add_port, emit_json, note
from tristim.cli._measure import explain_flags, format_facts
from tristim.device import Colorimeter, Flicker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the waveform: .png, .svg, .pdf, .html")
    parser.add_argument("--waveform", action="store_true", help="with --json, add the raw samples")


def run(args: argparse.Namespace) -> int:
    with Colorimeter.open(args.port) as meter:
        flicker = meter.flicker(waveform=args.waveform or args.plot is not None)
    if args.json:
        record = flicker.to_dict()
        emit_json({key: record[key] for key in record if args.waveform or key != "waveform"})
        for line in explain_flags(flicker.flags):
            note(line)
    else:
        print(_format(flicker))
    if args.plot is not None:
        from tristim._reporting import save_figure
        from tristim.device._flicker_plot import waveform_figure

        save_figure(waveform_figure(flicker), args.plot)
    return ReadingRefused.exit_status if flicker.percent is None else 0


def _format(flicker: Flicker) -> str:
    lines = explain_flags(flicker.flags)
    if flicker.percent is None:
        return "\n".join(["REFUSED: no reading", *lines])
    found = flicker.frequency_hz is not None
    rows = {
        "Frequency": f"{flicker.frequency_hz:.1f} Hz" if found else "none found",
        "Percent": f"{flicker.percent:.1f} %",
        "Index": f"{flicker.index:.3f}",
    }
    return "\n".join([*lines, format_facts(rows)])
