"""Which column each heading names, in any case or spacing and under its usual other names."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cache, lru_cache
from itertools import filterfalse, islice
from typing import Literal, NamedTuple

from netplan.errors import Fault
from netplan.network import columns as known
from netplan.network.columns import Column
from netplan.network.controls import CONTROLS
from netplan.network.elements import Demand, Group
from netplan.network.names import CONTROL, closest, tidy
from netplan.network.table.cells import as_text, is_empty
from netplan.network.table.mapping import IGNORE, ColumnMap, column_option
from netplan.network.table.numbers import CURRENCY, numeral
from netplan.network.table.price_words import other_unit, period, read_price
from netplan.network.table.raw import Log, Reading, Role, Table, some
from netplan.network.table.units import heading_factor

_SCOPES = {
    "network": ("pair", "demand", "group", "link", "end", "network"),
    "groups": ("pair", "group", "link", "end", "network"),
    "demands": ("pair", "demand", "end", "network"),
    "offices": ("office",),
}
_PREFIXES = (known.GROUP_PREFIX, known.DEMAND_PREFIX)
_LIKELY = ("cost", "gradeofservice")
# Ordinary headings come close to these: Price, VLAD, Survived.
_NOT_GUESSED = ("control", "priced", "currency", "vad", "year", *known.SURVIVAL)
_ADDED = (*known.SINCE_FORMAT_2, *known.BY_THE_MODULE, "minutes_per_day", "year", "yearly_growth")
# What a remark in brackets may say that each price is for, beside a period or a currency.
_OWN_UNITS = {
    "port_cost": ("port",),
    "transit_cost": ("erl", "erlang"),
    "module_cost": ("e1", "t1", "pri"),
}
_NEAR = 0.87
_SAMPLE = 200
"""Enough cells to tell a column of numbers from one of text."""
_REMARK = re.compile(rf"\s*(\(.*\)|\[.*\]|[ _](in )?({CURRENCY}))$", re.IGNORECASE)
_PERCENT = re.compile(r"\W*(in )?(%|pct|percent)\W*$", re.IGNORECASE)


class Heading(NamedTuple):
    """A heading that names a column, and the factor that its unit implies.

    It is `named` in the column table or by its words, `mapped` by the user, or a `guessed` price
    that does not say what it is for.
    """

    position: int
    text: str
    column: Column
    factor: float = 1
    how: Literal["named", "mapped", "guessed"] = "named"


def key(heading: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading).casefold()))


_RESULTS = {
    key(name)
    for name in (*known.DEMAND_RESULTS, *known.GROUP_RESULTS, *known.SHARED_ROW_NAMES.values())
}


@cache
def _index(role: Role) -> dict[str, tuple[Column, float]]:
    index: dict[str, tuple[Column, float]] = {}
    for column in known.in_scope(*_SCOPES[role]):
        for name in (column.name, *column.other_names):
            index.setdefault(key(name), (column, column.scaled.get(name, 1)))
    return index


def lookup(heading: str, role: Role = "network") -> tuple[Column, float] | None:
    """The column that a heading names. A remark in brackets is ignored where it is no unit."""
    index, heading = _index(role), tidy(heading[:200])
    if (bare := _PERCENT.sub("", heading)) != heading:
        found = index.get(key(bare)) if key(bare) != "target" else index.get("gos")
        return (found[0], 0.01) if found and found[0].kind == "share" else None
    if found := index.get(key(heading)):
        return found
    name = _REMARK.sub("", heading)
    found = index.get(key(name))
    if found and found[0].name == "trunk_cost":
        # `Cost (per E1)` and `Cost (setup)` are not the cost of a trunk.
        price = read_price(heading)
        if other_unit(heading[len(name) :]) or (price and price.column != "trunk_cost"):
            return None
    elif found and not _fits_remark(found[0], heading[len(name) :]):
        return None
    return found if found and found[0].kind in ("money", "name", "label", "routes") else None


def _fits_remark(column: Column, remark: str) -> bool:
    """`Port cost (per E1)` is not the cost of a port, nor `Rate per minute (per 1000)` of one."""
    name = column.name.removeprefix("from_").removeprefix("to_")
    if name == "minute_cost":
        return not re.search(r"\d\d", remark)
    if name not in _OWN_UNITS:
        return True
    return period(remark) != "once" and other_unit(remark) in (None, *_OWN_UNITS[name])


def read_heading(text: str, role: Role, mapping: ColumnMap, position: int = -1) -> Heading | None:
    """The column that a heading names, with what the user said of it coming first."""
    target = mapping.target(text, position)
    if target and (found := lookup(target, role)):
        column, factor = found
        factor = heading_factor(text, column) if factor == 1 else factor
        return Heading(position, text, column, factor, "mapped")
    if target == IGNORE or (target and role != "offices" and lookup(target)):
        return None
    found = None if text.startswith(_PREFIXES) else lookup(text, role)
    return Heading(position, text, *found) if found else None


def has_loads(table: Table) -> bool:
    found = (read_heading(text, "network", table.mapping, i) for i, text in enumerate(table.header))
    loads = (heading for heading in found if heading and heading.column.name in known.LOADS)
    return any(h.how == "mapped" or h.text not in known.GROUP_RESULTS for h in loads)


def is_saved(header: Iterable[str]) -> bool:
    """Whether netplan wrote these groups. Then the user's own columns stay that."""
    return {"role", "added_trunks"} <= set(header)


