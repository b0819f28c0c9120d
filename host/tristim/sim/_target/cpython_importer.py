"""Imports the firmware under CPython, into a world of its own with stand-ins for built-ins."""

import __future__

import ast
import builtins
import types
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any


def unchanged(value: Any) -> Any:
    return value


class Importer:
    """`modules` is the firmware's `sys.modules`. What it lacks comes from `root` or CPython."""

    def __init__(
        self,
        root: Path,
        modules: Mapping[str, Any],
        names: Mapping[str, Any] | None = None,
        rewrite: Callable[[ast.Module], ast.Module] | None = None,
    ) -> None:
        self.modules = dict(modules)
        self._root = root
        self._builtins = {**vars(builtins), **(names or {}), "__import__": self._import}
        self._rewrite = rewrite

    def run(self, source: Path, module: types.ModuleType) -> None:
        text = source.read_bytes()
        tree = self._rewrite(ast.parse(text, source)) if self._rewrite else text
        # Like MicroPython, leave annotations unevaluated: viper's `ptr32` is no Python name.
        flags = __future__.annotations.compiler_flag
        vars(module)["__builtins__"] = self._builtins
        exec(compile(tree, source, "exec", flags, dont_inherit=True), vars(module))

    def load(self, name: str) -> Any:
        if name in self.modules:
            return self.modules[name]
        package, _, leaf = name.rpartition(".")
        parent = self.load(package) if package else None
        if name in self.modules:  # its package has just imported it
            return self.modules[name]
        stem = self._root.joinpath(*name.split("."))
        source = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if not source.is_file():
            raise ImportError(f"no module named '{name}'")
        module = self.modules[name] = types.ModuleType(name)
        module.__package__ = name if stem.is_dir() else package
        try:
            self.run(source, module)
        except BaseException:
            del self.modules[name]
            raise
        if parent:
            setattr(parent, leaf, module)
        return module

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level:
            package = (globals or {})["__package__"].rsplit(".", level - 1)[0]
            name = f"{package}.{name}" if name else package
        top = name.partition(".")[0]
        if top not in self.modules and not (self._root / top).is_dir():
            return __import__(name, fromlist=fromlist or ())
        module = self.load(name)
        if not fromlist:
            return module if level else self.modules[top]
        for item in fromlist if isinstance(fromlist, tuple | list) else ():
            if item != "*" and not hasattr(module, item):
                setattr(module, item, self.load(f"{name}.{item}"))
        return module
