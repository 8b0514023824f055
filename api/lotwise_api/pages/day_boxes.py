"""What was typed on a day's page, as rows for `POST /updates`, with each fault at its box.

A box's name is a JSON list: a figure's `Subject`, or ["row", kind, number, field] in an added row.
"""

import json
import math
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from flask import abort

from lotwise_api.pages.day import Day, Held, subject_of
from lotwise_api.tables.cells.amounts import meanings, plain
from lotwise_solvers.errors import InvalidProblem, shown
from lotwise_workers.replanning.books.history import Json, Subject

_KINDS = {
    "made": "Output",
    "demand": "Demand",
    "receipt": "Deliveries",
    "stock": "Stock at the start",
    "setup": "Setup",
    "capacity": "Time available",
    "down": "Out of service",
    "pin": "Pin",
}
_WITH_A_REF = {"demand": "Order", "receipt": "Delivery"}
ROWS = {"made": "Unplanned output"} | _WITH_A_REF
FIELDS = {
    "id": "item",
    "route": "route",
    "ref": "reference",
    "date": "date",
    "quantity": "quantity",
}
# In a list of setups, where an item's own value is its id after a colon.
NOTHING = "nothing"


class Fault(NamedTuple):
    box: str
    label: str
    message: str
    # What to find, to bring a box onto the page.
    find: str


def box(*parts: Any) -> str:
    return json.dumps(parts, separators=(",", ":"))


def what(report: Json) -> str:
    if report.get("at") == "end":
        return "Stock at the end"
    return ("ref" in report and _WITH_A_REF.get(report["kind"])) or _KINDS[report["kind"]]


def label(subject: Subject, route: str | None = None) -> str:
    name = what({"kind": subject.kind, "at": subject.at})
    return f"{name}: {subject.id}" + (f", route {route}" if route else "")


def _number(text: str) -> float:
    """1,200 is refused, since nothing in a box says which of its two meanings it has."""
    if not text:
        raise ValueError("Type the quantity, or empty the row.")
    found = sorted(set(meanings(text).values()))
    if not found or not all(map(math.isfinite, found)):
        raise ValueError(f"{shown(text)} is not a number.")
    if len(found) > 1:
        small, large = sorted(found, key=abs)
        decimal = f"{small:.3f}0" if len(f"{small:.15g}".partition(".")[2]) == 3 else f"{small:g}"
        raise ValueError(f"{text} can be read in two ways. Type {large:.15g} or {decimal}.")
    return plain(found[0] + 0.0)


def _named(typed: Any) -> list[tuple[list[Any], str]]:
    """The page's script sends nothing that this refuses."""
    try:
        boxes = [(json.loads(name), text) for name, text in typed.items()]
        for parts, text in boxes:
            match parts, text:
                case ["row", str(kind), int(), str(field)], str() if kind in ROWS:
                    known = field in FIELDS
                case [str(kind), str(), str() | None, None, "end" | None], str():
                    known = kind in _KINDS
                case _:
                    known = False
            if not known:
                raise ValueError
    except (AttributeError, ValueError, RecursionError):
        abort(400, "The form was not sent as its page sends it. Load the page again.")
    return boxes


