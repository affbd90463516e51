"""What each step of the optimizer gains: the guard networks planned with that step turned off.

A star marks a cost above its ceiling in tests/design/test_ceilings.py, so that a test would fail.
"""

import argparse
import runpy
import time
from pathlib import Path
from unittest.mock import patch

import netplan
from netplan.design.rounding.dive import round_to_nearest
from netplan.design.rounding.greedy import add_trunks

GUARDS = runpy.run_path(str(Path(__file__).parents[1] / "tests/design/test_ceilings.py"))
SMOOTH = ("mesh", "sparse", "hierarchy", "large")
LUMPY = ("modules", "fixed", "failures")

# Each step: where it is called, what stands in for it, and the networks that use it.
STEPS = {
    "route": ("search.descent._reroute", lambda priced, movers: priced.draft, SMOOTH),
    "calibrate": ("pipeline.calibrate", lambda draft, **_: (draft, None), SMOOTH[:3]),
    "together": (
        "rounding.whole.round_together",
        lambda draft, *_: add_trunks(round_to_nearest(draft)),
        SMOOTH[:3],
    ),
    "dive": (
        "rounding.whole.round_by_diving",
        lambda draft, _: round_to_nearest(draft),
        SMOOTH[3:],
    ),
    "trim": ("rounding.whole.remove_trunks", lambda draft, _: draft, SMOOTH),
    "modules": ("pipeline.search_in_modules", lambda *_: None, LUMPY),
    "pack": ("modular.search.ModularSearch._pack", lambda self, lane: self.ranked()[:1], LUMPY[:2]),
    "anneal": ("modular.search.ModularSearch._anneal", lambda *_: [], LUMPY),
}


def planned(name):
    ceiling, options = GUARDS["CEILINGS"][name]
    started = time.process_time()
    plan = netplan.optimize(netplan.read(GUARDS["NETWORKS"] / f"{name}.csv"), **options)
    return plan.cost, time.process_time() - started, "*" if plan.cost > ceiling else ""


def run(args=None):
    parser = argparse.ArgumentParser(prog="python run.py benchmarks steps --")
    parser.add_argument("steps", nargs="*", help=f"default: {', '.join(STEPS)}")
    steps = parser.parse_args(args).steps or STEPS
    whole = {}
    for name in dict.fromkeys(name for step in steps for name in STEPS[step][2]):
        whole[name] = cost, seconds, _ = planned(name)
        print(f"{name:10} {cost:9,.2f} in {seconds:.1f} s of CPU", flush=True)
    for step in steps:
        place, stand_in, names = STEPS[step]
        with patch(f"netplan.design.{place}", stand_in):
            found = {name: planned(name) for name in names}
        changes = (
            f"{name} {cost / whole[name][0] - 1:+.2%}{star} ({seconds - whole[name][1]:+.1f} s)"
            for name, (cost, seconds, star) in found.items()
        )
        print(f"Without {step + ':':11}{', '.join(changes)}", flush=True)


if __name__ == "__main__":
    run()
