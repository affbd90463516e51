"""To and from pandas and networkx."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import networkx as nx

from netplan.errors import InputError
from netplan.network.build import Rules, build
from netplan.network.columns import in_scope
from netplan.network.elements import Demand, Group
from netplan.network.headers import has_loads, lookup
from netplan.network.network import Network
from netplan.network.rows import (
    Row,
    demand_rows,
    flat,
    group_rows,
    network_settings,
    office_rows,
    own_cells,
)
from netplan.network.table import Log, Table

if TYPE_CHECKING:
    import pandas as pd

    from netplan.network.plan import Plan

POSITION = "group_index"
"""The edge attribute that keeps the order of the groups, which a graph does not."""


def from_frame(frame: pd.DataFrame, one_way: bool) -> Network:
    """Rows are numbered from 1. A named index, such as one of from and to, counts as columns."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"from_frame needs a pandas DataFrame, not {type(frame).__name__}")
    if all(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    table = Table(None, [str(name) for name in frame.columns], list(enumerate(cells, 1)))
    return build([table], Rules(one_way), Log())


def to_frame(rows: list[Row], items: Sequence[Group | Demand]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame([r | own_cells(item) for r, item in zip(rows, items, strict=True)])
    empty = [name for name in frame if frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def from_networkx(graph: nx.Graph, one_way: bool) -> Network:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"from_networkx needs a networkx graph, not {type(graph).__name__}")
    if all(isinstance(data.get("group"), Group) for *_, data in graph.edges(data=True)):
        graph = _unpacked(graph)
    return build(_graph_tables(graph), Rules(one_way), Log(), str(graph.name or "network"))


def _unpacked(graph: nx.Graph) -> nx.Graph:
    """A copy of `Network.graph` with plain attributes in place of its objects."""
    plain = nx.DiGraph(one_way=graph.is_directed(), demands=[])
    for name, office in graph.nodes(data="office"):
        plain.add_node(name, **(vars(office) if office else {}))
    for *_, data in graph.edges(data=True):
        group, position = data["group"], {POSITION: data.get("index")}
        plain.add_edges_from([(group.origin, group.destination, _fields(group) | position)])
    for demand in graph.graph.get("demands", ()):
        ends = {"from": demand.origin, "to": demand.destination}
        plain.graph["demands"].append(ends | _fields(demand))
    return plain


def _fields(item: Group | Demand) -> Row:
    fields = vars(item) | (vars(item.link) if isinstance(item, Group) and item.link else {})
    names = (column.name for column in in_scope("demand", "group", "link"))
    return {name: fields[name] for name in names if name in fields} | own_cells(item)


def _graph_tables(graph: nx.Graph) -> list[Table]:
    """The tables in a graph: offices from nodes, pairs from edges, and `graph["demands"]`."""
    offices = [{"office": node} | office_cells(data) for node, data in graph.nodes(data=True)]
    settings = {c.name: graph.graph[c.name] for c in in_scope("network") if c.name in graph.graph}
    edges = [_edge(a, b, data) | settings for a, b, data in graph.edges(data=True)]
    if all(isinstance(edge.get(POSITION), int) for edge in edges):
        edges.sort(key=lambda edge: edge.pop(POSITION))
    pairs = Table.of("edges", "network", edges)
    tables = [Table.of("nodes", "offices", offices)]
    demands = graph.graph.get("demands")
    if not demands:
        return [*tables, pairs if has_loads(pairs.header) else replace(pairs, role="groups")]
    if not isinstance(demands, list | tuple) or not all(isinstance(d, Mapping) for d in demands):
        raise InputError("The graph's demands must be a list of objects with from, to and load_erl")
    return [*tables, replace(pairs, role="groups"), Table.of("demands", "demands", demands)]


def office_cells(data: Mapping[Any, Any]) -> Row:
    """Only the attributes that an office has: a drawing's colours are no news to anyone."""
    found = ((lookup(str(name), "offices"), name, value) for name, value in data.items())
    return {str(name): v for column, name, v in found if column and column[0].name != "office"}


def _edge(a: object, b: object, data: Mapping[Any, Any]) -> Row:
    """An undirected edge keeps its direction in its `from` and `to` attributes."""
    if (str(data.get("from")), str(data.get("to"))) == (str(b), str(a)):
        a, b = b, a
    cells = {str(k): v for k, v in data.items() if not (isinstance(v, float) and v != v)}
    return {"from": a, "to": b} | {k: v for k, v in cells.items() if k not in ("from", "to")}


def to_networkx(plan: Plan) -> nx.Graph:
    """Attributes are numbers and text, but for the graph's `demands`, a list of such mappings."""
    network = plan.network

    def filled(row: Row) -> Row:
        return {name: value for name, value in row.items() if value is not None}

    graph = nx.DiGraph() if network.one_way else nx.Graph()
    graph.graph.update(
        network_settings(plan), name=network.name, status=plan.status, cost=plan.cost
    )
    graph.graph["demands"] = [
        filled(flat(row, "demand") | own_cells(demand))
        for row, demand in zip(demand_rows(plan), network.demands, strict=True)
    ]
    graph.add_nodes_from((row.pop("office"), filled(row)) for row in office_rows(network))
    for index, (row, group) in enumerate(zip(group_rows(plan), network.groups, strict=True)):
        data = filled(flat(row, "group") | own_cells(group)) | {POSITION: index}
        graph.add_edges_from([(group.origin, group.destination, data)])
    return graph
