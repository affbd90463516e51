"""What the field's formats have in common: nodes with ids, parallel links, unscaled traffic."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from netplan.errors import Fault, InputError
from netplan.files.nodes import Cells, Node, drop_drawing, name_nodes, place_among_neighbours
from netplan.files.options import Options
from netplan.network import limits
from netplan.network.columns import LOADS
from netplan.network.names import did_you_mean
from netplan.network.table.cells import as_text
from netplan.network.table.raw import Log, Role, Table, counted, some

_SUMMED = (*LOADS, "trunks", "installed_trunks", "capacity")
_APART = ("hour", "channels", "year", "group_name")
_LEAST = ("trunk_cost", "fixed_cost", "length_km", "unit_cost")
_NEED_NO_PLACE = ("trunk_cost", "length_km")


class Edge(NamedTuple):
    """A link or a demand between two node ids. `row` is its line, or its place in its list."""

    row: int
    source: object
    target: object
    cells: Cells


@dataclass
class Topology:
    """A network as another tool saved it.

    `unit` is what its loads are in, or None for erlangs. Links may have a `capacity` and a
    `unit_cost`, both in that unit, if `sized` is set. `on_plane` says that the nodes' coordinates
    were x and y, and `saved` that netplan wrote the file. `attributes` are the names in a graph.
    """

    file: str
    format: str
    nodes: list[Node] = field(default_factory=list)
    links: list[Edge] = field(default_factory=list)
    demands: list[Edge] = field(default_factory=list)
    directed: bool = False
    unit: str | None = None
    sized: bool = False
    settings: Cells = field(default_factory=dict)
    on_plane: bool = False
    saved: bool = False
    attributes: dict[str, None] = field(default_factory=dict)


def topology_tables(topology: Topology, options: Options, log: Log) -> list[Table]:
    file = topology.file
    if not topology.nodes:
        raise InputError(Fault(f"The file has no nodes ({topology.format})", "Check it", file))
    if len(topology.nodes) > limits.OFFICES:
        problem = f"There are more nodes than the limit of {limits.OFFICES:,}"
        raise InputError(Fault(problem, "Split the network", file))
    names = name_nodes(topology.nodes, file, log)
    one_way = options.one_way or str(topology.settings.get("one_way")).lower() in ("true", "1")
    links = _merged(topology.links, names, "link", not topology.directed, file, log)
    if topology.directed and not one_way:
        _two_way(links, file, log)
    demands = _merged(topology.demands, names, "demand", False, file, log)
    loaded = [e for e in (*links, *demands) if not e.cells.keys().isdisjoint(LOADS)]
    if loaded and topology.unit and options.scale is None and not options.demands:
        raise InputError(_ask_for_scale(topology, loaded))
    if topology.sized:
        _in_trunks(links, options, file, log)
    for edge in (*links[:1], *demands[:1]):
        edge.cells.update(topology.settings)
    tables = [_offices(topology, names, links, options, log)]
    if links or not (demands or options.demands):
        tables.append(
            _table(f"{file} [links]", "network" if loaded and not demands else "groups", links)
        )
    if demands:
        # With no links it is a traffic matrix, and any two offices may have a group.
        role: Role = "demands" if links or options.demands else "network"
        tables.append(_table(f"{file} [demands]", role, demands))
    return [replace(t, saved=topology.saved, attributes=topology.attributes) for t in tables]


def _offices(
    topology: Topology, names: dict[str, str], links: list[Edge], options: Options, log: Log
) -> Table:
    file = topology.file
    drawn = drop_drawing(topology.nodes, file, log)
    if options.km_price and not (options.offices or drawn):
        if topology.on_plane:
            log.note("x and y are taken as longitude and latitude", file)
        by_name = {names[as_text(node.id)]: node for node in topology.nodes}
        measured = (link for link in links if link.cells.keys().isdisjoint(_NEED_NO_PLACE))
        place_among_neighbours(by_name, ((e.source, e.target) for e in measured), file, log)
    offices = ({"office": names[as_text(node.id)], **node.cells} for node in topology.nodes)
    return Table.of(f"{file} [nodes]", "offices", offices)


def _table(file: str, role: Role, edges: list[Edge]) -> Table:
    table = Table.of(file, role, ({"from": e.source, "to": e.target, **e.cells} for e in edges))
    table.rows = [(edge.row, cells) for edge, (_, cells) in zip(edges, table.rows, strict=True)]
    return table


def _merged(
    edges: list[Edge], names: dict[str, str], noun: str, undirected: bool, file: str, log: Log
) -> list[Edge]:
    """The edges between office names, with no loops, and one in place of parallel ones."""
    merged: dict[object, Edge] = {}
    loops, parallel = [], []
    for row, *ids, cells in edges:
        ends = [as_text(id_) for id_ in ids]
        for end in (end for end in ends if end not in names):
            remedy = did_you_mean(end, names, "Add the node, or mend the id")
            log.fault(Fault(f"A {noun} names no node", remedy, f"{file} [{noun}s]", row, None, end))
        if not names.keys() >= set(ends):
            continue
        a, b = names[ends[0]], names[ends[1]]
        pair = frozenset((a, b)) if undirected else (a, b)
        key = (pair, *(as_text(cells.get(name)) for name in _APART))
        if a == b:
            loops.append(a)
        elif key in merged and _combine(merged[key].cells, cells, _SUMMED):
            parallel.append(f"{a}-{b}")
        else:
            merged[row if key in merged else key] = Edge(row, a, b, dict(cells))
    if loops:
        log.note(f"left out {counted(len(loops), noun)} within one node: {some(loops)}", file)
    if parallel:
        log.note(f"parallel {noun}s count as one: {some(parallel)}", file)
    return list(merged.values())


def _combine(kept: Cells, other: Cells, summed: tuple[str, ...]) -> bool:
    """Add the loads and take the lower cost. False if the two disagree otherwise."""
    shared = [name for name in other if name in kept]
    amounts = [name for name in shared if name in summed or name in _LEAST]
    if not all(_is_amount(cells[name]) for name in amounts for cells in (kept, other)):
        return False
    if any(kept[n] != other[n] for n in shared if n not in amounts and ": " not in n):
        return False
    joined = {n: kept[n] + other[n] if n in summed else min(kept[n], other[n]) for n in amounts}
    kept.update(other | kept | joined)
    return True


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < math.inf


def _two_way(links: list[Edge], file: str, log: Log) -> None:
    """Opposite links are one group, so they get one length: the mean of the two."""
    by_ends = {(link.source, link.target): link.cells for link in links}
    paired = [(cells, by_ends[b, a]) for (a, b), cells in by_ends.items() if (b, a) in by_ends]
    uneven = False
    for out, back in paired:
        if _is_amount(out.get("length_km")) and _is_amount(back.get("length_km")):
            uneven |= out["length_km"] != back["length_km"]
            out["length_km"] = back["length_km"] = (out["length_km"] + back["length_km"]) / 2
    groups = len(by_ends) - len(paired) // 2
    if links:
        made = f"{counted(len(links), 'directed link')} as {counted(groups, 'two-way group')}"
        mean = ", each of the mean length of its two directions" * uneven
        log.note(f"read {made}{mean}; see --one-way", file)


def _ask_for_scale(topology: Topology, loaded: list[Edge]) -> Fault:
    total = sum(filter(_is_amount, (edge.cells.get("load_erl", 0) for edge in loaded)))
    return Fault(
        f"The traffic is in {topology.unit}: {counted(len(loaded), 'demand')} among "
        f"{counted(len(topology.nodes), 'node')} add up to {total:,.6g}",
        "Give --scale, the erlangs for each unit; --scale 1 takes them as erlangs",
        topology.file,
    )


def _in_trunks(links: list[Edge], options: Options, file: str, log: Log) -> None:
    """Capacity and its cost in trunks: one unit of traffic is `scale` trunks."""
    priced = options.trunk_price is not None or options.km_price is not None
    has_costs = any("unit_cost" in link.cells for link in links)
    has_capacity = any(link.cells.get("capacity") for link in links)
    usable = bool(options.scale) and not priced and has_costs
    if not has_costs and any(link.cells.get("fixed_cost") for link in links):
        log.note("no link has a module, so the setup costs are not read", file)
    scale = options.scale or 1.0
    for cells in (link.cells for link in links):
        capacity, unit_cost = cells.pop("capacity", 0.0), cells.pop("unit_cost", None)
        if options.scale and capacity:
            cells["installed_trunks"] = math.floor(min(capacity * scale + 1e-9, 1e300))
        if not usable:
            cells.pop("fixed_cost", None)
        elif unit_cost is None:  # No module can be added here.
            cells.update(trunk_cost=0.0, max_trunks=cells.get("installed_trunks", 0))
        else:
            cells["trunk_cost"] = float(f"{unit_cost / scale:.9g}")
    if has_costs and not usable:
        why = "--trunk-price or --km-price replaces them" if priced else "they need --scale"
        log.note(f"the links' own costs are not read: {why}", file)
    if has_capacity and not options.scale:
        log.note("the installed capacity is not read: it needs --scale", file)
    if usable:
        log.note(
            "a trunk costs its share of the link's smallest module; see docs/reference/formats.md",
            file,
        )
