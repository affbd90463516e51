"""Work that is not done: past the time limit, or where no search could gain."""

from itertools import count

import numpy as np
import pytest

import netplan
from benchmarks.networks import synthetic
from netplan.design.monitor import Monitor, OutOfTime
from netplan.design.params import Surviving
from netplan.evaluation.fixed_point import solve
from netplan.queues import erlang_b_trunks
from netplan.routing.layout import design_of, lay_out_hours
from netplan.simulation.calls.run import run_calls
from tests.studies.networks import network

RING = "from,to,load_erl,trunks,routes\nA,B,9,9,A>B|A>C>B\nB,C,9,9,B>C|B>A>C\nA,C,9,9,A>C\n"


def stop_after(looks):
    """A clock that runs out when it has been looked at so often."""
    counter = count()

    def watch(*_):
        if next(counter) >= looks:
            raise OutOfTime

    return watch


def test_a_simulation_and_a_fixed_point_stop_in_mid_course():
    plan = network(RING)
    (layout,) = lay_out_hours(plan, design_of(plan), "alternate")
    with pytest.raises(OutOfTime):
        run_calls(layout, 1e12, 0, watch=stop_after(3))
    point = solve.solve_layouts([layout])
    with pytest.raises(OutOfTime):
        solve.solve(point.wiring, point.model, point.trunks, point.reserved, watch=stop_after(3))


@pytest.mark.parametrize("looks", [0, 200, 2000])
def test_a_search_that_is_stopped_anywhere_gives_a_plan_that_holds(monkeypatch, looks):
    watch = stop_after(looks)
    monkeypatch.setattr(Monitor, "check", lambda self: self.limit_s is None or watch())
    plan = netplan.optimize(synthetic(6, 8, seed=1), time_limit_s=1e6)
    assert plan.holds and "time limit" in plan.warnings[0]
    assert plan.cost <= plan.baselines["direct"]


def test_with_no_time_a_plan_for_many_failures_still_holds(monkeypatch):
    monkeypatch.setattr(Surviving, "all_failures_flows", 10)
    plan = netplan.optimize(synthetic(5, 20, seed=1), survive=0.1, time_limit_s=1e-6)
    assert plan.holds and netplan.simulate(plan, calls=300_000, seed=5).holds


def test_direct_routing_next_to_the_bound_needs_no_search():
    rows, steps = "from,to,load_erl\nA,B,9000\nB,C,12000\nA,C,10000\n", []
    plan = netplan.optimize(network(rows), log=steps.append)
    assert plan.cost == erlang_b_trunks(np.array([9000, 12000, 10000]), 0.01).sum()
    assert plan.status == "verified" and plan.cost < 1.0025 * plan.lower_bound
    assert not any(step.startswith("alternate") for step in steps)


def test_heavy_loads_are_still_rerouted_where_a_detour_is_cheaper():
    rows = "from,to,load_erl,trunk_cost\nA,B,2000,1\nB,C,2000,1\nA,C,2000,3\n"
    plan = netplan.optimize(network(rows), verify=False, effort="quick")
    assert plan.holds and plan.cost < 0.85 * plan.baselines["direct"]
