"""The optimizer's results may get better, but not worse.

Each ceiling is about 0.5% above the dearest of a few seeds when it was set, and that for failures
1.5%: another processor rounds differently, and so searches as another seed would.
`benchmarks/guards.py` makes the networks, which are synthetic.
"""

from pathlib import Path

import pytest

import netplan

NETWORKS = Path(__file__).with_name("networks")
CEILINGS = {
    "mesh": (643.8, {}),
    "sparse": (1061.8, {}),
    "hierarchy": (2114.6, {"policy": "hierarchical"}),
    "modules": (841.0, {}),
    "fixed": (1120.2, {}),
    "failures": (383.0, {"survive": 0.1}),
    "large": (5242.6, {"verify": False}),  # Too many groups for the integer program.
}


@pytest.mark.parametrize("name", CEILINGS)
def test_a_plan_holds_and_costs_no_more_than_its_ceiling(name):
    ceiling, options = CEILINGS[name]
    plan = netplan.optimize(netplan.read(NETWORKS / f"{name}.csv"), **options)
    assert plan.holds
    assert plan.status == ("verified" if options.get("verify", True) else "model-only")
    assert plan.lower_bound <= plan.cost <= ceiling
