"""Overflow models against chains, mpmath and enumeration, and the traps of chapter 5."""

import itertools
import math
from dataclasses import astuple

import mpmath as mp
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netplan import InputError
from netplan import queues as q
from tests.queues.small_chains import mean, switched, triangle

loads, sizes = st.floats(0.3, 15), st.integers(0, 12)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def factorial_moments(chain):
    return [mean(chain, lambda state, n=n: math.perm(state[1], n)) for n in (1, 2, 3)]


def precise_ratios(load, trunks, order):
    """Recursion (5.9) with digits to spare."""
    load = mp.mpf(load)
    ratios = [load ** (trunks + 1) * mp.exp(-load) / mp.gammainc(trunks + 1, load)]
    for n in range(1, order):
        ratios.append(load * n / (trunks + n - load + ratios[-1]))
    return ratios


def test_moments_against_the_chain():
    expected = factorial_moments(triangle(4, 3, 0, 40))
    assert q.overflow_moments(4, 3).factorial_moments == close(expected)
    assert q.overflow_moments(4, 3, waiting_erl=1e-12).factorial_moments == close(expected)
    assert q.overflow_traffic(4, 3).variance == close(expected[1] + expected[0] - expected[0] ** 2)


@pytest.mark.parametrize(("load", "trunks"), [(1000, 100), (1e6, 2.5), (112, 100), (50, 70.5)])
def test_high_moments_keep_their_digits_in_overload(load, trunks):
    with mp.workdps(200):
        expected = float(mp.fprod(precise_ratios(load, mp.mpf(trunks), 20)))
    assert q.overflow_moments(load, trunks, order=20).factorial_moments[-1] == close(expected)


def test_three_moment_ipp_keeps_its_digits_where_heffes_cancels():
    with mp.workdps(60):
        first, second, third = precise_ratios(1000, 100, 3)
        on = (third * (second - first) - first * (third - second)) / (2 * second - first - third)
        opening = first * (on - second) / (on * (second - first))
        expected = [float(x) for x in (on, opening * (on - first) / first, opening)]
        peakedness = float(1 + second - first)
    assert astuple(q.ipp_fit(float(first), peakedness, moments=3))[:3] == close(expected)


@pytest.mark.parametrize("moments", [2, 3])
def test_ipp_matches_its_moments_on_an_unlimited_group(moments):
    spilled = q.overflow_traffic(6, 4.5)
    ipp = q.ipp_fit(spilled.mean_erl, spilled.peakedness, moments=moments)
    expected = q.overflow_moments(6, 4.5, order=moments).factorial_moments
    assert factorial_moments(switched(ipp, 50))[:moments] == close(expected)


@given(loads, st.floats(1.001, 6), st.integers(1, 12))
def test_gi_blocking_is_that_of_the_ipp_and_of_its_h2(load, peakedness, trunks):
    ipp = q.ipp_fit(load, peakedness)
    chain = switched(ipp, trunks)
    expected = (chain[1, trunks] * ipp.on_rate / load, chain[0, trunks] + chain[1, trunks])
    expected = pytest.approx(expected, rel=1e-8, abs=1e-13)
    assert astuple(q.gi_blocking(load, trunks, peakedness=peakedness))[:2] == expected
    assert astuple(q.renewal_loss(load, trunks, arrival=ipp.interarrival()))[:2] == expected


@given(loads, sizes)
def test_peakedness_one_is_poisson(load, trunks):
    expected = close(q.erlang_b(load, trunks))
    assert q.hayward(load, trunks, peakedness=1) == expected
    assert q.gi_blocking(load, trunks, peakedness=1).blocking == expected
    for fit in ("exact", "rapp"):
        assert q.ert_blocking(load, trunks, peakedness=1, fit=fit) == expected
    for moments in (2, 3):
        ipp = q.ipp_fit(load, 1, moments=moments)
        assert (ipp.on_rate, ipp.on_to_off_rate) == (load, 0)
        assert ipp.interarrival().mean == close(1 / load)


def test_smooth_traffic_is_refused_except_by_hayward():
    for fit in (q.equivalent_random, q.ipp_fit):
        with pytest.raises(InputError, match="peakedness must be at least 1"):
            fit(5, 0.8)
    assert q.hayward(5, 8, peakedness=0.8) < q.erlang_b(5, 8)


