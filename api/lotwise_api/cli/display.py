"""A result as tables and sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from lotwise_api.cli.terminal import cell_text, money, say, write, write_json, write_table
from lotwise_api.gaps import is_rough
from lotwise_api.sequences import CHANGEOVER, sequences

Json = Mapping[str, Any]

_MOST_ROWS = 100
_MOST_SHORTAGES = 10
_MOST_TOTALS = 20


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]], most: int = _MOST_ROWS) -> None:
    write_table(header, rows[:most])
    if rows[most:]:
        write(f"… and {len(rows) - most:,} more rows. --json and --out give all.")
    write()


def _records(entries: Sequence[Json], names: Sequence[str]) -> None:
    header = [name.replace("_", " ").capitalize() for name in names]
    _table(header, [[entry.get(name) for name in names] for entry in entries])


def _lots(lots: Sequence[Json]) -> None:
    names = ["period", "date", "item", "route", "quantity"]
    if "date" not in lots[0]:
        names.remove("date")
    if all(lot["route"] == "1" for lot in lots):
        names.remove("route")
    _records(lots, names)


def _runs(plan: Json) -> None:
    lines = sorted({run["line"] for run in plan["runs"]}, key=lambda line: (len(line), line))
    filled = {(run["period"], run["line"]): run["product"] for run in plan["runs"]}
    dates = {run["period"]: run["date"] for run in plan["runs"] if "date" in run}
    columns: dict[str, list[Any]] = {"Period": list(range(1, len(plan["piping"]) + 1))}
    if dates:
        columns["Date"] = [dates.get(period) for period in columns["Period"]]
    if len(set(plan["piping"])) > 1:
        columns["Piping"] = plan["piping"]
    else:
        write(f"Piping option: {plan['piping'][0]}")
    products = [[filled.get((t, line), "-") for t in columns["Period"]] for line in lines]
    _table([*columns, *lines], list(zip(*columns.values(), *products, strict=True)))


def _sequence(line: str, work: Sequence[Json], plan: Json) -> None:
    dates = {x["period"]: x["date"] for x in plan.get("lots") or plan["runs"] if "date" in x}
    names = ["period", "date", "item", "product", "quantity", *CHANGEOVER]
    names += ["start", "end"] if "lots" in plan else []
    rows = [{"date": dates[x["period"]], **x} for x in work] if dates else work
    write(f"{line}, in order")
    _records(rows, [name for name in names if any(name in row for row in rows)])


def _plan(result: Json) -> None:
    plan, lines = result["plan"], {k: work for k, work in sequences(result).items() if work}
    if plan.get("runs"):
        _runs(plan)
    for line, work in lines.items():
        _sequence(line, work, plan)
    if plan.get("lots"):
        shown = {(entry["item"], entry["route"]) for work in lines.values() for entry in work}
        shown |= {(order["item"], order["route"]) for order in result.get("purchases", ())}
        if others := [lot for lot in plan["lots"] if (lot["item"], lot["route"]) not in shown]:
            if shown:
                write("Other lots")
            _lots(others)
    elif plan.get("batches"):
        _records(plan["batches"], ["product", "count", "size"])
    elif not plan.get("runs"):
        write("The plan makes nothing.")


def _purchases(orders: Sequence[Json]) -> None:
    when = "date" if "order_date" in orders[0] else "period"
    route = ["route"] * any(order["route"] != "1" for order in orders)
    write("To buy")
    _records(orders, [f"order_{when}", "item", *route, "quantity", f"arrival_{when}"])


def _totals(title: str, figures: Mapping[str, Sequence[float]]) -> None:
    rows = []
    for name, sizes in figures.items():
        if periods := [period for period, size in enumerate(sizes, 1) if size > 1e-6]:
            rows.append((name, round(sum(sizes), 6), periods[0], len(periods)))
    if rows:
        header = [title, "In all", "First in period", "Periods"]
        _table(header, sorted(rows, key=lambda row: -row[1]), _MOST_TOTALS)


def _shortages(stock: Mapping[str, Sequence[float]]) -> None:
    rows = []
    for name, levels in stock.items():
        if late := [period for period, level in enumerate(levels, 1) if level < 0]:
            rows.append((name, late[0], len(late), -min(levels), max(0, -levels[-1])))
    if rows:
        header = ["Short of", "First in period", "Periods", "At most", "At the end"]
        _table(header, sorted(rows, key=lambda row: -row[3]), _MOST_SHORTAGES)


def _reasons(reasons: Sequence[Json]) -> None:
    for reason in sorted(reasons, key=lambda reason: -reason["quantity"])[:_MOST_SHORTAGES]:
        write(reason["message"])
    if more := len(reasons[_MOST_SHORTAGES:]):
        write(f"… and {more:,} more reasons. --json gives all.")
    if reasons:
        write()


def _cycles(cycles: Sequence[Json]) -> None:
    kinds = [kind.replace("_", " ").capitalize() for kind in cycles[0]["costs"]]
    rows = [
        [
            cycle["cycle"],
            f"{cycle['first_period']}-{cycle['last_period']}",
            *map(money, (*cycle["costs"].values(), cycle["cost"])),
        ]
        for cycle in cycles
    ]
    write_table(["Cycle", "Periods", *kinds, "Cost"], rows, right=[*kinds, "Cost"])
    write()


def _has_tables(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_has_tables, value.values()))
    return isinstance(value, list) and any(isinstance(entry, dict) for entry in value)


def _explanation(title: str, part: Any) -> None:
    """Methods differ in what they explain, so any list of records becomes a table."""
    if not _has_tables(part):
        write(f"{title}: {cell_text(part)}")
    elif isinstance(part, dict):
        write(title)
        for name, inner in part.items():
            _explanation(name.replace("_", " ").capitalize(), inner)
    elif any(map(_has_tables, part)):
        for number, inner in enumerate(part, 1):
            _explanation(f"{title}, {number} of {len(part)}", inner)
    else:
        write(title)
        _records(part, list({name: None for entry in part for name in entry}))


def cost_line(cost: float, costs: Mapping[str, float]) -> str:
    parts = [f"{kind.replace('_', ' ')} {money(paid)}" for kind, paid in costs.items() if paid]
    return f"Cost {money(cost)}" + (f" ({', '.join(parts)})" if parts else "")


def _verdict(result: Json) -> None:
    how = f"{result['method']}, {result['seconds']:.2f} s"
    if result["status"] == "infeasible":
        write(f"The problem is infeasible: no plan keeps all of its rules ({how}).")
        for conflict in result["conflicts"]:
            write(f"  {conflict['message']}")
    elif result["status"] == "unknown":
        write(f"No plan was found in the time given ({how}). Try a longer --time-limit.")
    else:
        write(cost_line(result["cost"], result["costs"]))
        if result["status"] == "optimal":
            write(f"The plan is optimal ({how}).")
        elif result["lower_bound"] is None:
            write(f"The plan is feasible ({how}).")
        else:
            bound, gap = money(result["lower_bound"]), f"{result['gap']:z.2%}"
            write(f"The plan is feasible, and none costs less than {bound}: gap {gap} ({how}).")
        if is_rough(result):
            write("It may be far from the best. A longer --time-limit may find a cheaper one.")


def show_result(result: Json, *, as_json: bool = False) -> None:
    """The verdict comes last, where the eye lands."""
    if as_json:
        write_json(result)
    else:
        if result.get("explanation"):
            _explanation("Explanation", result["explanation"])
            write()
        if result["plan"] is not None:
            _plan(result)
            if result.get("purchases"):
                _purchases(result["purchases"])
            _totals("Parents take", result.get("dependent_demand", {}))
            _totals("Scrapped", result.get("waste", {}))
            _shortages(result.get("stock", {}))
            _reasons(result.get("reasons", ()))
        if result.get("cycles"):
            _cycles(result["cycles"])
        _verdict(result)
    for warning in result["warnings"]:
        say(f"Warning: {warning}")
