"""Two lot-sizing problems side by side. `lotwise_solvers.contrast` says what each hook gives."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from lotwise_solvers.contrast import Contrast, Ids, Part, chosen, easier, matched, named
from lotwise_solvers.lot_sizing import parts
from lotwise_solvers.lot_sizing.problem import COLUMNS, Plan, Problem

_LIMITS = frozenset({"capacity", "max_setups", "max_lot", "max_inventory", "warehouse_capacity"})
_BURDENS = frozenset({"min_net", "min_lot", "safety_stock", "space", "unit_time", "setup_time"})
# These say which lots are fixed, or new. `Problem.fixed` and `change_cost` have what follows.
_SOURCES = frozenset({"frozen", "pin", "pinned", "previous"})
# Added time is a sliver up to this share of one full period: a minute or two of a shift.
_SLIVER = 0.0025


def _routes(problem: Problem) -> list[tuple[str, str]]:
    items = (problem.item_ids[i] for i in problem.route_item.tolist())
    return list(zip(items, problem.route_ids, strict=True))


def _names(problem: Problem) -> dict[str, Sequence[Any]]:
    """What each row of each axis is called. The name of an item's row begins with the item."""
    routes, uses = _routes(problem), zip(problem.use_route, problem.use_resource, strict=True)
    return {
        "item": [(name,) for name in problem.item_ids],
        "route": routes,
        "use": [(*routes[r], problem.resource_ids[k]) for r, k in uses],
        "resource": problem.resource_ids,
        "site": [None],
    }


def _structure(problem: Problem) -> set[tuple[Hashable, ...]]:
    """Each route's components, family and line, as rows that begin with the item."""
    routes, rows = _routes(problem), set[tuple[Hashable, ...]]()
    if bill := problem.bill:
        entries = zip(bill.route, bill.component, bill.amount.tolist(), strict=True)
        rows |= {(*routes[r], problem.item_ids[c], size) for r, c, size in entries}
    if families := problem.families:
        for family in np.unique(families.of_route[families.of_route >= 0]).tolist():
            members, uses = (
                np.flatnonzero(families.of_route == family),
                families.use_family == family,
            )
            terms = (
                frozenset(routes[r] for r in members),
                tuple(problem.resource_ids[k] for k in families.use_resource[uses]),
                families.setup_cost[family].tobytes() + families.setup_time[uses].tobytes(),
            )
            rows |= {(*routes[r], terms) for r in members}
    return rows | {(*routes[r], "sequenced") for r in np.flatnonzero(problem.sequenced)}


def _frozen_turns(problem: Problem) -> set[tuple[Any, ...]]:
    """Each frozen lot on a line, with the one before it."""
    if problem.lines is None:
        return set()
    routes, lots = _routes(problem), problem.lines.frozen
    turns = [(*routes[r], t, size) for r, t, size in zip(*(c.tolist() for c in lots), strict=True)]
    return {(*turn, earlier) for turn, earlier in zip(turns, [None, *turns], strict=False)}


