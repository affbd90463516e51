"""What a heading says of a price: whether it is one, of what, and for how long.

Prices go by too many names to list, such as `Monthly fee`, `MRC per channel` or `€/trunk/year`, so
a heading is taken word by word. It is understood only if every word is.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from netplan.network.table.currency import currency_in_text, without_currency


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_PRICE = _set(
    "cost costs price prices pricing fee fees charge charges rent rental lease tariff tariffs "
    "mrc nrc kosten preis miete gebühr entgelt prix coût cout tarif loyer coste costo precio "
    "tarifa prezzo canone custo preço prijs tarief"
)
_OTHER_MONEY = _set(
    "amount budget spend expense expenses opex capex payment invoice quote quoted bill outlay "
    "subscription abonnement "
    "cena koszt pris kostnad hinta fiyat цена стоимость тариф 价格 费用 単価 料金"
)
_NOT_AMOUNTS = _set("centre center code id zone account band class type ref reference index")
_TRUNK = _set(
    "trunk trunks circuit circuits channel channels ch line lines unit each ds0 timeslot session "
    "kanal leitung canal canale"
)
_GROUP = _set("fixed setup install installation connection activation nrc")
_MONTH = _set(
    "monthly month mo mth pm pcm mrc monat monatlich mois mensuel mes mensual mensile mensal maand"
)
_YEAR = _set("annual annually yearly year yr annum pa jahr jährlich annuel anual annuo jaar")
_PERIODS = {
    **dict.fromkeys(_MONTH, "a month"),
    **dict.fromkeys(_set("quarterly quarter"), "a quarter"),
    **dict.fromkeys(_YEAR, "a year"),
    **dict.fromkeys(_GROUP - {"fixed"}, "once"),
}
_FILLER = _set(
    "per a an one 1 of in the for pro je par por recurring leased sip voice net gross list ex excl "
    "excluding inc incl including vat tax"
)
_MODULE_SIZES = {"t1": 24, "ds1": 24, "j1": 24, "e1": 30, "isdn30": 30, "bri": 2, "isdn2": 2,
                 "e3": 480, "t3": 672, "ds3": 672, "stm1": 1890, "oc3": 2016}  # fmt: skip
_MODULE = _set("module bundle span pri") | _MODULE_SIZES.keys()
_STOCK = _set("existing installed current present service")
_MINUTE = _set("minute minutes min mins minuto minuut")
_USAGE = _set("call calls usage termination outbound breakout")
_TRANSIT = _set("transit switching tandem")
_OTHER_UNITS = (
    _MODULE | _MINUTE | _set("second hour call calls erl erlang km mile miles port total")
) | _set("mbps gbps kbps")
_HUNDREDTHS = re.compile(
    r"(?<![a-z])(cents?|pence|ct|ppm|[cp](?= ?(/|per ) ?min))(?![a-z])|¢|\([cp]\)", re.IGNORECASE
)
_SEVERAL = re.compile(r"\b([2-9]|\d\d+)[- ](channels?|trunks?|circuits?|lines?)\b", re.IGNORECASE)
_PHRASES = (
    (re.compile(r"\b(set up|one off|one time|once off|non ?recurring|up ?front)\b"), "setup"),
    (re.compile(r"\b(mb|mbit) per s\b|\bmbit\b"), "mbps"),
    (re.compile(r"\bcall paths?\b|\bconcurrent calls?\b"), "trunk"),
    (re.compile(r"\bp (?:per )?([am])\b"), r"p\1"),
    (re.compile(r"\b(monats|jahres|leitungs|kanal)(?=kosten|preis|miete|gebühr)"), ""),
    (re.compile(r"\bline rate\b"), "speed"),
    (re.compile(r"\b(?:ppm|(?:[cp]|ct) per min(?:ute)?)\b"), "price per minute"),
    (re.compile(r"\b(ds|stm|oc|isdn|[et]) (1|2|3|30)\b(?! (?:month|year))"), r"\1\2"),
    (re.compile(rf"\b({'|'.join(sorted(_MODULE))}) ?s\b"), r"\1"),
    (re.compile(r"\b(19|20)\d\d\b"), ""),
)


class Price(NamedTuple):
    """The column that a heading stands for. `plain` says that it names what is priced."""

    column: str
    plain: bool


@lru_cache(maxsize=4096)
def _words(heading: str) -> frozenset[str]:
    text = without_currency(unicodedata.normalize("NFKC", heading[:200])).replace("/", " per ")
    text = " ".join(re.findall(r"[^\W_]+|%", text.lower()))
    for phrase, word in _PHRASES:
        text = phrase.sub(word, text)
    return frozenset(text.split())


def read_price(heading: str) -> Price | None:
    """The price that a heading names, if nothing in it is left unexplained."""
    words = _words(heading)
    if _is_by_the_minute(heading):
        return Price("minute_cost", True)
    rest = words - _PRICE - _FILLER - _PERIODS.keys() - {"rate"}
    # A rate alone may be that of calls or of bits.
    rate = "rate" in words and words & (_TRUNK | _MODULE | _PERIODS.keys())
    if not (words & _PRICE or rate or currency_in_text(heading, sure=True)):
        return None
    if words & _GROUP:
        return Price("fixed_cost", True) if rest <= {"fixed"} else None
    if rest == {"mbps"}:
        return Price("mbps_cost", True) if "per" in words else None
    if rest & _MODULE and rest <= _MODULE | {"each"}:
        return Price("module_cost", True) if len(_sizes(heading)) < 2 else None
    return Price("trunk_cost", bool(rest)) if rest <= _TRUNK else None


def _is_by_the_minute(heading: str) -> bool:
    """Not `Min cost`, nor `Cost of minutes`, which is a total, nor `Calls per minute`."""
    words = _words(heading)
    rest = words - _PRICE - _FILLER - _USAGE - {"rate", "rates", "c", "p", "ct"}
    money = words & (_PRICE | {"rate", "rates"}) or currency_in_text(heading, sure=True)
    each = words & {"per", "a", "pro", "par", "por", "minute"}
    return bool(rest and rest <= _MINUTE and money and each)


def office_price(heading: str) -> str | None:
    """The column of a table of offices that a heading names, as `Monthly cost per port` does."""
    words = _words(heading)
    rest = words - _PRICE - _FILLER - _PERIODS.keys() - {"rate"}
    if not (words & (_PRICE | {"rate"}) or currency_in_text(heading, sure=True)):
        return None
    if "port" in rest and rest <= _TRUNK | {"port"}:
        return "port_cost"
    return "transit_cost" if rest & _TRANSIT and rest <= _TRANSIT | {"erl", "erlang"} else None


def is_stock(heading: str) -> bool:
    """Whether a heading counts the modules that are there already, as `T1s in service` does."""
    words = _words(heading) - _FILLER - {"no", "number"}
    return bool(words & _STOCK and words & _MODULE and words <= _STOCK | _MODULE)


def module_size(heading: str) -> int | None:
    """The trunks in the module that a heading names. A PRI on a T1 gives up one for signalling."""
    sizes = _sizes(heading)
    if sizes == {24} and "pri" in _words(heading):
        return 23
    return min(sizes) if len(sizes) == 1 else None


def _sizes(heading: str) -> set[int]:
    return {_MODULE_SIZES[word] for word in _words(heading) & _MODULE_SIZES.keys()}


def in_hundredths(heading: str) -> bool:
    """Whether prices are in cents or pence, as those of a minute often are."""
    return bool(_HUNDREDTHS.search(heading))


def looks_like_money(heading: str) -> bool:
    words = _words(heading)
    if words & _NOT_AMOUNTS or "%" in words:
        return False
    if words & (_PRICE | _OTHER_MONEY) or currency_in_text(heading, sure=True):
        return True
    rest = words - _FILLER - _TRUNK - _PERIODS.keys()
    if "rate" in words:
        return rest <= {"rate", "hourly", "daily", "weekly", "flat"} or (
            "per" in words and rest - {"rate"} <= _OTHER_UNITS
        )
    return not rest and bool(words & {"monthly", "yearly", "annual", "recurring", "per"})


def other_unit(text: str) -> str | None:
    """What a price is for, if its remark says that this is not one trunk: `(per E1)`, `(total)`."""
    words = _words(text)
    if several := _SEVERAL.search(text):
        return several[0]
    return None if words & _TRUNK else min(words & _OTHER_UNITS, default=None)


def period(heading: str) -> str | None:
    """How often a price is paid, if the heading says: "a month", "a year" or "once"."""
    return min((_PERIODS[word] for word in _words(heading) & _PERIODS.keys()), default=None)
