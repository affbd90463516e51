"""The optimizer's check: which rows go to the exact chain, and which to the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import netplan
from benchmarks.days import over_all_days
from netplan.design.draft import Draft
from netplan.design.monitor import Monitor
from netplan.design.problem import Problem
from netplan.design.verification import check
from netplan.routing.layout import Case, design_of, lay_out
from netplan.simulation.calls.estimates import Estimate, Run, combine
from netplan.simulation.calls.run import run_calls
from tests.studies.networks import erlang_b, network

HEADER = "from,to,load_erl,trunks,peakedness,routes\n"
# Too large for the chain, and apart from whatever is added to it.
TRIANGLE = "".join(f"{a},{b},25,34,,{a}>{b}|{a}>{c}>{b}\n" for a, b, c in ("XYZ", "YZX", "XZY"))
THIN = "A,B,0.05,15,4,\n"


def draft_of(rows, **settings):
    plan = replace(network(HEADER + rows).with_gos(), **settings)
    problem, design = Problem.of(plan, "alternate", Monitor()), design_of(plan)
    none = np.zeros(len(problem.targets))
    return Draft(problem, design.trunks * 1.0, design.reserved * 1.0, design.routes, none, none)


def test_small_parts_are_exact_beside_those_that_must_be_simulated():
    smooth = "E,F,2,5,0.5,\n"
    seen = check.measure(draft_of(THIN + "C,D,10,18,,\n" + smooth + TRIANGLE), 0, None)
    assert seen.exact.tolist() == [True, True, False, False, False, False]
    alone = netplan.evaluate(network(HEADER + THIN), model="exact").demands.blocking[0]
    assert seen.estimate.blocking[:2] == pytest.approx([alone, erlang_b(10, 18)])
    assert seen.confirmed[:2].all() and seen.calls > 0
    carried = seen.group_figures["carried_erl"]
    assert carried[1] == pytest.approx(10 * (1 - erlang_b(10, 18)))
    assert 25 < carried[3] < 27


def test_a_part_that_no_simulation_could_decide_gets_a_larger_chain(monkeypatch):
    monkeypatch.setattr(check.Check, "exact_states", 10)
    seen = check.measure(draft_of(THIN + "C,D,100,130,2,\n"), 0, None)
    assert seen.exact.tolist() == [True, False]


def test_a_draft_that_outgrows_the_chain_gets_more_than_a_pilot(monkeypatch):
    draft = draft_of("C,D,10,22,2,\n")
    exact = check.measure(draft, 0, None)
    target = replace(draft.problem.network.demands[0], gos=0.99 * exact.estimate.blocking[0])
    draft = draft_of("C,D,10,22,2,\n", demands=(target,))
    monkeypatch.setattr(check.Check, "exact_states", 10)
    monkeypatch.setattr(check.Check, "pilot_calls", (1e5, 1e7))
    pilot, seen = check.measure(draft, 1, None), check.measure(draft, 1, exact)
    assert seen.noise[0] < 0.025 < pilot.noise[0]


def test_the_check_does_not_use_the_designs_load_levels(monkeypatch):
    monkeypatch.setattr("netplan.routing.levels.design_levels", lambda traffic: ((1.0, 1.0),))
    draft = draft_of("A,B,2000,3000,,\n", daily_variation=0.3)
    assert draft.holds
    seen = check.measure(draft, 0, None)
    assert seen.estimate.blocking[0] == pytest.approx(over_all_days(2000, 3000, 0.3), rel=0.005)
    assert not seen.passes


@pytest.mark.parametrize(("variation", "confirmed"), [(0.0, 3), (0.38, 1)])
def test_a_lucky_run_does_not_confirm_a_near_miss_over_all_days(variation, confirmed):
    # A plan that truly lost 1.005 of a target was once measured at 0.975, and passed.
    blocking, error = 0.01 * np.array([0.948, 0.978, 0.975]), np.full(3, 0.00014)
    estimate = Estimate(blocking, error, blocking - 2 * error, blocking + 2 * error)
    draft, none = draft_of(TRIANGLE, daily_variation=variation), np.zeros(3)
    assert check.Measurement(draft, estimate, {}, 1, none, none, none).confirmed.sum() == confirmed


def test_a_run_that_sees_no_burst_does_not_clear_a_thin_peaked_demand():
    plan = network(HEADER + THIN)
    layout = lay_out(plan, design_of(plan), "direct", Case())
    true = netplan.evaluate(plan, model="exact").demands.blocking[0]
    runs = [combine(1, [Run(layout, run_calls(layout, 3000, s, mapper=map))]) for s in range(10)]
    assert any(run.blocking[0] == 0 for run in runs)
    assert all(run.high[0] > true for run in runs)


def test_a_thin_peaked_demand_is_decided_exactly_past_the_usual_limit():
    rows = "A,B,0.05,12,4,A>B|A>C>B\nB,C,40,50,,B>C|B>A>C\nA,C,0.3,4,,A>C|A>B>C\n"
    draft = draft_of(rows).but(reserved=np.array([4.0, 0, 0]))
    assert not check.is_small(draft.layouts())
    seen = check.measure(draft, 0, None)
    assert seen.calls == 0 and seen.confirmed.tolist() == [False, True, True]


def triangle_at(share):
    """The triangle, with targets that its true blocking is this share of."""
    draft = draft_of(TRIANGLE)
    true = check.measure(draft, 0, check.measure(draft, 0, None), 4).estimate.blocking.mean()
    demands = tuple(replace(d, gos=true / share) for d in draft.problem.network.demands)
    return draft_of(TRIANGLE, demands=demands)


def test_a_check_runs_on_only_while_it_is_in_doubt(monkeypatch):
    monkeypatch.setattr(check.Check, "pilot_calls", (5e5, 5e5))
    roomy, close, short = (check.decide(triangle_at(share), 0) for share in (0.5, 0.97, 2))
    assert roomy.passes and close.passes and not short.passes
    assert roomy.calls == pytest.approx(short.calls, rel=0.02)
    assert close.calls > 2 * roomy.calls
    # The runs add up, and none is thrown away.
    assert close.calls == pytest.approx(75 * close.lengths[0], rel=0.02)
