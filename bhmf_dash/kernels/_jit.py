"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would delete the NaN and infinity checks that detect divergences.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile a function that other kernels call."""
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a scalar function into its callers, so that their loops vectorise."""
    return cast(Function, numba.njit(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    folder = cache_folder()
    if folder is None:
        return kernel(function)
    # Numba reads its cache folder when a function is decorated, and has no option for it.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def source_digest(folder: Path) -> str:
    """A hash of every source that is compiled in: Numba watches only the entry point's file."""
    sources = [*sorted(folder.glob("*.py")), folder.parent / "_common.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Where this version of the kernels is cached, or None if that cannot be written."""
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("bhmf-dash", appauthor=False)
    try:
        folder = Path(root) / f"kernels-{source_digest(Path(__file__).parent)}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
