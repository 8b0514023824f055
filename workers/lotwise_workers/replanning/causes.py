"""Why a lot or run changed: the news since the version in force, or else what it saves."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.revising import Savings
from lotwise_workers.replanning.books.history import Json, Output
from lotwise_workers.replanning.drafting import Draft

CAUSES = (
    *("demand", "short_run", "extra_output", "outage", "capacity", "pin", "stock", "receipt"),
    *("master_data", "saving"),
)
_DUST = 1e-6
_FROM_THE_LEDGER = ("demand", "initial_inventory", "receipts")
# The cause that a report of each kind gives, when it corrects a period of an older version.
_CORRECTIONS = {"made": "short_run", "down": "outage", "capacity": "outage", "moved": "receipt"}


class News(NamedTuple):
    # By how much it moves the item's stock. The largest is taken as the cause.
    size: float
    cause: str
    reason: str


def _more(difference: float) -> str:
    return f"{amount(abs(difference))} {'more' if difference > 0 else 'less'}"


def _padded(values: list[float], count: int) -> np.ndarray:
    return np.array([*values, *[0] * count][:count], float)


class Causes:
    def __init__(self, draft: Draft, savings: Savings, changes: list[tuple[Output, Json]]) -> None:
        assert draft.in_force is not None
        self._draft, self._savings, self._window = draft, savings, draft.window
        self._old = draft.master.like(draft.in_force.problem)
        self._new = draft.master.like(draft.problem)
        self._past = self._new.first - self._old.first
        self._shared = min(self._old.stated.periods - self._past, self._window.periods)
        self._items = [{i["id"]: i for i in each.items} for each in (self._old, self._new)]
        self._news: dict[str, News | None] = {}
        self._changed = [order for order, _ in changes]
        # By item, how much more is made on the dates that both versions cover.
        self._more: dict[str, float] = defaultdict(float)
        for order, change in changes:
            self._more[order.id] += change["after"] - change["before"]

    def of(self, period: int, order: Output | None) -> Json:
        """For a change in a period of the window. Without an order, it is one of the piping."""
        for news in self._candidates(period, order):
            if news:
                return {"cause": news.cause, "reason": news.reason}
        own, total = self._savings.by_item.get(order.id, 0) if order else 0, self._savings.total
        if own > _DUST and order:
            reason = f"The changes to {order.id} save {amount(round(own, 2))}."
        elif total > _DUST:
            reason = f"It is one of the changes that together save {amount(round(total, 2))}."
        elif self._window.periods > self._shared:
            last = self._window.date(self._window.periods)
            return {"cause": "demand", "reason": f"The window now holds the demand until {last}."}
        else:
            reason = "It is part of a plan that costs no more."
        return {
            "cause": "saving",
            "saving": round(max(own, 0) or max(total, 0), 6),
            "reason": reason,
        }

    def _candidates(self, period: int, order: Output | None) -> Iterator[News | None]:
        """The nearest first: news of the lot itself, of its item, and of those that it meets."""
        if period > self._window.periods:
            yield News(0, "master_data", "The window no longer reaches this date.")
        if order is None:
            yield from (self._of_item(name) for name in self._items[1])
            yield from self._of_resource.values()
            return
        resources = list(self._new.resources_of(order))
        yield self._pins.get((order.source, period)) or self._pins.get((order.id, period))
        yield from (self._lost_time.get((name, period)) for name in resources)
        yield self._of_item(order.id)
        yield from (self._of_resource.get(name) for name in resources)
        if self._savings.by_item.get(order.id, 0) > _DUST:
            return
        for name in (rival for resource in resources for rival in self._users.get(resource, ())):
            if news := self._of_item(name):
                yield news._replace(reason=f"It gives way to {name}. {news.reason}")
        if self._window.periods > self._shared and abs(self._more[order.id]) > _DUST:
            last = self._window.date(self._window.periods)
            yield News(0, "demand", f"The window now holds the demand until {last}.")

    @cached_property
    def _users(self) -> dict[str, list[str]]:
        """By resource, the items with news whose orders on it have changed."""
        users = defaultdict(list)
        for order in self._changed:
            if self._of_item(order.id):
                for resource in self._new.resources_of(order):
                    users[resource].append(order.id)
        return users

    @cached_property
    def _pins(self) -> dict[tuple[str | None, int], News]:
        """The pins that came, went or changed, by period and by item or product, and by line."""
        old = self._comparable[0].get("pins", [])
        new = [pin for pin in self._draft.problem.get("pins", []) if pin["period"] <= self._shared]
        found: dict[tuple[str | None, int], News] = {}
        for pins, others, verb in ((old, new, "no longer pinned"), (new, old, "pinned")):
            same = {tuple(sorted(pin.items())) for pin in others}
            for pin in (pin for pin in pins if tuple(sorted(pin.items())) not in same):
                name, date = pin.get("item") or pin["line"], self._window.date(pin["period"])
                news = News(np.inf, "pin", f"{name} is {verb} on {date}.")
                found |= {(n, pin["period"]): news for n in (name, pin.get("product")) if n}
        return found

    @cached_property
    def _comparable(self) -> list[Json]:
        """Both problems, cut to the periods that they share."""
        return [m.cut(self._window.first, self._shared, []) for m in (self._old, self._new)]

    @cached_property
    def _time_changes(self) -> list[tuple[str, int, News]]:
        old, new = (self._new.like(problem).capacities() for problem in self._comparable)
        found = []
        for name in old:
            now = new.get(name, np.zeros(self._shared))
            for t in np.flatnonzero(~np.isclose(old[name], now)).tolist():
                less, date = now[t] < old[name][t], self._window.date(t + 1)
                what = (
                    "is out of service" if not now[t] else f"has {'less' if less else 'more'} time"
                )
                cause = "outage" if less else "capacity"
                found.append((name, t + 1, News(np.inf, cause, f"{name} {what} on {date}.")))
        return found

    @cached_property
    def _lost_time(self) -> dict[tuple[str, int], News]:
        return {(name, t): news for name, t, news in self._time_changes if news.cause == "outage"}

    @cached_property
    def _of_resource(self) -> dict[str, News]:
        """Each resource's earliest change of time, a loss before a gain."""
        ranked = sorted(self._time_changes, key=lambda each: (each[2].cause != "outage", each[1]))
        return {name: news for name, _, news in reversed(ranked)}

    @cached_property
    def _displaced(self) -> dict[str, News]:
        """The items that have a new pin, or had an order where there is now a pin or an outage."""
        found = {name or "": news for (name, _), news in self._pins.items()}
        for period, planned in enumerate(self._draft.previous, 1):
            for order in planned.orders if self._lost_time or self._pins else ():
                for name in self._old.resources_of(order):
                    if news := self._lost_time.get((name, period)) or self._pins.get(
                        (name, period)
                    ):
                        found.setdefault(order.id, news)
        return found

    def _of_item(self, name: str) -> News | None:
        if name not in self._news:
            self._news[name] = self._displaced.get(name) or self._news_of(name)
        return self._news[name]

    def _news_of(self, name: str) -> News | None:
        old, new = (items.get(name) for items in self._items)
        if old is None or new is None:
            return News(0, "master_data", f"{name} is {'new' if new else 'gone'}.")
        found = [news for news in self._stock_news(old, new) if news.size > _DUST]
        if found:
            return max(found)
        before, after = (each[name] for each in self._master_data)
        if fields := [f for f in before | after if before.get(f) != after.get(f)]:
            return News(0, "master_data", f"The `{fields[0]}` of {name} changed.")
        return None

    @cached_property
    def _master_data(self) -> list[dict[str, Json]]:
        """What both problems say of each item, less the ledger's figures and relaxed rules."""
        assert self._draft.in_force is not None
        relaxed = {row.get("item") for row in self._draft.in_force.relaxed}
        return [
            {
                item["id"]: {}
                if item["id"] in relaxed
                else {name: v for name, v in item.items() if name not in _FROM_THE_LEDGER}
                for item in problem[self._new.noun + "s"]
            }
            for problem in self._comparable
        ]

    def _stock_news(self, old: Json, new: Json) -> Iterator[News]:
        """What the version in force expected of an item, against what is known now."""
        name, ledger, past = new["id"], self._window.ledger, self._past
        count = min(len(old["demand"]) - past, len(new["demand"]))
        trail = ledger.trail.get(name, [])
        sold = [float(entry.demand.quantity) for entry in trail]
        demand = np.array([*[0] * (past - len(sold)), *sold, *new["demand"][:count]])
        demand = demand - old["demand"][: past + count]
        if (changed := np.flatnonzero(np.abs(demand) > _DUST)).size:
            date = self._window.date(int(changed[0]) - past + 1)
            how = f"is {_more(demand.sum())}" if abs(demand.sum()) > _DUST else "has moved"
            reason = f"Demand for {name} {how}, from {date} on."
            yield News(np.abs(np.cumsum(demand)).max(), "demand", reason)
        extra = 0.0
        for entry in trail:
            for output, basis, planned in entry.made:
                extra += (difference := output.quantity - planned)
                date = self._window.calendar.date_of(entry.period).isoformat()
                cause = "extra_output" if difference > 0 else "short_run"
                reason = f"{_more(difference)} of {name} was made on {date} than planned"
                if basis == "outage":
                    cause, reason = "outage", f"{reason}, for lack of capacity"
                yield News(abs(difference), cause, reason + ".")
        yield from self._position_news(old, new, extra - demand[:past].sum(), count)

    def _position_news(self, old: Json, new: Json, explained: float, count: int) -> Iterator[News]:
        """The differences in stock and arrivals that neither demand nor output explains."""
        assert self._draft.in_force is not None
        name, past = new["id"], self._past
        expected = _padded(old["receipts"], past + count)[past:]
        for ahead, quantity in self._on_its_way.get(name, ()):
            expected[ahead : ahead + 1] += quantity
        stock = self._draft.in_force.stock[name][past - 1] if past else old["initial_inventory"]
        arrivals = np.cumsum(_padded(new["receipts"], count) - expected)
        surprise = new["initial_inventory"] - stock + arrivals[-1] - explained
        ledger = self._window.ledger
        counted = name in ledger.overruled or any(
            "count" in (entry.opening.basis, entry.closing.basis) for entry in ledger.trail[name]
        )
        cause = self._corrected.get(name) or ("stock" if counted else "receipt")
        if cause == "short_run" and surprise > 0:
            cause = "extra_output"
        what = {"stock": "A count", "receipt": "A receipt"}.get(cause, "A late report")
        yield News(
            abs(surprise), cause, f"{what} leaves {_more(surprise)} of {name} than expected."
        )
        if abs(surprise) + abs(explained) < _DUST:
            yield News(np.abs(arrivals).max(), "receipt", f"A receipt of {name} has moved.")

    @cached_property
    def _on_its_way(self) -> dict[str, list[tuple[int, float]]]:
        """By item, what the version in force has made by now that arrives so many periods on."""
        found, planned = defaultdict(list), self._window.history.planned
        for period in range(self._old.first, self._new.first):
            for order in planned[period].orders:
                if (ahead := period + order.lag - self._new.first) >= 0:
                    found[order.id].append((ahead, order.quantity))
        return found

    @cached_property
    def _corrected(self) -> dict[str, str]:
        """By item, what came since the version in force was read, for periods before its own."""
        assert self._draft.in_force is not None
        history, found = self._window.history, dict[str, str]()
        for period in (t for t in sorted(history.stamps) if t < self._old.first):
            for subject, stamp in history.stamps[period].items():
                if stamp < self._draft.in_force.read_at:
                    continue
                cause, planned = _CORRECTIONS.get(subject.kind, subject.kind), history.planned
                if cause == "outage" and period in planned:
                    hit = planned[period].orders
                    found |= {o.id: cause for o in hit if subject.id in self._old.resources_of(o)}
                elif cause in CAUSES:
                    found[subject.id] = cause
        return found
