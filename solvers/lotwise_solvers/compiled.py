"""How kernels are compiled. Only modules with kernels import this, since numba loads slowly."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from lotwise_solvers import loading
from lotwise_solvers.kernel_cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])
# Casts that kernels can use. To a type checker their results pass for plain integers.
signed: Any = np.int64
unsigned: Any = np.uint64


def kernel(function: Function) -> Function:
    """Compile on first use. Kernels are serial, since a fork dies after parallel numba."""
    return cast(Function, cached(numba.njit(nogil=True, error_model="numpy")(function), __name__))


def inline(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


class _Loading(event.Listener):
    def on_start(self, event: Any) -> None:
        loading.begin()

    def on_end(self, event: Any) -> None:
        loading.end()


class _Compiling(event.Listener):
    def on_start(self, event: Any) -> None:
        # Loading from the cache compiles a few of numba's own helpers, which is quick.
        if event.data["dispatcher"].py_func.__module__.startswith("lotwise_solvers"):
            loading.announce_compiling()

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compiler_lock", _Loading())
event.register("numba:compile", _Compiling())
