"""Groups in series that carry the same calls are sized as one.

Such groups always hold the same number of calls, so only the smallest ever blocks. The model
takes groups to be independent, and would pay for each one's blocking. So one *leader* is given
the prices and limits of all, the others are made free, and the plan copies the leader's sizes.
"""

from collections import defaultdict
from dataclasses import replace

import networkx as nx
import numpy as np

from netplan.network.controls import CONTROLS
from netplan.network.elements import Group, changed
from netplan.network.network import Network
from netplan.network.plan import Plan


def leaders_of(network: Network) -> list[int]:
    """For each group, the position of its leader, which for most is its own."""
    groups, ties = network.groups, nx.Graph()
    if not CONTROLS[network.control].crankback and not nx.is_forest(network.graph):
        # With no going back, it matters which group of a series refuses a call.
        return list(range(len(groups)))
    # Ports are priced and limited office by office, so a leader could not stand for them.
    ported = {o.name for o in network.offices if o.port_cost or o.max_ports is not None}
    alone = [bool(g.link or ported & {g.origin, g.destination}) for g in groups]
    for members in _carrying_the_same(network):
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index in (index for index in members if not alone[index]):
            alike[groups[index].module, groups[index].installed_trunks].append(index)
        for indices in alike.values():
            nx.add_path(ties, indices)
    leaders = list(range(len(groups)))
    for members in nx.connected_components(ties):
        # A refusal then names the limit that binds.
        limits = {
            i: np.inf if groups[i].max_trunks is None else groups[i].max_trunks for i in members
        }
        leader = min(sorted(members), key=limits.__getitem__)  # type: ignore[arg-type]
        for index in members:
            leaders[index] = leader
    return leaders


def _carrying_the_same(network: Network) -> list[list[int]]:
    """With all routes given, groups on the same routes; else those through a mere relay office."""
    if all(demand.routes for demand in network.demands):
        crossing: dict[int, list[int]] = defaultdict(list)
        routes = (route for demand in network.demands for route in demand.routes)
        for number, route in enumerate(routes):
            for group in network.path(route):
                crossing[group].append(number)
        same: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for group, numbers in crossing.items():
            same[tuple(numbers)].append(group)
        return list(same.values())
    served = {end for demand in network.demands for end in (demand.origin, demand.destination)}
    neighbours = network.graph.to_undirected(as_view=True)
    index = {hop: own[0] for hop, own in network.groups_between.items() if len(own) == 1}
    relays = [
        (x, *neighbours[x]) for x in neighbours if x not in served and len(neighbours[x]) == 2
    ]
    return [
        [index[before, relay], index[relay, after]]
        for relay, one, other in relays
        for before, after in ((one, other), (other, one))
        if (before, relay) in index and (relay, after) in index
    ]


def merged(network: Network, leaders: list[int]) -> Network:
    groups = list(network.groups)
    for index, leader in enumerate(leaders):
        if index != leader:
            own, lead = groups[index], groups[leader]
            groups[leader] = replace(
                lead,
                trunk_cost=lead.trunk_cost + own.trunk_cost,
                fixed_cost=lead.fixed_cost + own.fixed_cost,
                min_trunks=max(lead.min_trunks, own.min_trunks),
            )
            groups[index] = replace(own, trunk_cost=0.0, fixed_cost=0.0, max_trunks=None)
    return replace(network, groups=tuple(groups))


def separated(plan: Plan, groups: tuple[Group, ...], leaders: list[int]) -> Plan:
    """A plan of the merged network, on the true `groups`."""
    planned = plan.network.groups
    sizes = ("trunks", "reserved", "wide_reserved")
    sized = tuple(
        changed(group, **{name: getattr(planned[leader], name) for name in sizes})
        for group, leader in zip(groups, leaders, strict=True)
    )
    figures = {name: np.array(values)[leaders] for name, values in plan.group_figures.items()}
    if "trunk_worth" in figures:
        shares = [
            (g.trunk_cost or 1) / (planned[i].trunk_cost or 1)
            for g, i in zip(groups, leaders, strict=True)
        ]
        figures["trunk_worth"] *= shares
    return replace(plan, network=replace(plan.network, groups=sized), group_figures=figures)
