"""Wires the board, the instrument, the serial port and the panel together."""

from meter import loop
from meter.board import Board
from meter.console import Console
from meter.instrument import Instrument
from meter.remote.session import Session


def main() -> None:
    board = Board()
    console = Console(board.usb_suspended)
    try:
        instrument = Instrument(board)
        address = board.find_display()
        # Without a panel, its memory goes to the stream's ring.
        session = Session(console, instrument, board, ring_depth=64 if address else 192)
        parts: list[loop.Part] = [session]
        if address:
            from meter.panel.panel import Panel

            parts.append(Panel(board, instrument, address))
    except Exception:
        board.release()  # restarting would fail the same way, and keep the installer out
        raise
    # If the loop itself fails, the watchdog is left to restart the board.
    loop.run(board, console, instrument, parts, session.errors.add_unexpected)
    board.release()
    console.release()


main()
