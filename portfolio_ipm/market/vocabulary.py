"""What headings and month names mean, in the main European languages.

Entries are folded as by `key`: lower case, without accents, spaces or signs.
"""

import re
import unicodedata
from collections.abc import Collection
from enum import IntEnum
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


DATE_WORDS = _set(
    """date dates datetime timestamp time day datum data fecha dato paivamaara tarih дата tradedate
    tradingdate tradingday pricedate navdate valuedate asof asofdate observationdate effectivedate
    datadate caldt dlycaldt mthcaldt timeperiod zeit tag handelstag seance dia dzien den giorno jour
    opentime yyyymm yyyymmdd yearmonth monthend dt"""
)
YEAR_WORDS = _set("year yr jahr annee ano anno jaar rok ar год")
MONTH_WORDS = _set("month mon monat mois mes mese maand miesiac mesic mesiac manad месяц")
PERIOD_WORDS = (
    DATE_WORDS
    | YEAR_WORDS
    | MONTH_WORDS
    | _set("period periode periodo obdobie okres week woche quarter scenario obs row unnamed")
)
# In the order of preference, where a table has several.
ASSET_WORDS = (
    *("ticker", "tickers", "symbol", "symbols", "tic", "asset", "assets", "ric", "code"),
    *("security", "instrument", "stock", "fund", "isin", "wkn", "permno", "cusip", "id"),
    *("symbole", "simbolo", "titre", "wertpapier", "walor", "nazwa", "variable", "series", "name"),
)
# The same for a list of assets, such as holdings; and what its last row is called if it sums up.
ASSET_HEADINGS = (
    *("asset", "ticker", "symbol", "security", "instrument", "stock", "fund", "isin", "code"),
    *("assets", "tickers", "name"),
)
TOTALS = {"total", "totals", "sum", "summe", "gesamt", "suma", "razem", "spolu", "totale"}
# Labels of rows that describe the columns, above the data, and of rows that sum them up, below.
FACT_WORDS = _set(
    """currency ccy wahrung devise unit units einheit multiplier unitmultiplier decimals weight
    weights sector type frequency source field fields attributes lastupdate description
    dezimalstellen standvom"""
)
SUMMARY_WORDS = _set(
    """total totals grandtotal sum mean average avg median min max minimum maximum count std stdev
    stddev sd standarddeviation variance var volatility vol sharpe sharperatio highest lowest
    meanreturn averagereturn expectedreturn summe gesamt mittelwert durchschnitt moyenne somme media
    promedio totale suma razem srednia priemer prumer spolu celkem gemiddelde totaal"""
)
HEADER_LABELS = PERIOD_WORDS | FACT_WORDS | set(ASSET_WORDS)
CURRENCY_CODES = (
    "USD|EUR|GBP|GBp|GBX|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|TRY|ILS|ZAR|INR|CNY"
    "|HKD|SGD|KRW|TWD|BRL|MXN"
)
UNIT_WORDS = _set(CURRENCY_CODES.lower()) | _set("in pct percent local")


class QuoteField(IntEnum):
    """What a column of an export holds. The lowest is the one to take."""

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    RETURN = 3
    OTHER = 4


