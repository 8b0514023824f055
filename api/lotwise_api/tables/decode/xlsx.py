"""The cells of an .xlsx workbook, read as a stream.

calamine is quicker, but it gives #REF! and uncalculated formulas as empty cells, which would count
as no demand, drops the zeros of an id shown as 007, and takes memory for every empty cell between
the first and the last.
"""

import bisect
import datetime
import posixpath
import re
from collections.abc import Callable
from functools import cache
from typing import IO, Any, NamedTuple
from xml.parsers import expat

from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.sheet import MOST_CELLS, UNCALCULATED, Cell, Clock, Sheet

Opener = Callable[[str], IO[bytes]]
Attributes = dict[str, str]
Style = Callable[[float], Cell]


class Styles(NamedTuple):
    # By a style's number, how it changes what a number in a cell means.
    meanings: dict[str, Style]
    struck: set[str]


EPOCH = datetime.datetime(1899, 12, 30)
_EPOCH_1904 = datetime.datetime(1904, 1, 1)
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)}
_CLOCK_FORMATS = {*range(18, 22), 45, 46, 47}
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|general', re.IGNORECASE)
_ESCAPE = re.compile(r"_x(?![dD][89a-fA-F])([0-9a-fA-F]{4})_")
_MOST_AREA = 200_000_000
_MOST_DEPTH = 100


class _Part:
    """Walks one XML part. ``texts`` gathers what stands in its value and text elements."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._open: list[str] = []
        self._parser = expat.ParserCreate()

    def read(self, stream: IO[bytes]) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        with stream:
            while chunk := stream.read(1 << 22):
                parser.Parse(chunk)
        parser.Parse(b"", True)

    def _doctype(self, *_: Any) -> None:
        raise ValueError("a workbook declares no entities")

    def _start(self, name: str, attributes: Attributes) -> None:
        tag, parents = name.rpartition(":")[2] if ":" in name else name, self._open
        # The text under rPh is a guide to pronunciation, not part of the cell.
        if tag == "v" or (tag == "t" and "rPh" not in parents):
            self._parser.CharacterDataHandler = self.texts.append
        elif len(parents) > _MOST_DEPTH:
            raise ValueError("nested too deeply")
        else:
            self.start(tag, attributes)
        parents.append(tag)

    def _end(self, name: str) -> None:
        tag = self._open.pop()
        if tag == "v" or tag == "t":
            self._parser.CharacterDataHandler = None
        else:
            self.end(tag)

    def start(self, tag: str, attributes: Attributes) -> None:
        pass

    def end(self, tag: str) -> None:
        pass


class _Listing(_Part):
    """The attributes of a small part's elements, by parent and tag."""

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__()
        self.found: dict[str, list[Attributes]] = {}
        self.fonts, self.struck_fonts = 0, set[str]()
        self.read(stream)

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("font", "strike") and "fonts" in self._open:
            self.fonts += tag == "font"
            if tag == "strike" and attributes.get("val") not in ("0", "false"):
                self.struck_fonts.add(str(self.fonts - 1))
        elif self._open and attributes:
            local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
            self.found.setdefault(f"{self._open[-1]}/{tag}", []).append(local)
        elif tag == "xf":
            self.found.setdefault(f"{self._open[-1]}/xf", []).append({})

    def __getitem__(self, path: str) -> list[Attributes]:
        return self.found.get(path, [])


def _text(text: str) -> str:
    return (_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text).strip()


class _Strings(_Part):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if tag == "si":
            self.strings.append(_text("".join(self.texts)))
            self.texts.clear()


@cache
def _column(name: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", name):
        raise ValueError(name)
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(name[::-1])) - 1


def _position(address: str) -> tuple[int, int]:
    name = address.rstrip("0123456789")
    return int(address[len(name) :]), _column(name)


