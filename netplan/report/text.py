"""Text and numbers as a terminal shows them. Quick to import: every command needs it."""

import math
import re
import sys
from decimal import Decimal

# Control characters, line separators, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NEGLIGIBLE = 1e-6


def plain(text: object) -> str:
    """One line of text in which nothing can act on the terminal: such characters are spelt out."""
    return _UNSAFE.sub(lambda found: ascii(found.group())[1:-1], str(text))


def tell(message: object) -> None:
    """One line on standard error."""
    print(plain(message), file=sys.stderr, flush=True)


def known(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def amount(value: float | None) -> str:
    """A cost or a load: to two decimals, or to three digits if that says more."""
    if value is None or math.isnan(value):
        return "-"
    if abs(value) < 1:
        return f"{value + 0.0:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def fixed(value: float | None, decimals: int = 2) -> str:
    """A number for a column, where the points must line up."""
    return f"{value:z,.{decimals}f}" if known(value) else "-"


def percent(share: float | None, decimals: int = 1) -> str:
    return f"{share:z,.{decimals}%}" if known(share) else "-"


def slight_percent(share: float | None) -> str:
    """As `percent`, but a share that is not 0 never reads as 0.0%."""
    if share is not None and 1e-9 < abs(share) < 5e-4:
        return _in_full(share, digits=1)
    return percent(share)


def chance(share: float | None, target: float | None = None) -> str:
    """A blocking or loss probability, always in percent.

    One that is far too small to matter, even beside a tight `target`, is given as a limit.
    """
    if share is None or math.isnan(share):
        return "-"
    least = min(_NEGLIGIBLE, (target or 1) / 100)
    if 0 < share < least:
        return f"<{_in_full(least, digits=6)}"
    if 0 < share < 1e-5:
        return _in_full(share, digits=2)
    return f"{100 * share:#.3g}".rstrip(".") + "%" if share else "0%"


def target(share: float) -> str:
    """A grade of service, or another share that the user chose, with no added digits."""
    return _in_full(share, digits=6)


def _in_full(share: float, digits: int) -> str:
    """In percent, to at most so many significant digits, with no exponent."""
    return f"{Decimal(f'{100 * share:z.{digits}g}'):f}%"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