FIELDS = {
    QuoteField.ADJUSTED: _set(
        """adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
        priceadjusted priceadj pricecloseadjusted adjustednav navadjusted adjnav navadj
        adjcloseprice adjustedcloseprice adjustedclosingprice totalreturnindex
        totreturnindexgrossdvds totreturnindexnetdvds adjschluss bereinigterschlusskurs
        schlusskursbereinigt angepassterschlusskurs clotureajustee coursajuste coursdeclotureajuste
        cierreajustado cierreajus chiusuraaggiustata chiusurarettificata fechamentoajustado
        aangepasteslotkoers zamkniecieskorygowane"""
    ),
    QuoteField.CLOSE: _set(
        """close closing closeprice closingprice priceclose closelast pxlast lastprice officialclose
        schluss schlusskurs letzterkurs zuletzt cloture clot coursdecloture dernier derniercours
        fermeture cierre preciodecierre ultimo chiusura prezzodichiusura fechamento fecho slot
        slotkoers laatste zamkniecie kurszamkniecia ostatnio zaver zaverecnykurz zaverecnacena
        zaviracicena zatvaraciacena stangningskurs slutkurs senaste sluttkurs lukkekurs paatoskurssi
        zaroar закрытие ценазакрытия kapanis"""
    ),
    QuoteField.PRICE: _set(
        """price prices last nav navpershare netassetvalue value obsvalue level indexlevel rate px
        settle kurs preis wert rucknahmepreis cours prix valeur valeurliquidative precio valor
        prezzo valore preco cotacao koers prijs cena kurz wartosc hodnota pris цена"""
    ),
    QuoteField.RETURN: _set(
        """return returns ret totalreturn dailyreturn monthlyreturn weeklyreturn simplereturn
        logreturn logreturns logret rendite rendement rendimiento rendimento stopazwrotu vynos"""
    ),
    QuoteField.OTHER: _set(
        """open high low volume vol openprice highprice lowprice pxopen pxhigh pxlow pxvolume
        priceopen pricehigh pricelow
        adjopen adjhigh adjlow adjvolume dividend dividends dividendamount stocksplits splits
        splitcoefficient capitalgains change chg changepercent openint openinterest vwap turnover
        prc ausgabepreis trades bid ask prevclose previousclose marketcap shares sharesoutstanding
        eroffnung eroffnungskurs erster hoch tief tageshoch tagestief volumen umsatz stuck stucke
        ouverture ouv haut bas plushaut plusbas variation apertura maximo minimo massimo volumi var
        abertura maxima minima hoog laag otwarcie najwyzszy najnizszy wolumen obrot zmiana max min
        objem"""
    ),
}

MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia sty leden",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego unor",
    "march marz maerz mrz mars marzo marco maart mrt marzec marca marec brezen",
    "april avril abril aprile kwiecien kwietnia duben",
    "may mai mayo maggio maio mei maj maja kveten",
    "june juni juin junio giugno junho czerwiec czerwca cerven",
    "july juli juillet julio luglio julho lipiec lipca cervenec",
    "august aout agosto augustus augusti sierpien sierpnia srpen",
    "september septembre septiembre settembre setembro wrzesien wrzesnia zari",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika rijen",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro grudzien grudnia prosinec",
)
# Letters that Unicode does not take apart into a base and an accent.
STROKES = str.maketrans("łøı", "loi")


def words(text: str) -> list[str]:
    """The runs of letters in `text`, folded."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.casefold().translate(STROKES))
        text = "".join(each for each in apart if not unicodedata.combining(each))
    return re.findall(r"[^\W\d_]+", text.lower())


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """'4. Close (USD)' and '<CLOSE>' are both 'close'. A number is part of a name: 'asset1'."""
    text = re.sub(r"^\d\w?\. |\(.*\)|(?<=^Unnamed): \d+|(?<=Close) .*adjusted for.*", "", heading)
    letters = "".join(word for word in words(text) if word not in UNIT_WORDS)
    return letters + "".join(filter(str.isdecimal, text))


def field_of(heading: str) -> QuoteField | None:
    folded = key(heading)
    return next((field for field, known in FIELDS.items() if folded in known), None)


def is_certainty(total: float) -> bool:
    """Whether probabilities with this sum add up to 1 or 100. Three times 0.33 is meant to."""
    return any(abs(total / whole - 1) <= 0.015 for whole in (1, 100))


def is_probability(heading: str) -> bool:
    stems = r"probabili|wahrscheinlichkeit|prawdopodob|pravdepodob|waarschijnlijk|sannolik"
    return re.search(stems, key(heading)) is not None


def heads_trades(headings: Collection[str]) -> bool:
    only_trades = r"[\W_]*(trade[\W_]+date|transaction[\W_]+(type|date))[\W_]*"
    likely = "tra" in "".join(headings).casefold()  # This spares most rows the pattern.
    return likely and any(re.fullmatch(only_trades, each.casefold()) for each in headings)


@lru_cache(maxsize=256)
def month_of(word: str) -> int | None:
    """The month that a folded word names in full, or cut to three letters or more."""
    names = [(name, number) for number, each in enumerate(MONTHS, 1) for name in each.split()]
    exact = {number for name, number in names if name == word}
    found = exact or {number for name, number in names if len(word) > 2 and name.startswith(word)}
    return found.pop() if len(found) == 1 else None


def month_label(cell: str) -> int | None:
    """The month of a cell such as 'Jan' or 'févr.'."""
    return month_of("".join(words(cell))) if cell.rstrip(".").isalpha() else None
