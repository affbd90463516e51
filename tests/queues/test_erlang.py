import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netplan import InputError
from netplan import queues as q

loads = st.floats(-3, 6).map(lambda power: 10**power)
targets = st.floats(-12, -0.01).map(lambda power: 10**power)


def reference(load, trunks):
    """Erlang B as one over the integral of exp(-t) (1 + t / a)^s."""
    peak, width = max(trunks - load, 0), math.sqrt(max(trunks, 1))
    points = {0, peak + 3, peak + 30, *(max(peak + k * width, 0) for k in (-12, -3, 0, 3, 12, 40))}
    load = mp.mpf(load)
    return 1 / mp.quad(lambda t: mp.exp(trunks * mp.log1p(t / load) - t), [*sorted(points), mp.inf])


@pytest.mark.parametrize("load", [0.001, 0.01, 0.1, 1, 6.3, 14, 60, 1000, 3e4, 1e6])
def test_agrees_with_mpmath_on_both_sides_of_every_change_of_method(load):
    trunks = {max(load + k * math.sqrt(load), 0) + 0.3 for k in (-900, -4.1, -3, 0, 4.6, 25)}
    trunks = [*trunks, math.ceil(load) + 1]
    with mp.workdps(22):
        expected = pytest.approx([float(reference(load, s)) for s in trunks], rel=1e-10, abs=0)
    assert q.erlang_b(load, trunks) == expected
    assert [q.erlang_b(load, s) for s in trunks] == expected


@pytest.mark.parametrize("load", [0.001, 0.7, 1.28, 25, 140, 1500, 1e5])
def test_whole_trunks_agree_with_the_recursion(load):
    expected = [1.0]
    for trunks in range(1, 2000):
        expected.append(load * expected[-1] / (trunks + load * expected[-1]))
    assert q.erlang_b(load, np.arange(2000)) == pytest.approx(expected, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize(("load", "trunks"), [(0.01, 0), (0.1, 2.5), (30, 4), (1e4, 10_050.5)])
def test_derivatives_agree_with_mpmath(load, trunks):
    with mp.workdps(30):
        h = mp.mpf("1e-9")
        by_load = (reference(load + h, trunks) - reference(load - h, trunks)) / (2 * h)
        by_trunks = (reference(load, trunks + h) - reference(load, trunks - h)) / (2 * h)
    expected = (float(by_load), float(by_trunks))
    assert q.erlang_b_derivatives(load, trunks) == pytest.approx(expected, rel=1e-8, abs=1e-18)


def test_cases_that_other_calculators_get_wrong():
    assert q.offered_load(27, 30) == pytest.approx(33.5107, abs=5e-5)
    assert q.erlang_b_trunks(1e6, 0.01) == 990_099
    assert q.erlang_b(2000, 100) == pytest.approx(0.95002629, abs=1e-8)
    assert q.erlang_b([0, 0, 5], [0, 3, 0]).tolist() == [1, 0, 1]
    assert (q.erlang_b(0, 3), q.erlang_b(5, 0)) == (0, 1)


def test_edges_of_the_inverses():
    assert q.erlang_b_trunks([0, 5, 1, 2], [0.01, 1, 0.5, 0.4]).tolist() == [0, 0, 1, 2]
    assert q.erlang_b_load(0, 0.01) == q.offered_load(0, 0) == 0
    assert q.erlang_b([], 3).shape == q.erlang_b_trunks([], 0.01).shape == (0,)


def test_numbers_give_numbers_and_arrays_broadcast():
    assert type(q.erlang_b(np.float32(2), np.int64(3))) is float
    assert type(q.erlang_b_trunks(2, 0.1)) is int
    table = q.erlang_b_trunks([[25], [50]], [0.01, 0.1])
    assert table.dtype == np.int64
    assert table[:, 0].tolist() == [36, 64]


@given(loads, targets)
def test_trunks_are_the_fewest_that_meet_the_target(load, target):
    trunks, real = q.erlang_b_trunks(load, target), q.erlang_b_trunks(load, target, whole=False)
    assert q.erlang_b(load, trunks) <= target * (1 + 1e-11)
    assert q.erlang_b(load, trunks - 1) > target
    assert q.erlang_b(load, real) == pytest.approx(target, rel=1e-9, abs=0)
    assert q.erlang_b_load(real, target) == pytest.approx(load, rel=1e-9)


@given(loads, st.floats(0.2, 3))
def test_offered_load_inverts_carried_load(load, trunks_per_erl):
    trunks = load * trunks_per_erl + 0.5
    carried = q.erlang_loss(load, trunks).carried_erl
    assert q.erlang_loss(q.offered_load(carried, trunks), trunks).carried_erl == pytest.approx(
        carried, rel=1e-11
    )


@given(loads, st.floats(0, 2))
def test_blocking_rises_with_load_and_falls_with_trunks(load, trunks_per_erl):
    trunks = load * trunks_per_erl
    blocking = q.erlang_b(load, trunks)
    assert 0 <= q.erlang_b(load, trunks + 0.1) <= blocking <= q.erlang_b(load * 1.01, trunks) <= 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q.erlang_b(-1, 3), "load_erl must be at least 0"),
        (lambda: q.erlang_b(1, [2, math.nan]), "trunks must be a finite number"),
        (lambda: q.erlang_b("many", 3), "load_erl must be a number"),
        (lambda: q.erlang_b([1, 2], [1, 2, 3]), "shapes do not match"),
        (lambda: q.erlang_b_trunks(1, 0), "blocking must be above 0"),
        (lambda: q.erlang_b_load(1, 1), "below 1"),
        (lambda: q.offered_load(30, 30), "cannot carry 30 erl"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
