"""What headings and labels mean, in the main European languages."""

import re
from functools import lru_cache

from aggplan.inputs.cells.names import fold


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set("year yr yyyy jahr annee an ano anno jaar ar rok vuosi")
MONTH = _set(
    "month mon mth mm mo period periode periodo monat mois mes mese maand manad maned miesiac "
    "mesic kuukausi yearmonth yyyymm"
)
WEEK = _set("week calweek yearweek yyyyww wk kw woche kalenderwoche semaine semana settimana vecka")
DAY = _set("day dd tag jour dia giorno dag")
DATE = _set("date dates due datum fecha data dato time timestamp ds") | MONTH | WEEK | DAY
FISCAL = _set("fiscal fy financial geschaftsjahr gj exercice")
STAMP = _set("updated modified exported extracted printed loaded")
ITEM = _set(
    "item items sku product products family families article material part model artikel produkt "
    "familie artikelnummer artikelnr materialnummer produit famille producto articulo familia "
    "prodotto articolo famiglia produto"
)
FAMILY = _set("family families group familie gruppe produktfamilie famille familia famiglia")
# Columns that tell apart rows of one item and month, which may then be added up.
SPLIT = _set(
    "customer client region country market channel store site plant warehouse location depot "
    "branch shop outlet dept department state city territory segment "
    "order invoice document delivery lot batch bin kunde lager werk auftrag beleg cliente commande"
)
CODE = _set("id po no nr number num code index idx key ref line pos zip unnamed nummer row #")
REMARK = _set("note notes comment comments remark remarks bemerkung kommentar notiz")
NOTE = REMARK | _set("flag status source")
SITE = _set("site sites standort")
# Columns whose rows are kinds of figure or versions, which must not be added up.
KIND = _set(
    "figure figures keyfigure measure measures metric kpi indicator variable version revision "
    "scenario snapshot kennzahl szenario belegart bewegungsart"
)
TYPE = _set("type kind art typ tipo")
BOOKING = _set("document doc entry transaction movement posting record data value figure")
HOURS = _set("hours hour hrs h std stunden heures horas ore uren")
QUANTITY = HOURS | _set(
    "quantity qty units volume pieces pcs menge anzahl stuck quantite qte cantidad unidades "
    "quantita quantidade aantal antal ilosc"
)
DEMAND = _set("demand bedarf nachfrage demande demanda domanda vraag")
SALES = _set(
    "sales sold shipments shipped orders ordered actual actuals history absatz ventes ventas "
    "vendite vendas verkoop"
)
FORECAST = _set("forecast forecasts fcst plan budget target prognose prevision previsions")
ACTUAL = _set("actual actuals ist real reel realise history")
SOLD = _set("sale sales invoice invoiced rechnung verkauf facture factura shipment delivery")
RETURNED = _set("return returns returned credit gutschrift retoure avoir")
STOCK = _set(
    "stock stocks inventory count counts counted hand onhand bestand lagerbestand inventario "
    "existencias giacenza voorraad"
)
MADE = _set("made produced production output produziert produktion producido produzione")
MONEY = _set(
    "price cost costs revenue turnover amount value margin discount tax vat eur usd gbp chf "
    "preis umsatz betrag wert prix montant precio importe prezzo valor $ € £"
)
# Numbers that stand beside a quantity and are never one.
ASIDE = _set(
    "% pct percent share growth change yoy mom cumulative cum ytd running average avg mean days "
    "workdays arbeitstage temperature temp promo promotion holiday holidays quarter qtr weekday "
    "prior previous lag log trend lower upper price preis prix precio prezzo"
)
RUNNING = _set("cumulative cum ytd kumuliert cumul acumulado")
UNIT = _set("unit units uom um me einheit mengeneinheit unite unidad unita unidade eenheid")
# Pairs of labels, such as credit and debit, of which one marks returns.
SIGNS = [_set(pair) for pair in ("c d", "cr dr", "credit debit", "h s", "in out", "+ -")]
TOTAL = _set(
    "total totals subtotal subtotals sum summe gesamt gesamtsumme gesamtergebnis ergebnis "
    "zwischensumme insgesamt totaal totale totali totales totaux totalt summa somme suma razem "
    "celkem yhteensa итого"
)
CANCELLED = _set("cancelled canceled void rejected storniert storno annulé cancelado annullato")
STATISTIC = _set("average avg mean median min max ytd annual mittelwert durchschnitt moyenne")
_EVERYTHING = _set("all overall alle")
_AROUND_TOTAL = _set("grand sub general generale of sous") | YEAR | MONTH | ITEM | QUANTITY | DEMAND

