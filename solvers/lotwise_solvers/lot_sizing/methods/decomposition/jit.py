"""Kernels that call each other across the files of this package.

numba renews a cached kernel only when the kernel's own file changes. A `cached_kernel` is therefore
cached under a name that holds a digest of all the files whose kernels it can reach.
"""

import hashlib
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from lotwise_solvers.compiled import Function

# One element of an array whose type `record` made. Its numbers are unsigned, which index faster.
# Cast with `signed`, they keep every kernel to one signature.
Record = Any

# These kernels allocate nothing, and counting references to their arrays would cost more than
# their work.
_compile: Any = partial(numba.njit, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def _digest(module: str) -> str:
    modules = [module]
    for name in modules:
        reached = {
            value.__module__ for value in vars(sys.modules[name]).values() if is_jitted(value)
        }
        modules += sorted(reached - set(modules))
    sources = (Path(str(sys.modules[name].__file__)).read_bytes() for name in modules)
    return hashlib.sha256(b"".join(sources)).hexdigest()[:10]


def cached_kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    function.__qualname__ += f"_{_digest(function.__module__)}"
    return _compile(cache=True, nogil=True)(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that only kernels call."""
    return _compile(no_cpython_wrapper=True)(function)


def inlined(function: Function) -> Function:
    """An inner kernel that is always compiled into its callers."""
    return _compile(no_cpython_wrapper=True, forceinline=True)(function)
