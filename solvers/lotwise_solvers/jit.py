"""How kernels that allocate nothing are compiled. Many of them work on records."""

from functools import partial
from typing import Any

import numba
import numpy as np

from lotwise_solvers.compiled import Function
from lotwise_solvers.kernel_cache import cached

# One element of an array whose type `record` made. Its numbers are unsigned, which index faster.
# Cast with `signed`, they keep every kernel to one signature.
Record = Any

# Counting references to their arrays would cost these kernels more than their work.
_compile: Any = partial(numba.njit, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def cached_kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    return cached(_compile(nogil=True)(function), __name__)


def inner_kernel(function: Function) -> Function:
    """A kernel that only kernels call."""
    return _compile(no_cpython_wrapper=True)(function)


def inlined(function: Function) -> Function:
    """An inner kernel that is always compiled into its callers."""
    return _compile(no_cpython_wrapper=True, forceinline=True)(function)
