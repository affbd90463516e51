"""Loads with a column for each year, as `2027`, `load_2027`, `FY2027 (CCS)` or `Year 1`."""

import re
from collections.abc import Iterable

from netplan.errors import Fault
from netplan.network.columns import COLUMNS, LOADS
from netplan.network.table.cells import YEAR, year_of
from netplan.network.table.headers import Heading, has_loads, key, lookup
from netplan.network.table.mapping import IGNORE, column_option
from netplan.network.table.raw import Log, Table, check_size, some

# Words that say how sure a figure is, and not what it is.
_ASIDES = re.compile(r"(?<![^\W_])(forecast|actual|projected|planned|plan|est|in|for)(?![^\W_])")


def year_headings(
    known: Iterable[Heading], own: dict[int, str], table: Table, log: Log
) -> dict[int, tuple[int, Heading]]:
    """By position, those of the user's `own` headings that name a year's load, each with its year.

    A table that has a plain column of loads keeps to it, and the others stay the user's own.
    """
    found = {position: dated for position in own if (dated := _dated(position, table))}
    if not found or table.role not in ("network", "demands"):
        return {}
    if has_loads(table):
        texts = some(repr(heading.text) for _, heading in found.values())
        log.note(
            f"{texts} cannot be read as loads by year, since another column of loads has no year. "
            "For `schedule`, put a year in that heading too",
            table.file,
        )
        return {}
    check_size(len(table.rows) * len(found), 1, table.file)
    first: dict[int, Heading] = {}
    for year, heading in found.values():
        if first.setdefault(year, heading) is not heading:
            problem = (
                f"{first[year].text!r} and {heading.text!r} both hold the loads of year {year}"
            )
            log.fault(_clash(problem, heading, table))
    for heading in known:
        if heading.column.name == "year":
            problem = f"The years are both in the column {heading.text!r} and in the headings"
            log.fault(_clash(problem, heading, table))
    return found


def _clash(problem: str, heading: Heading, table: Table) -> Fault:
    option = column_option(f"column {heading.position + 1}", IGNORE)
    return Fault(problem, f"Delete one, or give {option}", table.file, table.header_row)


def _dated(position: int, table: Table) -> tuple[int, Heading] | None:
    text = table.header[position].strip()[:200]
    if not (year := YEAR.search(text)) or (number := year_of(year)) is None:
        return None
    rest = f"{text[: year.start()]} {text[year.end() :]}".lower()
    found = lookup(rest) or lookup(bare := _ASIDES.sub(" ", rest))
    if not found and not key(bare):
        found = COLUMNS["load_erl"], 1
    if not found or found[0].name not in LOADS:
        return None
    return number, Heading(position, text, *found)
