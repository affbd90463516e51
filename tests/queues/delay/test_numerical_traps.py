"""Inputs at which the printed formulas fail in double precision, against extended precision."""

import math

import mpmath
import numpy as np
import pytest
from scipy.special import gammainc

from netplan import queues as q
from netplan.errors import InputError
from netplan.queues.delay.constant_service import inner_roots


def close(value, rel=1e-9):
    return pytest.approx(float(value), rel=rel, abs=0)


def test_large_powers_do_not_overflow():
    assert q.mms_queue(100, 155, waiting_places=0).blocking == close(q.erlang_b(100, 155))
    assert q.mms_queue(1e5, 1000, waiting_places=5000).blocking == close(0.99)
    assert q.mg1_finite_queue(1e4, waiting_places=500, service="D").blocking == close(0.9999)
    assert q.phmrp_queue("M", 1000, waiting_places=0, load_erl=950).blocking == close(
        q.erlang_b(950, 1000)
    )


def test_a_load_equal_to_the_servers_is_valid_with_limited_room():
    result = q.mms_queue(1, 1, waiting_places=8)
    assert (result.blocking, result.mean_wait, result.mean_wait_offered) == pytest.approx(
        (0.1, 4, 3.6)
    )


def late_with_abandonment(places, xi, servers=4, load=3, time=0.5):
    """The alternating sum of (2.48), with digits to spare."""
    with mpmath.workdps(400):
        xi, f = mpmath.mpf(xi), mpmath.factorial
        full = mpmath.mpf(load) ** servers / f(servers)
        total = sum(mpmath.mpf(load) ** r / f(r) for r in range(servers)) + full * sum(
            (load / xi) ** r / mpmath.rf(servers / xi + 1, r) for r in range(places + 1)
        )
        return (full / total) * sum(
            (load / xi) ** r
            / f(r)
            * (-1) ** i
            * mpmath.binomial(r, i)
            * mpmath.exp(-(servers + (i + 1) * xi) * time)
            / (1 + i * xi / servers)
            for r in range(places)
            for i in range(r + 1)
        )


@pytest.mark.parametrize(
    ("places", "xi"), [(10, 0.01), (20, 0.1), (10, 1e-10), (10, 1e-18), (9, 30)]
)
def test_the_wait_with_abandonment_does_not_cancel(places, xi):
    result = q.mms_queue(3, 4, waiting_places=places, patience=1 / xi, within=0.5)
    assert result.late_probability == close(late_with_abandonment(places, xi))


@pytest.mark.parametrize(("load", "places"), [(0.5, 30), (0.05, 40), (0.95, 100), (3, 10)])
def test_small_blocking_in_m_d_1_m(load, places):
    with mpmath.workdps(300):
        a = mpmath.mpf(load)
        p = [mpmath.exp(-a) * a**j / mpmath.factorial(j) for j in range(places + 1)]
        c = [mpmath.mpf(1)]
        for j in range(places):  # (3.42)
            c.append((c[j] - p[j] - sum(p[j - k + 1] * c[k] for k in range(1, j + 1))) / p[0])
        exact = 1 - sum(c) / (1 + a * sum(c))
    result = q.mg1_finite_queue(load, waiting_places=places, service="deterministic")
    assert result.blocking == close(exact)


def crommelin_late(load, servers, time):
    """(3.62) to (3.67)."""
    with mpmath.workdps(200):
        a, s = mpmath.mpf(load), servers
        poly, none = np.array([mpmath.mpc(1)]), s - a
        for r in range(s):
            turn = mpmath.expjpi(mpmath.mpf(2 * r) / s)
            root = -mpmath.lambertw(-a / s * mpmath.exp(-a / s) * turn) * s / a
            poly, none = (
                np.append(poly, 0) - root * np.append(0, poly),
                none / (1 - root if r else 1),
            )
        at_most, k = np.cumsum(-none * poly[::-1]), int(time)
        x = mpmath.mpf(time) - k
        return (
            1
            - sum(
                (-a * (j + x)) ** n / mpmath.factorial(n) * at_most[r] * mpmath.exp(a * (j + x))
                for j in range(k + 1)
                for r in range(s)
                for n in [(k - j + 1) * s - 1 - r]
            ).real
        )


@pytest.mark.parametrize(
    ("load", "servers", "time"),
    [
        (3, 4, 8),
        (18, 20, 2),
        (0.9, 1, 25),
        (0.5, 20, 0.3),
        (0.01, 3, 4.5),
        (1.999, 2, 60),
        (0.2, 1, 70),
    ],
)
def test_the_wait_in_m_d_s_does_not_cancel(load, servers, time):
    result = q.mds_queue(load, servers, within=time)
    assert result.late_probability == close(crommelin_late(load, servers, time))


@pytest.mark.parametrize(("load", "servers"), [(3.8, 4), (3.96, 4), (990, 1000)])
def test_m_d_s_in_heavy_traffic_matches_the_slow_series(load, servers):
    i = np.arange(1.0, 120_000)  # (3.59)
    series = gammainc(i * servers, i * load) - servers / load * gammainc(i * servers + 1, i * load)
    assert q.mds_queue(load, servers).mean_wait == close(series.sum(), 1e-7)


