"""Plans into and out of the annealer, and the cooling of one run."""

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.campaign_search import annealing
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import layout_of
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.schedule import all_lots
from lotwise_solvers.lot_sizing.sequence import Lots, lots_of

K = dict(
    k0=0.25,
    k1=0.3,
    k2=0.2,
    k3=4,
    k4=0.4,
    k5=0.3,
    k6=0.3,
    k7=0.12,
    k8=0.12,
    k9=0.3,
    k10=0.4,
    k11=0.5,
    k12=0.6,
    k13=0.1,
    k14=1,
    k15=0.3,
    t0=0.5,
    t1=0.01,
    s0=2,
    s1=100,
    step=0.05,
    hard=0.85,
    g=0.05,
    g0=0.0,
    rnd=10,
    se=1.0,
    q=0.97,
    h0=0.003,
    h1=1,
    hp=3,
)
_LONGEST_CALL, _MOST_MENDING = 0.01, 60
_EVERYWHERE = np.zeros(0, np.int64)


class Annealer:
    def __init__(self, problem: Problem, control: SearchControl) -> None:
        self._problem, self._control = problem, control
        self.layout = layout_of(problem)
        self.layout.states["seed"] = control.seed()
        self.layout.states["knobs"][0, :20] = [K.get(f"k{k}", 0) for k in range(20)]
        self.seconds_a_move = self._nominal = 5e-7 + 4e-9 * problem.periods
        self._measure()

    def _measure(self) -> None:
        """Rough sizes, which give temperatures and penalties their units."""
        problem, layout, periods = self._problem, self.layout, self._problem.periods
        routes, cells = layout.routes, layout.cells.reshape(-1, periods)[:, :: max(periods // 7, 1)]
        item = routes["item"]
        wanted = np.maximum(problem.min_net, problem.safety_stock) - problem.bare_net
        rate = np.maximum(wanted.max(axis=1), 1e-9) / periods
        setup, time = np.median(cells["setup_cost"], axis=1), cells["setup_time"].mean(axis=1)
        if lines := problem.lines:
            for line in lines.used:
                own = np.flatnonzero(lines.of_route == line)
                entry = lines.leaving[own[:: len(own) // 50 + 1], None] + lines.entering[own]
                setup[own] += np.quantile(lines.cost[entry], 0.4, axis=0)
                time[own] += np.quantile(lines.time[entry], 0.4, axis=0)
        keeping = np.median(problem.holding_cost + 0.02 * problem.backlog_cost, axis=1)[item]
        cover = np.clip(np.sqrt(2 * setup / np.maximum(keeping * rate[item], 1e-300)), 1, periods)
        lot = np.maximum(rate[item] * cover, np.median(cells["least"], axis=1))
        stakes = setup + (keeping + 0.02 * np.median(cells["unit_cost"], axis=1)) * rate[
            item
        ] * K.get("kw", 0.5)
        self.stake = float(np.exp(np.log(np.maximum(stakes, stakes.mean() / 100 or 1.0)).mean()))
        self.setup_time = time
        first = problem.first_route[:-1]
        layout.items["usual_lot"], layout.items["cover"] = (
            lot[first],
            np.ceil(np.minimum(lot[first] / rate, periods)),
        )
        hard = (problem.min_net > -np.inf).any(axis=1) | (problem.max_inventory < np.inf).any(
            axis=1
        )
        layout.items["least_fine"] = hard * (3 * self.stake / lot[first] + 5 * keeping[first])
        claims = layout.claims.reshape(-1, periods)
        claimant = np.repeat(np.arange(len(routes)), routes["stop_claim"] - routes["first_claim"])
        rows = np.concatenate(
            [
                routes["line"],
                claims["row"][:, 0] // periods,
                np.full(len(first), len(layout.rows) // periods - 1),
            ]
        )
        sizes = np.concatenate(
            [
                lot * cells["unit_time"].mean(axis=1) + time,
                lot[claimant] * claims["unit_time"].mean(axis=1)
                + claims["setup_time"].mean(axis=1),
                lot[first] * problem.space,
            ]
        )
        grain = np.bincount(rows, sizes) / np.maximum(np.bincount(rows), 1)
        capacity = layout.rows["capacity"].reshape(-1, periods).max(axis=1)
        grain = np.minimum(grain, np.where(capacity > 0, capacity / 2, np.inf))
        layout.rows["grain"] = np.repeat(np.where(grain > 0, grain, 1.0), periods)

    def load(self, plan: Plan) -> None:
        """Begin from a plan whose totals keep their own rules."""
        problem, layout, periods = self._problem, self.layout, self._problem.periods
        state, lots = layout.states[0], layout.lots
        made, first = all_lots(problem, plan), int(state["first_lot"])
        count = len(made.route)
        lots[: max(state["stop_lot"], first + count) + 1] = 0
        lots["route"], lots["leaving"][:first] = NOTHING, NOTHING
        lots["period"][:first] = np.arange(first) % (periods + 1)
        new, line = lots[first : first + count], layout.routes["line"][made.route]
        new["route"], new["period"], new["quantity"] = made
        new["leaving"], new["alive"], new["starts"] = layout.routes["leaving"][made.route], 1, 1
        if (lines := problem.lines) and (order := lots_of(plan)):
            heads = lots[: first - periods - 1 : periods + 1]
            heads["route"], heads["leaving"] = lines.initial_route, lines.initial_leaving
            on_lines, changes = new[: len(order.route)], lines.changes(order)
            on_lines["starts"], on_lines["time"], on_lines["cost"] = (
                changes.starts,
                changes.time,
                changes.cost,
            )
        cell = made.route * periods + made.period
        new["short"] = new["starts"] & (made.quantity < layout.cells["least"][cell] - 1e-9)
        new["frozen"] = layout.cells["in_order"][cell]
        chain = np.argsort(
            np.append(np.arange(first), line * (periods + 1) + made.period), kind="stable"
        )
        lots["after"][chain[:-1]], lots["before"][chain[1:]] = chain[1:], chain[:-1]
        layout.lot_in[:] = 0
        layout.lot_in[cell] = np.arange(first, first + count)
        state["stop_lot"], state["free"] = first + count, len(lots) - first - count
        layout.unused[: state["free"]] = np.arange(len(lots) - 1, first + count - 1, -1)
        net, setups = (
            problem.net_stock(plan),
            problem.by_resource(problem.starts(plan)[problem.use_route]),
        )
        layout.cells["total"], layout.stock["net"] = plan.ravel(), net.ravel()
        layout.rows["load"] = np.vstack(
            [
                problem.load(plan),
                np.zeros(periods),
                setups,
                problem.space_used(net) * ("warehouse" in problem.features),
            ]
        ).ravel()
        layout.rows["fine"] = 0
        layout.stock["fine"] = np.repeat(layout.items["least_fine"], periods)

    @property
    def prices(self) -> np.ndarray:
        return self.layout.rows["price"].reshape(-1, self._problem.periods)

    @property
    def worth(self) -> np.ndarray:
        """A rough price of each row."""
        return self.stake / self.layout.rows["grain"].reshape(-1, self._problem.periods)

    def adopt_prices(self, time: np.ndarray, rent: np.ndarray) -> None:
        self.prices[: len(time)], self.prices[-1] = time, rent

    def plan(self) -> Plan:
        problem, layout = self._problem, self.layout
        order = np.zeros(layout.states[0]["stop_lot"], np.int64)
        made = layout.lots[order[: annealing.list_lots(layout, order)]]
        lots = Lots(
            made["route"].astype(np.int64), made["period"].astype(np.int64), tidy(made["quantity"])
        )
        totals = lots.summed(lots.quantity, problem.fixed.shape)
        return problem.with_lots(totals, lots.take(problem.sequenced[lots.route, 0]))

    @property
    def lot_count(self) -> int:
        state = self.layout.states[0]
        return int(len(self.layout.lots) - state["first_lot"] - state["free"])

    def _anneal(
        self, moves: float, cooling: annealing.Cooling, focus: np.ndarray = _EVERYWHERE
    ) -> None:
        size = int(min(K["rnd"] * max(len(focus) or self.lot_count, 20), max(moves, 50)))
        rounds, began = max(round(moves / size), 1), self._control.now
        annealing.anneal(self.layout, focus, rounds, size, cooling)
        self._control.spend(rounds * size * self._nominal)
        if moves > 500:
            self.seconds_a_move += 0.3 * (
                (self._control.now - began) / (rounds * size) - self.seconds_a_move
            )

    def run(self, seconds: float, heat: float) -> None:
        """Cool from a temperature that is a share of the stake, and end within all limits if it can."""
        control, began = self._control, self._control.now
        coldest = min(K["t1"], heat / 3)
        softest = K["s0"] * (K["t0"] / heat) ** K["se"]
        done, cooling = 0.0, annealing.Cooling(0.0, self.stake, softest, 0.0, 0.0)
        while done < 1 and not control.expired:
            temperature = self.stake * heat * (coldest / heat) ** done * (done < K["q"])
            stiffness = softest * (max(K["s1"], softest) / softest) ** done
            hardness = K["h0"] * (K["h1"] / K["h0"]) ** (done ** K["hp"])
            cooling = annealing.Cooling(temperature, self.stake, stiffness, K["step"], hardness)
            self._anneal(min(seconds / 60, _LONGEST_CALL) / self.seconds_a_move, cooling)
            done = (control.now - began) / seconds
        self._mend(cooling._replace(temperature=0.0, step=0.0), 0.05 + 0.1 * seconds)

    def _mend(self, cooling: annealing.Cooling, seconds: float) -> None:
        """Raise the fines steeply, and move only the lots that could be to blame."""
        control, end = self._control, self._control.now + seconds
        for turn in range(_MOST_MENDING):
            focus = self._suspects()
            if focus is None or control.now > end:
                return
            warm = cooling._replace(
                temperature=self.stake * 0.02 * turn * (turn % 4 == 3), hardness=1.6**turn
            )
            self._anneal(
                min(30 * max(len(focus), 30), _LONGEST_CALL / self.seconds_a_move), warm, focus
            )

    def _suspects(self) -> np.ndarray | None:
        """The lots on resources or of items that break a limit near them. None if all is well."""
        problem, layout, periods = self._problem, self.layout, self._problem.periods
        rows, stock, count = layout.rows, layout.stock, len(problem.resource_ids)
        over = (rows["load"] - rows["capacity"] > 1e-8 + 1e-13 * rows["capacity"]) & (
            rows["soft"] == 0
        )
        over = over.reshape(-1, periods)
        lots = layout.lots[: layout.states[0]["stop_lot"]]
        alive = np.flatnonzero(lots["alive"])
        route, period, short = lots["route"][alive], lots["period"][alive], lots["short"][alive] > 0
        wrong = np.zeros(len(layout.items), bool)
        if layout.items["least_fine"].any():
            beyond = np.maximum(stock["floor"] - stock["net"], stock["net"] - stock["ceiling"])
            wrong = beyond.reshape(-1, periods).max(axis=1) > 20 * layout.items["tolerance"]
        if not (over.any() or wrong.any() or short.any()):
            return None
        use, t = np.nonzero((over[:count] | over[count + 1 : -1])[problem.use_resource])
        crowded = np.zeros(problem.fixed.shape, bool)
        crowded[problem.use_route[use], t] = True
        full = np.append(0, np.cumsum(over[-1]))
        reach = np.minimum(period + layout.routes["lead"][route] + 2, periods)
        return alive[
            crowded[route, period]
            | wrong[problem.route_item[route]]
            | short
            | (full[reach] > full[period])
        ]
