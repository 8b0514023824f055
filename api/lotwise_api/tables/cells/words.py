"""The words with which a file says what a row or column does to the demand.

Each is matched against a whole key, so "not cancelled" is never taken for "cancelled".
"""

import re
from collections.abc import Iterable

from lotwise_api.tables.cells.headings import QUANTITY, TOTAL, Tiers, field_of, key, tails, tiers
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.sheet import Cell


def _kinds(**patterns: str) -> dict[str, re.Pattern[str]]:
    return dict(zip(patterns, tiers(*patterns.values()), strict=True))


def _kind(kinds: dict[str, re.Pattern[str]], *names: str) -> str | None:
    return next((k for name in names for k, known in kinds.items() if known.fullmatch(name)), None)


def says(heading: Cell, known: Tiers) -> bool:
    """Whether a heading is one of these, with or without a prefix."""
    return any(tier.fullmatch(name) for name in (key(heading), *tails(heading)) for tier in known)


_STATUSES = _kinds(
    cancelled="cancel|cancell?ed(by.+)?|canc|cxl|void(ed)?|rejected|deleted|refunded|lost|expired"
    "|declined|failed|trash|storno|storniert|abgesagt|abgelehnt|geloscht|annulee?|cancelad[oa]"
    "|anulad[oa]|annullat[oa]|geannuleerd|vervallen|anulowan[eoy]|makulerad|iptal|отмен[её]н[оа]?"
    "|已?取消|キャンセル",
    draft="(checkout)?draft|quot(e|ation)(sent)?|rfq|entwurf|angebot|brouillon|devis|borrador"
    "|presupuesto|bozza|preventivo|concept|offerte|rascunho|szkic|черновик|草稿",
    done="closed|(fully|completely)?(delivered|shipped|invoiced|billed|fulfilled)|completed?|done"
    "|(completely|fully)processed|finished|dispatched|despatched|tobill|(voll|voll?standig|aus)?geliefert|erledigt|versandt"
    "|(ab)?geschlossen|fakturiert|livree?|cloturee?|soldee?|terminee?|expediee?|fermee?"
    "|(entregad|cerrad|completad|enviad|fechad|concluid)[oa]|entregue|(evas|chius|consegnat)[oa]"
    "|geleverd|gesloten|afgerond|zamkniete|zrealizowane|закрыт|выполнен|отгружен|已完成|已关闭"
    "|已发货|完了|出荷済み?",
    partial="(partial(ly)?|part(ly)?)(delivered|shipped|fulfilled|processed)?|teil(weise)?geliefert"
    "|teillieferung|partiel(le)?|partiellementlivree?|parcial|parziale",
    open="open(order)?|new|active|confirmed|released|approved|accepted|acknowledged|firm(ed)?|ok"
    "|booked|entered|placed|ordered|created|submitted|planned|scheduled|pending|processing|picking"
    "|in(progress|process|production|work)|wip|ready(toship)?|allocated|reserved|late|overdue|due"
    "|pastdue|ontime|back(log|order|ordered)|to(deliver|ship)(andbill)?|sales?(order)?|order|paid"
    "|(un|not(yet)?)(fulfilled|shipped|delivered|started|processed)|(awaiting|pending)(shipment|shipping"
    "|fulfill?ment|delivery)|offen|neu|bestatigt|freigegeben|in(arbeit|bearbeitung)|ouverte?"
    "|encours|confirmee?|validee?|alivrer|(abiert|confirmad|abert|apert|confermat)[oa]|pendi?ente"
    "|enproceso|incorso|bevestigd|otwarte|oppen|открыт|вработе|новый|подтвержден|未发货|已确认|受注",
    held="(on)?hold|credithold|blocked|suspended|disputed|tentative|unconfirmed|returned|inactive"
    "|discontinued|obsolete|partiallyrefunded|cancel.+|gesperrt|bloquee?|bloquead[oa]|bloccat[oa]",
)
STATUS = tiers(
    ".*(status|statut|estado|stato|статус|状态|ステータス).*|(order|line)?state|etat|stage|probability"
)
# These statuses say nothing of whether goods are still to be made, unless the order is void.
SIDE_STATUS = tiers(
    ".*(financial|pay|invoic|bill|credit|zahl|rechnung|faktur|marital|stock|customer|print|tax).*"
)
# The headings of columns that mark a row with a yes, a date or a reason.
_MARKS = _kinds(
    cancelled="(is)?(cancell?ed|deleted|void(ed)?|rejected)(at|on|flag)?|cancel(lation)?(flag|reason)"
    "|cancell(ed|ation)date|cancel|deletion(flag|indicator)|reasonforrejection|rejectionreason|abgru"
    "|absagegrund|storno|storniert|loschkennzeichen|annulee?|cancelad[oa]|anulad[oa]|annullato",
    draft="(is)?(draft|quote|quotation)",
    done="(is)?(closed|completed?|done)|deliverycompleted?|(is|fully|completely)?(delivered|shipped)"
    "|erledigt|(end)?geliefert|abgeschlossen|soldee?|livree?|entregado",
    held="(shipped|delivered|fulfilled|closed|completed)(on|at|date)|date(shipped|delivered|closed)"
    "|(is)?((on)?hold|blocked|return)|deliveryblock|liefersperre|gesperrt",
    open="(is)?(open|active)|offen",
    firm="(is)?(confirmed|firm|approved)|bestatigt",
)
(YES,) = tiers("y|yes|x|true|1|j|ja|wahr|oui|vrai|si|sim|tak|да|是")
(NO,) = tiers("|n|no|false|0|nein|falsch|non|faux|nao|nee|nie|нет|否|na|none|null|nan|nat|0+")


