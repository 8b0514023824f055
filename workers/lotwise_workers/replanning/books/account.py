"""How one item's opening stock came about, for a planner to read."""

import datetime
import math
from collections.abc import Iterable

from lotwise_workers.replanning.books.entries import (
    REPORTED,
    Entry,
    Figure,
    Made,
    Taken,
    exact,
    plain,
)
from lotwise_workers.replanning.books.history import History, Json
from lotwise_workers.replanning.books.ledger import Ledger
from lotwise_workers.replanning.master import Master

# As far ahead as output and deliveries are looked for.
_MOST_AHEAD = 400


def _marked(figure: Figure) -> Json:
    source = "reported" if figure.basis in REPORTED else "assumed"
    return {"quantity": plain(figure.quantity), "source": source, "basis": figure.basis}


def _basis(made: Iterable[Made]) -> str:
    """That of some lots together, which are reported only if each is."""
    bases = {each.basis for each in made}
    return next((b for b in ("outage", "shortage", "plan", "report") if b in bases), "plan")


def _made(master: Master, made: list[Made], period: int) -> Json:
    """The period's output in all, and its parts."""
    total = sum((exact(each.output.quantity) for each in made), exact(0))
    parts = [
        _marked(Figure(exact(output.quantity), own_basis))
        | {master.source: output.source, "planned": planned}
        | {"arrives": master.calendar.date_of(period + output.lag).isoformat()}
        for output, own_basis, planned in made
    ]
    return _marked(Figure(total, _basis(made))) | {"parts": parts}


def _taken(taken: Taken) -> Json:
    parts = [
        _marked(Figure(quantity, lot.basis)) | {"item": lot.output.id, "route": lot.output.source}
        for lot, quantity in taken.parts
    ]
    total = _marked(Figure(taken.quantity, _basis(lot for lot, _ in taken.parts)))
    return total | {"parts": parts, "unexplained": plain(taken.unexplained)}


def _row(master: Master, entry: Entry) -> Json:
    return {
        "date": master.calendar.date_of(entry.period).isoformat(),
        "opening": _marked(entry.opening),
        "made": _made(master, entry.made, entry.period),
        "arrived": plain(entry.arrived),
        "receipt": _marked(entry.receipt),
        "demand": _marked(entry.demand),
        "dependent_demand": _taken(entry.taken),
        "waste": _marked(Figure(entry.waste, "shelf_life")),
        "closing": _marked(entry.closing),
    }


def account(
    master: Master, history: History, name: str, as_of: datetime.date, since: datetime.date | None
) -> Json:
    calendar = master.calendar
    first = calendar.period_of(since) if since else -math.inf
    ledger = Ledger(master.edition(), history, trail_from=first, only=name)
    ledger.open(period := calendar.period_of(as_of))
    most = min(_MOST_AHEAD, calendar.period_of(datetime.date.max) - period)
    expiring = ledger.expiring(name, life) if (life := ledger.shelf_life(name)) else {}
    return {
        "id": name,
        "as_of": as_of.isoformat(),
        "opening": _marked(ledger.opening(name)),
        "on_its_way": [
            {"date": calendar.date_of(t).isoformat(), "quantity": quantity}
            for t, quantity in enumerate(ledger.receipts(name, most), period)
            if quantity
        ],
        "expiring": [
            {"date": calendar.date_of(period + ahead).isoformat(), "quantity": quantity}
            for ahead, quantity in expiring.items()
            if ahead <= most
        ],
        "periods": [_row(master, entry) for entry in ledger.trail[name]],
    }
