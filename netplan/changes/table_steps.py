"""The steps of a work order that change the offices' next-hop tables."""

from collections.abc import Iterator

from netplan.network.controls import CONTROLS
from netplan.network.differences.demands import Routes
from netplan.network.differences.sides import Side
from netplan.network.elements import Route, group_names
from netplan.network.next_hops import ORIGINATING, TRANSIT, ListKey
from netplan.network.routes import format_routes
from netplan.network.routing_rows import tables_of
from netplan.network.rows import Row

_Lists = dict[ListKey, Routes]
"""Each entry is a route of one step, so that it can name its group."""


def table_steps(old: Side, new: Side) -> Iterator[Row]:
    """A step for each list that changes, in an order in which no call can meet an office twice.

    A transit list is set after all those that its calls go on to. Lists for an office's own calls
    follow, and last the lists that are no longer needed go.
    """
    (now, _), (after, reach) = _lists(old), _lists(new)
    for key in sorted(after, key=lambda key: (key.calls == ORIGINATING, reach[key])):
        if now.get(key) != after[key]:
            if key.calls == TRANSIT:
                yield from _clearing(now, key, after[key])
            yield _set(now, key, after[key])
    yield from (_set(now, key, ()) for key in list(now) if key not in after)


def _clearing(now: _Lists, key: ListKey, entries: Routes) -> Iterator[Row]:
    """Before a transit list passes calls to an office, that office stops sending its own there.

    If it has no other way, its own calls follow its transit list, which has been set by then.
    """
    for office in _met(now, key.destination, entries):
        own = ListKey(office, key.destination, ORIGINATING)
        listed = now.get(own, ())
        safe = tuple(x for x in listed if key.office not in _met(now, key.destination, (x,)))
        if safe != listed:
            yield _set(now, own, safe or now[own._replace(calls=TRANSIT)])


def _met(lists: _Lists, destination: str, entries: Routes) -> list[str]:
    """The offices that calls may come to through these entries."""
    met = list(dict.fromkeys(entry[-1] for entry in entries))
    for office in met:
        onward = lists.get(ListKey(office, destination, TRANSIT), ())
        met.extend(entry[-1] for entry in onward if entry[-1] not in met)
    return met


def _lists(side: Side) -> tuple[_Lists, dict[ListKey, int]]:
    """A plan's lists, and for each the most groups that a call has yet to cross."""
    if not CONTROLS[side.network.control].tables:
        return {}, {}
    tables, route = tables_of(side.network, side.policy), side.network.route
    lists = {
        key: tuple(route(key.office, (group,)) for group in groups)
        for key, groups in tables.lists.items()
    }
    return lists, {key: max(map(len, tables.follow(*key))) for key in lists}


def _set(now: _Lists, key: ListKey, new: Routes) -> Row:
    """Change a list in `now`, and return the step that does so."""
    old, now[key] = now.get(key, ()), new
    calls = f"{key.calls} calls to {key.destination}"
    listed = ", then ".join(_entry_words(entry, key.destination) for entry in new)
    text = f"route {calls}: {listed}" if new else f"remove the list for {calls}"
    return {
        "action": "set list" if new else "remove list",
        "from": key.office,
        "to": key.destination,
        "calls": key.calls,
        "instruction": f"At {key.office}, {text}",
        "old": format_routes(old) or None,
        "new": format_routes(new) or None,
    }


def _entry_words(entry: Route, destination: str) -> str:
    way = "direct" if entry[-1] == destination else f"via {entry[-1]}"
    return " on ".join(filter(None, [way, *group_names(entry)]))
