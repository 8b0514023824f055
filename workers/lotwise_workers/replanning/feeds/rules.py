"""Whether one row of updates fits its plan."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from marshmallow import ValidationError

from lotwise_solvers.errors import amount, shown, suggestion
from lotwise_solvers.fields import MESSAGES
from lotwise_workers.replanning.books.history import Json, Subject
from lotwise_workers.replanning.definition import Terms
from lotwise_workers.replanning.feeds.schema import UpdateSchema
from lotwise_workers.replanning.master import Master

# A date this far past both today and the forecast has a mistyped year.
_FARTHEST_DAYS = 3660
_UPDATE = UpdateSchema()
# Either word will do in either model, since a table does not know its plan's.
_NAMED = ("item", "product")

Faults = Iterator[tuple[str, str]]


class Update(NamedTuple):
    subject: Subject
    # On the plant's clock.
    moment: datetime.datetime
    # None takes the report back.
    value: Any
    # It is a count that does not say when in its period it was made.
    vague: bool


class Unknown(ValidationError):
    """A row whose only fault is that it names something that the plan does not have."""

    def __init__(self, field: str, message: str, what: str) -> None:
        super().__init__({field: [message]})
        self.what = what


class Rules:
    def __init__(self, master: Master, terms: Terms, today: datetime.date) -> None:
        self._master, self._terms, self._ids = master, terms, master.ids()
        self._earliest = min(master.start, master.calendar.start)
        self._horizon = max(today, master.calendar.date_of(master.outline().last))

    def read(self, raw: Any) -> Update:
        """Raises `ValidationError` with every fault of the row."""
        try:
            row, faults = _UPDATE.load(raw), {}
        except ValidationError as fault:
            row, faults = fault.valid_data or {}, fault.messages_dict
        own = (
            {name: [text] for name, text in self._faults(row, raw)} if isinstance(raw, dict) else {}
        )
        unknown = self._unknown(row) if row.get("kind") in self._ids and "id" in row else None
        if own or faults:
            raise ValidationError(own | (unknown.messages_dict if unknown else {}) | faults)
        if unknown:
            raise unknown
        routes, at = self._routes(row), row.get("at")
        route = row.get("route", routes[0] if routes else None)
        subject = Subject(
            row["kind"], row["id"], route, row.get("ref"), at if at == "end" else None
        )
        vague = row["kind"] == "stock" and at is None
        return Update(
            subject, self._terms.clock_at(row["date"]), _value(row, self._master.noun), vague
        )

    def date_fault(self, moment: datetime.datetime) -> str | None:
        if (date := self._terms.date_at(moment)) < self._earliest:
            return f"Is {date}, before the plan starts on {self._earliest}."
        if (date - self._horizon).days > _FARTHEST_DAYS:
            return f"Is {date}, over ten years past the forecast. Check the year."
        return None

    def _takes_route(self, row: Json) -> bool:
        return row["kind"] in ("made", "pin") and self._master.source == "route"

    def _routes(self, row: Json) -> Sequence[Any]:
        """The item's routes of today, or those that it had if it has none left."""
        if not self._takes_route(row):
            return []
        former = self._master.lineage.former_routes.get(row["id"], [])
        return list(filter(None, self._master.all_routes.of.get(row["id"], ()))) or former

    def _faults(self, row: Json, raw: Json) -> Faults:
        if "date" in row and (fault := self.date_fault(row["date"])):
            yield "date", fault
        kind = row.get("kind")
        yield from self._name_faults(row, raw) if self._names(row) else _figure_faults(row, raw)
        if kind is None:
            return
        if kind not in self._ids:
            model, kinds = self._master.problem["model"], ", ".join(self._ids)
            yield "kind", f"A {model} plan takes no {shown(kind)}. Use one of {kinds}."
        if "at" in row and kind != "stock":
            yield "at", "Only `stock` is counted at the start or the end. Leave it out."
        if "ref" in row and kind in ("down", "pin", "setup"):
            yield "ref", f"Rows of `{kind}` do not add up. Leave it out."
        if "route" in row and not self._takes_route(row):
            yield "route", "Only `made` and `pin` in a lot_sizing plan have a route. Leave it out."
        elif "id" in row and "route" not in raw and len(routes := self._routes(row)) > 1:
            hint = suggestion("", routes)
            yield "route", f"Is required, as {shown(row['id'])} has several routes. {hint}"

    def _names(self, row: Json) -> bool:
        """Whether the row has an item or product in place of a quantity."""
        kind = row.get("kind")
        return kind == "setup" or (kind == "pin" and self._master.source == "line")

    def _name_faults(self, row: Json, raw: Json) -> Faults:
        noun, given = self._master.noun, [field for field in _NAMED if field in raw]
        verb, nothing = ("pinned to", "idle") if row["kind"] == "pin" else ("set up for", "none")
        if row.get("quantity") is not None or ("quantity" in raw and any(map(raw.get, given))):
            article = "an" if noun == "item" else "a"
            yield "quantity", f"A line is {verb} {article} `{noun}`. Leave it out."
        elif not given and "quantity" not in raw:
            yield noun, f"Is required. Give the {noun}, or null for {nothing}."
        elif given[1:]:
            yield noun, "Give either `item` or `product`."

    def _unknown(self, row: Json) -> Unknown | None:
        (noun, known), name, route = self._ids[row["kind"]], row["id"], row.get("route")
        if not self._is_known(noun, name, row):
            message = f"No {noun} is {shown(name)}. {suggestion(name, known)}"
            return Unknown("id", message, shown(name))
        own = self._master.noun
        for field in _NAMED if self._names(row) else ():
            if (made := row.get(field)) and not self._is_known(own, made, row):
                hint = suggestion(made, self._master.all_routes.of)
                return Unknown(field, f"No {own} is {shown(made)}. {hint}", shown(made))
        routes, former = self._routes(row), self._master.lineage.former_routes.get(name, ())
        if self._takes_route(row) and not routes:
            message = f"{shown(name)} has no routes, so it cannot be made. Report a `receipt`."
            return Unknown("id", message, f"a route of {shown(name)}")
        if routes and route not in (None, *routes, *former):
            message = f"{shown(name)} has no route {shown(route)}. {suggestion(route, routes)}"
            return Unknown("route", message, f"route {shown(route)} of {shown(name)}")
        return None

    def _is_known(self, noun: str, name: str, row: Json) -> bool:
        """What a later problem has dropped can still be reported for the time before."""
        if any(each == noun and name in known for each, known in self._ids.values()):
            return True
        gone = self._master.lineage.former_ids.get(noun, {}).get(name)
        if gone is None or "date" not in row:
            return False
        return self._master.calendar.period_of(self._terms.date_at(row["date"])) < gone


def _figure_faults(row: Json, raw: Json) -> Faults:
    kind, quantity = row.get("kind"), row.get("quantity")
    for field in _NAMED:
        if field in raw:
            yield field, "Only the `pin` of a line, and a `setup`, name one. Leave it out."
    if "quantity" not in raw:
        yield "quantity", MESSAGES["required"]
    elif kind == "down" and quantity not in (0, 1, None):
        yield "quantity", f"Must be 1 for down or 0 for back, but is {amount(quantity or 0)}."
    elif kind not in ("stock", "demand", None) and (quantity or 0) < 0:
        yield "quantity", f"Must not be negative, but is {amount(quantity or 0)}."


def _value(row: Json, noun: str) -> Any:
    if (quantity := row.get("quantity")) is not None:
        return int(quantity) if quantity.is_integer() else quantity
    return None if "quantity" in row else {noun: row.get("item", row.get("product"))}
