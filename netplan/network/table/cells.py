"""One cell to one value of its column, or to a fault that says what is wrong with it."""

import datetime as dt
import math
import re
from numbers import Real
from typing import Any

from netplan.network import limits
from netplan.network.columns import NUMERIC, Column
from netplan.network.elements import Route
from netplan.network.names import CONTROL, did_you_mean, tidy
from netplan.network.routes import parse_routes
from netplan.network.table.numbers import (
    Numeral,
    is_currency,
    looks_like_date,
    numeral,
    plain_number,
)

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "on", "wahr", "vrai", "ja", "oui"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "faux", "nein", "non"), False)
_NO_LABEL = {"", "-", "\u2013", "\u2014", "none", "n/a"}
_GRADE = re.compile(r"[PB] ?0?[.,](\d+)", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d)")
SHEET_ERROR = re.compile(r"#[A-ZÜÄÖ/0]+[!?]|#N/A|#NV|#{3,}")
_UNITS = {"erlang": "erl", "erlangs": "erl", "sec": "s", "mb/s": "mbps"}
_FORMAT_FACTORS = {"%": 0.01, "min": 60, "s": 1, "sec": 1, "merl": 1e-3, "erl": 1, "ccs": 1}
FORMAT_UNITS = frozenset(_FORMAT_FACTORS)
"""The units that are heeded in a spreadsheet's number format."""
_CENTS = re.compile(r"[\d.,]+ ?(¢|c|p|ct|cents?|pence|ppm)(/min)?", re.IGNORECASE)
_E1S = re.compile(r"\d+[eE]1")
YEAR = re.compile(
    r"(?<![^\W_])(?:(?:[fc]y|y|yr|year)[ _]?)?(?P<dated>(?:19|20|21)\d\d)"
    # As a spreadsheet exports it, marked as a forecast, or running on into the next.
    r"(?:[.,]0+|[abefp]|[-/\u2013](?P<until>(?:\d\d){1,2}))?(?![^\W_])"
    r"|(?<![^\W_])(?:fy|y|yr|year)[ _]?(?P<counted>\d\d?)(?![^\W_])",
    re.IGNORECASE,
)


class BadCell(Exception):
    """Its arguments are the problem and the remedy."""


class Percentage(float):
    """A share that a spreadsheet shows in percent, so a heading in percent does not scale it."""


class Quantity(float):
    """A number beside which a spreadsheet shows a unit or a currency, leaving its digits alone."""

    unit = ""

    @classmethod
    def of(cls, value: float, unit: str) -> "Quantity":
        quantity = cls(value)
        quantity.unit = unit
        return quantity


class UnsavedFormula(str):
    """A formula whose value the workbook does not hold."""


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_flag(cell: object) -> bool:
    return tidy(as_text(cell)).lower() in _FLAGS


def as_text(cell: object) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(cell, tuple):
        return "|".join(map(as_text, cell))
    if isinstance(cell, float):
        return plain_number(float(cell))
    if isinstance(cell, dt.datetime | dt.time) and not cell.second and not cell.microsecond:
        return str(cell)[:-3].removesuffix(" 00:00") if cell.tzinfo is None else str(cell)
    return "" if cell is None else str(cell)


def year_of(named: re.Match[str]) -> int | None:
    """The year that `YEAR` found. `2027/28` is 2027, and a month or a longer span is no year."""
    year = int(named["dated"] or named["counted"])
    return year if str(year + 1).endswith(named["until"] or "") else None


def read_cell(cell: object, column: Column, mark: str | None, factor: float = 1) -> Any:
    """The value of a cell that is not empty. `mark` is the decimal mark, where it is known."""
    if isinstance(cell, UnsavedFormula):
        remedy = "Open the file in a spreadsheet and save it again"
        raise BadCell("This is a formula with no saved value", remedy)
    if column.kind in NUMERIC:
        factor = 1 if isinstance(cell, Percentage) else factor
        return _in_range(_number(cell, column, mark, factor), column)
    if column.kind == "routes":
        return _routes(cell)
    if column.kind == "labels":
        return _labels(cell)
    text = _name(as_text(cell))
    if column.kind == "flag":
        if text.lower() not in _FLAGS:
            raise BadCell("This is neither true nor false", "Write true or false")
        return _FLAGS[text.lower()]
    if column.kind == "choice":
        choice = re.sub("[ _]", "-", text.lower())
        if choice not in column.choices:
            remedy = f"Choose one of: {', '.join(column.choices)}"
            raise BadCell(
                f"There is no such {column.name}", did_you_mean(text, column.choices, remedy)
            )
        return choice
    return text


def _name(text: str) -> str:
    name = tidy(text)
    if CONTROL.search(name):
        raise BadCell("The name holds a control character", "Type it again")
    if len(name) > limits.NAME_LENGTH:
        problem = f"The name is longer than the limit of {limits.NAME_LENGTH} characters"
        raise BadCell(problem, "Shorten it, or close the quotation mark that runs on")
    if SHEET_ERROR.fullmatch(name):
        raise BadCell("This is a spreadsheet's error mark", "Mend the formula and save again")
    return name


