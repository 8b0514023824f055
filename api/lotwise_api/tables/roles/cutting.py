"""Cuts a table of any layout into strips."""

from collections.abc import Sequence

from lotwise_api.tables.faults import refuse
from lotwise_api.tables.roles.by_date import cut_by_date
from lotwise_api.tables.roles.by_item import cut_by_item
from lotwise_api.tables.roles.by_order import cut_by_order
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.roles.strips import Cut


def cut_table(layout: Layout, refs: Sequence[int] = ()) -> Cut:
    """``refs`` are the columns that name each order."""
    cut, options = Cut(layout=layout, refs=refs), layout.table.options
    if options.subtract and layout.quantity is None:
        refuse("--subtract", "Needs a table with one column of quantities. Leave it out.")
    {"items": cut_by_item, "dates": cut_by_date}.get(layout.kind, cut_by_order)(cut)
    return cut
