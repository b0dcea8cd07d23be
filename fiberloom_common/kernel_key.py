"""All that a kernel's machine code can depend on, as one hash.

Numba's own cache looks at a kernel's file alone. But it compiles in the kernels that are called,
the constants that are read and the layout of each tuple, wherever they are defined.
"""

import hashlib
import os
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

from fiberloom_common.by_reference import Reference

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, np.generic, np.dtype)
_LIBRARIES = {"_heapq", "builtins", "math", "numba", "numpy"}  # their versions are in the key
_NO_EFFECT_ON_CODE = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}


def kernel_key(dispatcher: Any, argument_types: Any) -> str:
    """The same for the same code, on any path and whatever its comments say."""
    compiler = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    processor = dispatcher.targetctx.codegen().magic_tuple()
    variables = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _NO_EFFECT_ON_CODE
    )
    settings = (str(numba.config.OPT), numba.config.BOUNDSCHECK)
    parts = _describe((dispatcher, tuple(argument_types)), frozenset(), set())
    text = repr((compiler, processor, variables, settings, list(parts)))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _describe(value: Any, names: frozenset[str], seen: set[int]) -> Iterator[object]:
    """`names` are those that the code at hand mentions: only they can be read from a module."""
    if isinstance(value, _PLAIN):
        yield type(value).__name__, repr(value)
    elif isinstance(value, tuple | frozenset):
        yield type(value).__name__, getattr(value, "_fields", len(value))
        for member in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _describe(member, names, seen)
    elif isinstance(value, np.ndarray):
        yield str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        yield sorted(value.targetoptions.items()), sorted(value.locals.items())
        yield from _describe(value.py_func, names, seen)
    elif isinstance(value, numba.types.Type):
        yield str(value)
        if isinstance(value, numba.types.BaseTuple):
            members = (getattr(value, "instance_class", None), *value.types)
            yield from _describe(members, names, seen)
        elif isinstance(value, Reference):
            yield from _describe(value.tuple_type, names, seen)
    elif _library(value) in _LIBRARIES:
        yield _library(value), getattr(value, "__name__", None) or repr(value)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", ())
        yield from _describe(tuple(getattr(value, "_field_defaults", {}).items()), names, seen)
    elif isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType):
        for name in sorted(names & vars(value).keys()):
            yield from _describe((name, vars(value)[name]), names - {name}, seen)
    else:
        raise TypeError(f"A kernel depends on {value!r}, whose changes its cache cannot see.")


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    if id(function) in seen:
        return
    seen.add(id(function))
    codes = list(_codes(function.__code__))
    names = frozenset(name for code in codes for name in code.co_names)
    for code in codes:
        yield code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames
        yield code.co_argcount
        constants = tuple(c for c in code.co_consts if not isinstance(c, CodeType))
        yield from _describe(constants, names, seen)
    scope = function.__globals__
    read = tuple((name, scope[name]) for name in sorted(names & scope.keys()))
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((read, enclosed, function.__defaults__), names, seen)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _library(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0]
    return str(getattr(value, "__module__", None) or "").partition(".")[0]
