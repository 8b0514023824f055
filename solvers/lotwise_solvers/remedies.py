"""A reason's remedy as the changes of a what-if. Each model's folder works out its own."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotwise_solvers.arrays import plain
from lotwise_solvers.fields import LARGEST
from lotwise_solvers.reasons import DUST, Phrases, figure
from lotwise_solvers.statement import Json, series, statement_of
from lotwise_solvers.validation import validate


def remedy(problem: Json, result: Json, position: int) -> dict[str, Any]:
    """The `label` and the `changes` that go with one of a result's reasons, counted from 0."""
    given = validate(problem)
    assert given.model.remedy is not None
    plan = given.model.read_plan(given.problem, result["plan"])
    draft = Remedy(problem, Phrases(given.problem.calendar))
    given.model.remedy(given.problem, plan, result["reasons"][position], draft)
    label = "; ".join(draft.steps)
    return {"label": label[:1].upper() + label[1:], "changes": draft.changes}


def rounded_up(value: float) -> float:
    """To three digits, as a planner would ask for it."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / step - 1e-9) * step:.3g}")


def increments(owed: np.ndarray, reason: Json) -> np.ndarray:
    """What more must arrive in each period for nothing to be owed in the reason's stretch."""
    periods = np.arange(1, len(owed) + 1)
    inside = (periods >= reason["first_period"]) & (periods <= reason["last_period"])
    steps = np.diff(np.maximum.accumulate(owed * inside), prepend=0)
    return steps * (steps > DUST / 2)


def restated(given: Any, values: np.ndarray) -> Any:
    """A series with new values. What it had beyond them stays."""
    listed = plain(np.minimum(values, LARGEST))
    if isinstance(given, list):
        return listed + given[len(listed) :]
    return listed[0] if len(set(listed)) == 1 else listed


class Remedy:
    """``changes`` is a patch whose tables merge by key, and ``steps`` say what it does."""

    def __init__(self, problem: Json, phrases: Phrases) -> None:
        self.problem, self.stated, self.phrases = problem, statement_of(problem), phrases
        self.changes: dict[str, Any] = {}
        self.steps: list[str] = []

    def row(self, table: str, name: str, within: dict[str, Any] | None = None) -> dict[str, Any]:
        """The change to the entry with an id."""
        rows = (self.changes if within is None else within).setdefault(table, [])
        if not (found := [row for row in rows if row["id"] == name]):
            rows += (found := [{"id": name}])
        return found[0]

    def when(self, periods: np.ndarray) -> str:
        return self.phrases.during(int(periods.min()), int(periods.max()))

    def deliver(self, table: str, item: Json, wanted: np.ndarray) -> None:
        """More receipts by period. Later ones come sooner, and the rest is new."""
        receipts, new = series(item.get("receipts", []), len(wanted)), 0.0
        movable = receipts.copy()
        for t in np.flatnonzero(wanted).tolist():
            later = np.where(np.arange(len(wanted)) > t, movable, 0)
            taken = np.diff(np.minimum(np.cumsum(later), wanted[t]), prepend=0)
            movable, receipts, new = (
                movable - taken,
                receipts - taken,
                new + wanted[t] - taken.sum(),
            )
            receipts[t] += wanted[t]
        self.row(table, item["id"])["receipts"] = restated(item.get("receipts", []), receipts)
        size, when = figure(wanted.sum()), self.when(np.flatnonzero(wanted))
        how = "delivered, at no price," if new > DUST else "delivered sooner,"
        self.steps.append(f"have {size} of {item['id']} {how} {when}")

    def make_dearer(self, table: str, item: Json, owed: np.ndarray, price: float) -> None:
        """Being late for any period of the stretch then costs more than the price of being on time.

        ``owed`` is 0 outside the stretch.
        """
        rates, late = series(item["backlog_cost"], len(owed)), np.flatnonzero(owed)
        rate = rounded_up(max(4 * price / owed[late].max(), 10 * rates[late].max(), DUST))
        rates[late] = rate
        self.row(table, item["id"])["backlog_cost"] = restated(item["backlog_cost"], rates)
        self.steps.append(f"being late with {item['id']} costs {figure(rate)} {self.when(late)}")

    def lift(self, pinned: list[Mapping[str, Any]], frozen: list[Mapping[str, Any]]) -> None:
        """Remove the pins of some places, and release others from the freeze."""
        for places, deed in ((pinned, "lift {} pin{}"), (frozen, "release {} frozen place{}")):
            if places:
                count = deed.format(len(places), "s" * (len(places) > 1))
                when = self.when(np.array([place["period"] - 1 for place in places]))
                self.steps.append(f"{count} {when}")
        if pinned:
            self.changes["pins"] = [{**place, "remove": True} for place in pinned]
        if frozen:
            released = self.problem["frozen"].get("released", ())
            self.changes["frozen"] = {"released": [*released, *frozen]}
