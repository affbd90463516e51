import math

import mpmath
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from netplan.errors import InputError
from netplan.queues import erlang_c, erlang_c_servers


def by_quadrature(load, servers):
    """1 / C = a * integral of t (1 + t)**(s - 1) exp(-a t), which does not go through Erlang B."""
    with mpmath.workdps(30):
        a, s = mpmath.mpf(load), mpmath.mpf(servers)
        peak, width = s / a - 1, mpmath.sqrt(s + 1) / a
        points = sorted({max(peak + k * width, 0) for k in (-40, -4, 0, 4, 12, 80)} | {0, 1})
        area = mpmath.quad(lambda t: a * t * mpmath.exp((s - 1) * mpmath.log1p(t) - a * t), points)
        return float(1 / area)


@pytest.mark.parametrize("load", [0.001, 0.03, 0.9, 7.3, 143, 2500.5, 4e4, 1e6])
@pytest.mark.parametrize("margin", [0.001, 0.4, 2.2, 9])
def test_within_1e_9_of_mpmath_for_real_servers(load, margin):
    servers = load + margin * math.sqrt(load + 1)
    exact = by_quadrature(load, servers)
    assert erlang_c(load, servers).wait_probability == pytest.approx(exact, rel=1e-9, abs=0)


def test_cases_that_other_calculators_get_wrong():
    assert erlang_c(143, 144).wait_probability == pytest.approx(0.9012833014, abs=1e-10)
    full = erlang_c(12, 10, within=1)
    assert (full.wait_probability, full.service_level, full.occupancy) == (1, 0, 1)
    assert (full.mean_wait, full.stable) == (math.inf, False)
    target = {"service_time": 3, "within": 0.33, "service_level": 0.8}
    assert erlang_c_servers(10, **target) == 14
    assert erlang_c_servers(10, whole=False, **target) == pytest.approx(13.043, abs=5e-4)


def test_arrays_mix_idle_stable_and_overloaded_queues():
    result = erlang_c([0, 0, 1, 2, 1], [0, 3, 2, 2, 0], within=0, order="random")
    assert result.stable.tolist() == [True, True, True, False, False]
    assert result.late_probability == pytest.approx([0, 0, 1 / 3, 1, 1])
    assert result.mean_queue == pytest.approx([0, 0, 1 / 3, math.inf, math.inf])
    assert erlang_c_servers([0, 1, 1e6], wait_probability=0.34).tolist()[:2] == [0, 2]


@pytest.mark.parametrize(("load", "time"), [(0.01, 3), (0.5, 40), (0.9, 2), (0.97, 30)])
def test_random_order_matches_the_chain_of_a_marked_call(load, time):
    others = np.arange(1500.0)
    moves = [others[1:] / (others[1:] + 1), np.full(1500, -1 - load), np.full(1499, load)]
    matrix = scipy.sparse.diags_array(moves, offsets=[-1, 0, 1]).tocsr()
    still = scipy.sparse.linalg.expm_multiply(matrix * time, np.ones(1500))
    exact = load * (1 - load) * load**others @ still
    late = erlang_c(load, 1, within=time, order="random").late_probability
    assert late == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("load", [1e-9, 0.5, 1 - 1e-4, 1 - 1e-12])
def test_random_order_starts_from_the_wait_probability(load):
    late = erlang_c(load, 1, within=0, order="random").late_probability
    assert late == pytest.approx(load, rel=1e-9, abs=0)


@given(st.floats(0.01, 1e6), st.floats(0.05, 0.999), st.floats(0.001, 2))
def test_the_servers_found_are_the_fewest(load, level, wait):
    servers = erlang_c_servers(load, service_level=level, within=0.1, mean_wait=wait)
    enough, fewer = erlang_c(load, servers, within=0.1), erlang_c(load, servers - 1, within=0.1)
    assert enough.service_level >= level and enough.mean_wait <= wait
    assert fewer.service_level < level or fewer.mean_wait > wait


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: erlang_c(-1, 2), "load_erl"),
        (lambda: erlang_c(1, math.nan), "servers"),
        (lambda: erlang_c(1, 2, order="lifo"), "first-come"),
        (lambda: erlang_c_servers(1), "give a target"),
        (lambda: erlang_c_servers(1, service_level=0.8), "needs within"),
        (lambda: erlang_c_servers(1, service_level=80, within=1), "below 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
