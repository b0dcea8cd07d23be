"""Lets a package offer many names, and import each only when it is first used."""

import ast
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

# Two threads that enter one package by different modules can deadlock Python's own import locks.
_importing = threading.RLock()


def attach(
    package: dict[str, Any],
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return `__getattr__`, `__dir__` and `__all__` for the package that has these globals.

    Its names are those that it imports under `if TYPE_CHECKING`, where editors and mypy see them.
    """
    modules = _declared_in(Path(package["__file__"]))

    def get(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        with _importing:
            return package.setdefault(name, getattr(import_module(modules[name]), name))

    return get, lambda: sorted({*package, *modules}), sorted(modules)


def _declared_in(file: Path) -> dict[str, str]:
    """Return the module of each name that is imported in a file's `if` block."""
    statements = ast.parse(file.read_bytes()).body
    [block] = (statement for statement in statements if isinstance(statement, ast.If))
    return {
        alias.name: line.module
        for line in block.body
        if isinstance(line, ast.ImportFrom) and line.module
        for alias in line.names
    }
