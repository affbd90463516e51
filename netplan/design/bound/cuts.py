"""Cuts: sets of groups that some demands cannot avoid, and the trunks that each set needs."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netplan.design.bound import params
from netplan.design.bound.data import Demands, Relaxed, incidence, relax
from netplan.design.bound.days import day_bands, scale_exceeded
from netplan.design.bound.kernel import least_trunks
from netplan.network.network import Network


class Family(Protocol):
    """A list of cuts that is too long to hold as a matrix."""

    def across(self, by_group: np.ndarray) -> np.ndarray:
        """For each cut, the sum over its groups."""

    def crossing(self, by_demand: np.ndarray) -> np.ndarray:
        """For each cut, the sum over the demands that cannot avoid it."""

    def rows(self, cuts: np.ndarray) -> sparse.csr_array:
        """The groups of some cuts."""


class OfficeCuts:
    """The groups that lead out of a set of offices."""

    def __init__(self, relaxed: Relaxed) -> None:
        self.relaxed = relaxed
        inside = _office_sets(relaxed)
        self.inside = np.r_[inside, ~inside] if relaxed.one_way else inside
        self._sides = self.inside.astype(float), (~self.inside).astype(float)

    def _sum(self, ends: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each cut, the sum of the values on the pairs of offices that lead out."""
        count, (inside, outside) = len(self.relaxed.offices), self._sides
        matrix = np.bincount(ends @ (count, 1), values, count**2).reshape(count, count)
        matrix = matrix if self.relaxed.one_way else matrix + matrix.T
        thin = np.count_nonzero(matrix) < params.DENSE_SHARE * count**2
        return np.einsum(
            "ij,ij->i", inside @ (sparse.csr_array(matrix) if thin else matrix), outside
        )

    def across(self, by_group: np.ndarray) -> np.ndarray:
        return self._sum(self.relaxed.ends, by_group * self.relaxed.usable)

    def crossing(self, by_demand: np.ndarray) -> np.ndarray:
        return self._sum(self.relaxed.demands.ends, by_demand)

    def rows(self, cuts: np.ndarray) -> sparse.csr_array:
        tail, head = (self.inside[cuts][:, end] for end in self.relaxed.ends.T)
        leaving = tail & ~head if self.relaxed.one_way else tail ^ head
        return sparse.csr_array(leaving & self.relaxed.usable, dtype=float)


class RouteCuts:
    """For given routes: a group that is on all of a demand's, their first hops, and their last."""

    def __init__(self, relaxed: Relaxed) -> None:
        demands, sets = relaxed.demands, list[tuple[int, ...]]()
        for paths in filter(None, demands.paths):
            sets += [(group,) for group in set(paths[0]).intersection(*paths[1:])]
            sets += [tuple(sorted({path[end] for path in paths})) for end in (0, -1)]
        self.groups = incidence(sorted(set(sets)), len(relaxed.ends))
        owners = incidence([(d,) for d in demands.route_demand], len(demands.free))
        hits = ((self.groups @ demands.routes.T) > 0).astype(float) @ owners
        hits.data = (hits.data == owners.sum(axis=0)[hits.indices]).astype(float)
        hits.eliminate_zeros()
        self.demands = hits

    def across(self, by_group: np.ndarray) -> np.ndarray:
        return self.groups @ by_group.astype(float)

    def crossing(self, by_demand: np.ndarray) -> np.ndarray:
        return self.demands @ by_demand.astype(float)

    def rows(self, cuts: np.ndarray) -> sparse.csr_array:
        return self.groups[cuts]


