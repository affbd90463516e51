"""The nodes of another tool's file as offices: their names and their places."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from netplan.errors import Fault, InputError
from netplan.network.names import name_key, tidy
from netplan.network.table.cells import as_text
from netplan.network.table.raw import Log, Table, some

Cells = dict[str, Any]

_DEGREES = {"latitude": 90, "longitude": 180}
_PLACEHOLDER = re.compile(r"Node ?\d+")
_ROUNDS = 200
"""Of averaging. A chain of ten junctions settles to within a millionth of its length."""


class Node(NamedTuple):
    """A `junction` only joins links, or stands for another network, so it may have no place."""

    id: object
    label: object
    cells: Cells
    junction: bool = False


def number(value: object) -> Any:
    """A number in a format with a decimal point. Anything else stays, for the tables to refuse."""
    try:
        return float(value) if isinstance(value, str) and "_" not in value else value
    except ValueError:
        return value


def place_nodes(nodes: list[Node], points: list[tuple[object, object]]) -> bool:
    """Take x and y as longitude and latitude, unless they are all the same."""
    numbers = enumerate(tuple(map(number, point)) for point in points)
    given = {index: point for index, point in numbers if all(map(_is_finite, point))}
    if len(set(given.values())) < 2:
        return False
    for index, (x, y) in given.items():
        nodes[index].cells.update(latitude=y, longitude=x)
    return True


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def name_nodes(nodes: Sequence[Node], file: str, log: Log) -> dict[str, str]:
    """Each node's office name by id: its label, with the id added where labels repeat."""
    labels: dict[str, str] = {}
    for node in nodes:
        if (id_ := as_text(node.id)) in labels:
            log.fault(Fault(f"Two nodes have the id {id_[:60]!r}", "Change one", file))
        labels[id_] = tidy(as_text(node.label)) or id_
    uses = Counter(map(name_key, labels.values()))
    again = {id_: f"{label} ({id_})" for id_, label in labels.items() if uses[name_key(label)] > 1}
    taken = set(uses)
    # Ids such as `a` and `A` are no help in telling nodes apart, so their places are used.
    places = {id_: place for place, id_ in enumerate(labels, 1)}
    for id_ in sorted(again, key=lambda id_: id_ == labels[id_]):
        by_place = f"{labels[id_]} ({places[id_]})"
        name = by_place if id_ == labels[id_] and name_key(by_place) not in taken else again[id_]
        while name_key(name) in taken:
            name += "'"
        taken.add(name_key(name))
        again[id_] = name
    if again:
        log.note(f"nodes that share a name are told apart: {some(map(repr, again.values()))}", file)
    return labels | again


def drop_drawing(nodes: Sequence[Node], file: str, log: Log) -> bool:
    """Leave out coordinates that cannot be degrees, and say whether these were a drawing's."""
    given = ((number(n.cells.get(name)), most) for n in nodes for name, most in _DEGREES.items())
    if not any(isinstance(value, int | float) and abs(value) > most for value, most in given):
        return False
    log.note("the coordinates cannot all be degrees, so none of them is read", file)
    for node in nodes:
        for name in _DEGREES:
            node.cells.pop(name, None)
    return True


def place_among_neighbours(
    offices: dict[str, Node], links: Iterable[tuple[Any, Any]], file: str, log: Log
) -> None:
    """Put each end of these links that has no coordinates at the centre of its neighbours.

    That is about right for a junction. For an office it is a guess, made only if most have a place.
    """
    at = {name: point for name, node in offices.items() if (point := _point(node))}
    bare = [name for name, node in offices.items() if node.cells.keys().isdisjoint(_DEGREES)]
    few = sum(not offices[name].junction for name in bare) < len(at)
    loose: dict[str, list[str]] = {name: [] for name in bare if few or offices[name].junction}
    for a, b in links:
        loose.get(a, []).append(b)
        loose.get(b, []).append(a)
    for _ in range(_ROUNDS):
        for name, neighbours in loose.items():
            if points := [at[other] for other in neighbours if other in at]:
                at[name] = tuple(map(fmean, zip(*points, strict=True)))
    placed = {name: offices[name] for name in loose if name in at}
    for name, node in placed.items():
        x, y, z = at[name]
        node.cells["latitude"] = round(math.degrees(math.atan2(z, math.hypot(x, y))), 5)
        node.cells["longitude"] = round(math.degrees(math.atan2(y, x)), 5)
    if shown := some(repr(name) for name, node in placed.items() if node.junction):
        log.note(f"junctions with no coordinates are placed among their neighbours: {shown}", file)
    if shown := some(repr(name) for name, node in placed.items() if not node.junction):
        log.warn(
            f"Offices with no coordinates are placed among their neighbours: {shown}. Their groups "
            "may be priced far too low, and one that is an office's only group has a length of 0. "
            "Add their latitude and longitude to the file, or give all offices with --offices"
        )


def _point(node: Node) -> tuple[float, ...] | None:
    """The node on a sphere of radius 1, where a mean is right even across the 180th meridian."""
    degrees = [number(node.cells.get(name)) for name in _DEGREES]
    if not all(map(_is_finite, degrees)):
        return None
    north, east = map(math.radians, degrees)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def matched_by_position(traffic: list[Table], nodes: Table, log: Log) -> list[Table]:
    """Net2Plan's traffic files call their nodes `Node 0`, `Node 1`: the network's, in its order."""
    own = next(table for table in traffic if table.role == "offices")
    theirs, ours = ([as_text(name) for name in table.column(0)] for table in (own, nodes))
    if not all(map(_PLACEHOLDER.fullmatch, theirs)) or set(theirs) <= set(ours):
        return traffic
    if len(theirs) != len(ours):
        problem = (
            f"The traffic is among {len(theirs)} unnamed nodes, and the network has {len(ours)}"
        )
        raise InputError(Fault(problem, "Give the traffic file of this network", own.file))
    names = dict(zip(theirs, ours, strict=True))
    shown = some((f"{a!r} is {b!r}" for a, b in names.items()), 3)
    log.note(f"matched to the network's nodes by position: {shown}", own.file)
    return [
        replace(
            table, rows=[(n, [names[str(a)], names[str(b)], *c]) for n, (a, b, *c) in table.rows]
        )
        for table in traffic
        if table is not own
    ]
