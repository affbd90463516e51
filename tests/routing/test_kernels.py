"""The two kernels that choose routes must price a list alike.

Each has its own copy of the rules, since Numba's cache would miss a change in a file that they
shared. Here they run as plain Python, so nothing is compiled.
"""

from types import SimpleNamespace

import numpy as np
import pytest

from netplan.network.policies import ORDERED, RULES
from netplan.routing import choice_kernel, table_kernel


@pytest.mark.parametrize("rule", RULES)
def test_a_list_of_routes_and_a_table_of_them_lose_and_pay_the_same(rule):
    paths = np.array([[1, 0, 0], [2, 1, 2], [2, 3, 4], [2, 5, 6]])
    free, price = np.random.default_rng(0).uniform(0.3, 0.9, (2, 1, 2, 7))
    hops = [path[1 : 1 + path[0]] for path in paths]
    market = SimpleNamespace(rule=rule, free=free, price=price, progressive=False)
    pool = SimpleNamespace(
        free=np.array([free[..., own].prod(axis=-1) for own in hops]),
        price=np.array([price[..., own].sum(axis=-1) for own in hops]),
        overlap=np.zeros(4, dtype=int),
    )
    listed = choice_kernel._outcome.py_func(market, pool, [4, 0, 1, 2, 3], 0, 0)
    work = SimpleNamespace(paths=paths, chance=np.zeros(7))
    assert table_kernel._going_back.py_func(market, work, 4, 0) == pytest.approx(listed)
    if rule == ORDERED:
        assert listed[0] == pytest.approx((1 - pool.free[range(4), 0, [0, 1, 1, 1]]).prod())
