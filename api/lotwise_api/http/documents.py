"""Parsing JSON from outside, once its shape is known to fit in memory."""

import json
from typing import Any

import numpy as np

from lotwise_api.http import context
from lotwise_api.http.errors import ApiError
from lotwise_api.tables import read_json
from lotwise_api.tables.decode.text import decode
from lotwise_api.tables.faults import FILE
from lotwise_solvers.errors import Error, InvalidProblem, error, pointer

# Parsed, JSON can take thirty times its size. These keep that to some hundreds of megabytes.
MOST_CONTAINERS = 1_000_000
MOST_TEXTS = 3_000_000
MOST_VALUES = 10_000_000

_PIECE = 1 << 20
_NOT_MARKS = bytes(set(range(256)) - set(b'"[]{},'))


def parse(data: bytes, encoding: str | None = None, *at: str) -> Any:
    try:
        check_shape(data, encoding)
        return read_json(data, encoding)
    except InvalidProblem as invalid:
        raise InvalidProblem(_reworded(fault, at) for fault in invalid.errors) from None


def _reworded(fault: Error, at: tuple[str, ...]) -> Error:
    """The reader speaks of a file and its flag. Here they are a body and its Content-Type."""
    message = fault["message"].replace("with --encoding.", "as in --encoding cp1252.")
    said = {**fault, "message": message.replace("--encoding ", "charset=")}
    if said.get("place") in (FILE, "--encoding"):
        del said["place"]
    return said | {"pointer": pointer(*at)}


def check_shape(data: bytes, encoding: str | None = None) -> None:
    """Refuse JSON that is too deep or has too many parts, without parsing it."""
    deepest = context.settings().max_nesting
    if encoding or json.detect_encoding(data) not in ("utf-8", "utf-8-sig") or b"\0" in data[:400]:
        data = decode(data, encoding, guess=False)[0].encode(errors="replace")
    if len(data) <= _PIECE and data.count(b"[") + data.count(b"{") <= deepest:
        return
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS)
    depth = containers = values = quotes = 0
    for start in range(0, len(marks), _PIECE):
        piece = np.frombuffer(marks[start : start + _PIECE], np.uint8)
        is_quote = piece == ord('"')
        structure = piece[np.logical_xor.accumulate(is_quote) == bool(quotes % 2)]
        opens = (structure == ord("[")) | (structure == ord("{"))
        closes = (structure == ord("]")) | (structure == ord("}"))
        levels = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32)
        if depth + levels.max(initial=0) > deepest:
            message = f"Is nested more than {deepest} levels deep, the limit."
            raise InvalidProblem([error([], message)])
        depth += int(levels[-1]) if len(levels) else 0
        quotes += int(is_quote.sum())
        containers += int(opens.sum())
        values += int((structure == ord(",")).sum())
        _check_count(containers, MOST_CONTAINERS, "objects and lists")
        _check_count(quotes // 2, MOST_TEXTS, "names and texts")
        _check_count(values, MOST_VALUES, "values")


def _check_count(count: int, most: int, kind: str) -> None:
    if count > most:
        raise ApiError(
            413,
            f"The JSON has more than {most:,} {kind}, the limit. "
            "Give a constant series as one number, or split the plant.",
        )
