"""A graph of offices and groups, with the demands that it carries."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import networkx as nx

from netplan.network.controls import DEFAULT_CONTROL
from netplan.network.elements import (
    DEFAULT_BILLED_HOURS,
    Demand,
    Group,
    Office,
    Route,
    changed,
    group_names,
    named_route,
)
from netplan.network.table.build import Rules, build
from netplan.network.table.objects import frame_table, graph_tables
from netplan.network.table.raw import Log

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_GOS = 0.01


@dataclass(frozen=True)
class Network:
    """An immutable network. Get one from `netplan.read`, `from_frame` or `from_networkx`.

    A network read from a saved plan has its trunks, reservations, routes and `policy`.
    `control` says how its switches route: "source", "next-hop" or "progressive".
    `daily_variation` is the standard deviation of the load from day to day, over its mean.
    `notes` are what the reader wants the user to know, `columns` those that the input had, and
    `files` the paths that it was read from.

    `currency` is the symbol or code that the prices had. `priced` is false if the input had no
    prices, so that costs count trunks. `survive` and `survive_offices` are the failure target that
    a saved plan was made for. `warnings` say where the input may have been misread; every plan of
    this network repeats them. `reopened` says that `files` is a saved plan that `load_plan` opened.
    """

    offices: tuple[Office, ...]
    groups: tuple[Group, ...]
    demands: tuple[Demand, ...]
    one_way: bool = False
    policy: str | None = None
    daily_variation: float = 0.0
    name: str = field(default="network", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    columns: frozenset[str] = field(default=frozenset(), compare=False)
    files: tuple[str, ...] = field(default=(), compare=False)
    currency: str | None = field(default=None, compare=False)
    priced: bool = field(default=True, compare=False)
    survive: float | None = field(default=None, compare=False)
    survive_offices: bool = field(default=False, compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    reopened: bool = field(default=False, compare=False)
    control: str = DEFAULT_CONTROL

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, one_way: bool = False) -> Network:
        """Build a network from a DataFrame with the columns of the network table."""
        return cls(**build([frame_table(frame)], Rules(one_way), Log()))

    @classmethod
    def from_networkx(cls, graph: nx.Graph, *, one_way: bool = False) -> Network:
        """Build a network from a graph whose edges carry the columns of the network table."""
        tables = graph_tables(graph)
        return cls(**build(tables, Rules(one_way), Log(), str(graph.name or "network")))

    @cached_property
    def graph(self) -> nx.Graph:
        """The frozen networkx graph: a node an office, an edge a group, and the demands.

        It is a multigraph if some pair of offices has several groups.
        """
        graph = self.empty_graph()
        graph.graph.update(demands=self.demands, currency=self.currency, priced=self.priced)
        graph.add_nodes_from((office.name, {"office": office}) for office in self.offices)
        graph.add_edges_from(
            (group.origin, group.destination, {"index": index, "group": group})
            for index, group in enumerate(self.groups)
        )
        return nx.freeze(graph)

    def empty_graph(self) -> nx.Graph:
        """A new graph of the kind that can hold these groups."""
        if self.has_parallel_groups:
            return nx.MultiDiGraph() if self.one_way else nx.MultiGraph()
        return nx.DiGraph() if self.one_way else nx.Graph()

    @cached_property
    def hours(self) -> tuple[str | None, ...]:
        """The hour labels in the order first seen; `(None,)` if the network has none."""
        return tuple(dict.fromkeys(demand.hour for demand in self.demands))

    @cached_property
    def billed_hours(self) -> tuple[float, ...]:
        """For each demand, how many hours of the billing period are like its own."""
        share = DEFAULT_BILLED_HOURS / max(len(self.hours), 1)
        return tuple(share if d.billed_hours is None else d.billed_hours for d in self.demands)

    @cached_property
    def groups_between(self) -> dict[tuple[str, str], tuple[int, ...]]:
        """The positions in `groups` of the groups that take calls from one office to another."""
        found: dict[tuple[str, str], tuple[int, ...]] = {}
        for index, group in enumerate(self.groups):
            pair = (group.origin, group.destination)
            for hop in (pair,) if self.one_way else (pair, pair[::-1]):
                found[hop] = (*found.get(hop, ()), index)
        return found

    @cached_property
    def group_index(self) -> dict[tuple[str, str], int]:
        """For each pair of offices, the first of `groups_between`."""
        return {hop: indices[0] for hop, indices in self.groups_between.items()}

    @cached_property
    def has_parallel_groups(self) -> bool:
        """Whether some pair of offices has several groups."""
        return any(len(indices) > 1 for indices in self.groups_between.values())

    @cached_property
    def _named_index(self) -> dict[tuple[tuple[str, str], str | None], int]:
        """A step that names no group takes the one with no name, or else the first."""
        between = self.groups_between.items()
        first = {(hop, None): indices[0] for hop, indices in between}
        return first | {(hop, self.groups[i].group_name): i for hop, some in between for i in some}

    @cached_property
    def empty_groups(self) -> frozenset[int]:
        """The positions in `groups` of the groups that have no trunks."""
        return frozenset(index for index, group in enumerate(self.groups) if not group.trunks)

    def path(self, route: Route) -> tuple[int, ...]:
        """The positions in `groups` of the groups along a route."""
        steps = zip(pairwise(route), group_names(route), strict=True)
        return tuple(map(self._named_index.__getitem__, steps))

    def paths(self, demand: Demand) -> tuple[tuple[int, ...], ...]:
        """The paths of a demand's routes. With no routes, it tries its own groups in order."""
        if demand.routes:
            return tuple(map(self.path, demand.routes))
        return tuple((i,) for i in self.groups_between.get((demand.origin, demand.destination), ()))

    def route(self, origin: str, path: tuple[int, ...]) -> Route:
        """The route along a path of groups; the inverse of `path`.

        It names its group wherever a pair has several.
        """
        offices = [origin]
        for group in (self.groups[index] for index in path):
            offices.append(group.destination if group.origin == offices[-1] else group.origin)
        if not self.has_parallel_groups:
            return tuple(offices)
        names = (
            self.groups[index].group_name if len(self.groups_between[hop]) > 1 else None
            for hop, index in zip(pairwise(offices), path, strict=True)
        )
        return named_route(offices, names)

    def with_gos(self, gos: float | None = None) -> Self:
        """This network with `gos`, or 1%, as the target of each demand that has none."""
        target = DEFAULT_GOS if gos is None else gos
        demands = (changed(d, gos=target) if d.gos is None else d for d in self.demands)
        return replace(self, demands=tuple(demands))

    def scaled(self, factor: float) -> Self:
        """This network with every load multiplied by `factor`."""
        demands = (changed(d, load_erl=d.load_erl * factor) for d in self.demands)
        return replace(self, demands=tuple(demands))
