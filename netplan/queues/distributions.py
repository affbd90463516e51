"""The laws of service and interarrival times that all models share.

A model takes a law as an object, or as the short text that `parse` reads: `exponential`,
`deterministic`, `erlang:3`, `h2:5`. SCV is the squared coefficient of variation.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from netplan.errors import Fault, InputError

__all__ = [
    "Deterministic",
    "Distribution",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "PhaseType",
    "fit",
    "parse",
]

Vector = NDArray[np.float64]
MAX_PHASES = 1000


def _require(holds: Any, problem: str) -> None:
    if not holds:
        raise InputError(problem)


def _require_positive(name: str, value: float) -> None:
    _require(0 < value < math.inf, f"{name} must be a finite number above 0, not {value!r}")


class Distribution(ABC):
    """The law of a positive random time."""

    mean: float

    @abstractmethod
    def moment(self, order: int) -> float:
        """E[X ** order]."""

    @abstractmethod
    def transform(self, s: Any) -> Any:
        """The Laplace-Stieltjes transform E[exp(-sX)], for real or complex s or an array."""

    @abstractmethod
    def complement(self, s: Any) -> Any:
        """1 - transform(s), with all its digits for small s."""

    @abstractmethod
    def arrivals_exceed(self, rate: float, count: int) -> Vector:
        """P(more than j Poisson arrivals during X) for j < count, accurate however small."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> Vector:
        """Independent draws."""

    @abstractmethod
    def with_mean(self, mean: float) -> "Distribution":
        """The same shape on another scale."""

    def log_transform(self, s: Any) -> Any:
        """The logarithm of the transform, continuous in s where the law has a closed form."""
        gone = self.complement(s)
        with np.errstate(divide="ignore"):
            return np.where(abs(gone) < 0.5, scipy.special.log1p(-gone), np.log(self.transform(s)))

    def phases(self) -> tuple[Vector, Vector]:
        """The starting probabilities and the rate matrix of the law's phase-type form."""
        raise InputError(
            Fault(f"{self} is not a phase-type law", "Use exponential, erlang:PHASES or h2:SCV")
        )

    @property
    def scv(self) -> float:
        """The variance divided by the squared mean."""
        return self.moment(2) / self.mean**2 - 1

    @property
    def variance(self) -> float:
        return self.scv * self.mean**2

    @property
    def skewness(self) -> float:
        if self.scv == 0:
            return 0.0
        return (self.moment(3) / self.mean**3 - 3 * self.scv - 1) / self.scv**1.5

    @property
    def mean_residual(self) -> float:
        """The mean time left, seen at a random instant: Akimaru and Kawashima (3.15)."""
        return self.mean * (1 + self.scv) / 2


@dataclass(frozen=True)
class Deterministic(Distribution):
    """A constant time."""

    mean: float = 1.0

    def __post_init__(self) -> None:
        _require_positive("the mean", self.mean)

    def moment(self, order: int) -> float:
        return self.mean**order

    def log_transform(self, s: Any) -> Any:
        return -np.asarray(s) * self.mean

    def transform(self, s: Any) -> Any:
        return np.exp(-np.asarray(s) * self.mean)

    def complement(self, s: Any) -> Any:
        return -np.expm1(-np.asarray(s) * self.mean)

    def arrivals_exceed(self, rate: float, count: int) -> Vector:
        return scipy.special.gammainc(np.arange(1, count + 1), rate * self.mean)

    def sample(self, generator: np.random.Generator, size: int) -> Vector:
        return np.full(size, float(self.mean))

    def with_mean(self, mean: float) -> "Deterministic":
        return Deterministic(mean)


@dataclass(frozen=True)
class Gamma(Distribution):
    """The gamma law, whose SCV is 1 / shape. It is phase-type when the shape is whole."""

    shape: float
    mean: float = 1.0

    def __post_init__(self) -> None:
        _require_positive("the shape", self.shape)
        _require_positive("the mean", self.mean)

    @property
    def scv(self) -> float:
        return 1 / self.shape

    def moment(self, order: int) -> float:
        return self.mean**order * math.prod(1 + i / self.shape for i in range(order))

    def log_transform(self, s: Any) -> Any:
        return -self.shape * scipy.special.log1p(np.asarray(s) * (self.mean / self.shape))

    def transform(self, s: Any) -> Any:
        return np.exp(self.log_transform(s))

    def complement(self, s: Any) -> Any:
        return -np.expm1(self.log_transform(s))

    def arrivals_exceed(self, rate: float, count: int) -> Vector:
        load = rate * self.mean
        return scipy.special.betainc(
            np.arange(1, count + 1), self.shape, load / (load + self.shape)
        )

    def sample(self, generator: np.random.Generator, size: int) -> Vector:
        return generator.gamma(self.shape, self.mean / self.shape, size)

    def with_mean(self, mean: float) -> "Gamma":
        return Gamma(self.shape, mean)

    def phases(self) -> tuple[Vector, Vector]:
        count = int(self.shape)
        if count != self.shape:
            return super().phases()
        _require(count <= MAX_PHASES, f"a law may have at most {MAX_PHASES} phases, not {count}")
        return np.eye(count)[0], (np.eye(count, k=1) - np.eye(count)) * (count / self.mean)


