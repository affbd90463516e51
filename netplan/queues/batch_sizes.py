"""The laws of the number of calls in a batch, which is at least 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from netplan.errors import Fault, InputError

__all__ = [
    "BatchSize",
    "FixedBatch",
    "GeometricBatch",
    "PoissonBatch",
    "TabulatedBatch",
    "parse_batch",
]


class BatchSize(ABC):
    """The law of a batch's size X."""

    mean: float

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def exceeds(self, count: int) -> NDArray[np.float64]:
        """P(X > j) for j < count."""

    @abstractmethod
    def log_generating(self, log_z: Any) -> Any:
        """The logarithm of E[z ** X], from that of z."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        """Independent draws."""

    @staticmethod
    def parse(law: "BatchSize | str | int") -> "BatchSize":
        """See `parse_batch`."""
        return parse_batch(law)

    @property
    def mean_ahead(self) -> float:
        """The mean number of calls ahead of a call in its own batch, E[X(X - 1)] / 2E[X]."""
        return (self.variance / self.mean + self.mean - 1) / 2


@dataclass(frozen=True)
class _ByMean(BatchSize):
    mean: float

    def __post_init__(self) -> None:
        if not 1 <= self.mean < math.inf:
            raise InputError(f"the mean batch size must be at least 1, not {self.mean!r}")


class FixedBatch(_ByMean):
    """Every batch has the same size."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mean != int(self.mean):
            raise InputError(f"a fixed batch size must be whole, not {self.mean!r}")

    @property
    def variance(self) -> float:
        return 0.0

    def exceeds(self, count: int) -> NDArray[np.float64]:
        return (np.arange(count) < self.mean).astype(float)

    def log_generating(self, log_z: Any) -> Any:
        return log_z * self.mean

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        return np.full(size, int(self.mean))


class GeometricBatch(_ByMean):
    """Sizes 1, 2, ... with geometrically falling probabilities."""

    @property
    def variance(self) -> float:
        return self.mean * (self.mean - 1)

    def exceeds(self, count: int) -> NDArray[np.float64]:
        return (1 - 1 / self.mean) ** np.arange(count, dtype=float)

    def log_generating(self, log_z: Any) -> Any:
        return log_z - scipy.special.log1p((1 - self.mean) * np.expm1(log_z))

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        return generator.geometric(1 / self.mean, size)


class PoissonBatch(_ByMean):
    """One call and a Poisson number of others."""

    @property
    def variance(self) -> float:
        return self.mean - 1

    def exceeds(self, count: int) -> NDArray[np.float64]:
        return np.append(1.0, scipy.special.gammainc(np.arange(1, count), self.mean - 1))[:count]

    def log_generating(self, log_z: Any) -> Any:
        return log_z + (self.mean - 1) * np.expm1(log_z)

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        return 1 + generator.poisson(self.mean - 1, size)


class TabulatedBatch(BatchSize):
    """Sizes 1, 2, ... with the probabilities given."""

    def __init__(self, probabilities: Any) -> None:
        table = np.array(probabilities, float, ndmin=1)
        if not (table.ndim == 1 and (table >= 0).all() and abs(table.sum() - 1) < 1e-9):
            raise InputError("the probabilities of the batch sizes must be at least 0 and sum to 1")
        self._table, self._sizes = table / table.sum(), np.arange(1, len(table) + 1)
        self.mean = float(self._sizes @ self._table)

    def __repr__(self) -> str:
        return f"TabulatedBatch({self._table.tolist()})"

    @property
    def variance(self) -> float:
        return float((self._sizes - self.mean) ** 2 @ self._table)

    def exceeds(self, count: int) -> NDArray[np.float64]:
        return np.append(np.cumsum(self._table[::-1])[::-1], np.zeros(count))[:count]

    def log_generating(self, log_z: Any) -> Any:
        least = int(np.flatnonzero(self._table)[0])
        return (least + 1) * log_z + np.log(np.polyval(self._table[least:][::-1], np.exp(log_z)))

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        return generator.choice(self._sizes, size, p=self._table)


_BY_MEAN: dict[str, Any] = {
    **dict.fromkeys(["fixed", "constant", "deterministic"], FixedBatch),
    "geometric": GeometricBatch,
    "poisson": PoissonBatch,
}
FORMS = "fixed:SIZE, geometric:MEAN, poisson:MEAN or table:P1:P2:..."


def parse_batch(law: BatchSize | str | int) -> BatchSize:
    """The law named by fixed:SIZE (or just SIZE), geometric:MEAN, poisson:MEAN, table:P1:P2:..."""
    if isinstance(law, BatchSize):
        return law
    text = str(law).strip().lower()
    name, *texts = (f"fixed:{text}" if text[:1].isdecimal() else text).split(":")
    try:
        numbers = list(map(float, texts))
    except ValueError:
        numbers = []
    if name.strip() == "table" and numbers:
        return TabulatedBatch(numbers)
    if name.strip() in _BY_MEAN and len(numbers) == 1:
        return _BY_MEAN[name.strip()](numbers[0])
    raise InputError(Fault(f"{law!r} is not a batch size", f"Write {FORMS}"))
