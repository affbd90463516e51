"""Do plans made for day-to-day variation hold? 200 random single groups and triangles.

A single group is judged by Erlang B, integrated over the lognormal density on a fine grid. A
triangle is judged on a fine grid too, by a simulator that shares no code with the planner's: its
chain is too large to solve. All networks are synthetic.
"""

import argparse
import time
from itertools import combinations

import numba
import numpy as np
from scipy.stats import lognorm

import netplan
from netplan.network.elements import Demand, Group, Office
from netplan.network.network import Network
from netplan.queues import erlang_b
from netplan.routing.layout import cases_of, design_of

TARGETS = (0.001, 0.005, 0.01, 0.02, 0.05)
SCORES = np.arange(-4, 7, 0.1)  # Of the days on the grid, in standard deviations.
BATCHES, PILOT_HOLDING_TIMES, EVENTS = 20, 200, 1e8


def over_all_days(load_erl, trunks, variation):
    """The share of one group's calls that are lost, by no code of the planner's but Erlang B."""
    days = lognorm(np.sqrt(np.log1p(variation**2)), scale=load_erl / np.sqrt(1 + variation**2))
    loads = np.linspace(days.ppf(1e-9), days.isf(1e-12), 4001)
    return np.average(erlang_b(loads, trunks), weights=loads * days.pdf(loads))


@numba.njit
def fits(uses, demand, route, free, reserved):
    used, enough = False, True
    for group in range(3):
        if uses[demand, route, group]:
            used, enough = True, enough and free[group] > route * reserved[group]
    return used and enough


@numba.njit
def batch_losses(loads, trunks, reserved, uses, holding_times, seed):
    """Each demand's share of calls lost in each batch, after one that is a warm-up.

    `uses[d, r]` marks the groups of demand d's route r. Events come at one steady rate: an
    arrival, the end of a call in progress, or nothing.
    """
    np.random.seed(seed)
    free, calls, up = trunks.copy(), np.zeros((trunks.sum(), 2), np.int64), 0
    edges, lost = np.cumsum(loads), np.zeros((BATCHES + 1, 3))
    rate = edges[2] + trunks.sum()
    events = int(rate * holding_times / BATCHES)
    for batch in range(BATCHES + 1):
        for _ in range(events):
            draw = rate * np.random.random()
            call = int(draw - edges[2])
            if draw < edges[2]:
                demand = 0 if draw < edges[0] else 1 if draw < edges[1] else 2
                route = 0 if fits(uses, demand, 0, free, reserved) else 1
                if route and not fits(uses, demand, 1, free, reserved):
                    lost[batch, demand] += 1
                    continue
                for group in range(3):
                    free[group] -= uses[demand, route, group]
                calls[up, 0], calls[up, 1] = demand, route
                up += 1
            elif call < up:
                for group in range(3):
                    free[group] += uses[calls[call, 0], calls[call, 1], group]
                up -= 1
                calls[call, 0], calls[call, 1] = calls[up, 0], calls[up, 1]
    return lost[1:] * rate / (events * loads)


def triangle_over_all_days(network):
    """Each demand's blocking and its standard error. Days that lose most are run for longest."""
    design, uses = design_of(network), np.zeros((3, 2, 3), dtype=np.int64)
    for demand, paths in enumerate(design.routes):
        for route, path in enumerate(p for p in paths if design.trunks[list(p)].all()):
            uses[demand, route, list(path)] = 1
    sigma, weights = np.sqrt(np.log1p(network.daily_variation**2)), np.exp(-(SCORES**2) / 2)
    weights /= weights.sum()  # Shares of the calls, of which a heavy day has more.
    loads = np.outer(np.exp(sigma * SCORES + sigma**2 / 2), [d.load_erl for d in network.demands])

    def measured(lengths, first_seed):
        runs = np.array([
            batch_losses(day, design.trunks, design.reserved, uses, length, seed)
            for seed, (day, length) in enumerate(zip(loads, lengths, strict=True), first_seed)
        ])  # fmt: skip
        return runs.mean(axis=1), runs.var(axis=1, ddof=1) / BATCHES

    pilot = np.full(len(SCORES), float(PILOT_HOLDING_TIMES))
    shares = weights * np.sqrt(measured(pilot, 0)[0].max(axis=1))
    events = EVENTS * shares / shares.sum()
    means, variances = measured(pilot + events / (loads.sum(axis=1) + design.trunks.sum()), 1000)
    return weights @ means, np.sqrt(weights**2 @ variances)


def drawn(offices, seed):
    """A full mesh with 2% to 40% variation: up to 5,000 erl on one group, or 300 in a triangle."""
    random, pairs = np.random.default_rng([len(offices), seed]), list(combinations(offices, 2))
    gos, most_erl = float(random.choice(TARGETS)), 5000 if len(pairs) == 1 else 300
    return Network(
        tuple(map(Office, offices)),
        tuple(Group(a, b, trunk_cost=round(random.uniform(1, 2), 2)) for a, b in pairs),
        tuple(Demand(a, b, round(most_erl ** random.random(), 1), gos) for a, b in pairs),
        daily_variation=round(random.uniform(0.02, 0.4), 2),
    )


def single_group(seed):
    """Blocking over target, with the plan's trunks and with one fewer; and the plan's own error."""
    network = drawn("AB", seed)
    plan, demand = netplan.optimize(network, policy="direct"), network.demands[0]
    trunks = plan.network.groups[0].trunks
    true, fewer = (
        over_all_days(demand.load_erl, n, network.daily_variation) for n in (trunks, trunks - 1)
    )
    return true / demand.gos, fewer / demand.gos, plan.demands.blocking[0] / true - 1


def triangle(seed):
    """The worst demand's blocking over target, with its standard error, and the plan's verdict."""
    plan = netplan.optimize(drawn("ABC", seed))
    ratios, errors = np.array(triangle_over_all_days(plan.network)) / plan.network.demands[0].gos
    worst = (ratios + 2 * errors).argmax()
    return ratios[worst], errors[worst], plan.holds and plan.status == "verified"


def run():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=185)
    parser.add_argument("--triangles", type=int, default=15)
    options, start = parser.parse_args(), time.process_time()
    if options.groups:
        ratio, fewer, error = np.array([single_group(seed) for seed in range(options.groups)]).T
        levels = [len(cases_of(drawn("AB", seed))) for seed in range(options.groups)]
        print(
            f"{options.groups} single groups: {(ratio > 1).sum()} miss, and the worst loses"
            f" {ratio.max():.4f} of its target; {(fewer <= 1).sum()} have a trunk to spare. The"
            f" plan's figure is within {np.abs(error).max():.2%}. Levels: {min(levels)} to"
            f" {max(levels)}, mean {np.mean(levels):.1f}."
            f" {time.process_time() - start:.0f} s of CPU"
        )
    for seed in range(options.triangles):
        start, (ratio, error, verified) = time.process_time(), triangle(seed)
        holds = verified and ratio + 2 * error <= 1
        print(
            f"triangle {seed}: {'holds' if holds else 'IN DOUBT'}; the worst demand loses"
            f" {ratio:.3f} of its target, with a standard error of {error:.3f}."
            f" {time.process_time() - start:.0f} s of CPU",
            flush=True,
        )


if __name__ == "__main__":
    run()