class OwnCuts:
    """For each office, the groups that end there. Its own calls cannot avoid them."""

    def __init__(self, relaxed: Relaxed) -> None:
        offices = np.arange(len(relaxed.offices))[:, None, None]
        self.groups = (relaxed.ends == offices).any(axis=2) * 1.0 * relaxed.usable
        self.demands = (relaxed.demands.ends == offices).any(axis=2) * 1.0

    def across(self, by_group: np.ndarray) -> np.ndarray:
        return self.groups @ by_group

    def crossing(self, by_demand: np.ndarray) -> np.ndarray:
        return self.demands @ by_demand

    def rows(self, cuts: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(self.groups[cuts])


def every_cut(network: Network, policy: str) -> tuple[np.ndarray, np.ndarray]:
    """For a tiny network, a row of groups for each cut, and the trunks that each needs."""
    relaxed = relax(network, policy)
    if not len(relaxed.demands.carried):
        return np.zeros((0, len(network.groups))), np.zeros(0)
    rows, needs = [], []
    for family in (OfficeCuts(relaxed), RouteCuts(relaxed)):
        needs.append(trunks_needed(family, relaxed))
        rows.append(family.rows(np.arange(len(needs[-1]))).toarray())
    return np.concatenate(rows), np.concatenate(needs)


def least_ports(network: Network, policy: str) -> dict[str, float]:
    """For each office, the fewest ports on which its own calls can meet their targets."""
    relaxed = relax(network, policy)
    if not len(relaxed.demands.carried):
        return {}
    return dict(zip(relaxed.offices, trunks_needed(OwnCuts(relaxed), relaxed), strict=True))


def trunks_needed(family: Family, relaxed: Relaxed, exempt: np.ndarray | None = None) -> np.ndarray:
    """The fewest trunks in each cut: the most that any period or class of its demands needs."""
    demands, step = relaxed.demands, common_step(family, relaxed)
    need, trunks = np.zeros((2, len(step)))
    counted = demands.carried > 0 if exempt is None else (demands.carried > 0) & ~exempt
    for period in np.unique(demands.period[counted]):
        now = counted & (demands.period == period)
        flow = family.crossing(now * demands.width * demands.carried)
        need = np.maximum(need, np.ceil(flow * (1 - params.SUM_ERROR)))
        for chosen in _classes(demands, now):
            load, carried = (family.crossing(chosen * x) for x in (demands.load, demands.carried))
            least_trunks(load, np.minimum(carried, load), relaxed.days, trunks)
            need = np.maximum(need, trunks * demands.width[chosen].min())
    return step * np.ceil(need / step)


def common_step(family: Family, relaxed: Relaxed) -> np.ndarray:
    """For each cut, a number of which the size of every one of its groups is a multiple."""
    steps = relaxed.groups.step
    common = np.ones_like(family.across(steps))
    for step in np.unique(steps[steps > 1]):
        common[family.across(steps % step > 0) == 0] = step
    return common


def ample_trunks(relaxed: Relaxed, variation: float) -> float:
    """A size at which one group alone could give all the traffic the strictest target.

    Half of that target is spent on the busiest days, if days vary, and half on all the others.
    """
    demands = relaxed.demands
    gos = max(demands.gos.min() / (2 if variation else 1), np.finfo(float).tiny)
    load = np.bincount(demands.period, demands.width * demands.mean).max(keepdims=True)
    load *= scale_exceeded(variation, gos)
    ample = np.zeros(1)
    least_trunks(load, load * (1 - gos), day_bands(0), ample)
    return float(demands.width.max() * (ample[0] + 1))  # `least_trunks` errs on the low side.


def _classes(demands: Demands, now: np.ndarray) -> Iterator[np.ndarray]:
    """A period's demands: all, the wider, the stricter, and each of those without the smooth."""
    seen = set()
    for width in _some(demands.width[now]):
        for gos in _some(demands.gos[now]):
            for kept in (now, now & ~demands.smooth):
                chosen = kept & (demands.width >= width) & (demands.gos <= gos)
                if chosen.any() and chosen.tobytes() not in seen:
                    seen.add(chosen.tobytes())
                    yield chosen


def _some(values: np.ndarray) -> np.ndarray:
    """A few of the distinct values, spread from the least to the greatest."""
    levels = np.unique(values)
    places = np.linspace(0, len(levels) - 1, params.DEMAND_CLASSES)
    return levels[np.unique(places.round().astype(int))]


def _office_sets(relaxed: Relaxed) -> np.ndarray:
    """One side of each cut: every subset, or else single offices, clusters and neighbourhoods."""
    count = len(relaxed.offices)
    if count <= params.ALL_SUBSETS:
        return (np.arange(1, 2 ** (count - 1))[:, None] >> np.arange(count)) % 2 == 1
    from scipy.cluster.hierarchy import linkage

    slope = relaxed.groups.slope[relaxed.usable]
    slope = slope + params.LEAST_LENGTH * (slope.mean() or 1)
    lengths = (slope, tuple(relaxed.ends[relaxed.usable].T))
    far = csgraph.dijkstra(sparse.csr_array(lengths, shape=(count, count)), directed=False)
    far[np.isinf(far)] = 2 * far[np.isfinite(far)].max()
    sets = list(np.eye(count, dtype=bool))
    for method in ("single", "average"):
        clusters = sets[:count]
        for one, other, *_ in linkage(far[np.triu_indices(count, 1)], method)[:-1].astype(int):
            clusters.append(clusters[one] | clusters[other])
        sets += clusters[count:]
    number = min(params.NEIGHBOURHOOD_CELLS // count**2, params.NEIGHBOURHOOD_SIZES * count)
    sizes = np.unique(np.geomspace(2, count - 1, number).round())
    ranks = far.argsort(axis=1, kind="stable").argsort(axis=1)
    inside = np.concatenate([np.array(sets), *(ranks < size for size in sizes)])
    packed = np.unique(np.packbits(inside ^ inside[:, :1], axis=1), axis=0)
    return np.unpackbits(packed, axis=1, count=count).astype(bool)


def groups_needed(relaxed: Relaxed) -> int:
    """The fewest groups that can join the offices which have demands between them."""
    ends, count = relaxed.demands.ends, len(relaxed.offices)
    graph = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    return count - csgraph.connected_components(graph, directed=False)[0]
