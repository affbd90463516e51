"""Compiled parts of Lemma 4 in docs/internals/bound.md: the most that one group can earn.

A *ladder* sorts the calls that a group could carry in a period by what each would earn it. Rung k
holds `rate[period, k]` erl, which earn k * `spacing[period]` an erlang.
"""

from typing import Any

import numpy as np

from netplan.compiled import kernel

_ACCURACY = 2e-5
"""How near a ceiling comes to the best rule's earnings. The bound loses about this share."""
_FIRST_LOSS = 0.4
"""A first guess at the earnings lost to idle trunks, as a share, times the root of the trunks."""
_HUGE = 1e100
"""Weights of states are scaled down at this size, long before a float overflows."""
_NEGLIGIBLE = 1e-6
"""States with less than this share of the weight are left out of a rule's earnings."""


@kernel(allocates=False)
def _fill_ladder(net: Any, potentials: np.ndarray, group: int, ladder: Any) -> None:
    """Share each demand between the rungs on both sides of its reward, which keeps the mean."""
    tail, head = potentials[net.ends[group, 0]], potentials[net.ends[group, 1]]
    allowed, reward, top = net.allowed[group], ladder.reward, ladder.rate.shape[1] - 2
    for demand in range(len(reward)):
        rise = head[demand] - tail[demand]
        rise = max(rise, 0.0) if net.one_way else abs(rise)
        reward[demand] = rise * net.per_trunk[demand] * allowed[demand]
    for period in range(len(ladder.spacing)):
        rate, first, last = ladder.rate[period], net.starts[period], net.starts[period + 1]
        rate[:], best = 0.0, 1 / _HUGE
        for demand in range(first, last):
            reward[demand] = max(reward[demand] - net.tolls[period, group], 0.0)
            best = max(best, reward[demand])
        ladder.spacing[period], rungs = best / top, top / best
        for demand in range(first, last):
            if reward[demand] > 0:
                place = reward[demand] * rungs
                upper = net.rate[demand] * (place - int(place))
                rate[int(place)] += net.rate[demand] - upper
                rate[int(place) + 1] += upper


@kernel(allocates=False)
def _fill_trunks(trunks: float, rate: np.ndarray, taken: np.ndarray) -> float:
    """The earnings, in rungs, if the best calls could keep every trunk busy all the time."""
    earned = 0.0
    for rung in range(len(rate) - 1, 0, -1):
        taken[rung] = 1.0 if rate[rung] < trunks else trunks / max(rate[rung], 1 / _HUGE)
        earned += rung * min(rate[rung], trunks)
        trunks = max(trunks - rate[rung], 0.0)
    return earned


@kernel(allocates=False)
def _try_ceiling(trunks: float, rate: np.ndarray, ceiling: float, taken: np.ndarray) -> float:
    """Go down from a full group, solving for the price of a trunk at which `ceiling` is earned.

    Returns -1 if the prices prove that no rule earns more than `ceiling`. Otherwise returns the
    earnings of the rule that takes each call which beats the price, and `taken` has the share of
    each rung's calls that this rule takes.
    """
    rung, accepted, revenue, surplus = len(rate) - 1, 0.0, 0.0, 0.0
    price, drop, too_low = ceiling / trunks, np.inf, False
    weight, total, earned = 1.0, 1.0, 0.0
    for busy in range(int(trunks) - 1, -1, -1):
        while rung and rung > price:
            accepted += rate[rung]
            revenue += rung * rate[rung]
            taken[rung] = total  # For now, the weight of the states that refuse these calls.
            rung -= 1
        surplus = revenue - accepted * price
        if not too_low and surplus + busy * price <= ceiling:
            return -1.0
        weight *= (busy + 1) / max(accepted, 1 / _HUGE)
        total += weight
        earned += weight * revenue
        if total > _HUGE:
            for place in range(rung + 1, len(rate)):
                taken[place] /= total
            weight, earned, total = weight / total, earned / total, 1.0
        if not busy or (too_low and weight < _NEGLIGIBLE * total):
            break
        # Once the price falls faster than before, it runs away. A steady fall gives a better rule.
        lower = (ceiling - surplus) / busy
        too_low = too_low or lower < 0 or price - lower > drop
        if not too_low:
            price, drop = lower, price - lower
        else:
            price = max(price - drop, 0.0)
    for place in range(len(rate)):
        taken[place] = 1 - taken[place] / total if place > rung else 0.0
    return earned / total


@kernel(allocates=False)
def _admit_calls(trunks: float, rate: np.ndarray, taken: np.ndarray, trial: np.ndarray) -> float:
    """A proved ceiling on the earnings, in rungs, from Poisson calls under any admission rule.

    The ceiling is narrowed from both sides. The next one tried is just above what the last rule
    earned, or half way if that rule was no gain.
    """
    low, high = 0.0, _fill_trunks(trunks, rate, taken)
    ceiling = high * (1 - _FIRST_LOSS / np.sqrt(trunks))
    while high - low > 2 * _ACCURACY * high and high > 1 / _HUGE:
        earned = _try_ceiling(trunks, rate, ceiling, trial)
        if earned < 0:
            high = ceiling
        else:
            low = max(earned, ceiling)
            for rung in range(len(rate)):
                taken[rung] = trial[rung]
        ceiling = low * (1 + _ACCURACY) if earned > ceiling else (low + high) / 2
    return high


