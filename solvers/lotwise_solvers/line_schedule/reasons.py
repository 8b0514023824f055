"""Why a schedule owes something. `lotwise_solvers.reasons` has the test.

The piping stays as it is. Lines have neither components nor lot rules.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.line_schedule.problem import FREE, IDLE, Plan, Problem
from lotwise_solvers.reasons import (
    DUST,
    NEVER,
    Obstacle,
    Phrases,
    Stretches,
    cheaper,
    gone_off,
    owing,
    reach,
    worded,
)


def reasons(problem: Problem, plan: Plan, proven: bool) -> list[dict[str, Any]]:
    if (net := problem.net_stock(problem.releases(plan))).min() >= -DUST:
        return []
    slots = Slots(problem, plan, net)
    stretches = Stretches.of(slots.owed)
    obstacles = slots.obstacles(stretches, proven)
    return worded("product", problem.product_ids, slots.phrases, stretches, slots.owed, obstacles)


class Slots:
    """The slots in which a product could run besides."""

    def __init__(self, problem: Problem, plan: Plan, net: np.ndarray) -> None:
        self._problem, self._plan, self._net = problem, plan, net
        self._counted = np.arange(net.shape[1]) < problem.periods + problem.incubation[:, None]
        self.owed, self.phrases = owing(net) * self._counted, Phrases(problem.calendar)
        self.down = problem.down[plan.piping, np.arange(problem.periods)]
        self.fixed = (problem.frozen_product != FREE) | (problem.pinned != FREE)
        # By period, line and package.
        self.sizes = problem.capacity[plan.piping]

    @cached_property
    def spare(self) -> np.ndarray:
        """Slots that are idle, or whose run could be left out with nothing more owed."""
        problem, plan = self._problem, self._plan
        spare = (plan.product == IDLE) & ~self.down
        held = np.where(self._counted, self._net, np.inf)
        held = problem.after_incubation(np.minimum.accumulate(held[:, ::-1], axis=1)[:, ::-1])
        held *= (problem.shelf_life == 0)[:, None]
        unneeded = held[plan.product, np.arange(problem.periods)[:, None]] - plan.quantity
        dropped = np.zeros(len(held))
        for t, line in np.argwhere((plan.product >= 0) & (unneeded >= -DUST)).tolist():
            if unneeded[t, line] >= dropped[product := plan.product[t, line]] - DUST:
                spare[t, line] = True
                dropped[product] += plan.quantity[t, line] * (not self.fixed[t, line])
        return spare

    def extra(self, slots: np.ndarray) -> np.ndarray:
        """By product and period of running, what it would add by taking all these slots."""
        problem, product = self._problem, self._plan.product
        products = np.arange(len(problem.package))[:, None]
        extra, setups = np.zeros((len(products), problem.periods)), problem.setups(product)
        for line in np.flatnonzero(slots.any(axis=0)).tolist():
            t = np.flatnonzero(slots[:, line])
            sizes = self.sizes[t, line].T[problem.package] * (product[t, line] != products)
            if problem.changeovers is not None:
                # It is set up already if the line has made nothing else since the slot before.
                others = np.cumsum((product[:, line] >= 0) & ~slots[:, line])[t]
                lost = problem.changeovers.between(line, setups[t, line], products)[0]
                sizes *= 1 - lost * (np.diff(others, prepend=-1) > 0)
            extra[:, t] += sizes
        return extra

    def within_reach(self, slots: np.ndarray) -> np.ndarray:
        problem = self._problem
        extra = np.pad(self.extra(slots), ((0, 0), (0, self.owed.shape[1] - problem.periods)))
        extra, planned = stock.delayed(extra, problem.incubation), problem.releases(self._plan)
        return reach(extra, np.inf, gone_off(extra, problem.shelf_life, planned, self._net))

    @cached_property
    def _reach_if_free(self) -> np.ndarray:
        return self.within_reach(self.spare)

    def obstacles(self, stretches: Stretches, proven: bool) -> Iterator[Obstacle]:
        unmet = stretches.first_unmet(self.owed, self.within_reach(self.spare & ~self.fixed))
        lateness = stretches.reduced(np.add, self.owed * self._problem.backlog_cost)
        for product, t, cost in zip(
            *(c.tolist() for c in (stretches.item, unmet, lateness)), strict=True
        ):
            yield cheaper(cost, proven) if t == NEVER else self._obstacle(product, t)

    def usual_line(self, product: int) -> int:
        """The line that runs it most, or else has the largest run, under any piping if need be."""
        problem, package = self._problem, self._problem.package[product]
        anywhere, here = (c[..., package].max(axis=0) for c in (problem.capacity, self.sizes))
        return int(np.lexsort((anywhere, here, (self._plan.product == product).sum(axis=0)))[-1])

    def ahead(self, t: int) -> np.ndarray:
        """The lines of a period that are held idle, or to a run that is not needed on release."""
        product = self._plan.product[t]
        held = self._net[product, t + self._problem.incubation[product]]
        unneeded = (product == IDLE) | (held >= self._plan.quantity[t] - DUST)
        return self.fixed[t] & ~self.down[t] & unneeded

    def _obstacle(self, product: int, due: int) -> Obstacle:
        problem, phrases = self._problem, self.phrases
        if (t := due - int(problem.incubation[product])) < 0:
            earliest = phrases.name(int(problem.incubation[product]))
            why = f"With its incubation, no new run is released before {earliest}."
            return Obstacle("lead_time", why, "Have it delivered sooner")
        package = problem.package[product]
        fits = self.sizes[: t + 1, :, package] > 0
        if self.fixed[: t + 1].any() and (found := self._held(product, due, fits)):
            return found
        line, when = self.usual_line(product), phrases.during(t)
        if fits[t].any() and not fits[t, line]:
            line = int(fits[t].argmax())
        name, lines = problem.line_ids[line], np.flatnonzero(fits[t])
        if not lines.size:
            piped = " as the lines are piped" * bool(problem.capacity[..., package].any())
            why = f"No line can fill {problem.package_ids[package]}{piped}."
            return Obstacle("capacity", why, f"Let {name} fill it", name)
        if self.down[t, line]:
            state = f"is down {when}"
        elif self._plan.product[t, line] in (product, IDLE):
            state = f"cannot fill enough {when}"
        else:
            state = f"is taken by {problem.product_ids[self._plan.product[t, line]]} {when}"
        others = "on other lines or " * (lines.size > 1)
        rest = f", with too little room {others}before" * bool(t)
        if problem.shelf_life[product] and t >= problem.shelf_life[product]:
            rest += ", within its shelf life"
        return Obstacle("capacity", f"{name} {state}{rest}.", f"Add runs on {name}", name)

    def _held(self, product: int, due: int, fits: np.ndarray) -> Obstacle | None:
        """A freeze or a pin is the cause if lifting it would do, or if it holds the last chance."""
        problem, t = self._problem, len(fits) - 1
        open_to_it = fits & ~self.down[: t + 1] & (self._plan.product[: t + 1] != product)
        slots = np.argwhere(open_to_it & (self.spare & self.fixed)[: t + 1])
        if not slots.size or self._reach_if_free[product, due] < self.owed[product, due] - DUST:
            t = int(np.flatnonzero((fits & ~self.down[: t + 1]).any(axis=1)).max(initial=0))
            last = open_to_it[t] & self.ahead(t)
            if not last.any() and (self.fixed[t] | ~open_to_it[t]).all():
                last = open_to_it[t]
            slots = np.array([[t, line] for line in np.flatnonzero(last)])
        if not slots.size:
            return None
        t, line = slots[-1].tolist()
        made, name = self._plan.product[t, line], problem.line_ids[line]
        duty = f"{problem.product_ids[made] if made >= 0 else 'idle'} {self.phrases.during(t)}"
        if problem.pin[t, line]:
            return Obstacle("frozen", f"{name} is pinned to {duty}.", "Lift the pin")
        return Obstacle(
            "frozen", f"The plan is frozen, with {name} held to {duty}.", "Release the frozen runs"
        )