def was_own(heading: str, header: Sequence[str]) -> bool:
    """Whether release 0.1.0 saved this as the user's own column, though it is now one of ours."""
    saved = is_saved(header) or {"routes", "blocking", "policy"} <= set(header)
    if not saved or f"{known.RESULT_PREFIX}record" in header or heading in known.COLUMNS:
        return False
    found = lookup(heading)
    return bool(found and found[0].name.removeprefix("from_").removeprefix("to_") in _ADDED)


def sample(cells: Iterable[object]) -> list[object]:
    return list(islice(filterfalse(is_empty, cells), _SAMPLE))


def holds_numbers(cells: Iterable[object]) -> bool:
    filled = sample(cells)
    return bool(filled) and 2 * sum(bool(numeral(as_text(c))) for c in filled) >= len(filled)


def worded_prices(texts: dict[int, str], present: Iterable[str]) -> list[Heading]:
    """The prices among headings that are in no list, for the columns that no other heading names.

    One that says what it is for outranks one that does not. Of equals, none is chosen.
    """
    rivals: dict[str, list[Heading]] = {}
    for position, text in texts.items():
        if not text.startswith(_PREFIXES) and (price := read_price(text)):
            column = known.COLUMNS[price.column]
            heading = Heading(position, text, column, 1, "named" if price.plain else "guessed")
            rivals.setdefault(price.column, []).append(heading)
    names = set(present)
    best = ([h for h in each if h.how == "named"] or each for each in rivals.values())
    chosen = [each[0] for each in best if len(each) == 1 and each[0].column.name not in names]
    names |= {heading.column.name for heading in chosen}
    return chosen if names.intersection(known.GROUP_PRICES) else []


def is_result(heading: str) -> bool:
    return key(heading) in _RESULTS or heading.startswith(known.RESULT_PREFIX)


@lru_cache(maxsize=4096)
def own_heading(name: str, prefix: str) -> str:
    """The heading under which a user's own column reads back as that."""
    ours = [*map(key, known.COLUMNS), *_LIKELY]
    clash = lookup(name) or is_result(name) or closest(key(name), ours, _NEAR)
    return prefix + name if clash or name.startswith(_PREFIXES) else name


def match_headings(table: Table, log: Log) -> tuple[list[Heading], dict[int, str]]:
    """The headings that name columns, and by position the user's own, which are carried along."""
    texts = [CONTROL.sub("?", tidy(text)) for text in table.header]
    older = {t for i, t in enumerate(texts) if was_own(t, texts) and not table.mapping.target(t, i)}
    older |= set(_other_controls(texts, table, log))
    headings = {h.column.name: h for h in _known(texts, older, table, log)}
    taken = {heading.position for heading in headings.values()}
    own: dict[int, str] = {}
    for position, text in enumerate(texts):
        name = text or f"column {position + 1}"
        if position in taken:
            continue
        if text in older:
            own[position] = name
        elif reason := _why_ignored(position, name, headings, table, log):
            log.readings.append(Reading(table.file, position + 1, name, None, reason))
        else:
            own[position] = f"{name} ({position + 1})" if name in own.values() else name
    return list(headings.values()), own


def _other_controls(texts: Sequence[str], table: Table, log: Log) -> Iterator[str]:
    """A column `Control` that holds nothing like a control's name is the user's, as it once was."""
    names = {key(name): name for name in CONTROLS}
    for position, text in enumerate(texts):
        if key(text) == "control" and not table.mapping.target(text, position):
            cells = [key(as_text(cell)) for cell in sample(table.column(position))]
            if cells and not any(closest(cell, names, 0.8) for cell in cells):
                log.warn(f"The column {text!r} is not read: it holds none of {', '.join(CONTROLS)}")
                yield text


