"""Check that imports point the way that light flows, and never back (docs/architecture.md)."""

import ast
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# A module may import its own layer and those before it. A module named nowhere is in the
# first layer, so it can import nothing that matters until it is given its place.
HOST_LAYERS = [
    "",
    "_reporting",
    "spectra",
    "calibration",
    "device",
    "sim",
    "station",
    "analysis",
    "view",
    "cli __main__",
]
FIRMWARE_LAYERS = [
    "",
    "board console",
    "sensors",
    "exposure",
    "calibration",
    "colorimetry difference",
    "storage settings saved surface",
    "converter settings saved surface",
    "loading",
    "converter instrument",
    "remote panel",
    "loop main",
]
MICROPYTHON_BUILT_INS = {
    *("array", "binascii", "collections", "errno", "framebuf", "gc", "io", "json", "machine"),
    *("math", "micropython", "os", "select", "struct", "sys", "time"),
}


def imports(path: Path, base: Path) -> Iterator[tuple[int, str]]:
    """Each line that imports at run time, with the full dotted name that it imports."""
    package = path.relative_to(base).parts[:-1]
    nodes: list[ast.AST] = [ast.parse(path.read_text(encoding="utf-8"))]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package[: len(package) - node.level + 1] if node.level else ()
            module = [*parent, *filter(None, [node.module])]
            yield from ((node.lineno, ".".join([*module, alias.name])) for alias in node.names)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            nodes.extend(ast.iter_child_nodes(node))


def _part(dotted_name: str) -> str:
    """`meter.sensors.as7341` is in the part `sensors`."""
    return dotted_name.split(".")[:2][-1]


def _rank(part: str, layers: list[str]) -> int:
    return next((rank for rank, names in enumerate(layers) if part in names.split()), 0)


def faults(base: Path, package: str, layers: list[str]) -> Iterator[str]:
    """What is wrong with the imports of the files under `base`."""
    uses: dict[str, set[str]] = {}
    for path in sorted(base.rglob("*.py")):
        part = _part(".".join(path.relative_to(base).with_suffix("").parts))
        if part == "__init__":
            continue  # the package's front door may name anything
        for line, name in imports(path, base):
            where = f"{path.relative_to(base.parent)}:{line}"
            top = name.split(".")[0]
            if top == package and _part(name) != part:
                uses.setdefault(part, set()).add(_part(name))
                if _rank(_part(name), layers) > _rank(part, layers):
                    yield f"{where}: {part} imports {name}, which is in a later layer"
            elif package == "meter" and top == "machine" and part != "board":
                yield f"{where}: only board may import machine"
            elif package == "meter" and top not in {package, *MICROPYTHON_BUILT_INS}:
                yield f"{where}: {top} is not built into MicroPython"
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as cycle:
        yield f"{package}: imports run in a circle: {' <- '.join(cycle.args[1])}"


def main() -> int:
    found = [
        *faults(ROOT / "host", "tristim", HOST_LAYERS),
        *faults(ROOT / "firmware", "meter", FIRMWARE_LAYERS),
    ]
    print("\n".join(found) or "Imports all point the right way.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