def _labels(cell: object) -> tuple[str, ...] | None:
    texts = map(as_text, cell) if isinstance(cell, list | tuple) else [as_text(cell)]
    names = (_name(part) for text in texts for part in text.split("|"))
    # A dash is how people write "none": as a label it would make those groups fail together.
    return tuple(dict.fromkeys(n for n in names if n.lower() not in _NO_LABEL)) or None


def _routes(cell: object) -> tuple[Route, ...]:
    if not isinstance(cell, list | tuple):
        routes = parse_routes(tidy(as_text(cell)))
    elif all(isinstance(route, list | tuple) for route in cell):
        routes = tuple(tuple(tidy(as_text(name)) for name in route) for route in cell)
    else:
        raise BadCell("These are not routes", 'Write a list of lists, such as [["A", "B"]]')
    if len(routes) > limits.ROUTES:
        raise BadCell(f"There are more routes than the limit of {limits.ROUTES:,}", "Keep the best")
    return routes


def _number(cell: object, column: Column, mark: str | None, factor: float) -> float:
    if isinstance(cell, Quantity) and (unit := cell.unit.lower()) in FORMAT_UNITS:
        _check_unit({"min": "s", "merl": "erl"}.get(unit, unit), column)
        return _times(float(cell), _FORMAT_FACTORS[unit])
    if isinstance(cell, dt.time) and column.name == "holding_s" and cell.hour and not cell.second:
        problem = "The spreadsheet has taken this for hours and minutes"
        raise BadCell(problem, f"Write 0:{cell:%H:%M} for minutes and seconds, or give seconds")
    if isinstance(cell, Real) and not isinstance(cell, bool):
        huge = isinstance(cell, int) and abs(cell) > 1e300
        return math.inf if huge else _times(float(cell), factor)
    text = tidy(str(cell)).removeprefix("'")
    if column.kind == "share" and (grade := _GRADE.fullmatch(text)):
        return float(f"0.{grade[1]}")
    if column.name == "holding_s" and (clock := _CLOCK.fullmatch(text)):
        return int(clock[1] or 0) * 3600.0 + int(clock[2]) * 60 + int(clock[3])
    named = YEAR.fullmatch(text) if column.name == "year" else None
    if named and (year := year_of(named)) is not None:
        return year
    if column.kind == "count" and _E1S.fullmatch(text):
        raise BadCell(
            "This may be a number of E1s, or a power of ten", "Write the number of trunks"
        )
    found = numeral(text)
    if found is None and column.name == "minute_cost" and _CENTS.fullmatch(text):
        remedy = "Write 3 cents as 0.03, or write 3 under the heading 'Cents per minute'"
        raise BadCell("This has a unit that is not read", remedy)
    if found is None:
        raise _not_a_number(text)
    _check_unit(found.unit, column)
    return _times(_settle(found, mark), 1 if found.unit else factor)


def _times(value: float, factor: float) -> float:
    return value if factor == 1 else float(f"{value * factor:.15g}")


def _settle(found: Numeral, mark: str | None) -> float:
    by_point, by_comma, _ = found
    if by_point is None or by_comma is None or by_point == by_comma:
        return by_point or by_comma or 0.0
    if mark is None:
        raise BadCell(
            f"This is {by_point:g} with a decimal point and {by_comma:g} with a decimal comma, "
            "and the file does not show which it uses",
            "Give --decimal point or --decimal comma",
        )
    return by_point if mark == "." else by_comma


def _check_unit(unit: str, column: Column) -> None:
    if not unit or column.name.endswith(f"_{_UNITS.get(unit, unit)}"):
        return
    if (column.kind, unit) != ("share", "%") and not (column.kind == "money" and is_currency(unit)):
        raise BadCell(
            f"{unit!r} is not the unit of {column.name}",
            "Write a plain number, or name the unit in the heading",
        )


def _not_a_number(text: str) -> BadCell:
    if looks_like_date(text):
        return BadCell(
            "This is a date: a spreadsheet has probably turned a number such as 12.5 into one",
            "Format the column as numbers and type the value again",
        )
    if SHEET_ERROR.fullmatch(text):
        return BadCell("This is a spreadsheet's error mark", "Mend the formula and save again")
    if text.startswith("="):
        return BadCell("This is a formula", "Write its value")
    return BadCell("This is not a number", "Write a number, or leave the cell empty")


def _in_range(value: float, column: Column) -> float:
    name, low, high = column.name, column.low, column.high
    if math.isnan(value):
        raise _not_a_number("")
    if column.kind == "share" and column.strict:
        if not 0 < value < 1:
            example = value if 1 <= value < 100 else 1
            remedy = f"For {example:g}% write {example / 100:g} or {example:g}%"
            raise BadCell(f"{name} must be above 0 and below 1", remedy)
    elif value < low or (column.strict and value == low):
        bound = f"above {low:g}" if column.strict else f"{low:g} or more"
        problem = f"{name} is negative" if value < 0 <= low else f"{name} is too small"
        raise BadCell(problem, f"Write a number that is {bound}")
    elif value > high:
        raise BadCell(f"{name} is above the limit of {high:,.0f}", "Check the value and its unit")
    if column.kind != "count":
        return value + 0.0
    if abs(value - round(value)) > 1e-9:
        raise BadCell(f"{name} must be a whole number", "Round it")
    return round(value)
