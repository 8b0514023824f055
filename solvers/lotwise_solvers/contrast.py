"""How a what-if's problem differs from its parent's, and how plans pass between the two.

Items are known by id here, since either problem may have some that the other lacks.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, NamedTuple

import numpy as np

from lotwise_solvers.model import Plan, Problem

Ids = frozenset[str]


class Part(NamedTuple, Generic[Problem, Plan]):
    """A problem in which only some items may leave a plan, and its plans to and from the whole."""

    problem: Problem
    cut: Callable[[Plan], Plan]
    put_back: Callable[[Plan], Plan]


class Contrast(Generic[Problem, Plan]):
    """As it stands it knows nothing of items, which suits a model without a contrast of its own."""

    def __init__(self, before: Problem, after: Problem) -> None:
        self.before, self.after = before, after
        # The items whose own figures differ.
        self.touched: set[str] = set()
        # Unless this is set, no plan has become allowed or cheaper.
        self.eased = True
        # Whether all that has become easier is a sliver of time, too little to plan with.
        self.by_a_sliver = False

    def carried(self, source: Problem, plan: Plan, target: Problem) -> Plan | None:
        """A plan of one problem for the other, less what that has no name for."""
        return plan if source is target else None

    def moved(self, problem: Problem, plan: Plan, other: Plan) -> Ids:
        """The items that two plans treat differently."""
        return frozenset()

    def mixed(self, problem: Problem, plan: Plan, other: Plan, ids: Ids) -> Plan:
        """The plan, with some items as in the other."""
        raise NotImplementedError

    def part(self, problem: Problem, plan: Plan, free: Ids) -> Part[Problem, Plan] | None:
        """None if the problem has none of the free items."""
        raise NotImplementedError

    def misfits(self, problem: Problem, plan: Plan) -> Ids:
        """The items that may have to move, for a plan of one problem to suit the other."""
        return frozenset()

    def near(self, old: Plan) -> Ids | None:
        """The items that the changes bear on directly, given the parent's plan. None is all."""
        return None

    def neighbours(self, old: Plan, new: Plan, ids: Ids) -> Ids:
        """Some items, and those that give or take their room in a plan for the changed problem."""
        return ids

    def linked(self) -> Ids | None:
        """All items that the changes could bear on."""
        return None


def matched(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> np.ndarray:
    """The place of each of our names among theirs, or -1."""
    places = {name: place for place, name in enumerate(theirs)}
    return np.array([places.get(name, -1) for name in ours], dtype=np.int64)


def chosen(names: Sequence[str], ids: Ids | set[str]) -> np.ndarray:
    return np.array([name in ids for name in names], dtype=bool)


def named(names: Sequence[str], rows: np.ndarray) -> Ids:
    """``rows`` are numbers."""
    return frozenset(names[row] for row in np.unique(rows).tolist())


def easier(name: str, old: np.ndarray, new: np.ndarray, limits: Ids, burdens: Ids) -> np.ndarray:
    """A higher limit or a lower burden. Any change of another array may make a plan easier."""
    if name in limits:
        return new > old
    return new < old if name in burdens or name.endswith("_cost") else new != old
