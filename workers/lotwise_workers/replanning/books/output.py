"""What was made in one period: the reports, and the plan where there is none."""

import math
from collections import defaultdict

from lotwise_solvers.errors import amount, shown
from lotwise_workers.replanning.books.entries import Doubt, Made
from lotwise_workers.replanning.books.history import History, Output, Planned, Routes, Subject

Place = tuple[str, str | None]

# A load this little above a capacity is a solver's rounding.
_DUST = 1e-5


class PeriodOutput:
    """A report that format 1 stored has no stamp, and means no more than it meant then."""

    def __init__(self, history: History, period: int, planned: Planned, current: Routes) -> None:
        self._period, self._planned, self._current = period, planned, current
        self._figures = history.figures.get(period, {})
        self._stamps = history.stamps.get(period, {})
        self._orders = {(order.id, order.source): order for order in planned.orders}
        self.doubts: list[Doubt] = []
        self._reported = self._under_old_names(
            {(s.id, s.route): size for s, size in self._figures.items() if s.kind == "made"}
        )
        self._unreported = {
            place: order
            for place, order in self._orders.items()
            if place not in self._reported and (order.id, None) not in self._reported
        }
        self.made = [*self._as_reported(), *self._as_planned()]

    def _under_old_names(self, made: dict[Place, float]) -> dict[Place, float]:
        """A report on a route that has since replaced an item's only one is about that one."""
        known: dict[Place, float] = {}
        renamed: dict[Place, float] = {}
        for (name, route), quantity in made.items():
            old = self._planned.routes.of.get(name, [])
            if route not in old and len(old) == 1 and (name, old[0]) not in self._current.lags:
                renamed[name, old[0]] = renamed.get((name, old[0]), 0.0) + quantity
            else:
                known[name, route] = quantity
        return known | renamed

    def _as_reported(self) -> list[Made]:
        made, orders_of = [], defaultdict(list)
        for order in self._orders.values():
            orders_of[order.id].append(order)
        for (name, route), quantity in self._reported.items():
            place = name, route
            lag = self._planned.routes.lags.get(place, self._current.lags.get(place, 0))
            output = Output(name, route, lag, quantity)
            replaced = [order for order in orders_of[name] if route in (None, order.source)]
            if quantity and route is not None and not replaced:
                others = [o for o in orders_of[name] if (name, o.source) in self._unreported]
                replaced = self._moved(output, others)
            made.append(Made(output, "report", sum(order.quantity for order in replaced)))
        return made

    def _moved(self, output: Output, others: list[Output]) -> list[Output]:
        """The lot on another route, if any, that output on a route with no lot stands for."""
        name, stamp = output.id, self._stamps.get(Subject("made", output.id, output.source))
        if not others or stamp is None:
            return []
        is_new = (name, output.source) not in self._planned.routes.lags
        gone = [o for o in others if is_new and (name, o.source) not in self._current.lags]
        alike = [o for o in others if math.isclose(o.quantity, output.quantity, abs_tol=_DUST)]
        order = min(gone or alike or others, key=lambda o: abs(o.quantity - output.quantity))
        if gone or alike:
            del self._unreported[name, order.source]
            outcome = "It counts as that lot. If both were made, report that one too."
        else:
            outcome = "Both count. If it took that lot's place, report that one as 0."
        if not gone or len(others) > 1:
            text = (
                f"{amount(output.quantity)} of {shown(name)} was reported on route "
                f"{shown(output.source)} for {{date}}, when the plan had "
                f"{amount(order.quantity)} on {shown(order.source)}. {outcome}"
            )
            self.doubts.append(Doubt(self._period, stamp, text))
        return [order] if gone or alike else []

    def _as_planned(self) -> list[Made]:
        shares, made = self._shares(), []
        for place, order in self._unreported.items():
            down = self._figures.get(Subject("down", order.source or ""))
            if (share := 0 if down else shares.get(place, 1)) == 1:
                made.append(Made(order, "plan", order.quantity))
            else:
                less = order._replace(quantity=round(order.quantity * share, 6))
                made.append(Made(less, "outage", order.quantity))
        return made

    def _shares(self) -> dict[Place, float]:
        """How much of each unreported lot fits in the time that the reported ones leave."""
        shares: dict[Place, float] = {}
        for resource, times in (self._planned.times or {}).items():
            subject = Subject("capacity", resource)
            if (stamp := self._stamps.get(subject)) is None:
                continue
            capacity, left, needed = self._figures[subject], self._figures[subject], {}
            for index, time in times:
                order = self._planned.orders[index]
                if (place := (order.id, order.source)) in self._unreported:
                    needed[place] = time
                else:
                    left -= time * self._reported.get(place, 0) / order.quantity
            if (total := sum(needed.values())) <= max(left, 0) + _DUST:
                continue
            share = max(left, 0) / total
            shares |= {place: min(share, shares.get(place, 1)) for place in needed}
            if capacity:
                text = (
                    f"{shown(resource)} had a capacity of {amount(capacity)} on {{date}}, too "
                    f"little for its lots. Those not reported count as {share:.0%} made. "
                    "Report their output."
                )
                self.doubts.append(Doubt(self._period, stamp, text))
        return shares
