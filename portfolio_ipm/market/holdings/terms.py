"""What brokers call their columns, rows and sections, in the main languages.

Each is a pattern for the whole of a text as `names.words` gives it. A word that means shares at one
broker and money at the next, such as Amount or Saldo, is in none: price and value must tell.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from portfolio_ipm.market.holdings.names import CASH, CODES, words
from portfolio_ipm.market.vocabulary import TOTALS, folded

UNIT = re.compile(rf"( (in|en|em|w|v|i))?( ({CODES}))+$|^({CODES}) ")
BRACKETS = re.compile(r"[(\[（［【][^)\]）］】]*[)\]）］】]\s*$")


def says(text: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, words(text)))


def matching(headings: Iterable[str], pattern: str) -> list[str]:
    return [each for each in headings if heads(each, pattern)]


@lru_cache(maxsize=2**14)
def heads(heading: str, pattern: str) -> bool:
    """Despite a unit, as in 'Price (pence)' and 'Wert in EUR', or the number of a repeated one."""
    heading = re.sub(r" #\d+$", "", heading)
    unit = BRACKETS.search(heading)
    other = unit and re.search(r"(?i)%|cost|chang|gain|prior|prev|avail|lots|手", unit[0])
    bare = heading if other else BRACKETS.sub("", heading)
    return says(heading, pattern) or says(UNIT.sub("", words(bare)), pattern)


def _any(entries: str) -> str:
    """From patterns with white space between them, in which _ is a space that may be missing."""
    return "(" + "|".join(folded(entries).split()).replace("_", " ?") + ")"


SYMBOL = _any(
    """(ticker|stock|security|trading|instrument)_symbol symbol_(cusip|isin|ticker) tickers? symbol
    symbool(_isin)? symbole(_isin)? s[iy]mbolo(_isin)? kürzel mnémo(nique)? kortnamn tunnus
    (stock|security|asx)_code epic tidm código_de_negociação (銘柄)?コード(_ティッカー)? ティッカー
    (证券|股票)?代码 (證券|股票)?(代號|代碼) 종목코드 тикер"""
)
IDENTIFIER = _any("(c[oó]d(e|igo|ice)_)?isin(_code)? cusip sedol wkn(_isin)? valor_nr code kod")
DESCRIPTION = _any(
    """((security|investment|instrument|product|company|stock|fund|holding)_)?(description|name)
    security produ[ck]t investment company (wertpapier)?(name|bezeichnung) wertpapier titel libellé
    nom désignation produit titre nombre descripción producto nome descrizione titolo prodotto
    strumento descrição produto ativo naam omschrijving fonds nazwa walor papier název namn navn
    värdepapper verdipapir nimi 銘柄名? ファンド名 (证券|股票)?名称 (證券|股票)?名稱 종목명"""
)
NAME = rf"{SYMBOL}|{IDENTIFIER}|{DESCRIPTION}|assets?|instrument|stock|fund"
SHARES = _any(
    """((no|number)_of_)?(shares|units)(_(held|owned))? qty(_quantity)? share_count
    ((owned|current|total|open|net)_)?(quantity|qty)(_held)? anzahl(_stück)? stück(e|zahl)?
    stück_nom(inale?)? stk menge quantité qté nombre_de_(titres|parts) cantidad
    (n[oº]?_(de_)?|número_de_)?(títulos|acciones|participaciones) quantità q_tà quantidade qtde?
    aantal stuks ilość liczba(_(sztuk|akcji))? počet(_(kusů|kusov|ks|akcií))? množství množstvo ks
    kusy antall? määrä (保有|残高)?(数量|株数) 保有口数 (持仓|持有|持股|证券|股票|股份)(数量|余额)
    (持有|庫存)?(股數|數量|股数) 보유수량 수량 количество"""
)
# It heads a count in one export, and a side or a serial number in the next.
POSITION = "position|volym"
VALUE = r"((market|mkt|current|position|total) ?)?(values?|val)( market value|( in)? [a-z]{3})?"
OTHER_VALUE = _any(
    """(local|cur|present|holding)_val(ue)? valuation (kurs|markt|depot|aktueller_|gesamt)?wert
    valorisation valeur(_(actuelle|de_marché|marchande|locale))? évaluation valoración
    valor(_(de_mercado|a[ct]+ual(izado)?|total|local))? controvalore valore(_(di_mercato|locale))?
    (lokale_|markt|huidige_)?waarde wartość(_(rynkowa|bieżąca))? wycena (tržní_|trhová_)?hodnota
    (marknads)?värde (markeds)?v(erdi|ærdi) markkina_arvo (時価)?評価額 (最新|参考|证券|股票)?市值
    평가금액 стоимость"""
)
WEIGHT = r"((current|portfolio) )?(weights?|allocation)( percent| pct)?"
CURRENT_PRICE = _any(
    """(last|current|market|mark|latest)_price ltp (aktueller_|bewertungs)kurs cours_actuel
    precio_actual 現在値 (最新|当前|现|市)价"""
)
PRICE = CURRENT_PRICE + "|" + _any(
    """((share|close|closing|unit|local)_)?price last close closing mark (schluss|letzter_)?kurs
    (aktueller_)?preis (dernier_)?cours prix (último_)?precio cotización último
    prezzo(_(di_mercato|attuale))? quotazione preço(_(atual|de_fechamento))? cotação (slot)?koers
    (aktuální_|aktuálna_|tržní_)?cena kurz kurs_bieżący (senaste|siste|seneste)(_kurs)? pris 株価
    時価 (市|現)價 현재가 цена"""
)  # fmt: skip
CURRENCY = _any(
    """((local|trading|position|price|market_value)_)?(currency|ccy|curr?)(_(code|primary))? währung
    devise valuta waluta divisa moneda moeda měna valuutta 通貨 币种 幣別"""
)
TYPE = (
    r"((asset|security|instrument|product|investment|sec) ?)?(type|class|category)|"
    + _any("gattung wertpapierart anlageklasse")
)  # fmt: skip
ACCOUNT = (
    r"(client ?)?(account|acct|portfolio|depot|konto) ?(number|nummer|name|id|no|nr|type|alias)?|"
    + _any("(n(uméro)?_(de_)?)?(compte|cuenta|conta) conto rekening(nummer)? rachunek účet")
)
ACTION = _any(
    """((trade|order|transaction|activity)_)?(action|side|type|direction) buy_(or_)?sell b_s
    transaction trans_code activity op[eé]ra(tion|ción|zione|ção|cja|ce) trade order typ art sens
    tipo(_(de_)?(opera|movim).*)? segno transa[ck]ti.* rodzaj k_s směr 取引(区分)? 売買(区分)?
    买卖(方向|标志)? 操作"""
)
BUY = _any(
    """buy bought bot bto kauf achat compra acquisto (aan)?koop kupno nákup köpt? kjøpt? købt? osto
    .*買付? .*买入"""
)
SELL = _any(
    """btc sell sold sld sto stc sale verkauf vente vent?a vend(it)?a verkoop sprzedaż pr[oe]d[ea]j
    sälj sålt salg solgt myynti .*売[付却]? .*卖出"""
)
# No list of positions has these columns.
OF_TRADES = _any(
    """(order|trade|execution|transaction|auftrags?)_(id|no|number|nummer|ref) proceeds
    id_(de_l_)?ord(re|ine) id_(da_|de_)?orde[nm] net_amount t_price exec_time
    (execution|fill)_(price|time|date) ausführungs.* transa[ck]ti(on|e)s?_(kosten|costs|fees)
    約定日 成交(日期|时间)"""
)
# Their cells may spell an asset's name without naming the position.
NOT_NAMES = rf"{CURRENCY}|{TYPE}|{ACCOUNT}|{ACTION}|.*" + _any(
    """rating grade underl root basiswert sous_jacent subyacente sottostante benchmark exchange
    currency ccy country sector comment notes?$ notiz ^mic$ ^market$ börse ^status$ ^land$"""
) + ".*"  # fmt: skip
HEADING = (
    rf"{NAME}|{SHARES}|{POSITION}|{VALUE}|{OTHER_VALUE}|{WEIGHT}|{PRICE}|{CURRENCY}|{ACCOUNT}"
    r"|amount|balance|(\w+ )?date|datum"
)

TOTAL = _any(
    " ".join(TOTALS) + " subtotals? zwischensumme totaal totalt totaux celkem součet yhteensä"
)
ANY_TOTAL = rf"(.* )?{TOTAL}( .*)?|.*" + _any("gesamt summe 合計 合计 小計 小计 总计 總計") + ".*"
# Figures of the whole account, which are neither a position nor its cash.
SUMMARY = _any(
    """.*(buying|purchasing)_power net_(account_value|liq.*|assets?(_value)?) withdrawable.*
    margin_(requirement|available|used)
    (account|portfolio|stock|market)_value (starting|opening|beginning)_(cash|balance) depotwert
    .*available_(to|for)_.*"""
)
SECURITIES = _any(
    """stocks? equit(y|ies) shares etfs? (mutual_)?funds? securities aktien fonds actions acciones
    azioni ações aandelen akcje akcie aktier aksjer .*株式.* 投資信託.* 股票 基金"""
)
MONEY = _any(
    """cash_cash_fund(_ftx_cash)? cash_(and_)?money_market_funds? (uninvested|net|free)_cash
    cash_sweep_vehicle bargeld barbestand (bar|konto)?guthaben kontostand kontosaldo liquidität
    liquide_mittel verrechnungskonto (solde_|compte_)?espèces liquidités? (saldo_(en_)?)?efectivo
    liquidez liquidità contanti (saldo_em_)?(dinheiro|caixa) saldo_em_conta geldrekening
    contanten liquide_middelen kassaldo gotówka środki_pieniężne wolne_środki hotovost
    peněžní_prostředky likvida_medel kontanter kassa käteinen 現金(残高)? 預り金 现金(余额)?
    资金余额 現金餘額 barmittel trésorerie 예수금"""
)
DEBT = r"margin (loan|balance|debit|debt)|debit balance|(wertpapier)?kredit"
MONEY = rf"{CASH.pattern}|{MONEY}"

TRADES_TITLE = (
    r"(.* )?" + _any(
        """trades transactions? orders history umsätze transaktionen opérations mouvements
        movimientos operaciones movimenti movimentações transacties transakcje transakce
        transaktioner .*(履歴|成交|流水).*"""
    ) + r"( .*)?"
)  # fmt: skip
PAST_TITLE = rf"{TRADES_TITLE}|(.* )?(reali[sz]ed(?!.* unreali)|closed(?! end))( .*)?"
NOT_HELD_TITLE = (
    rf"{PAST_TITLE}|sold( (?!short)\w+)?|\w+ sold|(?!.*\bvested)"
    r"(.* )?(watch ?list|pending|unvested|proposed|restricted stock|rsus?"
    r"|auftrage|ordres|ordenes|ordini|zlecenia|musterdepot|beobachtungsliste)( .*)?"
    r"|(target|model)( allocations?| weights)?"
)
# Reports on the assets. Over the positions' own header, such a title names a group of them.
REPORT_TITLE = (
    r"(.* )?(performance|dividends?|interest|forex|lent|lending|prior|transfers|corporate actions"
    r"|withholding|accruals|instrument information|profits and losses)( .*)?"
)
# Under such a title, the figure beside Cash is no balance, unless its heading says so.
FIGURES_TITLE = (
    r"(?!.*(fixed income|portfolio)|cash |account )(.* )?"
    r"(income|changes?|allocation|gains?|returns?|yield|performance|interest|fees)( .*)?"
)
POSITIONS_TITLE = (
    r"(?!.*\b(closed(?! end)|^sold|sold$|history|prior|lent|pending|unvested|proposed"
    r"|geschlossene)\b)"
    r".*\b(positions?|holdings|portfolio|positionen|posiciones|posizioni|posities)\b.*"
)


def means_cash(text: str) -> bool:
    return bool(re.fullmatch(MONEY, UNIT.sub("", words(text))))
