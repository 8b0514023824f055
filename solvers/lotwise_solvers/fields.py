"""The marshmallow fields that hold values. Those that hold objects are in ``records``.

A field is declared once, in its model's ``schema.py``. Arrays, slicing, rescaling, sheets, what-if
and OpenAPI all read that declaration.
"""

import datetime
import numbers
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from marshmallow import ValidationError, fields

from lotwise_solvers.errors import shown, suggestion
from lotwise_solvers.units import NO_UNIT, Unit

# Whole numbers are exact in a float up to 9e15.
LARGEST = 1e15
MOST_IN_ONE_PLACE = 100

MESSAGES: dict[str, Any] = {
    "required": "This field is required.",
    "null": "Must not be null. Give a value, or leave the field out.",
}


def load_each(entries: Iterable[tuple[Any, Any]], load: Callable[[Any], Any]) -> list[Any]:
    """Load values, given with their places. After many faults it gives up, to fail fast."""
    loaded, errors = [], {}
    for place, value in entries:
        try:
            loaded.append(load(value))
        except ValidationError as fault:
            errors[place] = fault.messages
            if len(errors) == MOST_IN_ONE_PLACE:
                break
    if errors:
        raise ValidationError(errors)
    return loaded


class Declared(fields.Field):
    """``help`` is a sentence for planners, and ``default`` what leaving the field out means.

    ``replaces`` names a field of the same record that cannot be given along with this one.
    """

    def __init__(
        self,
        *args: Any,
        help: str = "",
        unit: Unit = NO_UNIT,
        default: Any = None,
        replaces: str = "",
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.help, self.unit, self.default, self.replaces = help, unit, default, replaces


class Value(Declared):
    """A field with no fields inside it. ``json_schema`` describes it to OpenAPI."""

    default_error_messages = MESSAGES
    json_schema: dict[str, Any]


def _number(value: Any, minimum: float = 0, maximum: float = LARGEST) -> float:
    if type(value) not in (int, float):
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise ValidationError(f"Must be a number, not {shown(value)}.")
        value = float(value)
    if minimum <= value <= maximum:
        return float(value)
    if value < minimum:
        rule = "not be negative" if minimum == 0 else f"be at least {minimum:,.15g}"
    else:
        rule = f"be at most {maximum:,.15g}" if value > maximum else "be a finite number"
    raise ValidationError(f"Must {rule}, but is {shown(value)}.")


class Number(Value):
    def __init__(
        self, *, minimum: float = 0, maximum: float = LARGEST, positive: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        self.minimum, self.maximum, self.positive = minimum, maximum, positive
        self.json_schema = {"type": "number", "minimum": minimum, "maximum": maximum}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        number = _number(value, self.minimum, self.maximum)
        if self.positive and number == 0:
            raise ValidationError("Must be above 0.")
        return number


class Whole(Number):
    """A whole number. 3.0 counts, since spreadsheets write it so."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.json_schema["type"] = "integer"

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> int:
        number = super()._deserialize(value)
        if not number.is_integer():
            raise ValidationError(f"Must be a whole number, but is {shown(value)}.")
        return int(number)


def is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim == 1)


class Numbers(Value):
    """A list of numbers, loaded as an array."""

    def __init__(
        self,
        *,
        positive: bool = False,
        whole: bool = False,
        maximum: float = LARGEST,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.positive, self.whole = positive, whole
        self.each = (Whole if whole else Number)(positive=positive, maximum=maximum)
        self.json_schema = {"type": "array", "items": self.each.json_schema}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if not is_list(value):
            raise ValidationError(f"Must be a list of numbers, not {shown(value)}.")
        values = value.tolist() if isinstance(value, np.ndarray) else value
        array = self._all_at_once(values)
        return self._one_by_one(values) if array is None else array

    def _all_at_once(self, values: Sequence[Any]) -> np.ndarray | None:
        if not values or not set(map(type, values)) <= {int, float}:
            return None
        try:
            array = np.array(values, dtype=float)
        except OverflowError:
            return None
        # Positions are quicker to find than the extremes themselves, and find a NaN too.
        least, most = array[array.argmin()], array[array.argmax()]
        in_range = (least > 0 if self.positive else least >= 0) and most <= self.each.maximum
        return array if in_range and not (self.whole and (array % 1).any()) else None

    def _one_by_one(self, values: Sequence[Any]) -> np.ndarray:
        return np.array(load_each(enumerate(values), self.each._deserialize), dtype=float)


class Series(Numbers):
    """One number for every period, or a list with one a period. A lone number stays a float."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.json_schema = {"oneOf": [self.each.json_schema, self.json_schema]}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if type(value) in (int, float) and 0 < value <= self.each.maximum and not self.whole:
            return float(value)
        return super()._deserialize(value) if is_list(value) else self.each._deserialize(value)


class Week(Numbers):
    """A number for each day of the week, Monday first."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.json_schema |= {"minItems": 7, "maxItems": 7}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        days = super()._deserialize(value)
        if len(days) != 7:
            raise ValidationError(f"Has {len(days)} values. Give 7, from Monday to Sunday.")
        return days


class Id(Value):
    json_schema = {"type": "string", "minLength": 1}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError(f"Must be text in quotes, not {shown(value)}.")
        if not value:
            raise ValidationError("Must not be empty.")
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise ValidationError("Holds half of a UTF-16 pair, which is not text.")
        return value


class Choice(Value):
    def __init__(self, *choices: str, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.choices = choices
        self.json_schema = {"type": "string", "enum": list(choices)}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise ValidationError(f"Cannot be {shown(value)}. {suggestion(value, self.choices)}")
        return value


class Flag(Value):
    json_schema = {"type": "boolean"}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> bool:
        if not isinstance(value, bool):
            raise ValidationError(f"Must be true or false, not {shown(value)}.")
        return value


class IsoDate(Value):
    json_schema = {"type": "string", "format": "date"}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> datetime.date:
        if type(value) is datetime.date:
            return value
        try:
            return datetime.date.fromisoformat(value)
        except (TypeError, ValueError):
            message = f"Must be a date such as 2027-01-31, not {shown(value)}."
            raise ValidationError(message) from None
