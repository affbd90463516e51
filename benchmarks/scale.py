"""How the time and memory of a model-only plan grow with the offices and with the load."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd

import netplan
from data.generate import synthetic

SIZES = [(12, 10), (25, 10), (50, 10), (100, 10), (200, 10)]
LOADS = [(12, 1), (12, 100), (12, 1000), (12, 10_000)]


def planned(size):
    offices, load = size
    network = netplan.Network.from_frame(pd.DataFrame(synthetic(offices, mean_load_erl=load)))
    start = time.perf_counter()
    plan = netplan.optimize(network, verify=False)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{offices:4} offices, {len(network.demands):6,} demands of {load:6,} erl:"
        f" {seconds:6.1f} s, {megabytes:5,.0f} MB,"
        f" saving {1 - plan.cost / plan.baselines['direct']:5.1%} on direct,"
        f" gap {plan.gap:5.1%}, holds {plan.holds}"
    )


def run(sizes=(*SIZES, *LOADS)):
    # A process each, so that peak memory is the plan's own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(planned, sizes):
            print(line, flush=True)
