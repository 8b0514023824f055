"""Frozen runs: all that can still be made beside the pins are held, and the others released."""

import math

from lotwise_solvers.errors import amount
from lotwise_solvers.line_schedule.plan import numbered
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Problem
from lotwise_solvers.validation import validate
from lotwise_workers.replanning.books.history import Json, Output, Planned
from lotwise_workers.replanning.master import Carried, Earlier, Release


class _Plant:
    """Periods count from 0 here, and piping options by their position."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lines, self.products = numbered(problem.line_ids), numbered(problem.product_ids)

    def size(self, option: int, period: int, run: Output) -> float:
        """What the run would yield now."""
        line, product = self.lines.get(run.source or ""), self.products.get(run.id)
        if line is None or product is None or self.problem.down[option, period, line]:
            return 0
        return self.problem.capacity[option, line, self.problem.package[product]]

    def pinned(self, period: int, line: str | None) -> int:
        return self.problem.pinned[period, self.lines[line]] if line in self.lines else FREE

    def obstacle(self, option: int, period: int, run: Output) -> str | None:
        if (pin := self.pinned(period, run.source)) not in (FREE, self.products.get(run.id)):
            duty = "idle" if pin == IDLE else f"run {self.problem.product_ids[pin]}"
            return f"the line is pinned to {duty}"
        size = self.size(option, period, run)
        # With changeovers a run keeps its slot, and its size follows from what ran before it.
        shortened = self.problem.changeovers is not None and run.quantity < size
        if shortened or math.isclose(size, run.quantity, rel_tol=1e-10):
            return None
        if run.id not in self.products:
            return "the product is no longer in the problem"
        if (line := self.lines.get(run.source or "")) is None:
            return "the line is no longer in the problem"
        if self.problem.down[option, period, line]:
            return "the line is down"
        return f"the line now makes {amount(size)} a run" if size else "the line cannot fill it"

    def in_service(self, option: int, period: int) -> list[str]:
        can_run = self.problem.can_run[option, period]
        return [name for name, line in self.lines.items() if can_run[line]]

    def piping(self, periods: list[Planned], frozen: int) -> list[int]:
        """Each period's old option. Where that is gone or ruled out, the one that keeps most."""
        problem, options = self.problem, range(len(self.problem.option_ids))
        pins_lost = problem.under_piping(problem.ruled_out(problem.pinned).sum(axis=2))

        def loss(option: int, among: range) -> tuple[int, int, int]:
            name = problem.option_ids[option]
            runs = ((t, run) for t in among for run in periods[t].orders)
            return (
                pins_lost[option, among[0]],
                sum(periods[t].piping not in (None, name) for t in among),
                sum(self.obstacle(option, t, run) is not None for t, run in runs),
            )

        def best(among: range) -> int:
            return min(options, key=lambda k: loss(k, among))

        if problem.daily_piping:
            return [best(range(t, t + 1)) for t in range(len(periods))]
        return [best(range(frozen or len(periods)))] * len(periods)


def _run(period: int, run: Output) -> Json:
    return {"period": period + 1, "line": run.source, "product": run.id}


def carry(problem: Json, earlier: Earlier) -> Carried:
    plant = _Plant(validate(problem).problem)
    piping = plant.piping(earlier.periods, earlier.frozen)
    names = [plant.problem.option_ids[option] for option in piping]
    possible = [
        _run(t, run)
        for t, planned in enumerate(earlier.periods)
        for run in planned.orders
        if plant.size(piping[t], t, run)
    ]
    initial_plan = {"piping": names, "runs": possible}
    if not earlier.frozen:
        return Carried(initial_plan=initial_plan)

    free = {(slot["period"] - 1, slot["line"]) for slot in earlier.free}
    held, released, opened = [], [], []
    for t, planned in enumerate(earlier.periods[: earlier.frozen]):
        runs = {run.source: run for run in planned.orders if (t, run.source) not in free}
        causes = {line: plant.obstacle(piping[t], t, run) for line, run in runs.items()}
        for line, run in runs.items():
            if cause := causes[line]:
                released.append(Release(t + 1, run, cause))
            else:
                held.append(_run(t, run) | {"quantity": run.quantity})
        for line in plant.in_service(piping[t], t):
            must_run = plant.pinned(t, line) >= 0 or not plant.problem.allow_idle
            must_start = line not in runs and must_run
            if (causes.get(line) or must_start) and (t, line) not in free:
                opened.append({"period": t + 1, "line": line})

    frozen: Json = {"periods": earlier.frozen, "plan": {"runs": held}}
    # A registered freeze may leave the piping to the solver.
    if released or opened or any(each.piping for each in earlier.periods[: earlier.frozen]):
        if plant.problem.changeovers is not None:
            held = [{name: run[name] for name in run if name != "quantity"} for run in held]
        frozen["plan"] = {"piping": names[: earlier.frozen], "runs": held}
    if slots := earlier.free + opened:
        frozen["released"] = slots
    return Carried(
        initial_plan=initial_plan, frozen=frozen, released=released, loosened=bool(opened)
    )
