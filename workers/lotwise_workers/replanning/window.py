"""The periods of one replan, and what is known of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lotwise_solvers.errors import shown
from lotwise_solvers.periods import Calendar
from lotwise_workers.replanning.history import History, Json, Subject
from lotwise_workers.replanning.ledger import Ledger


def few(names: Sequence[str]) -> str:
    """The first names of a list, for a message."""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more


@dataclass(kw_only=True)
class Window:
    calendar: Calendar
    first: int
    periods: int
    # How many periods of the registered problem lie before the window.
    offset: int
    history: History
    ledger: Ledger
    # The ledger before anything dated in the first period was applied.
    checkpoint: Json
    # What the planner should know of how the problem was fitted to the window.
    notes: list[str] = field(default_factory=list)
    _unforecast: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))

    def date(self, period: int) -> str:
        """The first day of a period of the window, counted from 1."""
        return self.calendar.date_of(self.first + period - 1).isoformat()

    def frame(self) -> Json:
        """The fields that date a problem of these periods."""
        return {"start": self.date(1), "periods": self.periods}

    def reported(self, subject: Subject, tail: int = 0) -> list[Any]:
        """The update of each period, or None."""
        periods = range(self.first, self.first + self.periods + tail)
        return [self.history.reported(period, subject) for period in periods]

    def item(self, item: Json, tail: int = 0) -> Json:
        """An item or product as it stands when the window opens."""
        name = item["id"]
        return item | {
            "demand": self._demand(item, tail),
            "initial_inventory": self.ledger.stock(name),
            "receipts": self.ledger.receipts(name, self.periods + tail),
        }

    def _demand(self, item: Json, tail: int) -> list[float]:
        forecast, demand = item["demand"], self.reported(Subject("demand", item["id"]), tail)
        for ahead, reported in enumerate(demand):
            if reported is not None:
                continue
            if not isinstance(forecast, list):
                demand[ahead] = forecast
            elif self.offset + ahead < len(forecast):
                demand[ahead] = forecast[self.offset + ahead]
        if None in demand:
            self._unforecast[demand.index(None) + 1].append(shown(item["id"]))
        return [quantity or 0 for quantity in demand]

    def warnings(self) -> list[str]:
        warnings = []
        if self._unforecast:
            periods = sorted(self._unforecast)
            names = [name for period in periods for name in self._unforecast[period]]
            warnings.append(
                f"The forecast has gaps for {few(names)}, the first on {self.date(periods[0])}. "
                "They are planned as no demand."
            )
        return warnings + self.notes
