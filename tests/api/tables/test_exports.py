"""Synthetic tables in the shapes that ERP systems, web shops and pivot tables export."""

import pytest

from tests.api.tables.files import advice, demand, notes, read, refusal, typed

D1, D2, D3 = "2027-03-01", "2027-03-02", "2027-03-03"
AB = {"A": [10, 20], "B": [5, 6]}
A, A3 = {"A": [10, 20]}, {"A": [1, 2, 3]}
FOUR = {"A": [1, 2, 3, 4]}
WEEKS, MONTHS = "2027-W09,2027-W10", "Jan-27,Feb-27"
FISCAL = ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]
YEAR = {"A": list(range(1, 13))}


def orders(column, good, *bad):
    """A's two orders with the good values, and between them one of 500 with each bad one."""
    one, other = good if isinstance(good, tuple) else (good, good)
    rows = [f"A,{D1},10,{one}", *(f"A,{D2},500,{value}" for value in bad), f"A,{D2},20,{other}"]
    return "|".join([f"Item,Due,Qty,{column}", *rows])


def listed(heading, labels, form="A,{label},{k}"):
    rows = (form.format(label=label, k=k) for k, label in enumerate(labels, 1))
    return "|".join([heading, *rows])


def wide(labels):
    return f"Item,{labels}|A," + ",".join(str(k + 1) for k in range(labels.count(",") + 1))


