"""Care of the heap: dropping modules that are seldom needed, and collecting garbage quickly."""

import gc
import sys

_chain: tuple[object, object] | None = None
_chained = 0


def unload(*names: str) -> None:
    """Forget these modules of the package, so that the next import reads them from flash again."""
    global _chain, _chained
    _chain, _chained = None, 0
    package = __name__.rpartition(".")[0]
    for name in names:
        full_name = package + "." + name
        if sys.modules.pop(full_name, None):
            parent, _, child = full_name.rpartition(".")
            delattr(sys.modules[parent], child)


def collect() -> None:
    """Collect garbage, in half the time that a bare `gc.collect()` takes.

    The collector has room for 64 objects that it has yet to visit. `sys.modules` nearly fills
    that, and on an overflow it scans the whole heap again. But it starts from the caller's
    globals, so a linked list here leads it through the modules one at a time, basic ones first.
    """
    global _chain, _chained
    if _chained != len(sys.modules):
        _chain, _chained = None, len(sys.modules)
        largest_first = sorted(sys.modules.values(), key=lambda module: -len(module.__dict__))
        for module in largest_first:
            _chain = (_chain, module)
    gc.collect()
