"""The tabu search of the rounding, against trying every choice. It is a heuristic."""

from itertools import product

import numpy as np

from netplan.design.rounding.together import _choose, _Program

GROUPS, MOVES, ROWS = 7, 3, 4
EVERY = np.array(list(product(range(MOVES), repeat=GROUPS))) + MOVES * np.arange(GROUPS)


def excess_cost(random):
    """Over the least, on a random program. Whatever is returned must be within the limits."""
    group, move = np.divmod(np.arange(GROUPS * MOVES), MOVES)
    trunks, room = np.array([0, -1, 1])[move], random.uniform(-0.6, 0.2)
    cost = trunks * random.uniform(1, 3, GROUPS)[group]
    effects = -trunks * random.uniform(0, 0.2, (ROWS, GROUPS))[:, group]
    allowed = EVERY[(effects[:, EVERY].sum(axis=2) <= room).all(axis=0)]
    found = _choose(_Program(group, move, cost, effects, np.full(ROWS, room)), random)
    assert (found is None) == (not len(allowed))
    if found is None:
        return 0.0
    columns = found + MOVES * np.arange(GROUPS)
    assert (effects[:, columns].sum(axis=1) <= room + 1e-6).all()
    return cost[columns].sum() - cost[allowed].sum(axis=1).min()


def test_it_keeps_to_the_limits_and_nearly_always_finds_the_cheapest_choice():
    random = np.random.default_rng(0)
    excess = np.array([excess_cost(random) for _ in range(100)])
    assert (excess < 1e-9).mean() >= 0.9
    assert excess.max() < 1  # The price of the cheapest trunk.
