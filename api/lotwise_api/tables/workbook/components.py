"""The bills of materials of a workbook that holds a whole problem."""

from lotwise_api.tables.bills.lines import Bill
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.workbook.records import Records

SHEET = "Components"


def read_bill(records: Records, table: Table) -> list[str]:
    """The template's own sheet, as it was written, needs no account."""
    if not table.body:
        return []
    bill, shape = Bill(table), records.shapes[SHEET]
    for line in bill.lines:
        try:
            for route in records.find(records.shapes["Routes"], (line.item, line.route)):
                records.add(
                    shape, route, line.component, line.amount, bill.place(line, "component")
                )
        except Unreadable as fault:
            table.faults.add(bill.place(line, "item"), fault)
    return bill.notes()[table.keys == [*shape.keys, shape.value] :]
