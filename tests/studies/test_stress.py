import json
import pickle
from dataclasses import FrozenInstanceError

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import netplan
from netplan.studies import stress as module
from netplan.studies.scenarios import Scenario, Subject, Trial, loss_in
from tests.studies.networks import SEPARATE_GROUPS, TRIANGLE_PLAN, erlang_b, network

GROUPS = {"A-B": (10, 20), "B-C": (4, 12), "C-D": (20, 36)}


def lost(name, factor=1.0):
    load, trunks = GROUPS[name]
    return factor * load * erlang_b(factor * load, trunks)


def by_name(result, kind):
    return {loss.name: loss for loss in result.of_kind(kind)}


@pytest.fixture(scope="module", params=[False, None], ids=["approximate", "simulated"])
def stressed(request):
    """Groups that share no call, so that Erlang B gives every figure."""
    return netplan.stress(network(SEPARATE_GROUPS), overloads=[0.3], simulate=request.param)


@pytest.fixture
def close(stressed):
    rel = 1e-4 if stressed.settings["simulate"] is False else 0.08
    return lambda value: pytest.approx(value, rel=rel, abs=rel / 10)


def test_each_figure_says_how_it_was_found(stressed):
    basis = "approximate" if stressed.settings["simulate"] is False else "simulated"
    assert {*stressed.table.basis, stressed.headroom.basis} == {basis}
    assert stressed.table.lost_low.isna().all() == (basis == "approximate")


def test_general_overload(stressed, close):
    normal, overload = stressed.of_kind("normal", "overload")
    assert (normal.misses, overload.misses) == (0, 2)
    assert overload.offered_erl == pytest.approx(1.3 * 34)
    assert overload.lost_erl == close(sum(lost(name, 1.3) for name in GROUPS))
    assert overload.worst_demand == "A-B"


def test_a_focused_overload_raises_only_that_office_s_loads(stressed, close):
    loss = by_name(stressed, "focused")["B"]
    assert loss.offered_erl == pytest.approx(48)
    assert loss.lost_erl == close(lost("A-B", 2) + lost("B-C", 2) + lost("C-D"))
    assert loss.others_lost_erl == close(lost("C-D"))


def test_failures_are_ranked_by_traffic_lost(stressed, close):
    failures = [loss.name for loss in stressed.of_kind("group", "office")]
    assert failures[0] == "C"
    assert failures[-1] == "B-C"
    assert len(failures) == 7
    assert by_name(stressed, "group")["A-B"].lost_erl == close(10 + lost("B-C") + lost("C-D"))
    office = by_name(stressed, "office")["C"]
    assert (office.lost_erl, office.worst_demand) == (close(24 + lost("A-B")), "A-B")
    assert office.misses == 0


def test_room_for_growth(stressed):
    limit = brentq(lambda factor: erlang_b(10 * factor, 20) - 0.01, 1, 2) - 1
    assert stressed.headroom.demand == "A-B"
    error = 1e-4 if stressed.headroom.basis == "approximate" else 0.015
    assert stressed.headroom.growth == pytest.approx(limit, abs=error)


def test_the_result_is_immutable_and_plain(stressed):
    with pytest.raises(FrozenInstanceError):
        stressed.policy = "direct"
    stressed.table.pop("lost_erl")
    assert "lost_erl" in stressed.table
    assert json.loads(json.dumps(stressed.to_dict(), allow_nan=False)) == stressed.to_dict()
    assert pickle.loads(pickle.dumps(stressed)) == stressed


def test_calls_take_their_other_route_when_a_group_fails():
    result = netplan.stress(network(TRIANGLE_PLAN), overloads=[], simulate=False)
    assert by_name(result, "group")["A-C"].lost_share == pytest.approx(erlang_b(15, 19), rel=0.1)
    tandem = by_name(result, "office")["B"]
    assert tandem.others_lost_erl == pytest.approx(5 * erlang_b(5, 6), rel=1e-4)


