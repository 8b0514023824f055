"""Stock carried from period to period, in exact decimals."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

import numpy as np

from lotwise_solvers.stock import net_stock
from lotwise_workers.replanning.history import Edition, History, Json, Output, Planned, Subject

_ZERO = Decimal(0)
# Solvers round lots to about this, so a smaller remainder is not a debt.
_DUST = Decimal("1e-7")


def _exact(value: float | str) -> Decimal:
    return Decimal(str(value))


def _decimals(values: Iterable[Decimal]) -> np.ndarray:
    return np.fromiter(values, dtype=object)


def _plain(value: Decimal) -> float:
    return int(value) if value == value.to_integral_value() else float(value)


def _forecast(item: Json, index: int) -> float:
    demand = item["demand"]
    if not isinstance(demand, list):
        return demand
    return demand[index] if index < len(demand) else 0


class Ledger:
    """The balance at the start of ``period``: net stock, and what is on its way."""

    def __init__(self, current: Edition, history: History) -> None:
        self._history, self._current = history, current
        self._editions = [*history.editions, current]
        self._firsts = [edition.first for edition in self._editions]
        self._routes = {(entry.id, entry.source) for entry in current.idle.output}
        self.period = self._firsts[0]
        self._stock: dict[str, Decimal] = defaultdict(Decimal)
        # By id and period of arrival: the registered receipts, and the plant's own output.
        self._receipts: dict[str, dict[int, float]] = defaultdict(dict)
        self._in_transit: dict[str, dict[int, Decimal]] = defaultdict(dict)
        if saved := history.checkpoint:
            self.period = saved["period"]
            self._stock.update({name: _exact(q) for name, q in saved["stock"].items()})
            for name, period, quantity in saved["receipts"]:
                self._receipts[name][period] = quantity
            for name, period, quantity in saved["in_transit"]:
                self._in_transit[name][period] = _exact(quantity)

    def checkpoint(self) -> Json:
        """The balance, which depends on nothing dated in or after its period."""
        return {
            "period": self.period,
            "stock": {name: str(quantity) for name, quantity in self._stock.items()},
            "receipts": [[n, t, q] for n, due in self._receipts.items() for t, q in due.items()],
            "in_transit": [
                [n, t, str(q)] for n, due in self._in_transit.items() for t, q in due.items()
            ],
        }

    def roll_to(self, period: int) -> None:
        while self.period < period:
            self.take_stock()
            self._close()
            self.period += 1

    def take_stock(self) -> None:
        """Apply what is stated for the start of the period. A count outranks a problem's figure."""
        if (edition := self._edition()).first == self.period:
            for name, item in edition.items.items():
                if "initial_inventory" in item:
                    self._stock[name] = _exact(item["initial_inventory"])
                if "receipts" in item:
                    due = enumerate(item["receipts"], self.period)
                    self._receipts[name] = {t: quantity for t, quantity in due if quantity}
                    self._in_transit.pop(name, None)
        for subject, quantity in self._history.reports.get(self.period, {}).items():
            if subject.kind == "stock":
                self._stock[subject.id] = _exact(quantity)

    def stock(self, name: str) -> float:
        stock = self._stock[name]
        return 0 if abs(stock) < _DUST else _plain(stock)

    def receipts(self, name: str, periods: int) -> list[float]:
        """What arrives in this period and the next ones, up to the last that has something."""
        due = [self._arriving(name, self.period + ahead) for ahead in range(periods)]
        while due and not due[-1]:
            due.pop()
        return [_plain(quantity) for quantity in due]

    def _edition(self) -> Edition:
        return self._editions[bisect_right(self._firsts, self.period) - 1]

    def _arriving(self, name: str, period: int) -> Decimal:
        registered = self._receipts[name].get(period, 0)
        outside = self._history.reported(period, Subject("receipt", name), registered)
        return _exact(outside) + self._in_transit[name].get(period, _ZERO)

    def _close(self) -> None:
        edition, now = self._edition(), self.period
        reports = self._history.reports.get(now, {})
        for made in self._output(self._history.planned.get(now) or edition.planned(now), reports):
            due = self._in_transit[made.id]
            due[now + made.lag] = due.get(now + made.lag, _ZERO) + _exact(made.quantity)
        reported = (subject.id for subject in reports if subject.kind in ("demand", "receipt"))
        names = list({*edition.items, *self._in_transit, *self._receipts, *reported})
        wanted = {
            name: _forecast(item, now - edition.first) for name, item in edition.items.items()
        }
        wanted |= {s.id: quantity for s, quantity in reports.items() if s.kind == "demand"}
        opening = _decimals(self._stock[name] for name in names)
        arrivals = _decimals(self._arriving(name, now) for name in names)
        demand = _decimals(_exact(wanted.get(name, 0)) for name in names)
        closing = net_stock(opening, arrivals[:, None], demand[:, None])[:, 0]
        self._stock.update(zip(names, closing, strict=True))
        for name in names:
            self._receipts[name].pop(now, None)
            self._in_transit[name].pop(now, None)

    def _output(self, planned: Planned, reports: Mapping[Subject, float]) -> Iterator[Output]:
        """What was made: the reports, and the plan where there is none."""
        made = {(s.id, s.route): quantity for s, quantity in reports.items() if s.kind == "made"}
        if made:
            lags = {(e.id, e.source): e.lag for e in (*self._current.idle.output, *planned.output)}
            made = self._under_old_names(made, planned)
            for (name, route), quantity in made.items():
                if quantity:
                    yield Output(name, route, lags.get((name, route), 0), quantity)
        for order in planned.orders:
            replaced = (order.id, order.source) in made or (order.id, None) in made
            if not replaced and not reports.get(Subject("down", order.source or "")):
                yield order

    def _under_old_names(
        self, made: dict[tuple[str, str | None], float], planned: Planned
    ) -> dict[tuple[str, str | None], float]:
        """A report on a route that has since replaced an item's only one is about that one."""
        then = defaultdict(list)
        for entry in planned.output:
            then[entry.id].append(entry.source)
        known: dict[tuple[str, str | None], float] = {}
        renamed: dict[tuple[str, str | None], float] = {}
        for (name, route), quantity in made.items():
            old = then[name]
            if route not in old and len(old) == 1 and (name, old[0]) not in self._routes:
                renamed[name, old[0]] = renamed.get((name, old[0]), 0.0) + quantity
            else:
                known[name, route] = quantity
        return known | renamed
