"""A cell as the value of one of a schema's fields."""

import datetime
from contextlib import suppress
from typing import Any

from marshmallow import fields

from lotwise_api.tables.cells.amounts import Amounts, is_number, plain
from lotwise_api.tables.cells.dates import Dates, first_day, unit_of
from lotwise_api.tables.cells.labels import Form, Label, label_of, span_of
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.fields import Choice, Flag, IsoDate
from lotwise_solvers.periods import Calendar

_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "ja"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "falsch", "faux", "nein"), False
)


def _label(cell: Cell, options: ReadOptions, place: str) -> Label:
    label = Dates(places={cell: lambda: place}, options=options).settle()[cell]
    if label.form is Form.COUNT:
        raise Unreadable(f"{quoted(cell)} is not a date. Write it as 2027-01-31.")
    return label


def date_of(cell: Cell, options: ReadOptions, place: str) -> str:
    """A week or a month stands for its first day."""
    with suppress(ValueError):
        datetime.date.fromisoformat(text_of(cell))
        return text_of(cell)
    return first_day(_label(cell, options, place)).isoformat()


def day_of(cell: Cell, options: ReadOptions, place: str, bucket: str = "day") -> str:
    """A single day, or else a whole ``bucket``, which stands for its first."""
    if cell == "":
        raise Unreadable("The date is missing. Give it, or delete the row.")
    if (written := label_of(cell)) and written.form is Form.DAY_MONTH:
        raise Unreadable(f"{quoted(cell)} has no year. Add it.")
    if (span := span_of(cell)) and span != bucket:
        raise Unreadable(f"{quoted(cell)} is a whole {span}. Give a row for each {bucket}.")
    with suppress(ValueError):
        datetime.date.fromisoformat(text_of(cell))
        return text_of(cell)
    label = _label(cell, options, place)
    if (unit := unit_of(label)) not in ("day", bucket):
        raise Unreadable(f"{quoted(cell)} is a whole {unit}. Give a row for each {bucket}.")
    return first_day(label).isoformat()


def period_of(cell: Cell, dates: Calendar | None, options: ReadOptions, place: str) -> int | None:
    """The period that holds the date in a cell, or None if the cell is not meant as a date."""
    if is_number(cell) or (label := label_of(cell)) is None or label.form is Form.COUNT:
        return None
    if dates is None:
        raise Unreadable(f"{quoted(cell)} is a date, but the problem has no start. Give it one.")
    day = datetime.date.fromisoformat(day_of(cell, options, place, dates.bucket))
    if (period := dates.period_of(day)) < 1:
        raise Unreadable(f"{quoted(cell)} is before the start, {dates.start}.")
    return period


def value_of(
    field: fields.Field, cell: Cell, amounts: Amounts, options: ReadOptions, place: str
) -> Any:
    """A choice, truth value, date or number. None if the cell is empty."""
    if cell == "":
        return None
    if isinstance(field, Choice):
        return text_of(cell).lower()
    if isinstance(field, Flag):
        if (truth := _TRUTH.get(text_of(cell).lower())) is None:
            raise Unreadable(f"Must be true or false, not {quoted(cell)}.")
        return truth
    if isinstance(field, IsoDate):
        return date_of(cell, options, place)
    number = amounts[cell]
    return None if number is None else plain(number)
