"""The headings that planners and their systems use."""

import re

from lotwise_api.tables.cells.labels import UNIT_WORDS, folded
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.fields import Number, Numbers
from lotwise_solvers.lot_sizing.schema import AXES

# The headings for one purpose, as patterns of keys. An earlier pattern beats a later one.
Tiers = tuple[re.Pattern[str], ...]


def tiers(*patterns: str) -> Tiers:
    return tuple(map(re.compile, patterns))


def key(heading: Cell) -> str:
    """A heading without case, spaces, punctuation or a unit in brackets."""
    text = folded(text_of(heading)[:200])
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*?[)\]]", "", text))


_CODE = "(code|id|no|nr|num|number|nummer|ref|reference|key)"
_THING = "(item|product|part|article|artikel|produkt|produit|producto|articulo|articolo|prodotto)"
ITEM = tiers(
    rf"(sku|material){_CODE}?|({_THING}|prod|mat|stock){_CODE}|matnr|(item|product)sku|artnr",
    rf"{_THING}s?|skus|materials|finishedgoods?|fg",
    rf"({_THING}|sku|material)(name|description|desc)",
)
# These name the item only where the other columns leave no doubt of the layout.
VAGUE_ITEM = tiers("id|code|codigo|codice|reference|ref", "name|rowlabels", "description")

_WANTED = "(due|deliver|delivery|deliv|required|requirement|requested|req|need|needed|demand)"
DATE = tiers(
    rf"(requested|req|customer)?{_WANTED}(date|dt|day|week|month|on|by)?|date{_WANTED}"
    "|lieferdatum|liefertermin|bedarfstermin|datedelivraison|fechadeentrega|leverdatum",
    "dates?|datum|fecha|data|termin|timestamp|datetime|ds",
    "(ship|shipping|shipment|dispatch|promised?|forecast|schedule|scheduled|plan|planned)date",
    "(iso|cal|calendar|fiscal|year)?(day|week|month|period)s?(no|nr|number|of|start|starting"
    "|beginning|commencing|end|ending)?(date)?|wk|kw|cw|wc|woche|monat|tag|periode|periodo"
    "|semaine|mois|jour|semana|mes|bucket|quarter|t|time",
    "(order|sales|document|doc|invoice|posting|transaction)date|bestelldatum|auftragsdatum",
)
_AMOUNT = "(qty|quantity|quantities|units|volume)"
_ASKED = "(demand|order|ordered|open|required|requirement|requested|req|forecast|sales|due|total)"
QUANTITY = tiers(
    rf"demands?|forecast|fcst|requirements?|qty|quantity|quantities|{_ASKED}{_AMOUNT}"
    rf"|{_AMOUNT}{_ASKED}|menge|bedarf|bedarfsmenge|bestellmenge|auftragsmenge|nachfrage"
    "|quantite|qte|demande|cantidad|demanda|quantita|quantidade|aantal",
    "units|unitssold|pieces|pcs|cases|volume|orders|ordered|anzahl|stuck",
)
VAGUE_QUANTITY = tiers(".*(qty|quantity).*|demand(?!date|type|week|month).+", "sales|amount|value")
YEAR = tiers("(iso|calendar|fiscal)?year|yr|jahr|annee|ano|anno|jaar")
MEASURE = tiers("keyfigures?|measures?|field|series|kennzahl")
UNIT = tiers("uom|unit|units?ofmeasure|baseunit|bun|einheit|me")
STATUS = tiers("(order|line)?(status|state)")
REMARK = re.compile(
    r"(comment|note|remark|bemerkung|kommentar)(s|en)?|description|holiday|(week|work)day|dayofweek"
    r"|dow|unnamed\d*|index|row|no|nr|customer(name|id|no|code)?|(sales)?order(id|no|number)?"
    r"|(unit)?price"
)

_SURE_TOTAL = "(grand|sub|overall)totals?|(gesamt|zwischen)summe|gesamtergebnis|totalgeneral"
SURE_TOTAL = re.compile(f"{_SURE_TOTAL}|soustotal|overallresult")
_TOTAL = "totals?|sum|summe|gesamt|totale|totaal|suma|razem|итого|всего|合计|合計|ergebnis"
TOTAL = re.compile(
    f"{SURE_TOTAL.pattern}|({_TOTAL})(of)?(demand|units|qty|quantity|volume|(all)?(items|products))?"
    "|result|average|avg|mean|ytd|(row|record)?count|rows|records"
)
TOTAL_WORD = re.compile(rf"\b(sub-?)?({_TOTAL})\b")


def _figures(axis: str) -> tuple[str, ...]:
    """The fields of a lot-sizing record that a column of numbers can give."""
    declared = AXES[axis]._declared_fields.items()
    return tuple(
        k for k, field in declared if isinstance(field, Number | Numbers) and k != "demand"
    )


ITEM_FIELDS, ROUTE_FIELDS, USE_FIELDS, RESOURCE_FIELDS = map(
    _figures, ("item", "route", "use", "resource")
)
FIELDS = (*ITEM_FIELDS, *ROUTE_FIELDS, *USE_FIELDS, *RESOURCE_FIELDS)
_OTHER_NAMES = {
    "setup_cost": "setupcosts changeovercost orderingcost rustkosten",
    "holding_cost": "holdingcosts carryingcost storagecost lagerkosten",
    "initial_inventory": "initialstock openingstock openinginventory startingstock "
    "startinginventory beginninginventory onhand stockonhand onhandqty qtyonhand anfangsbestand",
    "backlog_cost": "backlogcosts backordercost",
    "receipts": "scheduledreceipts",
    "safety_stock": "sicherheitsbestand",
    "max_inventory": "maxstock maximumstock maximuminventory",
    "min_lot": "minlotsize minimumlot minimumlotsize moq minorderqty minimumorderquantity",
    "max_lot": "maxlotsize maximumlot maximumlotsize",
    "lot_multiple": "ordermultiple batchmultiple",
    "setup_time": "changeovertime",
}
FIELD_KEYS = {key(name): name for name in FIELDS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
_PER = re.compile(
    r"(per(unit|item|piece|lot|setup|period|day|week|month|year)|days|weeks|months)+$"
)


def field_of(heading: Cell) -> str | None:
    """The field of an item that a heading names: "Holding cost per unit (€)" is holding_cost."""
    return FIELD_KEYS.get(_PER.sub("", key(heading)))


def unit_in(heading: Cell) -> str:
    """The span of time that a heading mentions, if any."""
    text = folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", text_of(heading)[:200]))
    for word in re.findall("[a-z]{2,}", text):
        if unit := UNIT_WORDS.get(word.removesuffix("ly")) or UNIT_WORDS.get(word.rstrip("s")):
            return unit
    return "year" if re.search(r"year|annual|annum|\byr|\bp\.a", text) else ""


def is_total(cell: Cell) -> bool:
    """Whether a label may be that of a total, as both "Dairy total" and "Total Care" may."""
    if not isinstance(cell, str):
        return False
    name = key(cell)
    return name == "all" or bool(TOTAL.fullmatch(name) or TOTAL_WORD.search(folded(cell[:200])))
