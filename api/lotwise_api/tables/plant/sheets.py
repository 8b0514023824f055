"""Tells a plant's sheets apart by their headings, whatever they are called."""

from dataclasses import dataclass, field
from functools import cached_property

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.headings import field_of, key, tiers
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.find.table import Table, find_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.plant.times import RATE, SETUP_TIME, UNIT_TIME, spans_in
from lotwise_api.tables.roles.layouts import Layout
from lotwise_api.tables.sheet import Sheet

LINE = tiers(
    "(production|filling|packing|primary|main|default|preferred)?(line|machine|resource"
    "|workcent(er|re)|workstation|equipment)(id|name|code|no)?|(fertigungs)?linie|maschine|anlage"
    "|arbeitsplatz|ressource|ligne|linea|maquina|macchina|lijn|linha"
)
_WEEKDAYS = tiers(
    "mon(day)?|mo|montag|lun(di|es|edi)?|ma(andag)?",
    "tues?(day)?|tu|di|dienstag|mar(di|tes|tedi)?|dinsdag",
    "wed(nesday)?|we|mi|mittwoch|mer(credi|coledi)?|mie(rcoles)?|wo(ensdag)?",
    "thu(rs?)?(day)?|th|do|donnerstag|jeu(di)?|jue(ves)?|gio(vedi)?|donderdag",
    "fri(day)?|fr|freitag|ven(dredi|erdi)?|vie(rnes)?|vr(ijdag)?",
    "sat(urday)?|sa|samstag|sam(edi)?|sab(ado|ato)?|za(terdag)?",
    "sun(day)?|su|so|sonntag|dim(anche)?|dom(ingo|enica)?|zo(ndag)?",
)
TIME = tiers(
    "(available|working|daily|weekly|monthly|open)*(capacity|hours|hrs|minutes|time|kapazitat"
    "|stunden|heures|horas|capacite|capacidad)(available|hours|h)?"
    "((per|pro|par|por|a)?(day|week|month|tag|woche|monat|jour|semaine|dia|semana))?"
)
SHIFT_LENGTH = tiers(
    "(hours|hrs|h|stunden)(per|pro|a)?(shift|schicht)|shift(length|hours)|schichtlange"
)
FROM = (*tiers("(date)?(from|start|von|beginn|debut|desde)(date)?"), *headings.DATE)
STOCK = tiers(
    "(current|available|opening|actual)?(stock|inventory|soh|bestand|lagerbestand|existencias"
    "|giacenza|voorraad)(qty|quantity|level|initial|actuel)?|instock"
)
_MASTER, _STOCK, _CLOSURES, _OLD = tiers(
    "(item|product|sku|material|article)(s|master|data|costs|list|masterdata)|costs|master(data)?"
    "|parameters|stammdaten|artikel(stamm|liste|daten)?|materialstamm|produkte|produits|articulos",
    ".*(stock|inventory|onhand|bestand|lager|existencias).*",
    ".*(holiday|shutdown|closure|closed|downtime|maintenance|exception|feiertag|stillstand|wartung"
    "|ferie|festivo).*",
    "old.*|.*old|.*(backup|archiv|copy|kopie|histor|purchas).*",
)


class Found:
    """A sheet's table, and the columns that a plant's sheets have."""

    def __init__(self, table: Table, item: int | None = None) -> None:
        self.table, self.name = table, key(table.sheet.name)
        named = table.options.item_column
        self.items = [item] if item is not None else table.called(named) if named else []
        self.items = self.items or table.matching(headings.ITEM)
        self.line = self.column(LINE)
        self.rate, self.unit_time = self._ratio(RATE), self._ratio(UNIT_TIME)
        self.setup_time = self.column(SETUP_TIME)
        self.fields = [c for c, heading in enumerate(table.headings[:200]) if field_of(heading)]

    def column(self, known: headings.Tiers) -> int | None:
        return next(iter(self.table.matching(known, self.items)), None)

    def _ratio(self, known: headings.Tiers) -> int | None:
        """Only the stroke tells "min/unit" from a least number of units."""
        spelt = (key(text_of(cell).replace("/", " per ")) for cell in self.table.headings[:200])
        return next((c for c, name in enumerate(spelt) if known[0].fullmatch(name)), None)

    @cached_property
    def week(self) -> list[int | None]:
        """The column of each weekday, if the sheet has a usual week."""
        keys = [name.removesuffix("hours").removesuffix("hrs") for name in self.table.keys[:100]]
        days = [
            next((c for c, k in enumerate(keys) if day.fullmatch(k)), None) for day in _WEEKDAYS
        ]
        return days if days.count(None) < 4 else []

    @property
    def is_timed(self) -> bool:
        """A rate with no unit of time may be a price."""
        rated = self.rate is not None and spans_in(self.table.headings[self.rate])
        return bool(rated) or (
            self.unit_time is not None and bool(spans_in(self.table.headings[self.unit_time]))
        )

    @property
    def is_stock(self) -> bool:
        return bool(_STOCK.fullmatch(self.name))

    @property
    def is_closures(self) -> bool:
        return bool(_CLOSURES.fullmatch(self.name))

    @property
    def score(self) -> int:
        known = (self.line, self.rate, self.unit_time, self.setup_time, self.column(TIME))
        dated = bool(self.table.matching(FROM))
        return bool(self.items) + dated + len(self.fields) + len(self.week) + 5 - known.count(None)


