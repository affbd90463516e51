"""Synthetic networks priced as they are sold: time, and the cost against independent figures."""

import heapq
import random
import sys
import time
from dataclasses import replace
from itertools import permutations, product

import numpy as np

import netplan
from netplan.network.elements import Demand, Group, Office
from netplan.network.network import Network

CALLS = 1_000_000


def enterprise(sites=20, module=1):
    """Branches with tie lines to two gateways and a neighbour, and breakout by the minute."""
    draw = np.random.default_rng(0)
    names = ["HQ", "Hub", *(f"Site {i}" for i in range(3, sites + 1))]
    places, staff = draw.random((sites, 2)), draw.lognormal(1.5, 0.7, sites)
    staff[:2] *= 4
    far = np.hypot(*(places[:, None] - places).T)
    pairs = {(hub, i) for hub in (0, 1) for i in range(hub + 1, sites)}
    pairs |= {tuple(sorted((i, int(far[i].argsort()[1])))) for i in range(2, sites)}
    price = ((15 + 40 * far) / module**0.2).round()
    groups = [Group(names[a], names[b], price[a, b], module=module) for a, b in sorted(pairs)]
    groups.append(Group("HQ", "PSTN", 15, minute_cost=0.008, group_name="SIP"))
    groups.append(Group("HQ", "PSTN", 24, module=23, minute_cost=0.005, group_name="PRI"))
    groups = groups if module > 1 else groups[:-1]
    groups.append(Group("Hub", "PSTN", 18, minute_cost=0.006))
    groups += [Group(name, "PSTN", 0, minute_cost=0.025) for name in names[2:]]
    demands = [
        Demand(name, "PSTN", round(1.3 * n, 1)) for name, n in zip(names, staff, strict=True)
    ]
    demands += [Demand(names[i], "HQ", round(0.8 * staff[i], 1)) for i in range(1, sites)]
    offices = [Office(name, transit_cost=4.0 * (i < 2)) for i, name in enumerate(names)]
    offices[0] = replace(offices[0], port_cost=2.0)
    offices.append(Office("PSTN", allow_transit=False))
    return Network(tuple(offices), tuple(groups), tuple(demands))


def wholesale(suppliers=5, destinations=8):
    """One switch, suppliers with limited channels, and a rate for each destination at each."""
    draw = np.random.default_rng(0)
    loads, rates = draw.lognormal(3, 0.7, destinations), draw.lognormal(-4, 0.6, destinations)
    carriers = [f"Supplier {i + 1}" for i in range(suppliers)]
    ends = [f"Destination {i + 1}" for i in range(destinations)]
    limit = int(1.5 * loads.sum() / suppliers)
    groups = [Group("Switch", name, 3, max_trunks=limit) for name in carriers]
    for place, name in enumerate(carriers):
        own = (rates * (1 + 0.1 * place) * draw.lognormal(0, 0.15, destinations)).round(4)
        groups += [Group(name, x, 0, minute_cost=rate) for x, rate in zip(ends, own, strict=True)]
    offices = [Office(x, allow_transit=x in carriers) for x in ("Switch", *carriers, *ends)]
    demands = [Demand("Switch", x, round(load, 1)) for x, load in zip(ends, loads, strict=True)]
    return Network(tuple(offices), tuple(groups), tuple(demands))


def with_port_limit(network, name, ports):
    offices = (replace(o, max_ports=ports) if o.name == name else o for o in network.offices)
    return replace(network, offices=tuple(offices))


def in_two_hours(network):
    """A busy hour, and many quiet ones."""
    demands = (
        replace(demand, hour=hour, load_erl=share * demand.load_erl, billed_hours=billed)
        for hour, share, billed in (("busy", 1, 44), ("quiet", 0.5, 172))
        for demand in network.demands
    )
    return replace(network, demands=tuple(demands))


def simulated_cost(plan, calls=CALLS):
    """The cost by an event list that shares no code with netplan, for Poisson calls in order."""
    network, document = plan.network, plan.to_dict()
    port = {office.name: office.port_cost for office in network.offices}
    cost = sum(
        g.added_trunks * (g.trunk_cost + port[g.origin] + port[g.destination])
        + g.fixed_cost * (g.trunks > 0 == g.installed_trunks)
        for g in network.groups
    )
    transit = dict.fromkeys(port, 0.0)
    for hour in network.hours:
        rows = [row for row, demand in enumerate(network.demands) if demand.hour == hour]
        routes = [document["demands"][row]["route_groups"] for row in rows]
        loads = [network.demands[row].load_erl for row in rows]
        minutes = 60 * (network.demands[rows[0]].billed_hours or 130 / len(network.hours))
        through = dict.fromkeys(port, 0.0)
        for (stream, place), erl in _carried(network.groups, routes, loads, calls).items():
            cost += (
                minutes * erl * sum(network.groups[g].minute_cost for g in routes[stream][place])
            )
            for office in network.demands[rows[stream]].routes[place][1:-1]:
                through[office] += erl
        transit = {name: max(erl, through[name]) for name, erl in transit.items()}
    return cost + sum(office.transit_cost * transit[office.name] for office in network.offices)


