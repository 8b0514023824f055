"""Why a lot or run changed: the news since the version in force, or else what it saves."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.revising import Savings
from lotwise_workers.replanning.books.history import Json, Output
from lotwise_workers.replanning.drafting import Draft
from lotwise_workers.replanning.master import Master
from lotwise_workers.replanning.news import DUST, News, StockNews

_FROM_THE_LEDGER = ("demand", "initial_inventory", "receipts", "expiring")
_RELAXED = ("backlog_cost", "unmet_cost", "safety_stock_cost", "max_inventory")
# With such news, a parent takes other amounts although none of its coming lots changes.
_OF_OUTPUT = ("short_run", "extra_output", "outage", "master_data")


class Causes:
    def __init__(self, draft: Draft, savings: Savings, changes: list[tuple[Output, Json]]) -> None:
        assert draft.in_force is not None
        self._draft, self._savings, self._window = draft, savings, draft.window
        self._old = draft.master.like(draft.in_force.problem)
        self._new = draft.master.like(draft.problem)
        self._stock = StockNews(draft.window, draft.in_force, self._old, self._new)
        past = self._new.first - self._old.first
        self._shared = min(self._old.stated.periods - past, self._window.periods)
        self._items = [{i["id"]: i for i in each.items} for each in (self._old, self._new)]
        self._news: dict[str, News | None] = {}
        self._kin_news: dict[str, News | None] = {}
        self._starved = {
            (row["item"], row["period"]): row["component"]
            for row in draft.released
            if "component" in row
        }
        self._changed = [order for order, _ in changes]
        # By item, how much more is made on the dates that both versions cover.
        self._more: dict[str, float] = defaultdict(float)
        for order, change in changes:
            self._more[order.id] += change["after"] - change["before"]

    def of(self, period: int, order: Output | None) -> Json:
        """For a change in a period of the window. Only one of the piping has no order."""
        for news in self._candidates(period, order):
            if news:
                return {"cause": news.cause, "reason": news.reason}
        own, total = self._savings.by_item.get(order.id, 0) if order else 0, self._savings.total
        if own > DUST and order:
            reason = f"The changes to {order.id} save {amount(round(own, 2))}."
        elif total > DUST:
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
        yield self._of_shortfall(order.id, period) or self._of_item(order.id)
        yield from (self._of_resource.get(name) for name in resources)
        yield self._of_kin(order.id)
        if self._savings.by_item.get(order.id, 0) > DUST:
            return
        for name in (rival for resource in resources for rival in self._users.get(resource, ())):
            if news := self._of_item(name):
                yield news._replace(reason=f"It gives way to {name}. {news.reason}")
        if self._window.periods > self._shared and abs(self._more[order.id]) > DUST:
            last = self._window.date(self._window.periods)
            yield News(0, "demand", f"The window now holds the demand until {last}.")

    def _of_kin(self, name: str) -> News | None:
        if name not in self._kin_news:
            self._kin_news[name] = next(self._kin_with_news([name], [name]), None)
        return self._kin_news[name]

    def _of_shortfall(self, name: str, period: int) -> News | None:
        """For a frozen lot that was released for lack of a component."""
        if (component := self._starved.get((name, period))) is None:
            return None
        if news := self._of_item(component):
            return news._replace(reason=f"It takes {component}. {news.reason}")
        return next(self._kin_with_news([], [component]), None)

    def _kin_with_news(self, above: list[str], below: list[str]) -> Iterator[News]:
        """The news up the bill from some items and down from others, the nearest first."""
        assert self._draft.in_force is not None
        (parents, components), seen, stock = self._kin, {*above, *below}, self._draft.in_force.stock
        while above or below:
            above = list({p: None for n in above for p in parents[n] if p not in seen})
            below = list({c: None for n in below for c in components[n] if c not in seen})
            seen |= {*above, *below}
            for name in above:
                if (news := self._of_item(name)) and (
                    name in self._more or news.cause in _OF_OUTPUT
                ):
                    yield news._replace(reason=f"It goes into {name}. {news.reason}")
            for name in below:
                # News of a component that was to be plentiful all the while moves no parent.
                if (news := self._of_item(name)) and news.size >= min(stock.get(name, [0])):
                    yield news._replace(reason=f"It takes {name}. {news.reason}")

    @cached_property
    def _kin(self) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        """Each item's parents and its components, in either problem."""
        parents, components = (defaultdict[str, list[str]](list) for _ in range(2))
        for master in (self._new, self._old):
            for (parent, _), bill in master.all_routes.bills.items():
                components[parent] += bill
                for name in bill:
                    parents[name].append(parent)
        return parents, components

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
        return {name: news for name, _, news in reversed(ranked)} | self._setups

    @cached_property
    def _setups(self) -> dict[str, News]:
        """The lines that are set up otherwise than the version in force has left them."""
        expected, planned = self._old.setups(), self._window.history.planned
        for period in range(self._old.first, self._new.first):
            expected |= {line: turns[-1][0] for line, turns in planned[period].turns.items()}
        if not self._draft.problem.get("changeovers") and self._new.source == "line":
            return {}
        return {
            line: News(
                0, "setup", f"{line} is set up for {item or 'nothing'}, which was not planned."
            )
            for line, item in self._new.setups().items()
            if item != expected.get(line, item)
        }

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
        found = [news for news in self._stock.of(old, new) if news.size > DUST]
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

        def stated(item: Json, master: Master) -> Json:
            bills = [r["components"] for r in item.get("routes", ()) if "components" in r]
            fields = {"components": bills, **item, "family": master.shared_setups(item)}
            left_out = (*_FROM_THE_LEDGER, *(_RELAXED if item["id"] in relaxed else ()))
            return {name: value for name, value in fields.items() if name not in left_out}

        masters = map(self._new.like, self._comparable)
        return [{item["id"]: stated(item, m) for item in m.items} for m in masters]
