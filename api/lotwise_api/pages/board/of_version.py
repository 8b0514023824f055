"""A version's board. A pin there is reported to the standing plan, which then replans.

An update replaces the report before it, so what would restore that travels in the address: `undo`
is a list of steps, the last one first to be undone. It holds nothing that a planner may not post.
"""

import json
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from flask import request

from lotwise_api.http.errors import ApiError
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import replies
from lotwise_api.pages.board import dropped
from lotwise_api.pages.board.moves import Move, Pin
from lotwise_api.pages.board.shelf import Laid, laid_out
from lotwise_api.pages.board.source import Outcome, Source, in_view, plant_of, priced
from lotwise_api.report.words import money
from lotwise_workers.store.errors import NotFound, StoreError
from lotwise_workers.store.job import Job

Row = dict[str, Any]

# The server takes a request line of 4 kB, and quoting can treble a text.
_LONGEST_TRAIL = 1000
# How many versions back the newest that counts is looked for, past withdrawn ones.
_MOST_WITHDRAWN = 50
_PIN_FIELDS = ("id", "route", "date", "quantity", "product")


class _Step(NamedTuple):
    job_id: str
    version_before: int
    rows_before: list[Row]


def _trail() -> list[_Step]:
    try:
        steps = json.loads(request.args.get("undo", "[]"))
        return [_Step(str(job), int(n), list(map(dict, rows))) for job, n, rows in steps]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise ApiError(400, "The address is damaged. Open the board from its version.") from None


def _spelt(trail: list[_Step]) -> str | None:
    text = json.dumps(trail, separators=(",", ":"))
    if len(text) > _LONGEST_TRAIL and trail[1:]:
        return _spelt(trail[1:])
    return text if trail else None


def _own_cost(laid: Laid) -> float:
    """The price of changing a plan only steers the search, and nobody pays it."""
    return laid.plant.cost - laid.plant.costs.get("change", 0)


class OfVersion(Source):
    blueprint, section = "version_board", "Standing plans"
    consequence = "The standing plan gets a new version, and keeps the pin in later ones."

    def __init__(self, name: str, number: int) -> None:
        self._plans, self._name, self._number = CallersPlans(), name, number
        found = self._plans.versions(name, cursor=str(min(number + 1, 10**14)), limit=1).items
        if not found or found[0]["version"] != number:
            raise NotFound(f"The plan {name!r} has no such version.")
        self._brief = found[0]
        self.place, self.title = {"name": name, "number": number}, f"{name}, version {number}"
        self.home = replies.url("plans.version", **self.place)
        recent = self._plans.versions(name, limit=_MOST_WITHDRAWN).items
        newest = next((x["version"] for x in recent if x["state"] != "withdrawn"), None)
        if self._brief["state"] == "withdrawn":
            self.locked = "This version is withdrawn, so it takes no pins."
        elif newest not in (None, number):
            self.locked = f"Pins are set on the newest version, which is {newest}."

    @cached_property
    def laid(self) -> Laid:
        return laid_out((self._brief["job_id"], self._number), self._lay_out)

    def _lay_out(self) -> Laid:
        version = self._plans.version(self._name, self._number)
        plant = plant_of(version["problem"], version["result"])
        moved = (plant.key_of(x) for x in version["changes"] if plant.way in x)
        return Laid(plant, frozenset(moved), dropped=dropped.reasons(version, plant.timeline))

    def query(self) -> dict[str, str]:
        return in_view() | ({"undo": trail} if (trail := _spelt(_trail())) else {})

    def _rows(self, pin: Pin) -> tuple[Row, Row]:
        """The update that sets a pin, and the one that would put back what is reported now."""
        calendar = self.laid.plant.timeline.calendar
        assert calendar is not None
        date, name = calendar.date_of(pin["period"]), pin.get("item") or pin["line"]
        subject = {"id": name, "date": date.isoformat()}
        subject |= {"route": pin["route"]} if "route" in pin else {}
        filters = {"kind": "pin", "id": name, "from": date, "until": date}
        reports = self._plans.updates(self._name, filters, None, 1000).items
        earlier = next((x for x in reports if x.get("route") == pin.get("route")), None)
        if earlier is None and pin.get("remove"):
            text = (
                "That pin is part of the plan's own data, or is gone already. Nothing was changed."
            )
            raise ApiError(409, text)

        def figure(of: Row) -> Row:
            return {k: of[k] for k in ("quantity", "product") if k in of} or {"quantity": None}

        return subject | figure(pin), subject | figure(earlier or {})

    def _report(self, rows: list[Row]) -> None:
        pins = [{"kind": "pin"} | {k: row[k] for k in _PIN_FIELDS if k in row} for row in rows]
        self._plans.post_updates(self._name, {"updates": pins})

    def pin(self, move: Move) -> str:
        trail = _trail()
        rows, before = map(list, zip(*map(self._rows, move.pins), strict=True))
        self._report(rows)
        try:
            # For the same date, the two versions cover the same periods and can be compared.
            job = self._plans.replan(self._name, {"as_of": self._brief["as_of"]})
        except Exception:
            with suppress(StoreError):
                self._report(before)
            raise
        return self.url(replan=job.id, undo=_spelt([*trail, _Step(job.id, self._number, before)]))

    def after(self, job: Job) -> str | None:
        if job.plan != self._name:
            raise ApiError(404, "That job is no replan of this plan.")
        made = job.state.ended and (job.summary or {}).get("version")
        return self.url(number=made, replan=None) if made else None

    def refusal(self, job: Job, result: Any) -> Outcome:
        self.locked = "The pin is still reported, and may stop later replans too. Undo it first."
        return super().refusal(job, result)

    def _own_step(self) -> _Step | None:
        return next((x for x in _trail()[-1:] if x.job_id == self._brief["job_id"]), None)

    def outcome(self) -> Outcome | None:
        if self.laid.dropped:
            text = "This version leaves it out."
            return Outcome("bad", "A pin cannot be kept.", text, self.laid.dropped)
        if (step := self._own_step()) is None:
            return None
        with suppress(NotFound):
            old, new = (
                _own_cost(OfVersion(self._name, step.version_before).laid),
                _own_cost(self.laid),
            )
            text = (
                f"The plan costs {money(new)} against {money(old)} in version "
                f"{step.version_before}. Anything else reported since then counts too."
            )
            text += " It waits for approval." * (self._brief["state"] == "proposed")
            return priced(self.laid, new - old, text)
        return Outcome("info", "The plan was made again around your pin.", "")

    def undo(self, failed: Job | None) -> str | None:
        possible = _trail() if failed else self._own_step() and not self.locked
        return self.url("undo") if possible else None

    def take_back(self) -> str:
        """Another replan would keep to the pinned plan, so its version is withdrawn instead."""
        if not (trail := _trail()):
            raise ApiError(409, "There is nothing to undo.")
        *earlier, step = trail
        if self._own_step() and self._brief["state"] != "withdrawn":
            self._plans.withdraw(self._name, self._number)
        self._report(step.rows_before)
        return self.url(number=step.version_before, undo=_spelt(earlier), replan=None)