def test_the_worst_hour_is_reported_and_wide_calls_count_by_channel():
    text = "from,to,load_erl,hour,channels,trunks\nA,B,5,day,1,12\nA,B,4,night,2,12\n"
    normal = netplan.stress(network(text), overloads=[], calls=200_000).losses[0]
    assert (normal.hour, normal.offered_erl) == ("night", 8)
    assert normal.lost_share == pytest.approx(erlang_b(4, 6), rel=0.05)


def test_the_harm_to_others_is_not_hidden_by_a_busier_hour():
    text = "from,to,load_erl,hour,routes,trunks\nA,C,2,day,A>B>C,0\nA,B,9,night,,20\nB,C,,,,20\n"
    tandem = by_name(netplan.stress(network(text), simulate=False), "office")["B"]
    assert (tandem.hour, tandem.lost_erl, tandem.others_lost_erl) == ("night", 9, 2)


def test_the_interval_of_the_total_loss_covers_the_truth():
    truth = sum(lost(name, 1.5) for name in GROUPS) / 51
    plan = network(SEPARATE_GROUPS).with_gos()
    trials = (Trial(Subject.of(plan, "direct", s), Scenario.general(0.5), 600) for s in range(100))
    covered = sum(loss.lost_low <= truth <= loss.lost_high for loss in map(loss_in, trials))
    assert 88 <= covered <= 99


def test_sampling_error_among_many_demands_is_not_counted_as_misses():
    rows = "".join(f"A{n},B{n},12,20\n" for n in range(200))  # Each loses 0.98%.
    plan = Subject.of(network("from,to,load_erl,trunks\n" + rows).with_gos(), "direct", 0)
    loss = loss_in(Trial(plan, Scenario.general(0), 1000))
    assert loss.worst_blocking > 0.0105
    assert loss.misses == 0


def test_past_the_budget_only_the_worst_are_simulated(monkeypatch):
    monkeypatch.setattr(module, "AFFORDABLE_CALLS", 2.5e6)
    result = netplan.stress(network(SEPARATE_GROUPS), overloads=[])
    simulated = {x.name for x in result.of_kind("group", "office") if x.basis == "simulated"}
    assert simulated == {"C", "C-D"}


def test_max_failures_takes_the_largest():
    result = netplan.stress(network(SEPARATE_GROUPS), max_failures=1, simulate=False)
    assert {loss.name for loss in result.of_kind("group", "office")} == {"C", "C-D"}


def test_a_demand_with_no_trunks_misses_at_any_load():
    plan = network("from,to,load_erl,trunks\nA,B,1,9\nB,C,1,0\n")
    room = netplan.stress(plan, simulate=False).headroom
    assert (room.growth, room.demand) == (-1, "B-C")


@settings(max_examples=8)
@given(load=st.floats(0.05, 60), trunks=st.integers(2, 60))
def test_at_the_reported_growth_blocking_is_the_target(load, trunks):
    plan = network(f"from,to,load_erl,trunks\nA,B,{load:.4f},{trunks}\n")
    room = netplan.stress(plan, overloads=[], max_failures=0, simulate=False).headroom
    assert erlang_b(round(load, 4) * (1 + room.growth), trunks) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overloads": [-1]}, "overloads must lie between"),
        ({"overloads": "10%"}, "overloads must lie between"),
        ({"focus": float("nan")}, "focus must lie between"),
        ({"calls": 0}, "calls must be a whole number"),
        ({"calls": 10, "simulate": False}, "simulation is turned off"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"gos": 2}, "gos must lie between"),
        ({"policy": "best"}, "no policy"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(netplan.InputError, match=message):
        netplan.stress(network(SEPARATE_GROUPS), **options)


def test_it_needs_a_plan():
    with pytest.raises(netplan.InputError, match="no trunks"):
        netplan.stress(network("from,to,load_erl\nA,B,1\n"))
    with pytest.raises(netplan.InputError, match="not a str"):
        netplan.stress("plan.csv")
