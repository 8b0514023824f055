"""What a run costs and loses for following another product on its line.

A run's size then depends on the runs before it, which `Problem.plan_of` works out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import changeovers
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error
from lotwise_solvers.line_schedule.features.base import Costs, LineFeature
from lotwise_solvers.line_schedule.plan import Names, numbered, unknown
from lotwise_solvers.line_schedule.problem import Plan, Problem

if TYPE_CHECKING:
    from lotwise_solvers.line_schedule.formulation import Formulation


class LineChangeovers(LineFeature):
    name = "changeovers"
    fields = ("changeovers", "initial_setups", "product.group")

    def used(self, problem: Problem) -> bool:
        rules = problem.changeovers
        return rules is not None and bool(rules.time.any() or rules.cost.any())

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        products = list(records(raw, "products"))
        if raw.keys() & self.fields or any("group" in product for _, product in products):
            names = Names.given_in(raw)
            yield from changeovers.faults(raw, products, names.lines, line="line", item="product")
            setups = raw.get("initial_setups")
            for line, product in setups.items() if isinstance(setups, Mapping) else ():
                yield from unknown(line, "line", names.lines, ("initial_setups", line))
                yield from unknown(product, "product", names.products, ("initial_setups", line))

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        if setups := loaded.get("initial_setups"):
            lines, products = numbered(problem.line_ids), numbered(problem.product_ids)
            for line, product in setups.items():
                problem.initial_setup[lines[line]] = products[product]

    def costs(self, problem: Problem, plan: Plan, releases: np.ndarray, net: np.ndarray) -> Costs:
        if problem.changeovers is None:
            return {}
        return {"changeover": problem.changes(plan.product)[1].sum(axis=1)}

    def carry(self, problem: Problem, earlier: Plan, first: int, window: Problem) -> Problem:
        return replace(window, initial_setup=problem.setups(earlier.product)[first])

    def formulate(self, model: "Formulation") -> None:
        """Each line's setup is a unit of flow, which only a run can move to another product."""
        program, problem = model.program, model.choices.problem
        assert problem.changeovers is not None
        option, t, line, product = (axis[:, None] for axis in model.places)
        # `NOTHING` comes last, so that it is its own index.
        setups = np.append(np.arange(len(problem.package)), NOTHING)
        first = setups == problem.initial_setup[:, None]
        fits = np.pad(np.any(problem.capacity, axis=0)[:, problem.package], ((0, 0), (0, 1)))
        possible = (first | (fits & (np.arange(problem.periods) > 0)[:, None, None])).astype(float)
        time, cost = problem.changeovers.between(line, setups, product)
        follows = program.columns(cost / model.cost_unit, 0, possible[t, line, setups])
        idles = program.columns(0.0, 0, possible)

        made = program.rows(np.zeros(len(model.runs)), 0)
        program.put(made, model.runs, -1)
        program.put(made[:, None], follows)
        size = problem.capacity[option, line, problem.package[product]] / model.unit
        program.put(model.balance[product, t], follows, -size * time)

        supply = np.zeros(possible.shape)
        supply[0] = first
        flow = program.rows(supply, supply)
        following = np.concatenate([flow[1:], np.full_like(flow[:1], -1)])
        program.put(flow[t, line, setups], follows)
        program.put(flow, idles)
        program.put(following[t, line, product], model.runs[:, None], -1)
        program.put(following, idles, -1)
