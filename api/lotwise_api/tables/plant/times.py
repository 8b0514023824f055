"""Rates, cycle times and changeovers in any unit of time, as hours."""

import re

from lotwise_api.tables.cells.headings import tiers
from lotwise_api.tables.cells.labels import folded
from lotwise_api.tables.cells.text import quoted, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.sheet import Cell, Clock

_HOUR = "h|hrs?|hours?|hourly|std|stunden?|heures?|horas?|ore|ora|uur|uren|[upc]ph"
_MINUTE = "mins?|minutes?|minuten|minutos?|minuti|mn|[upcb]pm"
_SECOND = "s|secs?|seconds?|sek|sekunden?|secondes?|segundos?"
_SPANS = {
    "hour": _HOUR,
    "minute": _MINUTE,
    "second": _SECOND,
    "shift": "shifts?|schicht(en)?|equipes?|postes?|turnos?",
    "day": "d|days?|daily|tage?|jours?|dias?",
    "week": "wk|weeks?|weekly|woche|semaine|semana",
    "month": "months?|monthly|monat|mois|mes",
}
HOURS = {"hour": 1.0, "minute": 1 / 60, "second": 1 / 3600}
_PER = "(per|pro|par|por|je)"
_PIECES = "(units?|pcs|pieces?|parts?|cases?|kg|t|l|bottles?|stk|stuck|unites|unidades|piezas)"
_ANY_SPAN = f"({'|'.join(_SPANS.values())})"
_IN = f"(in)?({_HOUR}|{_MINUTE}|{_SECOND})"

RATE = tiers(
    "(run|line|production|standard|std|nominal|output|hourly)?(rate|speed|throughput|output|leistung"
    f"|ausbringung|geschwindigkeit|cadence|debit|velocidad|ritmo|velocita|snelheid){_PIECES}?"
    f"({_PER}?{_ANY_SPAN})?|{_PIECES}{_PER}{_ANY_SPAN}|[upc]ph|[upcb]pm"
)
UNIT_TIME = tiers(
    "((unit|cycle|run|process|processing|takt|machine)time|(takt|zyklus|stuck|bearbeitungs)zeit"
    f"|tempsdecycle|tiempodeciclo)({_IN})?({_PER}{_PIECES})?|{_IN}{_PER}\\d*{_PIECES}|timeperunit"
)
SETUP_TIME = tiers(
    "((setup|changeover|co|cleaning|cleandown|cip)(time)?|(um)?rust(zeit|en)|(temps)?(de)?"
    f"(changement|reglage)(deserie)?|(tiempo)?(de)?(cambio|preparacion)|omsteltijd)({_IN})?"
)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
_FROM_TO = re.compile(r"(\d\d?)(?::(\d\d))? ?[-–] ?(\d\d?)(?::(\d\d))?")
_CLOSED = re.compile("closed|off|frei|zu|ferme|cerrado")


def spans_in(heading: Cell) -> list[str]:
    """The units of time that a heading names, in their order."""
    text = folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", text_of(heading)[:200]))
    words = re.findall("[a-z]+", re.sub(r"^std\b", "", text) if "(" in text else text)
    return [s for word in words for s, names in _SPANS.items() if re.fullmatch(names, word)]


def units_in(heading: Cell) -> float:
    """How many units a time is for: 1,000 in "Hours per 1,000"."""
    found = re.search(r"(?:/|per|pro|je|par) ?(\d[\d,. ]*)", text_of(heading)[:200].lower())
    return float(re.sub(r"\D", "", found[1])) or 1.0 if found else 1.0


def hours(table: Table, row: int, column: int, unit: float) -> float | None:
    """A cell's time, which may be 7:30 or 6:00-14:00. A plain number counts in ``unit`` hours."""

    def read(cell: Cell) -> float | None:
        text = text_of(cell)
        if isinstance(cell, Clock):
            return 24 * cell
        if clock := _CLOCK.fullmatch(text):
            parts = [int(part or 0) / 60**k for k, part in enumerate(clock.groups())]
            return sum(parts) * (unit if not clock[3] and unit == HOURS["minute"] else 1)
        if span := _FROM_TO.fullmatch(text):
            first, a, last, b = (int(part or 0) for part in span.groups())
            return (last + b / 60 - first - a / 60) % 24 or 24.0
        if _CLOSED.fullmatch(folded(text)):
            return 0.0
        if (number := table.amounts[cell]) is not None and number < 0:
            raise Unreadable(f"{quoted(cell)} is negative.")
        return None if number is None else number * unit

    return table.read(row, column, read)


def rounded(number: float) -> int | float:
    short = float(f"{number:.12g}")
    return int(short) if short.is_integer() and short < 2**53 else short
