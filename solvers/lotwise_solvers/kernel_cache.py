"""Where compiled kernels are kept, and when they are stale. No fault of the cache fails a solve."""

import hashlib
import logging
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import caching
from numba.extending import is_jitted

log = logging.getLogger(__name__)


def _constants(value: Any) -> Iterator[str]:
    """What numba would build into a kernel that names this global."""
    if isinstance(value, int | float | str | np.generic | np.dtype):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.tolist()}"
    elif isinstance(value, tuple):
        yield from (text for each in value for text in _constants(each))
    elif isinstance(value, type) and issubclass(value, tuple):
        yield repr(getattr(value, "_fields", ()))


def _module_behind(value: Any) -> str | None:
    if is_jitted(value):
        return value.__module__
    # What a package holds depends on the order of imports.
    if isinstance(value, ModuleType) and not hasattr(value, "__path__"):
        return value.__name__ if value.__name__.startswith(f"{__package__}.") else None
    return None


@cache
def _digest(*modules: str) -> str:
    """Of these files, those whose kernels they can reach, and every constant that any imports."""
    reached, digest = list(modules), hashlib.sha256()
    for module in reached:
        digest.update(Path(str(sys.modules[module].__file__)).read_bytes())
        for name, value in vars(sys.modules[module]).items():
            if (other := _module_behind(value)) and other not in reached:
                reached.append(other)
            elif not name.startswith("__"):
                digest.update("".join(f"{name}={text};" for text in _constants(value)).encode())
    return digest.hexdigest()[:10]


class _TemporaryFolder(caching.UserWideCacheLocator):
    """The last resort, for a user who can write neither to the installation nor at home."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno

    def _root(self) -> Path:
        return Path(tempfile.gettempdir(), f"lotwise-kernels-{os.getuid()}")

    def get_cache_path(self) -> str:
        return str(self._root() / self.get_suitable_cache_subpath(self._py_file))

    def ensure_cache_path(self) -> None:
        self._root().mkdir(mode=0o700, exist_ok=True)
        found = self._root().lstat()
        # Loading a kernel runs its code, so nobody else may have a hand in the folder.
        if found.st_uid != os.getuid() or found.st_mode & 0o077 or not stat.S_ISDIR(found.st_mode):
            raise PermissionError(f"{self._root()} is not private.")
        super().ensure_cache_path()


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = [*caching.CacheImpl._locator_classes, _TemporaryFolder]  # noqa: RUF012


@cache
def _warn(cause: str) -> None:
    log.warning(
        "The compiled solvers cannot be kept (%s), so each start compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder with room that this user can write to.",
        cause,
    )


class _Cache(caching.FunctionCache):
    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # numba syncs no file, so a power cut can leave one short. Saving reads the index too.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as fault:
            _warn(getattr(fault, "strerror", None) or type(fault).__name__)


def cached(dispatcher: Any, *also: str) -> Any:
    """Keep a kernel on disk. ``also`` names further modules whose change must renew it.

    numba by itself renews a kernel only when the kernel's own file changes, so the name under which
    it is kept holds a digest of all that goes into it.
    """
    if (function := getattr(dispatcher, "py_func", None)) is None:
        # NUMBA_DISABLE_JIT leaves plain functions.
        return dispatcher
    function.__qualname__ += f"_{_digest(function.__module__, *also)}"
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        _warn("no folder is writable")
    return dispatcher
