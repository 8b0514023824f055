"""Which of a workbook's sheets holds the demand."""

from lotwise_api.tables.cells.headings import key, tiers
from lotwise_api.tables.cells.labels import label_of
from lotwise_api.tables.cells.text import some
from lotwise_api.tables.decode.sheets import candidates
from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.find.header import Header, find_header, refuse_shapeless
from lotwise_api.tables.find.ignoring import ignore_columns
from lotwise_api.tables.find.naming import name_columns
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet
from lotwise_solvers.errors import shown

_DEMAND, _LIKE_DEMAND, _NOT_DEMAND = tiers(
    "demands?|forecasts?|(sales|open)?orders|requirements|bedarf",
    ".*(demand|forecast|order|requirement|bedarf|auftrag|prognose|commande|prevision|pedido|ordini).*",
    ".*(purchas|production|work|planned|supply|receipt|stock|inventor|bestand|histor|actual|archiv"
    "|backup|lastyear|closed|shipped|delivered|setting|param|config|einstellung|option|assumption"
    "|readme|note|info|calendar|kalender|holiday|feiertag|shutdown|downtime|maintenance|capacit"
    "|kapazit|resource|machine|maschine|shift|schicht|cost|price|master|stamm|routing|summary"
    "|pivot).*|lines?|linien?|lignes?|lineas?|old.*|.*old|plan|rates?|hours|setup"
    "|boms?(export|list|lines|data)?|bills?ofmaterials?|stucklisten?|components|recipes?",
)
_SETTING = tiers("name|parameter|setting|key|option")


def ignored_sheets(sheets: list[Sheet], read: list[Sheet]) -> list[str]:
    used = {id(sheet) for sheet in read}
    names = [shown(sheet.name) for sheet in sheets if sheet.rows and id(sheet) not in used]
    return [f"Sheets ignored: {some(names)}."] if names else []


def _name(header: Header) -> str:
    return key(header.table.sheet.name)


def _is_whole(header: Header) -> bool:
    """Whether the sheet has periods throughout, as a list of settings with one date has not."""
    if header.kind == "items":
        weekdays = all(label.mark == "weekday" for label in header.periods.values())
        return bool(header.item) or not weekdays
    cells = header.sample(header.dates_down[0]) if header.dates_down else []
    if not header.quantity and header.table.matching(_SETTING) and "value" in header.table.keys:
        return False
    return (
        3 * sum(label_of(cell) is not None for cell in cells) > 2 * len(cells) - 1
        or header.table.is_pivot
    )


def _rivals(found: list[Header]) -> list[Header]:
    """A sheet named for demand is the one, unless another may well hold more of it."""
    named = [header for header in found if _DEMAND.fullmatch(_name(header))]
    likely = [header for header in found if not _NOT_DEMAND.fullmatch(_name(header))]
    likely = [header for header in likely if _is_whole(header)]
    called = [header for header in likely if _LIKE_DEMAND.fullmatch(_name(header))]
    if not (chosen := named or called):
        return likely or [header for header in found if _is_whole(header)] or found
    alike = [h for h in likely if h.table.keys == chosen[0].table.keys or not named]
    return list(dict.fromkeys([*chosen, *called, *alike]))


def demand_header(sheets: list[Sheet], options: ReadOptions) -> Header:
    """The headings of the one sheet that holds demand."""
    tried = candidates(sheets, options)
    name_columns(tried, options)
    ignore_columns(sheets, options)
    found = [header for sheet in tried if (header := find_header(sheet, options))]
    if not found:
        refuse_shapeless(max(tried, key=lambda sheet: sheet.width * len(sheet.rows)), options)
    found = [header for header in found if header.kind != "flat"] or found
    found = [header for header in found if header.has_data] or found
    if len(found) > 1 and len(found := _rivals(found)) > 1:
        names = [shown(header.table.sheet.name) for header in found]
        message = f"Say which, as in --sheet {names[0]}, or put all the demand on one."
        refuse(FILE, f"Several sheets could hold the demand: {some(names)}. {message}")
    return found[0]