@kernel(allocates=False)
def _earnings(net: Any, ladder: Any, trunks: float, taken: np.ndarray) -> float:
    """A ceiling on what the group earns with so many trunks, over all periods."""
    earned = 0.0
    for period in range(len(ladder.spacing)):
        rate = ladder.rate[period]
        if net.poisson[period] and trunks:
            rungs = _admit_calls(trunks, rate, taken[period], ladder.trial)
        else:
            rungs = _fill_trunks(trunks, rate, taken[period])
        earned += rungs * ladder.spacing[period]
    return earned


@kernel(allocates=False)
def least_net_costs(
    net: Any, potentials: np.ndarray, costs: np.ndarray, ladder: Any, likely: np.ndarray
) -> float:
    """A floor under the sum, over the groups, of the least cost less earnings at any size.

    `costs` holds each group's price of a trunk and of being open. Sizes are tried downwards, and
    the earnings at one size are a ceiling for all smaller ones, which rules most of them out.
    Trying the `likely` size first rules out more.
    """
    total, taken = 0.0, ladder.taken[0]
    for group in range(len(net.low)):
        _fill_ladder(net, potentials, group, ladder)
        slope, opening, step = costs[0, group], costs[1, group], net.step[group]
        best = 0.0 if net.low[group] == 0 else np.inf
        size = likely[group]
        if size:
            best = min(best, slope * size + opening - _earnings(net, ladder, size, taken))
        size, smallest = net.high[group], max(net.low[group], step)
        while size >= smallest:
            rest = opening - _earnings(net, ladder, size, taken)
            if slope <= 0:
                best = min(best, slope * size + rest)
                break
            size = max(size - step * (size * net.size_slack // step), smallest)
            best = min(best, slope * size + rest)
            size = min(size - step, step * np.floor((best - rest) / (slope * step)))
        total += best
    return total


@kernel
def respond(
    net: Any, potentials: np.ndarray, costs: np.ndarray, ladder: Any, softness: Any, reply: Any
) -> None:
    """What the groups would build and carry at these prices. This guides the search only.

    A group weighs its least size and three sizes around `reply.likely`, which moves to the best
    of those three. It takes a mixture of the four, so that its reply changes smoothly.
    """
    sizes, values, weights, count = np.empty(4), np.empty(4), np.empty(4), len(net.low)
    for group in reply.groups:
        _fill_ladder(net, potentials, group, ladder)
        step, likely = net.step[group], reply.likely[group]
        stride = step * np.ceil(net.stride * likely / step)
        sizes[0], best = net.low[group], 1
        for choice in range(1, 4):
            size = max(likely + (choice - 2) * stride, net.low[group], step)
            sizes[choice] = min(size, net.high[group])
        for choice in range(4):
            size, values[choice] = sizes[choice], np.inf
            if not choice or (size != sizes[0] and size != sizes[choice - 1]):
                values[choice] = costs[0, group] * size + costs[1, group] * (size > 0)
                values[choice] -= _earnings(net, ladder, size, ladder.taken[choice])
            if choice and values[choice] < values[best]:
                best = choice
        reply.likely[group] = sizes[best]
        reply.margin[group] = values[best] - values[0]
        total, trunks, opened = 0.0, 0.0, 0.0
        for choice in range(4):
            weights[choice] = np.exp((min(values[0], values[best]) - values[choice]) / softness)
            total += weights[choice]
        for choice in range(4):
            weights[choice] /= total
            trunks += weights[choice] * sizes[choice]
            opened += weights[choice] * (sizes[choice] > 0)
        reply.supply[group], reply.supply[count + group] = trunks, opened
        if reply.supply[count + group] > net.least_open:
            _add_flows(net, potentials, group, ladder, weights, reply.inflow)


@kernel(allocates=False)
def _add_flows(
    net: Any, potentials: np.ndarray, group: int, ladder: Any, weights: Any, inflow: np.ndarray
) -> None:
    """Add the load that the group brings to each office, by demand, less what it takes away."""
    tail, head, taken = net.ends[group, 0], net.ends[group, 1], ladder.trial
    for period in range(len(ladder.spacing)):
        taken[:] = 0.0
        for choice in range(len(weights)):
            for rung in range(1, len(taken)):
                taken[rung] += weights[choice] * ladder.taken[choice, period, rung]
        for demand in range(net.starts[period], net.starts[period + 1]):
            place = ladder.reward[demand] / ladder.spacing[period]
            rung = int(place)
            share = taken[rung] + (place - rung) * (taken[rung + 1] - taken[rung])
            flow = share * net.rate[demand] * net.per_trunk[demand]
            flow = flow if potentials[head, demand] > potentials[tail, demand] else -flow
            inflow[head, demand] += flow
            inflow[tail, demand] -= flow
