"""A tabu search for the cheapest choice of one column from each group, within limits on the rows.

It may break the limits, at a fine for each row that rises while the row is broken and falls while
all hold. So it keeps to the edge of what is allowed, where the cheapest choices are.
"""

from typing import NamedTuple

import numpy as np

from netplan.compiled import kernel

_FINE_RANGE = 1e5  # Beyond this, a score in single precision would lose sight of the cost.


class Choices(NamedTuple):
    """Group g has the columns from `start[g]` up to `start[g + 1]`."""

    start: np.ndarray
    group: np.ndarray
    cost: np.ndarray
    effects: np.ndarray  # by row and column
    reach: np.ndarray  # the most that one change adds to each row


class Walk(NamedTuple):
    """Where the search is. `shifts` is what taking each column would add to each row."""

    chosen: np.ndarray
    excess: np.ndarray
    shifts: np.ndarray
    fines: np.ndarray
    barred_until: np.ndarray
    scores: np.ndarray


@kernel(allocates=False)
def search(
    choices: Choices, walk: Walk, bars: np.ndarray, rise: float, fall: float, best: np.ndarray
) -> bool:
    """Make a change for each of `bars`, the turns for which its group must then stay.

    The cheapest choice that was seen to hold is left in `best`; false if there was none.
    """
    chosen, excess, shifts, fines, barred_until, scores = walk
    cost, least, zero = 0.0, np.inf, np.float32(0)
    for turn in range(len(bars)):
        holds = True
        for row in range(len(excess)):
            holds = holds and excess[row] <= 0
        if holds and cost < least:
            least = cost
            for group in range(len(chosen)):
                best[group] = chosen[group]
        for column in range(len(scores)):
            scores[column] = choices.cost[column] - choices.cost[chosen[choices.group[column]]]
        for row in range(len(excess)):
            change = fall if holds else rise if excess[row] > 0 else 1.0
            fines[row] = min(max(fines[row] * change, 1 / _FINE_RANGE), _FINE_RANGE)
            if excess[row] + choices.reach[row] > 0:
                own, over, fine = shifts[row], np.float32(excess[row]), np.float32(fines[row])
                for column in range(len(scores)):
                    scores[column] += fine * max(over + own[column], zero)
        taken, lowest = -1, np.inf
        for column in range(len(scores)):
            group = choices.group[column]
            if scores[column] < lowest and barred_until[group] <= turn and chosen[group] != column:
                taken, lowest = column, scores[column]
        if taken < 0:
            continue
        group = choices.group[taken]
        cost += choices.cost[taken] - choices.cost[chosen[group]]
        chosen[group], barred_until[group] = taken, turn + 1 + bars[turn]
        for row in range(len(excess)):
            excess[row] += shifts[row, taken]
            for column in range(choices.start[group], choices.start[group + 1]):
                shifts[row, column] = choices.effects[row, column] - choices.effects[row, taken]
    return least < np.inf