READ = {
    # Periods without a year
    "fiscal months": (listed("Item,Month,Qty", FISCAL), YEAR),
    "fiscal months by number": (listed("Item,Month,Qty", [*range(4, 13), 1, 2, 3]), YEAR),
    "fiscal months as periods": (listed("Item,Period,Qty", [*range(4, 13), 1, 2, 3]), YEAR),
    "fiscal months newest first": (
        "Item,Month,Qty|" + "|".join(f"A,{m},{12 - k}" for k, m in enumerate(FISCAL[::-1])),
        YEAR,
    ),
    "fiscal year in a column": (
        listed("Item,Fiscal Year,Month,Qty", FISCAL, "A,2027,{label},{k}"),
        YEAR,
    ),
    "fiscal year as FY": (listed("Item,Year,Month,Qty", FISCAL, "A,FY27,{label},{k}"), YEAR),
    "fiscal year above": (",2027|" + wide(",".join(FISCAL)), YEAR),
    "a short item first": (
        "Item,Month,Qty|B,Jan,1|B,Feb,1|" + listed("", FISCAL)[1:],
        {"B": [0] * 9 + [1, 1, 0]} | YEAR,
    ),
    "weeks from October": (
        listed("Item,Week,Qty", [*range(40, 53), *range(1, 40)]),
        {"A": list(range(1, 53))},
    ),
    "quarters": (listed("Item,Quarter,Qty", ["Q3", "Q4", "Q1", "Q2"]), FOUR),
    "plain numbers over New Year": (wide("51,52,1,2"), FOUR),
    "months in no order": ("Item,Month,Qty|A,Mar,3|A,Jan,1|A,Feb,2", A3),
    "two years of months": (
        listed("Item,Month,Qty", FISCAL * 2) + listed("", FISCAL * 2, "B,{label},1"),
        {"A": list(range(1, 25)), "B": [1] * 24},
    ),
    "one year at two sites": (
        listed("Item,Site,Month,Qty", FISCAL, "A,N,{label},{k}")
        + listed("", FISCAL, "A,S,{label},0"),
        YEAR,
    ),
    "years and periods": ("Item,Year,Period,Qty|A,2026,12,1|A,2027,1,2|A,2027,2,3", A3),
    "Polish months": (wide("listopad,grudzień,styczeń"), A3),
    "Russian months": (wide("ноябрь 2026,декабрь 2026,январь 2027"), A3),
    # Fiscal labels
    "SAP periods": (wide("012.2026,001.2027,002.2027"), A3),
    "SAP periods, year first": (wide("2026/012,2027/001,2027/002"), A3),
    "SAP periods down": (
        listed("Material,Fiscal year/period,Qty", [2026012, 2027001, 2027002]),
        A3,
    ),
    "thirteen periods": (wide("FY26 P12,FY26 P13,FY27 P01"), A3),
    "period first": (wide("P12 FY2026,P1 FY2027,P2 FY2027"), A3),
    "period and year": (wide("2026-P12,2027-P01,2027-P02"), A3),
    "fiscal quarters": (wide("Q4 FY26,Q1 FY27,FY27-Q2"), A3),
    "short fiscal years": (wide("P12-26,P01-27,P02-27"), A3),
    "split fiscal years": (wide("2026-27 Q4,2027-28 Q1,2027-28 Q2"), A3),
    "quarter first": (wide("4Q26,1Q27,2Q27"), A3),
    "weeks of periods": (wide("P1W1,P1W2,P2W1,P2W2"), FOUR),
    "fiscal weeks": (wide("FY26 W52,FY27 W01,FY27 W02"), A3),
    "months of fiscal years": (wide("Feb FY26,Mar FY26,Apr FY27"), A3),
    "fiscal periods and their quarter": ("Item,FY27 P1,FY27 P2,FY27 P3,FY27 Q1|A,1,2,3,6", A3),
    # Subtotals
    "pivot": (f"Row Labels,{MONTHS}|Home,15,26|A,10,20|B,5,6", AB),
    "German pivot": (
        "Summe von Menge;Spaltenbeschriftungen|Zeilenbeschriftungen;Jan 27;Feb 27;Gesamtergebnis"
        "|Haus;10;20;30|A;10;20;30|Hof;5;6;11|B;5;6;11|Gesamtergebnis;15;26;41",
        AB,
    ),
    "pivot of three levels": (
        f"Row Labels,{MONTHS}|North,15,26|Home,10,20|A,10,20|Yard,5,6|B,5,6|Grand Total,15,26",
        AB,
    ),
    "pivot without subtotals": (f"Row Labels,{MONTHS}|Home,,|A,10,20|Yard,,|B,5,6", AB),
    "pivot without groups": (
        f"Row Labels,{MONTHS}|C,15,26|A,10,20|B,5,6|Grand Total,30,52",
        {"C": [15, 26]} | AB,
    ),
    "families above": (
        f"Item,{MONTHS}|Home,15,26|A,10,20|B,5,6|Yard,3,4|C,1,1|D,2,3",
        AB | {"C": [1, 1], "D": [2, 3]},
    ),
    "families below": (f"Item,{MONTHS}|A,10,20|B,5,6|Home,15,26|Total,15,26", AB),
    "one family and a lone item": (
        f"Item,{MONTHS}|Home,15,26|A,10,20|B,5,6|C,1,1|Total,16,27",
        AB | {"C": [1, 1]},
    ),
    "tabular pivot": (
        f"Family,Item,{MONTHS}|Home,A,10,20|,B,5,6|Home Total,,15,26|Grand Total,,15,26",
        AB,
    ),
    "a pivot's caption": ("Sum of Qty,Month,,|Item,Jan,Feb,Grand Total|A,10,20,30", A),
    "a pivot of columns": ("Row Labels,Sum of Jan,Sum of Feb|Home,15,26|A,10,20|B,5,6", AB),
    "families of one": (f"Item,{MONTHS}|A,10,20|Home Total,10,20|B,5,6|Yard Total,5,6", AB),
    "outline pivot": (f"Family,Item,{MONTHS}|Home,,15,26|,A,10,20|,B,5,6", AB),
    "outline with labels repeated": (
        f"Family,Item,{MONTHS}|Home,,15,26|Home,A,10,20|Home,B,5,6",
        AB,
    ),
    "outline by customer": (f"Item,Customer,{MONTHS}|A,,10,20|,X,4,5|,Y,6,15|B,,5,6|,X,5,6", AB),
    "sites and their total": (
        f"Item,Site,{MONTHS}|A,N,4,5|A,S,6,15|A,Total,10,20|B,N,5,6|B,Total,5,6",
        AB,
    ),
    "all sites in a list": (
        f"Item,Site,Date,Qty|A,N,{D1},4|A,S,{D1},6|A,All,{D1},10|A,N,{D2},20|A,All,{D2},20",
        A,
    ),
    "all items in a list": (
        f"Item,Date,Qty|A,{D1},10|B,{D1},5|All,{D1},15|A,{D2},20|B,{D2},6|All,{D2},26",
        AB,
    ),
    "dates under items": (
        "Row Labels,Sum of Qty|A,30|Jan,10|Feb,20|B,11|Jan,5|Feb,6|Grand Total,41",
        AB,
    ),
    "items under dates": (f"Row Labels,Sum of Qty|{D1},15|A,10|B,5|{D2},26|A,20|B,6", AB),
    "a report in sections": (f"Date,Qty|Item: A,|{D1},10|{D2},20|Item: B,|{D1},5|{D2},6", AB),
    "years and quarters down": (
        "Row Labels,A,B|2026,10,5|Qtr4,10,5|Dec,10,5|2027,20,6|Qtr1,20,6|Jan,20,6"
        "|Grand Total,30,11",
        AB,
    ),
    "years across": (",2026,2026 Total,2027,2027 Total|Row Labels,Dec,,Jan,|A,10,10,20,20", A),
    "family columns": (
        f"Date,Home,A,B,Yard,C,D|{D1},15,10,5,3,1,2|{D2},26,20,6,4,1,3",
        AB | {"C": [1, 1], "D": [2, 3]},
    ),
    "months after their weeks": ("Item,W1,W2,Jan,W3,W4,Feb|A,1,2,3,3,4,7", FOUR),
    "months after dated weeks": (
        "Item,2027-W03,2027-W04,Jan 2027,2027-W05,2027-W06,Feb 2027|A,1,2,3,3,4,7",
        FOUR,
    ),
    "months as first days": (
        "Item,2027-01-18,2027-01-25,2027-01-01,2027-02-01,2027-02-08|A,1,2,3,3,4",
        FOUR,
    ),
    "weeks after their days": (f"Item,{D1},{D2},{D3},Week 9|A,1,2,3,6", A3),
    "months among rows of days": (f"Date,A|{D1},1|{D2},2|{D3},3|March,6", A3),
    "fiscal quarter's total": ("Item,Apr,May,Jun,Q1|A,1,2,3,6", A3),
    "closing stock among items": (
        f"Item,{MONTHS}|A,10,20|B,5,6|Closing stock,7,8|Working days,20,21",
        AB,
    ),
    "multiples of one pattern": (
        "Item,1,2,3|A,1,2,3|B,2,4,6|C,3,6,9",
        A3 | {"B": [2, 4, 6], "C": [3, 6, 9]},
    ),
    "stars for totals": (f"Material,Date,Qty|A,{D1},10|A,{D2},20|* A,,30|**,,30", A),
    "one item and its stock": (
        "Week,Demand,Production,Inventory|1,10,30,20|2,20,0,0",
        {"Demand": [10, 20]},
    ),
    # MRP records
    "record of one item": (
        "Week,1,2|Gross requirements,10,20|Projected on hand,5,-15|Net requirements,0,15"
        "|Planned order releases,15,0",
        {"Gross requirements": [10, 20]},
    ),
    "records under titles": (
        "Item: A,Lead time: 1|Week,1,2|Gross requirements,10,20|Net requirements,3,20||Item: B"
        "|Week,1,2|Gross requirements,5,6|Net requirements,5,6",
        AB,
    ),
    "records under one heading": (
        f",{WEEKS}|A|Demand,10,20|Production,30,0|Stock,20,0|B|Demand,5,6|Production,11,0|Stock,6,0",
        AB,
    ),
    "records named in the corner": (
        "A,11,12|Bruttobedarf,10,20|Nettobedarf,1,2|B,11,12|Bruttobedarf,5,6|Nettobedarf,1,2",
        AB,
    ),
    "records with the item once": (
        f"Item,,{WEEKS}|A,Gross requirements,10,20|,Planned orders,30,0|B,Gross requirements,5,6"
        "|,Planned orders,11,0",
        AB,
    ),
    "records with any heading": (
        f"Item,Row,{WEEKS}|A,Forecast,10,20|A,Stock,1,1|B,Forecast,5,6",
        AB,
    ),
    "item and measure in one label": (
        f"Item,{WEEKS}|A - Demand,10,20|A - Stock,1,1|B - Demand,5,6",
        AB,
    ),
    "item and measure in one heading": (
        f"Date,A Forecast,A Stock,B Forecast|{D1},10,1,5|{D2},20,1,6",
        AB,
    ),
    "a record that counts like its periods": (
        "Part,A|Week,1,2,3|Gross requirements,1,2,3|Net requirements,0,2,3",
        A3,
    ),
    "records in a list": (
        f"Item,Date,Measure,Value|A,{D1},Demand,10|A,{D1},Production,30|A,{D2},Demand,20",
        A,
    ),
    "gross beside its parts": (
        f"Item,Type,{WEEKS}|A,Forecast,10,5|A,Orders,2,20|A,Gross requirements,10,20",
        A,
    ),
    # Line numbers
    "lines beside a product": (
        f"Order,Item,Product,Due,Qty|1,1,A,{D1},10|2,1,B,{D1},5|2,2,A,{D2},20|3,1,B,{D2},6",
        AB,
    ),
    "lines of one order": (
        f"Order,Item No,Product Name,Due,Qty|7,10,A,{D1},10|7,20,B,{D1},5",
        {"A": [10], "B": [5]},
    ),
    "numbered rows of a grid": (f"Pos,Widget,{WEEKS}|10,A,10,20|20,B,5,6", AB),
    "small numbers as ids": (
        f"Item,Product Name,Due,Qty|1,Nut,{D1},1|2,Bolt,{D1},2|1,Nut,{D2},3",
        {"1": [1, 3], "2": [2, 0]},
    ),
    "a family before the item": (
        f"Group,Widget,{WEEKS}|Home,A,10,20|Home,B,5,6|Home,C,0,0",
        AB | {"C": [0, 0]},
    ),
    # Statuses
    "statuses": (
        orders("Order Status", ("Confirmed", ""), "Canceled", "VOID", "Quotation", "Delivered"),
        A,
    ),
    "German statuses": (orders("Auftragsstatus", "offen", "storniert", "erledigt", "Entwurf"), A),
    "French statuses": (orders("Statut", "En cours", "Annulée", "Livrée", "Brouillon"), A),
    "Spanish statuses": (orders("Estado", "Pendiente", "Cancelado", "Borrador"), A),
    "coded statuses": (orders("Status", "10 - Open", "90 - Cancelled"), A),
    "a status under any heading": (orders("Phase", "open", "cancelled"), A),
    "a history": (orders("Status", "Shipped"), A),
    "one unknown status": (orders("Status", "A"), A),
    "a state that is a place": (orders("State", ("Texas", "Ohio")), A),
    "payment": (orders("Payment Status", ("paid", "overdue"), "refunded"), A),
    "cancelled flag": (orders("Cancelled", ("N", ""), "Y"), A),
    "cancelled as 1": (orders("is_cancelled", "0", "1"), A),
    "cancelled at": (orders("Cancelled at", "", "2027-02-01 10:00"), A),
    "rejection": (orders("Reason for Rejection", "", "Too expensive", "03"), A),
    "closed flag": (orders("Closed", "FALSE", "TRUE"), A),
    "quotes": (orders("Document Type", "Order", "Quote"), A),
    "signed returns": (f"Item,Due,Qty,Type|A,{D1},12,Sale|A,{D1},-2,Return|A,{D2},20,Sale", A),
    "cancelled in a grid": (f"Item,Status,{WEEKS}|A,OK,10,20|C,Cancelled,1,1|B,Low,5,6", AB),
    "kinds of item": (orders("Type", ("Finished", "Stock")), A),
    "firm, and then a forecast": (orders("Type", ("Firm", "Forecast")), A),
    # Quantities and units
    "open beside ordered": (f"Item,Due,Order Qty,Open Qty|A,{D1},70,10|A,{D2},20,20", A),
    "outstanding": (
        f"Item,Due,Quantity,Quantity Shipped,Outstanding Quantity|A,{D1},70,60,10|A,{D2},20,0,20",
        A,
    ),
    "German open": (
        f"Material;Liefertermin;Bestellmenge;Geliefert;Offene Menge|A;{D1};70;60;10|A;{D2};20;0;20",
        A,
    ),
    "nothing delivered": (orders("Delivered Qty", "0"), A),
    "all delivered": (orders("Delivered Qty", ("10", "20")), A),
    "days overdue": (orders("Overdue (days)", ("3", "2")), A),
    "one unit spelt twice": (orders("UoM", ("PC", "EA")), A),
    "a unit an item": (f"Item,Due,Qty,Unit|A,{D1},10,KG|B,{D1},5,PAL", {"A": [10], "B": [5]}),
    "overdue": (f"Item,Overdue,{WEEKS}|A,4,6,20|B,,5,6", AB),
    "German overdue": (f"Artikel,{WEEKS},Rückstand|A,6,20,4", A),
    "before the first week": (f"Item,< 2027-W09,{WEEKS},Later|A,4,6,20,0", A),
    "past due in the upper row": (f"Item,Past due,Week 9,Week 10|,,{WEEKS}|A,4,6,20", A),
    "past due in a list": (f"Item,Due,Qty|A,Past due,4|A,{D1},6|A,{D2},20", A),
    "past due above the dates": (f"Date,A,B|Past due,4,0|{D1},6,5|{D2},20,6", AB),
    # As above
    "item once": (f"Item,Date,Qty|A,{D1},10|,{D2},20|B,{D1},5|,{D2},6", AB),
    "item once, with totals": (
        f"Item,Date,Qty|A,{D1},10|,{D2},20|A Total,,30|B,{D1},5|,{D2},6|B Total,,11",
        AB,
    ),
    "item above its orders": (f"Item,Date,Qty|A,,30|,{D1},10|,{D2},20|B,,|,{D1},5|,{D2},6", AB),
    "date once": (f"Date,Item,Qty|{D1},A,10|,B,5|{D2},A,20|,B,6", AB),
    "ditto": (f"Item,Date,Qty|A,{D1},10|〃,{D2},20|B,ditto,6|B,{D1},5", AB),
    "year once": ("Item,Year,Month,Qty|A,2026,Dec,1|A,2027,Jan,2|A,,Feb,3", A3),
    "year and month first": ("Year,Month,A|2026,Nov,1|,Dec,2|2027,Jan,3|,Feb,4", FOUR),
    "an order's status holds for its lines": (
        f"Order,Status,Due,Lines/Product,Lines/Quantity|1,Open,{D1},A,10|,,,B,5|2,Cancelled,{D1},A,9"
        f"|,,,B,9|3,Open,{D2},A,20|,,,B,6",
        AB,
    ),
    "an order's row above its lines": (
        f"Order,Due,Item,Qty|1,{D1},,|,,A,10|,,B,5|2,{D2},,|,,A,20|,,B,6",
        AB,
    ),
    "three levels once": (
        f"Family,Item,Date,Qty|Home,A,{D1},10|,,{D2},20|,B,{D1},5|,,{D2},6",
        AB,
    ),
    # Prefixed headings and web shops
    "technical names": (
        f"name,commitment_date,order_line/product_id,order_line/product_uom_qty|S1,{D1},A,10|S2,{D2},A,20",
        A,
    ),
    "a query's names": (
        f"Orders.Item,Orders.Due Date,Orders.Qty,Orders.Price|A,{D1},10,1|A,{D2},20,1",
        A,
    ),
    "a data model's names": (
        f"Product[SKU],Calendar[Date],Sales[Quantity],Sales[Price]|A,{D1},10,1|A,{D2},20,1",
        A,
    ),
    "SAP fields": (
        "VBELN;POSNR;MATNR;EDATU;KWMENG;VRKME|1;10;A;20270301;10;ST|2;10;A;20270302;20;ST",
        A,
    ),
    "a shop with cancellations": (
        "Name,Email,Financial Status,Paid at,Fulfillment Status,Total,Created at,Lineitem quantity,"
        "Lineitem name,Lineitem sku,Lineitem fulfillment status,Cancelled at,Id"
        f"|#1,a@x,paid,{D2},unfulfilled,9,{D1},10,Mug,A,pending,,71|#1,a@x,,,,,{D1},5,Cup,B,pending,,"
        f"|#2,b@x,paid,{D2},unfulfilled,9,{D1},7,Mug,A,pending,{D2},72|#2,b@x,,,,,,7,Cup,B,pending,,"
        f"|#3,b@x,paid,{D2},fulfilled,9,{D1},7,Mug,A,fulfilled,,73"
        f"|#4,c@x,pending,,unfulfilled,9,{D2},20,Mug,A,pending,,74|#4,c@x,,,,,,6,Cup,B,pending,,",
        AB,
    ),
    "a marketplace": (
        "order-id\tpurchase-date\tsku\tproduct-name\tquantity-purchased\tquantity-shipped\tquantity-to-ship"
        f"|1\t{D1}T08:00:00+00:00\tA\tMug\t12\t2\t10|2\t{D2}T08:00:00+00:00\tA\tMug\t20\t0\t20",
        A,
    ),
    # Headings in two rows
    "months above weeks": (",Jan,,Feb,|Item,W1,W2,W1,W2|A,1,2,3,4", FOUR),
    "months above weeks and totals": (
        "Item,Dec-26,,,Jan-27,,|,Wk 1,Wk 2,Total,Wk 1,Wk 2,Total|A,1,2,3,3,4,7",
        FOUR,
    ),
    "weeks of months, newest first": ("Item,Feb W2,Feb W1,Jan W2,Jan W1|A,4,3,2,1", FOUR),
    "months above days": (",Feb 2027,,Mar 2027,|Item,27,28,1,2|A,1,2,3,4", FOUR),
    "weeks above weekdays": (
        "Item,2027-W09,,2027-W10,|,Mon,Tue,Mon,Tue|A,1,2,3,4",
        {"A": [1, 2, 0, 0, 0, 0, 0, 3, 4]},
    ),
    "months above running weeks": (",Jan,,Feb,|Item,W3,W4,W5,W6|A,1,2,3,4", FOUR),
    "years above numbers": ("Year,2026,2026,2027,2027|Week,52,53,1,2|A,1,2,3,4", FOUR),
    "years above weeks": (",2026,,,|Item,W52,W53,W1,W2|A,1,2,3,4", FOUR),
    "years, quarters and months": (",2026,2027,|,Q4,Q1,|Item,Dec,Jan,Feb|A,1,2,3", A3),
    "periods above measures": (
        "Item,Jan-27,,Feb-27,|,Qty,Value,Qty,Value|A,10,99,20,98|B,5,7,6,7",
        AB,
    ),
    "measures above periods": (",Forecast,,Revenue,|Item,Jan,Feb,Jan,Feb|A,10,20,99,98", A),
    "measures in the headings": ("Item,Jan Qty,Jan Value,Feb Qty,Feb Value|A,10,99,20,98", A),
    "items above measures": (
        f"Date,A,,B,|,Demand,Stock,Demand,Stock|{D1},10,1,5,1|{D2},20,1,6,1",
        AB,
    ),
    "names above names": (f"Item,Date,Quantity,|,,Ordered,Open|A,{D1},70,10|A,{D2},20,20", A),
    "families above items": (f"Date,Home,|,A,B|{D1},10,5|{D2},20,6", AB),
    "months and weeks in columns": (
        "Item,Month,Week,Qty|A,Jan,1,1|A,Jan,2,2|A,Feb,1,3|A,Feb,2,4",
        FOUR,
    ),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_an_export_is_read_without_flags(text, expected):
    assert demand(text) == expected


BOTH = "Item,Week,Forecast,Orders|A,1,10,4|A,2,15,20"
RETURNED = f"Item,Date,Qty|A,{D1},10|A,{D2},-2|A,{D3},8"
BY_CUSTOMER = f"Row Labels,{MONTHS}|A,10,20|X,4,5|Y,6,15|B,5,6|X,5,6|Grand Total,15,26"

ASKED = {
    "months in doubt": (
        "Item,Month,Qty|A,Jan,3|B,Dec,2|C,Nov,1",
        "'Nov'",
        "--set start=2027-11-01",
        {"A": [0, 0, 3], "B": [0, 2, 0], "C": [1, 0, 0]},
    ),
    "days without a year": (
        "Item,30-Dec,31-Dec,1-Jan|A,1,2,3",
        "no year",
        "--set start=2027-12-30",
        A3,
    ),
    "customers under items": (BY_CUSTOMER, "'X'", "--level 1", AB),
    "one family": (
        "Item,1,2,3|Home,5,7,9|A,1,2,3|B,4,5,6|C,1,1,1",
        "'Home'",
        "--drop 'row=2'",
        A3 | {"B": [4, 5, 6], "C": [1, 1, 1]},
    ),
    "only one family": (
        "Item,1,2,3|Home,5,7,9|A,1,2,3|B,4,5,6",
        "'Home'",
        "--level 2",
        A3 | {"B": [4, 5, 6]},
    ),
    "months after weeks": (
        f"Item,{WEEKS},Apr 2027|A,10,20,30",
        "'Apr 2027' is a month",
        "--ignore 'Apr 2027'",
        A,
    ),
    "quarters after months": (
        "Item,Jan,Feb,Mar,Q2,Q3|A,1,2,3,9,9",
        "'Q2'",
        "--ignore 'Q2' --ignore 'Q3'",
        A3,
    ),
    "next year": (f"Item,{MONTHS},2028|A,10,20,99", "'2028'", "--ignore '2028'", A),
    "later": (f"Item,{WEEKS},Later|A,10,20,7", "'Later'", "--ignore 'Later'", A),
    "a range of months": ("Item,Jan,Feb,Mar-Jun|A,10,20,7", "'Mar-Jun'", "--ignore 'Mar-Jun'", A),
    "all later weeks": ("Item,W1,W2,W3+|A,10,20,7", "'W3+'", "--ignore 'W3+'", A),
    "a misspelt last month": ("Item,Jan,Feb,Mrach|A,10,20,7", "'Mrach'", "--ignore 'Mrach'", A),
    "subtotals that were rounded": (
        "Item,1,2|Home,300,401|A,100,200|B,200,200|Total,300,401",
        "701",
        "--level all",
        {"Home": [300, 401], "A": [100, 200], "B": [200, 200]},
    ),
    "no date in a pivot": (
        f"Row Labels,{MONTHS},(blank)|A,10,20,7",
        "(blank)",
        "--ignore '(blank)'",
        A,
    ),
    "no item in a pivot": (
        f"Row Labels,{MONTHS}|A,10,20|(blank),1,1",
        "(blank)",
        "--drop 'Row Labels=(blank)'",
        A,
    ),
    "lines beside a description": (
        f"Order,Item,Description,Due,Qty|1,10,A,{D1},10|2,10,B,{D1},5|2,20,A,{D2},20|3,10,B,{D2},6",
        "'Description'",
        "--item-column 'Description'",
        AB,
    ),
    "numbered orders": (
        f"ID,Goods,Date,Qty|1,A,{D1},10|2,A,{D2},20",
        "'Goods'",
        "--item-column 'Goods'",
        A,
    ),
    "unknown status": (orders("Status", "Open", "Z9"), "'Z9'", "--drop 'Status=Z9'", A),
    "held beside cancelled": (
        orders("Status", "Open", "On hold", "Cancelled"),
        "'On hold'",
        "--drop 'Status=On hold'",
        A,
    ),
    "status codes": (orders("Status", "20", "90"), "'90'", "--keep 'Status=20'", A),
    "a history with cancellations": (
        orders("Status", "Shipped", "Cancelled"),
        "'Shipped'",
        "--keep 'Status=Shipped'",
        A,
    ),
    "unconfirmed": (orders("Confirmed", "yes", "no"), "'Confirmed'", "--drop 'Confirmed=no'", A),
    "open orders beside periods": (
        f"Item,Open orders,{WEEKS}|A,7,10,20",
        "'Open orders'",
        "--ignore 'Open orders'",
        A,
    ),
    "blocked": (orders("Blocked", "", "X"), "'Blocked'", "--drop 'Blocked=X'", A),
    "shipped on": (orders("Shipped on", "", D1), "'Shipped on'", f"--drop 'Shipped on={D1}'", A),
    "a family among figures": (
        f"id,date,store,family,sales|0,{D1},1,A,10|1,{D1},1,B,5|2,{D2},1,A,20|3,{D2},1,B,6",
        "row 2 too",
        "--item-column 'family' --quantity-column 'sales'",
        AB,
    ),
    "a remark": (
        orders("Comment", "", "cancelled; by phone"),
        "'Comment'",
        "--drop 'Comment=cancelled* by phone'",
        A,
    ),
    "purchases among sales": (
        orders("Type", "Sale", "Purchase"),
        "'Purchase'",
        "--drop 'Type=Purchase'",
        A,
    ),
    "returns without a sign": (
        orders("Doc Type", "Invoice", "Credit Memo"),
        "'Credit Memo'",
        "--drop 'Doc Type=Credit Memo'",
        A,
    ),
    "versions": (orders("Version", "v2", "v1"), "'v1'", "--keep 'Version=v2'", A),
    "delivered": (
        f"Item,Due,Qty,Delivered|A,{D1},70,60|A,{D2},20,|A,{D2},5,6",
        "'Delivered'",
        "--subtract 'Delivered'",
        A,
    ),
    "cancelled quantity": (
        f"Item,Due,Qty,Cancelled Qty|A,{D1},70,60|A,{D2},20,0",
        "'Cancelled Qty'",
        "--subtract 'Cancelled Qty'",
        A,
    ),
    "pallets": (
        f"Item,Due,Qty,U/M|A,{D1},12,EA|A,{D2},2,PAL",
        "'PAL'",
        "--unit 'PAL=12'",
        {"A": [12, 24]},
    ),
    "units under any heading": (
        f"Item,Due,Qty,In|A,{D1},12,pcs|A,{D2},2,box",
        "'box'",
        "--unit 'box=12'",
        {"A": [12, 24]},
    ),
    "units in a grid": (
        f"Item,Customer,Unit,{WEEKS}|A,X,PC,1,2|A,Y,CS,1,0",
        "'CS'",
        "--unit 'CS=12'",
        {"A": [13, 2]},
    ),
    "a base quantity": (
        f"Item,Due,Qty,UOM,Stock Qty|A,{D1},10,Nos,10|A,{D2},2,Box,20",
        "'Box'",
        "--quantity-column 'Stock Qty'",
        A,
    ),
    "the larger": (BOTH, "'Orders'", "--forecast larger", A),
    "the sum": (BOTH, "'Forecast'", "--forecast add", {"A": [14, 35]}),
    "the forecast": (BOTH, "'Forecast'", "--forecast only", {"A": [10, 15]}),
    "the orders": (BOTH, "'Forecast'", "--forecast ignore", {"A": [4, 20]}),
    "forecast and order quantities": (
        "SKU,Week,Forecast Qty,Order Qty|A,1,10,4|A,2,15,20",
        "'Order Qty'",
        "--forecast larger",
        A,
    ),
    "forecast and orders of one item": (
        "Week,Forecast,Orders|1,10,4|2,15,20",
        "'Orders'",
        "--forecast larger",
        {"Forecast": [10, 20]},
    ),
    "forecast and orders in rows": (
        f"Item,Type,{WEEKS}|A,Forecast,10,15|A,Orders,4,20|B,Orders,5,6",
        "'Orders'",
        "--forecast larger",
        AB,
    ),
    "forecast and orders in a list": (
        f"Item,Due,Qty,Source|A,{D1},10,Forecast|A,{D1},4,Sales order|A,{D2},20,Sales order",
        "'Sales order'",
        "--forecast larger",
        A,
    ),
    "forecast and orders under periods": (
        "Item,Jan,,Feb,|,Forecast,Orders,Forecast,Orders|A,10,4,15,20",
        "'Orders'",
        "--forecast larger",
        A,
    ),
    "a master schedule": (
        "A,1,2|Forecast,10,15|Customer orders,4,20|Projected available,9,9|MPS,30,0",
        "'Customer orders'",
        "--forecast larger",
        A,
    ),
    "two forecasts": (
        f"Item,Key figure,{WEEKS}|A,Statistical forecast,9,9|A,Consensus demand,10,20",
        "'Consensus demand'",
        "--keep 'Key figure=Consensus demand'",
        A,
    ),
    "returned goods": (RETURNED, "-2", "--returns stock", {"A": [10, 0, 6]}),
    "orders taken back": (RETURNED, "-2", "--returns cancel", {"A": [8, 0, 8]}),
    "returns left out": (RETURNED, "-2", "--returns ignore", {"A": [10, 0, 8]}),
    "a ledger": (f"Item,Date,Qty|A,{D1},-10|A,{D2},-20|A,{D2},25", "-10", "--returns demand", A),
    "a lone blank": (f"Item,Date,Qty|A,{D1},10|,{D2},20", "Is empty", "--fill-down 'Item'", A),
    "an order without a date": (
        f"Item,Date,Qty|A,{D1},10|B,,7|A,{D2},20",
        "missing",
        "--drop 'Date='",
        A,
    ),
    "a day's total without a name": (
        f"Item,Date,Qty|A,{D1},10|B,{D1},5|,{D1},15",
        "Is empty",
        "--drop 'Item='",
        {"A": [10], "B": [5]},
    ),
    "one item, dates repeated": (
        f"Date,Sales|{D1},4|{D1},6|{D2},20",
        "row 2 too",
        "--layout orders",
        {"Sales": [10, 20]},
    ),
    "one item and its revenue": (
        f"Date,Sales,Revenue|{D1},10,99|{D2},20,98",
        "'Revenue'",
        "--quantity-column 'Sales' --layout dates",
        {"Sales": [10, 20]},
    ),
    "one item and a figure": (
        f"Date,Qty,Yield|{D1},10,0.5|{D2},20,0.4",
        "item",
        "--layout dates --quantity-column 'Qty'",
        {"Qty": [10, 20]},
    ),
    "rows that differ": (
        f"Item,Plan,{WEEKS}|A,high,10,20|A,low,1,2",
        "'Plan'",
        "--keep 'Plan=high'",
        A,
    ),
    "a second table": ("Item,1,2|A,10,20||Item,3,4|A,5,6", "second table", "--drop 'row=4-5'", A),
}


@pytest.mark.parametrize(("text", "named", "flags", "expected"), ASKED.values(), ids=ASKED)
def test_a_doubt_is_named_with_flags_that_all_work(text, named, flags, expected):
    message = refusal(text)
    assert named in message and flags in advice(message)
    assert demand(text, **typed(flags)) == expected
    for other in advice(message):
        assert demand(text, **typed(other))


def test_a_start_dates_the_months_by_their_names():
    assert demand(wide("Mar,Apr"), set={"start": "2027-01-01"}) == {"A": [0, 0, 1, 2]}
    by_name = "Item,Month,Qty|" + "|".join(f"A,{m},{FISCAL.index(m) + 1}" for m in sorted(FISCAL))
    assert demand(by_name, set={"start": "2027-04-01"}) == YEAR


def test_the_larger_of_forecast_and_orders_is_taken_after_summing():
    text = f"Item,Date,Forecast,Orders|A,{D1},10,0|A,{D2},0,7|A,{D3},0,6"
    assert demand(text, forecast="larger", bucket="week") == {"A": [13]}


def test_a_record_gives_its_receipts_and_its_opening_stock():
    text = "A,1,2|Gross requirements,10,20|Scheduled receipts,0,7|Opening stock,4,-6|MPS,9,9"
    (item,) = read(text).problem["items"]
    assert (item["receipts"], item["initial_inventory"]) == ([0, 7], 4)


SITES = f'Item,Site,Due,Qty|A,North,{D1},1|A,South,{D1},2|A,"East, far",{D1},4|A,,{D1},8'


@pytest.mark.parametrize(
    ("flags", "total"),
    [
        ("--keep site=NORTH", 1),
        ("--keep Site=North,South", 3),
        ("--keep Site=North --keep B=South", 3),
        ("--keep 'Site=East, far'", 4),
        ("--drop Site=", 7),
        ("--drop Site=*th", 12),
        ("--keep Site=*th --drop Qty=2", 1),
        ("--drop row=2,4-5", 2),
        ("--drop Site=West", 15),
    ],
)
def test_rows_are_kept_or_dropped_by_a_value(flags, total):
    assert demand(SITES, **typed(flags)) == {"A": [total]}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--keep Site=West", "--keep: Leaves no row. 'Site' holds 'North', 'South'"),
        ("--drop Plant=1", "--drop: No column is called 'Plant'"),
        ("--drop North", "--drop: Takes COLUMN=VALUE"),
        ("--ignore Plant", "--ignore: No column is called 'Plant'"),
        ("--subtract Plant", "--subtract: No column beside"),
        ("--fill-down Plant", "--fill-down: No column is called"),
        ("--unit PAL=many", "--unit: 'many' is not a number"),
        ("--unit PAL=2", "--unit: No column gives the unit"),
        ("--returns maybe", "--returns: Cannot be 'maybe'"),
    ],
)
def test_a_flag_that_cannot_act_is_refused(flags, expected):
    assert expected in refusal(SITES, **typed(flags))


