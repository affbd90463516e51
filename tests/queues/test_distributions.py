import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netplan.errors import InputError
from netplan.queues.batch_sizes import parse_batch
from netplan.queues.distributions import Erlang, Hyperexponential, PhaseType, fit, parse

LOOPING = PhaseType([0.7, 0.3, 0], [[-3, 1, 1], [0.5, -2, 1], [1, 0, -1.5]])
LAWS = ["exponential", "deterministic", "erlang:3", "gamma:0.6", "h2:4", "h2:4:7", LOOPING]


@pytest.mark.parametrize("text", LAWS, ids=str)
def test_moments_and_transform_match_samples(text):
    law = parse(text, 2.0)
    draws = law.sample(np.random.default_rng(1), 200_000)
    for seen, exact in [
        (draws, 2.0),
        (draws**2, law.moment(2)),
        (draws**3, law.moment(3)),
        (np.exp(-0.7 * draws), law.transform(0.7)),
        (np.cos(draws), law.transform(1j).real),
        (np.random.default_rng(2).poisson(0.8 * draws) > 2, law.arrivals_exceed(0.8, 3)[2]),
    ]:
        assert abs(seen.mean() - exact) <= 4 * seen.std() / len(seen) ** 0.5 + 1e-12


@pytest.mark.parametrize("text", LAWS, ids=str)
def test_the_forms_of_the_transform_agree_and_keep_small_values(text):
    law, points = parse(text, 2.0), np.array([0.01, 1.0, 3 + 2j])
    assert law.complement(points) == pytest.approx(1 - law.transform(points))
    assert np.exp(law.log_transform(points)) == pytest.approx(law.transform(points))
    assert law.complement(1e-20) / 1e-20 == pytest.approx(2.0)


def test_an_erlang_law_equals_its_phase_type_form():
    law = Erlang(4, 3.0)
    phases = PhaseType(*law.phases())
    assert (phases.mean, phases.scv, phases.skewness) == pytest.approx((3, 0.25, 1))
    assert phases.arrivals_exceed(1, 200) == pytest.approx(law.arrivals_exceed(1, 200), 1e-12, 0)


@given(st.floats(1.01, 1000), st.floats(1.001, 100))
def test_the_h2_fit_has_the_three_moments(scv, margin):
    skewness = margin * (3 * scv**2 + 1) / (2 * scv**1.5)
    law = Hyperexponential.from_moments(5, scv, skewness)
    assert (law.mean, law.scv, law.skewness) == pytest.approx((5, scv, skewness))
    assert law.rates[0] < law.rates[1]


@given(st.floats(0, 1000))
def test_fit_has_the_two_moments(scv):
    law = fit(3, scv)
    assert (law.mean, law.scv) == pytest.approx((3, scv))


@pytest.mark.parametrize(
    ("text", "scv"), [(" Erlang : 4 ", 0.25), ("E2", 0.5), ("M", 1), ("constant", 0), ("H2:5", 5)]
)
def test_spellings(text, scv):
    assert parse(text).scv == pytest.approx(scv)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("h2:0.5", "SCV of at least 1"),
        ("h2:1:3", "SCV above 1"),
        ("h2:10:4", "skewness above 4.759"),
        ("erlang:2.5", "whole"),
        ("erlang:nan", "whole"),
        ("erlang", "Write exponential"),
        ("exponential:2", "not a distribution"),
        ("h2:1,5", "not a distribution"),
        ("scv:-1", "at least 0"),
        (2.0, "not a distribution"),
    ],
)
def test_bad_laws_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("start", "matrix"),
    [([0.5], [[-1]]), ([1, 0], [[-1, 1], [1, -1]]), ([1, 0], [[-1, 2], [0, -1]]), ([1], [[1, 2]])],
)
def test_bad_phase_types_are_refused(start, matrix):
    with pytest.raises(InputError):
        PhaseType(start, matrix)


@pytest.mark.parametrize("text", ["3", "geometric:2.5", "poisson:4", "table:0:0.25:0.75"])
def test_batch_sizes_match_samples(text):
    law = parse_batch(text)
    draws = law.sample(np.random.default_rng(1), 200_000)
    assert (draws.mean(), draws.var()) == pytest.approx((law.mean, law.variance), rel=0.03)
    assert law.exceeds(6) == pytest.approx([(draws > j).mean() for j in range(6)], abs=0.005)
    assert np.exp(law.log_generating(np.log(0.7))) == pytest.approx((0.7**draws).mean(), rel=0.01)


@pytest.mark.parametrize("text", ["fixed:2.5", "geometric:0.5", "geometric", "table:0.5", "x:1"])
def test_bad_batch_sizes_are_refused(text):
    with pytest.raises(InputError):
        parse_batch(text)
