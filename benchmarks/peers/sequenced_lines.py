"""HiGHS and CP-SAT on parallel sequenced lines, each with the formulation that suits it.

They take what the care plants use: backlog, a hard warehouse, smallest lots, a limit on starts and
a full changeover matrix. An item starts at most once in a line's period, as is usual for this
problem. Both hand back lots, which `check` then costs. Building a model is not counted.
"""

import math
from collections.abc import Iterator
from itertools import permutations, product

import highspy

# CP-SAT takes whole numbers: quantities are whole, and hours and money are scaled by these.
_TICKS, _CENTS = 10**6, 10**4


class _Plant:
    def __init__(self, problem: dict) -> None:
        self.items = {item["id"]: item for item in problem["items"]}
        self.lines = {line["id"]: line for line in problem["resources"]}
        self.periods = range(len(problem["items"][0]["demand"]))
        self.space = problem["warehouse"]["capacity"]
        self.rules = {(row["on"], row["from"], row["to"]): row for row in problem["changeovers"]}

    def routes(self, line: str) -> dict[str, dict]:
        """By item, its route on the line, with the `unit_time` there."""
        routes = ((name, route) for name, item in self.items.items() for route in item["routes"])
        return {
            name: route | route["uses"][line] for name, route in routes if line in route["uses"]
        }

    def rule(self, line: str, before: str | None, after: str, name: str) -> float:
        return self.rules.get((line, before, after), {}).get(name, 0)

    def most(self, line: str, name: str, t: int) -> float:
        route = self.routes(line)[name]
        useful = max(sum(self.items[name]["demand"]), route["min_lot"])
        return min(self.lines[line]["capacity"][t] / route["unit_time"], useful)


def _lots(plant: _Plant, line: str, t: int, order: list[str], sizes: dict) -> Iterator[dict]:
    """An item that opens the period and starts again in it makes everything at that start."""
    for position, name in enumerate(order, 1):
        quantity = 0 if name in order[position:] else max(sizes[name], 0)
        lot = {"item": name, "route": plant.routes(line)[name]["id"], "period": t + 1}
        yield lot | {"quantity": quantity, "position": position}


def _walk(first: str | None, arcs: list[tuple]) -> list[str]:
    order, onward = [first], list(arcs)
    while arc := next((arc for arc in onward if arc[0] == order[-1]), None):
        onward.remove(arc)
        order.append(arc[1])
    return [name for name in order if name is not None]


def with_highs(problem: dict, seconds: float) -> dict:
    """Setup states between periods, flow conservation, and Miller–Tucker–Zemlin ordering."""
    plant, highs = _Plant(problem), highspy.Highs()
    highs.silent()
    made, cells = {key: [] for key in product(plant.items, plant.periods)}, []
    for line, limits in plant.lines.items():
        routes = plant.routes(line)
        state = {
            name: highs.addVariable(lb=name is None, ub=name is None) for name in [None, *routes]
        }
        for t in plant.periods:
            pairs = [*permutations(routes, 2), *((None, name) for name in routes)]
            arcs = {pair: highs.addBinary(obj=plant.rule(line, *pair, "cost")) for pair in pairs}
            after = {name: highs.addBinary() for name in state}
            lots = {
                name: highs.addVariable(obj=route["unit_cost"]) for name, route in routes.items()
            }
            turn, count = (
                {name: highs.addVariable(ub=len(routes)) for name in routes},
                len(routes) + 1,
            )
            for name in state:
                starts = highs.qsum(arc for (_, b), arc in arcs.items() if b == name)
                ends = highs.qsum(arc for (a, _), arc in arcs.items() if a == name)
                highs.addConstr(state[name] + starts - ends - after[name] == 0)
                if name is not None:
                    highs.addConstr(starts <= 1)
                    highs.addConstr(ends <= 1)
                    highs.addConstr(
                        lots[name] <= plant.most(line, name, t) * (starts + state[name])
                    )
                    highs.addConstr(lots[name] >= routes[name]["min_lot"] * starts)
                    made[name, t].append(lots[name])
            for a, b in permutations(routes, 2):
                highs.addConstr(turn[b] >= turn[a] + 1 - count * (1 - arcs[a, b] + state[b]))
            running = highs.qsum(routes[name]["unit_time"] * lot for name, lot in lots.items())
            changing = highs.qsum(
                plant.rule(line, *pair, "time") * arc for pair, arc in arcs.items()
            )
            highs.addConstr(running + changing <= limits["capacity"][t])
            highs.addConstr(highs.qsum(arcs.values()) <= limits["max_setups"])
            cells.append((line, t, state, arcs, lots))
            state = after
    net = {name: item.get("initial_inventory", 0) for name, item in plant.items.items()}
    for t in plant.periods:
        held = []
        for name, item in plant.items.items():
            stock, owed = (highs.addVariable(obj=item[k]) for k in ("holding_cost", "backlog_cost"))
            highs.addConstr(
                highs.qsum(made[name, t]) + net[name] - stock + owed == item["demand"][t]
            )
            net[name], held = stock - owed, [*held, stock]
        highs.addConstr(highs.qsum(held) <= plant.space)
    options = {"threads": 1, "time_limit": float(seconds), "mip_feasibility_tolerance": 1e-7}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.run()
    info, value, lots = highs.getInfo(), highs.getSolution().col_value, []
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return {"objective": None, "lots": None}
    for line, t, state, arcs, sizes in cells:
        first = max(state, key=lambda name, state=state: value[state[name].index])
        order = _walk(first, [pair for pair, arc in arcs.items() if value[arc.index] > 0.5])
        lots += _lots(plant, line, t, order, {k: value[lot.index] for k, lot in sizes.items()})
    return {"objective": info.objective_function_value, "lots": lots}


