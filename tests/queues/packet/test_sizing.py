import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from netplan.errors import InputError, NoPlanError
from netplan.queues import mmpp_queue, packet_link, voice_source
from netplan.queues.packet import periodic
from tests.queues.packet.reference import check, rows

VOICE = {"packet_bytes": 64, "packet_interval_ms": 16}


def voice_link(given, method):
    size = {"calls": given["sources"], "buffer_packets": given["capacity_incl_service"]}
    link = packet_link(rate_mbps=1.536, method=method, **size, **VOICE)
    return {"loss": link.loss, "mean_wait_ms": link.mean_wait_ms}


@rows("V-bd")
def test_birth_death_reference(given, expected):
    check(voice_link(given, "auto"), expected, rel=1e-6)


@rows("V-mmpp2")
def test_two_state_reference(given, expected):
    check(voice_link(given, "two-state"), expected, rel=1e-6)


@rows("V-md1")
def test_poisson_reference(given, expected):
    check(voice_link(given, "poisson"), expected, rel=1e-6)


@pytest.mark.parametrize(
    ("calls", "method", "warns"),
    [
        (100, "two-state", True),
        (130, "two-state", False),
        (100, "poisson", True),
        (100, "auto", False),
    ],
)
def test_unsafe_models_warn(calls, method, warns):
    link = packet_link(calls=calls, rate_mbps=1.536, buffer_packets=32, method=method, **VOICE)
    assert any("unsafe" in warning for warning in link.warnings) == warns


def test_each_unknown_recovers_the_reference_link():
    link = {"max_loss": 0.007818, **VOICE}
    assert packet_link(calls=120, buffer_packets=32, **link).rate_mbps == approx(1.536, rel=2e-4)
    assert packet_link(calls=120, rate_mbps=1.536, **link).buffer_packets == 32
    assert packet_link(buffer_packets=32, rate_mbps=1.536, **link).calls == 120
    assert packet_link(calls=120, buffer_packets=32, rate_step_mbps=0.7, **link).rate_mbps == 2.1


@settings(max_examples=40)
@for_all(
    calls=st.integers(1, 130),
    buffer_packets=st.integers(2, 40),
    max_loss=st.sampled_from([1e-2, 1e-4, 1e-9, 1e-15]),
    max_delay_ms=st.sampled_from([None, 1.0, 30.0]),
    silence_ms=st.sampled_from([0, 30, 650]),
    data_mbps=st.sampled_from([0, 0.3]),
)
def test_the_sized_rate_is_the_least(**link):
    try:
        sized = packet_link(**link)
    except NoPlanError:
        assert link["buffer_packets"] < 6
        return
    assert sized.meets_targets
    less = packet_link(rate_mbps=sized.rate_mbps * 0.9995, **link)
    assert not less.meets_targets or less.occupancy > 1


def test_merged_phases_stay_close_to_the_full_chain():
    source = voice_source(**VOICE)
    link = packet_link(calls=250, rate_mbps=3.3, buffer_packets=20, **VOICE)
    full = mmpp_queue(source.mmpp(250), service_time=source.service_ms(3.3), capacity=20)
    assert (link.loss, link.delay_ms) == approx((full.loss, full.wait_quantile), rel=1e-6)


@pytest.mark.parametrize(("others", "period"), [(1, 4.0), (9, 10.0), (40, 55.5)])
def test_periodic_mean_is_the_integral_of_the_tail(others, period):
    parts = [
        quad(lambda x: periodic.wait_tail(others, period, x), n, n + 1)[0] for n in range(others)
    ]
    assert periodic.mean_wait(others, period) == approx(sum(parts))


def test_a_place_for_each_call_loses_nothing_at_the_peak_rate():
    link = packet_link(calls=30, buffer_packets=30, max_loss=0)
    assert (link.rate_mbps, link.loss) == (approx(30 * 0.0872), 0)


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"calls": 30, "buffer_packets": 29, "max_loss": 0}, "No rate meets"),
        ({"calls": 30, "buffer_packets": 1, "max_loss": 1e-9}, "No rate meets"),
        ({"calls": 100, "rate_mbps": 1, "max_loss": 1e-3}, "unstable"),
        ({"calls": 100, "rate_mbps": 3.4, "max_loss": 1e-3, "max_delay_ms": 1}, "meets both"),
        ({"rate_mbps": 1, "buffer_packets": 3, "data_mbps": 0.9, "max_loss": 1e-3}, "data alone"),
    ],
)
def test_targets_that_cannot_be_met(link, message):
    with pytest.raises(NoPlanError, match=message):
        packet_link(**link)


@pytest.mark.parametrize(
    "link",
    [
        {"calls": 30, "buffer_packets": 10},
        {"calls": 30, "max_loss": 0.01},
        {"calls": 30, "rate_mbps": 2, "max_delay_ms": 5},
        {"calls": 30, "buffer_packets": 10, "max_loss": 2},
        {"calls": 2.5, "buffer_packets": 10, "max_loss": 0.01},
        {"calls": 30, "buffer_packets": 10, "max_loss": 0.01, "method": "best"},
    ],
)
def test_refusals(link):
    with pytest.raises(InputError):
        packet_link(**link)
