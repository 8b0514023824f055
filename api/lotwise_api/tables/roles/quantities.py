"""Several quantities in one row: ordered, delivered and open, or a forecast beside orders."""

from collections.abc import Collection

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.amounts import denoised, is_number
from lotwise_api.tables.cells.headings import unit_in
from lotwise_api.tables.cells.words import measure_of, says
from lotwise_api.tables.faults import refuse
from lotwise_api.tables.find.table import Table
from lotwise_solvers.errors import amount, shown

_SAMPLE_ROWS = 200


def _counted(table: Table, known: headings.Tiers, taken: Collection[int | None]) -> list[int]:
    """The columns with such a heading that hold quantities, and not dates or a yes and no."""
    found = []
    for column, heading in enumerate(table.headings[:300]):
        if column not in taken and says(heading, known) and not unit_in(heading):
            cells = table.distinct(column, table.body)[:_SAMPLE_ROWS]
            marks = words.mark_of(heading) and {headings.key(c) for c in cells} <= {"0", "1"}
            numbers = sum(is_number(cell) or str(cell)[0] in "#-" for cell in cells)
            found += [column] if cells and 2 * numbers > len(cells) and not marks else []
    return found


def _measured(table: Table, kind: str, taken: Collection[int | None]) -> list[int]:
    return [
        column
        for column, heading in enumerate(table.headings[:300])
        if column not in taken
        and measure_of(heading) == kind
        and any(map(is_number, table.cells(column, table.body)))
    ]


def _stays_within(table: Table, part: int, whole: int) -> bool:
    rows = table.body[: 10 * _SAMPLE_ROWS]
    return all(abs(table.amount(row, part)) <= abs(table.amount(row, whole)) for row in rows)


def demand_columns(
    table: Table, found: list[int], taken: Collection[int | None], *, itemised: bool
) -> tuple[list[int], list[int]]:
    """The columns that could give the demand, and those that only bear on it."""
    left = _counted(table, words.OPEN_QUANTITY, taken) if itemised or found else []
    gone = _counted(table, words.GONE_QUANTITY, taken) if itemised or found else []
    forecast, orders = _measured(table, "forecast", taken), _measured(table, "orders", taken)
    related = [*left, *gone, *(orders if forecast else ())]
    if table.options.quantity_column:
        return found, related
    if itemised and (gross := _measured(table, "gross", taken)) and (forecast or orders):
        return gross, [*related, *forecast, *orders]
    if forecast and orders and set(found) <= {*forecast, *orders}:
        return forecast, related
    whole = [column for column in found if column not in (*left, *gone)]
    table.number_columns = [*whole, *left, *gone] or table.number_columns
    within = len(left) == 1 and (not whole or _stays_within(table, left[0], whole[0]))
    if within and not table.options.subtract:
        history = whole and not table.total(table.body, left)
        return (whole if history else left), [*related, *whole]
    return whole or found or (forecast if itemised else []), related


def doubt_forecast(table: Table, row: int, column: int, forecast: str, orders: str) -> None:
    message = (
        f"{forecast} and {orders} may both be demand. Say what to plan: --forecast larger for "
        "whichever is more in each period, --forecast add for their sum, --forecast only, or "
        "--forecast ignore for the orders alone."
    )
    table.doubt = row, column, message


def with_forecast(table: Table, quantity: int, taken: Collection[int | None]) -> list[list[int]]:
    """The columns that add up to the demand. Of two such lists, the larger holds in each period."""
    forecast, orders = _measured(table, "forecast", taken), _measured(table, "orders", taken)
    choice = table.options.forecast
    if quantity not in forecast:
        forecast, orders = forecast if choice or quantity in orders else [], [quantity]
    if not (forecast and orders) or (table.options.quantity_column and not choice):
        return [[quantity]]
    forecast = [quantity] if quantity in forecast else forecast[:1]
    orders = [table.only(orders, "the orders") or orders[0]]
    if not choice:
        names = table.name(forecast[0]), table.name(orders[0])
        doubt_forecast(table, table.header, orders[0], *names)
    ways = {"only": [forecast], "ignore": [orders], "add": [forecast + orders]}
    return ways.get(choice or "larger", [forecast, orders])


def _refuse_gone(
    table: Table, rows: list[int], quantity: int, taken: Collection[int | None]
) -> None:
    kinds = (words.GONE_QUANTITY, words.OPEN_QUANTITY, words.OVERDUE + words.EXTRA)
    done, left, late = (_counted(table, known, taken) for known in kinds)
    done = done or _counted(table, words.INVOICED, taken)
    own, name = table.total(rows, [quantity] if done or left or late else []), table.name(quantity)
    as_it_is = table.option("quantity_column", quantity)
    for column in done:
        gone = table.total(rows, [column])
        if gone and all(table.amount(r, column) == table.amount(r, quantity) for r in rows):
            table.notes.append(f"{table.name(column)} equals {name} throughout, as in a history.")
        elif gone:
            message = (
                f"{table.name(column)} holds {amount(gone)}, against {amount(own)} in {name}. "
                f"Plan only the rest with {table.option('subtract', column)}, or all with "
                f"{as_it_is}."
            )
            table.refuse(table.header, column, message)
    for column in left + late:
        part = table.total(rows, [column])
        flags = {table.amount(row, column) for row in rows} <= {0, 1}
        if part and part != own and not flags:
            alone = f"{table.option('quantity_column', column)} or " if column in left else ""
            message = (
                f"{table.name(column)} holds {amount(part)}, which may be part of {name} or not. "
                f"Say which column is the demand: {alone}{as_it_is}."
            )
            table.refuse(table.header, column, message)


def subtract(
    table: Table, rows: list[int], quantity: int, taken: Collection[int | None]
) -> list[int]:
    """Take what is delivered off the quantities, or ask. Returns the columns taken off."""
    options, columns = table.options, []
    for name in options.subtract:
        if not (found := [column for column in table.called(name) if column != quantity]):
            refuse("--subtract", f"No column beside the quantity is called {shown(name)}.")
        columns += found[:1]
    if says(table.headings[quantity], words.OPEN_QUANTITY) and not options.quantity_column:
        table.notes.append(f"Only what is still open counts: {table.name(quantity)}.")
    elif not (
        options.quantity_column or columns or measure_of(table.headings[quantity]) == "forecast"
    ):
        _refuse_gone(table, rows, quantity, {*taken, quantity})
    if not columns:
        return []
    before = table.total(rows, [quantity])
    for row in rows:
        if (own := table.number(row, quantity)) is not None:
            rest = denoised(own - sum(table.number(row, column) or 0 for column in columns))
            # Delivering too much is no return.
            table.put(row, quantity, max(rest, 0.0) if own >= 0 else min(rest, 0.0))
    less = amount(before - table.total(rows, [quantity]))
    table.notes.append(f"{table.names(columns)} took {less} off the {amount(before)} ordered.")
    return columns
