"""Plans for switches that route by next-hop tables."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netplan
from netplan.design import params
from netplan.design.draft import Draft
from netplan.design.monitor import Monitor
from netplan.design.problem import Problem
from netplan.design.revision import revise
from netplan.design.search.idle_routes import without_idle_routes
from netplan.design.search.shorten import shorten_lists
from netplan.design.search.sizing import expected_cost, settle_sizes
from netplan.design.search.start import direct_routes, rough_draft
from netplan.errors import NoPlanError
from netplan.network.directions import ready_to_route
from netplan.network.plan import Plan
from netplan.queues import erlang_b
from tests.network.made import network_of, said
from tests.routing import switches

QUICK = {"verify": False, "effort": "quick"}


@pytest.fixture
def brief(hasty, monkeypatch):
    """The shortest search that still moves tables."""
    for name in ("mesh_rounds", "hierarchy_rounds"):
        monkeypatch.setattr(params.Start, name, 2)
    monkeypatch.setattr(params.Start, "steps", 3)
    monkeypatch.setattr(params.Sizing, "slow_steps", 3)
    monkeypatch.setattr(params.Sizing, "settling_steps", 3)
    monkeypatch.setattr(params.Annealing, "work", params.Annealing.work / 20)
    monkeypatch.setattr(params.Judging, "polish_work", 4000)
    for step in ("with_bound", "with_baselines"):
        monkeypatch.setattr(f"netplan.design.optimize.{step}", lambda plan, *_: plan)
    monkeypatch.setattr(revise, "without_spare_trunks", lambda *_, **__: None)


def random_network(seed, offices=5, chords=2, more="", cells=""):
    """A ring with some chords, and a load between most pairs."""
    draw, names = random.Random(seed), "ABCDEFG"[:offices]
    ring = {frozenset((a, names[i - 1])) for i, a in enumerate(names)}
    others = [pair for pair in combinations(names, 2) if frozenset(pair) not in ring]
    built = ring | set(map(frozenset, draw.sample(others, chords)))
    rows = [
        f"{a},{b},{draw.uniform(0.5, 6):.1f},{draw.choice([1, 2]) if {a, b} in built else ''}"
        + (cells if {a, b} in built else "," * cells.count(","))
        for a, b in combinations(names, 2)
    ]
    return network_of("\n".join([f"from,to,load_erl,trunk_cost{more}", *rows]))


def direct_cost(network, gos):
    return netplan.optimize(network, policy="direct", gos=gos, **QUICK).cost


@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([None, 3]))
def test_any_routes_are_fitted_to_tables_within_the_limits(seed, most_routes, most_hops):
    network = ready_to_route(replace(random_network(seed, 6, 4), control="next-hop"), "alternate")
    problem = Problem.of(network, "alternate", Monitor())
    problem, draw = (
        replace(problem, most_routes=most_routes, most_hops=most_hops),
        random.Random(seed),
    )
    every = (nx.all_simple_paths(network.graph, d.origin, d.destination) for d in network.demands)
    wishes = [[network.path(tuple(walk)) for walk in walks] for walks in every]
    wishes = [tuple(draw.sample(paths, min(len(paths), most_routes))) for paths in wishes]
    trunks = np.ones(len(network.groups))
    routes = problem.expressible(tuple(wishes), trunks)
    assert problem.expressible(routes, trunks) == routes
    assert all(0 < len(paths) <= most_routes for paths in routes)
    demands = tuple(
        replace(demand, routes=tuple(network.route(demand.origin, path) for path in paths))
        for demand, paths in zip(network.demands, routes, strict=True)
    )
    network = replace(
        network, demands=demands, groups=tuple(replace(g, trunks=1) for g in network.groups)
    )
    figures = {"blocking": [0] * len(demands)}
    switches.check_tables(
        Plan(network, "alternate", "model-only", "approximate", "", figures).to_dict()
    )


@pytest.mark.parametrize(
    ("seed", "control", "policy"),
    [
        (1, "next-hop", "alternate"),
        (3, "next-hop", "hierarchical"),
        (4, "progressive", "direct"),
        (5, "progressive", "least-loaded"),
    ],
)
def test_the_tables_of_a_plan_give_exactly_its_routes(brief, seed, control, policy):
    network = random_network(seed, 5 if policy != "least-loaded" else 4, 1)
    plan = netplan.optimize(network, control=control, policy=policy, gos=0.05, **QUICK)
    switches.check_tables(plan.to_dict())
    assert plan.holds and plan.network.control == control
    for asked in network.demands:
        ends = {asked.origin, asked.destination}
        rows = [d.load_erl for d in plan.network.demands if {d.origin, d.destination} == ends]
        assert rows in ([asked.load_erl], [asked.load_erl / 2] * 2)


def test_a_progressive_plan_holds_on_switches_that_follow_its_tables(brief):
    network = random_network(6, 5, 4)
    plan = netplan.optimize(network, control="progressive", gos=0.1, effort="quick")
    switches.check_tables(plan.to_dict())
    blocking, error = switches.simulate(plan.to_dict(), 60_000, 1)
    assert plan.status == "verified" and (blocking < 0.1 + 3 * error).all()
    assert any(len(table["next"]) > 2 for table in plan.to_dict()["tables"])
    assert plan.cost < 0.97 * direct_cost(network, 0.1)


def test_a_plan_in_service_keeps_its_control_and_its_tables(brief):
    network = random_network(7, 4, 1)
    old = netplan.optimize(network, control="progressive", gos=0.05, **QUICK)
    same = netplan.optimize(network, from_plan=old, **QUICK)
    assert same.to_dict()["tables"] == old.to_dict()["tables"] and same.cost == 0
    grown = netplan.optimize(network, from_plan=old, growth=0.3, **QUICK)
    switches.check_tables(grown.to_dict())
    assert grown.holds and grown.network.control == "progressive"


def test_given_routes_stay_and_bind_the_others(brief):
    text = "from,to,load_erl,trunk_cost,routes\nA,C,5,,A>B>D>C\nE,C,5,,\nE,B,,1,\n"
    network = network_of(text + "A,B,,1,\nB,C,,1,\nB,D,,1,\nD,C,,1,\n")
    plan = netplan.optimize(network, control="next-hop", **QUICK)
    routes = {demand.name: demand.routes for demand in plan.network.demands}
    assert routes["A-C"] == (tuple("ABDC"),) and routes["E-C"] == (tuple("EBDC"),)
    with pytest.raises(NoPlanError, match=r"E-C.*given routes"):
        netplan.optimize(network, control="next-hop", max_hops=2)
    clash = network_of(
        text.replace("E,C,5,,", "E,C,5,,E>B>C") + "A,B,,1,\nB,C,,1,\nB,D,,1,\nD,C,,1,\n"
    )
    assert "B has one list for transit calls to C" in said(
        netplan.optimize, clash, control="next-hop"
    )


def test_a_plan_in_modules_has_tables_too(brief):
    network = random_network(8, 4, 1, ",module", ",6")
    plan = netplan.optimize(network, control="progressive", gos=0.05, effort="quick")
    switches.check_tables(plan.to_dict())
    assert plan.status == "verified" and plan.cost <= direct_cost(network, 0.05)


def test_a_ring_cannot_outlive_a_failure_by_tables(brief):
    """Some office would have to pass transit calls both ways round, and so back to their origin."""
    with pytest.raises(NoPlanError, match="--control source"):
        netplan.optimize(random_network(0, 4, 0), control="next-hop", survive=0.2, **QUICK)


def test_a_long_list_loses_the_routes_that_earn_nothing():
    """The route through E costs nothing and is never full, so no call gets beyond it."""
    cells = {via: ",0" if via == "E" else "5,1" for via in "CDEFG"}
    rows = ["A,B,10,1", *(f"A,{via},{own}\n{via},B,{own}" for via, own in cells.items())]
    problem = Problem.of(
        network_of("\n".join(["from,to,load_erl,trunk_cost", *rows])).with_gos(),
        "alternate",
        Monitor(),
    )
    problem, path = replace(problem, chooses_routes=True), problem.network.path
    direct = direct_routes(problem)
    draft = rough_draft(
        problem, ((*direct[0], *(path(("A", via, "B")) for via in "CDEFG")), *direct[1:])
    )
    draft = settle_sizes(draft, 12)
    shorter = shorten_lists(draft)
    assert shorter.routes[0] == draft.routes[0][:4]
    assert expected_cost(shorter) < 1.002 * expected_cost(draft)


def fan(load_erl, control="source", **freedoms):
    """A reaches B directly or through any of six tandems, with two trunks in each first group."""
    rows = [f"A,B,{load_erl},1", *(f"A,{via},,1\n{via},B,,1" for via in "CDEFGH")]
    network = network_of("\n".join(["from,to,load_erl,trunk_cost", *rows])).with_gos()
    problem = Problem.of(replace(network, control=control), "alternate", Monitor())
    routes = tuple(network.path(("A", *via, "B")) for via in ("", *"CDEFGH"))
    problem = replace(problem, chooses_routes=True, **freedoms)
    return Draft.of(problem, np.array([2.0, *[2, 30] * 6]), np.zeros(13), (routes,))


@pytest.mark.parametrize("control", ["source", "progressive"])
@pytest.mark.parametrize("load_erl", [0.1, 2.2, 3.2, 7])
def test_idle_routes_go_only_where_the_target_is_safe_without_them(load_erl, control):
    """Routes are hunted in order, so n of them lose what 2n trunks do by Erlang's formula."""
    draft = fan(load_erl, control)
    (routes,) = without_idle_routes(draft).routes
    fewest = next((n for n in range(3, 7) if erlang_b(load_erl, 2 * n) < 0.01 / 3), 7)
    assert routes == draft.routes[0][: len(routes)]
    assert fewest <= len(routes) <= fewest + 1


def test_a_route_that_is_needed_only_after_a_failure_is_not_idle():
    draft = fan(0.9, survive=0.01)
    failing = draft.against(draft.problem.felt_failures(draft.trunks))
    assert len(without_idle_routes(failing).routes[0]) > len(without_idle_routes(draft).routes[0])