class Erlang(Gamma):
    """The sum of `phases` equal exponential times."""

    def __init__(self, phases: int, mean: float = 1.0) -> None:
        whole = 1 <= phases < math.inf and phases == int(phases)
        _require(whole, f"the number of phases must be whole and at least 1, not {phases!r}")
        super().__init__(int(phases), mean)

    def with_mean(self, mean: float) -> "Erlang":
        return Erlang(int(self.shape), mean)


class Exponential(Erlang):
    """The memoryless law; as an interarrival time, it gives Poisson arrivals."""

    def __init__(self, mean: float = 1.0) -> None:
        super().__init__(1, mean)

    def with_mean(self, mean: float) -> "Exponential":
        return Exponential(mean)


class PhaseType(Distribution):
    """The time until a Markov chain leaves its phases.

    `start` holds the probability of starting in each phase. `matrix` holds the rates between
    phases and, on its diagonal, minus the total rate of leaving each.
    """

    def __init__(self, start: Any, matrix: Any) -> None:
        start, matrix = np.array(start, float, ndmin=1), np.array(matrix, float, ndmin=2)
        size = len(start)
        _require(size <= MAX_PHASES, f"a law may have at most {MAX_PHASES} phases, not {size}")
        _require(
            start.ndim == 1 and matrix.shape == (size, size) and np.isfinite(matrix).all(),
            "the matrix must be finite and square, with a row for each starting probability",
        )
        _require(
            (start >= 0).all() and abs(start.sum() - 1) < 1e-9,
            "the probabilities of the phases must be at least 0 and sum to 1",
        )
        exits, leaving = -matrix.sum(axis=1), -matrix.diagonal()
        _require(
            (matrix + np.diag(leaving) >= 0).all() and (exits >= -1e-12 * leaving).all(),
            "rates between phases must be at least 0, and no row may sum to more than 0",
        )
        _require(
            np.linalg.slogdet(-matrix)[0] > 0 and (exits > 1e-12 * leaving).any(),
            "every phase must lead to an exit",
        )
        self._start, self._matrix, self._exits = start / start.sum(), matrix, exits.clip(0)
        self.mean = self.moment(1)

    def __repr__(self) -> str:
        return f"PhaseType({self._start.tolist()}, {self._matrix.tolist()})"

    def moment(self, order: int) -> float:
        row = self._start
        for step in range(1, order + 1):
            row = step * np.linalg.solve(-self._matrix.T, row)
        return float(row.sum())

    def _resolvent(self, s: Any, column: Vector) -> Any:
        shifted = np.asarray(s)[..., None, None] * np.eye(len(column)) - self._matrix
        return np.linalg.solve(shifted, column) @ self._start

    def transform(self, s: Any) -> Any:
        return self._resolvent(s, self._exits)

    def complement(self, s: Any) -> Any:
        return np.asarray(s) * self._resolvent(s, np.ones(len(self._start)))

    def arrivals_exceed(self, rate: float, count: int) -> Vector:
        step = rate * np.linalg.inv(rate * np.eye(len(self._start)) - self._matrix)
        row, tail = self._start, np.empty(count)
        for j in range(count):
            row = row @ step
            tail[j] = row.sum()
        return tail

    def sample(self, generator: np.random.Generator, size: int) -> Vector:
        count, leaving = len(self._start), -self._matrix.diagonal()
        thresholds = np.cumsum(self._matrix + np.diag(leaving), axis=1) / leaving[:, None]
        times, alive = np.zeros(size), np.arange(size)
        phase = generator.choice(count, size, p=self._start)
        while len(alive):
            times[alive] += generator.exponential(size=len(alive)) / leaving[phase]
            draws, following = generator.random(len(alive)), np.empty_like(phase)
            for each in np.unique(phase):
                here = phase == each
                following[here] = np.searchsorted(thresholds[each], draws[here], side="right")
            alive, phase = alive[following < count], following[following < count]
        return times

    def with_mean(self, mean: float) -> "PhaseType":
        _require_positive("the mean", mean)
        return PhaseType(self._start, self._matrix * (self.mean / mean))

    def phases(self) -> tuple[Vector, Vector]:
        return self._start.copy(), self._matrix.copy()


