"""Compiled parts of the lower bound. The lemmas are numbered as in docs/internals/bound.md."""

from typing import Any

import numpy as np

from netplan.compiled import inlined, kernel, part

_PRECISION = 1e17
"""A term that is this many times smaller than a sum does not change it."""
_GOAL_ERROR = 1e-12
"""A load to be carried is lowered by this share, so that rounding never asks for a trunk more."""
_STACK = 130
"""Halving a range of sizes that a float can count leaves fewer ranges than this waiting."""


@kernel(allocates=False)
def _most_carried(trunks: float, load: float) -> float:
    """Lemma 1: load * (1 - Erlang B), summed over the idle trunks until the terms vanish."""
    term, total, idle = 1.0, 1.0, 0.0
    while load > 0 and idle < trunks and total < _PRECISION * min(term, 1.0):
        term *= (trunks - idle) / load
        total += term
        idle += 1
    return load * (1 - 1 / total)


@kernel(allocates=False)
def least_trunks(load: np.ndarray, carried: np.ndarray, days: Any, out: np.ndarray) -> None:
    """The fewest trunks on which each load can carry so much, averaged over the days."""
    for row in range(len(load)):
        goal = carried[row] * (1 - _GOAL_ERROR)
        few, enough, step = max(np.ceil(goal) - 1, 0.0), -1.0, 1 + np.floor(np.sqrt(goal))
        while goal > 0 and enough != few + 1:
            trunks = few + step if enough < 0 else (few + enough) // 2
            total = 0.0
            for day in range(len(days.share)):
                total += days.share[day] * _most_carried(trunks, days.mean[day] * load[row])
            if total >= goal:
                enough = trunks
            else:
                few, step = trunks, 2 * step
        out[row] = max(enough, 0.0)


@kernel(allocates=False)
def _best_reserve(trunks: float, rate: float, most: float, space: float, own: float) -> Any:
    """Lemma 2: the idle trunks and own load that make own * load - space * idle greatest.

    Own calls come at no more than `rate`, and no more than `most` erl of them can be carried.
    """
    idle, load, term, total, moment, reserve = 0.0, 0.0, 1.0, 1.0, 0.0, 0.0
    while reserve < trunks and total < _PRECISION * min(term, 1.0):
        if own * rate - space * (reserve + 1) <= own * load - space * idle:
            break
        term *= (trunks - reserve) / rate
        reserve += 1
        total += term
        moment += reserve * term
        more = rate * (1 - 1 / total)
        if more > most:
            return idle + (moment / total - idle) * (most - load) / (more - load), most
        idle, load = moment / total, more
    return idle, load


@kernel(allocates=False)
def _over_days(
    days: Any, trunks: float, width: float, load: float, peak: float, space: float, own: float
) -> Any:
    """The idle trunks and own load at a group's best in one period, averaged over the days."""
    idle, carried = 0.0, 0.0
    for day in range(len(days.share) if load else 0):
        calls, most = days.share[day] * days.mean[day], np.inf
        if peak > load or not days.low[day]:
            most = _most_carried(trunks // width, days.mean[day] * load)
        if peak == np.inf or not days.low[day]:
            carried += days.share[day] * most
            continue
        for_idle, for_own = calls / days.high[day], calls / days.low[day]
        rate = days.low[day] * peak
        unused, used = _best_reserve(trunks, rate, most, space * for_idle, own * for_own)
        idle += for_idle * unused
        carried += for_own * used
    return idle, carried


@part
def _gain(g: Any, days: Any, group: int, trunks: float, prices: Any, column: np.ndarray) -> float:
    """The most that own load is worth, less idle trunks, over all periods. It grows with `trunks`.

    `column` gets the total and the own load of each period.
    """
    gain = 0.0
    for period in range(len(g.load)):
        space, own = prices[0, period, group], prices[1, period, group]
        width, load, peak = g.width[period, group], g.load[period, group], g.peak[period, group]
        idle, carried = _over_days(days, trunks, width, load, peak, space, own)
        column[0, period], column[1, period] = trunks - idle, carried
        gain += own * carried - space * idle
    return gain


@inlined
def _push(stack: np.ndarray, depth: int, low: float, high: float, gain: float) -> int:
    stack[depth, 0], stack[depth, 1], stack[depth, 2] = low, high, gain
    return depth + 1


@kernel
def size_groups(g: Any, days: Any, prices: np.ndarray, net: np.ndarray, found: Any) -> None:
    """For each group, the size that makes slope * size + opening - gain least, and a floor.

    `net` holds the slope and the cost of opening. Branch and bound: on a stretch of sizes, the
    line is least at an end and the gain is greatest at the top.
    """
    stack = np.empty((_STACK, 3))
    for group in range(len(g.low)):
        slope, opening, step = net[0, group], net[1, group], g.step[group]
        column, trunks = found.columns[group], g.low[group]
        best = slope * trunks + opening * (trunks > 0)
        best -= _gain(g, days, group, trunks, prices, column)
        floor, depth = best, _push(stack, 0, trunks + step, g.high[group], np.inf)
        while depth:
            depth -= 1
            low, high, gain = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            if low > high:
                continue
            least = min(slope * low, slope * high) + opening - gain
            if least >= best - g.tolerance[group]:
                floor = min(floor, least)
                continue
            middle = high if gain == np.inf else step * (np.sqrt(low * high) // step)
            middle = max(middle, low)
            here = _gain(g, days, group, middle, prices, column)
            if slope * middle + opening - here < best:
                best, trunks = slope * middle + opening - here, middle
            depth = _push(stack, depth, middle + step, high, gain)
            depth = _push(stack, depth, low, middle - step, here)
        _gain(g, days, group, trunks, prices, column)
        found.trunks[group], found.floor[group] = trunks, min(floor, best)


@kernel(allocates=False)
def descend(lp: Any, point: Any, anchor: Any, steps: Any, pull: np.ndarray, turns: Any) -> None:
    """Primal-dual steps towards min cost @ x, matrix @ x >= need, x >= 0.

    These are Chambolle and Pock's, reflected and drawn back to `anchor` as in Halpern's scheme.
    `turns` has the first turn to take, the one to stop before, and the last of the round.
    That is a plain one, so that the point ends up non-negative.
    """
    x, y = point
    for turn in range(turns[0], turns[1]):
        last = turn == turns[2]
        ahead = (turn + 1) / (turn + 2)
        for row in range(len(y)):
            pull[row] = lp.need[row]
        for column in range(len(x)):
            reduced = lp.cost[column]
            for entry in range(lp.start[column], lp.start[column + 1]):
                reduced -= lp.value[entry] * y[lp.row[entry]]
            moved = max(x[column] - steps[0][column] * reduced, 0.0)
            far = 2 * moved - x[column]
            x[column] = moved if last else ahead * far + (1 - ahead) * anchor[0][column]
            if far:
                for entry in range(lp.start[column], lp.start[column + 1]):
                    pull[lp.row[entry]] -= lp.value[entry] * far
        for row in range(len(y)):
            moved = max(y[row] + steps[1][row] * pull[row], 0.0)
            y[row] = moved if last else ahead * (2 * moved - y[row]) + (1 - ahead) * anchor[1][row]
