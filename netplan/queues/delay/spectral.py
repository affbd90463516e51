"""The spectral solution of GI/G/1 for Erlang and hyperexponential arrivals (book 3.5).

Time is in mean service times. With arrival phases of rates r, the wait's transform is fixed by the
roots of a*(-s) b*(s) = 1 in the right half-plane, of which there is one fewer than phases.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy

from netplan.errors import Fault, InputError
from netplan.queues.checks import Floats
from netplan.queues.delay import ladder
from netplan.queues.distributions import Distribution, Gamma, Hyperexponential


class Work(Protocol):
    """What the solution needs of the service time, whose mean is 1."""

    @property
    def scv(self) -> float: ...

    def log_transform(self, s: Any) -> Any: ...


@dataclass(frozen=True)
class Spectrum:
    """A solved queue. `weights` is None for Erlang arrivals."""

    load: float
    work: Work
    rates: Floats
    weights: Floats | None
    roots: Any
    wait_probability: float
    mean_wait: float

    def transform(self, s: Any) -> Any:
        """E[exp(-s wait)], (3.107) and (3.112), for an array of s off the real axis."""
        log_work = self.work.log_transform(s)
        if self.weights is None:
            log_arrival = -len(self.rates) * scipy.special.log1p(-s / self.rates[0])
        else:
            log_arrival = np.log((self.rates / (self.rates - s[:, None])) @ self.weights)
        log_ratio = -scipy.special.log1p(-s / self.rates[-1])
        for root, rate in zip(self.roots, self.rates, strict=False):
            log_ratio += np.log((1 - s / root) / (1 - s / rate))
        # Divide by expm1(both) in a way that cannot overflow.
        both = log_arrival + log_work
        large = both.real > 0
        quotient = np.exp(log_ratio - np.where(large, both, 0))
        quotient /= np.where(large, -1, 1) * np.expm1(np.where(large, -both, both))
        return (1 / self.load - 1) * s * quotient

    def late(self, time: float) -> float:
        """P(wait > time), by Abate and Whitt's Euler inversion of the transform.

        The absolute error is near 1e-8, or up to 1e-5 at the kinks of a nearly constant service.
        """
        if time < 1e-12:
            return self.wait_probability
        terms, averaged, shift = (20_000 if self.work.scv < 0.01 else 400), 16, 18.4
        index = np.arange(terms + averaged + 1)
        s = (shift / 2 + 1e-9j + np.pi * 1j * index) / time
        parts = ((1 - self.transform(s)) / s).real * (-1.0) ** index
        sums = (np.cumsum(parts) - parts[0] / 2)[terms:]
        mean = sums @ scipy.special.binom(averaged, np.arange(averaged + 1)) / 2**averaged
        return float(np.clip(np.exp(shift / 2) / time * mean, 0, self.wait_probability))


def check_arrival(arrival: Distribution) -> None:
    """Refuse the laws that `solve` cannot take."""
    if not solvable(arrival):
        raise InputError(
            Fault(
                "the exact solution needs exponential, Erlang or hyperexponential arrivals",
                "For others use gims-queue, gigs-queue or the kraemer approximation",
            )
        )


def solvable(arrival: Distribution) -> bool:
    erlang = isinstance(arrival, Gamma) and arrival.shape == int(arrival.shape)
    return erlang or isinstance(arrival, Hyperexponential)


def solve(load: float, arrival: Distribution, work: Work) -> Spectrum:
    """Equations (3.106) to (3.115), for a load between 0 and 1."""
    law, weights = arrival.with_mean(1 / load), None
    start, matrix = law.phases()
    rates = -matrix.diagonal()
    if isinstance(law, Hyperexponential):
        rates, phase = np.unique(rates[start > 0], return_inverse=True)
        weights = np.bincount(phase, start[start > 0]).astype(float)
        roots = _real_roots(rates, weights, work)
    else:
        roots = rates[0] * (1 - _erlang_roots(len(rates), rates[0], work))
    log_idle = np.log1p(-load) + np.log(rates[-1] / load) + np.log(rates[:-1] / roots).sum().real
    spread = (law.scv / load**2 + work.scv + (1 / load - 1) ** 2) / (2 * (1 / load - 1))
    waits, wait = -np.expm1(log_idle), (1 / roots).sum().real - (1 / rates).sum() + spread
    if len(rates) == 1:
        waits, wait = load, load * (1 + work.scv) / (2 * (1 - load))
    elif waits < 1e-3 and weights is None and isinstance(work, Distribution):
        waits, wait = _light_traffic(rates, roots, work) or (waits, wait)
    return Spectrum(load, work, rates, weights, roots, max(float(waits), 0), max(float(wait), 0))


def _real_roots(rates: Floats, weights: Floats, work: Work) -> Floats:
    """One root between each two neighbouring rates; s = 0 also solves (3.104), and is left out."""

    def balance(s: float, i: int) -> float:
        # a*(-s) b*(s) - 1, times the two factors that remove the poles at the ends.
        below, above, far = s - rates[i], rates[i + 1] - s, np.r_[:i, i + 2 : len(rates)]
        flows = weights * rates
        poles = flows[i + 1] * below - flows[i] * above
        rest = (flows[far] / (rates[far] - s)).sum() * below * above
        return float((poles + rest) * np.exp(work.log_transform(s)) - below * above)

    return np.array(
        [
            scipy.optimize.brentq(balance, rates[i], rates[i + 1], (i,), 1e-300, maxiter=2000)
            for i in range(len(rates) - 1)
        ]
    )


def _erlang_roots(phases: int, rate: float, work: Work) -> Any:
    """The roots of z**k = b*(rate (1 - z)) inside the unit circle, by iterating (3.115)."""
    turns = np.exp(2j * np.pi * np.arange(1, phases) / phases)
    roots = np.zeros(phases - 1, complex)
    for _ in range(20_000):
        last, roots = roots, turns * np.exp(work.log_transform(rate * (1 - roots)) / phases)
        if np.abs(roots - last).max(initial=0) < 1e-15:
            break
    settled = np.abs(roots - last).max(initial=0) < 1e-13
    if not settled or (np.abs(roots[:, None] - roots) < 1e-9).sum() > len(roots):
        raise InputError(
            Fault("the roots for this service law were not found", "Use gigs-queue or simulate")
        )
    return roots


def _light_traffic(rates: Floats, roots: Any, work: Distribution) -> tuple[float, float] | None:
    """The two figures from positive terms, where (3.111) and (3.113) leave only rounding error."""
    phases = len(rates)
    for width in (64, 512, 4096):
        reach = work.arrivals_exceed(rates[0], phases + width)[phases - 1 :]
        if reach[-1] <= 1e-16 * reach[0]:
            rising = ladder.rises(1 - roots / rates[0], reach)
            return rising[0], rising[1:].sum() / (1 - rising[0]) / rates[0]
    return None
