"""Text for the terminal. Nothing that a user wrote can become a control sequence."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any


def printable(text: object) -> str:
    if (text := str(text)).isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def say(message: object = "") -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def write(line: object = "") -> None:
    """One line on standard output."""
    print(printable(line), flush=True)


def write_json(document: Any) -> None:
    layout: dict[str, Any] = {"indent": 2} if sys.stdout.isatty() else {"separators": (",", ":")}
    print(json.dumps(document, **layout), flush=True)


def money(value: float | None) -> str:
    return "" if value is None else f"{value:z,.2f}"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def cell_text(value: Any) -> str:
    if _is_number(value):
        return f"{value:z.3g}" if abs(value) < 0.01 else f"{value:,.3f}".rstrip("0").rstrip(".")
    if isinstance(value, list):
        return ", ".join(map(cell_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{printable(name)} {cell_text(inner)}" for name, inner in value.items())
    return "" if value is None else printable(value)


def write_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], *, right: Iterable[str] = ()
) -> None:
    """Numbers, and the columns named in ``right``, stand to the right. No cell is ever cut."""
    from rich.cells import cell_len

    rows, right = list(rows), set(right)
    to_right = [
        name in right or any(_is_number(row[k]) for row in rows) for k, name in enumerate(header)
    ]
    texts = [[cell_text(value) for value in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    texts.insert(1, ["-" * width for width in widths])
    for row in texts:
        gaps = (" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        cells = zip(row, gaps, to_right, strict=True)
        print("  ".join(gap + text if flush else text + gap for text, gap, flush in cells).rstrip())
    sys.stdout.flush()
