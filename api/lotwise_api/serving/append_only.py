"""The files in which the embedded store keeps every change."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

_FOLDER, _MANIFEST = "appendonlydir", "appendonly.aof.manifest"
# Each change is one transaction, and ends with this.
_COMMIT = b"*1\r\n$4\r\nEXEC\r\n"


def exist(home: Path) -> bool:
    return (home / _FOLDER / _MANIFEST).exists()


def _listed(manifest: str) -> list[str]:
    """The snapshot and the files of changes, oldest first, without those that are history."""
    return re.findall(r"^file (\S+) seq \d+ type [bi]", manifest, re.MULTILINE)


def repair(home: Path, server: Path, say: Callable[[str], None]) -> None:
    """Cut off a last write that a power failure left garbled. Valkey itself drops a short one.

    Damage with whole changes after it is left alone, since cutting there would lose jobs.
    """
    if not exist(home) or not (names := _listed((home / _FOLDER / _MANIFEST).read_text())):
        return
    newest = home / _FOLDER / names[-1]
    # Under this name the server's binary is its checking tool.
    command = ["valkey-check-aof", str(newest)]
    report = subprocess.run(command, executable=server, capture_output=True, check=False)
    if report.returncode == 0 or not (sound := re.search(rb"ok_up_to=(\d+)", report.stdout)):
        return
    with newest.open("rb+") as changes:
        changes.seek(int(sound[1]))
        tail = changes.read()
        if tail.upper().count(_COMMIT) > 1:
            return
        kept = home / f"cut-{time.strftime('%Y%m%d-%H%M%S')}.aof"
        kept.write_bytes(tail)
        changes.truncate(int(sound[1]))
        os.fsync(changes.fileno())
    say(f"The store's last write was unfinished. Its {len(tail):,} bytes were moved to {kept}.")


def copy(home: Path, other_home: Path) -> None:
    """Copy the files as of one moment, even while a server appends to them or replaces them."""
    manifest = home / _FOLDER / _MANIFEST
    (other_home / _FOLDER).mkdir(mode=0o700, parents=True)
    while True:
        listing = manifest.read_text()
        with ExitStack() as stack:
            try:
                # An open file stays readable after a rewrite has deleted it.
                paths = [home / _FOLDER / name for name in _listed(listing)]
                sources = {path.name: stack.enter_context(path.open("rb")) for path in paths}
            except FileNotFoundError:
                if manifest.read_text() == listing:
                    raise
                continue
            for name, source in sources.items():
                with (other_home / _FOLDER / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
        (other_home / _FOLDER / _MANIFEST).write_text(listing)
        return
