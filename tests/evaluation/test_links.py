import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from netplan import optimize, queues
from netplan.errors import InputError, NoPlanError
from netplan.evaluation.packet_links import (
    cost_with_links,
    link_quality,
    link_rate_mbps,
    loss_against_rate,
    rate_curve,
    with_links,
)
from netplan.network.elements import Demand, Group, Link, Office, Source
from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.report.findings import verdict
from tests.studies.networks import network

LINK = Link("packet", 10.0, packet_bytes=64, packet_interval_ms=16, buffer_packets=32, vad=True)


def plan_of(*groups, policy="alternate"):
    demands = (
        Demand("A", "C", 5.0, routes=(("A", "C"), ("A", "B", "C"))),
        Demand("A", "B", 5.0),
        Demand("C", "D", 5.0),
    )
    network = Network(tuple(map(Office, "ABCD")), (*groups, Group("C", "D", trunks=9)), demands)
    return Plan(network, policy, "model-only", "approximate", "", {"blocking": [0, 0, 0]})


def triangle(**first):
    return (
        replace(Group("A", "B", link=LINK, trunks=120, rate_mbps=1.536), **first),
        Group("B", "C", link=LINK, trunks=100, rate_mbps=1.536),
        Group("A", "C", link=LINK, trunks=10),
    )


def test_the_reference_link():
    link = replace(LINK, max_loss=0.007818)
    assert link_rate_mbps(link, 120) == approx(1.536, rel=2e-4)
    assert link_rate_mbps(replace(link, rate_step_mbps=2.048), 120) == 2.048
    assert link_rate_mbps(link, 0) == 0
    assert link_quality(link, 120, 1.536)[0] == approx(0.007817874)


def test_defaults():
    link = Link("atm", 1.0, "G.729")
    assert link_quality(link, 30, link_rate_mbps(link, 30))[1] == approx(20, rel=0.01)
    buffered = replace(link, buffer_packets=100)
    assert link_quality(buffered, 30, link_rate_mbps(buffered, 30))[0] == approx(1e-3, rel=0.01)


@pytest.mark.parametrize("change", [{}, {"silence_ms": 0}, {"data_mbps": 1.0}])
def test_the_curve_follows_the_sized_rates(change):
    link = replace(LINK, **change)
    curve = rate_curve(link, 200)
    assert curve[0] == 0 and len(curve) == 201 and (np.diff(curve) > 0).all()
    for calls in (1, 7, 50, 110, 200):
        assert curve[calls] == approx(link_rate_mbps(link, calls), rel=0.02)
    assert rate_curve(link, 0).tolist() == [0]


def test_the_curve_reaches_the_last_count_that_can_be_met():
    link = replace(LINK, max_loss=0, buffer_packets=20)
    assert rate_curve(link, 20) == approx(np.arange(21) * 0.032)
    assert rate_curve(replace(link, buffer_packets=1), 1) == approx([0, 0.032])
    with pytest.raises(NoPlanError):
        rate_curve(link, 21)


def test_the_chart_crosses_the_target_at_the_sized_rate():
    rates, losses = loss_against_rate(LINK, 120)
    assert (np.diff(losses) < 0).all()
    crossing = np.interp(-math.log(1e-3), -np.log(losses), rates)
    assert crossing == approx(link_rate_mbps(LINK, 120), rel=0.005)


def test_a_plan_gets_rates_figures_and_warnings():
    plan = with_links(plan_of(*triangle()))
    assert plan.network.groups[2].rate_mbps == link_rate_mbps(LINK, 10)
    loss, delay = plan.group_figures["packet_loss"], plan.group_figures["packet_delay_ms"]
    assert loss[:2] == approx((0.007817874, 0.0001750759)) and math.isnan(loss[3])
    ends = (1 - (1 - loss[0]) * (1 - loss[1]), loss[0], math.nan)
    assert plan.demand_figures["packet_loss"] == approx(ends, nan_ok=True)
    assert plan.demand_figures["packet_delay_ms"][0] == max(delay[0] + delay[1], delay[2])
    assert [warning[:15] for warning in plan.warnings] == ["Link A-B misses"]
    assert with_links(plan).warnings == plan.warnings


def test_routes_that_no_call_takes_do_not_count():
    for plan in (plan_of(*triangle(), policy="direct"), plan_of(*triangle(trunks=0))):
        plan = with_links(plan)
        assert plan.demand_figures["packet_loss"][0] == approx(plan.group_figures["packet_loss"][2])


def test_a_plan_without_links_is_left_alone():
    plan = plan_of(Group("A", "B", trunks=5))
    assert with_links(plan) is plan


def test_faults_name_the_link():
    hopeless = replace(LINK, buffer_packets=1, max_loss=1e-9)
    with pytest.raises(NoPlanError, match="Link A-B: No rate"):
        with_links(plan_of(*triangle(link=hopeless, rate_mbps=None)))
    with pytest.raises(InputError, match=r"net\.csv, row 4: talk_ms"):
        with_links(plan_of(*triangle(link=replace(LINK, talk_ms=0.3), source=Source("net.csv", 4))))


def test_an_unstated_vad_is_shown_with_the_rate_needed_without():
    unsaid, constant = replace(LINK, vad=None), replace(LINK, vad=False, silence_ms=650)
    groups = (
        Group("A", "B", link=unsaid, trunks=50),
        Group("B", "C", link=constant, trunks=20),
        Group("A", "C", link=replace(unsaid, rate_step_mbps=0.5), trunks=10),
    )
    found = with_links(plan_of(*groups)).to_dict()
    # Each call sends 64 bytes every 16 ms, which is 0.032 Mb/s.
    assert found["groups"][1]["rate_mbps"] == approx(0.64)
    without = [group.get("rate_without_vad_mbps") for group in found["groups"]]
    assert without == [approx(1.6), None, 0.5, None]
    (warning,) = found["warnings"]
    assert "assumed to be suppressed (VAD) on 2 links" in warning and "need 2.10 Mb/s" in warning


def test_calc_bandwidth_has_the_defaults_of_a_table():
    found = queues.voice_bandwidth(20, "G.729")
    assert found.rate_mbps == link_rate_mbps(Link("packet", 1, "G.729"), found.calls)
    found = queues.voice_bandwidth(20, "G.729", buffer_packets=10)
    assert found.rate_mbps == link_rate_mbps(Link("packet", 1, "G.729", buffer_packets=10), 30)


def test_the_cost_of_trunks_is_that_of_their_plan():
    plan = plan_of(*triangle(rate_mbps=None))
    empty = [replace(group, trunks=0) for group in plan.network.groups]
    assert cost_with_links(empty, [120, 100, 10, 9]) == with_links(plan).cost


def test_one_link_costs_what_direct_routing_does():
    plan = optimize(network("From,To,Erlangs,Codec,link type\nHQ,DC,300,G.729,packet\n"))
    assert plan.baselines["direct"] == approx(plan.cost, rel=1e-9)
    assert verdict(plan).headline.endswith("exact chain, and for packets by a queueing model")
