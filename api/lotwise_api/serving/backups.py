"""Backup files, of the embedded store or of any Redis."""

import gzip
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

from lotwise_api.serving import append_only, folder
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.settings import Settings
from lotwise_workers.store import backup
from lotwise_workers.store.errors import Conflict

_GZIP = b"\x1f\x8b"


@contextmanager
def _still_copy(data: Path) -> Iterator[str]:
    """A second server on a copy of the folder, which spares the service any pause."""
    home = folder.store_folder(data)
    if not append_only.exist(home):
        raise Conflict(
            f"{data} holds no Lotwise data. Name the folder with --data, or set LOTWISE_REDIS_URL."
        )
    with tempfile.TemporaryDirectory(prefix="lotwise-") as scratch:
        append_only.copy(home, folder.store_folder(Path(scratch)))
        with embedded_store(Path(scratch), 0, lambda line: None) as url:
            yield url


def write_backup(settings: Settings, file: Path) -> None:
    """The file appears whole or not at all, and only its owner can read it."""
    external = settings.redis_url
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(dir=file.parent, prefix="."))
        draft = Path(scratch, file.name)
        draft.touch(0o600)
        url = external or stack.enter_context(_still_copy(settings.data))
        packed = file.suffix == ".gz"
        with gzip.open(draft, "wt", compresslevel=6) if packed else draft.open("w") as lines:
            lines.writelines(f"{line}\n" for line in backup.dump(url, in_use=bool(external)))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(file)


def _lines(file: Path) -> Iterator[str]:
    with file.open("rb") as start:
        packed = start.read(2) == _GZIP
    try:
        with gzip.open(file, "rt") if packed else file.open() as lines:
            yield from lines
    except (EOFError, gzip.BadGzipFile, zlib.error) as fault:
        raise ValueError(fault) from None


def restore_backup(settings: Settings, file: Path, say: Callable[[str], None]) -> None:
    backup.verify(_lines(file))
    external = settings.redis_url
    with nullcontext(external) if external else embedded_store(settings.data, 0, say) as url:
        backup.load(url, _lines(file))
