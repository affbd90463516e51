"""A measured stream of packets, and the MMPPs that can stand for it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from netplan.errors import Fault, InputError
from netplan.queues import checks
from netplan.queues.checks import Floats
from netplan.queues.packet.fits import two_state
from netplan.queues.packet.mmpp import MMPP, RateMoments

__all__ = ["Trace"]

MAX_PACKETS = 5_000_000
PACKETS_A_WINDOW = 20
LEAST_WINDOWS = 100
DEFAULT_PHASES = 16


class Trace:
    """The arrival times of packets in ms, in order, and their sizes if those are known."""

    def __init__(self, times_ms: ArrayLike, sizes_bytes: ArrayLike | None = None) -> None:
        times = checks.vector("times_ms", times_ms)
        if (np.diff(times) < 0).any():
            raise InputError("times_ms must be in order")
        if times[-1] == times[0]:
            raise InputError("the trace is too short: it needs packets at two different times")
        self.times_ms = times - times[0]
        self.sizes_bytes: Floats | None = None
        if sizes_bytes is not None:
            sizes = checks.vector("the packets' size in bytes", sizes_bytes, least=1)
            self.sizes_bytes = checks.together(times_ms=times, sizes_bytes=sizes)[1].copy()

    def __len__(self) -> int:
        return len(self.times_ms)

    def __repr__(self) -> str:
        return f"<Trace of {len(self):,} packets over {self.duration_ms / 1000:.4g} s>"

    @property
    def mean_gap_ms(self) -> float:
        return float(self.times_ms[-1] / (len(self) - 1))

    @property
    def duration_ms(self) -> float:
        return self.mean_gap_ms * len(self)

    def superposed(self, copies: int, seed: int = 1) -> Trace:
        """This many copies at once, each wrapped round from a random starting point."""
        if copies == 1:
            return self
        if copies * len(self) > MAX_PACKETS:
            problem = f"{copies:,} copies of the trace have over {MAX_PACKETS:,} packets"
            raise InputError(Fault(problem, "Use a shorter trace"))
        shifts = np.random.default_rng(seed).random((copies, 1)) * self.duration_ms
        times = ((self.times_ms + shifts) % self.duration_ms).ravel()
        order = np.argsort(times, kind="stable")
        sizes = None if self.sizes_bytes is None else self.sizes_bytes[order % len(self)]
        return Trace(times[order], sizes)

    def mmpp(self, *, phases: int = DEFAULT_PHASES, window_ms: float | None = None) -> MMPP:
        """An MMPP with rates per ms, in packets of the mean size.

        The trace is cut into windows, by default of 20 packets on average. Their rates are sorted
        into up to `phases` levels, and the chain changes level as often as the trace does. Two
        phases give Heffes's fit to the moments of those rates instead. Neither keeps correlation
        over more than a few windows, so check the fit by replay.
        """
        phases = checks.whole("phases", phases, least=2, most=200)
        window, counts = self._counts(window_ms)
        if phases == 2:
            return two_state(_moments(counts, window))
        # Equal steps in the square root give each level the same share of Poisson noise.
        roots = np.sqrt(counts)
        edges = np.linspace(roots.min(), roots.max(), phases + 1)[1:-1]
        _, level = np.unique(np.digitize(roots, edges), return_inverse=True)
        visits = np.bincount(level)
        moves = np.zeros((len(visits), len(visits)))
        np.add.at(moves, (level, np.roll(level, -1)), 1)
        return MMPP(np.bincount(level, counts) / visits / window, moves / visits[:, None] / window)

    def _counts(self, window_ms: float | None) -> tuple[float, Floats]:
        """The window, and the work in each one, in packets of the mean size."""
        window = PACKETS_A_WINDOW * self.mean_gap_ms
        if window_ms is not None:
            window = checks.number("window_ms", window_ms, least=self.mean_gap_ms)
        windows = int(self.duration_ms / window + 1e-6)
        if windows < LEAST_WINDOWS:
            needed = round(LEAST_WINDOWS * window / self.mean_gap_ms)
            problem = f"the trace is too short to fit: it has {len(self):,} packets"
            raise InputError(Fault(problem, f"Measure at least {needed:,}"))
        window = self.duration_ms / windows
        weights = None if self.sizes_bytes is None else self.sizes_bytes / self.sizes_bytes.mean()
        counts = np.bincount((self.times_ms / window).astype(np.int64), weights, windows)
        return window, counts.astype(float)


def _moments(counts: Floats, window: float) -> RateMoments:
    """The moments of the rate behind the counts, with the Poisson noise taken out."""
    mean = counts.mean()
    excess = counts - mean
    variance = np.mean(excess**2) - mean
    if variance <= 0:
        return RateMoments(mean / window, 0.0, 0.0, 0.0)
    third = np.mean(excess**3) - 3 * variance - mean
    third = max(third, variance**2 / mean - mean * variance)  # The least for a rate of 0 or more.
    power = np.abs(np.fft.rfft(excess, 2 * len(excess))) ** 2
    covariances = np.fft.irfft(power)[1 : len(excess) // 10] / len(excess)
    positive = np.cumprod(covariances > 0)
    time_constant = window * (0.5 + covariances @ positive / variance)
    return RateMoments(mean / window, variance / window**2, third / window**3, time_constant)
