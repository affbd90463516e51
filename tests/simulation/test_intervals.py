import numpy as np
import pytest
import scipy

from netplan.errors import InputError
from netplan.simulation.intervals import batch_means, confidence_interval, ratio_interval

QUEUE_LENGTHS = [1.6066, 1.196, 1.618, 2.0105, 0.9609, 1.4882, 1.5795, 2.2253, 1.7656, 1.493]


def test_exercise_7_2():
    """Reference rows A117 and A119 to A121."""
    interval = confidence_interval(QUEUE_LENGTHS)
    assert interval.half_width == pytest.approx(0.259356367)
    assert interval.high == pytest.approx(1.85371637)
    assert interval.half_width / scipy.stats.sem(QUEUE_LENGTHS) == pytest.approx(2.26215716)
    assert ratio_interval(QUEUE_LENGTHS, [0.5] * 10).mean == pytest.approx(3.1888, abs=1e-4)


def test_batch_means_cover_a_correlated_series_where_single_values_do_not():
    noise = np.random.default_rng(0).normal(size=(300, 6000))
    runs = scipy.signal.lfilter([1], [1, -0.9], noise)
    assert 0.91 < np.mean([0 in batch_means(run, batches=10) for run in runs]) < 0.99
    assert np.mean([0 in confidence_interval(run) for run in runs]) < 0.5


def test_the_ratio_interval_covers():
    generator = np.random.default_rng(0)
    lengths = generator.geometric(0.2, (500, 200))
    totals = generator.gamma(lengths, 3)
    covered = [
        3 in ratio_interval(t, n, confidence=0.8) for t, n in zip(totals, lengths, strict=True)
    ]
    assert 0.74 < np.mean(covered) < 0.86


@pytest.mark.parametrize(
    "call",
    [
        lambda: confidence_interval([1.0]),
        lambda: confidence_interval([1, np.nan]),
        lambda: confidence_interval([1, 2], confidence=95),
        lambda: batch_means([1, 2, 3], batches=4),
        lambda: ratio_interval([1, 2], [1, 2, 3]),
    ],
)
def test_bad_input(call):
    with pytest.raises(InputError):
        call()
