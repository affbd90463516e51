"""Plans that can be checked against the exact chain, and against every other plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netplan
from netplan.routing.layout import design_of
from tests.design.enumeration import least_cost, over_target
from tests.studies.networks import erlang_b, network, trunks_for

TRIANGLE = "from,to,load_erl,trunk_cost,routes\nA,C,5,1,A>C|A>B>C\nA,B,10,1.5,A>B\nB,C,,0,\n"


def holds_exactly(plan):
    return over_target(plan.network, design_of(plan.network), plan.policy).max() <= 1


def test_example_5_6():
    plan = netplan.optimize(network(TRIANGLE))
    assert (plan.cost, plan.status, plan.basis) == (34.5, "verified", "exact")
    assert list(plan.groups.trunks[:2]) == [6, 19]
    assert plan.groups.reserved[1] in (0, 1)
    assert plan.baselines == {"direct": 38, "eccs": 35}
    assert 24 <= plan.lower_bound <= plan.cost


def test_eccs_gives_the_five_trunks_of_example_5_4():
    plan = netplan.optimize(network(TRIANGLE), method="eccs")
    assert (plan.cost, plan.policy, plan.method) == (35, "hierarchical", "eccs")
    assert list(plan.groups.trunks[:2]) == [5, 20]
    assert not plan.groups.reserved.any()


@pytest.mark.parametrize("model", ["ert", "gi", "poisson", "exact"])
def test_any_model_leads_to_the_optimum_once_verified(model):
    assert netplan.optimize(network(TRIANGLE), model=model).cost == 34.5


@settings(max_examples=5)
@given(*[st.integers(5, 70)] * 2, *[st.integers(6, 20)] * 2, st.sampled_from([0.01, 0.03]))
def test_the_books_triangle_with_any_figures(direct, background, price, other_price, gos):
    made = network(
        f"from,to,load_erl,trunk_cost,routes,gos\nA,C,{direct / 10},{price},A>C|A>B>C,{gos}\n"
        f"A,B,{background / 10},{other_price},A>B,{gos}\nB,C,,0,,\n"
    )
    plan = netplan.optimize(made, policy="hierarchical")
    assert holds_exactly(plan)
    assert plan.lower_bound <= plan.cost == least_cost(made, [15, 24, 30], 3)


def test_three_offices_with_free_routes():
    made = network("from,to,load_erl,trunk_cost\nA,B,1.2,1\nA,C,0.9,1.4\nB,C,1.5,1.1\n")
    plan = netplan.optimize(made, gos=0.03)
    own = [
        ((g,), tuple(other for other in others))
        for g, others in enumerate([(1, 2), (0, 2), (0, 1)])
    ]
    routings = [[routes, routes[:1]] for routes in own]
    assert holds_exactly(plan)
    assert plan.cost == least_cost(made.with_gos(0.03), [7, 7, 7], 1, routings)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,load_erl,trunk_cost,routes,module\n"
        "A,C,3,1,A>C|A>B>C,4\nA,B,4,0.8,A>B,3\nB,C,1,0.7,B>C,2\n",
        "from,to,load_erl,trunk_cost,routes,fixed_cost\n"
        "A,C,1.5,1,A>C|A>B>C,4\nA,B,3,1,A>B,1\nB,C,2,1,B>C,1\n",
        "from,to,load_erl,trunk_cost,routes,installed_trunks\n"
        "A,C,3,1,A>C|A>B>C,0\nA,B,2,1,A>B,9\nB,C,2,1,B>C,4\n",
        "from,to,load_erl,trunk_cost,routes,hour,module,fixed_cost\n"
        "A,C,4,1,A>C|A>B>C,day,2,1\nA,B,1,1,A>B,day,2,0\nB,C,1,1,B>C,day,1,0\n"
        "A,C,1,1,A>C|A>B>C,night,2,1\nA,B,3,1,A>B,night,2,0\nB,C,3,1,B>C,night,1,0\n",
    ],
    ids=["modules", "fixed costs", "installed", "two hours"],
)
def test_real_costs_and_hours_match_enumeration(text):
    plan = netplan.optimize(network(text))
    assert holds_exactly(plan)
    assert plan.cost == least_cost(network(text), [12, 15, 12])


@given(st.floats(0.01, 300), st.floats(0.01, 300), st.sampled_from([0.001, 0.01, 0.2]))
@settings(max_examples=10)
def test_direct_routing_is_erlang_b(there, back, gos):
    text = f"from,to,load_erl,trunk_cost\nA,B,{there:.4f},2\nB,A,{back:.4f},2\n"
    plan = netplan.optimize(network(text), policy="direct", gos=gos)
    load = plan.demands.load_erl.sum()
    assert plan.groups.trunks[0] == trunks_for(load, gos)
    assert list(plan.demands.blocking) == pytest.approx([erlang_b(load, plan.groups.trunks[0])] * 2)
    assert (plan.status, plan.basis) == ("verified", "exact")


def test_one_way_groups_are_sized_apart(tmp_path):
    (tmp_path / "n.csv").write_text("from,to,load_erl,gos\nA,B,10,0.01\nB,A,3,0.05\n")
    plan = netplan.optimize(netplan.read(tmp_path / "n.csv", one_way=True))
    assert list(plan.groups.trunks) == [trunks_for(10, 0.01), trunks_for(3, 0.05)]


def test_the_cost_of_an_erlang_is_the_slope_of_the_least_cost():
    plan = netplan.optimize(network("from,to,load_erl,trunk_cost\nA,B,100,3\n"))
    sizes = netplan.queues.erlang_b_trunks(np.array([99.0, 101.0]), 0.01, whole=False)
    assert plan.demands.erlang_cost[0] == pytest.approx(3 * np.diff(sizes)[0] / 2, rel=0.03)
    assert plan.groups.trunk_worth[0] == pytest.approx(3, rel=0.05)


def test_free_trunks_block_next_to_nothing_and_let_a_demand_grow_for_nothing():
    made = network("from,to,load_erl,trunk_cost,fixed_cost\nA,B,20,0,500\n")
    plan = netplan.optimize(made, policy="direct")
    assert plan.cost == 500 and plan.groups.trunks[0] <= trunks_for(20, 1e-8)
    assert plan.demands.blocking[0] < 1e-6 and plan.demands.erlang_cost[0] == 0


def test_a_thin_peaked_demand_leaves_a_plan_without_slopes():
    made = network("from,to,load_erl,peakedness\nA,B,0.1,3\nB,C,3,1\n")
    assert "erlang_cost" not in netplan.optimize(made, policy="direct").demand_figures


def test_installed_trunks_are_free_and_the_spare_ones_are_named():
    text = (
        "from,to,load_erl,trunk_cost,installed_trunks,fixed_cost\nA,B,10,2,30,50\nB,C,10,2,5,50\n"
    )
    plan = netplan.optimize(network(text), growth=0.2)
    needed = trunks_for(12, 0.01)
    assert list(plan.groups.trunks) == [30, needed]
    assert list(plan.groups.releasable_trunks) == [30 - needed, 0]
    assert plan.cost == 2 * (needed - 5)
    assert list(plan.demands.load_erl) == [12, 12]


def test_wide_calls_hold_and_protection_makes_that_cheaper():
    made = network("from,to,load_erl,channels\nA,B,30,1\nA,B,0.5,6\n")
    plain, protected = (netplan.optimize(made, protect_wide=flag) for flag in (False, True))
    sizes = range(30, 80)
    loss = netplan.queues.multi_rate_loss
    least = next(n for n in sizes if loss([30, 0.5], n, channels=[1, 6]).worst_blocking <= 0.01)
    assert plain.cost == least > protected.cost
    assert holds_exactly(plain) and holds_exactly(protected)
    assert protected.demands.blocking[0] == pytest.approx(protected.demands.blocking[1])


def test_peaked_traffic_and_daily_variation_need_more_trunks():
    peaked = netplan.optimize(network("from,to,load_erl,peakedness\nA,B,10,2\n"))
    varied = netplan.optimize(network("from,to,load_erl\nA,B,10\n"), daily_variation=0.2)
    for plan in (peaked, varied):
        design = design_of(plan.network)
        assert holds_exactly(plan) and plan.cost > trunks_for(10, 0.01)
        design.trunks[0] -= 1
        assert over_target(plan.network, design).max() > 1


def test_a_survivable_plan_holds_after_each_failure():
    made = network("from,to,load_erl\nA,B,2\nA,C,1\nB,C,1.5\n")
    plan = netplan.optimize(made, survive=0.1)
    design = design_of(plan.network)
    worst = (
        np.max([over_target(plan.network, design, failed=(g,)) for g in range(3)], axis=0) * 0.01
    )
    assert holds_exactly(plan) and worst.max() <= 0.1
    assert list(plan.demands.failure_blocking) == pytest.approx(worst)


def test_survival_with_installed_trunks_and_a_group_that_stays_unbuilt():
    text = "from,to,load_erl,installed_trunks,trunk_cost\nA,B,1,20,1\nA,C,1,0,1\nB,C,1,0,1\n"
    made = network(text + "A,D,,0,50\n")
    plan = netplan.optimize(made, survive=0.2, verify=False)
    assert plan.holds and plan.groups.trunks[3] == 0
    assert 10 < plan.groups.releasable_trunks[0] < 20