def status_of(cell: Cell) -> str | None:
    """Cancelled, draft, done, partial, open or held. A code before the word does not matter."""
    name = key(cell)
    worded = key(re.sub(r"^(wc-|\w{1,3} ?[-:=] ?|\d+ )", "", text_of(cell)))
    return _kind(_STATUSES, name, worded)


def mark_of(heading: Cell) -> str | None:
    return _kind(_MARKS, key(heading), *tails(heading))


TYPE = tiers(
    ".*(type|typ|kind)|(beleg|auftrags|bedarfs|bewegungs)?art|(type|tipo)de.+|tipo|source|origin"
    "|mrpelement|direction"
)
VERSION = tiers("(plan|forecast)?(version|scenario|szenario|revision|snapshot(date)?)|asof(date)?")
_TYPES = _kinds(
    draft="(sales)?quot(e|ation)s?|in?quiry|enquiry|estimate|angebot|anfrage|devis|presupuesto",
    returned="(sales|customer)?returns?(order)?|credit(note|memo)?|refund|rma|retoure|gutschrift"
    "|avoir|devolucion|cancell?ation|storno|blanket(order)?|rahmenauftrag|glaccount",
    sale="(sales?|customer)(orders?|invoice)?|orders?|so|invoice|demand|forecast|shipment|issue"
    "|out(bound)?|cusord|(kunden)?auftrag|verkauf|rechnung|vente|venta|commande|pedido",
    supply="purchase(order)?s?|po|(goods)?receipts?|supply|(production|work|planned)orders?"
    "|transfer(order)?|adjustment|scrap|stock|inventory|onhand|bestand|wareneingang|in(bound)?"
    "|einkauf|achat|compra",
)


def type_of(cell: Cell) -> str | None:
    """Whether a kind of document is a draft, a sale, a return or supply."""
    return _kind(_TYPES, key(cell))