def _known(texts: Sequence[str], older: Set[str], table: Table, log: Log) -> Iterator[Heading]:
    rivals: dict[str, list[Heading]] = {}
    for position, text in enumerate(texts):
        if text not in older and (
            heading := read_heading(text, table.role, table.mapping, position)
        ):
            rivals.setdefault(heading.column.name, []).append(heading)
    # "Target" is the far end beside "Source", but the grade of service beside "To".
    for heading in list(rivals.get("to", ())):
        twice = len(rivals["to"]) > 1 and heading.how != "mapped"
        if key(heading.text) == "target" and twice and table.role != "groups":
            rivals["to"].remove(heading)
            rivals.setdefault("gos", []).append(heading._replace(column=known.COLUMNS["gos"]))
    for name, headings in rivals.items():
        if name == "minutes_per_day":  # Beside a day's minutes, a month's add nothing.
            headings = [h for h in headings if h.factor == 1 or h.how == "mapped"] or headings
        yield best_of(headings, table, log)


def best_of(rivals: Sequence[Heading], table: Table, log: Log) -> Heading:
    """Of headings that name one column: the user's choice, or its own name. A tie is a fault."""
    name = rivals[0].column.name
    mapped = [heading for heading in rivals if heading.how == "mapped"]
    best = mapped or [heading for heading in rivals if key(heading.text) == key(name)] or rivals
    if len(best) > 1:
        problem = f"{some(repr(heading.text) for heading in best)} all name the column {name}"
        last = best[-1].text if best[-1].text != best[0].text else f"column {best[-1].position + 1}"
        remedy = f"Rename all but one, or leave one out with {column_option(last, IGNORE)}"
        log.fault(Fault(problem, remedy, table.file, table.header_row))
    return best[0]


def _why_ignored(
    position: int, text: str, headings: dict[str, Heading], table: Table, log: Log
) -> str | None:
    """For what the user left out, results of an earlier plan, and columns of another table."""
    target = table.mapping.target(text, position)
    if target == IGNORE:
        log.note(f"{text!r} is not read, as --column says", table.file)
        return "Left out by --column"
    if text.startswith(_PREFIXES):
        return None
    if text.startswith(known.RESULT_PREFIX) and not target:
        return "Marked as a result"
    if is_result(text) and not target:
        if key(text) == "blocking" and not {"trunks", "gos", "policy"} & headings.keys():
            advice = "If it is the target, name it gos"
            log.note(f"{text!r} is a result and is not read. {advice}", table.file)
        elif not {"trunks", "policy"} & headings.keys() and table.role != "offices":
            log.note(f"{text!r} names a result of a plan and is not read", table.file)
        return "A result of a plan, which is worked out anew"
    name = target or text
    if table.role in ("groups", "demands") and lookup(name) and not lookup(name, table.role):
        log.note(f"{text!r} is not read from a table of {table.role}", table.file)
        return f"Not read from a table of {table.role}"
    return None


def report_unknown(names: Sequence[str], present: set[str], table: Table, log: Log) -> None:
    """Name the unknown columns. A near miss of an absent column is a fault: it alters the plan."""
    absent = {k: c.name for k, (c, _) in _index(table.role).items() if c.name not in present}
    likely = {k: n for k, n in absent.items() if k == key(n) and n not in _NOT_GUESSED}
    likely |= {k: absent[k] for k in _LIKELY if k in absent}
    unknown = []
    for name in names:
        if name.startswith(_PREFIXES):
            unknown.append(repr(name.partition(": ")[2]))
            continue
        office = None if table.role == "offices" else lookup(name, "offices")
        if office and (column := office[0]).name in _ADDED:
            if column.kind != "money":  # Money that is left out has its own warning.
                log.warn(
                    f"The column {name!r} is not read. Say whose it is, by the name "
                    f"from_{column.name} or to_{column.name}"
                )
        elif not was_own(name, table.header) and (guess := closest(key(name), likely, _NEAR)):
            remedy = f"Did you mean {likely[guess]!r}? If not, give {column_option(name, IGNORE)}"
            log.fault(Fault("There is no such column", remedy, table.file, table.header_row, name))
            continue
        guess = closest(key(name), absent, 0.8) if len(unknown) < 20 else None
        if guess and absent[guess] == "channels":
            guess = None  # `No. of channels` is the size of a group, which `channels` is not.
        unknown.append(f"{name!r} (did you mean {absent[guess]!r}?)" if guess else repr(name))
    if unknown:
        fate = "not used" if table.role == "offices" else "not used, but kept in the plan"
        plural = "s" * (len(unknown) > 1)
        log.note(f"unknown column{plural} {some(dict.fromkeys(unknown), 20)}: {fate}", table.file)


def unmarked(name: str) -> str:
    """One of the user's own headings without the mark that says whose it is."""
    return name.removeprefix(known.GROUP_PREFIX).removeprefix(known.DEMAND_PREFIX)


def own_cells(item: Group | Demand) -> dict[str, str]:
    """The user's own columns, under headings that read back as such."""
    prefix = known.GROUP_PREFIX if isinstance(item, Group) else known.DEMAND_PREFIX
    return {own_heading(name, prefix): text for name, text in item.extra.items()}