class LotContrast(Contrast[Problem, Plan]):
    def __init__(self, before: Problem, after: Problem) -> None:
        super().__init__(before, after)
        # The resources whose figures differ, and whether something that all items share does.
        self._stirred: set[str] = set()
        self._all = before.periods != after.periods or before.may_overflow != after.may_overflow
        if self._all:
            return
        # The arrays in which something has become easier.
        self._easier: set[str] = set()
        old, new = _names(before), _names(after)
        for axis in new:
            self._compare(axis, old[axis], new[axis])
        if rebuilt := _structure(before) ^ _structure(after):
            self._easier.add("structure")
            self.touched |= {str(row[0]) for row in rebuilt}
        self._compare_lines(matched(new["route"], old["route"]))
        if reordered := _frozen_turns(before) ^ _frozen_turns(after):
            self._easier.add("frozen")
            self.touched |= {turn[0] for turn in reordered}
        self.eased = bool(self._easier)
        self.by_a_sliver = self._easier == {"sliver"}

    def _compare(self, axis: str, old: Sequence[Any], new: Sequence[Any]) -> None:
        place = matched(new, old)
        both, odd = np.flatnonzero(place >= 0), set(old) ^ set(new)
        if odd and axis != "resource":
            self._easier.add(axis)
        arrays = [k for k, column in COLUMNS.items() if column.axis == axis and k not in _SOURCES]
        differs = np.zeros(len(both), bool)
        for name in arrays + ["fixed"] * (axis == "route") if both.size else ():
            was = getattr(self.before, name)[place[both]].reshape(len(both), -1)
            now = getattr(self.after, name)[both].reshape(len(both), -1)
            if name == "fixed":
                was, now = np.nan_to_num(was, nan=-1), np.nan_to_num(now, nan=-1)
            if (changed := was != now).any():
                differs |= changed.any(axis=1)
                eased = easier(name, was, now, _LIMITS, _BURDENS) & ((name != "fixed") | (was >= 0))
                if axis == "resource":
                    eased &= self._in_use()[both, None]
                if eased.any():
                    self._easier.add("sliver" if name == "capacity" and _slight(was, now) else name)
        names = odd | {new[row] for row in both[differs].tolist()}
        if axis == "site":
            self._all |= bool(names)
        elif axis == "resource":
            self._stirred |= names
        else:
            self.touched |= {name[0] for name in names}
            self._stirred |= {name[2] for name in odd if axis == "use"}

    def _in_use(self) -> np.ndarray:
        problem = self.after
        families = problem.families.use_resource if problem.families else np.zeros(0)
        return np.isin(
            np.arange(len(problem.resource_ids)), np.append(problem.use_resource, families)
        )

    def _compare_lines(self, place: np.ndarray) -> None:
        """An item is touched if changing to it differs, from the others or from the first setup."""
        old, new = self.before.lines, self.after.lines
        for line in new.used if old and new else ():
            assert old is not None and new is not None
            if (name := self.after.resource_ids[line]) not in self.before.resource_ids:
                continue
            earlier = self.before.resource_ids.index(name)
            (was, *before), (routes, *after) = old.matrices(earlier), new.matrices(line)
            at = matched(place[routes].tolist(), was.tolist())
            both = np.flatnonzero(at >= 0)
            for first, second in zip(before, after, strict=True):
                first = first[np.ix_(np.append(at[both], -1), at[both])]
                second = second[np.ix_(np.append(both, -1), both)]
                self._easier |= {"changeovers"} if (second < first).any() else set()
                changed = routes[both[(first != second).any(axis=0)]]
                self.touched |= named(self.after.item_ids, self.after.route_item[changed])
            if (setups := {old.initial_item[earlier], new.initial_item[line]}) != {
                new.initial_item[line]
            }:
                self._easier.add("initial_setup")
                self.touched |= {item for item in setups if item}

    def carried(self, source: Problem, plan: Plan, target: Problem) -> Plan:
        place, periods = (
            matched(_routes(source), _routes(target)),
            min(source.periods, target.periods),
        )
        totals, known = target.blank_plan(), place >= 0
        totals[place[known], :periods] = np.asarray(plan)[known, :periods]
        if target.lines is None:
            return totals
        lots = parts.in_order(source, plan).between(0, periods)
        lots = lots._replace(route=place[lots.route]).take(known[lots.route])
        lots = lots.take(target.sequenced[lots.route, 0])
        unordered = totals * ~np.isin(np.arange(len(totals)), lots.route)[:, None]
        return target.with_lots(totals, lots, parts.in_order(target, unordered))

    def moved(self, problem: Problem, plan: Plan, other: Plan) -> Ids:
        return named(problem.item_ids, problem.route_item[parts.moved_routes(problem, plan, other)])

    def mixed(self, problem: Problem, plan: Plan, other: Plan, ids: Ids) -> Plan:
        return parts.mixed(problem, plan, other, chosen(problem.item_ids, ids)[problem.route_item])

    def part(self, problem: Problem, plan: Plan, free: Ids) -> Part[Problem, Plan] | None:
        items = chosen(problem.item_ids, free)
        return parts.part(problem, plan, items) if items.any() else None

    def misfits(self, problem: Problem, plan: Plan) -> Ids:
        return self._downwards(_crowding(problem, plan, problem.fixed_plan) | self.touched)

    def near(self, old: Plan) -> Ids | None:
        if self._all:
            return None
        problem, own = self.after, self._downwards(frozenset(self.touched))
        least = self.mixed(
            problem, self.carried(self.before, old, problem), problem.fixed_plan, own
        )
        return self.misfits(problem, least)

    def neighbours(self, old: Plan, new: Plan, ids: Ids) -> Ids:
        before, after, found = self.before, self.after, set(ids)
        for problem, base, other in (
            (after, self.carried(before, old, after), new),
            (before, self.carried(after, new, before), old),
        ):
            found |= _crowding(problem, self.mixed(problem, base, other, ids), other)
        related = parts.with_parents(after, chosen(after.item_ids, ids))
        if families := after.families:
            shared = np.isin(families.of_route, families.of_route[related[after.route_item]])
            related[after.route_item[shared & (families.of_route >= 0)]] = True
        return self._downwards(named(after.item_ids, np.flatnonzero(related)) | found)

    def linked(self) -> Ids | None:
        if self._all:
            return None
        found = set(self.touched)
        for problem in (self.before, self.after, self.before):
            items, stirred = (
                chosen(problem.item_ids, found),
                chosen(problem.resource_ids, self._stirred),
            )
            items[problem.route_item[problem.use_route[stirred[problem.use_resource]]]] = True
            if families := problem.families:
                using = families.use_family[stirred[families.use_resource]]
                items[problem.route_item[np.isin(families.of_route, using)]] = True
            found |= named(
                problem.item_ids, np.flatnonzero(parts.with_links(problem, items, by_time=True))
            )
        return frozenset(found)

    def _downwards(self, ids: Ids) -> Ids:
        for problem in (self.before, self.after):
            below = parts.with_components(problem, chosen(problem.item_ids, ids))
            ids |= named(problem.item_ids, np.flatnonzero(below))
        return ids


def _slight(was: np.ndarray, now: np.ndarray) -> bool:
    grown = now > was
    added = np.subtract(now, was, out=np.zeros(was.shape), where=grown).sum(axis=1)
    return bool((added <= _SLIVER * was.max(axis=1)).all())


def _crowding(problem: Problem, plan: Plan, other: Plan) -> Ids:
    """The items that make more than in the other plan where a resource is overdrawn."""
    starts = problem.by_resource(problem.starts(plan)[problem.use_route])
    over = (problem.load(plan) > problem.capacity + 1e-6) | (starts > problem.max_setups)
    more = (plan - other > parts.DUST)[problem.use_route] & over[problem.use_resource]
    return named(problem.item_ids, problem.route_item[problem.use_route[more.any(axis=1)]])
