"""Improve one demand's list of routes against the network's implied costs.

A list costs the price of the groups that its calls hold, plus a penalty that rises steeply with
its blocking. Candidates are the cheapest simple paths; moves add, drop, swap or promote one.
"""

import math
from typing import NamedTuple

import numpy as np

from netplan.compiled import kernel, part
from netplan.network.policies import ORDERED, STICKY

MOST_SHARING = 6
"""The most routes of one list that may share groups, so that inclusion-exclusion is exact."""
POOL = 48
_FRESH = 14
_STEPS = 20_000


class Graph(NamedTuple):
    start: np.ndarray
    head: np.ndarray
    group: np.ndarray
    distance: np.ndarray  # a lower bound on the price from office to office, as [to, from]
    hops: np.ndarray


class Market(NamedTuple):
    """`free` and `price` are indexed by case, first or later route, and group."""

    rule: int
    free: np.ndarray
    price: np.ndarray
    metric: np.ndarray
    steepness: float
    most_routes: int


class Wish(NamedTuple):
    """One demand, with an entry for each of its cases in each array.

    If its blocking changes by a factor f, it pays `penalty * f**steepness`, and `wall` times the
    square of `excess + log(f)` where that is above zero. It also pays `lost_price` for each
    erlang that it loses.
    """

    origin: int
    destination: int
    most_hops: int
    cases: np.ndarray
    load: np.ndarray
    lost_price: np.ndarray
    penalty: np.ndarray
    wall: np.ndarray
    excess: np.ndarray
    moves: int
    leads: bool  # whether the first route may change


class _Pool(NamedTuple):
    paths: np.ndarray  # a row a path: its length, then its groups
    free: np.ndarray  # by path, case, and first or later
    price: np.ndarray
    order: np.ndarray
    overlap: np.ndarray  # a bit for each other path that shares a group
    owners: np.ndarray  # scratch: for each group, a bit for each listed route that holds it
    subsets: np.ndarray  # scratch: signed chances that each set of sharing routes is free


class _Trail(NamedTuple):
    """Scratch for the search of paths: `prices` by row of the pool, and the rest by depth."""

    prices: np.ndarray
    spent: np.ndarray
    office: np.ndarray
    arc: np.ndarray
    path: np.ndarray


@part
def _offer(
    paths: np.ndarray, prices: np.ndarray, low: int, high: int, path: np.ndarray, price: float
) -> None:
    """Put a path in place of the dearest of paths[low:high], unless it is already known."""
    worst = low
    for row in range(high):
        same = paths[row, 0] == path[0]
        for hop in range(1, path[0] + 1):
            same = same and paths[row, hop] == path[hop]
        if same:
            return
        if row >= low and prices[row] > prices[worst]:
            worst = row
    for hop in range(path[0] + 1):
        paths[worst, hop] = path[hop]
    prices[worst] = price


@part
def _search(
    graph: Graph,
    metric: np.ndarray,
    wish: Wish,
    trail: _Trail,
    paths: np.ndarray,
    low: int,
    high: int,
) -> None:
    """Fill paths[low:high] with the cheapest new paths: depth first, under a widening ceiling."""
    prices, spent, office, arc, path = trail
    for row in range(low, high):
        prices[row] = np.inf
    distance, hops = graph.distance[wish.destination], graph.hops[wish.destination]
    ceiling, worst, steps, office[0] = 1.5 * distance[wish.origin], np.inf, 0, wish.origin
    while worst == np.inf and ceiling < np.inf and steps < _STEPS:
        depth, arc[0], beyond = 0, graph.start[wish.origin], np.inf
        while depth >= 0 and steps < _STEPS:
            if arc[depth] == graph.start[office[depth] + 1]:
                depth -= 1
                continue
            head, group = graph.head[arc[depth]], graph.group[arc[depth]]
            arc[depth] += 1
            price = spent[depth] + metric[group]
            usable = price + distance[head] < worst and depth + 1 + hops[head] <= wish.most_hops
            for earlier in range(depth + 1 if usable else 0):
                usable = usable and office[earlier] != head
            if usable and price + distance[head] > ceiling:
                beyond = min(beyond, price + distance[head])
            elif usable:
                path[0], path[depth + 1] = depth + 1, group
                if head == wish.destination:
                    _offer(paths, prices, low, high, path, price)
                    worst = 0.0
                    for row in range(low, high):
                        worst = max(worst, prices[row])
                else:
                    depth, steps = depth + 1, steps + 1
                    office[depth], arc[depth], spent[depth] = head, graph.start[head], price
        ceiling = max(1.25 * ceiling, beyond)


