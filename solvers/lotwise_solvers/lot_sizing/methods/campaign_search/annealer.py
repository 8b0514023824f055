"""One run of annealing: cooling, and then mending whatever still breaks a limit."""

import numpy as np

from lotwise_solvers.lot_sizing.methods.campaign_search.annealing import Cooling, anneal
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import layout_of
from lotwise_solvers.lot_sizing.methods.campaign_search.magnitudes import measure
from lotwise_solvers.lot_sizing.methods.campaign_search.plans import current_plan, load_plan
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.problem import Plan, Problem

# The last temperature as a share of the stake, and the part of a run that is a quench.
_COLDEST, _QUENCH = 0.01, 0.03
# The first and the last of each penalty. A run that starts cool starts stiffer.
_STIFFNESS, _HARDNESS, _SOFT_HEAT = (1.2, 100.0), (0.006, 1.0), 0.2
_PRICE_STEP, _MOVES_A_PRICE = 0.035, 3
_LONGEST_CALL, _MOST_MENDING = 0.01, 80
# Mending may pass the limit by this long, or the whole run would be lost.
_GRACE = 0.1
_EVERYWHERE = np.zeros(0, np.int64)


class Annealer:
    """Prices carry over from one run to the next, unless the run ended beyond a limit."""

    def __init__(self, problem: Problem, control: SearchControl) -> None:
        self._problem, self._control, self.layout = problem, control, layout_of(problem)
        self.stake, self.setup_time = measure(problem, self.layout)
        self.layout.states["seed"] = control.seed()
        self.layout.states["nuisance"] = 1e-6 * self.stake
        self.seconds_a_move = self._nominal = 5e-7 + 4e-9 * problem.periods
        rows = self.layout.rows.reshape(-1, problem.periods)
        # By row and period: its price, and a rough guess at that.
        self.prices, self.worth = rows["price"], self.stake / rows["grain"]

    def load(self, plan: Plan) -> None:
        load_plan(self._problem, self.layout, plan)

    def plan(self) -> Plan:
        return current_plan(self._problem, self.layout)

    @property
    def lot_count(self) -> int:
        state = self.layout.states[0]
        return int(len(self.layout.lots) - state["first_lot"] - state["free"])

    @property
    def lot_room(self) -> int:
        """How many lots a plan may have beside the fixed ones."""
        return int(self.layout.cells.size + 4 * self.layout.states[0]["first_lot"])

    def run(self, seconds: float, heat: float) -> bool:
        """Cool from a share of the stake. Returns whether the plan ends within all limits."""
        control, began, done = self._control, self._control.now, 0.0
        coldest, softest = min(_COLDEST, heat / 3), _STIFFNESS[0] * max(_SOFT_HEAT / heat, 1)
        while done < 1 and not control.expired:
            cooling = Cooling(
                temperature=self.stake * heat * (coldest / heat) ** done * (done < 1 - _QUENCH),
                stake=self.stake,
                stiffness=softest * (_STIFFNESS[1] / softest) ** done,
                step=_PRICE_STEP,
                hardness=_HARDNESS[0] * (_HARDNESS[1] / _HARDNESS[0]) ** done**3,
                growth=1.0,
            )
            self._anneal(min(seconds / 60, _LONGEST_CALL) / self.seconds_a_move, cooling)
            done = (control.now - began) / seconds
        if not (mended := self._mend(_GRACE + (0 if control.expired else control.remaining))):
            np.minimum(self.prices, 100 * self.worth, out=self.prices)
        return mended

    def _anneal(self, moves: float, cooling: Cooling, focus: np.ndarray = _EVERYWHERE) -> None:
        size = int(min(_MOVES_A_PRICE * max(len(focus) or self.lot_count, 20), max(moves, 50)))
        rounds, began = max(round(moves / size), 1), self._control.now
        anneal(self.layout, focus, rounds, size, cooling)
        self._control.spend(rounds * size * self._nominal)
        if moves > 500 and not len(focus):
            seconds = (self._control.now - began) / (rounds * size)
            self.seconds_a_move += 0.3 * (seconds - self.seconds_a_move)

    def _mend(self, seconds: float) -> bool:
        """Raise the fines steeply, and move only the lots that could be to blame."""
        control, end = self._control, self._control.now + seconds
        for turn in range(_MOST_MENDING):
            if (focus := self._suspects()) is None or control.now > end:
                return focus is None
            # Now and then a little heat gets a stuck plan moving.
            temperature = self.stake * 0.02 * turn * (turn % 4 == 3)
            cooling = Cooling(temperature, self.stake, _STIFFNESS[1], 0.0, 1.35**turn, 1.15)
            moves = min(30 * max(len(focus), 30), _LONGEST_CALL / 2 / self.seconds_a_move)
            self._anneal(moves, cooling, focus)
        return False

    def _suspects(self) -> np.ndarray | None:
        """The lots on resources or of items that break a limit near them. None if all is well."""
        problem, layout, periods = self._problem, self.layout, self._problem.periods
        rows, stock = layout.rows.reshape(-1, periods), layout.stock.reshape(-1, periods)
        over = (rows["load"] > rows["capacity"] * (1 + 1e-13) + 1e-8) & (rows["soft"] == 0)
        wrong = np.zeros(stock.shape, bool)
        if layout.items["least_fine"].any():
            beyond = np.maximum(stock["floor"] - stock["net"], stock["net"] - stock["ceiling"])
            wrong = beyond > 20 * layout.items["tolerance"][:, None]
        alive = np.flatnonzero(layout.lots["alive"][: layout.states[0]["stop_lot"]])
        route, period, short = (layout.lots[name][alive] for name in ("route", "period", "short"))
        if not (over.any() or wrong.any() or short.any()):
            return None
        count, crowded = len(problem.resource_ids), np.zeros(problem.fixed.shape, bool)
        use, t = np.nonzero((over[:count] | over[count + 1 : -1])[problem.use_resource])
        crowded[problem.use_route[use], t] = True
        full, arrives = np.append(0, np.cumsum(over[-1])), period + layout.routes["lead"][route]
        stored = full[np.minimum(arrives + 2, periods)] > full[period]
        # An item's lot may be to blame for the stock of some periods before and after it.
        item, faults = problem.route_item[route], np.pad(wrong.cumsum(axis=1), ((0, 0), (1, 0)))
        reach = 2 * layout.items["cover"][item] + 1
        first, stop = (np.clip(arrives + side * reach, 0, periods) for side in (-1, 1))
        near = faults[item, stop] > faults[item, first]
        return alive[crowded[route, period] | near | stored | (short > 0)]
