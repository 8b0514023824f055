"""A cell as the value of one of a schema's fields."""

import datetime
from contextlib import suppress
from typing import Any

from marshmallow import fields

from lotwise_api.tables.amounts import Amounts, plain
from lotwise_api.tables.cells import quoted, text_of
from lotwise_api.tables.dates import Dates, first_day
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.labels import Form
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.fields import Choice, Flag, IsoDate

_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "ja"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "falsch", "faux", "nein"), False
)


def date_of(cell: Cell, options: ReadOptions, place: str) -> str:
    with suppress(ValueError):
        datetime.date.fromisoformat(text_of(cell))
        return text_of(cell)
    label = Dates(places={cell: lambda: place}, options=options).settle()[cell]
    if label.form is Form.COUNT:
        raise Unreadable(f"{quoted(cell)} is not a date. Write it as 2027-01-31.")
    return first_day(label).isoformat()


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
