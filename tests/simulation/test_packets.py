import numpy as np
import pytest
from pytest import approx

from netplan.errors import InputError, NoPlanError
from netplan.queues import MMPP, Trace, mmpp_queue, packet_link, read_trace
from netplan.simulation.packets import simulate_link
from netplan.simulation.packets_trace import trace_fit, trace_link
from tests.queues.packet.reference import rows


@rows("V-sim")
def test_reference_simulations(given, expected):
    """Each figure is tested to twice its own 95% margin, which is about four standard errors."""
    size = {"calls": given["sources"], "buffer_packets": given["capacity_incl_service"]}
    run = simulate_link(
        rate_mbps=1.536, packet_bytes=64, packet_interval_ms=16, packets=15_000_000, **size
    )
    assert run.mean_wait_ms == approx(expected["mean_wait_ms"], abs=2 * run.mean_wait_margin_ms)
    if run.warnings:
        assert expected["loss"] < 3e-5 and run.loss < 1e-4
    else:
        assert abs(run.loss - expected["loss"]) < 2 * (run.loss_high - run.loss)


@pytest.mark.parametrize("calls", [5, 20, 60, 300])
@pytest.mark.parametrize(
    ("link", "loss", "delay_ms"),
    [
        ({"codec": "G.729", "buffer_packets": 100}, 1e-3, 20),
        ({"codec": "G.711", "link_type": "atm", "buffer_packets": 20}, 1e-3, 1000),
        ({"codec": "Opus", "buffer_packets": 50}, 1e-4, 5),
        ({"codec": "G.726", "buffer_packets": 30, "silence_ms": 0}, 1e-4, 3),
    ],
)
def test_a_sized_link_holds_and_a_tenth_less_does_not(link, calls, loss, delay_ms):
    rate = packet_link(calls=calls, max_loss=loss, max_delay_ms=delay_ms, **link).rate_mbps
    sized, less = (
        simulate_link(calls=calls, rate_mbps=rate * share, packets=2_000_000, **link)
        for share in (1, 0.9)
    )
    # Where the periodic queue is exact, the true delay is the target itself.
    assert sized.loss <= loss and sized.delay_low_ms <= delay_ms * 1.001
    assert less.loss > loss or less.delay_ms > delay_ms


@pytest.mark.parametrize("silence_ms", [0, 650])
def test_the_periodic_queue_is_exact_above_the_peak_rate(silence_ms):
    link = {"calls": 12, "rate_mbps": 1.1, "buffer_packets": 12, "silence_ms": silence_ms}
    model, run = packet_link(**link), simulate_link(packets=2_000_000, **link)
    assert (run.mean_wait_ms, run.delay_ms) == approx(
        (model.mean_wait_ms, model.delay_ms), rel=0.02
    )
    assert (run.lost, run.loss_high) == (0, None)


def test_data_alone_is_md1k():
    run = simulate_link(calls=0, data_mbps=0.8, rate_mbps=1, buffer_packets=5, packets=2_000_000)
    queue = mmpp_queue([0.8 / 1.744], service_time=1.744, capacity=5)
    assert run.loss_low < queue.loss < run.loss_high
    assert run.delay_low_ms < queue.wait_quantile < run.delay_high_ms


def test_the_seed_fixes_the_result():
    link = {"calls": 20, "rate_mbps": 0.8, "buffer_packets": 9, "packets": 10_000}
    assert simulate_link(**link) == simulate_link(**link) != simulate_link(seed=2, **link)


def synthetic(lengths_ms, rates, seed=1):
    random = np.random.default_rng(seed)
    counts = random.poisson(lengths_ms * np.resize(rates, len(lengths_ms)))
    back = np.repeat(lengths_ms, counts) * random.random(counts.sum())
    return Trace(np.sort(np.repeat(np.cumsum(lengths_ms), counts) - back), 125)


@pytest.fixture(scope="module")
def markov():
    return synthetic(np.random.default_rng(2).exponential(400, 400), [1.5, 0.5])


def test_replay_by_hand():
    """The second packet waits 1 ms, the third is lost, and the fourth comes as the first leaves."""
    link = trace_link(Trace([0, 1, 1.5, 2], [250, 125, 125, 125]), rate_mbps=1, buffer_packets=2)
    assert (link.loss, link.delay_ms) == (0.25, 1)
    assert "too short to fit" in link.warnings[0]


def test_the_two_state_fit_recovers_its_source(markov):
    found = trace_fit(markov, phases=2).mmpp
    wanted = MMPP.two_state([1.5, 0.5], [1 / 400, 1 / 400])
    assert found.rates == approx(wanted.rates, rel=0.05)
    assert found.leave_rates == approx(wanted.leave_rates, rel=0.3)


@pytest.mark.parametrize("method", ["replay", "fit"])
def test_sizing_from_a_trace(markov, method):
    def loss(**link):
        found = trace_link(markov, **link)
        return found.loss if method == "replay" else found.fit_loss

    target = {"max_loss": 1e-3, "method": method}
    rate = trace_link(markov, buffer_packets=30, **target).rate_mbps
    assert loss(rate_mbps=rate, buffer_packets=30) <= 1e-3
    assert loss(rate_mbps=0.99 * rate, buffer_packets=30) > 1e-3
    assert trace_link(markov, rate_mbps=rate, **target).buffer_packets == 30
    fast = {"rate_mbps": 4.5, "buffer_packets": 30}
    copies = trace_link(markov, **fast, **target).copies
    assert loss(copies=copies, **fast) <= 1e-3 < loss(copies=copies + 1, **fast)


def test_one_long_surge_makes_the_fit_unsafe():
    surge = synthetic(np.array([50_000, 3000, 50_000]), [1, 1.6])
    link = trace_link(surge, buffer_packets=300, max_loss=1e-4, method="fit")
    assert link.meets_targets is False and "unsafe" in link.warnings[0]
    assert not trace_fit(surge).safe
    assert trace_fit(synthetic(np.array([50_000]), [1])).safe


def test_trace_refusals(markov):
    with pytest.raises(InputError, match="too short to fit"):
        trace_fit(Trace(np.arange(500)))
    with pytest.raises(InputError, match="packet_bytes"):
        trace_link(Trace(np.arange(500)), rate_mbps=1, buffer_packets=5)
    with pytest.raises(NoPlanError, match="unstable"):
        trace_link(markov, rate_mbps=0.5, max_loss=0.01)
    with pytest.raises(NoPlanError, match="No rate"):
        trace_link(Trace([0, 0, 0, 9], 100), buffer_packets=2, max_loss=0.01)
    assert (
        "too short to confirm" in trace_link(markov, buffer_packets=9, max_loss=1e-9).warnings[-1]
    )


def test_published_traces(shared):
    bellcore = trace_fit(shared / "data/traces/BC-pAug89-first95000.TL")
    assert (bellcore.packets, bellcore.safe) == (95_000, False)
    assert (bellcore.mean_gap_ms, bellcore.arrival_scv) == approx((2.54196, 3.103), rel=2e-4)
    dec = read_trace(shared / "data/traces/DEC-PKT-1-UDP-first100000.iat")
    assert (len(dec), dec.sizes_bytes, trace_fit(dec).safe) == (100_000, None, False)