class Hyperexponential(PhaseType):
    """An exponential time whose rate is `rates[i]` with probability `probabilities[i]`."""

    def __init__(self, probabilities: Any, rates: Any) -> None:
        self.probabilities = tuple(map(float, probabilities))
        self.rates = tuple(map(float, rates))
        for rate in self.rates:
            _require_positive("each rate", rate)
        super().__init__(self.probabilities, -np.diag(self.rates))

    def __repr__(self) -> str:
        return f"Hyperexponential({self.probabilities}, {self.rates})"

    @classmethod
    def from_moments(
        cls, mean: float, scv: float, skewness: float | None = None
    ) -> "Hyperexponential":
        """Two phases, the slow one first: Akimaru and Kawashima (3.101) and (3.102).

        Without a skewness the phases have balanced means, and the SCV must be at least 1. With
        one, the SCV must be above 1 and the skewness above (3 SCV**2 + 1) / (2 SCV**1.5).
        """
        _require_positive("the mean", mean)
        _require(1 <= scv < math.inf, f"an H2 law needs an SCV of at least 1, not {scv!r}")
        if skewness is None:
            slow = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
            return cls((slow, 1 - slow), (2 * slow / mean, 2 * (1 - slow) / mean))
        least = (3 * scv**2 + 1) / (2 * scv**1.5)
        _require(
            scv > 1 and least < skewness < math.inf,
            f"an H2 law with a skewness needs an SCV above 1 and, at SCV {scv:g}, "
            f"a skewness above {least:.6g}, not {skewness!r}",
        )
        # The phases' means, in units of the mean, are a two-point law with moments 1, m2, m3.
        m2, m3 = (scv + 1) / 2, (skewness * scv**1.5 + 3 * scv + 1) / 6
        total, product = (m3 - m2) / (m2 - 1), (m3 - m2**2) / (m2 - 1)
        long = (total + math.sqrt(total**2 - 4 * product)) / 2
        short = product / long
        slow = (1 - short) / (long - short)
        return cls((slow, 1 - slow), (1 / (long * mean), 1 / (short * mean)))

    def with_mean(self, mean: float) -> "Hyperexponential":
        _require_positive("the mean", mean)
        return Hyperexponential(self.probabilities, np.array(self.rates) * (self.mean / mean))


def fit(mean: float, scv: float) -> Distribution:
    """A law with this mean and SCV: constant, gamma, exponential or H2 with balanced means."""
    _require(0 <= scv < math.inf, f"the SCV must be a finite number of at least 0, not {scv!r}")
    if scv == 0:
        return Deterministic(mean)
    if scv > 1:
        return Hyperexponential.from_moments(mean, scv)
    phases = round(1 / scv)
    return Erlang(phases, mean) if math.isclose(phases, 1 / scv) else Gamma(1 / scv, mean)


_FORMS: dict[tuple[str, int], Any] = {
    ("exponential", 0): Exponential,
    ("deterministic", 0): Deterministic,
    ("erlang", 1): Erlang,
    ("gamma", 1): Gamma,
    ("h2", 1): lambda scv: Hyperexponential.from_moments(1.0, scv),
    ("h2", 2): lambda scv, skewness: Hyperexponential.from_moments(1.0, scv, skewness),
    ("scv", 1): lambda scv: fit(1.0, scv),
}
_SYNONYMS = {
    **dict.fromkeys(["m", "exp", "poisson"], "exponential"),
    **dict.fromkeys(["d", "constant", "fixed"], "deterministic"),
    "hyperexponential": "h2",
}
FORMS = "exponential, deterministic, erlang:PHASES, gamma:SHAPE, h2:SCV, h2:SCV:SKEWNESS or scv:SCV"


def parse(law: "Distribution | str", mean: float | None = None) -> Distribution:
    """The law that a text names, or the law given, scaled to `mean` if there is one.

    The texts are exponential, deterministic, erlang:PHASES, gamma:SHAPE, h2:SCV (balanced
    means), h2:SCV:SKEWNESS and scv:SCV (see `fit`). Each has mean 1.
    """
    if not isinstance(law, Distribution):
        name, *texts = (part.strip() for part in str(law).lower().split(":"))
        if name[:1] == "e" and name[1:].isdecimal():  # Kendall's E2.
            name, texts = "erlang", [name[1:], *texts]
        try:
            make, numbers = _FORMS[_SYNONYMS.get(name, name), len(texts)], list(map(float, texts))
        except (KeyError, ValueError):
            raise InputError(Fault(f"{law!r} is not a distribution", f"Write {FORMS}")) from None
        law = make(*numbers)
        assert isinstance(law, Distribution)
    return law if mean is None else law.with_mean(mean)
