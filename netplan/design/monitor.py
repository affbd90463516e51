"""Progress reports, the log of steps, and the time limit."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Say = Callable[[str], None]

# About how much of a run is behind it when a step of the log ends. Only the progress bar uses it.
_SHARES = {"start": 0.1, "size, route": 0.3, "calibrate": 0.45, "round": 0.55, "verify": 0.8}
# A step may repeat any number of times, so each report closes a part of the gap to the end.
_CREEP, _NEARLY_DONE = 0.04, 0.97


class Step(str):
    """A few words for a `progress` function, with the figures that a progress bar can show.

    `share` is an estimate of how much is done, and `best` the cost of the best plan that holds.
    """

    share: float | None = None
    best: float | None = None

    @classmethod
    def of(cls, words: str, share: float, best: float | None = None) -> "Step":
        step = cls(words)
        step.share, step.best = share, best
        return step


class OutOfTime(Exception):
    """The time limit has passed."""


def why_stopped(stop: OutOfTime | KeyboardInterrupt) -> str:
    cause = "The time limit" if isinstance(stop, OutOfTime) else "An interrupt"
    return f"{cause} stopped the search"


class Monitor:
    """Lets the search say what it is doing, and stops it when time is up."""

    def __init__(
        self, limit_s: float | None = None, progress: Say | None = None, log: Say | None = None
    ) -> None:
        self._started = self._logged = time.monotonic()
        self._progress, self._log = progress, log
        self.limit_s = limit_s
        self.hurried = self.halted = False
        self._share = 0.0
        self._best: Callable[[], float | None] = lambda: None
        if log:
            log(f"{'Design':<14}{'Step':<14}{'Cost':>14}{'Seconds':>9}")

    def watch(self, best: Callable[[], float | None]) -> None:
        """Take the best cost so far from this function, which must not change the search."""
        self._best = best

    def say(self, message: str) -> None:
        if self._progress:
            spent = (time.monotonic() - self._started) / self.limit_s if self.limit_s else 0.0
            crept = self._share + _CREEP * (_NEARLY_DONE - self._share)
            self._share = min(max(crept, spent), _NEARLY_DONE)
            self._progress(Step.of(message, self._share, self._best()))

    def record(self, design: str, step: str, cost: float) -> None:
        """Log a step that has ended, with the time since the last."""
        now = time.monotonic()
        if self._log:
            self._log(f"{design:<14}{step:<14}{cost:>14,.2f}{now - self._logged:>9.2f}")
        self._logged, self._share = now, max(self._share, _SHARES.get(step, 0.0))

    @property
    def deadline(self) -> float | None:
        """When the time is up, by `time.monotonic`."""
        return None if self.limit_s is None else self._started + self.limit_s

    def past(self, share: float) -> bool:
        """Whether this share of the time is gone, so that a step should give way to the next."""
        late = self.limit_s is not None and time.monotonic() - self._started > share * self.limit_s
        self.hurried |= late
        return late

    @contextmanager
    def allowing(self, limit_s: float | None) -> Iterator[None]:
        """Another limit for a while, counted from the same start."""
        before, self.limit_s = self.limit_s, limit_s
        try:
            yield
        finally:
            self.limit_s = before

    def check(self) -> None:
        if self.halted or self.past(1.0):
            raise OutOfTime
