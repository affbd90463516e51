"""Minutes, parallel groups and offices' prices and limits, against enumeration and Erlang B."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netplan
from benchmarks.offers import least_pair_cost, random_pair, with_port_limit
from netplan.design.bound.lower_bound import lower_bound
from netplan.evaluation.exact.chain import count_states
from netplan.network.elements import Demand, Group, Office
from netplan.network.network import Network
from netplan.queues.loss.erlang import erlang_b, erlang_b_trunks
from netplan.routing.layout import Design, design_of, lay_out_hours
from tests.design.mix_enumeration import exact_cost, least_mix_cost, paths_of

TIE = Group("A", "B", 30, group_name="tie")
BREAKOUT = Group("A", "B", 0, group_name="breakout", minute_cost=0.015)


def network_of(groups, demands, **offices):
    names = sorted({name for group in groups for name in (group.origin, group.destination)})
    own = tuple(Office(name, **offices.get(name, {})) for name in names)
    return Network(own, tuple(groups), tuple(demands))


def triangle(**offices):
    groups = [Group("A", "B", 12), Group("B", "C", 8, minute_cost=0.002)]
    groups.append(Group("A", "C", 0, minute_cost=0.012))
    demands = [Demand("A", "B", 0.6, 0.1), Demand("A", "C", 1.2, 0.1)]
    return network_of(groups, demands, **offices)


def test_a_triangle_costs_what_enumeration_finds(hasty):
    network = triangle(B={"transit_cost": 10, "port_cost": 1}, C={"allow_transit": False})
    plan = netplan.optimize(network)
    assert (plan.status, plan.cost_basis, plan.holds) == ("verified", "exact", True)
    assert plan.cost == pytest.approx(exact_cost(plan.network, design_of(plan.network))[0])
    assert plan.cost == pytest.approx(least_mix_cost(network, plan.cost + 0.01, 5))
    assert 0.7 * plan.cost < plan.lower_bound <= plan.cost


@pytest.mark.parametrize("seed", [2, 10], ids=["two hours", "three offers, all but tied"])
def test_a_pair_costs_the_least_that_erlang_b_allows(hasty, seed):
    network = random_pair(seed)
    assert netplan.optimize(network).cost == pytest.approx(least_pair_cost(network))


def test_each_hour_counts_for_its_billed_hours_and_no_call_is_shed(hasty):
    hours = {"busy": (8.0, 20), "quiet": (4.0, 300)}
    demands = [Demand("A", "B", a, hour=hour, billed_hours=n) for hour, (a, n) in hours.items()]
    plan = netplan.optimize(network_of([BREAKOUT, TIE], demands), verify=False, effort="quick")
    ties = np.arange(30)
    costs = 30 * ties + sum(0.9 * n * a * erlang_b(a, ties) for a, n in hours.values())
    assert plan.network.groups[1].trunks == costs.argmin()
    assert plan.cost == pytest.approx(costs.min(), rel=0.005)
    assert max(plan.demand_figures["blocking"]) < 1e-6


def test_dear_minutes_are_not_saved_by_losing_calls(hasty):
    """Tie lines alone could meet the target, for less than with the minutes that overflow them."""
    network = network_of([TIE, replace(BREAKOUT, minute_cost=0.5)], [Demand("A", "B", 5)])
    plan = netplan.optimize(network, effort="quick")
    assert plan.cost > 30 * erlang_b_trunks(5, 0.01)
    assert plan.demand_figures["blocking"][0] < 1e-6


def test_suppliers_with_limits_are_tried_in_order_of_price(hasty):
    rates = {"dear": 0.03, "cheap": 0.01, "middling": 0.02}
    groups = [Group("A", "B", 1, max_trunks=12, group_name=x, minute_cost=rates[x]) for x in rates]
    plan = netplan.optimize(
        network_of(groups, [Demand("A", "B", 22)]), verify=False, effort="quick"
    )
    assert plan.holds
    assert plan.to_dict()["demands"][0]["route_groups"] == [[1], [2], [0]]


@pytest.mark.parametrize(
    ("module", "options"),
    [(1, {}), (1, {"policy": "hierarchical"}), (4, {}), (1, {"survive": 0.3})],
)
def test_no_route_passes_an_office_without_transit(hasty, module, options):
    prices = {"AB": 50, "AP": 1, "BP": 1, "AT": 30, "BT": 30, "PT": 30}
    groups = [Group(*pair, price, module=module) for pair, price in prices.items()]
    network = network_of(groups, [Demand("A", "B", 3)], P={"allow_transit": False})
    plan = netplan.optimize(network, verify=False, effort="quick", **options)
    assert plan.holds
    assert not any("P" in route for route in plan.network.demands[0].routes)
    assert plan.lower_bound > 50 * 3 * 0.99  # What the carried calls fill. Through P, 16 would do.


def test_a_limit_on_ports_moves_calls_to_a_dearer_way(hasty):
    groups = [Group("A", "T", 1), Group("T", "B", 1), Group("A", "B", 10)]
    network = network_of(groups, [Demand("A", "B", 10)], T={"max_ports": 13})
    plan = netplan.optimize(network, verify=False, effort="quick")
    assert plan.holds
    assert [group.trunks for group in plan.network.groups] == [6, 6, erlang_b_trunks(10, 0.01) - 6]


def test_free_trunks_get_the_ports_that_are_left(hasty):
    """The tie lines alone could meet the target and save the minutes."""
    network = network_of([replace(TIE, trunk_cost=1), BREAKOUT], [Demand("A", "B", 5, 0.05)])
    limited = with_port_limit(network, "A", 15)
    plan = netplan.optimize(limited, effort="quick")
    assert plan.demand_figures["blocking"][0] == pytest.approx(erlang_b(5, 15))


def test_a_refusal_names_the_fewest_ports_that_will_do(hasty):
    groups = [replace(TIE, trunk_cost=10, module=6), replace(BREAKOUT, minute_cost=0.03)]
    network, least = network_of(groups, [Demand("A", "B", 7)]), erlang_b_trunks(7, 0.01)
    with pytest.raises(
        netplan.NoPlanError, match=rf"B needs {least} ports for its own.* 3 too few"
    ):
        netplan.optimize(with_port_limit(network, "B", least - 3), effort="quick")
    assert netplan.optimize(with_port_limit(network, "B", least), effort="quick").holds


def test_the_bound_sees_overflow_minutes_and_limits_on_ports():
    groups = [Group("A", "T", 10), Group("T", "B", 10), BREAKOUT]
    network, ties = network_of(groups, [Demand("A", "B", 5, 1e-6)]), np.arange(20)
    costs = 20 * ties + 7800 * 0.015 * 5 * erlang_b(5, ties)
    # A steady flow of five erlangs would fill five tie lines, and overflow nothing.
    assert 1.4 * 20 * 5 < lower_bound(network, "alternate") <= costs.min()
    # With ports for two tie lines, at least three of the five erlangs must break out.
    limited = lower_bound(with_port_limit(network, "T", 4), "alternate")
    assert 3 * 7800 * 0.015 < limited <= costs[2]


def random_plan(random):
    """A network of three offices with every kind of price, and a design for it."""

    def maybe(value, usual=0.0, chance=0.5):
        return value if random.random() < chance else usual

    groups = [
        Group(*pair, maybe(random.uniform(5, 30), chance=0.8), maybe(20.0, chance=0.2))
        for pair in ("AB", "AC", "BC", *maybe([random.choice(["AB", "BC"])], []))
    ]
    groups = [
        replace(g, group_name=str(i), minute_cost=maybe(random.uniform(0, 0.01)))
        for i, g in enumerate(groups)
    ]
    offices = {
        name: {"transit_cost": maybe(40.0), "port_cost": maybe(4.0)}
        | {"allow_transit": maybe(False, True, 0.25)}
        for name in "ABC"
    }
    demands = [
        Demand(*pair, random.uniform(0.2, 4), hour=hour, billed_hours=billed)
        for hour, billed in maybe([("day", 40), ("night", 200)], [(None, None)], 0.3)
        for pair in ("AB", "AC", "BC")[: random.integers(1, 4)]
    ]
    demands = [replace(demand, channels=maybe(2, 1, 0.1)) for demand in demands]
    network = network_of(groups, demands, **offices)
    lists = [paths_of(network, demand) for demand in demands]
    routes = [[own[i] for i in random.permutation(len(own))[: maybe(1, 2)]] for own in lists]
    used = {group for own in routes for path in own for group in path}
    trunks = random.integers(2, 6, len(groups)) * [g in used for g in range(len(groups))]
    return network, Design(trunks, random.integers(0, 2, len(groups)), 0 * trunks, tuple(routes))


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from(["alternate", "least-loaded"]))
def test_no_priced_plan_that_holds_costs_less_than_its_bound(seed, policy):
    random = np.random.default_rng(seed)
    network, design = random_plan(random)
    while not all(count_states(x, 3000) for x in lay_out_hours(network, design, policy)):
        network, design = random_plan(random)
    cost, blocking = exact_cost(network, design, policy)
    # Each target is the plan's own blocking, which is the hardest case.
    demands = [replace(d, gos=b + 1e-9) for d, b in zip(network.demands, blocking, strict=True)]
    routed = [
        replace(demand, routes=tuple(network.route(demand.origin, path) for path in paths))
        for demand, paths in zip(demands, design.routes, strict=True)
    ]
    ports = design.trunks @ ["B" in (g.origin, g.destination) for g in network.groups]
    network = with_port_limit(network, "B", int(ports) if seed % 2 else None)
    for own in (demands, routed):
        assert lower_bound(replace(network, demands=tuple(own)), policy) <= cost + 1e-7


def test_a_full_cheap_offer_is_left_to_the_calls_that_save_most_by_it():
    network = netplan.read(Path(__file__).parents[2] / "data" / "wholesale.csv")
    plan = netplan.optimize(network, verify=False)
    first = {(d.destination, d.hour): d.routes[0][1] for d in plan.network.demands}
    assert first["Mobile", "evening"] == "Supplier A" != first["Overseas", "evening"]
    assert plan.cost < 9920  # What that order costs by simulation, with roughly chosen sizes.
