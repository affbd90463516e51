"""The cost, time and accuracy of plans for the benchmark networks.

Each plan is simulated afresh, from another seed. It holds if no demand is above 1.05 times its
target by more than three standard errors. A plan that must survive a failure is also simulated
with each of its groups out. The benchmark fails if a plan does not hold.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

import netplan
from benchmarks import sndlib
from benchmarks.networks import synthetic

MODELS = ("ipp", "gi", "ert", "poisson")
CHECK_SEED = 1234
HOLDING_TIMES = 1e5  # The length of a check: about 1,000 lost calls an erlang, at 1%.
MOST_CALLS = 4e8
FAILURE_SHORTENING = 10  # A failure's target is some ten times higher, so it needs fewer calls.
TOLERANCE = 1.05
LEAST_COMPARED = 0.002  # Below this blocking, the simulation's own error would count as a model's.
OFF_PEAK = 0.4


def in_two_hours(network):
    """Half of the pairs have their peak by day, and the others in the evening."""
    demands = tuple(
        replace(demand, hour=hour, load_erl=demand.load_erl * (1 if row % 2 == peak else OFF_PEAK))
        for peak, hour in enumerate(("day", "evening"))
        for row, demand in enumerate(network.demands)
    )
    return replace(network, demands=demands)


def without_modules(network):
    return replace(network, groups=tuple(replace(group, module=1) for group in network.groups))


def shuffled(network, seed):
    """The same network with other names for its offices, and its rows in another order."""
    random = np.random.default_rng(seed)
    numbers = random.permutation(len(network.offices))
    names = {office.name: f"N{n}" for office, n in zip(network.offices, numbers, strict=True)}

    def mixed(rows):
        rows = [rows[i] for i in random.permutation(len(rows))]
        return tuple(
            replace(x, origin=names[x.origin], destination=names[x.destination]) for x in rows
        )

    offices = (replace(network.offices[i], name=f"N{numbers[i]}") for i in np.argsort(numbers))
    groups, demands = mixed(network.groups), mixed(network.demands)
    return replace(network, offices=tuple(offices), groups=groups, demands=demands)


@dataclass(frozen=True)
class Job:
    """A network of `sndlib.RECIPES`, a change to it, and the options of `optimize`."""

    network: str
    options: dict = field(default_factory=dict)
    change: Callable = lambda network: network
    rounded_up_to: int | None = None


JOBS = {
    "us-hierarchy": Job("us-hierarchy", {"policy": "hierarchical"}),
    "polska-hierarchy": Job("polska-hierarchy", {"policy": "hierarchical"}),
    "polska-mesh": Job("polska-mesh"),
    "polska-mesh-sticky": Job("polska-mesh", {"policy": "sticky"}),
    "polska-mesh-least-loaded": Job("polska-mesh", {"policy": "least-loaded"}),
    "polska-mesh-two-hours": Job("polska-mesh", change=in_two_hours),
    "polska-mesh-next-hop": Job("polska-mesh", {"control": "next-hop"}),
    "polska-mesh-progressive": Job("polska-mesh", {"control": "progressive"}),
    "polska-mesh-survive": Job("polska-mesh", {"survive": 0.1}),
    "polska-sparse": Job("polska-sparse"),
    "polska-sparse-next-hop": Job("polska-sparse", {"control": "next-hop"}),
    "polska-sparse-survive": Job("polska-sparse", {"survive": 0.1}),
    "polska-e1": Job("polska-e1"),
    "polska-t1": Job("polska-t1"),
    "polska-t1-no-modules": Job("polska-t1", change=without_modules, rounded_up_to=24),
    "polska-fixed": Job("polska-fixed"),
    "germany50-mesh": Job("germany50-mesh"),
    "germany50-mesh-model-only": Job("germany50-mesh", {"verify": False}),
    "germany50-e1": Job("germany50-e1"),
}


def simulated(network, holding_times):
    load = sum(demand.load_erl for demand in network.demands)
    calls = int(min(holding_times * load, MOST_CALLS))
    return netplan.simulate(network, calls=calls, seed=CHECK_SEED).demands


def within(demands, target):
    standard_error = (demands.blocking_high - demands.blocking_low) / 4
    return bool((demands.blocking - 3 * standard_error <= TOLERANCE * target).all())


def with_each_group_out(network):
    for out in network.groups:
        if out.trunks:
            empty = replace(out, trunks=0, reserved=0, wide_reserved=0)
            yield replace(network, groups=tuple(empty if g is out else g for g in network.groups))


def check(plan, survive=None, models=()):
    """Simulate a plan, print what was seen and each model's error, and say whether it holds."""
    seen = simulated(plan.network, HOLDING_TIMES)
    holds, line = within(seen, seen.gos), f"worst {seen.blocking.max():.3%}"
    if survive:
        length = HOLDING_TIMES / FAILURE_SHORTENING
        failures = [simulated(network, length) for network in with_each_group_out(plan.network)]
        holds &= all(within(failure, survive) for failure in failures)
        line += f", with a group out {max(failure.blocking.max() for failure in failures):.2%}"
    print(f"    {line}: {'holds' if holds else 'MISSES'}")
    compared = seen.blocking > LEAST_COMPARED
    for model in models if compared.any() else ():
        ratio = netplan.evaluate(plan, model=model).demands.blocking / seen.blocking
        off = (ratio[compared] - 1).abs()
        print(
            f"    {model:8} error: median {off.median():6.1%}, 95th {off.quantile(0.95):6.1%},"
            f" worst {off.max():6.1%}"
        )
    return holds