OF_KIND = {
    "history": DEMAND | SALES,
    "forecast": FORECAST,
    "stock_counts": STOCK,
    "production": MADE,
    "orders": _set("open outstanding backlog orders ordered offen"),
    "supply": _set("open outstanding remaining due supply incoming offen"),
    "scrap": _set("scrap scrapped written waste ausschuss"),
    "items": ITEM,
}
MEASURE = QUANTITY | DEMAND | SALES | FORECAST | STOCK | MONEY | ASIDE
FIGURE = (
    DEMAND | SALES | FORECAST | ACTUAL | STOCK | MADE | SOLD | RETURNED
    | _set("quantity qty menge revenue umsatz price order quote purchase transfer adjustment")
)  # fmt: skip
_FILLERS = _set("of in per the net gross total monthly weekly daily unit each")
_PARTS = sorted(
    word
    for word in MEASURE | DATE | YEAR | ITEM | SPLIT | CODE | _FILLERS
    if len(word) > 3 or word in ("qty", "id", "no")
)
_PART = re.compile("|".join(sorted(_PARTS, key=len, reverse=True)))


@lru_cache(maxsize=4096)
def words(text: str) -> frozenset[str]:
    """Split text into folded words, and known words run together, as in QUANTITYORDERED."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    found: set[str] = set()
    for word in re.findall(r"[^\W\d_]+|[%$€£#]", fold(spaced)):
        parts = _PART.findall(word)
        found.update(parts if "".join(parts) == word else [word])
    return frozenset(found)


def says(text: str, meaning: frozenset[str]) -> bool:
    return not meaning.isdisjoint(words(text))


def is_measure(text: str) -> bool:
    """True of "Units sold" and "Budget", but not of the product "Budget pan"."""
    return says(text, MEASURE) and words(text) <= MEASURE | _FILLERS


def is_unit(heading: str) -> bool:
    """True of "Base unit of measure", but not of "Business unit"."""
    return says(heading, UNIT) and words(heading) <= UNIT | _set(
        "base sales order stock of measure"
    )


def is_memo(text: str) -> bool:
    """Whether a row's label marks it as a remark on the others, which must not be added to them."""
    memo = r"(?:of which|thereof|davon|dont)\b.*|work(?:ing)? ?days|arbeitstage"
    return re.fullmatch(memo, fold(text).strip()) is not None


def names_kinds(heading: str) -> bool:
    return (says(heading, KIND) and not is_unit(heading)) or (
        says(heading, TYPE) and says(heading, BOOKING)
    )


def is_total(text: str) -> bool:
    """True of "Grand total" and "All products", but not of the product "Total Care"."""
    marks = TOTAL | _EVERYTHING
    return says(text, marks) and words(text) <= marks | _AROUND_TOTAL | SALES


def is_summary(text: str) -> bool:
    """Whether a label in place of a date marks a total, a statistic, a quarter or the like."""
    period = re.fullmatch(r"(?i)(\d{4}\W*)?(q[1-4]|h[12]|fy)(\W*\d{2,4})?", text.strip())
    return bool(period) or says(text, TOTAL | STATISTIC | _EVERYTHING)
