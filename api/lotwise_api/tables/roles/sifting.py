"""From all the rows below the headings to those that are demand, in any layout."""

from collections.abc import Callable, Collection, Sequence

from lotwise_api.tables.find.blanks import Blanks
from lotwise_api.tables.find.body import data_rows
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.filters import choose_by_number, choose_by_value, refuse_struck
from lotwise_api.tables.roles.statuses import Statuses
from lotwise_api.tables.roles.subtotals import labelled_sums
from lotwise_api.tables.sheet import Cell


class Sieve:
    """Sums are looked for before any row is left out, since they would then no longer add up."""

    def __init__(
        self,
        table: Table,
        item: int | None,
        date: int | None,
        values: Sequence[int],
        fields: Collection[int] = (),
    ) -> None:
        self.table, self.item, self.date, self.values = table, item, date, values
        self.keys = [column for column in (item, date) if column is not None]
        self.taken = {*self.keys, *values, *fields}
        choose_by_number(table)
        self.blanks = Blanks(table, self.keys, values, table.options.fill_down)
        self.statuses: list[int] = []

    def data(self, sure: Callable[[list[Cell]], bool] = lambda cells: False) -> list[int]:
        """The rows that are no totals or remarks."""
        table = self.table
        if heads := self.blanks.subtotals():
            table.body = table.skip(list(table.body), heads, "totals")
        rows = data_rows(table, self.item, self.date, self.values, sure=sure)
        return table.skip(
            rows, labelled_sums(table, rows, self.keys, self.values, self.taken), "totals"
        )

    def chosen(self, rows: list[int]) -> list[int]:
        """Those that the user asks for."""
        return choose_by_value(self.table, rows, self.blanks.fill)

    def demand(self, rows: list[int], *taken: int | None) -> list[int]:
        """Those that no status speaks against."""
        table = self.table
        statuses = Statuses(table, rows, self.values, listed=len(self.keys) > 1)
        rows = statuses.sift(self.keys, {*self.taken, *taken}, self.blanks.fill)
        self.statuses = statuses.read
        refuse_struck(table, rows, {*self.keys, *self.values})
        self.blanks.refuse_missing(rows, dated=self.item is None)
        return rows