def _carried(groups, routes, loads, calls):
    """The erlangs on each route, by stream and place: its share of the calls, times the load."""
    draw, free, ending, now = random.Random(1), [group.trunks for group in groups], [], 0.0
    offered, taken, total = [0] * len(loads), {}, sum(loads)
    for number, stream in enumerate(draw.choices(range(len(loads)), loads, k=calls)):
        now += draw.expovariate(total)
        while ending and ending[0][0] < now:
            for group in heapq.heappop(ending)[1]:
                free[group] += 1
        counted = number > calls // 100
        offered[stream] += counted
        for place, path in enumerate(routes[stream]):
            if all(free[group] > (place > 0) * groups[group].reserved for group in path):
                for group in path:
                    free[group] -= 1
                heapq.heappush(ending, (now + draw.expovariate(1), path))
                taken[stream, place] = taken.get((stream, place), 0) + counted
                break
    return {key: loads[key[0]] * count / offered[key[0]] for key, count in taken.items()}


def random_pair(seed):
    """One pair with two or three offers: rented channels, a SIP trunk and breakout."""
    draw = np.random.default_rng(seed)
    load, left_out = float(draw.choice([2, 5, 9, 14])), draw.integers(4)
    fixed, module, limit = draw.choice([0, 0, 30]), draw.choice([1, 4, 6]), draw.choice([0, 0, 3])
    rents, rates = draw.uniform([15, 4], [45, 20]).round(), draw.uniform([1, 4], [6, 30]) / 1000
    groups = [
        Group("A", "B", rents[1], minute_cost=rates[0], group_name="SIP"),
        Group("A", "B", 0, minute_cost=rates[1], max_trunks=int(limit) or None, group_name="out"),
        Group("A", "B", rents[0], float(fixed), int(module), group_name="PRI"),
    ]
    groups = [group for place, group in enumerate(groups) if place != left_out or place == 2]
    network = Network((Office("A"), Office("B")), tuple(groups), (Demand("A", "B", load, 0.01),))
    return in_two_hours(network) if draw.random() < 0.25 else network


def least_pair_cost(network):
    """Over all sizes, and in each hour over all lists that have the free groups."""
    groups, most = network.groups, int(2 * network.demands[0].load_erl + 12)
    sizes = [
        range(0, most, g.module) if g.trunk_cost else [g.max_trunks or 10 * most] for g in groups
    ]
    trunks = np.array(list(product(*sizes)))
    cost = trunks @ [g.trunk_cost for g in groups] + (trunks > 0) @ [g.fixed_cost for g in groups]
    free = {place for place, group in enumerate(groups) if not group.trunk_cost}
    lists = [list(x) for n in (1, 2, 3) for x in permutations(range(len(groups)), n)]
    rates = np.array([group.minute_cost for group in groups])
    for demand in network.demands:
        bills = [_bill(demand, trunks[:, x], rates[x]) for x in lists if free <= set(x)]
        cost = cost + np.min(bills, axis=0)
    return cost.min()


def _bill(demand, trunks, rates):
    """In one hunt, the first n trunks lose what Erlang B says. Infinite where that is too much."""
    load, hunted, lost = demand.load_erl, np.c_[0 * trunks[:, 0], trunks.cumsum(axis=1)], [1.0]
    for n in range(1, hunted.max() + 1):
        lost.append(load * lost[-1] / (n + load * lost[-1]))
    passed = np.array(lost)[hunted]
    bill = 60 * (demand.billed_hours or 130) * load * -np.diff(passed) @ rates
    return np.where(passed[:, -1] > demand.gos, np.inf, bill)


def compare_pairs(seeds=range(12)):
    print(f"{'Pair':<6}{'Offers':>7}{'Cost':>10}{'Least':>10}{'CPU':>7}")
    for seed in seeds:
        network, cpu = random_pair(seed), time.process_time()
        cost, cpu = netplan.optimize(network).cost, time.process_time() - cpu
        least = least_pair_cost(network)
        missed = "  MISSED" if abs(cost / least - 1) > 1e-6 else ""
        print(f"{seed:<6}{len(network.groups):>7}{cost:>10.3f}{least:>10.3f}{cpu:>7.1f}{missed}")


NETWORKS = {
    "enterprise": enterprise,
    "enterprise-t1": lambda: enterprise(module=24),
    "enterprise-ports": lambda: with_port_limit(enterprise(), "HQ", 330),
    "enterprise-hours": lambda: in_two_hours(enterprise()),
    "wholesale": wholesale,
}


def run():
    compare_pairs()
    compare_networks(NETWORKS)


def compare_networks(names):
    netplan.optimize(enterprise(4, 24), effort="quick")  # Compiles the kernels.
    print(
        f"{'':<18}{'Cost':>10}{'Simulated':>11}{'Off by':>8}{'Bound':>10}{'Seconds':>9}{'CPU':>7}"
    )
    for name in names:
        network, clock, cpu = NETWORKS[name](), time.perf_counter(), time.process_time()
        plan = netplan.optimize(network)
        clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
        other = simulated_cost(plan)
        print(
            f"{name:<18}{plan.cost:>10,.0f}{other:>11,.0f}{plan.cost / other - 1:>8.2%}"
            f"{plan.lower_bound:>10,.0f}{clock:>9.1f}{cpu:>7.1f}  {plan.status}",
            flush=True,
        )


if __name__ == "__main__":
    compare_networks(sys.argv[1:]) if sys.argv[1:] else run()