@part
def _appraise(market: Market, wish: Wish, pool: _Pool) -> None:
    pool.subsets[0] = 1.0
    for row in range(POOL):
        for i in range(len(wish.cases)):
            pool.free[row, i, 0] = pool.free[row, i, 1] = 1.0
            pool.price[row, i, 0] = pool.price[row, i, 1] = 0.0
        for hop in range(1, pool.paths[row, 0] + 1):
            group = pool.paths[row, hop]
            pool.owners[group] |= 1 << row
            for i, case in enumerate(wish.cases):
                for later in range(2):
                    pool.free[row, i, later] *= market.free[case, later, group]
                    pool.price[row, i, later] += market.price[case, later, group]
                pool.order[row] += market.price[case, 1, group] * wish.load[i]
    for row in range(POOL):
        for hop in range(1, pool.paths[row, 0] + 1):
            pool.overlap[row] |= pool.owners[pool.paths[row, hop]] & ~(1 << row)
    for row in range(POOL):
        for hop in range(1, pool.paths[row, 0] + 1):
            pool.owners[pool.paths[row, hop]] = 0


@part
def _given_others(pool: _Pool, row: int, free: np.ndarray, later: int, sharing: int) -> float:
    """The chance that a route is free if the `sharing` routes before it are all blocked.

    Bit 0 of a subset is the first route if that shares groups; a group that only it holds is
    known to have a free trunk, but not to be clear of its reserve.
    """
    failing, both, count = 0.0, 0.0, 1 << sharing
    for subset in range(count):
        chance = pool.subsets[subset]
        for hop in range(1, pool.paths[row, 0] + 1):
            group = pool.paths[row, hop]
            holders = pool.owners[group] & subset
            if holders == 0:
                chance *= free[later, group]
            elif holders == 1 and pool.owners[group] >> MOST_SHARING:
                chance *= min(free[1, group] / free[0, group], 1.0)
        pool.subsets[count + subset] = -chance
        failing, both = failing + pool.subsets[subset], both + chance
    return min(max(both / max(failing, 1e-13), 0.0), 1.0)


@part
def _outcome(
    market: Market, pool: _Pool, listed: np.ndarray, i: int, case: int
) -> tuple[float, float]:
    """The blocking of a list in one case, and the price that an offered erlang pays."""
    # A plain 0 would have Numba compile `_given_others` once more, for that very number.
    members = sharing = later = 0 * case
    for place in range(1, listed[0] + 1):
        members |= 1 << listed[place]
    reach, paid, first, weights, weighted, failing = 1.0, 0.0, 1.0, 0.0, 0.0, 0.0
    for place in range(1, listed[0] + 1):
        row = listed[place]
        free, price = pool.free[row, i, later], pool.price[row, i, later]
        if free == 0.0:
            continue
        if pool.overlap[row] & members:
            if sharing == MOST_SHARING:
                paid = np.inf
                break
            free = _given_others(pool, row, market.free[case], later, sharing)
            if market.rule != STICKY or not later:
                for hop in range(1, pool.paths[row, 0] + 1):
                    pool.owners[pool.paths[row, hop]] |= 1 << sharing | (1 - later) << MOST_SHARING
                sharing += 1
        blocked = max(1 - free, 1e-12)
        if market.rule == ORDERED or not later:
            paid, first = paid + reach * free * price, reach * blocked
        else:
            weight = free / blocked if market.rule == STICKY else -math.log(blocked)
            weights, weighted, failing = weights + weight, weighted + weight * price, failing + 1
        reach, later = reach * blocked, 1
    for place in range(1, listed[0] + 1 if sharing else 0):
        for hop in range(1, pool.paths[listed[place], 0] + 1):
            pool.owners[pool.paths[listed[place], hop]] = 0
    if market.rule == STICKY and failing:
        reach = first * failing / (failing + weights)
    return reach, paid + (first - reach) * weighted / max(weights, 1e-30)


