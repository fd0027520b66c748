"""How kernels are compiled and cached, and the arrays that they write to.

Mark a function with `entry_point` if Python calls it, and with `kernel` if only compiled code does.
Much of this module serves one promise: on one machine, a seed always gives the same draws.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

# These flags let the compiler fuse and reorder arithmetic, multiply by reciprocals, and ignore the
# sign of zero. Full fastmath would also delete the NaN and infinity checks that detect divergences.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
_GAP_BYTES = 1024
_ALIGNMENT = 64  # Bytes: one cache line, and one vector of eight floats.


def _compiled(function: Function, **options: bool) -> Function:
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **options, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function into the kernels that call it.

    Inlining lets their loops vectorise. It also leaves one copy of the machine code: otherwise
    a fresh compilation and its cached copy round differently, and give different draws.
    """
    # Without Numba's runtime it cannot allocate, and spends no time on counting references.
    return _compiled(function, forceinline=True, _nrt=False)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    folder = cache_folder()
    if folder is None:
        return _compiled(function)
    # Numba reads its cache folder when a function is decorated, and has no option for it.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return _compiled(function, cache=True)
    finally:
        numba.config.CACHE_DIR = previous


def scratch(shape: int | tuple[int, ...], dtype: DTypeLike = np.float64) -> Any:
    """Zeros for a kernel to write to, with empty memory on both sides.

    A vectorised loop falls back on a scalar one, which rounds differently, when its arrays
    happen to lie close together. The gap keeps the draws independent of the allocator.
    """
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + 2 * _GAP_BYTES + _ALIGNMENT, np.uint8)
    to_boundary = -buffer.ctypes.data % _ALIGNMENT
    start = _GAP_BYTES + to_boundary
    return buffer[start : start + size].view(dtype).reshape(shape)


def source_digest(folder: Path) -> str:
    """A hash of the kernels in `folder`, and of the other files whose constants are compiled in.

    It names the cache, because Numba itself notices changes only in an entry point's own file.
    """
    model = [folder.parent / "model" / name for name in ("_parameters.py", "_priors.py")]
    sources = [*sorted(folder.glob("*.py")), folder.parent / "_common.py", *model]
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