def test_hayward_is_exact_for_calls_that_hold_several_trunks():
    assert q.hayward(12, 18, peakedness=3) == close(
        q.multi_rate_loss([4], 18, channels=[3]).blocking
    )


@given(st.floats(-2, 5), st.floats(-3, 5))
def test_the_exact_fit_inverts_wilkinson(power, deviations):
    load = 10**power
    trunks = max(load + deviations * math.sqrt(load), 0.05)
    spilled = q.overflow_traffic(load, trunks)
    group = q.equivalent_random(spilled.mean_erl, spilled.peakedness)
    assert (group.load_erl, group.trunks) == close((load, trunks), rel=1e-6)


@pytest.mark.parametrize(("load", "trunks"), [(1e6, 0.5), (1e6, 5e5), (8e7, 3e4)])
def test_the_exact_fit_holds_in_deep_overload(load, trunks):
    spilled = q.overflow_traffic(load, trunks)
    group = q.equivalent_random(spilled.mean_erl, spilled.peakedness)
    assert (group.load_erl, group.trunks) == close((load, trunks), rel=1e-6)


def test_overflow_of_no_load_or_no_trunks_is_poisson():
    spilled = q.overflow_traffic([0, 7], [3, 0])
    assert (spilled.mean_erl.tolist(), spilled.peakedness.tolist()) == ([0, 7], [1, 1])


@given(loads, sizes, st.floats(0.1, 5))
def test_inter_overflow_times(load, trunks, holding):
    def transform(theta):
        value = load / (theta + load)
        for s in range(1, trunks + 1):
            value = load / (theta + load + s * (1 - value))
        return value

    found = q.inter_overflow(load, trunks, theta=0.7 / holding, service_time=holding)
    with mp.workdps(60):
        _, first, second = mp.diffs(transform, 0, 2)
    assert found.transform == close(transform(0.7))
    assert found.mean == close(holding / q.overflow_traffic(load, trunks).mean_erl)
    assert found.scv == close(float(second / first**2 - 1))


@given(loads, sizes, st.floats(0, 10), sizes, sizes)
def test_the_chain_against_plain_linear_algebra(load, direct, background, shared, reserved):
    trunks = shared + reserved
    found = q.overflow_chain(
        load, trunks, direct_trunks=direct, background_erl=background, reserved=reserved
    )
    chain = triangle(load, direct, background, trunks, reserved)
    assert [found.probabilities[state] for state in chain] == pytest.approx(
        list(chain.values()), abs=1e-12
    )
    lost = load * found.direct_blocking + background * found.background_blocking
    assert mean(chain, sum) == pytest.approx(load + background - lost)


@given(loads, sizes, sizes)
def test_without_background_the_two_groups_are_one(load, direct, trunks):
    expected = q.erlang_b(load, direct + trunks) / q.erlang_b(load, direct)
    assert q.overflow_chain(load, trunks, direct_trunks=direct).blocking == close(expected)
    assert q.ert(load, trunks, direct_trunks=direct).blocking == close(expected, rel=1e-7)


def test_the_chain_holds_past_where_its_weights_overflow():
    found = q.overflow_chain(1000, 1040, direct_trunks=3)
    assert found.direct_blocking == close(q.erlang_b(1000, 1043))


def test_what_ten_erlangs_spill_from_ten_trunks_needs_ten_more():
    assert q.erlang_b_trunks(q.overflow_traffic(10, 10).mean_erl, 0.01) == 7
    for model in (q.ert, q.overflow_chain):
        assert (
            model(10, 10, direct_trunks=10).blocking
            < 0.01
            < model(10, 9, direct_trunks=10).blocking
        )


def test_the_stopping_rule_is_no_error_bound():
    system = {"direct_trunks": 20, "background_erl": 20}
    stopped = q.over_relaxation(20, 30, **system)
    assert stopped.converged
    assert stopped.error == pytest.approx(0.015, abs=5e-4)
    assert not q.over_relaxation(20, 30, max_iterations=5, **system).converged
    assert q.over_relaxation(20, 30, reserved=2, tolerance=1e-12, **system).error < 1e-9


