"""The text in a cell: ids as they were meant, and values as a message shows them."""

import datetime
import re
import unicodedata
from collections.abc import Collection
from itertools import islice

from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.sheet import UNCALCULATED, Cell
from lotwise_solvers.errors import shown

_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\0-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_ERROR = re.compile(r"#(N/A|NV|[A-Z/0¡¿_]{3,12}[!?]|#{2,})|Err:5\d\d")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
# What makes a spreadsheet take text for a formula, behind any apostrophes that guard against it.
FORMULA_START = re.compile(r"'*(\s*[-=+@＝＋－＠]|[\t\r])")


def text_of(cell: Cell) -> str:
    """What the cell shows, without stray spaces and characters that cannot be seen."""
    if isinstance(cell, datetime.date):
        return str(cell)
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", re.sub(r"\s+", " ", _UNSEEN.sub("", cell)))
    return cell.strip()


def quoted(cell: Cell) -> str:
    return shown(text_of(cell))


def some(names: Collection[str], most: int = 8) -> str:
    """The first few of many, for a note."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def refuse_error(text: str) -> None:
    if text == UNCALCULATED:
        raise Unreadable("Holds a formula with no result. Open the file in Excel, and save it.")
    if _ERROR.fullmatch(text):
        raise Unreadable(f"Shows the spreadsheet error {text[:20]}. Mend it, or type a value.")


def id_of(cell: Cell) -> str:
    """An id, without the marks that exports add to keep it text: ="007" and '007."""
    text = text_of(cell)
    refuse_error(text)
    if text.startswith('="') and text.endswith('"') and len(text) > 2:
        text = text[2:-1].strip()
    elif text.startswith("'") and (text[1:].isdecimal() or FORMULA_START.match(text[1:])):
        text = text[1:]
    if not text:
        raise Unreadable("Is empty. Every row needs its id.")
    if _ROUNDED_ID.fullmatch(text):
        raise Unreadable(
            f"{text} is a long id that a spreadsheet has rounded. Export the column as text."
        )
    return text
