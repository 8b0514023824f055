"""Two line problems side by side. `lotwise_solvers.contrast` says what each hook gives."""

from dataclasses import replace

import numpy as np

from lotwise_solvers.contrast import Contrast, Ids, Part, chosen, easier, matched, named
from lotwise_solvers.line_schedule.problem import COLUMNS, FREE, IDLE, Plan, Problem

_LIMITS, _BURDENS = frozenset({"warehouse_capacity"}), frozenset({"space"})
_SHARED = ("daily_piping", "allow_idle", "periods", "option_ids")


def _products(problem: Problem, product: np.ndarray) -> Ids:
    return named(problem.product_ids, product[product >= 0])


def _fixed(problem: Problem) -> np.ndarray:
    return np.where(problem.pinned != FREE, problem.pinned, problem.frozen_product)


def _fits(problem: Problem) -> np.ndarray:
    """By line and product, under any piping."""
    return problem.capacity.max(axis=0)[:, problem.package] > 0


class LineContrast(Contrast[Problem, Plan]):
    def __init__(self, before: Problem, after: Problem) -> None:
        super().__init__(before, after)
        # The lines whose figures differ, and whether something that all products share does.
        self._stirred = set(before.line_ids) ^ set(after.line_ids)
        self._all = any(getattr(before, name) != getattr(after, name) for name in _SHARED)
        if self._all:
            return
        self.touched = set(before.product_ids) ^ set(after.product_ids)
        self.eased = bool(self.touched or self._stirred)
        products, lines = (
            matched(getattr(after, ids), getattr(before, ids))
            for ids in ("product_ids", "line_ids")
        )
        self._now = np.flatnonzero(products >= 0), np.flatnonzero(lines >= 0)
        self._was = products[self._now[0]], lines[self._now[1]]
        self._compare_products()
        self._compare_lines()
        for name in ("warehouse_capacity", "overflow_cost", "change_cost", "frozen_piping"):
            was, now = getattr(before, name), getattr(after, name)
            self._all |= bool((was != now).any())
            self.eased |= bool(easier(name, was, now, _LIMITS, _BURDENS).any())

    def _compare_products(self) -> None:
        before, after, own = self.before, self.after, self._now[0]
        width = max(before.demand.shape[1], after.demand.shape[1])
        for name, column in COLUMNS.items():
            was, now = getattr(before, name)[self._was[0]], getattr(after, name)[own]
            if column.by_period:
                was, now = (np.pad(a, ((0, 0), (0, width - a.shape[1]))) for a in (was, now))
            self.touched |= named(after.product_ids, own[np.nonzero(was != now)[0]])
            self.eased |= bool(easier(name, was, now, _LIMITS, _BURDENS).any())
        for earlier, product in zip(self._was[0].tolist(), own.tolist(), strict=True):
            if (
                before.package_ids[before.package[earlier]]
                != after.package_ids[after.package[product]]
            ):
                self.touched.add(after.product_ids[product])
                self.eased = True

    def _compare_lines(self) -> None:
        before, after = self.before, self.after
        # The number in `before` of each product in `after`, with FREE and IDLE at the end.
        known = np.append(matched(after.product_ids, before.product_ids), [FREE, IDLE])
        known[:-2][known[:-2] < 0] = FREE - 1
        for old, new in zip(self._was[1].tolist(), self._now[1].tolist(), strict=True):
            pairs = [
                (
                    before.capacity[:, old][:, before.package[self._was[0]]],
                    after.capacity[:, new][:, after.package[self._now[0]]],
                ),
                (before.previous_product[:, old], known[after.previous_product[:, new]]),
                (before.initial_setup[old], known[after.initial_setup[new]]),
                (before.frozen_quantity[:, old], after.frozen_quantity[:, new]),
            ]
            stirred = eased = any(np.any(was != now) for was, now in pairs)
            was, now = before.down[..., old], after.down[..., new]
            # Where lines must run, an outage may spare one that.
            eased |= (was & ~now).any() or ((was != now).any() and not after.allow_idle)
            stirred |= (was != now).any()
            was, now = _fixed(before)[:, old], _fixed(after)[:, new]
            changed = was != known[now]
            self.touched |= _products(before, was[changed]) | _products(after, now[changed])
            eased |= (changed & (was != FREE)).any()
            tables = _changeovers(before, old, self._was[0]), _changeovers(after, new, self._now[0])
            differ = tables[0] != tables[1]
            self.touched |= named(after.product_ids, self._now[0][differ.any(axis=(0, 1))])
            # A smaller run may be the cheaper one.
            eased |= differ[0].any() or (tables[1] < tables[0]).any()
            self._stirred |= {after.line_ids[new]} if stirred or changed.any() else set()
            self.eased |= bool(eased)

    def carried(self, source: Problem, plan: Plan, target: Problem) -> Plan:
        periods = np.minimum(np.arange(target.periods), source.periods - 1)
        piping = np.maximum(matched(source.option_ids, target.option_ids), 0)[plan.piping[periods]]
        lines = matched(target.line_ids, source.line_ids)
        product = np.append(matched(source.product_ids, target.product_ids), IDLE)[plan.product]
        product = np.where(lines >= 0, product[periods][:, lines], IDLE)
        product[source.periods :] = IDLE
        return target.plan_of(piping, product)

    def moved(self, problem: Problem, plan: Plan, other: Plan) -> Ids:
        differs = (plan.product != other.product) | (plan.piping != other.piping)[:, None]
        return _products(problem, np.append(plan.product[differs], other.product[differs]))

    def mixed(self, problem: Problem, plan: Plan, other: Plan, ids: Ids) -> Plan:
        taken = np.append(chosen(problem.product_ids, ids), False)
        kept = np.where(taken[plan.product], IDLE, plan.product)
        return problem.plan_of(plan.piping, np.where(taken[other.product], other.product, kept))

    def part(self, problem: Problem, plan: Plan, free: Ids) -> Part[Problem, Plan]:
        """The piping stays, and so do the runs of the others and the lines that only they use."""
        loose = np.append(chosen(problem.product_ids, free), False)
        used = _fits(problem)[:, loose[:-1]].any(axis=1)
        broken = problem.ruled_out(plan.product)[plan.piping, np.arange(problem.periods)]
        held = np.where(plan.product >= 0, ~loose[plan.product], ~used)
        held &= ~broken & (_fixed(problem) == FREE)
        inner = replace(
            problem,
            pin=np.maximum(problem.pin, held),
            pinned=np.where(held, plan.product, problem.pinned),
            frozen_piping=np.where(
                problem.frozen_piping == FREE, plan.piping, problem.frozen_piping
            ),
        )
        return Part(inner, lambda whole: whole, lambda own: own)

    def misfits(self, problem: Problem, plan: Plan) -> Ids:
        lost = problem.ruled_out(plan.product)[plan.piping, np.arange(problem.periods)]
        lost |= (_fixed(problem) != FREE) & (_fixed(problem) != plan.product)
        return _products(problem, plan.product[lost]) | self.touched

    def near(self, old: Plan) -> Ids | None:
        if self._all:
            return None
        problem = self.after
        plan = self.carried(self.before, old, problem)
        made = (p.releases(each).sum(axis=1) for p, each in ((self.before, old), (problem, plan)))
        resized = self._now[0][next(made)[self._was[0]] != next(made)[self._now[0]]]
        return self.misfits(problem, plan) | _products(problem, resized)

    def neighbours(self, old: Plan, new: Plan, ids: Ids) -> Ids:
        problem, own = self.after, np.append(chosen(self.after.product_ids, ids), False)
        was = self.carried(self.before, old, problem).product
        back = self.carried(problem, new, self.before)
        gained = self.before.ruled_out(back.product)[back.piping, np.arange(problem.periods)]
        gained |= _fixed(self.before) != FREE
        lines = matched(problem.line_ids, self.before.line_ids)
        slots = (own[was] | own[new.product] | gained[:, lines] | (lines < 0)) & (
            was != new.product
        )
        return ids | _products(problem, np.append(was[slots], new.product[slots]))

    def linked(self) -> Ids | None:
        """A choice of piping links all lines, and the warehouse all products."""
        if self._all or len(self.after.option_ids) > 1 or "warehouse" in self.after.features:
            return None
        found, lines, count = set(self.touched), set(self._stirred), -1
        while count < (count := len(found) + len(lines)):
            for problem in (self.before, self.after):
                fits = _fits(problem)
                on = fits[:, chosen(problem.product_ids, found)].any(axis=1)
                lines |= named(problem.line_ids, np.flatnonzero(on))
                found |= named(
                    problem.product_ids, np.nonzero(fits[chosen(problem.line_ids, lines)])[1]
                )
        return frozenset(found)


def _changeovers(problem: Problem, line: int, products: np.ndarray) -> np.ndarray:
    """The times and the costs from each of some products to each."""
    if problem.changeovers is None:
        return np.zeros((2, 1, len(products)))
    return np.array(problem.changeovers.between(line, products[:, None], products))
