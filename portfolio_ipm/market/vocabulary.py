"""What headings and the names of months mean.

Headings only confirm what the values show, so no list here has to be complete. Entries are folded
as by `key`: lower case, without accents, spaces or signs.
"""

import re
import unicodedata
from collections.abc import Collection
from enum import IntEnum
from functools import lru_cache

# Letters that Unicode does not take apart into a base and an accent.
STROKES = str.maketrans("łøıđ", "loid")


def folded(text: str) -> str:
    """In lower case and without accents."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.casefold().translate(STROKES))
        text = "".join(each for each in apart if not unicodedata.combining(each))
    return text.lower()


def words(text: str) -> list[str]:
    """The runs of letters in `text`, folded."""
    return re.findall(r"[^\W\d_]+", folded(text))


def _set(entries: str) -> frozenset[str]:
    return frozenset(words(entries))


DATE_WORDS = _set(
    """date dates datetime timestamp time day datum data fecha dato paivamaara tarih дата tradedate
    tradingdate tradingday pricedate navdate valuedate asof asofdate observationdate effectivedate
    datadate caldt dlycaldt mthcaldt timeperiod zeit tag handelstag seance dia dzien den giorno jour
    opentime yyyymm yyyymmdd yearmonth monthend dt дататоргов 日期 交易日期 净值日期 日付
    年月日 年月 基準日 날짜 일자 기준일 기준일자"""
)
YEAR_WORDS = _set("year yr jahr annee ano anno jaar rok ar год 年 年份 년 연도")
MONTH_WORDS = _set(
    "month mon monat mois mes mese maand miesiac mesic mesiac manad месяц 月 月份 월"
)
QUARTER_WORDS = _set("quarter qtr quartal trimestre kwartal квартал 季度 四半期 분기")
WEEK_WORDS = _set("week wk woche kw semaine semana settimana tydzien неделя 周 週 주")
DAY_WORDS = _set("day tag jour dia giorno dag dzien den день 日 일")
TIME_WORDS = _set("time zeit uhrzeit heure hora ora tijd czas cas время 时间 時間 時刻 시간")
PERIOD_WORDS = (
    DATE_WORDS
    | YEAR_WORDS
    | MONTH_WORDS
    | (TIME_WORDS - {"ora", "cas"})
    | _set("period periode periodo obdobie okres week woche quarter scenario obs row unnamed")
)
CODE_WORDS = tuple(words("secid тикер 代码 股票代码 证券代码 コード 銘柄コード 종목코드 티커"))
# In the order of preference, where a table has several.
ASSET_WORDS = (
    *("ticker", "tickers", "symbol", "symbols", "tic", "asset", "assets", "ric", "code"),
    *("security", "instrument", "stock", "fund", "isin", "wkn", "permno", "cusip", "id"),
    *CODE_WORDS,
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
    """What a column of an export holds. The lowest is the one to take.

    A QUOTE is CRSP's price, which is negative where it lies between bid and ask. A column WITHIN a
    high and a low is an open or a close.
    """

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    TOTAL_RETURN = 3
    RETURN = 4
    QUOTE = 5
    WITHIN = 6
    OTHER = 7
    VOLUME = 8
    CHANGE = 9


FIELDS = {
    QuoteField.ADJUSTED: _set(
        """adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
        priceadjusted priceadj pricecloseadjusted adjustednav navadjusted adjnav navadj
        adjcloseprice adjustedcloseprice adjustedclosingprice totalreturnindex
        totreturnindexgrossdvds totreturnindexnetdvds adjschluss bereinigterschlusskurs
        schlusskursbereinigt angepassterschlusskurs clotureajustee coursajuste coursdeclotureajuste
        cierreajustado cierreajus chiusuraaggiustata chiusurarettificata fechamentoajustado
        aangepasteslotkoers zamkniecieskorygowane totalreturnsindex скоррценазакрытия 复权收盘价
        前复权收盘价 后复权收盘价 复权单位净值 調整後終値 終値調整値 調整後終值 수정종가 수정주가"""
    ),
    QuoteField.CLOSE: _set(
        """close closing closeprice closingprice priceclose closelast pxlast lastprice officialclose
        schluss schlusskurs letzterkurs zuletzt cloture clot coursdecloture dernier derniercours
        fermeture cierre preciodecierre ultimo chiusura prezzodichiusura fechamento fecho slot
        slotkoers laatste zamkniecie kurszamkniecia ostatnio zaver zaverecnykurz zaverecnacena
        zaviracicena zatvaraciacena stangningskurs slutkurs senaste sluttkurs lukkekurs paatoskurssi
        zaroar закрытие ценазакрытия kapanis 收盘 收盘价 收盤 收盤價 收市 終値 종가"""
    ),
    QuoteField.PRICE: _set(
        """price prices last nav navpershare netassetvalue value obsvalue level indexlevel rate px
        settle kurs preis wert rucknahmepreis cours prix valeur valeurliquidative precio valor
        prezzo valore preco cotacao koers prijs cena kurz wartosc hodnota pris цена
        单位净值 价格 基準価額 株価 기준가 현재가"""
    ),
    QuoteField.TOTAL_RETURN: _set("totalreturn totalreturns"),
    QuoteField.RETURN: _set(
        """return returns ret dailyreturn monthlyreturn weeklyreturn simplereturn
        logreturn logreturns logret rendite rendement rendimiento rendimento stopazwrotu vynos
        dlyret mthret доходность 收益率 収益率 수익률"""
    ),
    QuoteField.QUOTE: _set("prc dlyprc mthprc"),
    QuoteField.OTHER: _set(
        """open high low volume vol openprice highprice lowprice pxopen pxhigh pxlow pxvolume
        priceopen pricehigh pricelow
        adjopen adjhigh adjlow adjvolume dividend dividends dividendamount stocksplits splits
        splitcoefficient capitalgains change chg changepercent openint openinterest vwap turnover
        ausgabepreis trades bid ask prevclose previousclose marketcap shares sharesoutstanding
        eroffnung eroffnungskurs erster hoch tief tageshoch tagestief volumen umsatz stuck stucke
        ouverture ouv haut bas plushaut plusbas variation apertura maximo minimo massimo volumi var
        abertura maxima minima hoog laag otwarcie najwyzszy najnizszy wolumen obrot zmiana max min
        objem открытие откр максимум макс минимум мин объем изм
        开盘 开盘价 開盤價 最高 最高价 最高價 最低 最低价 最低價 成交量 成交额 涨跌幅 涨跌额 换手率
        累计净值 日增长率
        始値 高値 安値 出来高 前日比 分配金 純資産総額
        시가 고가 저가 거래량 거래대금 등락률 전일비"""
    ),
}
# In brackets after a price's heading.
ADJUSTED_REMARK = r"(?i)[(（](adj\.?|adjusted|[^)）]*(reinvest|再投資|[前后]复权)[^)）]*)[)）]"
_FIELD_OF = {heading: field for field, known in FIELDS.items() for heading in known}

# Where a name fits two languages, the earlier one has it.
MONTHS = [
    words(language)
    for language in (
        "january february march april may june july august september october november december",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "jänner feber maerz april mai juni juli august september oktober november desember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        """gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre
        dicembre""",
        """janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro
        dezembro""",
        "januari februari maart april mei juni juli augustus september oktober november december",
        "januari februari mrt april maj juni juli augusti september oktober november december",
        "januari pebruari mrz april mei juni juli agustus september oktober nopember desember",
        """styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad
        grudzień""",
        """stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października
        listopada grudnia""",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "január február marec apríl máj jún júl august september október november december",
        "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
        "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
        "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
        "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月",
    )
]


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """'4. Close (USD)' and '<CLOSE>' are both 'close'. A number is part of a name: 'asset1'."""
    heading = unicodedata.normalize("NFKC", heading)
    text = re.sub(r"^\d\w?\. |\(.*\)|(?<=^Unnamed): \d+|(?<=Close) .*adjusted for.*", "", heading)
    letters = "".join(word for word in words(text) if word not in UNIT_WORDS)
    return letters + "".join(filter(str.isdecimal, text))


def field_of(heading: str) -> QuoteField | None:
    field = _FIELD_OF.get(key(heading))
    priced = field in (QuoteField.CLOSE, QuoteField.PRICE)
    return QuoteField.ADJUSTED if priced and re.search(ADJUSTED_REMARK, heading) else field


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
    exact = (names.index(word) + 1 for names in MONTHS if word in names)
    begun = ([n for n, name in enumerate(names, 1) if name.startswith(word)] for names in MONTHS)
    only = (found[0] for found in begun if len(found) == 1 and len(word) > 2)
    return next(exact, None) or next(only, None)


def month_label(cell: str) -> int | None:
    """The month of a cell such as 'Jan' or 'févr.'."""
    return month_of("".join(words(cell))) if cell.rstrip(".").isalpha() else None


def part_of_year(cell: str) -> tuple[int, int] | None:
    """The last month of 'Feb', '2月' or 'Q1', and how many months it spans."""
    if month := month_label(cell):
        return month, 1
    if not (found := re.fullmatch(r"(\D*)(\d\d?)(\D*)", cell)):
        return None
    number, unit = int(found[2]), "".join(words(found[1] + found[3]))
    if unit in ("q", "quarter", "кв") and 1 <= number <= 4:
        return 3 * number, 3
    return (number, 1) if unit in {"", "m", "thang", *MONTH_WORDS} and 1 <= number <= 12 else None
