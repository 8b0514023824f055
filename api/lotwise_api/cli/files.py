"""The files that commands read and write."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from lotwise_api import tables
from lotwise_api.cli.failures import Failure, errors_in
from lotwise_api.cli.terminal import say

FORMATS = ("json", "csv", "xlsx", "html")


def read_bytes(file: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as fault:
        raise Failure(f"Cannot read {file}: {fault.strerror}.") from None


def read_file(
    file: Path,
    options: tables.ReadOptions,
    reader: Callable[[bytes, str, tables.ReadOptions], tables.Reading] = tables.read_problem,
) -> tables.Reading:
    """Read a problem or updates, and say how the file was understood."""
    with errors_in(file):
        reading = reader(read_bytes(file), file.name, options)
    for note in reading.notes:
        say(note)
    return reading


def format_of(file: Path) -> str:
    return file.suffix.lower().removeprefix(".")


def check_outputs(outputs: Iterable[Path] | None, source: Path | None = None) -> None:
    """Refuse before any work is done, so that no plan is lost to a typing error."""
    for file in outputs or ():
        if format_of(file) not in FORMATS:
            raise Failure(f"Cannot write {file}: the name must end in .json, .csv, .xlsx or .html.")
        if not file.parent.is_dir():
            raise Failure(f"Cannot write {file}: there is no folder {file.parent}.")
        if file.is_dir() or not os.access(file if file.exists() else file.parent, os.W_OK):
            raise Failure(f"Cannot write {file}: it is a folder, or is write-protected.")
        if source and source.exists() and file.exists() and file.samefile(source):
            raise Failure(f"Cannot write {file}: it is the input. Choose another name.")


def write_file(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as fault:
        raise Failure(f"Cannot write {file}: {fault.strerror}.") from None
    say(f"Wrote {file}.")


def export(
    format: str, problem: Mapping[str, Any], result: Mapping[str, Any], title: str | None = None
) -> bytes:
    if format == "json":
        return json.dumps(result, indent=2).encode() + b"\n"
    if format == "csv":
        return tables.result_csv(result)
    if format == "xlsx":
        return tables.result_workbook(problem, result)
    from lotwise_api.report import render

    return render(problem, result, title).encode(errors="replace")
