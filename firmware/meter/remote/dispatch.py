"""Finds a header's handler. Each group of commands is imported when it is first used."""

from .. import errors
from ..errors import MeterError
from . import syntax

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from ..jobs import Job

    # A handler takes the session and the parameters. It returns the reply, if there is one, or
    # else a job to wait for and the function that will make the reply from it.
    Later: TypeAlias = tuple[Job, Callable[[Job], str | None]]
    Handler: TypeAlias = Callable[..., str | Later | None]
    # Each header in SCPI's notation: its handler, and the fewest and most parameters.
    Commands: TypeAlias = dict[str, tuple[Handler, int, int]]

_GROUP_OF_ROOT = {
    "ABORt": "system",
    "CALibration": "calibration",
    "FETCh": "measure",
    "MEASure": "measure",
    "MEMory": "memory",
    "SENSe": "sense",
    "SOURce": "sense",
    "STReam": "stream",
    "SYSTem": "system",
}

_short_forms: dict[str, str] = {}
_commands: Commands = {}  # by the header's short form
_loaded: list[str] = []


def find(header: str, parameter_count: int) -> Handler:
    """The handler of a header in capitals."""
    command = _commands.get(header)
    if command is None:
        _load_group(header.lstrip(":").rstrip("?").partition(":")[0])
        command = _commands.get(_shorten(header[1:] if header[:1] == ":" else header))
    if command is None:
        raise MeterError(errors.UNDEFINED_HEADER, header[:40])
    handler, fewest, most = command
    if parameter_count < fewest:
        raise MeterError(errors.MISSING_PARAMETER, "%s needs %d" % (header, fewest))
    if parameter_count > most:
        raise MeterError(errors.TOO_MANY_PARAMETERS, "%s takes at most %d" % (header, most))
    return handler


def _shorten(header: str) -> str:
    mark = "?" if header.endswith("?") else ""
    nodes = header[: len(header) - len(mark)].split(":")
    return ":".join([_short_forms.get(node, node) for node in nodes]) + mark


def _load_group(root: str) -> None:
    group = "system" if root.startswith("*") else None
    for mnemonic, name in _GROUP_OF_ROOT.items():
        if syntax.matches(root, mnemonic):
            group = name
    if group is None or group in _loaded:
        return
    module = __import__("commands." + group, globals(), None, ("COMMANDS",), 1)
    for notation, command in module.COMMANDS.items():
        for mnemonic in notation.rstrip("?").split(":"):
            _short_forms[mnemonic.upper()] = syntax.short_form(mnemonic)
        _commands[_shorten(notation.upper())] = command
    _loaded.append(group)
