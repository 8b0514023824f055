"""A what-if beside the plan that it started from, ready for templates/comparison.html."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from lotwise_api.pages.differences import Difference, differences
from lotwise_api.report import stock, words
from lotwise_api.report.table import Table
from lotwise_api.report.view import ResultView, Verdict, cost_name


class Row(NamedTuple):
    name: str
    before: str
    after: str
    change: str = ""
    tone: str = ""


def _cost_row(name: str, before: float | None, after: float | None) -> Row:
    figures = name, words.money(before), words.money(after)
    if before is None or after is None or not (change := round(after - before, 2)):
        return Row(*figures)
    return Row(*figures, words.signed(words.money(change)), "bad" if change > 0 else "good")


def _size(old: float, change: float) -> str:
    size = f"{words.money(abs(change))} {'more' if change > 0 else 'less'}"
    return f"{size} {words.relative(old, old + change)}".strip()


def _verdict(old: float, change: float, text: str) -> Verdict:
    if not change:
        return Verdict("info", "With these changes, the cost stays the same.", text)
    headline = f"With these changes, the plan costs {_size(old, change)}."
    return Verdict("warn" if change > 0 else "good", headline, text)


class Comparison:
    """Once the first job is deleted, its result is left without its problem."""

    def __init__(
        self, result: Mapping[str, Any], problem: Mapping[str, Any] | None, after: ResultView
    ) -> None:
        self._old, self._new = result, after.result
        self.before = None if problem is None else ResultView(problem, result)
        self.after = after

    @property
    def verdict(self) -> Verdict:
        old, new = self._old["cost"], self._new["cost"]
        if old is None:
            text = f"There was none before. This one costs {words.money(new)}."
            return Verdict("good", "With these changes, there is a plan.", text)
        change, effect = round(new - old, 2), self._measured("effect")
        totals = f"{words.money(new)} against {words.money(old)}"
        if effect is None:
            return _verdict(old, change, self._unmeasured(totals) if change else "")
        effect, texts = round(effect, 2), []
        if self._only_options:
            text = f"That is {totals}. " * bool(change) + "The figures of the problem are the same."
            if not change:
                return Verdict(
                    "info", "No cheaper plan was found, so the cost stays the same.", text
                )
            headline = f"This search found a plan that costs {_size(old, change)}."
            return Verdict("good" if change < 0 else "warn", headline, text)
        if (rest := round(change - effect, 2)) < 0:
            texts.append(
                f"In all it is {totals}, but the other {words.money(-rest)} saved is only a "
                "longer search: the first plan could have had that without the changes."
            )
        elif rest:
            texts.append(
                f"The plan shown costs {totals}, but {words.money(rest)} of the difference is "
                "down to the search and to keeping near the first plan, not to the changes."
            )
        elif change:
            texts.append(f"That is {totals}. No part of it was found by a longer search alone.")
        if self.same_plan:
            texts.append("They give no reason to move anything.")
        if forgone := round(self._measured("forgone") or 0, 2):
            texts.append(
                f"A longer search would save {words.money(forgone)} besides, by moving more. "
                "That is left out here."
            )
        return _verdict(old, effect, " ".join(texts))

    def _measured(self, name: str) -> Any:
        """Results of earlier releases have no such figure."""
        return self._new.get("comparison", {}).get(name)

    @property
    def _only_options(self) -> bool:
        return self.before is not None and self.before.plan.problem == self.after.plan.problem

    def _unmeasured(self, totals: str) -> str:
        old, new = self._old["cost"], self._new["cost"]
        dearer = self._new if new > old else self._old
        if dearer["status"] == "optimal" or (dearer["lower_bound"] or 0) >= min(old, new):
            return f"That is {totals}."
        doubt = "The dearer plan is not proven best, so some of that may be down to the search."
        return f"That is {totals}. {doubt}"

    @property
    def differences(self) -> list[Difference]:
        if self.before is None:
            return []
        return differences(self.before.plan.problem, self.after.plan.problem)

    @property
    def comparable(self) -> bool:
        """Both have a plan, and of the same kind."""
        same = self._old["model"] == self._new["model"]
        return same and self.before is not None and self.before.has_plan and self.after.has_plan

    def figures(self) -> Iterator[Row]:
        yield _cost_row("Total cost", self._old["cost"], self._new["cost"])
        effect, change = self._measured("effect"), (self._measured("cost") or {}).get("change")
        if effect is not None and change is not None and round(change - effect, 2):
            for name, part in (("the changes", effect), ("the search", change - effect)):
                yield _cost_row(f"From {name}", 0, part)._replace(before="", after="")
        old, new = self._old["costs"], self._new["costs"]
        for kind in {**(old or {}), **(new or {})}:
            costs = (None if side is None else side.get(kind, 0) for side in (old, new))
            yield _cost_row(cost_name(kind), *costs)
        if self.before and self.comparable:
            earlier = {fact.name: fact.value for fact in self.before.facts}
            for fact in self.after.facts[1:]:
                yield Row(fact.name, earlier.get(fact.name, words.NOTHING), fact.value)
            pipings = [
                ", ".join(dict.fromkeys(side["plan"].get("piping", ())))
                for side in (self._old, self._new)
            ]
            if pipings[0] != pipings[1]:
                yield Row("Piping", *pipings)

    @cached_property
    def plans(self) -> list[tuple[Table | None, Table | None]]:
        """Each block of the first plan, with the same block of the second."""
        assert self.before is not None
        sides = (
            self.before.plan.tables(self._new["plan"]),
            self.after.plan.tables(self._old["plan"]),
        )
        return list(zip_longest(*sides))

    @property
    def same_plan(self) -> bool:
        return bool(self._old["plan"] == self._new["plan"])

    @property
    def any_backlog(self) -> bool:
        views = filter(None, (self.before, self.after))
        return any(flow.backlog.any() for view in views for flow in view.flows)

    def stock_chart(self) -> dict[str, Any]:
        """A choice for the sum, and one for each product that both plans have."""
        assert self.before is not None
        old, new = (
            stock.chart(v.flows, v.timeline, v.plan.noun) for v in (self.before, self.after)
        )

        def levels(choice: Mapping[str, Any]) -> dict[str, Any]:
            return {"stock": choice["stock"], "backlog": choice["backlog"]}

        earlier = {choice["name"]: levels(choice) for choice in old["choices"]}
        choices = [
            {"name": choice["name"], "before": earlier[choice["name"]], "after": levels(choice)}
            for choice in new["choices"]
            if choice["name"] in earlier
        ]
        return new | {"choices": choices}
