"""The search over years, against enumeration, with a stand-in for the optimizer that is exact.

Here a plan holds if the trunks across every cut carry the load across it.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from netplan.network.elements import Demand, Group, Office
from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.studies.schedule import params
from netplan.studies.schedule.branching import branch_and_bound
from netplan.studies.schedule.chains import plan_both_ways
from netplan.studies.schedule.pool import Pool
from netplan.studies.schedule.result import weights_of
from netplan.studies.schedule.tasks import Answer, trunks_of

PAIRS, MODULE, RUNGS, YEARS = list(combinations("ABCD", 2)), 10, 4, [0, 1, 2]
CHOICES = MODULE * np.array(list(product(range(RUNGS), repeat=len(PAIRS))))
SIDES = ["A", "B", "C", "D", "AB", "AC", "AD"]
CUTS = np.array([[(a in side) != (b in side) for side in SIDES] for a, b in PAIRS], dtype=int)


def drawn(seed):
    """Three years in which most loads grow, and some fall."""
    random = np.random.default_rng(seed)
    prices, loads = random.uniform(1, 2, (2, len(PAIRS))) * [[1], [2]]
    rates = random.uniform(0.8, 1.8, len(PAIRS))
    groups = tuple(Group(*ends, x, module=MODULE) for ends, x in zip(PAIRS, prices, strict=True))
    offices = tuple(map(Office, "ABCD"))

    def demands(year):
        grown = loads * rates**year
        return tuple(Demand(*ends, x, 0.01) for ends, x in zip(PAIRS, grown, strict=True))

    return {year: Network(offices, groups, demands(year)) for year in YEARS}


@cache
def costs(network):
    """Of every choice of trunks; infinite if it does not hold."""
    across = np.array([demand.load_erl for demand in network.demands]) @ CUTS
    prices = [group.trunk_cost for group in network.groups]
    return np.where((across <= CHOICES @ CUTS).all(axis=1), CHOICES @ prices, np.inf)


def solve(task):
    floor, ceiling = task.floor or 0, task.ceiling or np.inf
    if task.options is None:
        floor = ceiling = trunks_of(task.offered)
    allowed = ((floor <= CHOICES) & (ceiling >= CHOICES)).all(axis=1)
    cost = np.where(allowed, costs(task.network), np.inf)
    if np.isinf(cost.min()):
        return Answer((), ("No plan",))
    sizes = zip(task.network.groups, CHOICES[cost.argmin()].tolist(), strict=True)
    network = replace(task.network, groups=tuple(replace(g, trunks=n) for g, n in sizes))
    return Answer((Plan(network, "direct", "verified", "exact", "", {"blocking": [0] * 6}),))


def least_cost(networks, weights):
    """Over every nested sequence of choices."""
    total = np.zeros((RUNGS,) * len(PAIRS))
    for year, network in networks.items():
        for axis in range(total.ndim):
            total = np.minimum.accumulate(total, axis)
        total = total + weights[year] * costs(network).reshape(total.shape)
    return total.min()


def test_the_schedule_is_the_cheapest_of_all():
    gains = {"over the simple ways": 0, "by branching": 0}
    for seed in range(25):
        networks, weights = drawn(seed), weights_of(YEARS, 0.25 * (seed % 2))
        pool = Pool(networks, weights, {"effort": "thorough"}, lambda _, x: map(solve, x), None)
        simple = plan_both_ways(pool)
        chained = pool.cost(pool.best())
        branch_and_bound(pool)
        best = pool.best()
        assert (np.diff([trunks_of(plan) for plan in best.values()], axis=0) >= 0).all()
        assert pool.cost(best) == pytest.approx(least_cost(networks, weights), rel=0.005)
        assert chained <= min(simple.year_by_year, simple.at_once) + 1e-9
        gains["over the simple ways"] += chained < min(simple[:2]) - 1e-9
        gains["by branching"] += pool.cost(best) < chained - 1e-9
    assert all(gains.values())


def test_a_large_network_is_compared_with_the_last_years_plan_at_full_effort(monkeypatch):
    def by_effort(task):
        """With less effort, the first group gets all the trunks that it may have."""
        if task.options != {"effort": "quick"}:
            return solve(task)
        most = task.ceiling[0] if task.ceiling else MODULE * (RUNGS - 1)
        return solve(task._replace(floor=(most, 0, 0, 0, 0, 0)))

    monkeypatch.setattr(params, "SMALL_GROUPS", 0)
    first = drawn(0)[0]
    networks, weights = {year: first.scaled(2.0**year) for year in YEARS}, weights_of(YEARS, 0)
    pool = Pool(networks, weights, {"effort": "normal"}, lambda _, x: map(by_effort, x), None)
    assert plan_both_ways(pool).at_once == pytest.approx(len(YEARS) * costs(networks[2]).min())
