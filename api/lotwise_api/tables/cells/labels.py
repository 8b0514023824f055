"""What one cell says of a period. What only its neighbours can settle is left open."""

import datetime
import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.sheet import Cell


class Form(Enum):
    """The comments give each form's ``parts``."""

    DAY = auto()  # year, month, day
    WEEK = auto()  # ISO year, week
    MONTH = auto()  # year, month
    NUMERIC = auto()  # 04/01/2027: as written, with a year of -1 if there is none
    YEAR_NUMBER = auto()  # 202701: year, and a month or a week
    MONTH_NUMBER = auto()  # Jan-27: month, and a year or a day
    DAY_MONTH = auto()  # 4-Jan: month, day
    FISCAL = auto()  # FY27 P3, 003.2027: year, and a number in the unit that is the ``mark``
    WEEK_OF_MONTH = auto()  # Jan W2: year or 0, month, week
    COUNT = auto()  # Week 3, March, Q1: a number, in the unit that is the label's ``mark``
    IMPOSSIBLE = auto()


class Label(NamedTuple):
    form: Form
    parts: tuple[int, ...] = ()
    mark: str = ""


# English, German, French, Spanish, Italian, Dutch, Portuguese, Swedish, Polish and Russian, without
# accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro styczen январь января",
    "february februar fevrier febrero febbraio februari fevereiro luty февраль февраля",
    "march marz maerz mrz mars marzo maart mrt marco marzec март марта",
    "april avril abril aprile kwiecien апрель апреля",
    "may mai mayo maggio mei maio maj маи мая",
    "june juni juin junio giugno junho czerwiec июнь июня",
    "july juli juillet julio luglio julho lipiec июль июля",
    "august aout agosto augustus augusti sierpien август августа",
    "september septembre septiembre settembre setembro wrzesien сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik октябрь октября",
    "november novembre noviembre novembro listopad ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro grudzien декабрь декабря",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY_NUMBERS = {day[:n]: k for k, day in enumerate(_WEEKDAYS, 1) for n in (3, 4, 5, len(day))}
