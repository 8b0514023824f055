"""Simulated annealing over campaigns."""

import numpy as np

from lotwise_solvers.line_schedule.choices import LineSearch, Schedule
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Effort, Part
from lotwise_solvers.line_schedule.methods.campaign_search.state import Slots, State
from lotwise_solvers.line_schedule.methods.campaign_search.trials import anneal
from lotwise_solvers.line_schedule.problem import FREE

# Between slices the search looks at its budget.
_MOST_WORK_A_SLICE = 20_000
# The last temperature but one, as a share of the stake.
_COLD = 0.15


def _slots_of(part: Part) -> Slots:
    plant = part.plant
    free = ((plant.open & plant.allowed[:, :, None]).any(axis=0) & (plant.pinned == FREE)).T.copy()
    fits = plant.size[plant.allowed.any(axis=1)].any(axis=0)
    return Slots(
        free=free.sum(axis=1),
        period=np.argsort(~free, axis=1, kind="stable"),
        first_from=np.cumsum(free, axis=1) - free,
        fitting=np.argsort(~fits, axis=1, kind="stable"),
        fitting_count=fits.sum(axis=1),
        repipings=6 if plant.allowed.sum(axis=0).max() > 1 else 0,
    )


class Annealing:
    def __init__(self, search: LineSearch, effort: Effort) -> None:
        self._search, self._effort = search, effort
        self._seed = np.random.default_rng(search.options.seed).integers(1, 2**63, 1, np.uint64)

    def _state(self, part: Part, schedule: Schedule) -> State:
        choices, (piping, product) = part.choices, schedule
        problem, (periods, lines) = choices.problem, product.shape
        output, made = choices.output(*schedule), problem.yields(*schedule).T
        paid = problem.run_cost(np.arange(periods)[:, None], np.arange(lines), product)
        if problem.changeovers is not None:
            paid += problem.changes(product)[1]
        return State(
            self._seed,
            *(piping.copy(), product.T.copy(), made.copy(), paid.T.copy()),
            *(output - part.plant.need, choices.excess_space(output)),
            *(piping.copy(), product.copy()),
            *(piping.copy(), product.T.copy(), made.copy(), paid.T.copy()),
            scrapped=choices.spoilage.scrapped(output) if part.plant.life.any() else output,
            span=np.tile([periods, -1], (lines, 1)),
            more=np.zeros(output.shape),
            reach=np.full((len(output), 2), -1),
            touched=np.zeros(len(output), np.int64),
            more_space=np.zeros(periods),
            spare=np.zeros(periods, np.int64),
        )

    def cool(self, part: Part, schedule: Schedule, work: float, heat: float) -> None:
        """Heat a schedule to ``heat`` times the stake of a move, and cool it again."""
        choices, plant, slots, effort = part.choices, part.plant, _slots_of(part), self._effort
        periods, stake = choices.problem.periods, part.stake
        to_the_end = plant.time.any() + 2 * (plant.life > 0).mean() + 2 * choices.overflow_matters
        move_work = 0.3 + periods * (to_the_end + 0.3) / 400
        counting = 150 + plant.need.size / 40
        a_slice = max(min(work / 8, _MOST_WORK_A_SLICE), 4 * counting)
        done = 0.0
        while done < 1 and not self._search.finished:
            # If the clock runs faster than was planned, so does the cooling.
            done += max(a_slice / work, (1 - done) * a_slice / max(effort.left - a_slice, 1.0))
            temperature = stake * heat * min(_COLD / heat, 0.3) ** min(done, 1)
            temperature *= 0.1 if done >= 1 else 1
            # Stock is counted afresh for each slice, so rounding errors cannot add up.
            state, cost = self._state(part, schedule), choices.cost(*schedule)
            record = part.cost * (1 - 1e-11) - cost
            moves = int(a_slice / move_work)
            if anneal(plant, slots, state, record, moves, temperature) < record:
                part.offer((state.best_piping, state.best_product))
            schedule = state.piping, state.product.T
            effort.charge(a_slice + counting)
