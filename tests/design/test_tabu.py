"""The tabu search of the rounding, against trying every choice."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netplan.design.rounding.together import _choose, _Program

GROUPS, MOVES, ROWS = 7, 3, 4  # With fewer groups a bar lasts one turn, and the search can circle.


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(-60, 20).map(lambda hundredths: hundredths / 100))
def test_it_finds_the_cheapest_choice_or_that_there_is_none(seed, room):
    random = np.random.default_rng(seed)
    group, move = np.divmod(np.arange(GROUPS * MOVES), MOVES)
    trunks = np.array([0, -1, 1])[move]
    cost = trunks * random.uniform(1, 3, GROUPS)[group]
    effects = -trunks * random.uniform(0, 0.2, (ROWS, GROUPS))[:, group]
    every = np.array(list(product(range(MOVES), repeat=GROUPS))) + MOVES * np.arange(GROUPS)
    costs = [cost[x].sum() for x in every if (effects[:, x].sum(axis=1) <= room).all()]
    found = _choose(_Program(group, move, cost, effects, np.full(ROWS, room)), random)
    if not costs:
        assert found is None
        return
    columns = found + MOVES * np.arange(GROUPS)
    assert (effects[:, columns].sum(axis=1) <= room + 1e-6).all()
    assert cost[columns].sum() == pytest.approx(min(costs))