@pytest.mark.parametrize(
    "case", [(5, 6, 10, 19, 1), (200, 20, 1, 210, 4), (0.05, 1, 0.02, 3, 3), (90, 0, 60, 20, 0)]
)
def test_the_reservation_approximation_equals_its_printed_sums(case):
    a0, s0, a1, s1, s2 = case
    r = s1 - s2

    def term(load, count):
        return mp.mpf(load) ** count / mp.factorial(count)

    def spilled(trunks, load=a0 + a1):
        return load * q.erlang_b(load, trunks)

    top, a2 = range(r, s1 + 1), a1 + spilled(s0, a0)
    scale = a0 * sum(term(a1, j) / spilled(s0 + j) for j in top) / term(a1, s1)
    scale += a1 * sum(term(a0, j) / spilled(s1 + j) for j in range(s0 + 1)) / term(a0, s0)
    weights = [term(a2, j) for j in range(r)] + [term(a1, j) * mp.mpf(a2 / a1) ** r for j in top]
    expected = sum(term(a1, j) for j in top) / term(a1, s1) / scale, weights[-1] / sum(weights)
    found = q.reservation_approximation(a0, s1, direct_trunks=s0, background_erl=a1, reserved=s2)
    assert (found.direct_blocking, found.background_blocking) == close(list(map(float, expected)))


@pytest.mark.parametrize(
    ("load", "background", "ratio", "target"),
    [(2, 1, 1.5, 0.02), (1, 3, 1.05, 0.05), (3, 0.2, 4, 0.01), (2, 0, 1.2, 0.02), (2, 2, 0.8, 0.1)],
)
def test_exact_design_equals_full_enumeration(load, background, ratio, target):
    def meets(direct, trunks, reserved):
        chain = triangle(load, direct, background, trunks, reserved)
        lost = mean(chain, lambda state: state[0] == direct and state[1] >= trunks - reserved)
        return max(lost, mean(chain, lambda state: state[1] == trunks) * (background > 0)) <= target

    sizes = sorted(itertools.product(range(13), repeat=2), key=lambda x: x[0] + ratio * x[1])
    direct, trunks = next(x for x in sizes if any(meets(*x, kept) for kept in range(x[1] + 1)))
    found = q.exact_design(load, background_erl=background, cost_ratio=ratio, blocking=target)
    assert found.cost == close(direct + ratio * trunks)
    assert meets(found.direct_trunks, found.trunks, found.reserved)


@pytest.mark.parametrize(("load", "background", "ratio"), [(5, 10, 1.1), (40, 3, 2), (1, 30, 0.9)])
def test_continuous_designs_meet_their_targets(load, background, ratio):
    plain = q.ert_design(load, background_erl=background, cost_ratio=ratio)
    system = {"direct_trunks": plain.direct_trunks, "background_erl": background}
    assert q.ert(load, plain.trunks, **system).blocking == close(0.01)
    assert plain.cost <= plain.cost_at_whole + 1e-9
    best = q.reservation_design(load, background_erl=background, cost_ratio=ratio)
    system |= {"direct_trunks": best.direct_trunks, "reserved": best.reserved}
    assert 0.0099 < q.reservation_approximation(load, best.trunks, **system).worst_blocking <= 0.01
    assert best.cost <= ratio * q.erlang_b_trunks(load + background, 0.01, whole=False) + 1e-4


@given(st.floats(0.01, 5000), st.floats(0.5, 10))
def test_eccs_takes_every_trunk_that_pays(load, ratio):
    trunks = q.eccs(load, cost_ratio=ratio).direct_trunks
    carried = q.ordered_hunting(load, trunks + 1).trunk_loads_erl
    assert sum(each >= 0.83 / ratio - 1e-9 for each in carried) == trunks


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q.overflow_chain(5, 900, direct_trunks=900), "too large"),
        (lambda: q.overflow_chain(5, 3, direct_trunks=2, reserved=4), "reserved must be"),
        (lambda: q.ert(1, 3, direct_trunks=500), "nothing overflows"),
        (lambda: q.overflow_moments(1, 3, waiting_erl=3), "below trunks"),
        (lambda: q.exact_design(90, background_erl=90, cost_ratio=2), "100 erl at most"),
        (lambda: q.equivalent_random(1, 2, fit="near"), "one of exact, rapp"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
