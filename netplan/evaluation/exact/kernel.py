"""Compiled loops over the states of one part: count them, link them, and read off the figures.

Counts are visited in dictionary order. State i * modes + m has the i-th count and mode m.
"""

from typing import Any

import numpy as np

from netplan.compiled import inlined, kernel, part
from netplan.evaluation.exact.parts import Part
from netplan.network.policies import LEAST_LOADED, STICKY

_DRIFT = 1e-13  # A pointer on a route that is always open would otherwise split the chain.


@inlined
def _fits(p: Part, free: np.ndarray, kind: int) -> bool:
    fits = True
    for j in range(p.limit_start[kind], p.limit_start[kind + 1]):
        fits &= free[p.limit[j]] >= p.width[kind]
    return fits


@inlined
def _add(p: Part, free: np.ndarray, counts: np.ndarray, kind: int, calls: int) -> None:
    counts[kind] += calls
    for j in range(p.limit_start[kind], p.limit_start[kind + 1]):
        free[p.limit[j]] -= calls * p.width[kind]


@part
def _next(p: Part, free: np.ndarray, counts: np.ndarray) -> bool:
    """Step to the next count, if there is one."""
    for kind in range(len(counts) - 1, -1, -1):
        fits = _fits(p, free, kind)
        _add(p, free, counts, kind, 1 if fits else -counts[kind])
        if fits:
            return True
    return False


@kernel(allocates=False)
def survey(p: Part, free: np.ndarray, counts: np.ndarray, limit: int) -> tuple[int, int]:
    """The number of counts, stopping past `limit`, and of pairs that differ by one call."""
    found, pairs = 1, 0
    while found <= limit and _next(p, free, counts):
        found += 1
        for count in counts:
            pairs += count > 0
    return found, pairs


@kernel(allocates=False)
def fill(p: Part, free: np.ndarray, counts: np.ndarray, table: np.ndarray) -> None:
    """Mark in a row of `table` the kinds that each count has any call of."""
    for row in range(len(table)):
        for kind in range(len(counts)):
            table[row, kind] = counts[kind] > 0
        _next(p, free, counts)


@inlined
def _slacks(p: Part, free: np.ndarray, slack: np.ndarray, skip: np.ndarray) -> None:
    """Each route's spare trunks and, if it has no room, how many routes further on a call goes."""
    for route in range(len(slack)):
        least = 2**62
        for hop in range(p.hop_start[route], p.hop_start[route + 1]):
            if least >= 0:
                skip[route] = p.hop_skip[hop]
            least = min(least, free[p.hop_limit[hop]] - p.hop_need[hop])
        slack[route] = least


@inlined
def _alternates(
    p: Part, slack: np.ndarray, skip: np.ndarray, stream: int, mode: int
) -> tuple[int, int]:
    """The range of routes to try, in order, once the first has failed."""
    begin, end = p.route_start[stream] + skip[p.route_start[stream]], p.route_start[stream + 1]
    if p.pointer_step[stream] and begin < end:
        begin += mode // p.pointer_step[stream] % (end - begin)
        end = begin + 1
    elif p.rule == LEAST_LOADED and begin < end:
        for route in range(begin + 1, end):
            if slack[route] > slack[begin]:
                begin = route
        end = begin + 1
    return begin, end


@inlined
def _taken(p: Part, slack: np.ndarray, skip: np.ndarray, stream: int, mode: int) -> int:
    """The route that takes a call, or -1."""
    taken = p.route_start[stream]
    if slack[taken] < 0:
        taken, end = _alternates(p, slack, skip, stream, mode)
        while taken < end and slack[taken] < 0:
            taken += skip[taken]
        if taken >= end:
            taken = -1
    return taken


@inlined
def _is_on(p: Part, stream: int, mode: int) -> bool:
    return p.phase_step[stream] == 0 or mode // p.phase_step[stream] % 2 == 0


@inlined
def _put(chain: Any, edge: int, high: int, up: float, down: float) -> int:
    chain.high[edge], chain.up[edge], chain.down[edge] = high, up, down
    return edge + 1


@inlined
def _link_modes(
    p: Part, slack: np.ndarray, skip: np.ndarray, chain: Any, edge: int, state: int
) -> int:
    """Link a state to the later ones that differ from it in one phase or pointer."""
    mode = state % p.modes
    for stream in range(len(p.streams)):
        on, step, first = _is_on(p, stream, mode), p.pointer_step[stream], p.route_start[stream]
        if on and p.phase_step[stream]:
            high = state + p.phase_step[stream]
            edge = _put(chain, edge, high, p.rates[stream, 2], p.rates[stream, 1])
        if step:
            choices = p.route_start[stream + 1] - first - 1
            here = mode // step % choices
            overflowing = on and slack[first] < 0 and skip[first] == 1
            rate = p.rates[stream, 0] / (choices - 1) * overflowing
            up = rate * (slack[first + 1 + here] < 0) + _DRIFT
            for other in range(here + 1, choices):
                down = rate * (slack[first + 1 + other] < 0) + _DRIFT
                edge = _put(chain, edge, state + (other - here) * step, up, down)
    return edge


