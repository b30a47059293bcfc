"""The decorators that compile kernels, and where their machine code is cached.

Numba's cache does not notice an edit to a callee in another file. So kernels call only kernels of their own folder
and of `nominal.simd`, and the cache is keyed on all the sources in both.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from nominal.linking import KernelCompiler, LanesKernelCompiler, RoutineCompiler, ignore_constants, numba_settings

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, while infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}
_ROUTINE = {"pipeline_class": RoutineCompiler, "_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock and may allocate."""
    return _compile(function, cached=True, pipeline_class=KernelCompiler, nogil=True)


def lanes_kernel(function: Function) -> Function:
    """A `kernel` that is vectorised by hand. Its loops are short, so LLVM neither vectorises nor unrolls them."""
    return _compile(function, cached=True, pipeline_class=LanesKernelCompiler, nogil=True)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, and so pays for no reference counting."""
    return _compile(function, cached=False, **_ROUTINE)


def inlined(function: Function) -> Function:
    """A `routine` small or hot enough to be merged into its callers."""
    return _compile(function, cached=False, **_ROUTINE, forceinline=True)


def _compile(function: Function, cached: bool, **options: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)).parent) if cached else None
    with numba_settings(CACHE_DIR=folder or ""):
        compiler = cast(Any, numba.njit)(
            cache=bool(folder), fastmath=_FAST_MATH, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, ignore_constants(compiler(function)))


@cache
def _cache_folder(sources: Path) -> str | None:
    """A writable folder named after the sources, or None where nothing can be written."""
    here = Path(__file__)
    files = [here, here.with_name("linking.py"), *sorted(here.parent.glob("simd/*.py")), *sorted(sources.glob("*.py"))]
    key = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    for root in (os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", users_cache):
        if root and _is_writable(folder := Path(root, "robust-kernels", key)):
            return str(folder)
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
