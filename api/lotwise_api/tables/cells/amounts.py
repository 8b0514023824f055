"""Numbers as people write them: 1,200.5 and 1.200,5, € 50, (5), and a dash for nothing."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from lotwise_api.tables.cells.text import quoted, refuse_error, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.sheet import Cell

_MONEY = r"[$€£¥₹₩₽]|r\$|usd|eur|gbp|chf|zł|kr\.?"
_PIECES = r"pcs?\.?|pieces?|ea|each|units?|stk?\.?"
_DRESSING = re.compile(rf"^([-+(]?) ?(?:{_MONEY}) ?| ?(?:{_MONEY}|{_PIECES})$|^'|^=\"|\"$")
_NOTHING = re.compile(r"[-–—]{0,3}")
_SIGNED = re.compile(r"\((.+)\)|-(.+)|(.+)-")
_EXPONENT = r"(?:e[-+]?\d+)?"


def _form(decimal: str, groups: str) -> re.Pattern[str]:
    # The second kind of grouping is the Indian: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?![,\d])"
    return re.compile(rf"\+?(?=\D?\d)({grouped}|\d*)(?:[{decimal}](\d*))?({_EXPONENT})", re.ASCII)


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}


class Ambiguous(Unreadable):
    """A cell reads two ways. One answer settles all such cells, so it is reported once."""


def denoised(number: float) -> float:
    """1949.000000000004 is 1949, as the spreadsheet showed it."""
    if number.is_integer() or not abs(number) < 1e9:
        return number + 0.0
    short = round(number * 1e6) / 1e6
    if short == number:
        return number
    return short if abs(number - short) < max(1e-10, 1e-13 * abs(number)) else number


def plain(number: float) -> int | float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    return re.sub(r"(?<=\d)[.,]-$", "", _DRESSING.sub(r"\1", text).strip())


def meanings(text: str) -> dict[str, float]:
    """The number that the text is with a decimal point, and with a decimal comma."""
    if len(text) > 400:
        return {}
    text, sign = _bare(text), ""
    if negative := _SIGNED.fullmatch(text):
        text, sign = negative[negative.lastindex or 0].strip(), "-"
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            whole = re.sub(r"\D", "", match[1])
            found[mark] = float(f"{sign}0{whole}.{match[2] or 0}{match[3]}")
    return found


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    plainly = len(cell) < 20 and cell.isascii() and cell.replace(".", "", 1).isdecimal()
    return plainly or (cell != "" and bool(meanings(text_of(cell))))


class Amounts(dict[Cell, float | None]):
    """The number in each cell, or None for an empty one. Each distinct cell is read once.

    1.200 has two meanings. The user's word settles it, or else the table's other numbers, which
    ``evidence`` gives, or else the commas between its cells, which leave the point for decimals.
    """

    def __init__(
        self,
        decimal: str | None,
        evidence: Callable[[], Iterable[Cell]] = tuple,
        *,
        usual: str | None = None,
    ) -> None:
        self.decimal, self.evidence, self.usual = decimal, evidence, usual
        self.notes: list[str] = []

    def __missing__(self, cell: Cell) -> float | None:
        number = cell if isinstance(cell, float) else self._read(cell)
        if number is not None and not math.isfinite(number):
            raise Unreadable(f"{quoted(cell)} is not a finite number.")
        self[cell] = None if number is None else denoised(number)
        return self[cell]

    def given(self, what: str, cell: Cell) -> float:
        """The number in a cell that may not be empty."""
        if (number := self[cell]) is None:
            raise Unreadable(f"The {what} is missing. Give it, or delete the row.")
        return plain(number)

    def _read(self, cell: Cell) -> float | None:
        if not isinstance(cell, str):
            raise Unreadable(f"Holds the date {cell}, not a number. Format the cell as a number.")
        whole, point, decimals = cell.partition(".")
        if (whole + decimals).isdecimal() and not (point and (self.decimal or len(decimals) == 3)):
            return float(cell)
        text = text_of(cell)
        if not (found := meanings(text)):
            if _NOTHING.fullmatch(_bare(text[:50])):
                return None
            refuse_error(text)
            remedy = "Leave only the number" if re.search(r"\d", text) else "Type one, or empty it"
            raise Unreadable(f"{quoted(cell)} is not a number. {remedy}.")
        if self.decimal and self.decimal not in found:
            raise Unreadable(f"{quoted(cell)} is not a number with --decimal {self.decimal}.")
        if self.decimal or len(set(found.values())) == 1:
            return found.get(self.decimal or "", next(iter(found.values())))
        return self._settle(text, found)

    def _settle(self, text: str, found: dict[str, float]) -> float:
        marks = self._marks or ({self.usual: ""} if self.usual else {})
        if len(marks) != 1:
            if marks:
                raise Ambiguous(
                    f"{text} can be read in two ways, and the table has both "
                    f"{' and '.join(marks.values())}. Write all its numbers one way."
                )
            raise Ambiguous(
                f"{text} is {found['point']:.15g} with --decimal point, and "
                f"{found['comma']:.15g} with --decimal comma. Say which."
            )
        (mark,) = marks
        if not self.notes and (mark == "comma" or "," in text):
            other = "point" if mark == "comma" else "comma"
            self.notes.append(
                f"{text} was read as {found[mark]:.15g}. If that is wrong, use --decimal {other}."
            )
        return found[mark]

    @cached_property
    def _marks(self) -> dict[str, str]:
        """Each decimal mark that some cell can only be read with, and such a cell."""
        marks: dict[str, str] = {}
        for cell in dict.fromkeys(self.evidence()):
            marked = isinstance(cell, str) and ("." in cell or "," in cell)
            if marked and len(found := meanings(text_of(cell))) == 1:
                marks.setdefault(next(iter(found)), text_of(cell))
        return marks
