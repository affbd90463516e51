import mpmath
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from netplan.errors import InputError
from netplan.queues import chains


def test_birth_death_neither_overflows_nor_loses_small_states():
    states = chains.birth_death(np.full(5000, 2000.0), np.arange(1, 5001))
    for count in (700, 2000, 3500):
        exact = mpmath.exp(-2000) * mpmath.mpf(2000) ** count / mpmath.factorial(count)
        assert states[count] == pytest.approx(float(exact), rel=1e-11, abs=0)


def test_birth_death_stops_at_a_rate_of_zero():
    assert chains.birth_death([1, 0, 5], [1, 1, 1]).tolist() == [0.5, 0.5, 0, 0]


@given(st.integers(1, 20), st.integers(0, 1000))
def test_dense_solvers_match_linear_algebra(size, seed):
    generator = np.random.default_rng(seed)
    rates, exits = generator.random((size, size)), generator.random(size)
    matrix = rates - np.diag(rates.sum(axis=1))
    assert chains.stationary(scipy.sparse.csr_array(rates)) @ matrix == pytest.approx(0, abs=1e-12)
    assert chains.sojourn_times(rates, exits) == pytest.approx(
        np.linalg.inv(np.diag(exits) - matrix)
    )


def test_levels_of_unequal_size_keep_tiny_probabilities():
    generator, sizes = np.random.default_rng(0), [1, 3, 6, 2, 5, 3]
    edges = np.cumsum([0, *sizes])
    level = np.repeat(range(len(sizes)), sizes)
    step = level - level[:, None]
    rates = generator.random(step.shape) * (abs(step) <= 1) * np.where(step == 1, 1e-30, 1)
    with mpmath.workdps(250):
        matrix = mpmath.matrix(rates.tolist())
        for i in range(len(level)):
            matrix[i, i] -= sum(matrix[i, :])
            matrix[i, 0] = 1
        exact = [float(x) for x in mpmath.lu_solve(matrix.T, [1] + [0] * (len(level) - 1))]

    def block(i, j):
        return rates[edges[i] : edges[i + 1], edges[j] : edges[j + 1]]

    levels = chains.finite_levels(
        [block(i, i + 1) for i in range(5)],
        [block(i, i) for i in range(6)],
        [block(i + 1, i) for i in range(5)],
    )
    assert np.concatenate(levels) == pytest.approx(exact, rel=1e-12, abs=0)
    assert chains.stationary(rates) == pytest.approx(exact, rel=1e-12, abs=0)


def test_infinite_levels_match_a_long_finite_chain():
    up, within, down = np.random.default_rng(3).random((3, 6, 6))
    solved = chains.infinite_levels([up] * 2, [within] * 2, [1.5 * down] * 2)
    long = np.array(chains.finite_levels([up] * 400, [within] * 401, [1.5 * down] * 400))
    assert solved.levels[1] @ solved.ratio == pytest.approx(long[2])
    assert solved.tail == pytest.approx(long[1:].sum(axis=0))
    assert solved.excess == pytest.approx(np.arange(400) @ long[1:])


def test_unstable_and_split_chains_are_refused():
    one = np.ones((1, 1))
    with pytest.raises(InputError, match="unstable"):
        chains.infinite_levels([2 * one], [one], [one])
    with pytest.raises(InputError, match="cannot be reached"):
        chains.stationary([[0, 1], [0, 0]])