_QTY = "(qty|quantity|units|menge)?"
_MEASURES = _kinds(
    gross="gross(req|reqs|reqts?|requirements?|demand)|total(demand|requirements?)|bruttobedarf"
    "|gesamtbedarf|besoins?bruts?|(necesidades|requerimientos)brut[ao]s|fabbisognolordo"
    "|necessidadesbrutas|brutobehoefte|毛需求|総所要量",
    forecast=f"(sales|demand)?(forecasts?|fcst|fc)(demand)?{_QTY}|{_QTY}forecast|prognose"
    "|(absatz)?planmenge|absatzplan|previsions?|prevision[ie]|previsao|pronostico|прогноз|预测",
    orders=f"(customer|sales|firm|open|booked|confirmed|actual)?(orders?|ordered){_QTY}|booked|firm"
    f"|{_QTY}ordered"
    "|(kunden)?auftrage|auftrags(menge|bestand)|commandes(clients?|fermes)?|pedidos|ordini|заказы",
    derived="net(req|reqs|reqts?|required|requirements?)|(proj|projected|closing|ending|end)"
    "(available|onhand|stock|inventory|balance)+|planned(order|production)?(receipts?|releases?)"
    "|plannedorders?|plannedproduction|availabletopromise|masterproductionschedule|productionplan"
    "|cumulative.*|runningtotal|working?days|(days|weeks)of(cover|supply)|nettobedarf|endbestand"
    "|verfugbarerbestand|planauftrage|arbeitstage|kumuliert|besoinsnets|stock(previsionnel|final)"
    "|ordresproposes|(necesidades|requerimientos)net[ao]s|inventario(proyectado|final)|净需求",
    other="stock|inventory|balance|available|atp|pab|poh|mps|porc|porl|production|supply|cover(age)?"
    "|lotsize|(unit)?price|value|revenue|turnover|amount|cost|margin|eur|usd|gbp|variance|error"
    "|accuracy|budget|target|actuals?(sales|demand)?|history|shipped|shipments|delivered"
    "|(lastyear|prioryear|previousyear|ly|py).*|bestand|lagerbestand|produktion|umsatz|wert|ist",
)


def measure_of(cell: Cell) -> str | None:
    """What a row or column of a planning sheet counts: a kind of demand, a field, or neither."""
    for name in (key(cell), *tails(cell)):
        if kind := _kind(_MEASURES, name):
            return kind
        if any(tier.fullmatch(name) for tier in QUANTITY):
            return "demand"
    return field_of(cell) or ("other" if TOTAL.fullmatch(key(cell)) else None)


def is_derived(cell: Cell) -> bool:
    """Whether a label is that of figures worked out from others, and can hardly be an item's."""
    return bool(_MEASURES["derived"].fullmatch(key(cell)))


def with_measures(cells: Iterable[Cell]) -> dict[Cell, tuple[str, str]]:
    """Each label as an item and what is counted, if all are like "Kettle - Forecast"."""
    found = {}
    for cell in cells:
        text = text_of(cell)[:200]
        gaps = re.finditer(r" ?[-–:_/|(] ?| ", text)
        parts = ((text[: gap.start()], text[gap.end() :].rstrip(")")) for gap in gaps)
        if not (pair := next((pair for pair in parts if pair[0] and measure_of(pair[1])), None)):
            return {}
        found[cell] = pair
    repeated = len({name for name, _ in found.values()}) < len(found)
    return found if repeated and any(measure_of(m) in DEMANDS for _, m in found.values()) else {}


DEMANDS = ("gross", "demand", "forecast", "orders")
(LIKE_DEMAND,) = tiers(".*(demand|forecast|fcst|order|sales|requirement|promo|uplift|bedarf).*")

