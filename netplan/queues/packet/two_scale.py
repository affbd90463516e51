"""Periodic on-off sources on a link slower than their peak, as the sum of two queues.

Talkspurts build a fluid backlog, which has an exact law when room is unlimited. On top of it lies
the jitter of packets within one interval, which is that of the N*D/D/1 queue. Adding the two as
if independent is an approximation. Unlike the MMPP, it does not take a talker's packets to be
Poisson, and that matters on a link with few calls.

Backlogs and waits are in packets, which is to say in service times.
"""

import math

import numpy as np

from netplan.queues import chains
from netplan.queues.checks import Floats
from netplan.queues.packet import periodic
from netplan.queues.packet.sources import OnOffSource

_ROUNDING = 1e-11
"""Added to every probability, since sums of exponentials keep no digits far below it."""


class TwoScale:
    """`room` is the number of talkers that the link can send, between their mean and `calls`."""

    def __init__(self, source: OnOffSource, calls: int, room: float) -> None:
        room = min(room, math.ceil(room) - 1e-6)  # No number of talkers may fill the link exactly.
        room = room if room % 1 > 1e-6 else math.floor(room) - 1e-6
        shares, self._decays, backlog = _fluid(source, calls, room)
        talkers = np.arange(len(shares))
        mean = shares @ talkers
        self._room = room
        self._met = talkers @ backlog / mean
        self._spilt = np.maximum(talkers - room, 0) @ backlog / mean
        # The share of packets that find no backlog and 0, 1, ... other talkers.
        clear = np.maximum(shares - backlog.sum(axis=1), 0) * talkers / mean
        self._clear = clear[1 : int(room) + 2]
        # With a backlog, the jitter is that of a full link.
        self._jitters = np.linspace(0, min(int(room), 4 * math.sqrt(room)), 41)
        self._tails = np.array([periodic.wait_tail(int(room), room, x) for x in self._jitters])

    @property
    def mean_wait(self) -> float:
        jitters = [periodic.mean_wait(n, self._room) for n in range(len(self._clear))]
        return float(self._clear @ jitters + self._met @ (jitters[-1] - 1 / self._decays))

    def wait_tail(self, wait: float) -> float:
        return self._without_backlog(wait) + self._with_backlog(self._met, wait)

    def loss(self, buffer: int) -> float:
        """The fluid that arrives in excess while the unlimited queue is over `buffer`."""
        jittered = periodic.wait_tail(int(self._room), self._room, buffer - 1) * self._met.sum()
        spilt = self._with_backlog(self._spilt, buffer - 1)
        return float(self._without_backlog(buffer - 1) + abs(jittered) + spilt)

    def _without_backlog(self, wait: float) -> float:
        return float(self._clear @ periodic.wait_tail(range(len(self._clear)), self._room, wait))

    def _with_backlog(self, weights: Floats, level: float) -> float:
        masses = -np.diff(self._tails, prepend=1.0, append=0.0)
        rest = np.maximum(level - np.append(self._jitters, math.inf), 0)
        return abs(float(masses @ np.exp(np.outer(rest, self._decays)) @ weights)) + _ROUNDING


def _fluid(source: OnOffSource, calls: int, room: float) -> tuple[Floats, Floats, Floats]:
    """P(n talk), z and b, where P(n talk and the backlog exceeds x) is b[n] @ exp(z * x)."""
    _, up, down = (rates * source.packet_interval_ms for rates in source.talkers(calls))
    shares = chains.birth_death(up, down)
    top = min(max(np.flatnonzero(shares > 1e-9 * _ROUNDING)[-1], int(room) + 1), calls)
    shares, up, down = shares[: top + 1], up[:top], down[:top]
    # The symmetric form keeps the eigenvectors well scaled.
    between = np.sqrt(up * down)
    symmetric = np.diag(between, 1) + np.diag(between, -1)
    symmetric -= np.diag(np.append(up, 0) + np.append(0, down))
    drift = np.arange(top + 1) - room
    values, vectors = np.linalg.eig(symmetric / drift[:, None])
    falling = np.argsort(values.real)[: np.count_nonzero(drift > 0)]
    modes, scale = vectors.real[:, falling], np.sqrt(shares)
    amounts = np.linalg.solve(modes[drift > 0], scale[drift > 0])
    return shares, values.real[falling], scale[:, None] * modes * amounts
