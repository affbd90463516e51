"""Erlang B on 100,000 inputs, against `PalmTable` of the PyPI package `teletraffic`.

Run `python -m benchmarks.erlang`. Without that package it prints netplan's times alone.
"""

import math
import time

import numpy as np

from netplan.queues import erlang_b, erlang_b_trunks

INPUTS = 100_000
PEER_LIMIT = 1000  # The peer takes one step a trunk.


def best_of(repeats, work):
    """The least CPU time of several runs, and the result."""
    least = math.inf
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        least = min(least, time.process_time() - start)
    return least, result


def groups(most_erl):
    """Loads up to a limit, on groups from one standard deviation under to three over."""
    generator = np.random.default_rng(1)
    loads = generator.uniform(0.01, 1, INPUTS) * most_erl
    return loads, np.ceil(loads + generator.uniform(-1, 3, INPUTS) * np.sqrt(loads)).clip(1)


def compare(palm_table, loads, trunks, seconds, blocking):
    pairs = list(zip(loads.tolist(), trunks.astype(int).tolist(), strict=True))
    theirs, values = best_of(3, lambda: [palm_table(load, count) for load, count in pairs])
    difference = np.abs(np.array(values) / blocking - 1).max()
    if not difference < 1e-9:
        raise SystemExit(f"The answers differ by {difference:.1e}")
    return f"; peer {theirs:.3f} s, {theirs / seconds:.0f} times as long; agree to {difference:.0e}"


def measure(most_erl, palm_table):
    loads, trunks = groups(most_erl)
    seconds, blocking = best_of(7, lambda: erlang_b(loads, trunks))
    line = f"erlang_b, up to {most_erl:>9,} erl: {seconds:.4f} s"
    if palm_table and most_erl <= PEER_LIMIT:
        line += compare(palm_table, loads, trunks, seconds, blocking)
    return line


def run():
    try:
        from teletraffic import PalmTable as palm_table
    except ImportError:
        palm_table = None
        print("No comparison: `pip install teletraffic` adds it.")
    print(f"CPU time for {INPUTS:,} inputs")
    for most_erl in (10, 100, 1000, 10_000, 1_000_000):
        print(measure(most_erl, palm_table))
    loads = groups(1000)[0]
    seconds = best_of(1, lambda: erlang_b_trunks(loads, 0.01))[0]
    print(f"erlang_b_trunks, up to 1,000 erl: {seconds:.2f} s")


if __name__ == "__main__":
    run()
