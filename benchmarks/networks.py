"""Synthetic networks of many shapes, for fitting the model and for measuring it."""

from itertools import combinations

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from netplan.network.elements import Demand, Group, Office
from netplan.network.network import Network


def synthetic(offices, mean_load_erl, *, seed, gos=0.01, groups_per_office=None):
    """Offices at random places with gravity loads: a full mesh, or a sparse planar network."""
    random = np.random.default_rng(seed)
    places = random.random((offices, 2))
    weights = random.lognormal(0, random.choice([0.15, 0.4, 0.7]), offices)
    length = np.hypot(*(places[:, None] - places).T)
    pairs = list(combinations(range(offices), 2))
    loads = np.array([weights[a] * weights[b] * random.lognormal(0, 0.3) for a, b in pairs])
    loads = np.round(loads * mean_load_erl / loads.mean(), 2) + 0.01
    links = _sparse(places, length, groups_per_office, random) if groups_per_office else pairs
    cost = random.choice([0.3, 1, 1, 3]) + length / np.mean([length[pair] for pair in pairs])
    return Network(
        offices=tuple(Office(f"N{i}") for i in range(offices)),
        groups=tuple(Group(f"N{a}", f"N{b}", round(float(cost[a, b]), 2)) for a, b in links),
        demands=tuple(
            Demand(f"N{a}", f"N{b}", float(load), gos)
            for (a, b), load in zip(pairs, loads, strict=True)
        ),
    )


def _sparse(places, length, groups_per_office, random):
    """A triangulation less its longer edges, with two paths still between any two offices."""
    triangles = Delaunay(places).simplices.tolist()
    graph = nx.Graph([edge for triangle in triangles for edge in combinations(triangle, 2)])
    for edge in sorted(graph.edges, key=lambda edge: -length[edge] * random.lognormal(0, 0.3)):
        if graph.number_of_edges() > groups_per_office * len(places):
            graph.remove_edge(*edge)
            if not nx.is_biconnected(graph):
                graph.add_edge(*edge)
    return sorted(tuple(sorted(edge)) for edge in graph.edges)
