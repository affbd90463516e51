"""Cheapest paths over a network's groups."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netplan.network.network import Network
from netplan.routing.layout import Path


class Topology:
    """Offices as numbers, and an arc for each direction in which a group can be used."""

    def __init__(self, network: Network) -> None:
        number = {office.name: i for i, office in enumerate(network.offices)}
        self.offices = len(number)
        arcs = sorted((number[a], number[b], g) for (a, b), g in network.group_index.items())
        self.tail, self.head, self.group = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
        self.between = {(a, b): g for a, b, g in arcs}
        self.ends = [(number[d.origin], number[d.destination]) for d in network.demands]
        self.group_ends = np.array(
            [(number[g.origin], number[g.destination]) for g in network.groups], dtype=np.int64
        ).reshape(-1, 2)


class Paths:
    """All cheapest paths for one price a group. An infinite price rules a group out."""

    def __init__(self, topology: Topology, price: np.ndarray) -> None:
        self.topology = topology
        usable = np.isfinite(price[topology.group])
        self.tail, self.head = topology.tail[usable], topology.head[usable]
        self.group = topology.group[usable]
        # A small toll keeps free groups in the sparse matrix and prefers fewer hops.
        toll = 1e-9 * (price[self.group].max(initial=0) or 1)
        ends = self.tail.astype(np.int32), self.head.astype(np.int32)
        self._arcs = sparse.csr_array((price[self.group] + toll, ends), (topology.offices,) * 2)
        self.distance, self._before = csgraph.dijkstra(self._arcs, return_predecessors=True)

    @cached_property
    def hops(self) -> np.ndarray:
        """The fewest groups between each two offices."""
        return csgraph.dijkstra(self._arcs, unweighted=True)

    def offices(self, origin: int, destination: int) -> list[int]:
        """The offices on the cheapest path; none if there is no path."""
        if not np.isfinite(self.distance[origin, destination]):
            return []
        walk = [destination]
        while walk[-1] != origin:
            walk.append(int(self._before[origin, walk[-1]]))
        return walk[::-1]

    def along(self, offices: list[int]) -> Path:
        return tuple(self.topology.between[hop] for hop in pairwise(offices))

    def own_or_cheapest(self, origin: int, destination: int) -> list[int]:
        """The pair's own group if it can be used, else the cheapest path."""
        own = self.hops[origin, destination] == 1
        return [origin, destination] if own else self.offices(origin, destination)

    def within(self, origin: int, destination: int, most_hops: int) -> list[int]:
        """The cheapest path of at most so many groups, by Bellman-Ford; none if there is none."""
        price = self._arcs[self.tail, self.head]
        best = np.where(np.arange(self.topology.offices) == origin, 0, np.inf)
        walks = {origin: [origin]}
        for _ in range(most_hops):
            offers, known = best[self.tail] + price, dict(walks)
            for arc in np.flatnonzero(offers < best[self.head]).tolist():
                if offers[arc] < best[head := int(self.head[arc])]:
                    best[head], walks[head] = offers[arc], [*known[self.tail[arc]], head]
        return walks.get(destination, [])