_UNITS = {
    "week": "w fw wk week cw kw woche sem semaine semana settimana tydzien vecka uge неделя s",
    "month": "m fm mo mth month monat mois mes mese maand",
    "day": "d day tag jour dia",
    "quarter": "q fq qtr quarter quartal qrtl trim trimestre kwartaal",
    "": "p fp per period periode periodo t bucket",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_YEAR = r"((?:19|2\d)\d\d)"

CLOCK = re.compile(
    r"(?:(?<=\d)t|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)?"
    r" ?(?:(z|utc|gmt)?([-+]\d\d(?::?\d\d)?)?)$"
)
_PADDING = re.compile(
    rf"^(?:(?:{'|'.join(_WEEKDAY_NUMBERS)}|mo|di|mi|do|fr|sa|so)[.,]*(?= \S+[-./ ]\S)"
    r"|d(?= \d\d?\.\d)|w/?[ce]\b|week (?:of|commencing|starting|ending)"
    r"|(?:sum of|summe von|somme de|suma de)(?= )"
    r"|(?:demand|qty|quantity|forecast|fcst)_?)"
    r"[ :]*|[ _](?:demand|qty|quantity|forecast|fcst)$|(?<=\d)(?:st|nd|rd|th)\b| (?:of|de)(?= )"
)
_SPAN = re.compile(r"(.{6,}?)(?: - | to |\.\.|(?<=-\d\d)/)(.{6,})")
_FISCAL_YEAR = re.compile(
    r"(?<![a-z])(?:fy|gj|fiscal(?: year)?)[ '-]?(\d{4}|\d\d)(?:/(?:\d{4}|\d\d))?(?!\d)"
)
_WEEK = re.compile(rf"(?<![a-z])(?:{_UNITS['week'].replace(' ', '|')})[-. ]?(\d\d?)(?!\d)")
_WHOLE_WEEK = re.compile(r"(w/?[ce]\b|w[ce]\d|w(ee)?k\b).*|\d{4}-?w\d\d")
_EPOCH = datetime.date(1899, 12, 30)
# The serial numbers of the years 1982 to 2099. No table has so many periods.
_SERIALS = range(30_000, 73_000)


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def _day(year: int, month: int, day: int) -> Label:
    try:
        datetime.date(year, month, day)
    except ValueError:
        return Label(Form.IMPOSSIBLE, mark="There is no such day.")
    return Label(Form.DAY, (year, month, day))


def week_label(year: int, week: int) -> Label:
    weeks = datetime.date(year, 12, 28).isocalendar().week
    if 1 <= week <= weeks:
        return Label(Form.WEEK, (year, week))
    return Label(Form.IMPOSSIBLE, mark=f"There is no such week: {year} has {weeks} ISO weeks.")


def _number(number: int) -> Label | None:
    if number in _SERIALS:
        return Label(Form.DAY, (_EPOCH + datetime.timedelta(number)).timetuple()[:3], "serial")
    if 1900_00_00 < number <= 9999_12_31:
        return _day(number // 10_000, number // 100 % 100, number % 100)
    if 1900_00 < number < 2200_00 and 1 <= number % 100 <= 53:
        return Label(Form.YEAR_NUMBER, divmod(number, 100))
    return Label(Form.COUNT, (number,)) if number < _SERIALS.start else None


def _in_figures(text: str) -> Label | None:
    if match := re.fullmatch(r"(\d{1,8})(?:[.,]0)?|(\d{5})[.,]\d+", text):
        return _number(int(match[1] or match[2]))
    if match := re.fullmatch(r"(\d{4})[-/. _]+(\d\d?)[-/. _]+(\d\d?)\.?", text):
        return _day(*map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text):
        return Label(Form.NUMERIC, (int(match[1]), int(match[3]), int(match[4])), match[2])
    if match := re.fullmatch(r"(\d\d?)(/)(\d\d?)|(\d\d?)(\.)(\d\d?)\.", text):
        first, mark, second = filter(None, match.groups())
        return Label(Form.NUMERIC, (int(first), int(second), -1), mark)
    if match := re.fullmatch(rf"{_YEAR}([-/. _])(\d\d?)", text):
        return Label(Form.YEAR_NUMBER, (int(match[1]), int(match[3])), match[2])
    if match := re.fullmatch(rf"(\d\d?)[-/. ]{_YEAR}", text):
        return Label(Form.YEAR_NUMBER, (int(match[2]), int(match[1])), "/")
    return None


def _with_month(month: int, before: list[str], after: list[str]) -> Label | None:
    numbers = [int(part) for part in (*before, *after)]
    if not numbers:
        return Label(Form.COUNT, (month,), "month name")
    if len(numbers) == 2:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        return _day(full_year(year), month, day)
    if len(numbers) > 2:
        return None
    if numbers[0] > 31:
        return Label(Form.MONTH, (full_year(numbers[0]), month))
    return Label(Form.DAY_MONTH if before else Form.MONTH_NUMBER, (month, numbers[0]))


def _in_words(text: str) -> Label | None:
    tokens = re.findall(r"[a-zа-я]+|\d+", text)
    words = [token for token in tokens if not token.isdecimal()]
    numbers = [token for token in tokens if token.isdecimal()]
    if len(words) != 1 or re.search(r"[^-a-zа-я\d/.,'’_ #]|\d{7}", text):
        return None
    word, at = words[0], tokens.index(words[0])
    if word in _MONTH_NUMBERS and all(len(number) in (1, 2, 4) for number in numbers):
        return _with_month(_MONTH_NUMBERS[word], tokens[:at], tokens[at + 1 :])
    if word in _WEEKDAY_NUMBERS and not numbers:
        return Label(Form.COUNT, (_WEEKDAY_NUMBERS[word],), "weekday")
    if (unit := UNIT_WORDS.get(word)) is None or not numbers:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 6:
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 1:
        return Label(Form.COUNT, (int(numbers[0]),), unit) if at == 0 else None
    year_first = len(numbers[0]) == 4 or (at == 1 and (unit != "quarter" or len(numbers[0]) > 1))
    year, number = map(int, numbers[:2] if year_first else numbers[1::-1])
    if not 1900 <= (year := full_year(year)) < 3000:
        return None
    if unit == "week" and len(numbers) == 2:
        return week_label(year, number)
    if unit == "week" and week_label(year, number).form is Form.WEEK and "0" < numbers[2] < "8":
        day = datetime.date.fromisocalendar(year, number, int(numbers[2][0]))
        return Label(Form.DAY, day.timetuple()[:3])
    if (
        not unit
        and len(numbers) == 2
        and 1 <= number <= 16
        and word[0] in "pf"
        and 2015 <= year < 2070
    ):
        return Label(Form.FISCAL, (year, number))
    if unit == "quarter" and 1 <= number <= 4:
        return Label(Form.COUNT, (4 * year + number,), unit)
    return Label(Form.MONTH, (year, number)) if unit == "month" and 1 <= number <= 12 else None


def _fiscal(text: str) -> Label | None:
    """A period of a fiscal year, whose dates the file does not give."""
    if match := re.fullmatch(rf"(0[01]\d)[./ ]{_YEAR}|{_YEAR}[-/. ]?(0[01]\d)", text):
        year, number = int(match[2] or match[3]), int(match[1] or match[4])
        return Label(Form.FISCAL, (year, number)) if 1 <= number <= 16 else None
    if (span := re.match(rf"{_YEAR}[-/](\d\d) (?=[a-z])", text)) and int(span[2]) == (
        int(span[1]) + 1
    ) % 100:
        text = f"fy{text[:4]} {text[span.end() :]}"
    if not (match := _FISCAL_YEAR.search(text)):
        return None
    rest = (text[: match.start()] + " " + text[match.end() :]).strip(" -_/.,")
    label = _in_figures(rest) or _in_words(rest)
    if label and label.form is Form.COUNT and label.parts[0] <= 53 and label.mark != "weekday":
        return Label(Form.FISCAL, (full_year(int(match[1])), label.parts[0]), label.mark)
    return None


def _week_of_month(text: str) -> Label | None:
    if not (match := _WEEK.search(text)):
        return None
    month = _in_words((text[: match.start()] + " " + text[match.end() :]).strip(" -_/.,"))
    if (
        month
        and month.form is Form.COUNT
        and month.mark in ("month name", "month", "")
        and 1 <= month.parts[0] <= 12
    ):
        return Label(Form.WEEK_OF_MONTH, (0, month.parts[0], int(match[1])))
    if month and month.form in (Form.MONTH, Form.MONTH_NUMBER):
        year, number = month.parts if month.form is Form.MONTH else month.parts[::-1]
        return Label(Form.WEEK_OF_MONTH, (full_year(year), number, int(match[1])))
    return None


@lru_cache(maxsize=20_000)
def _parse(text: str) -> Label | None:
    text = re.sub("[年月년월]", "-", text.replace("–", "-")).rstrip("日일-").lstrip("'")
    text = _PADDING.sub("", CLOCK.sub("", folded(text))).strip()
    if bracketed := re.fullmatch(r"(.+?) ?\((.+)\)", text):
        return _parse(bracketed[1]) or _parse(bracketed[2])
    if span := _SPAN.fullmatch(text):
        return _parse(span[1])
    return _in_figures(text) or _in_words(text) or _fiscal(text) or _week_of_month(text)


def label_of(cell: Cell) -> Label | None:
    """None for a cell that does not look like a period at all."""
    if isinstance(cell, datetime.date):
        return Label(Form.DAY, (cell.year, cell.month, cell.day))
    text = text_of(cell)
    return _parse(text) if len(text) <= 60 else None


def span_of(cell: Cell) -> str:
    """What a cell names if that is more than the day that it is read as: a week or a range."""
    text = folded(text_of(cell)[:100].replace("–", "-"))
    return "range" if _SPAN.fullmatch(text) else "week" if _WHOLE_WEEK.fullmatch(text) else ""


def is_dated(cell: Cell) -> bool:
    """Whether a cell can hardly be anything but a date. 202701 may well be an id."""
    label = label_of(cell)
    bare = text_of(cell).replace(".", "", 1).isdecimal()
    return label is not None and label.form is not Form.COUNT and not bare


def time_of(cell: Cell) -> str:
    """The ISO form of the time after a date, such as T20:00:00+00:00, or nothing."""
    match = CLOCK.search(text_of(cell).lower())
    if not match:
        return ""
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "pm" else 0)
    zone = match[6] or ("Z" if match[5] else "")
    try:
        time = datetime.time.fromisoformat(f"{hour:02}:{minute:02}:{second:02}{zone}")
    except ValueError:
        raise Unreadable(f"{text_of(cell)} has no such time of day.") from None
    return f"T{time.isoformat()}" if zone or time != datetime.time() else ""


_YEARLY = re.compile(r"(fy|h|hy) ?\d+|\d+[- ]?h[12]|h[12][- ]\d+|(19|20)\d\d")
GRAINS = ("day", "week", "month", "quarter", "year")
_GRAIN_OF = {Form.WEEK: 1, Form.WEEK_OF_MONTH: 1, Form.MONTH: 2, Form.MONTH_NUMBER: 2}
_MARKED = {"day": 0, "weekday": 0, "month": 2, "month name": 2, "quarter": 3}


def grain_of(cell: Cell) -> int | None:
    """How long a label's period is, as a place in `GRAINS`. A plain number counts as a week."""
    if isinstance(cell, str | float) and _YEARLY.fullmatch(text_of(cell)[:20].lower()):
        return 4
    if (label := label_of(cell)) is None:
        return None
    if label.form in (Form.COUNT, Form.FISCAL):
        return _MARKED.get(label.mark, 1)
    if label.form is Form.YEAR_NUMBER:
        return 2 if label.mark and label.parts[1] <= 12 else 1
    return _GRAIN_OF.get(label.form, 0)
