"""The cost, time and accuracy of plans for the benchmark networks in ../shared.

Each plan is simulated afresh, from another seed. It holds if no demand is above 1.05 times its
target by more than three standard errors.
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import netplan
from benchmarks.networks import synthetic

FOLDER = Path(__file__).parents[2] / "shared" / "networks"
MODELS = ("ipp", "gi", "ert", "poisson")
PLANS = [
    ("us-hierarchy", "hierarchical"),
    ("polska-hierarchy", "hierarchical"),
    ("polska-mesh", "alternate"),
    ("polska-mesh", "sticky"),
    ("polska-mesh", "least-loaded"),
    ("polska-sparse", "alternate"),
    ("germany50-mesh", "alternate"),
]


def timed(network, **options):
    start = time.perf_counter()
    plan = netplan.optimize(network, **options)
    return plan, time.perf_counter() - start


def checked(name, network, models=(), **options):
    """Plan, simulate, and print a line; and one for each model's error on that plan."""
    plan, seconds = timed(network, **options)
    load = plan.demands.load_erl.sum()
    check = netplan.simulate(plan, calls=int(min(1e5 * load, 4e8)), seed=1234).demands
    error = (check.blocking_high - check.blocking_low) / 4
    holds = (check.blocking - 3 * error <= 1.05 * check.gos).all()
    print(
        f"{name:34} cost {plan.cost:9,.1f}  bound {plan.lower_bound:7,.0f}"
        f"  ECCS {plan.baselines.get('eccs', np.nan):7,.0f}  {seconds:5.1f} s  {plan.status}"
        f"  worst {check.blocking.max():.3%}  {'holds' if holds else 'MISSES'}"
    )
    for model in models:
        ratio = netplan.evaluate(plan, model=model).demands.blocking / check.blocking
        off = (ratio[check.blocking > 0.002] - 1).abs()
        print(f"    {model:8} error: median {off.median():6.1%}, 95th {off.quantile(0.95):6.1%}")
    return plan


def in_modules(mesh):
    tripled = mesh.scaled(3)
    groups = netplan.optimize(tripled).groups
    rounded_up = np.ceil(groups.trunks / 24) * 24 @ groups.trunk_cost
    print(f"polska-mesh x3, rounded up to modules of 24: cost {rounded_up:,.1f}")
    modular = tuple(replace(group, module=24) for group in mesh.groups)
    checked("polska-mesh x3, modules of 24", replace(tripled, groups=modular))


def in_two_hours(mesh):
    demands = tuple(
        replace(demand, hour=hour, load_erl=demand.load_erl * (1 if row % 2 == peak else 0.4))
        for peak, hour in enumerate(("day", "evening"))
        for row, demand in enumerate(mesh.demands)
    )
    checked("polska-mesh, two busy hours", replace(mesh, demands=demands))


def run():
    netplan.optimize(synthetic(5, 10, seed=0))  # Compile, and load what is compiled.
    if not FOLDER.is_dir():
        print("../shared is absent: planning a synthetic mesh instead")
        checked("synthetic, 12 offices", synthetic(12, 10, seed=1), MODELS)
        return
    for name, policy in PLANS:
        checked(f"{name}, {policy}", netplan.read(FOLDER / f"{name}.csv"), MODELS, policy=policy)
    plan, seconds = timed(netplan.read(FOLDER / "germany50-mesh.csv"), verify=False)
    print(f"germany50-mesh, model only: cost {plan.cost:,.1f}, {seconds:.1f} s")
    mesh = netplan.read(FOLDER / "polska-mesh.csv")
    in_modules(mesh)
    in_two_hours(mesh)
