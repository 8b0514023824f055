"""Decides whether a file has a row an update, or is a table of demand."""

from dataclasses import replace

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.text import some, text_of
from lotwise_api.tables.decode.sheets import candidates, open_sheets
from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.find.header import find_header
from lotwise_api.tables.find.ignoring import ignore_columns
from lotwise_api.tables.find.naming import name_columns
from lotwise_api.tables.find.sheets import demand_header, ignored_sheets
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.roles.layouts import layout_of
from lotwise_api.tables.roles.listing import Listing
from lotwise_api.tables.sheet import Sheet
from lotwise_api.tables.updates.demand import from_demand
from lotwise_api.tables.updates.gathering import NO_KIND, TAKE_BACK, ref_columns
from lotwise_api.tables.updates.listed import KINDS, NAMING, PURPOSES, from_rows
from lotwise_solvers.errors import shown

_SETTABLE = ("kind", "date", "at")


def _holds(listing: Listing, purpose: str, words: tuple[str, ...]) -> bool:
    table = listing.table
    cells = (
        c for column in listing.found.get(purpose, ()) for c in table.values(column, table.body)
    )
    return any(isinstance(cell, str) and text_of(cell).lower() in words for cell in cells)


def _is_listed(listing: Listing, options: ReadOptions) -> bool:
    """Orders are read as a problem's are, unless they say what only an update can."""
    kind, found = options.set.get("kind", "").strip().lower(), listing.found
    # In an export, a column headed Type is about the order.
    if (
        "kind" in found
        and not _holds(listing, "kind", KINDS)
        and listing.table.keys[found["kind"][0]] != "kind"
    ):
        del found["kind"]
    if options.layout in ("items", "dates"):
        return False
    if "kind" in found:
        return True
    if not ((kind in NAMING or "quantity" in found) and found.keys() & {"id", "resource"}):
        return False
    own = found.keys() & {"route", "at"} or _holds(listing, "quantity", (TAKE_BACK,))
    if kind != "demand" or own or "date" in options.set:
        return True
    header = find_header(listing.table.sheet, options)
    return not header or "id" not in found or (header.kind == "flat" and not header.table.is_pivot)


def _from_demand(
    sheets: list[Sheet], options: ReadOptions, ref_column: str | None
) -> tuple[Reading, Sheet]:
    header = demand_header(sheets, options)
    table = header.table
    # As in a table with a row an update, an id outranks a product's name, though not its code.
    coded = options.item_column or table.matching(headings.ITEM[:1])
    if header.kind == "orders" and "id" in table.keys and not coded:
        column = table.keys.index("id")
        header.item = header.item if header.counts_rows(column) else [column]
    layout = layout_of(header)
    if "kind" not in options.set:
        layout.table.refuse(layout.table.header, None, NO_KIND)
    if ref_column and layout.kind != "orders":
        refuse("--ref-column", "Needs a table with a row for each order line. Leave it out.")
    refs = [c for c, name in enumerate(layout.table.keys) if name == "ref" and c != layout.item]
    refs = ref_columns(layout.table, ref_column) if ref_column else refs[:1]
    return from_demand(layout, refs if layout.kind == "orders" else []), layout.table.sheet


def read_update_table(data: bytes, options: ReadOptions, ref_column: str | None = None) -> Reading:
    options = replace(options, set={name.strip().lower(): v for name, v in options.set.items()})
    for name in options.set.keys() - {*_SETTABLE, "start"}:
        refuse(f"--set {name[:60]}", f"Updates have no such field. Set {', '.join(_SETTABLE)}.")
    sheets = open_sheets(data, options, lenient=True)
    tried = candidates(sheets, options)
    name_columns(tried, options)
    ignore_columns(sheets, options)
    options = replace(options, ignore=(), header_row=None, rename=())
    listings = [Listing(sheet, options, PURPOSES) for sheet in tried]
    most = max(len(listing.found) for listing in listings)
    best, *rivals = (listing for listing in listings if len(listing.found) == most)
    if _is_listed(best, options):
        if rivals:
            names = [shown(listing.table.sheet.name) for listing in (best, *rivals)]
            message = f"Several sheets could hold the updates: {some(names)}."
            refuse(FILE, f"{message} Say which, as in --sheet {names[0]}.")
        reading, sheet = from_rows(best, options, ref_column), best.table.sheet
    else:
        reading, sheet = _from_demand(sheets, options, ref_column)
    reading.notes.extend(ignored_sheets(sheets, [sheet]))
    return reading
