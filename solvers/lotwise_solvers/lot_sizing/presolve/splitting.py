"""Items that share nothing that binds are solved apart, and their plans put together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING, used_by
from lotwise_solvers.lot_sizing.presolve.rounding import Rounded
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import lots_of
from lotwise_solvers.search import Search

LotSearch = Search[Problem, Plan]

FEATURES = CLASSIC | STEERING | {"changeovers", "warehouse"}

_MOST_ROWS = 20_000


def linked_items(problem: Problem, tight: np.ndarray) -> list[np.ndarray]:
    """The connected components of the items, under the links of every feature."""
    count = len(problem.item_ids)
    if not problem.features <= FEATURES:
        return [np.arange(count)]
    links = [link for feature in used_by(problem) if (link := feature.links(problem, tight))]
    leader = np.arange(count)
    while True:
        joined = leader.copy()
        for items, shared in links:
            lowest = np.full(shared.max(initial=0) + 1, count)
            np.minimum.at(lowest, shared, leader[items])
            np.minimum.at(joined, items, lowest[shared])
        if (joined == leader).all():
            break
        leader = joined[joined]
    order = np.argsort(leader, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(leader[order])) + 1)


class Parts:
    """A search for each group of items, whose plans and bounds flow into the whole search."""

    def __init__(self, whole: LotSearch, groups: list[np.ndarray], rounded: Rounded | None) -> None:
        self.whole, self.groups = whole, groups
        self.routes: dict[int, np.ndarray] = {}
        self._base = whole.problem.blank_plan() if rounded is None else rounded.plan
        # The groups for which the base is no plan.
        self._bare = {
            k for k, items in enumerate(groups) if rounded is None or not rounded.sound[items].all()
        }
        self.parts: dict[int, LotSearch] = {}
        self._merge_after = 0.0
        self._merged: tuple[int, float] | None = None

    def _part(self, k: int) -> LotSearch:
        if k not in self.parts:
            self.routes[k] = self.whole.problem.routes_of(self.groups[k])
            part = self.whole.child(self.whole.problem.only(self.groups[k]), 1, self._changed)
            part.raise_bound(0)
            if self.whole.hint is not None:
                part.start_from(self._share(self.whole.hint, k, part))
            if self.whole.plan is not None:
                part.offer(self._share(self.whole.plan, k, part))
            elif k not in self._bare:
                part.offer(self._base[self.routes[k]])
            self.parts[k] = part
        return self.parts[k]

    def _share(self, plan: Plan, k: int, part: LotSearch) -> Plan:
        totals, lots = np.asarray(plan)[self.routes[k]], lots_of(plan)
        return (
            totals
            if lots is None
            else part.problem.with_lots(totals, lots.of_routes(self.routes[k]))
        )

    def solve(self, work: Callable[[LotSearch], None]) -> None:
        """First a plan for every part, so that there is one for the whole; then better ones."""
        whole = self.whole
        for gap, turn in ((1.0, sorted(self._bare)), (whole.options.gap, range(len(self.groups)))):
            waiting = [k for k in turn if not self._done(k)]
            waiting.sort(key=lambda k: len(self.groups[k]))
            left = sum(len(self.groups[k]) for k in waiting)
            for k in waiting:
                if whole.settled or (whole.budget.expired and not self._may_overrun()):
                    break
                part, share = self._part(k), len(self.groups[k]) / left
                part.options = replace(part.options, gap=gap)
                part.budget = whole.budget.share(max(share, 0.5) if part.plan is None else share)
                left -= len(self.groups[k])
                if not part.settled or gap < 1:
                    work(part)
                if part.conflicts is not None:
                    whole.method = part.method
                    whole.prove_infeasible(part.conflicts)
                    return
            self._merge()
        self._describe()

    def _done(self, k: int) -> bool:
        return k in self.parts and self.parts[k].status == "optimal"

    def _may_overrun(self) -> bool:
        """A little of the allowed overrun is better spent than ending with no plan."""
        return (
            self.whole.plan is None and self.whole.budget.elapsed < self.whole.budget.seconds + 0.1
        )

    def _changed(self, part: LotSearch) -> None:
        budget = self.whole.budget
        if (began := budget.elapsed) >= self._merge_after and budget.iterations is None:
            self.whole.message = part.message
            self._merge()
            # Merging costs the whole plan, and must not take more than a tenth of the time.
            self._merge_after = began + 10 * (budget.elapsed - began) + 0.01

    def _merge(self) -> None:
        planned = {k: part for k, part in self.parts.items() if part.plan is not None}
        state = (len(planned), sum(part.cost for part in planned.values()))
        if self._bare <= planned.keys() and state != self._merged:
            plan, self._merged = self._base.copy(), state
            on_lines = []
            for k, part in planned.items():
                assert part.plan is not None
                plan[self.routes[k]] = part.plan
                if lots := lots_of(part.problem.ordered(part.plan)):
                    on_lines.append(lots._replace(route=self.routes[k][lots.route]))
            self.whole.offer(self.whole.problem.with_lots(plan, *on_lines))
        self.whole.raise_bound(sum(part.bound for part in self.parts.values()))

    def _describe(self) -> None:
        """The result goes under the most general method that a part needed."""
        whole, by_method = self.whole, dict[str, list[str]]()
        for _, part in sorted(self.parts.items()):
            by_method.setdefault(part.method, []).extend(part.problem.item_ids)
            whole.warnings += [text for text in part.warnings if text not in whole.warnings]
            items = part.problem.item_ids
            label = items[0] if len(items) == 1 else f"{items[0]} and {len(items) - 1} more"
            for name, table in part.explanation.items():
                rows = table if isinstance(table, list) else [{name: table}]
                merged = whole.explanation.setdefault(name, [])
                merged += [{"item": label} | row for row in rows[: _MOST_ROWS - len(merged)]]
        used = [method for method in whole.model.methods if method in by_method]
        whole.method = used[-1] if used else whole.method
        if len(used) > 1:
            whole.more["methods"] = by_method
