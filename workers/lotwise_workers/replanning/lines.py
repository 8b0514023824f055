"""Standing plans of the line-scheduling model."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers.line_schedule.statement import LineStatement
from lotwise_workers.replanning import line_freeze
from lotwise_workers.replanning.history import Json, Output, Planned, Subject
from lotwise_workers.replanning.master import Carried, Earlier, Master
from lotwise_workers.replanning.window import Window


class LineMaster(Master):
    noun, source, order = "product", "line", "run"

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        products = ("product", {product["id"]: product for product in self.items})
        options = self.problem["piping_options"]
        lines = ("line", {line["id"]: line for option in options for line in option["lines"]})
        return dict.fromkeys(("demand", "stock", "made", "receipt"), products) | {"down": lines}

    def named(self, order: Output) -> str:
        return f"{order.id} on {order.source}"

    def idle(self) -> list[Output]:
        return [Output(product["id"], None, self.stated.tail(product), 0) for product in self.items]

    def planned(self, plan: Json, periods: int) -> list[Planned]:
        products = {product["id"]: product for product in self.items}
        given = plan.get("piping") or [None]
        piping = given[:periods] + given[-1:] * (periods - len(given))
        idle = self.idle()
        output = [idle.copy() for _ in piping]
        for run in plan["runs"]:
            if (t := int(run["period"]) - 1) < periods:
                product, line = products[run["product"]], run["line"]
                size = run.get("quantity") or self._full_run(piping[t], line, product["package"])
                output[t].append(Output(product["id"], line, self.stated.tail(product), size))
        return [Planned(output=o, piping=p) for o, p in zip(output, piping, strict=True)]

    def _full_run(self, piping: str | None, line: str, package: str) -> float:
        options = self.problem["piping_options"]
        option = next((each for each in options if each["id"] == piping), options[0])
        sizes = (each["capacity"].get(package, 0) for each in option["lines"] if each["id"] == line)
        return next(sizes, 0)

    def updated(self, problem: Json, window: Window) -> Json:
        stated = LineStatement(problem)
        options = [
            option | {"lines": [_line(window, stated, line) for line in option["lines"]]}
            for option in problem["piping_options"]
        ]
        fields: Json = {"piping_options": options}
        if (previous := problem.get("previous")) and (piping := previous["plan"].get("piping")):
            moved = piping[window.offset :][: window.periods] or piping[-1:]
            fields["previous"] = previous | {"plan": previous["plan"] | {"piping": moved}}
        return fields

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        yield line_freeze.carry(problem, earlier)


def _line(window: Window, stated: LineStatement, line: Json) -> Json:
    """A report outranks `down` and the calendar, so a line can be opened for an extra day."""
    reported = window.reported(Subject("down", line["id"]))
    if "down" in line:
        moved = (int(period) - window.offset for period in line["down"])
        line = line | {"down": sorted({t for t in moved if 0 < t <= window.periods})}
    if all(report is None for report in reported):
        return line
    usual = stated.down(line).tolist()
    down = [t + 1 for t, report in enumerate(reported) if (usual[t] if report is None else report)]
    rest = {name: value for name, value in line.items() if name != "calendar"}
    return rest | {"down": down} if down or "down" in line else rest
