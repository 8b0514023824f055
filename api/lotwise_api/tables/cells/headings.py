"""The headings that planners and their systems use."""

import re
from functools import lru_cache

from lotwise_api.tables.cells.labels import UNIT_WORDS, folded
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.sheet import Cell
from lotwise_solvers.fields import Number, Numbers
from lotwise_solvers.lot_sizing.schema import AXES

# The headings for one purpose, as patterns of keys. An earlier pattern beats a later one.
Tiers = tuple[re.Pattern[str], ...]


def tiers(*patterns: str) -> Tiers:
    return tuple(re.compile(folded(pattern)) for pattern in patterns)


def key(heading: Cell) -> str:
    """A heading without case, spaces, punctuation or a unit in brackets."""
    return _key(text_of(heading)[:200])


@lru_cache(maxsize=20_000)
def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*?[)\]]", "", folded(text)))


_SEPARATOR = re.compile(r"[/.:>|\[]|\s-\s|__|(?<=^[a-z]{4})-")
_RECORD = re.compile(
    "order|line|item|sale|product|table|query|sheet|demand|forecast|calendar|auftrag|position"
    "|commande|ligne|pedido|linea|^(dim|fact|vba[kp]|vbep|mara|so)"
)
SUM_OF = re.compile("sumof|summevon|sommede|sumade|somade|sommadi|somvan|sumaz|суммапополю|求和项")
_PREFIX = re.compile(
    f"{SUM_OF.pattern}|合計|lineitem|(sales)?order(line|item)s?|sales(order|line)|line|variant"
    "|position"
)


def tails(heading: Cell) -> list[str]:
    """The keys that a heading has without the record it belongs to: "Order Lines/Product"."""
    if not isinstance(heading, str):
        return []
    first, *rest = _SEPARATOR.split(folded(heading[:200]))
    found = [key(" ".join(rest[k:])) for k in range(len(rest))] if _RECORD.search(first) else []
    if prefix := _PREFIX.match(key(heading)):
        found.append(key(heading)[prefix.end() :])
    return found


_CODE = "(code|id|no|nr|num|number|nummer|ref|reference|key)"
_THING = "(item|product|part|article|artikel|produkt|produit|producto|articulo|articolo|prodotto)"
_PIECE = "(de|del|do)?(article|produit|producto|articulo|articolo|prodotto|produto|item|material)"
ITEM = tiers(
    rf"(sku|material){_CODE}?|({_THING}|prod|mat|stock){_CODE}|matnr|(item|product)sku|artnr",
    rf"{_THING}s?|skus|materials|finishedgoods?|fg",
    rf"(code|cod|codigo|codice|ref|reference|no?){_PIECE}|(line|variant|seller|merchant)(item)?sku"
    "|(product)?internalreference|defaultcode|sachnummer|teilenummer|varenummer|indeks|артикул"
    "|物料编码|物料号|品目コード|商品コード|品番",
    rf"({_THING}|sku|material)(name|description|desc|title|variant|bezeichnung)|lineitemname",
    "produto|towar|vare|tuote|ürün|товар|номенклатура|продукт|物料|产品|商品|品目|品名|製品",
)
PIVOT = tiers(
    "rowlabels|zeilenbeschriftungen|etiquettesdelignes|etiquetasdefila|etichettediriga|rijlabels"
    "|rotulosdelinha|radetiketter|etykietywierszy|названиястрок|行标签|行ラベル"
)
# These name the item only where the other columns leave no doubt of the layout.
VAGUE_ITEM = tiers(
    "id|code|codigo|codice|reference|ref",
    f"name|{PIVOT[0].pattern}",
    "description",
    "model|modell|style|variant|ean|gtin|upc|barcode",
)
DESCRIPTION = tiers(
    "(item|line|short)?(description|desc|text)|name|bezeichnung|kurztext|designation"
)
ORDER = tiers(
    rf"(sales|customer|purchase)?(order|doc|document|invoice)({_CODE}|name)?|[sp]o{_CODE}?|vbeln"
    "|(kunden)?auftrags?(nr|nummer)?|(verkaufs)?beleg(nr|nummer)?|(n|no)?(commande|pedido|ordine)"
)

