"""What a valid problem states, read from its JSON.

Pages, reports and standing plans ask here for dates, defaults and capacities, and so need not
build the arrays that a solve does. Each model's folder has a ``statement.py`` with its subclass.
"""

import datetime
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
from marshmallow import Schema

from lotwise_solvers import loading, working_time
from lotwise_solvers.periods import Calendar

Json = Mapping[str, Any]
Key = tuple[Any, ...]

_WORKING_TIME = working_time.WorkingTimeSchema()


def default_of(schema: type[Schema], name: str) -> Any:
    """What leaving a field out means."""
    return getattr(schema._declared_fields[name], "default", None)


@cache
def rivals(schema: type[Schema], name: str) -> list[str]:
    """The fields that cannot be given along with this one, as `calendar` and `capacity` cannot."""
    declared = schema._declared_fields
    own = getattr(declared.get(name), "replaces", "")
    return [
        k for k, field in declared.items() if k == own or getattr(field, "replaces", "") == name
    ]


def series(value: Any, periods: int) -> np.ndarray:
    """A number or a list as one value a period. A short list is followed by zeros."""
    given = np.asarray(value, dtype=float)
    if given.ndim == 0:
        return np.full(periods, given)
    padded = np.zeros(periods)
    padded[: given.size] = given[:periods]
    return padded


def dates_of(problem: Json) -> Calendar | None:
    """Raises `ValueError` for a start that is no date."""
    if "start" not in problem:
        return None
    start = datetime.date.fromisoformat(str(problem["start"]))
    return Calendar(start, problem.get("bucket", Calendar.bucket))


class Statement:
    """Periods count from 1 here, as in the JSON. A model without periods has 0."""

    schema: ClassVar[type[Schema]]
    # What a period is called where the problem has neither a start nor a bucket.
    plain_period = "period"

    def __init__(self, problem: Json) -> None:
        self.problem, self.dates = problem, dates_of(problem)
        self.frozen_periods = int(problem.get("frozen", {}).get("periods", 0))

    @cached_property
    def periods(self) -> int:
        return int(self.problem.get("periods", 0))

    @property
    def bucket(self) -> str:
        return self.dates.bucket if self.dates else self.problem.get("bucket", self.plain_period)

    @staticmethod
    def tail(item: Json) -> int:
        """How many periods an item's series run on after the last in which it can be made."""
        return 0

    def span(self, record: Json) -> int:
        """How many periods the series of a record cover. Only what is demanded has a tail."""
        return self.periods + (self.tail(record) if "demand" in record else 0)

    def series(self, record: Json, name: str) -> np.ndarray | None:
        """A field's value in each period, if the record has the field."""
        return series(record[name], self.span(record)) if name in record else None

    def working_time(self, owner: Json) -> np.ndarray:
        """What the `calendar` of a resource or a line gives each period."""
        assert self.dates is not None
        loaded = _WORKING_TIME.load(owner["calendar"])
        return working_time.by_period(loaded, self.dates, self.periods)

    def without_calendars(self) -> dict[str, Any]:
        """The same problem, with what each calendar says given period by period instead."""
        return dict(self.problem)

    def key_of(self, entry: Json, key: tuple[str, ...]) -> Key:
        """What tells an entry of a table from the others, however it is spelt."""
        return tuple(map(entry.get, key))

    def table(self, name: str) -> dict[Key, Json]:
        """The entries of one of the problem's tables, such as `pins`, by their declared key."""
        key = getattr(self.schema._declared_fields.get(name), "key", ())
        return {self.key_of(entry, key): entry for entry in self.problem.get(name, ())}


def statement_type(model: str) -> type[Statement]:
    return loading.module(f"lotwise_solvers.{model}.statement").STATEMENT


def statement_of(problem: Json) -> Statement:
    return statement_type(problem["model"])(problem)
