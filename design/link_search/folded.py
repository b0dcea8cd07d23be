"""A decorator for the inner functions of this search's kernels."""

from typing import cast

import numba

from common.kernels import Function


def folded(function: Function) -> Function:
    """For kernels alone to call. LLVM folds it in, since passing many arrays is slow."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **unwrapped)(function))
