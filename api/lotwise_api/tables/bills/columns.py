"""Which sheets hold a bill of materials, and what their columns are for."""

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.headings import key, tiers
from lotwise_api.tables.find.table import Table, find_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet

OWN_SHEET = "components"
# With a name of the first kind a sheet must be read. One of the second kind must not.
_BILL, _OLD = tiers(
    "boms?(export|list|lines|data)?|bills?ofmaterials?|stucklisten?",
    "old.*|.*old|.*(backup|archiv|copy|kopie|histor).*",
)
_THING = "(items?|parts?|materials?|skus?|products?|goods?|article)?"
_CODE = f"{_THING}(code|id|no|nr|num|number|nummer)?"
_NAME = f"{_THING}name"
_PARENT = "(parent|assembly|finished|header|output|recipe|kopf|baugruppe)"
_COMPONENT = "((bomlines?)?components?|child|ingredient|input|raw|komponenten?|zutat)"
_ITEM = headings.ITEM + headings.VAGUE_ITEM
_SIZE = "(qty|quantity|amount|usage|menge)"
PER_UNIT = tiers(f"({_COMPONENT}|required)?{_SIZE}(per(unit|piece|parent|assembly|item)?)")
_PURPOSES = {
    "item": tiers(_PARENT + _CODE, _PARENT + _NAME),
    "component": tiers(_COMPONENT + _CODE, _COMPONENT + _NAME),
    "amount": (
        *PER_UNIT,
        *tiers(
            f"({_COMPONENT}|bomlines?){_SIZE}|{_SIZE}per(batch|base|\\d+.*)|einsatzmenge",
            f"(required|net)?{_SIZE}(required)?",
        ),
    ),
    "route": tiers("route(id)?"),
    "base": tiers(f"(base|basis|{_PARENT}|bom|product){_SIZE}|per", f"batch(size|{_SIZE})"),
    "position": tiers("(bom)?(item|pos|position|line|seq|sequence|find|operation)(no|nr|number)?"),
    "unit": tiers(f"{_COMPONENT}(unit|uom)", "units?(ofmeasure)?|uom|(mengen)?einheit"),
    "scrap": tiers(".*(scrap|waste|yield|ausschuss).*"),
    "validity": tiers("(valid|effective)(from|date)|startdate|gultigab"),
}
# A parent that has several values in such a column has several bills.
VARIANT = tiers(
    "(bom)?(alt|alternative|alternate|version|revision|rev|variant)(bom)?(no|nr|number)?"
    "|plant|site|werk"
)


def columns_of(table: Table) -> dict[str, list[int]]:
    """A plain "Item" or "Material" is whichever of parent and component lacks its own heading."""
    found: dict[str, list[int]] = {}
    for name, known in _PURPOSES.items():
        found[name] = table.matching(known, [column for own in found.values() for column in own])
        if name == "component" and bool(found["item"]) != bool(found["component"]):
            lacking = "component" if found["item"] else "item"
            plain = table.matching(_ITEM, found["item"] + found["component"])
            numbering = table.matching(_PURPOSES["position"])
            found[lacking] = [column for column in plain if column not in numbering] or plain
    if found["amount"] and table.keys[found["amount"][0]].startswith("bomline"):
        found["base"] = found["base"] or table.matching(tiers(_SIZE))
    return {name: columns for name, columns in found.items() if columns}


def _score(table: Table) -> int:
    return len(columns_of(table).keys() & {"item", "component", "amount"})


def bill_tables(sheets: list[Sheet], options: ReadOptions, *, own: bool = False) -> list[Table]:
    """A bill is known by its name or its headings. With ``own``, the template's sheet is one."""
    tables = []
    for sheet in (sheet for sheet in sheets if sheet.rows):
        name = key(sheet.name)
        is_own = own and name == OWN_SHEET
        if is_own or not (sheet.hidden or _OLD.fullmatch(name)):
            score = _score(table := find_table(sheet, options, _score))
            if score == 3 or _BILL.fullmatch(name) or (is_own and score > 1):
                tables.append(table)
    return tables