@part
def _cost(
    market: Market, wish: Wish, pool: _Pool, listed: np.ndarray, present: np.ndarray
) -> float:
    cost = 0.0
    for i, case in enumerate(wish.cases):
        blocking, paid = _outcome(market, pool, listed, i, case)
        paid += blocking * wish.lost_price[i]
        change = math.log(blocking / present[i])
        cost += wish.load[i] * paid + wish.penalty[i] * math.exp(market.steepness * change)
        cost += wish.wall[i] * max(wish.excess[i] + change, 0.0) ** 2
    return cost


@part
def _moved(
    pool: _Pool, listed: np.ndarray, drop: int, add: int, lead: bool, out: np.ndarray
) -> None:
    """Drop the route at one place, add another, first if `lead`, and sort the alternates."""
    count = 0
    if lead:
        count, out[1] = 1, add
    for place in range(1, listed[0] + 2):
        row = listed[place] if place <= listed[0] else add
        wanted = row != add and place != drop if place <= listed[0] else add >= 0 and not lead
        if wanted:
            count += 1
            spot = count
            while spot > 2 and pool.order[out[spot - 1]] > pool.order[row]:
                out[spot], spot = out[spot - 1], spot - 1
            out[spot] = row
    out[0] = count


@part
def _descend(
    market: Market,
    wish: Wish,
    pool: _Pool,
    listed: np.ndarray,
    present: np.ndarray,
    trial: np.ndarray,
    chosen: np.ndarray,
) -> float:
    """Make the best move, a few times over, and return the gain."""
    for i, case in enumerate(wish.cases):
        present[i] = max(_outcome(market, pool, listed, i, case)[0], 1e-30)
    start = best = min(_cost(market, wish, pool, listed, present), 1e300)
    for _ in range(wish.moves):
        before = best
        for add in range(-1, POOL):
            for drop in range(listed[0] + 1 if add < 0 or pool.paths[add, 0] else 0):
                for lead in range(2 if add >= 0 and (drop < 2 or drop == listed[0]) else 1):
                    _moved(pool, listed, drop, add, lead == 1, trial)
                    kept = wish.leads or listed[0] == 0 or trial[1] == listed[1]
                    if not (kept and 0 < trial[0] <= market.most_routes):
                        continue
                    cost = _cost(market, wish, pool, trial, present)
                    if cost < best - 1e-9 * abs(best):
                        best = cost
                        for place in range(trial[0] + 1):
                            chosen[place] = trial[place]
        if best == before:
            break
        for place in range(chosen[0] + 1):
            listed[place] = chosen[place]
    return start - best


@kernel
def improve(
    graph: Graph, market: Market, wish: Wish, paths: np.ndarray, listed: np.ndarray
) -> float:
    """Given the present routes in the first rows of `paths`, rewrite `listed`; return the gain.

    `listed` holds a count and then rows of `paths`.
    """
    known, groups, depth = listed[0], len(market.metric), wish.most_hops + 2
    metric = np.zeros(groups)
    for group in range(groups):
        metric[group] = market.metric[group]
    trail = _Trail(
        np.zeros(POOL),
        np.zeros(depth),
        np.zeros(depth, np.int64),
        np.zeros(depth, np.int64),
        np.zeros(depth, np.int64),
    )
    fresh = min(known + _FRESH, POOL - _FRESH // 2)
    _search(graph, metric, wish, trail, paths, known, fresh)
    # Search again with the groups in use made dear, for routes that fail independently.
    for row in range(known):
        for hop in range(1, paths[row, 0] + 1):
            metric[paths[row, hop]] *= 3.0 if row == 0 else 1.5
    _search(graph, metric, wish, trail, paths, fresh, fresh + _FRESH // 2)
    shape = (POOL, len(wish.cases), 2)
    pool = _Pool(
        paths,
        np.empty(shape),
        np.empty(shape),
        np.zeros(POOL),
        np.zeros(POOL, np.int64),
        np.zeros(groups, np.int64),
        np.zeros(2 << MOST_SHARING),
    )
    _appraise(market, wish, pool)
    trial, chosen = np.zeros(POOL + 2, np.int64), np.zeros(POOL + 2, np.int64)
    return _descend(market, wish, pool, listed, np.zeros(len(wish.cases)), trial, chosen)
