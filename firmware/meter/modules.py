"""Gives back the memory of modules that are seldom needed. All of them at once would not fit."""

import sys


def unload(*names: str) -> None:
    """Forget these modules of the package, so that the next import reads them from flash again."""
    package = __name__.rpartition(".")[0]
    for name in names:
        full_name = package + "." + name
        if sys.modules.pop(full_name, None):
            parent, _, child = full_name.rpartition(".")
            delattr(sys.modules[parent], child)
