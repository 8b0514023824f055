"""The paper's decision tree: each state branches on the first d assignments of its list.

The ranking knows no change cost. So where a change costs, the previous plan's day is a branch too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotwise_solvers.line_schedule.choices import Choices
from lotwise_solvers.line_schedule.features.previous import previous_plan
from lotwise_solvers.line_schedule.methods.priority_dp.days import DayAssignment, Ranker
from lotwise_solvers.line_schedule.problem import Plan


class _Node(NamedTuple):
    cost: float
    output: np.ndarray
    # By period: the space that earlier backlog adds, as `choices` explains.
    owed_space: np.ndarray
    parent: "_Node | None" = None
    assignment: DayAssignment | None = None


@dataclass(frozen=True, kw_only=True)
class Walk:
    plan: Plan
    cost: float
    # The walk reached the last period, and it kept every state.
    finished: bool
    whole_tree: bool


def _child(choices: Choices, state: _Node, t: int, assignment: DayAssignment) -> _Node:
    problem, output, owed_space = choices.problem, state.output + assignment.made, state.owed_space
    net = output - choices.need[:, t]
    cost = np.maximum(choices.holding_cost[:, t] * net, -choices.backlog_cost[:, t] * net).sum()
    if problem.change_cost[t]:
        cost += problem.run_cost(t, slice(None), assignment.product).sum()
    if choices.overflow_matters:
        owed = np.bincount(
            t + problem.incubation, problem.space * np.maximum(-net, 0), problem.periods
        )
        owed_space = owed_space + owed[: problem.periods]
        excess = problem.space @ output + owed_space[t] - choices.room[t]
        cost += problem.overflow_cost[t] * max(excess, 0)
    return _Node(state.cost + cost, output, owed_space, state, assignment)


def _plan(choices: Choices, state: _Node, periods: int) -> Plan:
    """The path to a state after those periods. The greedy heuristic fills any later ones."""
    plan = choices.problem.blank_plan()
    for t in reversed(range(periods)):
        assert state.parent is not None and state.assignment is not None
        plan.piping[t], plan.product[t] = state.assignment.option, state.assignment.product
        state = state.parent
    return choices.plan(*choices.repaired(plan, fill_from=periods))


def _unchanged_days(choices: Choices) -> dict[int, list[DayAssignment]]:
    """What is possible of the previous plan, in the periods in which a change costs."""
    problem = choices.problem
    if "previous" not in problem.features:
        return {}
    piping, product = choices.repaired(previous_plan(problem))
    made = np.diff(choices.output(piping, product), axis=1, prepend=0)
    periods = np.flatnonzero(problem.change_cost).tolist()
    return {t: [DayAssignment((), piping[t], product[t], made[:, t])] for t in periods}


def cheapest_path(ranker: Ranker, alternatives: int, width: int, hurry: Callable[[], bool]) -> Walk:
    """Equal states merge. A day keeps the ``width`` best by cost so far plus LP cost ahead."""
    choices, problem = ranker.choices, ranker.choices.problem
    owed_space = np.zeros(problem.periods * choices.overflow_matters)
    states = [_Node(choices.sunk_cost, np.zeros(len(problem.package)), owed_space)]
    t, whole_tree, unchanged = 0, True, _unchanged_days(choices)
    while t < problem.periods:
        days = [(ranker.day(t, state.output), state) for state in states if not hurry()]
        days.sort(key=lambda pair: pair[1].cost + pair[0].cost_ahead)
        whole_tree &= len(days) <= width
        children: dict[bytes, _Node] = {}
        for day, state in days[:width]:
            for assignment in ranker.best(day, alternatives, hurry) + unchanged.get(t, []):
                child = _child(choices, state, t, assignment)
                key = child.output.round(9).tobytes() + child.owed_space[t + 1 :].tobytes()
                if child.cost < children.setdefault(key, child).cost:
                    children[key] = child
        if not children:
            break
        states, t = list(children.values()), t + 1
    best = min(states, key=lambda state: state.cost)
    plan, finished = _plan(choices, best, t), t == problem.periods
    cost = choices.cost(*choices.repaired(plan))
    return Walk(plan=plan, cost=cost, finished=finished, whole_tree=whole_tree and finished)