@kernel
def link(p: Part, free: np.ndarray, counts: np.ndarray, table: np.ndarray, chain: Any) -> None:
    """Fill in the chain's edges.

    Adding a call of one kind keeps counts in order. So the n-th count with room for it leads to
    the n-th count that has one, and no look-up is needed.
    """
    slack, rates = np.empty(len(p.routes), np.int64), np.zeros(len(counts) + 1)
    above, fits, edge = np.zeros(len(counts), np.int64), np.zeros(len(counts), np.int64), 0
    skip = np.ones(len(slack), np.int64)
    for row in range(len(table)):
        _slacks(p, free, slack, skip)
        for kind in range(len(counts)):
            fits[kind] = _fits(p, free, kind)
            above[kind] += fits[kind]
            while fits[kind] and not table[above[kind], kind]:
                above[kind] += 1
        for mode in range(p.modes):
            for stream in range(len(p.streams)):
                route = _taken(p, slack, skip, stream, mode)
                if route >= 0 and _is_on(p, stream, mode):
                    rates[p.route_kind[route]] += p.rates[stream, 0]
            for kind in range(len(counts)):
                if fits[kind]:
                    high = above[kind] * p.modes + mode
                    edge = _put(chain, edge, high, rates[kind], counts[kind] + 1.0)
                rates[kind] = 0.0
            if p.modes > 1:
                edge = _link_modes(p, slack, skip, chain, edge, row * p.modes + mode)
            chain.start[row * p.modes + mode + 1] = edge
        _next(p, free, counts)


@inlined
def _refuse(p: Part, free: np.ndarray, route: int, share: float, refused: np.ndarray) -> None:
    for hop in range(p.hop_start[route], p.hop_start[route + 1]):
        if free[p.hop_limit[hop]] < p.hop_need[hop]:
            refused[hop] += share
            if p.progressive:  # The call never comes to the groups beyond.
                break


@kernel
def measure(p: Part, free: np.ndarray, counts: np.ndarray, chances: np.ndarray, sums: Any) -> None:
    """Add up the time for which each stream is on and lost, taken by a route, refused by a hop."""
    slack, skip = np.empty(len(p.routes), np.int64), np.ones(len(p.routes), np.int64)
    for row in range(len(chances) // p.modes):
        _slacks(p, free, slack, skip)
        for mode in range(p.modes):
            for stream in range(len(p.streams)):
                share = chances[row * p.modes + mode] * _is_on(p, stream, mode)
                sums.seen[stream] += share
                route = p.route_start[stream]
                if slack[route] >= 0:
                    sums.taken[route] += share
                    continue
                _refuse(p, free, route, share, sums.refused)
                route, end = _alternates(p, slack, skip, stream, mode)
                if p.rule == STICKY and end > route + 1:  # No load, so its pointer is anywhere.
                    for other in range(route, end):
                        sums.lost[stream] += share * (slack[other] < 0) / (end - route)
                    continue
                while route < end and slack[route] < 0:
                    _refuse(p, free, route, share, sums.refused)
                    route += skip[route]
                if route < end:
                    sums.taken[route] += share
                else:
                    sums.lost[stream] += share
        _next(p, free, counts)


@kernel
def share_groups(
    trunks: np.ndarray, start: np.ndarray, load: np.ndarray, width: np.ndarray, lost: np.ndarray
) -> None:
    """Kaufman and Roberts's recursion for each group g, with the streams start[g]:start[g + 1]."""
    for group in range(len(trunks)):
        chances = np.zeros(trunks[group] + 1)
        chances[0] = total = 1.0
        streams, floor = range(start[group], start[group + 1]), 0
        for busy in range(1, len(chances)):
            for stream in streams:
                if width[stream] <= busy:
                    rate = load[stream] * width[stream] / busy
                    chances[busy] += rate * chances[busy - width[stream]]
            total += chances[busy]
            if total > 1e200:
                while not chances[floor]:
                    floor += 1
                for earlier in range(floor, busy + 1):
                    chances[earlier] /= total
                total = 1.0
        for stream in streams:
            for busy in range(max(len(chances) - width[stream], 0), len(chances)):
                lost[stream] += chances[busy] / total
