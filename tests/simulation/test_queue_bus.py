import numpy as np
import pytest

from netplan import queues as q
from netplan.errors import InputError
from netplan.queues.delay.contention import checked_bus
from netplan.simulation.queue_bus import simulate_csma_cd

LOADS = [0.083968, 0.165888, 0.083968, 0.083968, 0.083968]
BUS = {"service_time": 204.8, "propagation_time": 5, "jam_time": 5, "backoff_time": 50}


def test_example_6_10_by_both_formulas():
    """Reference rows A110 and A111, which are model-computed."""
    assert checked_bus(LOADS, **BUS).rates[1] == pytest.approx(0.81e-3)
    assert q.csma_cd(LOADS, **BUS).access_times[1] == pytest.approx(72.3689)
    assert q.csma_cd(LOADS, **BUS).mean_waits[1] == pytest.approx(152.6099)
    assert q.csma_cd(LOADS, formula="6.92", **BUS).mean_waits[1] == pytest.approx(173.560791)


def test_example_6_10_matches_a_separate_simulation_and_favours_6_90():
    seen = simulate_csma_cd(LOADS, gap_time=10, **BUS)
    assert seen.mean_waits[:2] == pytest.approx((129, 123), abs=4)
    default, other = (q.csma_cd(LOADS, formula=f, **BUS).mean_wait for f in ("6.90", "6.92"))
    assert seen.mean_wait.high < default < 1.15 * seen.mean_wait.mean < other


def test_without_propagation_or_gap_the_bus_is_one_queue():
    lengths, loads = np.array([1.0, 3.0]), np.array([0.3, 0.3])
    seen = simulate_csma_cd(
        loads, service_time=lengths, propagation_time=0, jam_time=0, backoff_time=1, gap_time=1e-6
    )
    assert seen.collisions == (0, 0)
    conserved = q.priority_queue(loads, service_time=lengths, service_scv=0).weighted_wait
    assert loads @ seen.mean_waits == pytest.approx(conserved, rel=0.02)


def test_a_bus_that_cannot_carry_its_load_says_so():
    short = {"service_time": 25, "propagation_time": 12, "jam_time": 6, "gap_time": 10}
    assert (
        "overloaded" in simulate_csma_cd([0.15] * 5, backoff_time=50, packets=9000, **short).warning
    )
    with pytest.raises(InputError, match="collapsed"):
        simulate_csma_cd([0.04] * 20, backoff_time=0.1, packets=3000, **short | {"gap_time": 0.01})


@pytest.mark.parametrize(
    ("loads", "change", "message"),
    [([0.6, 0.6], {}, "less than 1"), (LOADS, {"service_time": 9}, "twice propagation_time")],
)
def test_refusals(loads, change, message):
    with pytest.raises(InputError, match=message):
        simulate_csma_cd(loads, gap_time=10, **BUS | change)