_AMOUNT = "(qty|quantity|units|menge|quantite|qte|cantidad|quantita|qta|aantal)?"
_LEFT = (
    "(open|outstanding|remaining|pending|unshipped|undelivered|unfulfilled|(left)?to(be)?"
    "(deliver|delivered|ship|shipped)|offene?|rest|restante?|(reste)?alivrer|pendiente|residua"
    "|openstaand)"
)
_GONE = (
    "((already)?(delivered|shipped|fulfilled|dispatched|despatched)|deliv|delivery|issued|cancell?ed"
    "|returned|refunded|gelieferte?|liefer|stornierte?|livree?|expediee?|entregad[ao]|servid[ao]"
    "|consegnat[ao]|evas[ao]|geleverd)"
)
OPEN_QUANTITY = tiers(f"{_LEFT}(order)?{_AMOUNT}|{_AMOUNT}{_LEFT}|balance(qty|quantity)|未交数量")
GONE_QUANTITY = tiers(
    f"{_GONE}{_AMOUNT}|{_AMOUNT}{_GONE}|returns|отгружено|已交数量|出荷済数量",
    "(?=.*(qty|quantity|menge))(?!.*(not|un|tobe)(deliv|ship|fulfil))"
    ".*(delivered|shipped|fulfilled|gelief|cancell?ed|returned).*",
)
INVOICED = tiers("(invoiced|billed)(qty|quantity)|(qty|quantity)(invoiced|billed)")
EXTRA = tiers("(extra|additional|promo(tion(al)?)?|free|sample|dependent|bo)(qty|quantity|demand)")

OVERDUE = tiers(
    f"(pastdue|overdue|backlog|backorders?|arrears|pd|late|past|ruckstand|ruckstande|uberfallig"
    f"|(en)?retard|reliquat|atrasad[oa]s?|atrasos?|vencidos?|arretrato|scaduto|achterstand|zalegle"
    f"|просрочено|逾期)(demand|orders)?{_QTY}"
)
_BEFORE = re.compile(r"<[^>]*$|(before|prior to|earlier|vor|avant|antes)\b", re.IGNORECASE)
_LATER = re.compile(
    r">|(later|future|beyond|after|thereafter|rest|undated|unscheduled|no date|tbd|tbc|später"
    r"|danach|zukunft|après|\((blank|leer|vide|en blanco|vuoto|leeg)\))(?!\w)",
    re.IGNORECASE,
)
_SOME_TIME = re.compile(
    "current|(this|current|next)(week|month)|prior|(open|sales|customer)orders|carr(y|ied)over"
    "|(carried|brought)forward|offeneauftrage|auftragsbestand|ubertrag"
)


def is_overdue(cell: Cell) -> bool:
    """Whether a label stands for all the time before the first period."""
    return isinstance(cell, str) and (says(cell, OVERDUE) or bool(_BEFORE.match(cell)))


def is_undated(cell: Cell) -> bool:
    """Whether a label stands for demand that belongs to no period."""
    return isinstance(cell, str) and bool(_LATER.match(cell) or _SOME_TIME.fullmatch(key(cell)))


UNIT = tiers(
    "((sales|order|base|stock|qty|quantity|selling)?(uom|unit|units?ofmeasure(ment)?)(code|name|id)?)"
    "|um|bun|su|vrkme|meins|(mengen|verkaufs|verkaufsmengen|basismengen)?einheit|v?me|unite|unidad"
    "|unitedemesure|unidaddemedida|unidade|unitadimisura|udm|eenheid|packaging|jm|едизм|单位|単位"
)
PACK = tiers(
    "(pack|case)size|(qty|units|pcs)per(unitofmeasure|uom|pack|case)|(uom)?conversionfactor"
)
BASE_QUANTITY = tiers("(stock|base)(qty|quantity)|(qty|quantity)(in|asper)?(stock|base)(uom|unit)?")
_UNITS = _kinds(
    piece="pcs?|pce|pieces?|ea|each|un|units?|nos|st|stk|stuck|stuks?|uds?|pz|szt|шт",
    case="cs|cases?",
    carton="ct|ctn|cartons?|kar|karton",
    box="bx|box|boxes",
    pallet="pal|plt|pallets?|paletten?",
    dozen="dz|dozens?",
    kg="kgs?|kilos?|kilograms?",
    tonne="t|to|tons?|tonnes?",
    litre="l|ltr|litres?|liters?",
    pack="pk|pac|packs?",
    pound="lbs?",
    gram="g|grams?",
)


def unit_named(cell: Cell) -> str | None:
    """One name for all the spellings of a known unit of measure."""
    return _kind(_UNITS, key(cell))
