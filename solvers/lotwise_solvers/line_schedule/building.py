"""From JSON to arrays: the checks that span fields, the size, and the problem itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import changeovers, crosschecks
from lotwise_solvers.columns import read_columns
from lotwise_solvers.crosschecks import Path, records, repeated_ids, series_names, whole
from lotwise_solvers.errors import Error, error
from lotwise_solvers.fields import is_list
from lotwise_solvers.line_schedule.features import FEATURES
from lotwise_solvers.line_schedule.plan import numbered
from lotwise_solvers.line_schedule.problem import COLUMNS, Problem, blank_arrays
from lotwise_solvers.line_schedule.schema import LineScheduleSchema, ProductSchema
from lotwise_solvers.periods import calendar_of

_PROBLEM = LineScheduleSchema()
_SERIES = series_names(ProductSchema)
_INCUBATION = COLUMNS["incubation"].default


def _short_series(product: Mapping[str, Any], at: Path, periods: int | None) -> Iterator[Error]:
    incubation = whole(product.get("incubation", _INCUBATION))
    if periods is None or incubation is None:
        return
    for name in _SERIES:
        values: Any = product.get(name)
        if is_list(values) and len(values) < periods + incubation:
            message = (
                f"Has {len(values)} values for {periods + incubation} periods: {periods} in which "
                f"lines run and {incubation} of incubation. "
                "Give one a period, or one number for all."
            )
            yield error((*at, name), message)


def _faults(raw: Mapping[str, Any]) -> Iterator[Error]:
    periods = whole(raw.get("periods"), 1)
    yield from repeated_ids(records(raw, "products"))
    yield from repeated_ids(records(raw, "piping_options"))
    for at, option in records(raw, "piping_options"):
        yield from repeated_ids(records(option, "lines", at))
    for at, product in records(raw, "products"):
        yield from _short_series(product, at, periods)
    for feature in FEATURES:
        yield from feature.faults(raw, periods)


def load(raw: Any) -> dict[str, Any]:
    return crosschecks.load(_PROBLEM, raw, _faults(raw))


def _reach(loaded: Mapping[str, Any]) -> int:
    """The periods until the last run is released."""
    return loaded["periods"] + max(p.get("incubation", _INCUBATION) for p in loaded["products"])


def size(loaded: Mapping[str, Any]) -> int:
    products, options = loaded["products"], loaded["piping_options"]
    lines = {line["id"] for option in options for line in option["lines"]}
    packages = {product["package"] for product in products}
    by_line = len(options) * (loaded["periods"] + len(packages))
    cells = len(products) * (_reach(loaded) + len(lines)) + len(lines) * by_line
    if rules := loaded.get("changeovers"):
        cells += changeovers.size(rules, products, list(lines))
    return cells


def build(loaded: Mapping[str, Any]) -> Problem:
    periods, products, options = loaded["periods"], loaded["products"], loaded["piping_options"]
    packages = numbered(product["package"] for product in products)
    lines = numbered(line["id"] for option in options for line in option["lines"])
    capacity = np.zeros((len(options), len(lines), len(packages)))
    for position, option in enumerate(options):
        for line in option["lines"]:
            for package, size in line["capacity"].items():
                if package in packages:
                    capacity[position, lines[line["id"]], packages[package]] = size

    reach = _reach(loaded)
    columns = read_columns(COLUMNS, {"product": products}, reach)
    counted = np.arange(reach) < periods + columns["incubation"][:, None]
    for name, column in COLUMNS.items():
        if column.by_period:
            columns[name] *= counted
    rules = loaded.get("changeovers")
    problem = Problem(
        calendar=calendar_of(loaded, reach),
        daily_piping=loaded.get("piping") == "daily",
        allow_idle=loaded.get("allow_idle", True),
        product_ids=tuple(product["id"] for product in products),
        package=np.array([packages[product["package"]] for product in products], dtype=np.int64),
        package_ids=tuple(packages),
        option_ids=tuple(option["id"] for option in options),
        line_ids=tuple(lines),
        capacity=capacity,
        changeovers=changeovers.resolve(rules, products, list(lines)) if rules else None,
        initial_setup=np.full(len(lines), changeovers.NOTHING),
        **columns,
        **blank_arrays(option=len(options), period=periods, line=len(lines)),
    )
    for feature in FEATURES:
        feature.fill(problem, loaded)
    return problem
