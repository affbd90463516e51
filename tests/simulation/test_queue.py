"""The simulator and the formulas check each other."""

import pytest

from netplan import queues as q
from netplan.errors import InputError
from netplan.simulation.queue import simulate_queue

BURSTY = {"arrival": "h2:3", "service": "deterministic", "within": 2.5}
BATCHES = {"batch": "table:0.2:0.3:0.5", "arrival": "erlang:3", "service": "gamma:0.7"}
IMPATIENT = {"waiting_places": 5, "patience": 4, "service_time": 2, "within": 1}
CASES = {
    "random order": (4, 5, {"order": "random", "within": 2}, q.erlang_c),
    "abandonment": (5, 4, IMPATIENT, q.mms_queue),
    "D/M/s": (2.5, 3, {"arrival": "deterministic", "within": 1}, q.gims_queue),
    "M/D/s": (
        3,
        4,
        {"service": "D", "within": 1.3},
        lambda a, s, **_: q.mds_queue(a, s, within=1.3),
    ),
    "H2/E2/s": (2, 3, {"arrival": "h2:4", "service": "erlang:2"}, q.gigs_queue),
    "H2/D/1": (0.6, 1, BURSTY, lambda a, _, **k: q.gig1_queue(a, **k)),
    "batches": (0.7, 1, BATCHES, lambda a, _, **k: q.batch_queue(a, **k)),
    "M/G/1(m)": (
        1.1,
        1,
        {"service": "gamma:0.5", "waiting_places": 4},
        lambda a, _, **k: q.mg1_finite_queue(a, **k),
    ),
}
FIGURES = [
    "blocking",
    "abandon_probability",
    "wait_probability",
    "service_level",
    "mean_wait",
    "mean_queue",
    "occupancy",
]


@pytest.mark.parametrize(("load", "servers", "options", "formula"), CASES.values(), ids=CASES)
def test_agrees_with_the_formulas(load, servers, options, formula):
    seen = simulate_queue(load, servers, calls=500_000, confidence=0.9999, **options)
    exact = formula(load, servers, **options)
    assert seen.mean_wait.half_width < 0.1 * seen.mean_wait.mean
    for name in FIGURES:
        if getattr(exact, name, None) is not None:
            assert getattr(exact, name) in getattr(seen, name), name


@pytest.mark.parametrize("method", ["batch-means", "replication", "regeneration"])
def test_each_method_covers_as_often_as_it_claims(method):
    runs = [
        simulate_queue(1, 2, method=method, calls=20_000, samples=10, confidence=0.8, seed=seed)
        for seed in range(200)
    ]
    assert 140 <= sum(1 / 3 in run.mean_wait for run in runs) <= 178
    assert sum(run.warning is not None for run in runs) <= 4


def test_the_order_changes_the_tail_and_not_the_mean():
    first, last = (simulate_queue(0.8, 1, order=o, within=40) for o in ("first-come", "last-come"))
    assert first.mean_wait.mean == pytest.approx(last.mean_wait.mean, rel=0.05)
    assert last.service_level.high < first.service_level.low


def test_nobody_outwaits_a_fixed_patience():
    seen = simulate_queue(2, 1, patience=1, patience_law="D", within=1, calls=10_000)
    assert seen.service_level.mean + seen.abandon_probability.mean == pytest.approx(1)


def test_the_seed_fixes_the_result():
    one, again, other = (simulate_queue(1, 2, calls=1000, seed=seed) for seed in (1, 1, 2))
    assert one == again != other


def test_doubtful_intervals_come_with_a_warning():
    assert "too few" in simulate_queue(0.5, 1, waiting_places=30, calls=10_000).warning
    assert "correlated" in simulate_queue(0.999, 1, calls=10_000).warning
    assert "warm-up" in simulate_queue(0.95, 1, calls=10_000, method="replication").warning


@pytest.mark.parametrize(
    ("load", "servers", "options", "message"),
    [
        (2, 2, {}, "no steady state"),
        (40, 50, {"method": "regeneration", "calls": 10_000}, "too few for regeneration"),
        (1, 2, {"calls": 10**9}, "at most 10,000,000"),
        (1, 2, {"seed": -1}, "seed"),
    ],
)
def test_refusals(load, servers, options, message):
    with pytest.raises(InputError, match=message):
        simulate_queue(load, servers, **options)