@dataclass
class Plant:
    """The sheets beside the demand. Without a routing, only the items' fields are read."""

    masters: list[Found] = field(default_factory=list)
    routing: Found | None = None
    lines: Found | None = None
    dates: list[Found] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def sheets(self) -> list[Sheet]:
        found = (*self.masters, *filter(None, [self.lines]), *self.dates)
        return [each.table.sheet for each in found]


def _found(sheet: Sheet, options: ReadOptions) -> Found:
    found = Found(find_table(sheet, options, lambda table: Found(table).score))
    vague = found.table.matching(headings.VAGUE_ITEM)
    if (
        found.line is None
        and not found.items
        and (found.week or LINE[0].fullmatch(found.name.rstrip("sn")))
    ):
        found.line = next(iter(vague), 0 if 0 not in found.week else None)
    elif not found.items and (found.line is None or _MASTER.fullmatch(found.name)):
        found.items = vague
    return found


def find_plant(layout: Layout, sheets: list[Sheet]) -> Plant:
    demand, options = Found(layout.table, layout.item), layout.table.options
    if layout.kind == "dates":
        demand.line = demand.rate = demand.unit_time = None
    others = [s for s in sheets if s.rows and not s.hidden and s is not demand.table.sheet]
    found = [_found(sheet, options) for sheet in others if not _OLD.fullmatch(key(sheet.name))]
    undated = [each for each in found if not each.table.matching(FROM[:4])]
    of_items = [each for each in found if each.items and (each in undated or each.is_stock)]
    lines = [each for each in undated if each.line is not None and not each.items]
    lines.sort(key=lambda each: not (each.week or each.column(TIME) is not None))
    dates = [
        each
        for each in found
        if each not in undated
        and not each.items
        and (each.is_closures or (each.line is not None and each.column(TIME) is not None))
    ]
    timed = any(each.is_timed for each in (*of_items, demand))
    routings = [each for each in (*of_items, demand) if each.line is not None]
    routings.sort(key=lambda each: each.rate is None and each.unit_time is None)
    # On a list of orders, a line is that of an order, unless a rate stands beside it.
    routings = [
        each
        for each in routings
        if each is not demand or each.is_timed or (lines and _names_lines(each, lines[0]))
    ]
    if not routings and len(lines) == 1 == len(lines[0].table.body):
        routings = [each for each in (*of_items, demand) if each.is_timed]
    if not (routings and (timed or lines or dates)):
        plant = Plant([each for each in found if _MASTER.fullmatch(each.name)])
        plant.notes = [
            f"{each.table.sheet.title} has fields of items. To have them read, name it Items."
            for each in of_items
            if each.fields and each not in plant.masters
        ]
        return plant
    masters = [
        each
        for each in of_items
        if each is routings[0]
        or each.fields
        or each.is_timed
        or each.is_stock
        or each.setup_time is not None
        or each.column(STOCK) is not None
    ]
    return Plant(masters, routings[0], next(iter(lines), None), dates)


def _names_lines(routing: Found, lines: Found) -> bool:
    named = set(lines.table.distinct(lines.line or 0, lines.table.body))
    return not named.isdisjoint(routing.table.distinct(routing.line or 0, routing.table.body))
