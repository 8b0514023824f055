"""Inner kernels that are compiled once, whatever whole numbers they are called with.

numba compiles a callee afresh for each constant, and for the first value of each loop's counter.
"""

from typing import Any, cast

import numba
from numba import types

from lotwise_solvers import jit
from lotwise_solvers.compiled import Function


def _general(dispatcher: Any) -> Any:
    # NUMBA_DISABLE_JIT leaves plain functions.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: template(
            tuple(map(types.unliteral, args)), kws
        )
    return dispatcher


def inner_kernel(function: Function) -> Function:
    return _general(jit.inner_kernel(function))


def inlined(function: Function) -> Function:
    return _general(jit.inlined(function))


def merged(function: Function) -> Function:
    """A part of its one caller. As a kernel it would have all that it calls compiled once more."""
    return cast(Function, numba.njit(inline="always")(function))
