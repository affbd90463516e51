"""The size of each export, and the CPU time to write it, up to 200 offices."""

import random
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from data.generate import synthetic
from netplan import Network, Plan

ROUTES = 7


def stand_in(offices: int) -> Plan:
    """A full mesh with random figures and routes: the shape of a large plan, without the wait."""
    network, draw = Network.from_frame(pd.DataFrame(synthetic(offices))), random.Random(0)
    names = [office.name for office in network.offices]
    groups, demands = [], []
    for group, demand in zip(network.groups, network.with_gos().demands, strict=True):
        ends = demand.origin, demand.destination
        vias = [name for name in draw.sample(names, ROUTES + 1) if name not in ends][: ROUTES - 1]
        demands.append(replace(demand, routes=(ends, *((ends[0], v, ends[1]) for v in vias))))
        groups.append(replace(group, trunks=round(1.3 * demand.load_erl) + 1, reserved=1))

    def figures(**spans: tuple[float, float]) -> dict[str, list[float]]:
        return {name: [draw.uniform(*span) for _ in groups] for name, span in spans.items()}

    return Plan(
        replace(network, groups=tuple(groups), demands=tuple(demands), policy="alternate"),
        "alternate",
        "unverified",
        "simulated",
        "The figures are random",
        figures(
            blocking=(0.004, 0.009),
            blocking_low=(0.002, 0.004),
            blocking_high=(0.009, 0.01),
            erlang_cost=(1, 5),
        ),
        figures(carried_erl=(1, 90), occupancy=(0.5, 0.9), trunk_worth=(1, 4)),
    )


def run() -> None:
    print(f"{'offices':>8}{'demands':>9}{'format':>9}{'MB':>7}{'CPU s':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for offices in (50, 200):
            plan = stand_in(offices)
            for suffix in ("html", "xlsx", "graphml"):
                path, start = Path(folder, f"plan.{suffix}"), time.process_time()
                plan.write(path)
                took, size = time.process_time() - start, path.stat().st_size / 1e6
                print(f"{offices:8}{len(plan.network.demands):9,}{suffix:>9}{size:7.2f}{took:7.1f}")