class Typed:
    """``updates`` has a row for each figure that was typed. An empty box gives none."""

    def __init__(self, day: Day, typed: Any) -> None:
        self._day = day
        self.updates: list[Json] = []
        self.faults: list[Fault] = []
        # For each update, the place of its figure, or its row.
        self._places: list[Subject | tuple[str, int]] = []
        self._seen: set[Subject] = set()
        rows: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
        for parts, text in _named(typed):
            if parts[0] == "row":
                rows[parts[1], parts[2]][parts[3]] = text
            elif text.strip():
                self._figure(Subject(*parts), text)
        for place, row in sorted(rows.items()):
            if any(text.strip() for field, text in row.items() if field != "date"):
                self._row(place, row)
        try:
            day.check(self.updates)
        except InvalidProblem as invalid:
            self._refused(invalid)

    def _fault(self, place: Subject | tuple[str, int], field: str, message: str) -> None:
        if isinstance(place, Subject):
            self.faults.append(Fault(box(*place), label(place), message, place.id))
        else:
            kind, number = place
            field = field if field in FIELDS else "id"
            name = self._day.master.noun if field == "id" else FIELDS[field]
            named = f"{ROWS[kind]} {number}: {name}"
            self.faults.append(Fault(box("row", *place, field), named, message, ""))

    def _quantity(self, place: Subject | tuple[str, int], text: str) -> float:
        """0 stands in for a faulty one, so that the rest of its row is still checked."""
        try:
            return _number(text.strip())
        except ValueError as fault:
            self._fault(place, "quantity", str(fault))
            return 0

    def _figure(self, subject: Subject, text: str) -> None:
        update = {name: given for name, given in subject._asdict().items() if given is not None}
        if subject.kind == "setup":
            update[self._day.master.noun] = None if text == NOTHING else text.removeprefix(":")
        else:
            update["quantity"] = self._quantity(subject, text)
        if subject.kind == "stock":
            update.setdefault("at", "start")
        if self._day.parts(subject):
            message = (
                "This is the sum of reports with a reference, so a total would not count. "
                "Correct them, or take them back first."
            )
            self._fault(subject, "quantity", message)
        self._add(subject, update | {"date": self._day.date})

    def _row(self, place: tuple[str, int], row: dict[str, str]) -> None:
        kind, master = place[0], self._day.master
        update: Json = {"kind": kind, "date": row.get("date", self._day.date)}
        update |= {
            field: text for field in ("route", "ref") if (text := row.get(field, "").strip())
        }
        name = row.get("id", "")
        update["id"] = name if name in master.all_routes.of else name.strip()
        update["quantity"] = self._quantity(place, row.get("quantity", ""))
        lacking = [
            (field, message)
            for field, message in (
                ("id", f"Name the {master.noun}, or empty the row."),
                ("date", "Give the whole date."),
                ("ref", "Give its number or another reference, by which it can be corrected."),
            )
            if not update.get(field) and (field != "ref" or kind in _WITH_A_REF)
        ]
        for field, message in lacking:
            self._fault(place, field, message)
        if lacking:
            return
        if kind == "made":
            routes = master.all_routes.of.get(update["id"], [])
            if len(routes) == 1 and routes[0]:
                update.setdefault("route", routes[0])
            held = self._listed.get(subject_of(update))
            # The same figure again is a form that was sent twice.
            if held and not (held.reported and held.quantity == update["quantity"]):
                message = (
                    f"{shown(update['id'])} has a box of its own above. "
                    "Type all that was made of it there."
                )
                self._fault(place, "id", message)
                return
        self._add(place, update)

    @cached_property
    def _listed(self) -> dict[Subject, Held]:
        return {lot.made.subject: lot.made for lot in self._day.lots}

    def _add(self, place: Subject | tuple[str, int], update: Json) -> None:
        """Two rows for one figure are refused, since the later would replace the earlier."""
        whole = subject_of(update)
        if (subject := whole._replace(ref=update.get("ref"))) in self._seen:
            field = "ref" if subject.ref else "id"
            self._fault(place, field, "This is typed twice. Keep one, with the total.")
        elif subject.ref and whole in self._seen and self._day.holds(update["date"]):
            message = f"A total for {shown(whole.id)} is typed too, and would not count. Keep one."
            self._fault(place, "quantity", message)
        self._seen.add(subject)
        self.updates.append(update)
        self._places.append(place)

    def _refused(self, invalid: InvalidProblem) -> None:
        """Put the faults that the service finds at their boxes too."""
        for fault in invalid.errors:
            match fault["pointer"].split("/"):
                case ["", "updates", position, field]:
                    self._fault(self._places[int(position)], field, fault["message"])
                case _:
                    raise invalid
