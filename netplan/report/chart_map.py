"""Where offices, their names and the groups go on a map. Places are in percent of its sides."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from netplan.network.network import Network

LABEL_WIDTHS_PX = (320, 560, 1100, 2200)
"""The widths of map at which more names appear. The page's style sheet has the same steps."""

_MARGIN = 0.08
_LONGEST_LABEL = 22
_Box = tuple[float, float, float, float]


class Place(NamedTuple):
    """An office. Its label is `dx`, `dy` pixels away, and fits from `LABEL_WIDTHS_PX[tier]` up."""

    name: str
    x: float
    y: float
    radius: float
    label: str = ""
    dx: float = 0
    dy: float = -10
    anchor: str = "middle"
    tier: int = len(LABEL_WIDTHS_PX)


class Line(NamedTuple):
    """A group between the offices at `a` and `b` of `places`."""

    a: int
    b: int
    trunks: int
    reserved: int
    role: str
    width: float


@dataclass(frozen=True)
class Map:
    """`lines` come largest first, and the first `shown` are enough for a clear picture."""

    places: list[Place]
    lines: list[Line]
    shown: int
    aspect: float
    note: str


def map_of(network: Network, roles: list[str] | None = None) -> Map:
    index = {office.name: i for i, office in enumerate(network.offices)}
    thickest = 7 if len(index) <= 30 else 4.5
    most = max((group.trunks for group in network.groups), default=0) or 1
    lines = [
        Line(
            index[g.origin], index[g.destination], g.trunks, g.reserved, role,
            round(max(thickest * (g.trunks / most) ** 0.7, 0.7), 1),
        )
        for g, role in zip(network.groups, roles or ["plain"] * len(network.groups), strict=True)
        if g.trunks
    ]  # fmt: skip
    lines.sort(key=lambda line: -line.trunks)
    points, note = _points(network, lines)
    points, aspect = _fitted(points)
    sizes = np.zeros(len(index))
    for line in lines:
        sizes[[line.a, line.b]] += line.trunks
    radii = 3 + thickest * 0.9 * np.sqrt(sizes / max(sizes.max(), 1))
    places = [
        Place(name, round(x, 2), round(y, 2), round(radius, 1))
        for name, (x, y), radius in zip(index, points.tolist(), radii.tolist(), strict=True)
    ]
    lines, shown = _backbone_first(lines, len(places))
    return Map(_labelled(places, aspect), lines, shown, aspect, note)


def _backbone_first(lines: list[Line], offices: int) -> tuple[list[Line], int]:
    """A dense mesh starts with its largest groups, and each office's own largest."""
    if len(lines) <= max(60, 3 * offices):
        return lines, len(lines)
    first, seen = set(lines[: max(40, 2 * offices)]), set[int]()
    for line in lines:
        if not seen >= {line.a, line.b}:
            first.add(line)
            seen |= {line.a, line.b}
    return sorted(lines, key=lambda line: line not in first), len(first)


def _points(network: Network, lines: list[Line]) -> tuple[np.ndarray, str]:
    graph = nx.empty_graph(len(network.offices))
    graph.add_edges_from(line[:2] for line in lines)
    known = _projected(network)
    if len(set(known.values())) < 2:
        layout, note = _laid_out(graph), "The offices have no coordinates, so this is a diagram."
    elif len(known) < len(graph):
        start = dict(zip(known, _fitted(np.array([*known.values()]))[0] / [100, -100], strict=True))
        layout = nx.spring_layout(graph, k=0.15, pos=start, fixed=known, seed=0)
        note = f"{len(graph) - len(known):,} of the offices have no coordinates, and are fitted in."
    else:
        layout, note = known, ""
    return np.array([layout[node] for node in graph], dtype=float), note


