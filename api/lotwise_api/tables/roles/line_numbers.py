"""A column headed Item or ID that only numbers the rows, or the lines of each order."""

from collections.abc import Collection

from lotwise_api.tables.cells import headings, words
from lotwise_api.tables.cells.amounts import is_number
from lotwise_api.tables.cells.headings import is_total
from lotwise_api.tables.cells.labels import label_of
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.cells.words import says
from lotwise_api.tables.find.table import Table

_SAMPLE_ROWS = 2_000
_NO_ITEM = (
    *(*headings.PARTY, *headings.ORDER, *headings.DATE, *headings.MEASURE, headings.REMARK),
    *(*words.STATUS, *words.UNIT, *words.TYPE),
)


def _numbers(table: Table, column: int) -> dict[int, int]:
    """Each row's number, if the column counts in ones, tens or the like."""
    rows = table.body[:_SAMPLE_ROWS]
    texts = dict(zip(rows, map(text_of, table.cells(column, rows)), strict=True))
    texts = {row: text.removesuffix(".0") for row, text in texts.items()}
    numbers = {r: int(text) for r, text in texts.items() if text.isdecimal() and len(text) < 8}
    named = any(r not in numbers and text and not is_total(text) for r, text in texts.items())
    if named or len(numbers) < 2:
        return {}
    step = min(numbers.values()) or 1
    counts = step in (1, 10, 100, 10_000) and all(n % step == 0 for n in numbers.values())
    return numbers if counts and max(numbers.values()) <= 3 * step * len(numbers) else {}


def _restarts(table: Table, numbers: dict[int, int]) -> bool:
    """Whether each order's numbers rise, and nearly all from the same first."""
    for column in table.matching(headings.ORDER)[:1]:
        orders: dict[object, list[int]] = {}
        order: object = ""
        for row, number in numbers.items():
            order = table.sheet.rows[row][column] or order
            orders.setdefault(order, []).append(number)
        lowest = min(numbers.values())
        alike = sum(own[0] == lowest for own in orders.values()) >= 0.7 * len(orders)
        return alike and all(own == sorted(own) for own in orders.values())
    return False


def _texts(table: Table, rows: list[int], taken: Collection[int | None]) -> list[int]:
    """The columns that could name an item, the likeliest first."""
    columns = [column for column in range(min(table.sheet.width, 100)) if column not in taken]
    named = [c for c in columns if says(table.headings[c], headings.DESCRIPTION)]
    return named + [
        column
        for column in columns
        if column not in named
        and not says(table.headings[column], _NO_ITEM)
        and (cell := table.sheet.rows[rows[0]][column]) != ""
        and not (is_number(cell) or label_of(cell))
        and "" not in table.cells(column, rows)
    ]


def true_items(table: Table, found: list[int], taken: Collection[int | None]) -> list[int]:
    """The columns that give the item, of those whose headings say so or of the next best."""
    if table.options.item_column:
        return found
    numbered = {column: numbers for column in found if (numbers := _numbers(table, column))}
    if not numbered or len(numbered) < len(found):
        return [column for column in found if column not in numbered]
    column, numbers = next(iter(numbered.items()))
    rows, taken, restarts = list(numbers), {*taken, *found}, _restarts(table, numbers)

    def misnames(other: int) -> bool:
        """Whether a number stands for several names, or a name has a new number in each row."""
        pairs = set(zip(numbers.values(), table.cells(other, rows), strict=True))
        distinct, names = len(set(numbers.values())), len({name for _, name in pairs})
        return len(pairs) > distinct or names < distinct == len(rows)

    tens = min(numbers.values()) >= 10
    better = table.matching(headings.ITEM, taken)
    if better and (misnames(better[0]) or (restarts and tens)):
        table.notes.append(f"{table.name(column)} numbers the lines, and is not the item.")
        return better
    vague = not says(table.headings[column], headings.ITEM)
    counts = list(numbers.values()) == sorted(set(numbers.values()))
    listed = bool(table.matching(headings.QUANTITY + headings.DATE))
    for other in _texts(table, rows, taken):
        described = says(table.headings[other], headings.DESCRIPTION)
        # One item, or one that nearly all orders begin with, looks like a first line too.
        several = len(set(numbers.values())) > 1 and len(set(table.cells(other, rows))) > 1
        doubted = (restarts and several) or (described and (restarts or tens or counts))
        doubted = doubted or (vague and counts and listed)
        if doubted and (misnames(other) or (restarts and tens and several)):
            message = (
                f"{table.name(column)} seems to number the lines, and {table.name(other)} to name "
                f"the items. Say which: {table.option('item_column', other)} or "
                f"{table.option('item_column', column)}."
            )
            table.refuse(table.header, column, message)
    return found
