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
_COMMAND = re.compile(rb"\*(\d{1,9})\r\n")
_ARGUMENT = re.compile(rb"\$(\d{1,10})\r\n")
# The start of a command, wherever it stands, or the end of a transaction.
_LANDMARK = re.compile(rb"\*\d+\r\n\$\d+\r\n[A-Za-z]+\r\n|EXEC\r\n")
# What a header is cut down to when the file ends within it.
_STUMP = re.compile(rb"([*$](\d+\r?)?)?")


def exist(home: Path) -> bool:
    return (home / _FOLDER / _MANIFEST).exists()


def _listed(manifest: str) -> list[str]:
    """The snapshot and the files of changes, oldest first, without those that are history."""
    return re.findall(r"^file (\S+) seq \d+ type [bi]", manifest, re.MULTILINE)


def _read_command(tail: bytes, at: int) -> tuple[int | None, bool]:
    """Where the command ends, if it is whole. If not, whether it is sound as far as it goes."""
    if not (header := _COMMAND.match(tail, at)):
        return None, bool(_STUMP.fullmatch(tail, at))
    at = header.end()
    for _ in range(int(header[1])):
        if not (argument := _ARGUMENT.match(tail, at)):
            return None, bool(_STUMP.fullmatch(tail, at))
        at = argument.end() + int(argument[1]) + 2
        if tail[at - 2 : at] != b"\r\n":
            return None, at > len(tail)
    # EXEC alone has no arguments, so a command of one word after MULTI is a garbled EXEC.
    return (at, True) if int(header[1]) > 1 else (None, False)


def is_unfinished(tail: bytes) -> bool:
    """Whether what follows the last sound change is one write that never reached its end.

    Nobody was told that such a write had succeeded. A change is a transaction, or else one bare
    command, since a script that writes only once is not wrapped.
    """
    # A file system may leave zeros where the data had not arrived.
    tail = tail.rstrip(b"\0")
    opening = b"*1\r\n$5\r\nMULTI\r\n"
    at = len(opening) if tail.startswith(opening) else 0
    end, sound = _read_command(tail, at)
    if end is not None and at == 0:
        return False
    while end is not None:
        at = end
        end, sound = _read_command(tail, at)
    # A garbled length makes all that follows look like one argument that was cut short.
    if _LANDMARK.search(tail, at + 1):
        return False
    return sound or not tail.endswith(b"\r\n")


def repair(home: Path, server: Path, say: Callable[[str], None]) -> str | None:
    """Cut off a last write that a crash left unfinished. Returns what else is wrong, if anything.

    Damage to a change that was finished is left alone, since cutting there would lose jobs.
    """
    if not exist(home) or not (names := _listed((home / _FOLDER / _MANIFEST).read_text())):
        return None
    newest = home / _FOLDER / names[-1]
    # Under this name the server's binary is its checking tool.
    command = ["valkey-check-aof", str(newest)]
    report = subprocess.run(command, executable=server, capture_output=True, check=False)
    if report.returncode == 0 or not (sound := re.search(rb"ok_up_to=(\d+)", report.stdout)):
        return None
    with newest.open("rb+") as changes:
        changes.seek(length := int(sound[1]))
        tail = changes.read()
        if not is_unfinished(tail):
            return f"{newest} is sound up to byte {length}, and {len(tail):,} bytes follow."
        kept = home / f"cut-{time.strftime('%Y%m%d-%H%M%S')}.aof"
        try:
            kept.write_bytes(tail)
            fate = f"moved to {kept}"
        except OSError as fault:
            kept.unlink(missing_ok=True)
            fate = f"dropped ({fault.strerror})"
        changes.truncate(length)
        os.fsync(changes.fileno())
    say(f"The store's last write was unfinished. Its {len(tail):,} bytes were {fate}.")
    return None


def remove_drafts(home: Path) -> None:
    """A server that dies while it compacts its files leaves a draft as large as all its data."""
    for draft in home.glob("temp-rewriteaof-*.aof"):
        draft.unlink(missing_ok=True)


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
