"""What the commands that serve a page share."""

import argparse
import sys
import threading
import webbrowser


def add_page(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--http-port", type=int, default=0, metavar="N", help="for the page (default: any free one)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open the page")


def open_page(url: str, args: argparse.Namespace) -> None:
    """Open a browser, if a person is there to look at it."""
    if not args.no_browser and sys.stderr.isatty():
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