def test_m_d_1_far_in_the_tail_of_heavy_traffic():
    with mpmath.workdps(40):
        load = mpmath.mpf(1 - 1e-6)
        rate = mpmath.findroot(lambda x: load * mpmath.expm1(x) / x - 1, 2e-6)
        exact = (1 - load) / (load * mpmath.exp(rate) - 1) * mpmath.exp(-rate * 1e6)
    assert q.mds_queue(1 - 1e-6, 1, within=1e6).late_probability == close(exact, 1e-7)


@pytest.mark.parametrize(
    ("load", "servers"), [(3, 4), (12, 18), (3 + 1e-9, 4), (2.99, 4), (900, 1000)]
)
def test_gi_m_s_where_its_formula_is_zero_over_zero(load, servers):
    exact = q.erlang_c(load, servers).wait_probability
    assert q.gims_queue(load, servers).wait_probability == close(exact)
    assert q.peaked_queue(load, servers, peakedness=1).wait_probability == close(exact)


def test_m_m_4_through_gi_m_s():
    assert round(q.gims_queue(3, 4).wait_probability, 3) == 0.509


@pytest.mark.parametrize("stream", ["loss_arrival", "delay_arrival"])
def test_the_renewal_approximation_is_exact_for_poisson_at_whole_loads(stream):
    # h2:1 is exponential, but is not recognised as such and so takes the general path.
    got = q.mixed_queue(2, 2, servers=5, method="approximate", **{stream: "h2:1"})
    exact = q.mixed_queue(2, 2, servers=5)
    assert (got.blocking, got.mean_wait) == pytest.approx((exact.blocking, exact.mean_wait))


def test_the_renewal_approximation_is_45_percent_low_at_scv_5():
    rough, exact = (
        q.mixed_queue(2, 2, servers=5, delay_arrival="h2:5", method=method)
        for method in ("approximate", "exact")
    )
    assert rough.mean_wait / exact.mean_wait == pytest.approx(0.55, abs=0.01)
    assert (rough.accuracy, exact.accuracy) == ("approximate", "exact")


@pytest.mark.parametrize("arrival", ["h2:10", "erlang:4"])
@pytest.mark.parametrize("load", [1e-3, 0.999999])
def test_trivial_roots_are_avoided_in_light_and_heavy_traffic(load, arrival):
    by_omega, by_theta = q.gims_queue(load, 1, arrival=arrival), q.gig1_queue(load, arrival=arrival)
    assert by_theta.mean_wait == close(by_omega.mean_wait, 1e-7)
    assert by_theta.wait_probability == close(by_omega.wait_probability, 1e-7)


def test_reservation_keeps_a_tiny_blocking():
    result = q.reservation_queue(
        2, 2, servers=10, reserved=2, priority_places=5, ordinary_places=60
    )
    assert result.ordinary_blocking == close(2.65e-25, 2e-3)


def test_limited_polling_is_unstable_sooner():
    assert q.polling(0.7, 10, walk_time=0.5).stable
    assert q.polling(0.66, 10, walk_time=0.5, discipline="limited").stable
    assert q.polling(0.67, 10, walk_time=0.5, discipline="limited").mean_wait == math.inf


def test_diffusion_at_light_load_and_at_one_erlang():
    assert q.diffusion_queue(0.1, 1).mean_wait == close(0.242, 2e-3)
    assert q.diffusion_queue(1, 2).mean_wait == close(
        q.diffusion_queue(1 + 1e-7, 2).mean_wait, 1e-6
    )


def test_preemption_with_many_servers():
    assert q.preemption_queue(7.5, 7.5, servers=20, protected=6).mean_wait == close(0.049976, 2e-5)
    # With one service rate and full protection it is the mixed system, which has a closed form.
    many = q.preemption_queue(15, 15, servers=40, protected=40)
    assert many.mean_wait == close(q.mixed_queue(15, 15, servers=40).mean_wait)
    assert many.mean_wait < q.preemption_queue(15, 15, servers=40, protected=12).mean_wait < 0.1


def test_csma_cd_says_when_its_iteration_has_no_solution():
    with pytest.raises(InputError, match=r"no solution at 0\.85 erl"):
        q.csma_cd([0.17] * 5, service_time=204.8, propagation_time=5, jam_time=5, backoff_time=50)


def test_rounding_the_equivalent_group_keeps_the_load_and_reports_the_peakedness():
    result = q.peaked_queue(3, 5, peakedness=1.5)
    assert result.mean_queue == close(3 * result.mean_wait)
    assert 1e-4 < abs(result.peakedness - 1.5) < 0.07


def test_m_d_s_at_its_largest_and_nearly_full():
    load, servers = 99_999.9, 100_000
    inner = inner_roots(load, servers)  # The closed forms (3.58) and (3.64) are sound here.
    queue = (1 / (1 - inner)).sum().real + (load**2 - servers * (servers - 1)) / (
        2 * (servers - load)
    )
    result = q.mds_queue(load, servers)
    assert result.mean_queue == close(queue, 1e-8)
    assert 1 - result.wait_probability == close(
        (servers - load) / np.exp(np.log(abs(1 - inner)).sum()), 1e-6
    )


def test_the_renewal_approximation_where_its_transforms_underflow():
    result = q.mixed_queue(1e-9, 0, servers=1, loss_arrival="D", method="approximate")
    assert (result.blocking, result.mean_wait) == (0, 0)
