"""Stock carried from period to period, in exact decimals."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from lotwise_solvers.stock import backlog, net_stock, on_hand
from lotwise_workers.replanning.books.ages import Ages
from lotwise_workers.replanning.books.entries import (
    REPORTED,
    ZERO,
    Doubt,
    Entry,
    Figure,
    Made,
    Taken,
    exact,
    plain,
)
from lotwise_workers.replanning.books.history import (
    Edition,
    History,
    Json,
    Output,
    Planned,
    Subject,
)
from lotwise_workers.replanning.books.output import PeriodOutput
from lotwise_workers.replanning.books.setups import reported_setups, setups_left
from lotwise_workers.replanning.books.usage import Usage

# Solvers round lots to about this, so a smaller remainder is not a debt.
_DUST = Decimal("1e-7")
_NONE_TAKEN = Taken()


def _decimals(values: Iterable[Decimal]) -> np.ndarray:
    return np.fromiter(values, dtype=object)


class Ledger:
    """The balance at the start of ``period``: net stock, and what is on its way.

    It keeps an entry for each item and period from ``trail_from`` on. With ``only`` it does so
    for just that item, and unless there are components it balances no other.
    """

    def __init__(
        self,
        current: Edition,
        history: History,
        *,
        trail_from: float = math.inf,
        only: str | None = None,
    ) -> None:
        self._history, self._current = history, current
        self._editions = [*history.editions, current]
        self._has_bills = any(e.routes.bills for e in self._editions) or any(
            planned.routes.bills for planned in history.planned.values()
        )
        self._trail_from, self._traced = trail_from, only
        self._only = None if self._has_bills else only
        # When the newest report came that the balance rests on, in milliseconds.
        self._last_report = 0
        self._firsts = [edition.first for edition in self._editions]
        self.period = self._firsts[0]
        self.trail: dict[str, list[Entry]] = defaultdict(list)
        self.doubts: list[Doubt] = []
        self._stock: dict[str, Decimal] = defaultdict(Decimal)
        self._basis: dict[str, str] = defaultdict(lambda: "balance")
        # What this period's counts and initial inventories have overruled.
        self.overruled: dict[str, Decimal] = {}
        # By id and period of arrival: the registered receipts, and the plant's own output.
        self._receipts: dict[str, dict[int, float]] = defaultdict(dict)
        self._in_transit: dict[str, dict[int, Decimal]] = defaultdict(dict)
        # The items that have yet to join: from when, by when, and with what stock.
        self._waiting: dict[str, list] = {}
        # By line, the item that it is set up for.
        self.setups: dict[str, str | None] = {}
        self._ages = Ages((history.checkpoint or {}).get("arrived", ()))
        if saved := history.checkpoint:
            self.setups.update(saved.get("setups", {}))
            self.period, self._waiting = saved["period"], dict(saved.get("waiting", {}))
            self._stock.update({name: exact(q) for name, q in saved["stock"].items()})
            for name, period, quantity in saved["receipts"]:
                self._receipts[name][period] = quantity
            for name, period, quantity in saved["in_transit"]:
                self._in_transit[name][period] = exact(quantity)

    def open(self, period: int) -> Json:
        """Move to the start of a period. Returns a checkpoint, which depends on nothing in it."""
        while self.period < period:
            self._take_stock(replanning=False)
            self._close()
            self.period += 1
        checkpoint = {
            "period": self.period,
            "stock": {name: str(quantity) for name, quantity in self._stock.items()},
            "receipts": [[n, t, q] for n, due in self._receipts.items() for t, q in due.items()],
            "in_transit": [
                [n, t, str(q)] for n, due in self._in_transit.items() for t, q in due.items()
            ],
            "waiting": dict(self._waiting),
            "setups": dict(self.setups),
            "arrived": self._ages.stored(),
        }
        self._take_stock(replanning=True)
        return checkpoint

    def stock(self, name: str) -> float:
        stock = self._stock[name]
        return 0 if abs(stock) < _DUST else plain(stock)

    def opening(self, name: str) -> Figure:
        return Figure(exact(self.stock(name)), self._basis[name])

    def expiring(self, name: str, life: int) -> dict[int, float]:
        """How much of the stock reaches its date so many periods after this one, soonest first."""
        dated = self._ages.expiring(name, self.opening(name).quantity, life, self.period)
        return {ahead: plain(size) for ahead, size in sorted(dated.items()) if size >= _DUST}

    def shelf_life(self, name: str) -> int | None:
        return self._edition(self.period).lives.get(name)

    def receipts(self, name: str, periods: int) -> list[float]:
        """What arrives in this period and the next ones, up to the last that has something."""
        coming = range(self.period, self.period + periods)
        due = [self._receipt(name, t).quantity + self._in_transit[name].get(t, 0) for t in coming]
        for later in self._later(coming.stop - 1):
            if name in later.joins:
                due[later.first - self.period] += exact(
                    later.items[name].get("initial_inventory", 0)
                )
        while due and not due[-1]:
            due.pop()
        return list(map(plain, due))

    def forecast(self, name: str, period: int) -> float | None:
        return self._edition(period).forecast(name, period)

    def _edition(self, period: int) -> Edition:
        return self._editions[bisect_right(self._firsts, period) - 1]

    def _later(self, period: int) -> list[Edition]:
        """The editions that take effect after the present period, and by the given one."""
        if self._firsts[-1] <= self.period:
            return []
        return [edition for edition in self._editions if self.period < edition.first <= period]

    def _set(self, name: str, quantity: float, basis: str, *, at_end: bool = False) -> None:
        """Stock keeps its ages, unless a problem gives those with its initial inventory."""
        self.overruled.setdefault(name, self._stock[name])
        self._stock[name], self._basis[name] = exact(quantity), basis
        if life := self.shelf_life(name):
            item = self._edition(self.period).items[name]
            if basis == "initial_inventory" and "expiring" in item:
                self._ages.restate(name, item["expiring"], life, self.period)
            self._ages.count(name, exact(quantity), self.period + at_end)

    def _take_stock(self, *, replanning: bool) -> None:
        """Apply what is stated for the start of the period. A count outranks a problem's figure."""
        self.overruled = {}
        if (edition := self._edition(self.period)).first == self.period:
            self._join(list(self._waiting))
            self._begin(edition)
        if self._waiting:
            self._join([name for name in self._waiting if self._joins_now(name, replanning)])
        self._count(None)
        self.setups |= reported_setups(self._history.figures.get(self.period, {}))

    def _begin(self, edition: Edition) -> None:
        stated = dict(edition.setups)
        self.setups = {**stated, **self.setups} if edition.midway else {**self.setups, **stated}
        for name, item in edition.items.items():
            if name in edition.joins:
                self._waiting[name] = [*edition.joins[name], item.get("initial_inventory")]
            elif "initial_inventory" in item:
                self._set(name, item["initial_inventory"], "initial_inventory")
            if name in edition.lives:
                self._ages.cover(name, self._stock[name], self.period)
            else:
                self._ages.forget(name)
            if "receipts" in item:
                due = enumerate(item["receipts"], self.period)
                self._receipts[name] = {t: quantity for t, quantity in due if quantity}
                if not edition.midway:
                    self._in_transit.pop(name, None)

    def _joins_now(self, name: str, replanning: bool) -> bool:
        """An added item joins when it is first planned or reported, if not on the day it came."""
        earliest, latest, _ = self._waiting[name]
        if replanning or (latest is not None and self.period >= latest):
            return True
        planned = self._history.planned.get(self.period)
        return self.period >= earliest and (
            (planned is not None and name in planned.routes.of)
            or any(subject.id == name for subject in self._history.figures.get(self.period, ()))
        )

    def _join(self, names: list[str]) -> None:
        for name in names:
            if (stock := self._waiting.pop(name)[2]) is not None:
                self._set(name, stock, "initial_inventory")

    def _count(self, at: str | None) -> None:
        for subject, quantity in self._history.figures.get(self.period, {}).items():
            if subject.kind == "stock" and subject.at == at:
                self._set(subject.id, quantity, "count", at_end=at == "end")
                if subject.id in self._waiting:
                    self._waiting[subject.id] = [*self._waiting[subject.id][:2], None]

    def _receipt(self, name: str, period: int) -> Figure:
        history = self._history
        if (reported := history.reported(period, Subject("receipt", name))) is None:
            reported = history.reported(period, Subject("moved", name))
        if reported is not None:
            return Figure(exact(reported), "report")
        registered = self._receipts[name].get(period, 0)
        for later in self._later(period):
            if (due := later.items.get(name, {}).get("receipts")) is not None:
                registered = due[period - later.first] if period - later.first < len(due) else 0
        return Figure(exact(registered) if registered else ZERO, "problem")

    def _demand(self, name: str, edition: Edition) -> Figure:
        if (reported := self._history.reported(self.period, Subject("demand", name))) is not None:
            return Figure(exact(reported), "report")
        forecast = 0 if name in self._waiting else edition.forecast(name, self.period)
        return Figure(exact(forecast or 0), "forecast")

    def _bill(self, output: Output, planned: Planned, edition: Edition) -> Mapping[str, float]:
        """A lot takes what it was planned with, so a new bill leaves the past as it was.

        A component of which the books know nothing at the time holds up no parent.
        """
        place = output.id, output.source
        sources = *[edition.routes] * edition.dated, planned.routes, self._current.routes
        bill = next((routes.bills.get(place, {}) for routes in sources if place in routes.lags), {})
        return {
            n: size for n, size in bill.items() if n in edition.items and n not in self._waiting
        }

    def _supply(self, name: str) -> Decimal:
        """What parents may take in this period, apart from its own output."""
        returned = -min(self._demand(name, self._edition(self.period)).quantity, ZERO)
        arriving = self._receipt(name, self.period).quantity + returned
        return max(self._stock[name], ZERO) + arriving + self._in_transit[name].get(self.period, 0)

    def _make(self, edition: Edition) -> tuple[dict[str, list[Made]], dict[str, Taken]]:
        history, now = self._history, self.period
        planned = history.planned.get(now) or edition.planned(now)
        output = PeriodOutput(history, now, planned, self._current.routes)
        lots, taken, made = output.made, {}, dict[str, list[Made]]()
        self.doubts += output.doubts
        if self._has_bills:
            bills = [self._bill(each.output, planned, edition) for each in lots]
            usage = Usage(lots, bills, self._supply)
            lots, taken = usage.made, usage.taken
            self._last_report = max([self._last_report, *history.stamps.get(now, {}).values()])
            self.doubts += [Doubt(now, self._last_report, text) for text in usage.doubts()]
        figures = history.figures.get(now, {})
        self.setups |= setups_left(planned, lots, figures, self._current.routes.line_of)
        for each in lots:
            name, _, lag, quantity = each.output
            made[name] = [*made.get(name, ()), each]
            if quantity:
                due = self._in_transit[name]
                due[now + lag] = due.get(now + lag, ZERO) + exact(quantity)
        return made, taken

    def _close(self) -> None:
        edition, now = self._edition(self.period), self.period
        made, usage = self._make(edition)
        reported = self._history.figures.get(now, ())
        flowing = (subject.id for subject in reported if subject.kind in ("demand", "receipt"))
        names = list({*edition.items, *self._in_transit, *self._receipts, *flowing})
        names = names if self._only is None else [self._only]
        carried = [self.overruled.get(name, self._stock[name]) for name in names]
        opening = [Figure(self._stock[name], self._basis[name]) for name in names]
        receipts = [self._receipt(name, now) for name in names]
        demand = [self._demand(name, edition) for name in names]
        taken = [usage.get(name, _NONE_TAKEN) for name in names]
        arrived = [self._in_transit[name].pop(now, ZERO) for name in names]
        before, outside, wanted, used = (
            _decimals(figure.quantity for figure in each)
            for each in (opening, receipts, demand, taken)
        )
        # A return is a fresh arrival, as it is in a window.
        inflow, outflow = outside + _decimals(arrived) + backlog(wanted), on_hand(wanted) + used
        waste = self._ages.close(now, edition.lives, names, (before, inflow, outflow))
        closing = net_stock(before, inflow[:, None], (outflow + waste)[:, None])[:, 0]
        for k, name in enumerate(names):
            self._receipts[name].pop(now, None)
            bases = [opening[k].basis, demand[k].basis, *(m.basis for m in made.get(name, ()))]
            bases += [receipts[k].basis] if receipts[k].quantity else []
            bases += [parent.basis for parent, _ in taken[k].parts]
            sure = all(b in REPORTED for b in bases) and not (waste[k] or taken[k].unexplained)
            self._stock[name], self._basis[name] = closing[k], "balance" if sure else "estimate"
        self._count("end")
        for k, name in enumerate(names) if now >= self._trail_from else ():
            if self._traced in (None, name):
                flows = made.get(name, []), arrived[k], receipts[k], demand[k], taken[k], waste[k]
                self.trail[name].append(
                    Entry(now, carried[k], opening[k], *flows, self.opening(name))
                )
