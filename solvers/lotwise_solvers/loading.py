"""A clock that stands still while code is imported or compiled, which no time limit counts."""

import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType


class _State(threading.local):
    depth = 0
    since = 0.0
    lost = 0.0
    on_compile: Callable[[], None] | None = None


_state = _State()


def now() -> float:
    """Seconds on this thread's clock."""
    return (_state.since if _state.depth else time.perf_counter()) - _state.lost


def begin() -> None:
    if not _state.depth:
        _state.since = time.perf_counter()
    _state.depth += 1


def end() -> None:
    _state.depth -= 1
    if not _state.depth:
        _state.lost += time.perf_counter() - _state.since


def module(name: str) -> ModuleType:
    """Import a module, off the clock."""
    if name in sys.modules:
        return importlib.import_module(name)
    begin()
    try:
        return importlib.import_module(name)
    finally:
        end()


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if a kernel turns out not to be cached."""
    earlier, _state.on_compile = _state.on_compile, callback
    try:
        yield
    finally:
        _state.on_compile = earlier


def announce_compiling() -> None:
    callback, _state.on_compile = _state.on_compile, None
    if callback:
        callback()