_WANTED = "(due|deliver|delivery|deliv|required|requirement|requested|req|need|needed|demand)"
DATE = tiers(
    rf"(requested|req|customer)?{_WANTED}(date|dt|day|week|month|on|by)?|date{_WANTED}"
    "|lieferdatum|liefertermin|bedarfstermin|datedelivraison|fechadeentrega|leverdatum",
    "dates?|datum|fecha|data|termin|timestamp|datetime|ds",
    "(ship|shipping|shipment|dispatch|promised?|forecast|schedule|scheduled|plan|planned)date",
    "(iso|cal|calendar|fiscal|year)?(day|week|month|period)s?(no|nr|number|of|start|starting"
    "|beginning|commencing|end|ending)?(date)?|wk|kw|cw|wc|woche|monat|tag|periode|periodo"
    "|semaine|mois|jour|semana|mes|bucket|quarter|t|time",
    "(needby|wanted|requested(ship|receipt|shipment)|shipby|commitment)(date)?|edatu|vdatu"
    "|(expected|planned|promised|confirmed)(delivery|ship|shipment)?date"
    "|wunsch(liefer)?(termin|datum)|(date|fecha|data)(de|di)?(livraison|entrega|consegna)"
    "(prevue|souhaitee|prevista|richiesta)?|termindostawy|leveransdatum|датаотгрузки|датапоставки"
    "|交货日期|交期|納期",
    "(order|sales|document|doc|invoice|posting|transaction)date|bestelldatum|auftragsdatum",
    "created(at|on|date)?|(date|order)created|(purchase|sale|creation)date|dateorder(ed)?"
    "|belegdatum|datedecommande|fechadepedido|дата|日期|日付|kalenderwoche|settimana|mese|maand"
    "|(fiscal|fisc|cal|calendar)year(period|month|week)|(posting|accounting)period|fiscper"
    "|fiscalquarter|geschaftsjahrperiode",
)
_AMOUNT = "(qty|quantity|quantities|units|volume)"
_ASKED = "(demand|order|ordered|open|required|requirement|requested|req|forecast|sales|due|total)"
QUANTITY = tiers(
    rf"demands?|forecast|fcst|requirements?|qty|quantity|quantities|{_ASKED}{_AMOUNT}"
    rf"|{_AMOUNT}{_ASKED}|menge|bedarf|bedarfsmenge|bestellmenge|auftragsmenge|nachfrage"
    "|quantite|qte|demande|cantidad|demanda|quantita|quantidade|aantal",
    "units|unitssold|pieces|pcs|cases|volume|orders|ordered|anzahl|stuck",
    rf"{_AMOUNT}(purchased|sold)|(lineitem|net|productuom){_AMOUNT}|orderdemand|kwmeng|wmeng"
    "|grossrequirements?|(quantite|qte)commandee|cantidad(pedida|solicitada)|(quantita|qta)ordinata"
    "|qta|qtde?|antal|ilosc|miktar|количество|колво|数量|订单数量|受注数量",
)
VAGUE_QUANTITY = tiers(".*(qty|quantity).*|demand(?!date|type|week|month).+", "sales|amount|value")
FISCAL_YEAR = tiers("(fiscal|financial|fisc)(year|yr)|fy|geschaftsjahr|gj|exercice|ejercicio")
YEAR = tiers(f"(iso|calendar)?years?|yr|jahre?|annee|ano|anno|jaar|{FISCAL_YEAR[0].pattern}")
MEASURE = tiers("keyfigures?|measures?|field|series|kennzahl")
REMARK = re.compile(
    r"(comment|note|remark|bemerkung|kommentar)(s|en)?|description|holiday|(week|work)day|dayofweek"
    r"|dow|unnamed\d*|index|row|no|nr|customer(name|id|no|code)?|(sales)?order(id|no|number)?"
    r"|(unit)?price"
)
# Columns that only say whose demand a row is, so that an item's rows add up.
PARTY = tiers(
    "(customer|client|account|soldto(party)?|shipto(party)?|region|country|market|channel|store"
    f"|warehouse|depot|site|location|plant|branch|kunden?|filiale|lager|werk|cliente)({_CODE}|name)?"
)

_SURE_TOTAL = "(grand|sub|overall)totals?|(gesamt|zwischen)summe|gesamtergebnis|totalgeneral"
(SURE_TOTAL,) = tiers(
    f"{_SURE_TOTAL}|soustotal|overallresult|totale(complessivo|generale)|totalgeral|eindtotaal"
    "|sumakoncowa|totalsumma|общийитог|总计|総計|小计|小計"
)
_TOTAL = (
    "totals?|sum|summe|gesamt|totale|totaal|suma|razem|итого?|всего|合计|合計|汇总|集計|ergebnis"
)
TOTAL = re.compile(
    f"{SURE_TOTAL.pattern}|({_TOTAL})(of)?(demand|units|qty|quantity|volume|(all)?(items|products))?"
    "|result|average|avg|mean|ytd|(row|record)?count|rows|records"
)
(GRAND_TOTAL,) = tiers(
    "(grand|overall)?totals?|summe|gesamt(summe|ergebnis)?|total(general|geral)|overallresult"
    "|totale(complessivo|generale)?|(eind)?totaal|sumakoncowa|totalsumma|общийитог|总计|総計"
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
    "receipts": "scheduledreceipts scheduledreceipt schedreceipts",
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
