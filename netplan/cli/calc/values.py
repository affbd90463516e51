"""Numbers, ranges, lists and matrices as they are typed. Each reader raises InputError."""

import math
import re
from decimal import Decimal, DecimalException
from pathlib import Path

from netplan.errors import Fault, InputError

MAX_ROWS = 10_000
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"\d+,\d+([eE][+-]?\d+)?%?|\d+,\d{3}\.\d*|[1-9]\d{0,2}(\.\d{3})+,\d+")


def _decimal(text: str, shares: bool) -> Decimal:
    digits, scale = text.strip().replace("\N{MINUS SIGN}", "-"), 0
    if shares and digits.endswith("%"):
        digits, scale = digits[:-1].rstrip(), -2
    elif shares and digits[:2].upper() == "P.":
        digits = digits[1:]
    if not _NUMBER.fullmatch(digits):
        raise InputError(f"{text!r} is not a number")
    size = abs(float(digits))
    if math.isinf(size) or (size < 1e-300 and re.match(r"[^eE]*[1-9]", digits)):
        raise InputError(f"{text!r} is too {'large' if size > 1 else 'small'} to work with")
    return Decimal(digits).scaleb(scale) if size else Decimal(0)


def _typed(value: Decimal, whole: bool) -> float:
    if not whole:
        return float(value)
    if value != value.to_integral_value():
        raise InputError(f"{value} is not a whole number")
    return int(value)


def _span(text: str, shares: bool) -> list[Decimal]:
    """One number, or FIRST:LAST[:STEP] with both ends; `..` may stand for a colon."""
    parts = re.split(r":|\.\.", text)
    if len(parts) == 1:
        return [_decimal(text, shares)]
    if len(parts) > 3 or "..." in text or not all(parts):
        raise InputError(Fault(f"{text!r} is not a range", "Write FIRST:LAST or FIRST:LAST:STEP"))
    percents = [part.strip().endswith("%") for part in parts]
    if any(percents) and not all(percents):
        raise InputError(Fault(f"{text!r} is ambiguous", "Write % after each number, or none"))
    first, last, *steps = (_decimal(part, shares) for part in parts)
    step = abs(steps[0]) if steps else Decimal("0.01" if all(percents) else 1)
    if not step or (first != last and step > abs(last - first)):
        remedy = "Write FIRST:LAST:STEP, with a step above 0 that fits between the ends"
        raise InputError(Fault(f"a step of {step} does not suit {text!r}", remedy))
    if abs(last - first) / step >= MAX_ROWS:
        raise InputError(f"{text!r} has more than {MAX_ROWS:,} values")
    step = step.copy_sign(last - first)
    return [first + step * place for place in range(int((last - first) / step) + 1)]


def is_series(text: str) -> bool:
    """Whether the text asks for a table."""
    return any(mark in text for mark in (":", "..", ","))


def series(text: str, *, whole: bool, shares: bool, count: bool) -> list[float]:
    """The values of an option that takes one number: several make a table."""
    text = text.strip()
    decimal_comma = not (whole or count) and _DECIMAL_COMMA.fullmatch(text)
    parts = text.removesuffix(",").split(",")
    if _split_number(parts):
        raise _no_commas(text)
    if decimal_comma or _THOUSANDS.fullmatch(text):
        raise InputError(
            Fault(
                f"{text!r} could be one number or several",
                "For one, write it with a decimal point and no separators; "
                f"for several, end with a comma: {text},",
            )
        )
    try:
        return [_typed(value, whole) for part in parts for value in _span(part, shares)]
    except DecimalException:
        raise InputError(f"{text!r} is out of range") from None


def _split_number(parts: list[str]) -> bool:
    """A part such as "000" or "05" is the tail of a number, not a number."""
    return any(re.match(r"0\d", part) for part in parts[1:])


def _no_commas(text: str) -> InputError:
    remedy = "Write numbers with a decimal point and no thousands separator"
    return InputError(Fault(f"{text!r} has a comma inside a number", remedy))


def vector(text: str, *, whole: bool, shares: bool) -> list[float]:
    """A list, separated by commas or spaces."""
    parts = re.split(r"\s*,\s*|\s+(?!%)", text.strip().strip("[]() ").removesuffix(","))
    if _split_number(parts):
        raise _no_commas(text)
    return [_typed(_decimal(part, shares), whole) for part in parts]


def matrix(text: str, *, whole: bool, shares: bool) -> list[list[float]]:
    """Rows separated by semicolons."""
    rows = [vector(row, whole=whole, shares=shares) for row in text.rstrip("; ").split(";")]
    if len({len(row) for row in rows}) > 1:
        raise InputError("the rows of the matrix differ in length")
    return rows


def existing_file(text: str) -> Path:
    path = Path(text)
    if not path.exists() or path.is_dir():
        raise InputError(f"{text!r} is not a file")
    return path
