"""The time-consistent busy hour, and each pair's load and peakedness in an hour."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netplan.files.calls.times import DAY_S

HOUR_S, QUARTER_S, QUARTERS = 3600, 900, 96

Calls = Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]
"""Chunks of pairs, starts and ends, which can be gone through more than once."""

_BATCH = 500_000


class Profile:
    """The network's load and new calls in each quarter of an hour. Days count from 1970."""

    def __init__(self, calls: Calls, weekdays: bool) -> None:
        self._erl: dict[int, float] = defaultdict(float)
        self._starts: dict[int, int] = defaultdict(int)
        for _, start, end in calls:
            self._add(start, end)
        per_day: dict[int, int] = defaultdict(int)
        for quarter, count in self._starts.items():
            per_day[quarter // QUARTERS] += count
        days = sorted(day for day in per_day if not (weekdays and (day + 3) % 7 > 4))
        most = max((per_day[day] for day in days), default=0)
        self.days = [day for day in days if per_day[day] * 100 >= most]
        self.stray_days = [day for day in days if per_day[day] * 100 < most]
        real = set(per_day) - set(self.stray_days)
        seen = [quarter for quarter in self._starts if quarter // QUARTERS in real]
        self._span = range(min(seen), max(seen) + 1)

    def _add(self, start: np.ndarray, end: np.ndarray) -> None:
        quarter = (start // QUARTER_S).astype(np.int64)
        for key, count in zip(*np.unique(quarter, return_counts=True), strict=True):
            self._starts[int(key)] += int(count)
        while quarter.size:
            edge = (quarter + 1.0) * QUARTER_S
            keys, index = np.unique(quarter, return_inverse=True)
            for key, held_s in zip(
                keys, np.bincount(index, np.minimum(end, edge) - start), strict=True
            ):
                self._erl[int(key)] += held_s / QUARTER_S
            goes_on = end > edge
            quarter, start, end = quarter[goes_on] + 1, edge[goes_on], end[goes_on]

    def loads(self, first: int) -> dict[int, float]:
        """Each day's load in the hour from quarter `first`, less days that the records cut off."""
        whole = [day for day in self.days if not self._cut_off(day, first)] or self.days
        return {
            day: sum(self._erl.get(day * QUARTERS + first + k, 0.0) for k in range(4)) / 4
            for day in whole
        }

    def _cut_off(self, day: int, first: int) -> bool:
        """Whether other days have over ten calls in the part of this hour outside the records."""
        outside = [q for q in range(first, first + 4) if day * QUARTERS + q not in self._span]
        usual = sum(self._starts.get(d * QUARTERS + q, 0) for q in outside for d in self.days)
        return usual > 10 * max(len(self.days) - 1, 1)

    def mean(self, first: int) -> float:
        loads = self.loads(first)
        return sum(loads.values()) / len(loads)

    def busy_hour(self) -> int:
        """The quarter that starts the hour of highest mean load; of equals, one on the hour."""
        return max(range(QUARTERS), key=lambda q: (round(self.mean(q), 9), q % 4 == 0, q % 2 == 0))

    def starts(self, first: int) -> int:
        return sum(
            self._starts.get(d * QUARTERS + first + k, 0) for d in self.days for k in range(4)
        )

    @property
    def span_s(self) -> int:
        return len(self._span) * QUARTER_S


class Measured(NamedTuple):
    """One pair in one hour of the day. `calls` is how many were up in it, over all days."""

    pair: int
    load_erl: float
    calls: int
    peakedness: float
    peakedness_error: float


def measure(calls: Calls, first: int, days: list[int], expected: int) -> list[Measured]:
    """Every pair in the hour from quarter `first`. Pairs go in batches to bound the memory."""
    batches, found = expected // _BATCH + 1, []
    for batch in range(batches):
        pieces = []
        for pair, start, end in calls:
            mine = (pair + pair // 1999) % batches == batch
            pieces += _within(pair[mine], start[mine], end[mine], first * QUARTER_S, days)
        pair, day, up, down = map(np.concatenate, zip(*pieces, strict=True))
        found += _moments(pair, day, up, down, len(days))
    return sorted(found)


def _within(
    pair: np.ndarray, start: np.ndarray, end: np.ndarray, offset_s: int, days: list[int]
) -> list[tuple[np.ndarray, ...]]:
    """The part of each call that lies in the hour, in seconds from the start of that hour."""
    pieces: list[tuple[np.ndarray, ...]] = []
    for day in ((start - offset_s) // DAY_S + later for later in (0, 1)):
        opens = day * DAY_S + offset_s
        up, down = np.maximum(start - opens, 0), np.minimum(end - opens, HOUR_S)
        inside = (down > up) & np.isin(day, days)
        pieces.append((pair[inside], np.searchsorted(days, day[inside]), up[inside], down[inside]))
    return pieces


def _moments(
    pair: np.ndarray, day: np.ndarray, up: np.ndarray, down: np.ndarray, days: int
) -> list[Measured]:
    """Peakedness is the variance of the calls up, about each day's own mean, over Poisson's.

    For Poisson calls that variance has the expectation sum(p (1 - p)), where p is the share of the
    hour that a call covers, whatever the holding times. So a short record does not bias the ratio,
    and neither does variation from day to day. The standard error is that for Poisson calls with
    mean holding time h, seen for a time T: sqrt(2 h / T).
    """
    if not pair.size:
        return []
    pairs, which = np.unique(pair, return_inverse=True)
    cells, cell = np.unique(which * days + day, return_inverse=True)
    share = (down - up) / HOUR_S
    times, owner = np.concatenate((up, down)), np.concatenate((which, which))
    order = np.lexsort((times, np.concatenate((cell, cell))))
    level = np.cumsum(np.repeat([1, -1], pair.size)[order])[:-1]
    square = np.bincount(owner[order][:-1], level**2.0 * np.diff(times[order])) / HOUR_S
    variance = square - np.bincount(cells // days, np.bincount(cell, share) ** 2)
    poisson = np.bincount(which, share * (1 - share))
    held, calls = np.bincount(which, share), np.bincount(which)
    peakedness = np.where(poisson > 1e-9, variance / np.maximum(poisson, 1e-9), 1.0)
    error = np.sqrt(2 * held / calls / days)
    columns = (pairs, held / days, calls, peakedness, error)
    return [Measured(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
