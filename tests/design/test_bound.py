import time
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from netplan.design.bound import kernel as bound_kernel
from netplan.design.bound import params, potentials_kernel
from netplan.design.bound.data import relax
from netplan.design.bound.days import day_bands
from netplan.design.bound.lower_bound import lower_bound
from netplan.design.bound.master import Master
from netplan.design.bound.potentials import _PotentialSearch
from netplan.evaluation.exact.chain import count_states, exact_blocking
from netplan.evaluation.packet_links import link_rate_mbps
from netplan.files.read import read
from netplan.network.elements import Demand, Group, Link, Office
from netplan.network.network import Network
from netplan.queues.loss.erlang import erlang_b, erlang_b_trunks
from netplan.routing.failures import failures_of
from netplan.routing.layout import Case, design_of, lay_out
from netplan.simulation.simulate import simulate


def network_of(groups, demands, **options):
    names = sorted({name for group in groups for name in (group.origin, group.destination)})
    return Network(tuple(map(Office, names)), tuple(groups), tuple(demands), **options).with_gos()


def random_plan(random):
    """A small plan that uses every column, but not all at once."""

    def maybe(value, usual, chance=0.25):
        return value if random.random() < chance else usual

    names, one_way = maybe("ABCD", "ABC"), maybe(True, False, 0.15)
    groups, demands = [], []
    for a, b in (permutations if one_way else combinations)(names, 2):
        module, installed = maybe(2, 1), maybe(int(random.integers(3)), 0)
        trunks = installed + module * int(random.integers(1 + 6 // (len(names) - 2) // module))
        limits = {"min_trunks": maybe(trunks // 2, 0), "max_trunks": maybe(trunks, None)}
        costs = maybe(0.0, random.uniform(1, 2), 0.1), maybe(3.0, 0.0)
        groups.append(Group(a, b, *costs, module, installed, **limits, trunks=trunks))
        groups[-1] = replace(groups[-1], reserved=int(maybe(random.integers(3), 0, 0.5)))
    for hour in maybe(["day", "night"], [None]):
        for _ in range(random.integers(1, 5)):
            a, b, *vias = map(str, random.permutation(list(names)))
            routes = [(a, b), *((a, via, b) for via in vias)][:: maybe(-1, 1, 0.1)]
            kind = {"peakedness": maybe(2.5, 1.0, 0.15), "channels": maybe(2, 1, 0.15)}
            routes = tuple(maybe(routes[:1], routes))
            demands.append(Demand(a, b, random.uniform(0.2, 5), None, routes, hour=hour, **kind))
    return network_of(groups, demands, one_way=one_way, daily_variation=maybe(0.3, 0.0, 0.15))


def days_of(variation, count):
    """Gauss-Hermite scales of a lognormal day, and the share of all calls at each."""
    scores, weights = np.polynomial.hermite_e.hermegauss(count if variation else 1)
    spread = np.sqrt(np.log1p(variation**2))
    return np.exp(spread * scores + spread**2 / 2), weights / weights.sum()


def true_blocking(plan, policy, failed=(), most_states=20_000):
    """By the exact chain, or None if that is too large."""
    blocking = np.zeros(len(plan.demands))
    days = list(zip(*days_of(plan.daily_variation, 7), strict=True))
    for hour, (scale, share) in product(plan.hours, days):
        layout = lay_out(plan, design_of(plan), policy, Case(hour, scale, share, failed))
        if count_states(layout, most_states) is None:
            return None
        blocking[layout.demand] += share * exact_blocking(layout).blocking
    return blocking


def with_targets_just_met(plan, policy, most_states=4_000):
    """The plan with each target set to its exact blocking, or None if the chain is too large."""
    blocking = true_blocking(plan, policy, most_states=most_states)
    if blocking is None:
        return None
    targets = np.minimum(blocking + 1e-9, 1)
    demands = (replace(d, gos=gos) for d, gos in zip(plan.demands, targets, strict=True))
    return replace(plan, demands=tuple(demands))


def worst_after_failure(plan, policy, offices):
    """Each demand's exact blocking in the worst failure that leaves it a target."""
    failures = failures_of(plan, offices)
    rows = [true_blocking(plan, policy, f.groups) * ~f.exempt(plan) for f in failures]
    return np.max(rows, axis=0)


def survivor(random, policy):
    """A random plan, what fails in it, and the least `survive` that it meets."""
    while True:
        plan, offices = random_plan(random), bool(random.random() < 0.4)
        ducts = [("duct",) if random.random() < 0.2 else () for _ in plan.groups]
        groups = (replace(g, shared_risk=risk) for g, risk in zip(plan.groups, ducts, strict=True))
        plan = with_targets_just_met(replace(plan, groups=tuple(groups)), policy, 2_000)
        if plan and (survive := worst_after_failure(plan, policy, offices).max() + 1e-9) < 0.95:
            if random.random() < 0.7:  # Only the failures bind.
                survive = max(survive, *(demand.gos for demand in plan.demands))
                plan = replace(plan, demands=tuple(replace(d, gos=survive) for d in plan.demands))
            return plan, {"survive": survive, "survive_offices": offices}


def freed(network):
    return replace(network, demands=tuple(replace(d, routes=()) for d in network.demands))


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(["alternate", "sticky", "least-loaded", "direct"]))
def test_no_plan_that_holds_costs_less_than_its_bound(seed, policy):
    random, plan = np.random.default_rng(seed), None
    while plan is None:
        plan = with_targets_just_met(random_plan(random), policy)
    cost = sum(group.cost for group in plan.groups)
    assert lower_bound(plan, policy) <= cost + 1e-9
    assert lower_bound(freed(plan), "alternate") <= cost + 1e-9


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from(["alternate", "sticky", "least-loaded", "direct"]))
def test_no_plan_that_survives_costs_less_than_its_bound(seed, policy):
    plan, failures = survivor(np.random.default_rng(seed), policy)
    cost = sum(group.cost for group in plan.groups)
    assert lower_bound(plan, policy, **failures) <= cost + 1e-9
    assert lower_bound(freed(plan), "alternate", **failures) <= cost + 1e-9


def least_cost_by_enumeration(network, survive):
    """Every size of up to four modules, cheapest first, with no reserves."""
    sizes = product(*(range(0, 5 * g.module, g.module) for g in network.groups))
    plans = [
        [replace(g, trunks=n) for g, n in zip(network.groups, trunks, strict=True)]
        for trunks in sizes
    ]
    targets = np.array([demand.gos for demand in network.demands])
    for groups in sorted(plans, key=lambda groups: sum(g.cost for g in groups)):
        plan = replace(network, groups=tuple(groups))
        if (true_blocking(plan, "alternate") <= targets).all() and (
            not survive or (worst_after_failure(plan, "alternate", False) <= survive).all()
        ):
            return sum(group.cost for group in groups)
    raise AssertionError("No plan within the sizes tried")


@settings(max_examples=4)
@given(st.integers(0, 2**32), st.sampled_from([None, 0.25]))
def test_the_bound_is_close_under_the_cheapest_plan_in_modules(seed, survive):
    random, groups, demands = np.random.default_rng(seed), [], []
    for a, b, via in ("ABC", "ACB", "BCA"):
        groups.append(Group(a, b, random.uniform(1, 2), random.uniform(0, 6), 2))
        demands.append(Demand(a, b, random.uniform(0.2, 1.5), 0.08, ((a, b), (a, via, b))))
    network = network_of(groups, demands)
    least = least_cost_by_enumeration(network, survive)
    assert 0.7 * least < lower_bound(network, "alternate", survive=survive) <= least + 1e-9


def best_admission(trunks, rates, rewards):
    """What a group earns from Poisson calls under the best rule, by its linear program."""
    # The variables are the chances of 0 to `trunks` busy, then the calls taken by state and class.
    count, busy = len(rates) * trunks, np.diag(range(trunks + 1))
    offered = np.c_[-np.kron(np.eye(trunks, trunks + 1), rates[:, None]), np.eye(count)]
    balance = np.c_[-busy[1:], np.kron(np.eye(trunks), np.ones(len(rates)))]
    chances = np.r_[np.ones(trunks + 1), np.zeros(count)]
    cost = np.r_[np.zeros(trunks + 1), -np.tile(rewards, trunks)]
    equal = np.r_[balance, [chances]], np.r_[np.zeros(trunks), 1]
    return -linprog(cost, offered, np.zeros(count), *equal).fun


@given(st.integers(1, 30), st.integers(0, 2**32))
def test_a_groups_ceiling_is_what_the_best_admission_rule_earns(trunks, seed):
    random = np.random.default_rng(seed)
    rate = random.lognormal(0, 2, 8) * (random.random(8) < 0.7)
    best = best_admission(trunks, rate, np.arange(8))
    ceiling = potentials_kernel._admit_calls(float(trunks), rate, np.zeros(8), np.zeros(8))
    assert best * (1 - 1e-6) - 1e-6 <= ceiling <= best * (1 + 1e-3) + 1e-6


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([1, 2]))
def test_any_potentials_prove_what_the_formula_says(seed, one_way, widest):
    random, pairs = np.random.default_rng(seed), [(0, 1), (1, 2), (2, 0)]
    groups = [
        Group(str(a), str(b), *random.uniform(0, 2, 2), 2, min_trunks=2 * (a == 0), max_trunks=8)
        for a, b in pairs
    ]
    loads, widths = random.uniform(0.5, 4, 3), np.array([1, 1, widest])
    demands = [
        Demand(str(a), str(b), load, 0.1, channels=width)
        for (a, b), load, width in zip(pairs, loads, widths, strict=True)
    ]
    relaxed = relax(network_of(groups, demands, one_way=one_way), "alternate")
    search = _PotentialSearch(Master(relaxed))
    search.potentials = height = random.uniform(0, 6, (3, 3))

    def earnings(trunks, rise):
        rewards = rise.clip(0) if one_way else abs(rise)
        if widest == 1 and trunks:
            return best_admission(trunks, loads, rewards)
        return -linprog(-rewards, [widths], [trunks], bounds=np.c_[0 * loads, 0.9 * loads]).fun

    formula = sum(0.9 * loads[d] * (height[b, d] - height[a, d]) for d, (a, b) in enumerate(pairs))
    for group, (a, b) in zip(groups, pairs, strict=True):
        sizes, rise = range(group.min_trunks, 9, 2), height[b] - height[a]
        formula += min(replace(group, trunks=n).cost - earnings(n, rise) for n in sizes)
    assert formula - 0.05 <= search.proved() <= formula + 1e-6


@given(st.integers(1, 25), st.floats(0.2, 30), st.floats(0.01, 1), st.floats(0.01, 3))
def test_trunk_reservation_is_the_best_that_a_group_can_do(trunks, rate, space, own):
    # The variables are the chances of 0 to `trunks` idle, then the own calls taken at 1 or more.
    idle, step = np.arange(trunks + 1), np.eye(trunks)
    rows = np.block(
        [
            [np.zeros((trunks, 1)), -rate * step, step],
            [-step * (trunks - idle[:-1]), np.zeros((trunks, 1)), step],
        ]
    )
    cost, chances = np.r_[space * idle, [-own] * trunks], [[1] * (trunks + 1) + [0] * trunks]
    best = -linprog(cost, rows, np.zeros(2 * trunks), chances, [1]).fun
    unused, carried = bound_kernel._best_reserve(float(trunks), rate, np.inf, space, own)
    assert own * carried - space * unused == pytest.approx(best, rel=1e-5, abs=1e-5)


@given(st.floats(1, 300), st.floats(0.02, 0.6), st.floats(0.5, 2), st.floats(0.1, 3))
def test_bands_of_days_never_understate_what_a_group_earns(load, variation, size, own):
    trunks, true = float(np.ceil(size * load)), 0.0
    for scale, calls in zip(*days_of(variation, 60), strict=True):
        idle, carried = bound_kernel._best_reserve(trunks, scale * load, np.inf, 1.0, own)
        true += calls / scale * (own * carried - idle)
    bands = day_bands(variation)
    idle, carried = bound_kernel._over_days(bands, trunks, 1.0, load, load, 1.0, own)
    assert true <= own * carried - idle <= true + 0.1 * own * load + 0.1


@pytest.mark.parametrize(
    ("load", "variation", "gos"), [(500, 0.2, 0.005), (2000, 0.3, 0.01), (3, 0.4, 0.001)]
)
def test_one_group_over_lognormal_days_is_bounded_just_under_its_size(load, variation, gos):
    scores, spread = np.linspace(-6, 8, 281), np.sqrt(np.log1p(variation**2))
    loads, calls = load * np.exp(spread * scores + spread**2 / 2), np.exp(-(scores**2) / 2)

    def blocking(trunks):
        return np.average([erlang_b(trunks=trunks, load_erl=a) for a in loads], weights=calls)

    network = network_of(
        [Group("A", "B")], [Demand("A", "B", load, gos)], daily_variation=variation
    )
    bound = int(lower_bound(network, "alternate"))
    assert blocking(bound - 1) > gos >= blocking(int(1.01 * bound) + 1)


def ring(names, **group):
    return [Group(a, b, **group) for a, b in zip(names, names[1:] + names[0], strict=True)]


def test_each_way_round_a_ring_must_carry_the_demand_alone():
    network = network_of(ring("ABCD"), [Demand("A", "C", 20)])
    assert lower_bound(network, "alternate") == 2 * erlang_b_trunks(20, 0.01)
    assert lower_bound(network, "alternate", survive=0.1) == 4 * erlang_b_trunks(20, 0.1)


def test_a_target_that_is_looser_than_survive_holds_after_a_failure_too():
    network = network_of(ring("ABCD"), [Demand("A", "C", 20, 0.3)])
    assert lower_bound(network, "alternate", survive=0.1) == 4 * erlang_b_trunks(20, 0.3)


def test_under_direct_routing_a_demand_may_leave_a_group_that_has_failed():
    network = network_of(ring("ABC"), [Demand("A", "B", 20)])
    least = erlang_b_trunks(20, 0.01) + 2 * erlang_b_trunks(20, 0.1)
    assert 3 * erlang_b_trunks(20, 0.1) <= lower_bound(network, "direct", survive=0.1) <= least


def test_groups_in_one_duct_are_no_spare_for_each_other():
    def bound(risk):
        cheap = [Group("A", via, shared_risk=risk) for via in "XY"]
        groups = [*cheap, Group("X", "B", 0.0), Group("Y", "B", 0.0), Group("A", "B", 10.0)]
        return lower_bound(
            network_of(groups, [Demand("A", "B", 20, 0.1)]), "alternate", survive=0.1
        )

    trunks = erlang_b_trunks(20, 0.1)
    assert (bound(()), bound(("duct",))) == (2 * trunks, 11 * trunks)


def test_a_failed_tandem_needs_a_way_round_but_its_own_calls_do_not():
    free = [*ring("ATX", trunk_cost=0.0), *ring("BTY", trunk_cost=0.0)]
    demands = [Demand("A", "B", 20), Demand("A", "T", 50)]
    network = network_of([*free, Group("A", "B")], demands)
    assert lower_bound(network, "alternate", survive=0.1) == 0
    with_offices = lower_bound(network, "alternate", survive=0.1, survive_offices=True)
    assert with_offices == erlang_b_trunks(20, 0.1)


def test_to_survive_fixed_costs_are_paid_for_a_ring_at_least():
    pairs = list(combinations("ABCDE", 2))
    network = network_of([Group(*p, 0.0, 100.0) for p in pairs], [Demand(*p, 3) for p in pairs])
    assert lower_bound(network, "alternate", survive=0.1) == 500


def test_a_failure_that_binds_gets_flows_when_not_all_fit(monkeypatch):
    # With every office's groups as the only cuts, flows alone can see a ring's long way round.
    monkeypatch.setattr("netplan.design.bound.cuts._office_sets", lambda _: np.eye(8, dtype=bool))
    network = network_of(ring("ABCDEFGH"), [Demand("A", "B", 100)])
    bounds = []
    for rows in (0, 20):
        monkeypatch.setattr(params, "FAILURE_ROWS", rows)
        bounds.append(lower_bound(network, "alternate", survive=0.1))
    assert bounds[0] < 4 * 100 < 8 * 89 < bounds[1] <= 117 + 7 * erlang_b_trunks(100, 0.1)


def test_a_thin_demand_pays_the_whole_fixed_cost_of_its_route(monkeypatch):
    monkeypatch.setattr("netplan.design.bound.cuts._office_sets", lambda _: np.eye(8, dtype=bool))
    groups = [*ring("ABCDEF", trunk_cost=0.0, fixed_cost=100.0), Group("X", "Y", 0.0)]
    network = network_of(groups, [Demand("A", "D", 1), Demand("X", "Y", 50)])
    assert lower_bound(network, "alternate") == 300


def test_a_deadline_that_has_passed_gives_the_cost_of_the_least_sizes():
    network = network_of(ring("ABC", min_trunks=2), [Demand("A", "B", 20)])
    assert lower_bound(network, "alternate", survive=0.1, deadline=time.monotonic() - 1) == 6


def test_the_bound_only_rises_as_the_deadline_moves_later(monkeypatch):
    network = network_of(ring("ABCD", module=4), [Demand("A", "C", 20), Demand("B", "C", 5)])
    bounds = []
    for looks in (2, 6, 150, 10_000):
        monkeypatch.setattr(time, "monotonic", iter(range(10**6)).__next__)
        bounds.append(lower_bound(network, "alternate", survive=0.1, deadline=looks))
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == lower_bound(network, "alternate", survive=0.1)


def test_the_books_triangle():
    groups = [Group("A", "C"), Group("A", "B", 1.5), Group("B", "C", 0.0)]
    overflowing = Demand("A", "C", 5, routes=(("A", "C"), ("A", "B", "C")))
    given = network_of(groups, [overflowing, Demand("A", "B", 10, routes=(("A", "B"),))])
    # 15 erl leave A, on 24 trunks at least; with given routes 18 of them are the dearer ones.
    assert lower_bound(freed(given), "alternate") == 24
    assert lower_bound(given, "alternate") == 6 + 18 * 1.5


@pytest.mark.parametrize(
    ("group", "demand", "cost"),
    [
        ({}, {}, 36),
        ({"module": 24, "fixed_cost": 7.0}, {}, 55),
        ({"installed_trunks": 30, "fixed_cost": 7.0}, {}, 6),
        ({"min_trunks": 50}, {}, 50),
        ({"min_trunks": 5}, {"load_erl": 0.0}, 5),
        ({}, {"channels": 3}, 108),
        ({}, {"load_erl": 10_000.0}, 9970),
    ],
)
def test_one_group_is_bounded_by_its_true_cost(group, demand, cost):
    network = network_of([Group("A", "B", **group)], [replace(Demand("A", "B", 25), **demand)])
    assert lower_bound(network, "alternate") == cost


def test_installed_trunks_that_will_do_are_bounded_by_nothing():
    rows = [("A", "B", 25, 120.0, 36), ("A", "C", 12, 160.0, 19), ("B", "C", 16, 100.0, 23)]
    groups = [Group(a, b, price, installed_trunks=stock) for a, b, _, price, stock in rows]
    network = network_of(groups, [Demand(*row[:3]) for row in rows])
    assert lower_bound(network, "alternate") == 0  # With overflow, no demand loses over 0.6%.


def test_the_strictest_demand_and_the_busiest_hour_set_the_size():
    demands = [Demand("A", "B", 20, 1e-6, hour="day"), Demand("B", "A", 5, 0.5, hour="day")]
    network = network_of([Group("A", "B")], [*demands, Demand("A", "B", 25, hour="night")])
    assert lower_bound(network, "alternate") == erlang_b_trunks(20, 1e-6)


def test_fixed_costs_are_paid_for_a_tree_at_least():
    pairs = list(combinations("ABCDE", 2))
    groups = [Group(a, b, 0.0, 100.0) for a, b in pairs]
    assert lower_bound(network_of(groups, [Demand(*p, 3) for p in pairs]), "alternate") == 400


def test_direct_routing_is_bounded_by_its_own_cost_and_free_routing_by_less():
    pairs = list(combinations("ABCDEFGHIJKLMNOP", 2))
    network = network_of([Group(*p) for p in pairs], [Demand(*p, 10) for p in pairs])
    assert lower_bound(network, "direct") == 18 * len(pairs)
    flow_and_cuts = 8 * erlang_b_trunks(150, 0.01)
    assert 1.1 * flow_and_cuts < lower_bound(network, "alternate") < 14 * len(pairs)
    assert lower_bound(network, "alternate") == lower_bound(network, "sticky")


def test_smooth_traffic_may_need_fewer_trunks_than_erlang():
    demand = Demand("A", "B", 10, peakedness=0.4)
    network = network_of([Group("A", "B", trunks=14)], [demand])
    assert simulate(network, calls=500_000).holds
    assert 10 <= lower_bound(network, "alternate") <= 14 < erlang_b_trunks(10, 0.01)


def test_a_packet_link_costs_its_mean_rate_at_least():
    link = Link("packet", 100.0, "G.729", data_mbps=0.5)
    network = network_of([Group("A", "B", 0.0, link=link)], [Demand("A", "B", 25)])
    cost = 100 * link_rate_mbps(link, 36)
    assert 0.6 * cost < lower_bound(network, "alternate") < cost


@pytest.mark.parametrize(
    ("name", "at_least", "known_plan"),
    [
        ("us-hierarchy", 1797, 2408),
        ("polska-hierarchy", 1477, 1970),
        ("polska-mesh", 1477, 1790),
        ("polska-sparse", 2342, 2610),
        ("polska-e1", 1800, 2124),
        ("polska-fixed", 2740, 3130),
    ],
)
def test_benchmark_networks(shared, name, at_least, known_plan):
    network = read(shared / "networks" / f"{name}.csv")
    assert at_least <= lower_bound(network, "alternate") < known_plan


def test_a_sparse_benchmark_network_with_failures(shared):
    network = read(shared / "networks" / "polska-sparse.csv")
    assert 2950 <= lower_bound(network, "alternate", survive=0.1) < 3527
