"""Loss models against Markov chains built from their rules, and against their simpler cases."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netplan import InputError
from netplan import queues as q
from tests.queues.small_chains import mean, solve

loads, sizes = st.floats(0.05, 60), st.integers(0, 70)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@given(loads, sizes)
def test_each_model_reduces_to_erlang_b(load, trunks):
    expected = close(q.erlang_b(load, trunks))
    assert q.renewal_loss(load, trunks).blocking == expected
    assert q.renewal_loss(load, trunks).time_congestion == expected
    assert q.batch_loss(load, trunks, batch="1").blocking == expected
    assert q.batch_loss(load, trunks, batch="1", acceptance="whole").blocking == expected
    assert q.multi_rate_loss([load / 4, 3 * load / 4], trunks, channels=[1, 1]).blocking == expected
    assert q.multi_rate_loss([load], 3 * trunks + 2, channels=[3]).blocking == expected
    assert q.erlang_b_retries(load, trunks, retry_probability=0).unserved == expected
    many = q.engset(10**12, trunks, load_erl=load)
    assert many.blocking == close(q.erlang_b(load, trunks), rel=1e-7)


def test_large_groups_do_not_overflow():
    expected = close(q.erlang_b(5000, 5100), rel=1e-8)
    assert q.renewal_loss(5000, 5100).blocking == expected
    assert q.batch_loss(5000, 5100, batch="1").blocking == expected
    assert q.multi_rate_loss([5000], 5100, channels=[1]).blocking == expected
    assert 0 < q.engset(20_000, 5100, load_erl=5000).blocking < q.erlang_b(5000, 5100)


@given(loads, sizes, st.sampled_from(["deterministic", "erlang:3", "h2:6"]))
def test_smooth_arrivals_block_less_and_bursty_ones_more(load, trunks, arrival):
    found, poisson = q.renewal_loss(load, trunks + 1, arrival=arrival), q.erlang_b(load, trunks + 1)
    low, high = (poisson, 1) if arrival == "h2:6" else (0, poisson)
    assert low <= found.blocking <= high
    assert 0 <= found.time_congestion <= 1


def test_time_congestion_survives_a_transform_that_underflows():
    found = q.renewal_loss(0.001, 1, arrival="deterministic")
    assert found.time_congestion == close(0.001)


@given(st.integers(1, 40), st.integers(0, 30), st.floats(0.01, 5))
def test_engset_by_total_load_or_by_idle_source(sources, trunks, each):
    found = q.engset(sources, trunks, idle_source_erl=each)
    assert found.carried_erl == pytest.approx(found.load_erl * (1 - found.blocking))
    assert found.blocking <= found.time_congestion + 1e-15
    assert q.engset(sources, trunks, load_erl=found.load_erl).idle_source_erl == close(each)


def test_engset_is_binomial_with_a_trunk_for_each_source():
    found = q.engset(3, 5, load_erl=1.5)
    assert found.probabilities == close((1 / 8, 3 / 8, 3 / 8, 1 / 8))
    assert found.blocking == found.time_congestion == 0


@given(loads, st.integers(1, 70))
def test_hunted_trunks_share_the_carried_load_in_falling_order(load, trunks):
    found = q.ordered_hunting(load, trunks)
    assert sum(found.trunk_loads_erl) == close(load * (1 - found.blocking))
    assert (np.diff(found.trunk_loads_erl) < 0).all()
    assert q.erlang_b(load + found.additional_trunk_erl, trunks + 1) == close(found.blocking)


@pytest.mark.parametrize("acceptance", ["partial", "whole"])
def test_batches_against_the_chain(acceptance):
    chances, trunks, rate = {1: 0.5, 2: 0.2, 4: 0.3}, 7, 1.5

    def admitted(busy, size):
        return size if busy + size <= trunks else (trunks - busy) * (acceptance == "partial")

    chain = solve(
        0, lambda n: [(n - 1, n), *((n + admitted(n, x), rate * p) for x, p in chances.items())]
    )
    found = q.batch_loss(rate * 2.1, trunks, batch="table:0.5:0.2:0:0.3", acceptance=acceptance)
    assert found.probabilities == close([chain[n] for n in range(trunks + 1)])
    assert found.blocking == close(1 - mean(chain, int) / (rate * 2.1))
    unfit = mean(chain, lambda n: sum(p for x, p in chances.items() if n + x > trunks))
    assert found.batch_blocking == close(unfit)


@pytest.mark.parametrize(("load", "trunks", "size"), [(2, 200, 3), (20, 5, 40_000)])
def test_geometric_batches_follow_the_recursion_however_small_the_blocking(load, trunks, size):
    p, expected = 1 / size, 1.0
    for s in range(1, trunks + 1):
        expected *= (p * load + (1 - p) * s) / (s + p * load * expected)
    assert q.batch_loss(load, trunks, batch=f"geometric:{size}").blocking == close(expected)


@pytest.mark.parametrize("reserved", [(0, 0, 0), (3, 2, 0), (0, 4, 1)])
def test_multi_rate_against_the_chain(reserved):
    offered, channels, trunks = (3, 1, 0.5), (1, 2, 4), 13

    def refused(calls, kind):
        return np.dot(calls, channels) + channels[kind] + reserved[kind] > trunks

    def moves(calls):
        for kind, step in enumerate(np.eye(3, dtype=int)):
            yield tuple(calls + step), offered[kind] * (not refused(calls, kind))
            yield tuple(calls - step), calls[kind]

    chain = solve((0, 0, 0), moves)
    expected = [mean(chain, lambda calls, k=kind: refused(calls, k)) for kind in range(3)]
    options = {"channels": channels, "reserved": reserved}
    exact = q.multi_rate_loss(offered, trunks, method="chain", **options)
    quick = q.multi_rate_loss(offered, trunks, **options)
    assert (exact.class_blocking, exact.accuracy) == (close(expected), "exact")
    assert quick.accuracy == ("approximate" if any(reserved) else "exact")
    error = np.abs(np.divide(quick.class_blocking, expected) - 1).max()
    assert error < 1e-9 or (any(reserved) and round(error, 2) <= 0.26)  # As the docstring says.


def test_the_recursion_with_reservation_is_exact_for_calls_of_one_trunk():
    options = {"channels": [1, 1], "reserved": [0, 3]}
    quick = q.multi_rate_loss([4, 6], 12, **options)
    exact = q.multi_rate_loss([4, 6], 12, method="chain", **options)
    assert (quick.class_blocking, quick.accuracy) == (close(exact.class_blocking), "exact")


def test_reservation_can_equalise_blocking_and_a_call_too_wide_is_always_lost():
    equal = q.multi_rate_loss([10, 1], 30, channels=[1, 6], reserved=[5, 0])
    assert equal.class_blocking[0] == equal.class_blocking[1]
    wide = q.multi_rate_loss([2, 1], 5, channels=[1, 6])
    assert wide.class_blocking == close((q.erlang_b(2, 5), 1))


@given(loads, st.integers(1, 70), st.floats(0, 0.95))
def test_retries_settle_where_repeated_substitution_does(load, trunks, retry):
    attempts = load
    for _ in range(600):
        attempts = load + retry * attempts * q.erlang_b(attempts, trunks)
    found = q.erlang_b_retries(load, trunks, retry_probability=retry)
    assert found.attempts_erl == close(attempts)
    assert found.carried_erl == close(load * (1 - found.unserved))
    assert found.unserved <= q.erlang_b(load, trunks) * (1 + 1e-12) <= found.blocking * (1 + 1e-9)


def test_when_all_retry_the_load_is_carried():
    found = q.erlang_b_retries(27, 30, retry_probability=1)
    assert (found.attempts_erl, found.unserved) == (pytest.approx(33.5107, abs=5e-5), 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q.erlang_loss(5), "give two"),
        (lambda: q.erlang_loss(5, carried_erl=4), "give two"),
        (lambda: q.engset(4, 2), "give one"),
        (lambda: q.engset(4, 5, load_erl=4), "less than 1 erl each"),
        (lambda: q.engset(4.5, 2, load_erl=1), "sources must be a whole number"),
        (lambda: q.erlang_b_retries(30, 30, retry_probability=1), "below trunks"),
        (lambda: q.batch_loss(1, 2, batch="2", acceptance="some"), "one of partial, whole"),
        (lambda: q.renewal_loss(math.inf, 2), "finite"),
        (lambda: q.multi_rate_loss([1, 2], 9, channels=[1]), "channels needs 2 values"),
        (lambda: q.multi_rate_loss([1] * 9, 9999, channels=[1] * 9, method="chain"), "states"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
