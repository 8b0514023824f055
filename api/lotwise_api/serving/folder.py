"""The data folder of the embedded store."""

import fcntl
import os
import re
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lotwise_api.serving.errors import CannotStart

# After kill -9 of a service, its store holds the lock a moment longer.
_LOCK_SECONDS = 2.0
# A socket's path has at most 103 bytes on macOS, and must also pass through URLs.
_SOCKET_PATH = re.compile(r"[\w./-]{1,100}", re.ASCII)


def store_folder(data: Path) -> Path:
    return data.absolute() / "store"


@contextmanager
def locked(data: Path) -> Iterator[int]:
    """Yields the lock's descriptor. The lock lasts while any process that inherited it lives."""
    try:
        store_folder(data).mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(store_folder(data) / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as fault:
        raise CannotStart(
            f"Cannot keep data in {data}: {fault.strerror}. Choose another folder with --data."
        ) from None
    try:
        _acquire(lock, data)
        yield lock
    finally:
        os.close(lock)


def _acquire(lock: int, data: Path) -> None:
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            if time.monotonic() > deadline:
                holder = os.pread(lock, 20, 0).decode(errors="replace").strip()
                raise CannotStart(
                    f"The data folder {data} is already in use by another Lotwise "
                    f"(process {holder}). Stop that one, or choose another folder with --data."
                ) from None
            time.sleep(0.05)
    # The number only serves a message, and the disk may be full.
    with suppress(OSError):
        os.pwrite(lock, f"{os.getpid():<19}\n".encode(), 0)


@contextmanager
def socket_path(data: Path) -> Iterator[Path]:
    """Where the store listens: in its folder, or behind a link there if that path will not do."""
    usual = store_folder(data) / "socket"
    _remove_socket(usual)
    path = usual
    if not _SOCKET_PATH.fullmatch(str(usual)):
        roomy = _SOCKET_PATH.fullmatch(f"{tempfile.gettempdir()}/lotwise-12345678/socket")
        path = Path(tempfile.mkdtemp(prefix="lotwise-", dir=None if roomy else "/tmp"), "socket")
        usual.symlink_to(path)
    try:
        yield path
    finally:
        _remove_socket(usual)


def _remove_socket(usual: Path) -> None:
    """A socket that still answers is another service's, whose folder this one is a copy of."""
    if usual.is_symlink() and (far := usual.readlink()).parent.name.startswith("lotwise-"):
        with socket.socket(socket.AF_UNIX) as probe, suppress(OSError):
            if probe.connect_ex(str(far)) != 0:
                far.unlink(missing_ok=True)
                far.parent.rmdir()
    usual.unlink(missing_ok=True)