def with_cp_sat(problem: dict, seconds: float, workers: int = 8) -> dict:
    """A circuit for each line and period. Its portfolio of workers, with LNS, shares one core."""
    from ortools.sat.python import cp_model

    plant, model, cost = _Plant(problem), cp_model.CpModel(), []
    made, cells = {key: [] for key in product(plant.items, plant.periods)}, []
    for line, limits in plant.lines.items():
        routes = plant.routes(line)
        node = {name: k for k, name in enumerate([None, *routes], 1)}
        state = {name: model.new_constant(int(name is None)) for name in node}
        for t in plant.periods:
            pairs = [*permutations(routes, 2), *((None, name) for name in routes)]
            arcs = {pair: model.new_bool_var("") for pair in pairs}
            after, absent = ({name: model.new_bool_var("") for name in node} for _ in range(2))
            circuit = [(node[a], node[b], arc) for (a, b), arc in arcs.items()]
            for name, k in node.items():
                circuit += [(0, k, state[name]), (k, 0, after[name]), (k, k, absent[name])]
            model.add_circuit(circuit)
            lots, load = {}, []
            for name, route in routes.items():
                most = math.ceil(plant.most(line, name, t))
                lot = lots[name] = model.new_int_var(0, most, "")
                model.add(lot <= most * (1 - absent[name]))
                model.add(lot >= math.ceil(route["min_lot"]) * (1 - absent[name] - state[name]))
                load.append(math.ceil(_TICKS * route["unit_time"]) * lot)
                cost.append(round(_CENTS * route["unit_cost"]) * lot)
                made[name, t].append(lot)
            for pair, arc in arcs.items():
                load.append(math.ceil(_TICKS * plant.rule(line, *pair, "time")) * arc)
                cost.append(round(_CENTS * plant.rule(line, *pair, "cost")) * arc)
            model.add(sum(load) <= int(_TICKS * limits["capacity"][t]))
            model.add(sum(arcs.values()) <= limits["max_setups"])
            cells.append((line, t, state, arcs, lots))
            state = after
    net = {name: round(item.get("initial_inventory", 0)) for name, item in plant.items.items()}
    for t in plant.periods:
        held = []
        for name, item in plant.items.items():
            stock = model.new_int_var(0, int(plant.space), "")
            owed = model.new_int_var(0, round(sum(item["demand"])) + 10**6, "")
            model.add(sum(made[name, t]) + net[name] - stock + owed == round(item["demand"][t]))
            cost += [
                round(_CENTS * item["holding_cost"]) * stock,
                round(_CENTS * item["backlog_cost"]) * owed,
            ]
            net[name], held = stock - owed, [*held, stock]
        model.add(sum(held) <= int(plant.space))
    model.minimize(sum(cost))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return {"objective": None, "lots": None}
    lots = []
    for line, t, state, arcs, sizes in cells:
        first = next(name for name, opens in state.items() if solver.value(opens))
        order = _walk(first, [pair for pair, arc in arcs.items() if solver.value(arc)])
        lots += _lots(plant, line, t, order, {k: solver.value(lot) for k, lot in sizes.items()})
    return {"objective": solver.objective_value / _CENTS, "lots": lots}
