"""The periods of one replan, and the registered series cut to them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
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
    _held: dict[str, None] = field(default_factory=dict)
    _unforecast: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))

    def date(self, period: int) -> str:
        """The first day of a period of the window, counted from 1."""
        return self.calendar.date_of(self.first + period - 1).isoformat()

    def cut(self, owner: Json, names: Iterable[str], label: str, tail: int = 0) -> Json:
        """A copy whose series begin with the window. A list that has ended keeps its last value."""
        cut, count = dict(owner), self.periods + tail
        for name in names:
            if name != "demand" and isinstance(values := owner.get(name), list):
                inside = values[self.offset : self.offset + count]
                if len(inside) < count and len(set(values)) > 1:
                    self._held[f"`{name}` of {label}"] = None
                cut[name] = inside + values[-1:] * (count - len(inside))
        return cut

    def reported(self, subject: Subject, tail: int = 0) -> list[Any]:
        """The update of each period, or None."""
        periods = range(self.first, self.first + self.periods + tail)
        return [self.history.reported(period, subject) for period in periods]

    def item(self, item: Json, names: Iterable[str], tail: int = 0) -> Json:
        """An item or product as it stands when the window opens."""
        name = item["id"]
        return self.cut(item, names, shown(name), tail) | {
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
        if self._held:
            warnings.append(
                f"Some lists end inside the window, and keep their last value: "
                f"{few(list(self._held))}. Register longer ones."
            )
        return warnings