class _Cells(_Part):
    def __init__(self, sheet: Sheet, strings: list[str], styles: Styles, room: int):
        super().__init__()
        self.sheet, self.strings, self.room = sheet, strings, room
        self.styles, self.struck = styles
        # The formulas whose stored result is 0, and whether any has another.
        self.zeros: list[tuple[list[Cell], int]] = []
        self.calculated = False
        self.row: list[Cell] = []
        self.number, self.column = 0, -1
        self.cell: Attributes = {}
        self.formula = self.row_hidden = False
        self.hidden_rows = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.cell, self.formula = attributes, False
            address = attributes.get("r")
            self.column = _column(address.rstrip("0123456789")) if address else self.column + 1
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.number, self.column = int(attributes.get("r", self.number + 1)), -1
            self.row_hidden = attributes.get("hidden") in ("1", "true")
        elif tag == "mergeCell":
            self._fill_down(attributes["ref"])

    def end(self, tag: str) -> None:
        if tag == "c":
            if (self.texts or self.formula) and (value := self._value()) != "":
                if self.formula and value == 0:
                    self.zeros.append((self.row, self.column))
                elif self.formula and value != UNCALCULATED:
                    self.calculated = True
                if self.struck and self.cell.get("s") in self.struck:
                    self.sheet.struck.add((self.number, self.column))
                if (gap := self.column - len(self.row)) < 0:
                    self.row[self.column] = value
                    return
                self._spend(gap + 1)
                self.row += [""] * gap
                self.row.append(value)
        elif tag == "row" and self.row:
            self.sheet.add(self.number, self.row)
            self.hidden_rows += self.row_hidden
            self.row = []
            if self.number * self.sheet.width > _MOST_AREA:
                last = len(self.sheet.rows) - 1
                message = "The sheet is too large, as it reaches this far. Delete stray cells."
                refuse(self.sheet.place(last, len(self.sheet.rows[last]) - 1), message)

    def _spend(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            refuse(FILE, f"The workbook is too large: over {MOST_CELLS:,} cells. Split it.")

    def _value(self) -> Cell:
        text, kind = "".join(self.texts), self.cell.get("t", "n")
        self.texts.clear()
        if not text:
            return "" if kind == "str" else UNCALCULATED
        if kind == "n":
            try:
                number = float(text)
            except ValueError:
                return _text(text)
            style = self.styles.get(self.cell.get("s", "0"))
            return style(number) if style else number
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "TRUE" if text.strip() in ("1", "true") else "FALSE"
        return _text(text)

    def _fill_down(self, area: str) -> None:
        """Text merged over several rows holds for each. What a number does depends on its role."""
        first, _, last = area.partition(":")
        (top, column), (bottom, _) = _position(first), _position(last or first)
        numbers = self.sheet.numbers
        span = range(bisect.bisect_left(numbers, top), bisect.bisect(numbers, bottom))
        rows = self.sheet.rows[span.start : span.stop]
        self._spend(len(rows))
        if len(rows) < 2 or column >= len(rows[0]):
            return
        self.sheet.merged.append((span, column))
        if not isinstance(rows[0][column], float):
            for row in rows[1:]:
                row += [""] * (column + 1 - len(row))
                row[column] = rows[0][column]


def _dated(epoch: datetime.datetime) -> Style:
    def date(serial: float) -> Cell:
        if not 0 < serial < (datetime.datetime.max - epoch).days + 1 - 1e-5:
            return serial
        moment = epoch + datetime.timedelta(seconds=round(serial * 86_400))
        return moment if moment.time() != datetime.time() else moment.date()

    return date


def _padded(digits: int) -> Style:
    return lambda number: f"{number:0{digits}.0f}" if number.is_integer() else number


def _styles(listing: _Listing, epoch: datetime.datetime) -> Styles:
    formats: dict[str, Style | None] = dict.fromkeys(map(str, _DATE_FORMATS), _dated(epoch))
    formats |= dict.fromkeys(map(str, _CLOCK_FORMATS), Clock)
    for entry in listing["numFmts/numFmt"]:
        code, style = entry.get("formatCode", "")[:255], None
        if re.fullmatch("0{2,30}", code):
            style = _padded(len(code))
        elif re.search("[dy]|mmm", _LITERALS.sub("", code), re.IGNORECASE):
            style = _dated(epoch)
        elif re.search(r"[hm]\]?:[ms]", code, re.IGNORECASE):
            style = Clock
        formats[entry["numFmtId"]] = style
    used = (formats.get(entry.get("numFmtId", "0")) for entry in listing["cellXfs/xf"])
    fonts = enumerate(entry.get("fontId") for entry in listing["cellXfs/xf"])
    return Styles(
        {str(number): style for number, style in enumerate(used) if style},
        {str(number) for number, font in fonts if font in listing.struck_fonts},
    )


def _doubt_formulas(book: _Listing, read: list[_Cells]) -> None:
    """Programs that cannot calculate store 0 for every formula, and ask Excel to do it later."""
    settings = next(iter(book["workbook/calcPr"]), {})
    asked = {settings.get("fullCalcOnLoad"), settings.get("forceFullCalc")} & {"1", "true"}
    calculated = any(cells.calculated for cells in read)
    for cells in read:
        if asked and not calculated:
            for row, column in cells.zeros:
                row[column] = UNCALCULATED
        elif settings.get("calcMode") == "manual" and (cells.calculated or cells.zeros):
            cells.sheet.notes.append(
                f"{cells.sheet.title}: formulas are calculated only on request, so their results "
                "may be old. Press F9 in Excel before saving."
            )


def read_xlsx(open_part: Opener) -> list[Sheet]:
    book = _Listing(open_part("xl/workbook.xml"))
    system = [entry.get("date1904") for entry in book["workbook/workbookPr"]]
    epoch = _EPOCH_1904 if {"1", "true"}.intersection(system) else EPOCH
    parts: dict[str, dict[str, str]] = {}
    for link in _Listing(open_part("xl/_rels/workbook.xml.rels"))["Relationships/Relationship"]:
        path = posixpath.normpath(posixpath.join("xl", link["Target"])).lstrip("/")
        parts.setdefault(link["Type"].rpartition("/")[2], {})[path] = link["Id"]
    strings, styles = _Strings(), Styles({}, set())
    for path in list(parts.get("sharedStrings", ()))[:1]:
        strings.read(open_part(path))
    for path in list(parts.get("styles", ()))[:1]:
        styles = _styles(_Listing(open_part(path)), epoch)
    paths = {link: path for path, link in parts.get("worksheet", {}).items()}
    read, room = [], MOST_CELLS
    for entry in book["sheets/sheet"]:
        if path := paths.pop(entry["id"], ""):
            hidden = entry.get("state", "visible") != "visible"
            sheet = Sheet(name=entry["name"][:100] or "1", hidden=hidden)
            cells = _Cells(sheet, strings.strings, styles, room)
            cells.read(open_part(path))
            if count := cells.hidden_rows:
                sheet.notes.append(f"{sheet.title}: hidden or filtered rows ({count}) were read.")
            room = min(cells.room, room - len(sheet.rows) * sheet.width)
            read.append(cells)
    _doubt_formulas(book, read)
    return [cells.sheet.squared() for cells in read]
