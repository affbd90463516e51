"""The unit of loads as a title or a heading states it."""

import re

from netplan.network.columns import Column

_ERL = r"erl(?:angs?)?(?![- ](?:min|hour|sec))"
# Each unit, the erlangs in one of it, and how it is written.
_KNOWN = {
    "millierlangs": (1e-3, rf"(?:milli|m)[- ]?{_ERL}|(?-i:mE)"),
    "centierlangs": (1e-2, rf"(?:centi[- ]?|c){_ERL}"),
    "decierlangs": (1e-1, rf"(?:deci[- ]?|d){_ERL}"),
    "thousands of erlangs": (1e3, rf"(?:kilo-?|k|thousands? (?:of )?){_ERL}"),
    "CCS": (1 / 36, "[ch]cs|(?:hundred|centum) call[- ]seconds"),
    "erlangs": (1.0, rf"{_ERL}|(?<=[(\[])E(?=[)\]])"),
}
ERLANGS_IN = {name: erlangs for name, (erlangs, _) in _KNOWN.items()}
_SPELLINGS = "|".join(f"({spelling})" for _, spelling in _KNOWN.values())
_UNITS = re.compile(rf"(?<![^\W\d_])(?:{_SPELLINGS})(?![^\W\d_])", re.IGNORECASE)
# Units that a title mentions without saying that the numbers are in them.
_ASIDES = re.compile(
    rf"\b(?:converted|derived|calculated|computed) from \w+|\bnot (?:in )?\w+|\b{_ERL}[- ][BC]\b"
    r"|\bCCS[- ]?(?:No\.? ?|#)?7\b"
    rf"|[\d.,]+ ?\w+ ?(?:=|is|are) ?[\d.,]+ ?\w+|\b[\d,]+ (?:\w+ )?(?:to the|per) {_ERL}",
    re.IGNORECASE,
)
_NO_LOAD = (
    r"[kmgt](?:bps|bits?/s|b/s|bits?|bytes?|b)|(?:(?:call|erlang)[- ])?(?:minutes|seconds|hours)"
    r"|mou|calls|attempts|bhca|ebhc|km|miles|thousands|hundreds|tenths|percent"
)
_OTHER = re.compile(
    rf"(?:\bin |[(\[] ?|\b(?:daily|monthly) )({_NO_LOAD})\b"
    rf"|(?<![\d.,] )\b((?:{_NO_LOAD}) ?(?:per |an? |/ ?)(?:hour|day|week|month|year))\b"
    r"|(?<![^\W\d])([x\N{MULTIPLICATION SIGN}] ?1[0,]*0|'000s?|000s)\b"
    r"|(?<![\d.,] )\b([kmgt]b(?:ps|it/s|/s)|bhca|ebhc|minutes|call attempts"
    r"|(?:busy[- ]hour|number of) calls)\b",
    re.IGNORECASE,
)
# A power of ten of a unit, as in `0.01 Erl` and `units of 100 erlangs`.
_POWER = re.compile(
    rf"(?<![\d.,])(0[.,]0*1|1/10+|10\^-?\d|(?<=units of )10+) ?(?:of an )?(?:{_SPELLINGS})",
    re.IGNORECASE,
)
# A matrix has no heading, so the mere word is enough.
_MENTIONED = re.compile(rf"(?<![\d.,] )\b({_NO_LOAD}|costs?|prices?|distances?)\b(?! of \d)", re.I)
_PERCENT = re.compile(r"%|\b(pct|percent)\b", re.IGNORECASE)
_MINUTES = re.compile(r"(?<![a-z])min(ute)?s?(?![a-z])", re.IGNORECASE)


def load_units(text: str) -> list[str]:
    """The units of traffic that a text names, as keys of ERLANGS_IN."""
    found = _UNITS.finditer(_ASIDES.sub(" ", text))
    return list(dict.fromkeys(list(_KNOWN)[(match.lastindex or 0) - 1] for match in found))


def foreign_unit(text: str, in_matrix: bool) -> str | None:
    """A unit or a multiple that a title gives its numbers, and that no factor turns to erlangs."""
    said = _ASIDES.sub(" ", text)
    if power := _POWER.search(said):
        return power[0]
    rest = _UNITS.sub(" ", said)
    found = _OTHER.search(rest) or (_MENTIONED.search(rest) if in_matrix else None)
    return found[found.lastindex or 0] if found else None


def heading_factor(heading: str, column: Column) -> float:
    """What the unit in a heading multiplies its numbers by, once the user has named its column."""
    if column.kind == "share" and _PERCENT.search(heading):
        return 0.01
    if column.name == "holding_s" and _MINUTES.search(heading):
        return 60
    units = load_units(heading) if column.name == "load_erl" else []
    return ERLANGS_IN[units[0]] if len(units) == 1 else 1
