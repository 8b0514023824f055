"""Standing plans of the line-scheduling model."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from lotwise_solvers.line_schedule.statement import LineStatement
from lotwise_workers.replanning import line_freeze
from lotwise_workers.replanning.books.history import Json, Output, Planned, Subject, as_turns
from lotwise_workers.replanning.master import SHARE_OF_A_SETUP, Carried, Earlier, Master
from lotwise_workers.replanning.window import Window


class LineMaster(Master):
    noun, source, order = "product", "line", "run"
    stated: LineStatement

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        products = ("product", {product["id"]: product for product in self.items})
        options = self.problem["piping_options"]
        lines = ("line", {line["id"]: line for option in options for line in option["lines"]})
        of_products = dict.fromkeys(("demand", "stock", "made", "receipt"), products)
        return of_products | dict.fromkeys(("down", "pin", "setup"), lines)

    def setups(self) -> dict[str, str | None]:
        return self.stated.setups_after([])

    def named(self, order: Output) -> str:
        return f"{order.id} on {order.source}"

    def idle(self) -> list[Output]:
        return [Output(product["id"], None, self.stated.tail(product), 0) for product in self.items]

    def planned(self, plan: Json, periods: int) -> list[Planned]:
        products = {product["id"]: product for product in self.items}
        given = plan.get("piping") or [None]
        piping = given[:periods] + given[-1:] * (periods - len(given))
        output: list[list[Output]] = [[] for _ in piping]
        for run in plan["runs"]:
            if (t := int(run["period"]) - 1) < periods:
                product, line = products[run["product"]], run["line"]
                size = run.get("quantity") or self._full_run(piping[t], line, product["package"])
                if size:
                    output[t].append(Output(product["id"], line, self.stated.tail(product), size))
        return [
            Planned(routes=self.all_routes, orders=orders, piping=option, turns=as_turns(orders))
            for orders, option in zip(output, piping, strict=True)
        ]

    def _full_run(self, piping: str | None, line: str, package: str) -> float:
        options = self.problem["piping_options"]
        option = next((each for each in options if each["id"] == piping), options[0])
        sizes = (each["capacity"].get(package, 0) for each in option["lines"] if each["id"] == line)
        return next(sizes, 0)

    def moved(self, cut: Json, offset: int) -> Json:
        def line_moved(line: Json) -> Json:
            down = {int(period) - offset for period in line.get("down", ())}
            inside = sorted(period for period in down if 0 < period <= cut["periods"])
            return line | {"down": inside} if "down" in line else line

        cut = cut | _with_lines(cut, line_moved)
        if (previous := cut.get("previous")) and (piping := previous["plan"].get("piping")):
            moved = piping[offset:][: cut["periods"]] or piping[-1:]
            cut["previous"] = previous | {"plan": previous["plan"] | {"piping": moved}}
        return cut

    def pin(self, period: int, subject: Subject, value: Any) -> Json | None:
        product = value["product"]
        known = subject.id in self.stated.line_ids and product in (None, *self.all_routes.of)
        return {"line": subject.id, "period": period, "product": product} if known else None

    def updated(self, window: Window) -> Json:
        fields = _with_lines(self.problem, partial(_line, window, self.stated))
        if self.problem.get("changeovers") or "initial_setups" in self.problem:
            fields["initial_setups"] = window.setups(self.stated.line_ids, self.all_routes.of)
        return fields | {"pins": pins} if (pins := self.pins_in(window)) else fields

    def absent(self, table: str, entry: Json, periods: int) -> Json:
        return entry | {"down": list(range(1, periods + 1))} if table == "lines" else entry

    def usual_change_cost(self, previous: list[Planned]) -> float:
        """What it costs to make a usual run a period early, and a share of a changeover."""
        rates = {product["id"]: np.mean(product["holding_cost"]) for product in self.items}
        runs = (order for planned in previous for order in planned.orders)
        costs = [float(run.quantity * rates.get(run.id, 0)) for run in runs]
        early = statistics.median([cost for cost in costs if cost] or [0])
        return early + SHARE_OF_A_SETUP * self.usual_changeover()

    def resources_of(self, order: Output) -> Iterable[str]:
        return [order.source or ""]

    def capacities(self) -> dict[str, np.ndarray]:
        options = dict.fromkeys(self.stated.line_ids, np.zeros(self.stated.periods))
        for option in self.problem["piping_options"]:
            for line in option["lines"]:
                options[line["id"]] = options[line["id"]] + ~self.stated.down(line)
        return options

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        yield line_freeze.carry(problem, earlier)


def _with_lines(problem: Json, change: Callable[[Json], Json]) -> Json:
    options = problem["piping_options"]
    return {"piping_options": [o | {"lines": list(map(change, o["lines"]))} for o in options]}


def _line(window: Window, stated: LineStatement, line: Json) -> Json:
    """A report outranks `down` and the calendar, so a line can be opened for an extra day."""
    reported = window.reported(Subject("down", line["id"]))
    if all(report is None for report in reported):
        return line
    usual = stated.down(line).tolist()
    down = [t + 1 for t, report in enumerate(reported) if (usual[t] if report is None else report)]
    rest = {name: value for name, value in line.items() if name != "calendar"}
    return rest | {"down": down} if down or "down" in line else rest
