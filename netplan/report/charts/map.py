"""Where offices and groups go on a map. Places are in percent of its sides."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from netplan.network.network import Network

_MARGIN = 0.08
_MOST_SPRUNG = 300  # Springs between every two offices take many seconds past this.
_LANDMARKS = 30  # Enough to place any office by its distances, and each costs one search.


class Place(NamedTuple):
    name: str
    x: float
    y: float
    radius: float


class Line(NamedTuple):
    """The groups between the offices at `a` and `b` of `places`."""

    a: int
    b: int
    trunks: int
    role: str
    width: float
    opacity: float
    groups: int = 1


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
    thickest = 7 if len(index) <= 30 else 4.5 if len(index) <= 80 else 2.5
    lines = _lines(network, roles or ["plain"] * len(network.groups), thickest)
    points, note = _points(network, lines)
    points, aspect = _fitted(points)
    sizes = np.zeros(len(index))
    for line in lines:
        sizes[[line.a, line.b]] += line.trunks
    radii = 2.5 + thickest * 0.9 * np.sqrt(sizes / max(sizes.max(), 1))
    places = [
        Place(name, round(x, 2), round(y, 2), round(radius, 1))
        for name, (x, y), radius in zip(index, points.tolist(), radii.tolist(), strict=True)
    ]
    lines, shown = _backbone_first(lines, len(places))
    return Map(places, lines, shown, aspect, note)


def _lines(network: Network, roles: list[str], thickest: float) -> list[Line]:
    """A line for each pair. In a crowd, small groups are faint as well as thin."""
    index = {office.name: i for i, office in enumerate(network.offices)}
    pairs: dict[tuple[int, int], list[int]] = {}
    for place, group in enumerate(network.groups):
        if group.trunks:
            pairs.setdefault((index[group.origin], index[group.destination]), []).append(place)
    trunks = {ends: sum(network.groups[i].trunks for i in own) for ends, own in pairs.items()}
    faintest, largest = 0.3 if len(pairs) > 30 else 0.8, max(trunks.values(), default=1)
    lines = []
    for ends, own in sorted(pairs.items(), key=lambda pair: -trunks[pair[0]]):
        size = (trunks[ends] / largest) ** 0.7
        look = round(max(thickest * size, 0.7), 1), round(min(faintest + 0.7 * size, 0.9), 2)
        role = "final" if "final" in (roles[i] for i in own) else roles[own[0]]
        lines.append(Line(*ends, trunks[ends], role, *look, groups=len(own)))
    return lines


def _backbone_first(lines: list[Line], offices: int) -> tuple[list[Line], int]:
    """A dense mesh starts with its largest groups, and each office's own largest."""
    if len(lines) <= max(125, 3 * offices):
        return lines, len(lines)
    first, seen = set(lines[: max(80, 2 * offices)]), set[int]()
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
        if len(graph) > _MOST_SPRUNG:
            layout = _beside_neighbours(graph, start)
        else:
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
    if size <= 4 or (size <= 24 and nx.density(graph) > 0.55):
        turns = (2 * math.pi * node / size for node in graph)
        return {node: (math.sin(turn), math.cos(turn)) for node, turn in enumerate(turns)}
    if size <= 100 and nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, seed=0)) if size <= _MOST_SPRUNG else _by_landmarks(graph)


def _by_landmarks(graph: nx.Graph) -> dict[int, tuple[float, float]]:
    """The two main axes of the offices' hops from a few that lie far apart."""
    hops, nearest = [], np.full(len(graph), np.inf)
    for _ in range(_LANDMARKS):
        found = nx.single_source_shortest_path_length(graph, int(nearest.argmax()))
        hops.append(np.array([found.get(node, np.inf) for node in graph], dtype=float))
        nearest = np.minimum(nearest, hops[-1])
    table = np.array(hops).T
    squares = np.minimum(table, table[np.isfinite(table)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    return {node: (x, y) for node, (x, y) in enumerate(axes[:, :2] * np.sqrt(weights[:2]))}


def _beside_neighbours(graph: nx.Graph, known: dict[int, Any]) -> dict[int, Any]:
    """Outwards from the known offices, each amid its neighbours that have a place by then."""
    places, middle = dict(known), np.mean([*known.values()], axis=0)
    for layer in nx.bfs_layers(graph, list(known)):
        for node in layer:
            if node not in places:
                places[node] = np.mean([places[n] for n in graph[node] if n in places], axis=0)
    return {node: places.get(node, middle) for node in graph}


def _fitted(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The points, to scale, in a frame whose shape suits them; y runs down the page."""
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    wide, tall = np.maximum(np.ptp(points, axis=0), 1e-12)
    aspect = round(float(np.clip(wide / tall, 1.15 if len(points) > 6 else 1.7, 2)), 2)
    width = max(wide / (1 - 2.5 * _MARGIN), aspect * tall / (1 - 1.6 * aspect * _MARGIN))
    points = 50 + 100 * points / [width, -width / aspect]
    # Offices in one building would hide each other.
    seen: Counter[tuple[int, ...]] = Counter()
    for point in points:
        others = seen[spot := tuple(point.round().astype(int))]
        point += 2.5 * others**0.5 * np.array([math.cos(2.4 * others), math.sin(2.4 * others)])
        seen[spot] += 1
    return points.clip(2, 98), aspect