def test_a_flag_for_tables_is_refused_on_json():
    assert "--keep: Does not apply to JSON" in refusal('{"model": "lot_sizing"}', keep=["a=b"])


def test_a_unit_may_hold_more_of_one_item_than_of_another():
    text = f"Item,Due,Qty,Unit|A,{D1},1,PAL|B,{D1},1,PAL|B,{D1},1,PC"
    assert demand(text, unit=["PAL=10", "b/pallet=40"]) == {"A": [10], "B": [41]}


def test_the_account_adds_up_to_the_sheet():
    said = read(orders("Status", "open", "cancelled", "closed") + "|Total,,1030,").notes
    assert said[:3] == [
        "Read 1 item over 2 days from 2027-03-01, a row an order.",
        "2 rows read, 3 left out: 2 with 'cancelled', 'closed' in 'Status' (quantity 1,000); "
        "1 as totals. Total quantity: 30.",
        "The rows add up to the sheet's own total in row 6.",
    ]
    assert "own total is 31, but its rows add up to 30" in notes(
        f"Item,{WEEKS}|A,10,20|Total,10,21"
    )


def test_a_byte_that_is_not_text_matters_only_where_it_is_read():
    text = f"Item,Date,Qty,Address\nCrème,{D1},10,Main @\n".encode()
    for data in (text, b"\xef\xbb\xbf" + text):
        assert demand(data.replace(b"@", b"\x84")) == {"Crème": [10]}
        assert "Cell A2" in refusal(data.replace(b"Cr", b"\x84"))
