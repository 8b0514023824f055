"""One period of the ledger, without balancing every item through all the periods before it.

Without components, no item's stock hangs on another's, and no output hangs on any stock.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from lotwise_workers.replanning.books.entries import Entry
from lotwise_workers.replanning.books.history import Edition, History
from lotwise_workers.replanning.books.ledger import Ledger


class DayLedger:
    def __init__(self, current: Edition, history: History, period: int, *, linked: bool) -> None:
        """``linked`` is whether any item has ever taken components."""
        self._current, self._history = current, history
        self._period, self._linked = period, linked

    def _entries(self, current: Edition, history: History) -> dict[str, Entry]:
        ledger = Ledger(current, history, trail_from=self._period)
        ledger.open(self._period + 1)
        return {name: trail[0] for name, trail in sorted(ledger.trail.items())}

    @cached_property
    def output(self) -> dict[str, Entry]:
        """An entry for each item, of which only `made` may be read."""
        empty = {"period": self._period, "stock": {}, "receipts": [], "in_transit": []}
        history = self._history if self._linked else replace(self._history, checkpoint=empty)
        return self._entries(self._current, history)

    def entries(self, names: Collection[str]) -> dict[str, Entry]:
        """Those of these items are whole."""
        if self._linked:
            return self.output
        history, wanted = self._history, set(names)
        figures, planned = dict(history.figures), dict(history.planned)
        for period in {*figures, *planned}:
            stated = figures.get(period, {})
            # Lots share a resource's lost time, so in such a period all of them matter.
            shared = any(subject.kind == "capacity" for subject in stated)
            if period >= self._period:
                continue
            kept = ("made", "capacity") if shared else ("down",)
            figures[period] = {s: v for s, v in stated.items() if s.id in wanted or s.kind in kept}
            if period in planned and not shared:
                orders = [order for order in planned[period].orders if order.id in wanted]
                planned[period] = replace(planned[period], orders=orders)
        *editions, current = (
            replace(each, items={n: item for n, item in each.items.items() if n in wanted})
            for each in (*history.editions, self._current)
        )
        return self._entries(
            current, replace(history, figures=figures, planned=planned, editions=editions)
        )

    def setups(self, any_item: str) -> dict[str, str | None]:
        """What each line is set up for as the period begins."""
        ledger = Ledger(self._current, self._history, only=any_item)
        ledger.open(self._period)
        return ledger.setups
