"""Single slots that the planner has decided.

Unlike a frozen run, a pinned one has no quantity: its size follows from the piping. So its slot
stays open, with one product to choose from.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers.crosschecks import records, whole
from lotwise_solvers.errors import Error, error, pointer
from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.findings import as_conflict, places, slot_finding
from lotwise_solvers.line_schedule.plan import Names, numbered, slot_faults
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.model import Finding

if TYPE_CHECKING:
    from lotwise_solvers.line_schedule.formulation import Formulation


class SlotPins(LineFeature):
    name = "pins"
    fields = ("pins",)

    def used(self, problem: Problem) -> bool:
        return bool(problem.pin.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        if "pins" not in raw:
            return
        names = Names.given_in(raw)
        seen: dict[tuple[str, int], tuple[str, str | None]] = {}
        for at, pin in records(raw, "pins"):
            yield from slot_faults(pin, at, names, periods)
            line, period, product = pin.get("line"), whole(pin.get("period")), pin.get("product", 0)
            if isinstance(line, str) and period is not None and isinstance(product, str | None):
                first, earlier = seen.setdefault((line, period), (pointer(*at), product))
                if product != earlier:
                    message = f"Pins the same line and period as {first} otherwise. Remove one."
                    yield error((*at, "product"), message)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if pins := loaded.get("pins"):
            lines, products = numbered(problem.line_ids), numbered(problem.product_ids)
            for position, pin in enumerate(pins, 1):
                slot = pin["period"] - 1, lines[pin["line"]]
                problem.pin[slot] = position
                problem.pinned[slot] = products.get(pin["product"], IDLE)

    def violations(self, problem: Problem, plan: Plan) -> Iterator[Finding]:
        for t, line in places((problem.pin > 0) & (plan.product != problem.pinned)):
            product = problem.pinned[t, line]
            text = f"must {_duty(problem, product)} in period {t + 1}, as pinned"
            size = plan.quantity[t, line]
            if product >= 0:
                size = problem.capacity[plan.piping[t], line, problem.package[product]]
            yield _finding(problem, t, line, size, text)

    def options(self, problem: Problem) -> np.ndarray:
        return problem.ruled_out(problem.pinned).sum(axis=2) == 0

    def conflicts(self, problem: Problem, allowed: np.ndarray) -> Iterator[Finding]:
        frozen = problem.frozen_product
        refrozen = (problem.pin > 0) & (frozen != FREE) & (frozen != problem.pinned)
        for t, line in places(refrozen):
            duty = _duty(problem, frozen[t, line])
            yield _conflict(problem, t, line, f"must {duty} as frozen, unless it is released")
        lost = problem.ruled_out(problem.pinned) & ~refrozen
        alone = (lost | ~allowed[:, :, None]).all(axis=0)
        for t, line in places(alone):
            yield _conflict(problem, t, line, _obstacle(problem, t, line, lost[:, t, line].all()))
        for rivals in _rivals(problem, lost & ~alone, allowed):
            for t, line in rivals:
                fitting = np.flatnonzero(allowed[:, t] & ~lost[:, t, line]).tolist()
                needed = " or ".join(problem.option_ids[option] for option in fitting)
                text = f"needs piping option {needed}, which the other pins named here rule out"
                yield _conflict(problem, t, line, text)

    def formulate(self, model: "Formulation") -> None:
        pinned, (_, t, line, product) = model.choices.pinned, model.places
        rows = np.full(pinned.shape, -1)
        rows[pinned >= 0] = model.program.rows(np.ones((pinned >= 0).sum()), 1)
        model.program.put(rows[t, line], model.runs, product == pinned[t, line])


def _rivals(problem: Problem, lost: np.ndarray, allowed: np.ndarray) -> Iterator[list[list[int]]]:
    """Irreducible sets of pins that leave no piping option between them, by a deletion filter."""
    slots = np.argwhere(lost.any(axis=0))
    groups = [slots]
    if problem.daily_piping:
        stuck = np.flatnonzero(~(allowed & ~lost.any(axis=2)).any(axis=0))
        groups = [slots[slots[:, 0] == t] for t in stuck]
    for group in groups:
        t, line = group.T
        excludes = (lost[:, t, line] | ~allowed[:, t]).T
        count = excludes.sum(axis=0)
        if not count.all():
            continue
        needed = []
        for slot, own in zip(group.tolist(), excludes, strict=True):
            if (count - own).all():
                count -= own
            else:
                needed.append(slot)
        yield needed


def _obstacle(problem: Problem, t: int, line: int, under_any_option: bool) -> str:
    if not under_any_option:
        return "cannot do so under any piping option that the frozen plan leaves"
    if (product := problem.pinned[t, line]) == IDLE:
        return "can run then, and every line must run"
    package = problem.package[product]
    if problem.capacity[:, line, package].any():
        return f"is down in period {t + 1}"
    return f"cannot fill {problem.package_ids[package]} under any piping option"


def _duty(problem: Problem, product: int) -> str:
    return f"run {problem.product_ids[product]}" if product >= 0 else "idle"


def _finding(problem: Problem, t: int, line: int, size: float, text: str) -> Finding:
    found = slot_finding(problem, "pins", t, line, problem.pinned[t, line], size, text)
    return found | {"pin": pointer("pins", int(problem.pin[t, line]) - 1)}


def _conflict(problem: Problem, t: int, line: int, text: str) -> Finding:
    product, name = problem.pinned[t, line], problem.line_ids[line]
    size = problem.capacity[:, line, problem.package[product]].max() if product >= 0 else 0
    lead = f"The pin for {name} to {_duty(problem, product)} in period {t + 1}"
    return as_conflict(_finding(problem, t, line, size, text), lead)