def _projected(network: Network) -> dict[int, tuple[float, float]]:
    """Equirectangular, true at the mean latitude, and cut at the widest gap in longitude."""
    known = {
        i: (o.longitude, o.latitude)
        for i, o in enumerate(network.offices)
        if o.longitude is not None and o.latitude is not None
    }
    if not known:
        return {}
    east = sorted(x for x, _ in known.values())
    west = east[int(np.diff(east, prepend=east[-1] - 360).argmax())]
    squeeze = math.cos(math.radians(sum(y for _, y in known.values()) / len(known)))
    return {i: ((x - west) % 360 * squeeze, y) for i, (x, y) in known.items()}


def _laid_out(graph: nx.Graph) -> dict[int, tuple[float, float]]:
    size = len(graph)
    if size <= 4 or (size <= 24 and nx.density(graph) > 0.4):
        turns = (2 * math.pi * node / size for node in graph)
        return {node: (math.sin(turn), math.cos(turn)) for node, turn in enumerate(turns)}
    if size <= 100 and nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, seed=0))


def _fitted(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The points, to scale, in a frame whose shape suits them; y runs down the page."""
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    wide, tall = np.maximum(np.ptp(points, axis=0), 1e-12)
    aspect = round(float(np.clip(wide / tall, 1.15 if len(points) > 6 else 1.7, 2)), 2)
    width = max(wide / (1 - 2.5 * _MARGIN), aspect * tall / (1 - 1.5 * _MARGIN))
    points = 50 + 100 * points / [width, -width / aspect]
    # Offices in one building would hide each other.
    seen: Counter[tuple[int, ...]] = Counter()
    for point in points:
        others = seen[spot := tuple(point.round().astype(int))]
        point += 2.5 * others**0.5 * np.array([math.cos(2.4 * others), math.sin(2.4 * others)])
        seen[spot] += 1
    return points.clip(2, 98), aspect


def _labelled(places: list[Place], aspect: float) -> list[Place]:
    """Give each name, the largest office's first, a side on which it covers nothing."""
    places = [p._replace(label=_shortened(p.name)) for p in places]
    order = sorted(range(len(places)), key=lambda i: -places[i].radius)
    for tier, width in enumerate(LABEL_WIDTHS_PX):
        frame = (width, width / aspect)
        taken = np.array([_dot_box(p, frame) for p in places] * 2)
        for i, place in enumerate(places):
            if place.tier < tier:
                taken[len(places) + i] = _label_box(place, frame)
        for i in (i for i in order if places[i].tier > tier):
            for place in _sides(places[i]):
                if _is_free(box := _label_box(place, frame), taken, frame):
                    places[i], taken[len(places) + i] = place._replace(tier=tier), box
                    break
    return places


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def _sides(place: Place) -> Iterator[Place]:
    """Sides that face away from the middle come first, since fewer lines run there."""
    gap = place.radius + 3
    sides = [(1, 0, "start"), (-1, 0, "end"), (0, -1, "middle"), (0, 1, "middle")]
    sides.sort(key=lambda side: side[0] * (50 - place.x) + side[1] * (50 - place.y))
    for x, y, anchor in sides:
        yield place._replace(dx=round(x * gap, 1), dy=round(y * (gap + 7), 1), anchor=anchor)


def _dot_box(place: Place, frame: tuple[float, float]) -> _Box:
    x, y = place.x * frame[0] / 100, place.y * frame[1] / 100
    return x - place.radius, y - place.radius, x + place.radius, y + place.radius


def _label_box(place: Place, frame: tuple[float, float]) -> _Box:
    length = sum(12 if ord(letter) > 0x2E80 else 7 for letter in place.label) + 2
    before = {"start": 0, "middle": 0.5, "end": 1}[place.anchor] * length
    x, y = place.x * frame[0] / 100 + place.dx - before, place.y * frame[1] / 100 + place.dy
    return x, y - 7, x + length, y + 7


def _is_free(box: _Box, taken: np.ndarray, frame: tuple[float, float]) -> bool:
    inside = min(box[:2]) >= 0 and box[2] <= frame[0] and box[3] <= frame[1]
    covers = (taken[:, :2] < box[2:]).all(axis=1) & (taken[:, 2:] > box[:2]).all(axis=1)
    return inside and not covers.any()
