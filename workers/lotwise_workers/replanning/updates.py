"""What a plant reports, checked and placed in its plan's periods."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from marshmallow import ValidationError, fields

from lotwise_solvers import crosschecks
from lotwise_solvers.errors import Error, InvalidProblem, amount, flatten, shown, suggestion
from lotwise_solvers.fields import LARGEST, MESSAGES, Choice, Id, Number
from lotwise_solvers.records import StrictSchema
from lotwise_workers.replanning.definition import Terms
from lotwise_workers.replanning.history import Json, Subject
from lotwise_workers.replanning.master import Master

KINDS = ("demand", "stock", "made", "receipt", "capacity", "down")
MOST_UPDATES = 100_000

_MOST_FAULTY_ROWS = 100
# A date this far past both today and the forecast has a mistyped year.
_FARTHEST_DAYS = 3660


class When(Id):
    """A date, loaded as its midnight, or a timestamp."""

    json_schema = {"type": "string", "examples": ["2027-04-19", "2027-04-19T20:00:00Z"]}  # noqa: RUF012

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            moment = datetime.datetime.fromisoformat(value.upper())
        except (AttributeError, ValueError):
            moment = datetime.datetime.min
        # At the ends of the calendar, an offset could move a moment off it.
        if not 1 < moment.year < 9999:
            raise ValidationError(
                f"Must be a date such as 2027-01-31, or a time such as 2027-01-31T20:00:00Z, "
                f"not {shown(value)}."
            )
        return moment


class UpdateSchema(StrictSchema):
    kind = Choice(*KINDS, required=True)
    id = Id(required=True)
    date = When(required=True)
    quantity = Number(required=True, minimum=-LARGEST)
    route = Id()


class _BodySchema(StrictSchema):
    updates = fields.Raw(required=True, error_messages={**MESSAGES})


_UPDATE, _BODY = UpdateSchema(), _BodySchema()


@dataclass(kw_only=True)
class Updates:
    count: int
    reports: dict[int, dict[Subject, float]] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[str] = field(default_factory=list)

    @property
    def reach(self) -> int | None:
        """The last period whose demand is set."""
        periods = (t for t, set_ in self.reports.items() if any(s.kind == "demand" for s in set_))
        return max(periods, default=None)


class _Rules:
    def __init__(self, master: Master, terms: Terms, earliest: datetime.date, today: datetime.date):
        self.master, self.terms, self.ids = master, terms, master.ids()
        self.earliest = earliest
        self.horizon = max(today, master.calendar.date_of(master.outline().last))

    def read(self, raw: Any) -> tuple[Subject, datetime.date, float]:
        """Raises `ValidationError` with every fault of the row."""
        try:
            row, faults = _UPDATE.load(raw), {}
        except ValidationError as fault:
            row, faults = fault.valid_data or {}, fault.messages_dict
        if faults := {name: [message] for name, message in self._faults(row)} | faults:
            raise ValidationError(faults)
        routes = self._routes(row)
        subject = Subject(row["kind"], row["id"], row.get("route", routes[0] if routes else None))
        quantity = row["quantity"]
        whole = quantity.is_integer()
        return subject, self.terms.date_at(row["date"]), int(quantity) if whole else quantity

    def _routes(self, row: Json) -> list[str]:
        return self.master.routes(self.ids["made"][1][row["id"]]) if row["kind"] == "made" else []

    def _faults(self, row: Json) -> Iterator[tuple[str, str]]:
        if "date" in row:
            date = self.terms.date_at(row["date"])
            if date < self.earliest:
                yield "date", f"Is {date}, before the plan starts on {self.earliest}."
            elif (date - self.horizon).days > _FARTHEST_DAYS:
                yield "date", f"Is {date}, over ten years past the forecast. Check the year."
        if (kind := row.get("kind")) is None:
            return
        quantity = row.get("quantity", 0)
        if kind == "down" and quantity not in (0, 1):
            yield "quantity", f"Must be 1 for down or 0 for back, but is {amount(quantity)}."
        elif kind != "stock" and quantity < 0:
            yield "quantity", f"Must not be negative, but is {amount(quantity)}."
        if kind not in self.ids:
            model, kinds = self.master.problem["model"], ", ".join(self.ids)
            yield "kind", f"A {model} plan takes no {shown(kind)}. Use one of {kinds}."
        elif "id" in row:
            yield from self._name_faults(row)

    def _name_faults(self, row: Json) -> Iterator[tuple[str, str]]:
        (noun, known), name, route = self.ids[row["kind"]], row["id"], row.get("route")
        if name not in known:
            yield "id", f"No {noun} is {shown(name)}. {suggestion(name, known)}"
            return
        routes = self._routes(row)
        if route is None and len(routes) > 1:
            hint = suggestion("", routes)
            yield "route", f"Is required, as {shown(name)} has several routes. {hint}"
        elif route is not None and not routes:
            yield "route", "Only `made` in a lot_sizing plan has a route. Leave it out."
        elif route is not None and route not in routes:
            yield "route", f"{shown(name)} has no route {shown(route)}. {suggestion(route, routes)}"


def _rows(body: Any) -> list[Any]:
    rows = crosschecks.load(_BODY, body)["updates"]
    if not isinstance(rows, list):
        message = f"Must be a list, not {shown(rows)}."
    elif len(rows) > MOST_UPDATES:
        message = f"Has {len(rows):,} rows. Send up to {MOST_UPDATES:,} at a time."
    else:
        return rows
    raise InvalidProblem(flatten(message, "updates"))


def read_updates(body: Any, master: Master, terms: Terms, now: datetime.datetime) -> Updates:
    """Raises `InvalidProblem` with the faults of each wrong row."""
    rows, earliest = _rows(body), min(master.start, master.calendar.start)
    rules, updates = _Rules(master, terms, earliest, terms.date_at(now)), Updates(count=len(rows))
    faults: list[list[Error]] = []
    overwritten = []
    for position, raw in enumerate(rows):
        try:
            subject, date, quantity = rules.read(raw)
        except ValidationError as fault:
            faults.append(list(flatten(fault.messages, "updates", position)))
            if len(faults) == _MOST_FAULTY_ROWS:
                break
            continue
        values = updates.reports[master.calendar.period_of(date)]
        if subject in values:
            overwritten.append(f"{subject.kind} of {shown(subject.id)} on {date}")
        values[subject] = quantity
    if faults:
        raise InvalidProblem(each for row in faults for each in row)
    if overwritten:
        more = f", as do {len(overwritten) - 1:,} more" if overwritten[1:] else ""
        updates.warnings.append(
            f"The row for {overwritten[0]} replaces an earlier one for the same "
            f"{master.calendar.bucket}{more}. Rows do not add up: send each period's total."
        )
    return updates
