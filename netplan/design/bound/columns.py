"""The first search for prices: one for each group's trunks, and one for its own calls.

Each round takes the linear program's prices, works out the bound that they prove, and adds to the
program the routes, group sizes and cuts that would change them.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netplan.design.bound import params
from netplan.design.bound.cut_finder import CutFinder, CutRows
from netplan.design.bound.data import Groups, Relaxed
from netplan.design.bound.kernel import size_groups
from netplan.design.bound.master import GroupPrices, Master
from netplan.design.bound.paths import Detours, Walks, fixed_walks

_TINY = 1e-200
"""Stands for 0 in a divisor, and in a length, where SciPy may take 0 for no arc."""


class _BestSizes(NamedTuple):
    """Each group's best size at some prices, a floor under its net cost, and what it carries."""

    trunks: np.ndarray
    floor: np.ndarray
    columns: np.ndarray


class ColumnSearch:
    """After `run`, `bound` is the best that was proved, and `master` holds the last program.

    `least_metered` is what minutes and transit must cost, whatever the trunks.
    """

    def __init__(self, relaxed: Relaxed, finder: CutFinder, cuts: CutRows) -> None:
        self.relaxed, self.finder = relaxed, finder
        self.fixed, self.detours = fixed_walks(relaxed), Detours(relaxed)
        self.master = Master(relaxed)
        self._seed()
        self.least_metered = 0.0
        if relaxed.metered.tolls.any():
            self.least_metered = self._price_demands(np.full((2, *relaxed.alive.shape), _TINY), 1)
        self.bound = relaxed.groups.cost(relaxed.groups.low) + self.least_metered
        self.master.add_cuts(cuts)

    def run(self, deadline: float) -> None:
        rows = len(self.master.need)
        if rows <= params.SIMPLEX_ONLY_ROWS and self._exact_rounds(params.PRICE_ROUNDS, deadline):
            return
        self._rough_rounds(deadline)
        if rows <= params.SIMPLEX_ROWS:
            self._exact_rounds(params.SIMPLEX_ROUNDS, deadline)

    def _rough_rounds(self, deadline: float) -> None:
        """Rounds of first-order steps, until the bound is steady."""
        master, bounds = self.master, []
        for _ in range(params.PRICE_ROUNDS):
            if time.monotonic() > deadline:
                return
            master.improve(params.STEPS_A_ROUND, deadline)
            bounds.append(self._round(self._without_runaway_growth(master.prices)))
            latest = np.ptp(bounds[-params.STEADY_ROUNDS :])
            if len(bounds) >= params.LEAST_ROUNDS and latest <= params.STEADY_SHARE * bounds[-1]:
                return

    def _exact_rounds(self, most: int, deadline: float) -> bool:
        """Rounds of the simplex method. Says whether they ended with nothing left to add."""
        for _ in range(most):
            size = self.master.size
            if time.monotonic() > deadline or not self.master.solve_exactly():
                return False
            self._round(self.master.prices)
            if self.master.size == size:
                return True
        return False

    def _seed(self) -> None:
        """Start from the columns that are best at a few plausible prices."""
        master, groups = self.master, self.relaxed.groups
        master.add_walks(self.fixed)
        price = groups.slope + groups.opening / master.usual
        price += params.LEAST_SEED_PRICE * (price.mean() or 1)
        periodic = np.ones((2, *groups.load.shape)) * price
        self._price_demands(periodic, params.SEED_DETOURS)
        seeds = [share * master.usual for share in params.SEED_SIZES]
        for size in map(groups.rounded_up, (groups.low, groups.high, *seeds)):
            one_size = groups._replace(low=size, high=size)
            for idle_trunks_count in (False, True):
                worth = periodic * np.array([idle_trunks_count, 1])[:, None, None]
                sized = self._best_sizes(one_size, worth, np.zeros((2, len(price))))
                master.add_sizes(sized.trunks, sized.columns)

    def _without_runaway_growth(self, prices: GroupPrices) -> GroupPrices:
        """Lower the prices at which a group far below its limit would earn by growing to it.

        Inexact prices do that by a hair, which the group's whole range would multiply.
        """
        master, groups = self.master, self.relaxed.groups
        count = len(groups.low)
        cuts, opened = master.cuts.rows[:, :count], prices.cuts @ master.cuts.rows[:, count:]
        limit = groups.slope + (groups.opening - opened).clip(0) / np.maximum(groups.high, 1)
        limit[groups.high < params.NEAR_LIMIT * master.supply[:count] + 1] = np.inf
        earned = prices.cuts @ cuts
        excess = (earned - limit).clip(0) / np.maximum(earned, _TINY)
        if cuts.nnz:
            prices.cuts[:] *= 1 - cuts.multiply(excess).max(axis=1).toarray().ravel()
        left, space = (limit - prices.cuts @ cuts).clip(0), prices.periodic[0].sum(axis=0)
        before = prices.periodic[0].copy()
        prices.periodic[0] *= np.minimum(left, space) / np.maximum(space, _TINY)
        prices.periodic[1] += (before - prices.periodic[0]) * (groups.load > 0)
        return prices

    def _round(self, prices: GroupPrices) -> float:
        """The bound that these prices prove. New columns and cuts join the program."""
        master, groups = self.master, self.relaxed.groups
        periodic = np.maximum(prices.periodic, _TINY)
        net = np.array([groups.slope - periodic[0].sum(axis=0), groups.opening])
        net -= (prices.cuts @ master.cuts.rows).reshape(2, -1)
        sized = self._best_sizes(groups, periodic, net)
        master.add_sizes(sized.trunks, sized.columns)
        bound = sized.floor.sum() - groups.slope @ groups.installed
        bound += prices.cuts @ master.cuts.need + self._price_demands(periodic, params.DETOURS)
        master.add_cuts(self.finder.violated(master.supply))
        self.bound = max(self.bound, float(bound))
        return float(bound)

    def _price_demands(self, periodic: np.ndarray, ways: int) -> float:
        """What the demands pay on their cheapest routes. So many `ways` each join the program."""
        demands, fixed = self.relaxed.demands, self.fixed
        least, found = np.full(len(demands.free), np.inf), []
        tolls, credit = self.relaxed.metered
        for period, (space, own) in enumerate(zip(periodic[0] + tolls, periodic[1], strict=True)):
            now = demands.period[fixed.demand] == period
            length = demands.width[fixed.demand] * (fixed.groups @ space) + fixed.own @ own
            np.minimum.at(least, fixed.demand[now], length[now])
            if (demands.free & (demands.period == period)).any():
                walks, length = self.detours.cheapest(period, space, ways)
                np.minimum.at(least, walks.demand, demands.width[walks.demand] * length)
                found.append(walks)
        if found:
            demand, *rows = zip(*found, strict=True)
            stacked = (sparse.vstack(part, format="csr") for part in rows)
            self.master.add_walks(Walks(np.concatenate(demand), *stacked))
        return float(demands.carried @ np.where(np.isfinite(least), least - credit, 0))

    def _best_sizes(self, groups: Groups, periodic: np.ndarray, net: np.ndarray) -> _BestSizes:
        periods, count = groups.load.shape
        sized = _BestSizes(np.zeros(count), np.zeros(count), np.zeros((count, 2, periods)))
        size_groups(groups, self.relaxed.days, periodic, net, sized)
        return sized