def planned(label, network, job, seed):
    wall, cpu = time.perf_counter(), time.process_time()
    plan = netplan.optimize(network, seed=seed, **job.options)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(
        f"{label:34} cost {plan.cost:9,.1f}  bound {plan.lower_bound or np.nan:7,.0f}"
        f"  ECCS {plan.baselines.get('eccs', np.nan):7,.0f}"
        f"  {wall:5.1f} s ({cpu:5.1f} s of CPU)  {plan.status}"
    )
    if module := job.rounded_up_to:
        cost = np.ceil(plan.groups.trunks / module) * module @ plan.groups.trunk_cost
        print(f"    rounded up to modules of {module}: cost {cost:,.1f}")
    return plan


def options_from(args):
    parser = argparse.ArgumentParser(
        prog="python run.py benchmarks plans --", epilog=f"The plans: {', '.join(JOBS)}."
    )
    parser.add_argument("plans", nargs="*", help="names, or patterns like 'polska-*'; default: all")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], help="the optimizer's seeds")
    parser.add_argument(
        "--shuffled",
        action="store_true",
        help="rename and reorder the offices for each seed; for networks with no routes or homes",
    )
    parser.add_argument("--no-models", action="store_true", help="leave out the models' errors")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="save each plan there, as JSON")
    options = parser.parse_args(args)
    chosen = []
    for pattern in options.plans or ["*"]:
        if not (names := [name for name in JOBS if fnmatch(name, pattern)]):
            parser.error(f"no plan {pattern}; choose from {', '.join(JOBS)}")
        chosen += names
    options.plans = list(dict.fromkeys(chosen))
    return options


def run(args=None):
    options = options_from(args)
    print(sndlib.CREDIT)
    netplan.optimize(synthetic(5, 10, seed=0))  # Compile, and load what is compiled.
    missed = []
    for name in options.plans:
        job = JOBS[name]
        network = job.change(sndlib.network(job.network))
        for seed in options.seeds:
            label = f"{name}, seed {seed}"
            plan = planned(
                label, shuffled(network, seed) if options.shuffled else network, job, seed
            )
            if options.out:
                options.out.mkdir(parents=True, exist_ok=True)
                plan.write(options.out / f"{name}-{seed}.json")
            holds = check(plan, job.options.get("survive"), () if options.no_models else MODELS)
            # A plan by the model alone makes no promise about simulation.
            if not holds and job.options.get("verify", True):
                missed.append(label)
    if missed:
        raise SystemExit(f"These plans do not hold: {'; '.join(missed)}")


if __name__ == "__main__":
    run()
