"""Hot loops compiled by numba, and kept in the cache folder between runs."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from common import settings

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call. Kernels release the GIL, so threads run them side by side."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It counts no references either, which is slow in threads."""
    return _compiled(function, _nrt=False)


def inline(function: Function) -> Function:
    """A few lines that are compiled into the kernels that call them."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def folded(function: Function) -> Function:
    """A longer function for kernels alone. LLVM folds it in, since passing many arrays is slow."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **unwrapped)(function))


def _compiled(function: Function, **options: bool) -> Function:
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(function.__module__))
    try:
        compile_later = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
        return cast(Function, compile_later(function))
    finally:
        numba.config.CACHE_DIR = previous


@cache
def _cache_folder(module: str) -> Path:
    # Numba only notices edits to a kernel's own file, not to the kernels that it calls.
    digest = hashlib.sha256()
    for source in sorted(_kernel_modules(module)):
        digest.update(Path(str(sys.modules[source].__file__)).read_bytes())
    return settings.cache() / "kernels" / digest.hexdigest()[:16]


def _kernel_modules(module: str) -> set[str]:
    """The module, and every module whose kernels it can reach."""
    imported = {
        value.py_func.__module__
        for value in vars(sys.modules[module]).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    }
    return {module}.union(*map(_kernel_modules, imported - {module}))
