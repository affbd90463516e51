"""The work order: the steps from the old plan to the new, so that no route ever lacks trunks.

Capacity comes first and goes last. While calls are moved, each group has the larger of its two
sizes and the larger of its two reserves.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from netplan.changes.table_steps import table_steps
from netplan.network.controls import CONTROLS
from netplan.network.differences.demands import Calls, RouteChange, Routes, in_words, route_changes
from netplan.network.differences.groups import GroupChange, link_of, rate_of
from netplan.network.differences.sides import Side
from netplan.network.routes import format_routes
from netplan.network.rows import Row
from netplan.network.table.raw import counted

ADD, REROUTE, RELEASE = "add", "reroute", "release"
_RESERVES = {"reserved": "reserve", "wide_reserved": "reserve for wide calls"}


def work_order(
    old: Side, new: Side, groups: Sequence[GroupChange], routes: Sequence[RouteChange]
) -> list[Row]:
    """A row a step. `instruction` says it in a sentence, and the other fields in numbers."""
    rates = [change for change in groups if change.rate_changes]
    slower = {change for change in rates if _is_slower(change)}
    tabled = CONTROLS[new.network.control].tables
    if CONTROLS[old.network.control].tables and not tabled:  # Every route must then be entered.
        routes = route_changes(replace(old, network=replace(old.network, demands=())), new)
    stages = {
        ADD: [
            # A link needs its rate, and its codec, before it admits more calls.
            *(_rate(change) for change in rates if change not in slower),
            *(_link(change) for change in groups if change.link_changes and change.trunks >= 0),
            *(_trunks(change) for change in groups if change.trunks > 0),
        ],
        REROUTE: [
            # A reserve must stand before the overflow that it guards against arrives.
            *_reserves(groups, rising=True),
            *_policy(old, new),
            *(table_steps(old, new) if tabled else _reroutes(routes, new)),
            # The switches need their tables, or their routes, before they can go by them.
            *_control(old, new),
            *_reserves(groups, rising=False),
        ],
        RELEASE: [
            *(_trunks(change) for change in groups if change.trunks < 0),
            *(_link(change) for change in groups if change.link_changes and change.trunks < 0),
            *(_rate(change) for change in rates if change in slower),
        ],
    }
    steps = ((stage, step) for stage, each in stages.items() for step in each)
    return [{"step": n, "stage": stage} | step for n, (stage, step) in enumerate(steps, 1)]


def _is_slower(change: GroupChange) -> bool:
    old, new = rate_of(change.old), rate_of(change.new)
    if new is None and change.new.link and change.new.trunks:  # The plan leaves the rate open.
        return change.trunks < 0
    return (new or 0) < (old or 0)


def _step(change: GroupChange, action: str, instruction: str, old: object, new: object) -> Row:
    return {"action": action, **change.which, "instruction": instruction, "old": old, "new": new}


def _trunks(change: GroupChange) -> Row:
    old, new, name = change.old.trunks, change.new.trunks, change.name
    size = counted(abs(change.trunks), "trunk")
    if change.modules:
        size = f"{counted(abs(change.modules), 'module')} of {change.module:,} ({size})"
    elif change.module > 1:
        size += f" (not whole modules of {change.module:,})"
    if not old:
        kind = f", as {link_of(change.new)}" if change.new.link else ""
        action, text = "open group", f"Open {name} with {size}{kind}"
    elif not new:
        action, text = "close group", f"Close {name}, and release its {size}"
    elif new > old:
        action, text = "add trunks", f"Add {size} to {name}, making {new:,}"
    else:
        action, text = "release trunks", f"Release {size} from {name}, leaving {new:,}"
    step = _step(change, action, text, old, new) | {"trunk_change": change.trunks}
    if change.module > 1:
        step |= {"module": change.module, "module_change": change.modules}
    return step | {"cost_change": change.trunk_cost}


def _rate(change: GroupChange) -> Row:
    old, new, name = rate_of(change.old), rate_of(change.new), change.name
    if new is None and change.new.link and change.new.trunks:
        text = f"Work out the rate of {name} with `netplan evaluate`, and set it"
    elif new is None:
        text = f"Give up the link of {old:,.6g} Mb/s on {name}"
    elif old is None:
        text = f"Provide a link of {new:,.6g} Mb/s on {name}"
    else:
        verb = "Raise" if new > old else "Lower"
        text = f"{verb} the rate of {name} from {old:,.6g} to {new:,.6g} Mb/s"
    return _step(change, "set rate", text, old, new) | {"cost_change": change.rate_cost}


def _link(change: GroupChange) -> Row:
    old, new = link_of(change.old), link_of(change.new)
    return _step(change, "change link", f"Change {change.name} from {old} to {new}", old, new)


def _reserves(groups: Iterable[GroupChange], *, rising: bool) -> Iterator[Row]:
    """A group that is closed keeps its reserve to the end."""
    for change in (change for change in groups if change.new.trunks):
        for field, words in _RESERVES.items():
            old = getattr(change.old, field) if change.old.trunks else 0
            new = getattr(change.new, field)
            if old != new and (new > old) == rising:
                verb = "Raise" if rising else "Lower"
                text = f"{verb} the {words} of {change.name} from {old:,} to {new:,}"
                yield _step(change, f"set {words}", text, old, new)


def _policy(old: Side, new: Side) -> Iterator[Row]:
    if old.policy != new.policy:
        text = f"Change the routing policy from {old.policy} to {new.policy}"
        yield {"action": "set policy", "instruction": text, "old": old.policy, "new": new.policy}


def _control(old: Side, new: Side) -> Iterator[Row]:
    was, now = old.network.control, new.network.control
    if was != now:
        text = f"Change the switches from {was} to {now} control"
        yield {"action": "set control", "instruction": text, "old": was, "new": now}


def _reroutes(routes: Iterable[RouteChange], plan: Side) -> Iterator[Row]:
    """A change that is the same in all of a demand's hours is one step."""
    hours: dict[Calls, set[str | None]] = defaultdict(set)
    for demand in plan.network.demands:
        hours[Calls.of(demand)._replace(hour=None)].add(demand.hour)
    alike: dict[tuple[Calls, Routes, Routes, bool], list[Calls]] = defaultdict(list)
    for change in routes:
        always = change.calls._replace(hour=None)
        alike[always, change.old, change.new, change.both_ways].append(change.calls)
        hours[always].add(change.calls.hour)
    for (always, old, new, both_ways), each in alike.items():
        for calls in [always] if len(each) == len(hours[always]) else each:
            yield _reroute(RouteChange(calls, old, new, both_ways))


def _reroute(change: RouteChange) -> Row:
    calls = change.calls
    which = f"calls of {calls.channels} channels" if calls.channels > 1 else "calls"
    way = "between {} and {}" if change.both_ways else "from {} to {}"
    which += " " + way.format(calls.origin, calls.destination)
    which += f" in the hour {calls.hour}" if calls.hour else ""
    if change.new:
        listed = ", then ".join(map(in_words, change.new))
        action, text = "set routes", f"Route {which}: {listed}"
    else:
        action, text = "remove routes", f"Remove the routes of {which}"
    old, new = (format_routes(routes) or None for routes in (change.old, change.new))
    return {"action": action, **calls.row(), "instruction": text, "old": old, "new": new}
