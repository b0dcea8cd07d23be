"""Hot loops compiled by numba, and kept in the cache folder between runs."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, serialize, sigutils
from numba.core.runtime import rtsys

from fiberloom_common import settings
from fiberloom_common.errors import InputError
from fiberloom_common.files import write_file
from fiberloom_common.garbage import seldom_collecting
from fiberloom_common.kernel_key import kernel_key

Function = TypeVar("Function", bound=Callable[..., Any])

_CHECKSUM_BYTES = 32
_HASH_SECRET = b"_numba_hashsecret"


def kernel(function: Function) -> Function:
    """Compile on first call. Kernels release the GIL, so threads run them side by side."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It counts no references either, which is slow in threads."""
    return _cached(function, _nrt=False)


def inline(function: Function) -> Function:
    """A few lines that are compiled into the kernels that call them."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def folded(function: Function) -> Function:
    """A longer function for kernels alone. LLVM folds it in, since passing many arrays is slow."""
    return _for_kernels(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """As `folded`, but too long to be copied into every place that calls it."""
    return _for_kernels(function, forceinline=False)


def _for_kernels(function: Function, forceinline: bool) -> Function:
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compile_later = numba.njit(
        forceinline=forceinline, error_model="numpy", pipeline_class=_FoldingCompiler, **unwrapped
    )
    return cast(Function, compile_later(function))


class _FoldedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Only its callers are optimised and made into machine code, and not every level again."""

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WithoutEnvironments:
    """A function without machine code of its own has no address at which to store one."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, *_: object) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)


class _FoldingCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _FoldedLibrary(self.state.targetctx.codegen(), "folded")


def _cached(function: Function, **options: bool) -> Function:
    compile_later = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = compile_later(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _KernelCache(dispatcher)
        # Collecting the compiler's millions of small objects takes an eighth of its time.
        dispatcher.compile = seldom_collecting()(dispatcher.compile)
    return cast(Function, dispatcher)


class _KernelCache:
    """Takes the place of numba's cache: one file for each key, headed by its checksum.

    A file that is missing, damaged or cannot be written costs a compilation, and nothing else.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @property
    def cache_path(self) -> Path:
        return settings.cache() / "kernels"

    def load_overload(self, signature: Any, context: Any) -> Any:
        file = self._file(signature)
        try:
            content = file.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(file, payload):
            return None
        # Numba's own cache first imports all that numba can compile, which takes 0.3 s. Machine
        # code needs only the runtime and, if it hashes texts, Python's secret for that.
        rtsys.initialize(context)
        if _HASH_SECRET in payload:
            context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process alone
            return
        file, payload = self._file(signature), serialize.dumps(compiled._reduce())
        with suppress(OSError, InputError):
            write_file(file, _checksum(file, payload) + payload)

    def _file(self, signature: Any) -> Path:
        key = kernel_key(self._dispatcher, sigutils.normalize_signature(signature)[0])
        return self.cache_path / f"{self._dispatcher.py_func.__name__}-{key}.bin"


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()
