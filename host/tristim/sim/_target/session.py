"""One life of the board: run main.py, then sit at the prompt."""

from . import usb, wire
from .link import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BOOT_US = 50_000  # from reset to main.py


def run(main: "Callable[[], None]", describe: "Callable[[BaseException], str]") -> None:
    """Call `main`. `describe` gives the traceback of an exception that ends it."""
    link.spend(_BOOT_US)
    try:
        main()
    except SystemExit:
        pass
    except BaseException as error:
        text = describe(error)
        if not isinstance(error, KeyboardInterrupt):
            link.post(wire.POST_CRASH, data=text.encode())
        usb.stdout.write(text)

    link.interrupt_char = -1
    link.interrupted = False
    usb.stdout.write("Simulated board: this prompt runs no Python. Ctrl-D restarts.\n>>> ")
    while usb.stdin.buffer.read(1) != b"\x04":
        pass
    usb.stdout.write("\nMPY: soft reboot\n")
    link.request(wire.SOFT_REBOOT)


def kbd_intr(char: int) -> None:
    link.interrupt_char = char


def urandom(size: int) -> bytes:
    """Repeatable from run to run, but not from boot to boot."""
    data = bytearray(size)
    for index in range(size):
        link.seed = link.seed * 48271 % 0x7FFFFFFF  # MINSTD
        data[index] = link.seed >> 8 & 0xFF
    return bytes(data)
