"""Standing plans of the line-scheduling model."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers.crosschecks import series_names
from lotwise_solvers.line_schedule import schema
from lotwise_workers.replanning import line_freeze
from lotwise_workers.replanning.history import Json, Output, Planned, Subject
from lotwise_workers.replanning.master import Carried, Earlier, Master
from lotwise_workers.replanning.window import Window

_PRODUCT = series_names(schema.ProductSchema)
_WAREHOUSE = series_names(schema.WarehouseSchema)


class LineMaster(Master):
    noun, source, order = "product", "line", "run"

    def tail(self, item: Json) -> int:
        return int(item.get("incubation", 1))

    def ids(self) -> dict[str, tuple[str, Mapping[str, Any]]]:
        products = ("product", {product["id"]: product for product in self.items})
        options = self.problem["piping_options"]
        lines = ("line", {line["id"]: line for option in options for line in option["lines"]})
        return dict.fromkeys(("demand", "stock", "made", "receipt"), products) | {"down": lines}

    def named(self, order: Output) -> str:
        return f"{order.id} on {order.source}"

    def idle(self) -> list[Output]:
        return [Output(product["id"], None, self.tail(product), 0) for product in self.items]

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
                output[t].append(Output(product["id"], line, self.tail(product), size))
        return [Planned(output=o, piping=p) for o, p in zip(output, piping, strict=True)]

    def _full_run(self, piping: str | None, line: str, package: str) -> float:
        options = self.problem["piping_options"]
        option = next((each for each in options if each["id"] == piping), options[0])
        sizes = (each["capacity"].get(package, 0) for each in option["lines"] if each["id"] == line)
        return next(sizes, 0)

    def cut(self, window: Window) -> Json:
        cut: Json = {
            "products": [window.item(each, _PRODUCT, self.tail(each)) for each in self.items],
            "piping_options": [
                option | {"lines": [_line(window, line) for line in option["lines"]]}
                for option in self.problem["piping_options"]
            ],
        }
        if "warehouse" in self.problem:
            cut["warehouse"] = window.cut(self.problem["warehouse"], _WAREHOUSE, "the warehouse")
        return cut

    def carry(self, problem: Json, earlier: Earlier) -> Iterator[Carried]:
        yield line_freeze.carry(problem, earlier)


def _line(window: Window, line: Json) -> Json:
    registered = {period - window.offset for period in line.get("down", ())}
    down = [
        period
        for period, reported in enumerate(window.reported(Subject("down", line["id"])), 1)
        if (period in registered if reported is None else reported)
    ]
    return line | {"down": down} if down or "down" in line else line
