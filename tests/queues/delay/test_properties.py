"""Ranges, monotonicity, Little's law, and each model's reduction to simpler ones."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammainc

from netplan import queues as q
from netplan.errors import InputError
from netplan.queues.distributions import parse

occupancies, counts, rooms = st.floats(0.02, 0.98), st.integers(1, 12), st.integers(0, 25)
phase_types = st.sampled_from(["exponential", "erlang:2", "erlang:3", "h2:3", "h2:8:12"])
laws = phase_types | st.sampled_from(["deterministic", "gamma:0.4", "gamma:2.5"])
class_loads = st.lists(st.floats(0.01, 0.19), min_size=1, max_size=5)

UNLIMITED = {
    "erlang_c": lambda x, s: q.erlang_c(x * s, s, within=0.4),
    "mds": lambda x, s: q.mds_queue(x * s, s, within=0.4),
    "gims": lambda x, s: q.gims_queue(x * s, s, arrival="deterministic", within=0.4),
    "gigs": lambda x, s: q.gigs_queue(x * s, s, arrival="h2:3", service="erlang:2"),
    "peaked": lambda x, s: q.peaked_queue(x * s, s, peakedness=2, source="ipp-3", within=0.4),
    "mg1": lambda x, _: q.mg1_queue(x, service="gamma:0.5", within=0.4),
    "gig1": lambda x, s: q.gig1_queue(x, arrival=f"erlang:{s}", service="h2:2", within=0.4),
    "kraemer": lambda x, s: q.kraemer(x, arrival_scv=s / 4),
    "diffusion": lambda x, s: q.diffusion_queue(x * s, s, arrival="h2:2"),
    "mixed": lambda x, s: q.mixed_queue(2, x * s, servers=s, loss_arrival="h2:3", within=0.4),
    "preemption": lambda x, s: q.preemption_queue(2, x * s, servers=s, protected=s),
    "batch": lambda x, s: q.batch_queue(x, batch=f"poisson:{s}", arrival="erlang:3"),
    "polling": lambda x, s: q.polling(x, s, walk_time=0.1),
    "ring": lambda x, s: q.token_ring([x / 4, x / 4, x / 2], walk_time=s),
}
LIMITED = {
    "mms": lambda a, s, m: q.mms_queue(a, s, waiting_places=m, patience=1.5, within=0.4),
    "sources": lambda a, s, m: q.finite_source_queue(
        40, s, idle_source_erl=a / 9, waiting_places=m
    ),
    "mg1": lambda a, _, m: q.mg1_finite_queue(a, waiting_places=m, service="gamma:0.3"),
    "phmrp": lambda a, s, m: q.phmrp_queue("mmpp:3:0:1:2", s, waiting_places=m, load_erl=a),
}


def same(one, other, *names, rel=1e-8, floor=0):
    for name in names:
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=rel, abs=floor), name


def assert_shares(result):
    for name, value in vars(result).items():
        if value is not None and name.endswith(("probability", "level", "blocking", "occupancy")):
            assert 0 <= value <= 1, name


@pytest.mark.parametrize("solve", UNLIMITED.values(), ids=UNLIMITED)
@given(occupancies, counts)
def test_the_wait_grows_with_the_load(solve, occupancy, servers):
    lower, higher = solve(occupancy, servers), solve(occupancy + 0.01, servers)
    assert_shares(lower)
    assert lower.stable and 0 <= lower.mean_wait <= higher.mean_wait < math.inf


@pytest.mark.parametrize("solve", UNLIMITED.values(), ids=UNLIMITED)
def test_no_load_and_overload_give_numbers(solve):
    assert solve(0, 3).stable and math.isfinite(solve(0, 3).mean_wait)
    for occupancy in (1, 1.2):
        assert_shares(full := solve(occupancy, 3))
        assert (full.stable, full.mean_wait) == (False, math.inf)
    for bad in (-1, math.nan):
        with pytest.raises(InputError, match="_erl"):
            solve(bad, 3)


@pytest.mark.parametrize("solve", LIMITED.values(), ids=LIMITED)
@given(st.floats(0.01, 30) | st.just(0.0), counts, rooms)
def test_calls_are_conserved_and_room_lowers_blocking(solve, load, servers, places):
    result = solve(load, servers, places)
    assert_shares(result)
    assert result.states.sum() == pytest.approx(1)
    served = 1 - result.blocking - (result.abandon_probability or 0)
    assert result.carried_erl == pytest.approx(result.load_erl * served)
    assert solve(load, servers, places + 1).blocking <= result.blocking + 1e-12


@pytest.mark.parametrize(
    ("solve", "load"),
    [
        (lambda t: q.mms_queue(3, 2, waiting_places=6, patience=2, within=t), 3),
        (lambda t: q.phmrp_queue("h2:4", 2, waiting_places=6, load_erl=3, within=t), 3),
        (lambda t: q.mds_queue(2, 3, within=t), 2),
        (lambda t: q.erlang_c(0.4, 2, order="random", within=t), 0.4),
        (lambda t: q.gig1_queue(0.4, arrival="erlang:3", service="gamma:2.5", within=t), 0.4),
        (lambda t: q.gig1_queue(0.3, arrival="h2:2", service="deterministic", within=t), 0.3),
    ],
)
def test_littles_law_with_the_wait_integrated_from_its_distribution(solve, load):
    nodes, weights = np.polynomial.legendre.leggauss(4)
    area = sum(
        weight / 2 * solve(start + (node + 1) / 2).late_probability
        for start in range(14)
        for node, weight in zip(nodes, weights, strict=True)
    )
    assert load * area == pytest.approx(solve(0).mean_queue, rel=2e-4)


@given(occupancies, counts)
def test_markovian_models_reduce_to_erlang_c(occupancy, servers):
    load, times = occupancy * servers, {"service_time": 3, "within": 1}
    exact = q.erlang_c(load, servers, **times)
    figures = ("wait_probability", "mean_wait", "mean_queue", "service_level", "late_probability")
    same(q.mms_queue(load, servers, waiting_places=3000, **times), exact, *figures)
    same(q.erlang_a(load, servers, patience=1e14, **times), exact, *figures)
    same(q.gims_queue(load, servers, **times), exact, *figures)
    same(q.mixed_queue(0, load, servers=servers, **times), exact, *figures)
    same(q.overflow_queue(load, servers, trunks=0, trunk_time=3, **times), exact, *figures)
    same(q.gigs_queue(load, servers, service_time=3), exact, *figures[:3])
    same(
        q.preemption_queue(0, load, servers=servers, protected=0, service_time=3),
        exact,
        *figures[:3],
    )


@given(st.floats(0.1, 500), st.integers(1, 500))
def test_erlang_a_with_patience_equal_to_service_is_poisson(load, servers):
    result = q.erlang_a(load, servers, patience=1, within=1e9)
    assert result.mean_in_system == pytest.approx(load)
    assert result.wait_probability == pytest.approx(gammainc(servers, load))
    assert result.service_level == pytest.approx(1 - result.abandon_probability)


@given(st.floats(0.05, 20), counts, rooms)
def test_finite_models_reduce_to_m_m_s_m(load, servers, places):
    figures, room = ("blocking", "wait_probability", "mean_wait"), {"waiting_places": places}
    exact = q.mms_queue(load, servers, within=1, **room)
    same(
        q.phmrp_queue("h2:1", servers, load_erl=load, within=1, **room),
        exact,
        "service_level",
        *figures,
    )
    same(q.mg1_finite_queue(load, **room), q.mms_queue(load, 1, **room), *figures)
    first = q.reservation_queue(
        load, 0, servers=servers, reserved=servers - 1, priority_places=places
    )
    second = q.reservation_queue(0, load, servers=servers + 2, reserved=2, ordinary_places=places)
    expected = pytest.approx((exact.blocking, exact.mean_wait), rel=1e-8, abs=0)
    assert (first.priority_blocking, first.priority_wait) == expected
    assert (second.ordinary_blocking, second.ordinary_wait) == expected


def test_many_sources_are_poisson_and_no_room_is_engset():
    many = q.finite_source_queue(10**6, 4, idle_source_erl=3e-6)
    same(many, q.erlang_c(3, 4), "wait_probability", "mean_wait", rel=1e-4)
    lost = q.finite_source_queue(9, 4, idle_source_erl=0.3, waiting_places=0)
    same(lost, q.engset(9, 4, idle_source_erl=0.3), "blocking")
    assert q.finite_source_queue(3, 4, idle_source_erl=5, within=0).service_level == pytest.approx(
        1
    )


@given(occupancies, phase_types, phase_types)
def test_the_spectral_solution_equals_the_chain(load, arrival, service):
    given_laws = {"arrival": arrival, "service": service}
    exact = q.gigs_queue(load, 1, **given_laws)
    same(q.gig1_queue(load, **given_laws), exact, "wait_probability", "mean_wait")
    same(q.batch_queue(load, batch="1", **given_laws), exact, "mean_wait", floor=1e-12)


@given(occupancies, counts, phase_types)
def test_gi_m_s_equals_the_chain(occupancy, servers, arrival):
    load = occupancy * servers
    takacs = q.gims_queue(load, servers, arrival=arrival)
    chain = q.gigs_queue(load, servers, arrival=arrival)
    same(takacs, chain, "wait_probability", "mean_wait", "virtual_wait_probability")
    same(takacs, q.mixed_queue(0, load, servers=servers, delay_arrival=arrival), "mean_wait")


@given(occupancies, phase_types, st.floats(0, 30))
def test_the_inverted_transform_equals_the_exponential_tail(load, arrival, time):
    exact = q.gims_queue(load, 1, arrival=arrival, within=time)
    same(q.gig1_queue(load, arrival=arrival, within=time), exact, "late_probability", floor=3e-8)


@given(occupancies, st.integers(1, 40), st.sampled_from([0.3, 1, 2, 2.7]))
def test_ek_d_1_waits_as_m_d_k(occupancy, phases, time):
    smooth = q.gig1_queue(occupancy, arrival=f"erlang:{phases}", service="D", within=time)
    servers = q.mds_queue(occupancy * phases, phases, within=time)
    same(smooth, servers, "wait_probability", "mean_wait", rel=1e-7)
    same(smooth, servers, "late_probability", floor=1e-5)


@given(st.floats(0.02, 0.8), laws)
def test_single_server_models_reduce_to_pollaczek_khintchine(load, service):
    exact, scv = q.mg1_queue(load, service=service), parse(service).scv
    assert exact.states @ np.arange(len(exact.states)) == pytest.approx(exact.mean_in_system)
    for other in (
        q.mg1_finite_queue(load, waiting_places=2000, service=service),
        q.kraemer(load, service_scv=scv),
        q.priority_queue([load / 3, load * 2 / 3], service_scv=scv),
        q.polling(load, 7, walk_time=0, service_scv=scv, discipline="limited"),
        q.token_ring([load / 3, load * 2 / 3], walk_time=0, service_scv=scv, discipline="gated"),
    ):
        same(other, exact, "mean_wait", rel=1e-6)


@given(occupancies, counts)
def test_the_states_of_m_d_s_hold_its_means(occupancy, servers):
    result = q.mds_queue(occupancy * 0.9 * servers, servers)
    assert result.states @ np.arange(len(result.states)) == pytest.approx(result.mean_in_system)
    assert result.states[:servers].sum() == pytest.approx(1 - result.wait_probability)


@given(occupancies, phase_types, st.integers(2, 30))
def test_a_batch_waits_as_one_long_call(load, arrival, size):
    for batch, work in ((f"fixed:{size}", f"erlang:{size}"), (f"geometric:{size}", "exponential")):
        whole = q.gig1_queue(load, arrival=arrival, service=work, service_time=size)
        first = q.batch_queue(load, batch=batch, arrival=arrival).batch_wait
        assert first == pytest.approx(whole.mean_wait)


def test_priority_in_overload_still_serves_the_top_class():
    # The lower class always has work, so the top one waits out a whole residual service.
    assert q.priority_queue([0.5, 2]).mean_waits == (2, math.inf)
    assert q.priority_queue([0.5, 2, 1], preemptive=True).mean_waits == (1, math.inf, math.inf)
    assert q.priority_queue([0.1] * 10).stable_classes == (True,) * 9 + (False,)
    with pytest.raises(InputError, match="one value or 3"):
        q.priority_queue([0.1] * 3, service_time=[1, 2])


@given(st.floats(0.1, 9), occupancies, counts, phase_types)
def test_preemption_reduces_at_both_ends(loss, occupancy, servers, arrival):
    both = {"servers": servers, "loss_arrival": arrival}
    none = q.preemption_queue(loss, occupancy * servers, protected=servers, **both)
    mixed = q.mixed_queue(loss, occupancy * servers, **both)
    same(none, mixed, "blocking", "mean_wait", "wait_probability")
    full = q.preemption_queue(loss, occupancy * servers, protected=0, loss_service_time=9, **both)
    same(full, q.renewal_loss(loss, servers, arrival=arrival), "blocking")
    assert full.stable == (occupancy * servers + loss * (1 - full.blocking) < servers)


@pytest.mark.parametrize("discipline", ["exhaustive", "gated"])
@given(class_loads, st.floats(0, 3), st.floats(0, 3))
def test_the_ring_obeys_the_symmetric_formula_and_the_conservation_law(
    discipline, loads, walk, scv
):
    options = {"walk_time": walk, "walk_scv": scv, "discipline": discipline}
    symmetric = q.polling(loads[0] * 4, 4, **options)
    same(q.token_ring([loads[0]] * 4, **options), symmetric, "mean_wait", "mean_cycle")
    exact, rough = (q.token_ring(loads, method=m, **options) for m in ("exact", "approximate"))
    same(exact, rough, "mean_wait")
