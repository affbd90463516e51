"""The linear program whose prices the lower bound uses. It grows by columns and by cuts.

Nothing here has to be exact: any prices give a valid bound, and better ones give a higher bound.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netplan.design.bound import params
from netplan.design.bound.cut_finder import CutRows, no_cuts
from netplan.design.bound.data import Relaxed
from netplan.design.bound.kernel import descend
from netplan.design.bound.paths import Walks

_LEAST_SCALE = 1e-9
"""Keeps the step of an empty row or column finite."""


class GroupPrices(NamedTuple):
    """`periodic[0]` prices a busy trunk and `periodic[1]` an own call, by period and group."""

    periodic: np.ndarray
    cuts: np.ndarray


class _SparseProgram(NamedTuple):
    cost: np.ndarray
    need: np.ndarray
    start: np.ndarray
    row: np.ndarray
    value: np.ndarray


class Master:
    """Minimise cost @ x with matrix @ x >= need and x >= 0.

    A column is a walk of a demand or a way to run a group. The rows are, in order: room for all
    load and for own load, by period and group; each group's trunks, and whether it is open; one
    for each group, which mixes its columns; one for each demand; and the cuts. Cuts see a group
    through two columns of its own, for trunks and for being open, which come first.
    """

    def __init__(self, relaxed: Relaxed) -> None:
        self.relaxed, groups, demands = relaxed, relaxed.groups, relaxed.demands
        count, self.periodic = len(groups.low), 2 * groups.load.size
        self.blocks = self.periodic + 2 * count
        self.need = np.r_[np.zeros(self.blocks), -np.ones(count), demands.carried]
        self.usual = usual = relaxed.usual_trunks
        price = groups.slope + groups.opening / usual
        # Free trunks are worth something where they save the minutes of a dearer group.
        price = price + (price == 0) * relaxed.metered.tolls.sum(axis=0)
        price = price + params.LEAST_ROW_PRICE * (price.mean() or 1.0)
        opening = groups.opening + params.LEAST_OPENING_PRICE * price
        periodic = np.tile(price, 2 * len(groups.load))
        by_demand = (price.mean() + relaxed.metered.tolls.mean()) * demands.width
        self.row_scale = np.r_[periodic, price, opening, price * usual, by_demand]
        self.y, self.priced = np.zeros(len(self.need)), False
        self.matrix = -sparse.eye_array(len(self.need), 2 * count, k=-self.periodic, format="csc")
        self.cost, self.x = np.zeros((2, 2 * count))
        self.scale = np.r_[usual, np.ones(count)]
        self.block = np.full(2 * count, -1)
        self.cuts = no_cuts(count)

    @property
    def prices(self) -> GroupPrices:
        periodic = self.y[: self.periodic].reshape(2, *self.relaxed.groups.load.shape)
        return GroupPrices(periodic.copy(), self.y[len(self.need) :].copy())

    @property
    def supply(self) -> np.ndarray:
        """Each group's trunks, and then the share of it that is open."""
        first = self.cuts.rows.shape[1]
        return (self.matrix[:, first:] @ self.x[first:])[self.periodic : self.blocks]

    @property
    def size(self) -> tuple[int, int]:
        """The columns and the cuts so far."""
        return len(self.cost), len(self.cuts.need)

    def add_sizes(self, trunks: np.ndarray, loads: np.ndarray) -> None:
        """Offer a column for each group; `loads` is by group, kind of row and period."""
        groups, count = self.relaxed.groups, len(trunks)
        values = np.c_[loads.reshape(count, -1), trunks, trunks > 0, -np.ones(count)]
        rows = np.arange(count)[:, None] + count * np.arange(values.shape[1])
        starts = values.shape[1] * np.arange(count + 1)
        matrix = sparse.csc_array((values.ravel(), rows.ravel(), starts), (len(self.need), count))
        matrix.eliminate_zeros()
        cost = groups.slope * (trunks - groups.low)
        cost += groups.opening * ((trunks > 0) & (groups.low == 0))
        self._add(matrix, cost, np.minimum(self.usual / (trunks + 1), 1), np.arange(count))

    def add_walks(self, walks: Walks) -> None:
        demands, (periods, count) = self.relaxed.demands, self.relaxed.groups.load.shape
        period, number = demands.period[walks.demand], len(walks.demand)
        used, own = walks.groups.tocoo(), walks.own.tocoo()
        rows = np.r_[
            period[used.row] * count + used.col,
            (periods + period[own.row]) * count + own.col,
            self.blocks + count + walks.demand,
        ]
        values = np.r_[-used.data * demands.width[walks.demand[used.row]], -own.data, [1] * number]
        columns = np.r_[used.row, own.row, np.arange(number)]
        matrix = sparse.csc_array((values, (rows, columns)), shape=(len(self.need), number))
        tolls, credit = self.relaxed.metered
        paid = np.bincount(used.row, used.data * tolls[period[used.row], used.col], number)
        cost = paid * demands.width[walks.demand] - credit[walks.demand]
        self._add(matrix, cost, demands.carried[walks.demand], count + walks.demand)

    def _reduced(self, matrix: sparse.csc_array, cost: np.ndarray) -> np.ndarray:
        return cost - self.y[: len(self.need)] @ matrix

    def _add(
        self, matrix: sparse.csc_array, cost: np.ndarray, scale: np.ndarray, block: np.ndarray
    ) -> None:
        """Once there are prices, keep only the columns that beat all those of their block."""
        if self.priced:
            best = np.full(len(self.need) - self.blocks + 1, np.inf)
            np.minimum.at(best, self.block, self._reduced(self.matrix, self.cost))
            margin = params.LEAST_GAIN * self.row_scale[self.blocks + block]
            new = np.flatnonzero(self._reduced(matrix, cost) < best[block] - margin)
            matrix, cost, scale, block = matrix[:, new], cost[new], scale[new], block[new]
        self.matrix = sparse.hstack([self.matrix, matrix], format="csc")
        self.cost, self.scale = np.r_[self.cost, cost], np.r_[self.scale, scale]
        self.block, self.x = np.r_[self.block, block], np.r_[self.x, np.zeros(len(cost))]

    def add_cuts(self, cuts: CutRows) -> None:
        rows = cuts.rows
        scale = (rows @ self.row_scale[self.periodic : self.blocks]) / np.maximum(
            rows.sum(axis=1), 1
        )
        self.cuts, self.y = self.cuts.joined(cuts), np.r_[self.y, np.zeros(len(cuts.need))]
        self.row_scale = np.r_[self.row_scale, params.CUT_PRICE_SCALE * scale]

    def _with_cuts(self) -> tuple[sparse.csc_array, np.ndarray]:
        cuts = self.cuts.rows.tocsc()
        cuts.resize(len(self.cuts.need), len(self.cost))
        return sparse.vstack([self.matrix, cuts], format="csc"), np.r_[self.need, self.cuts.need]

    def improve(self, steps: int, deadline: float) -> None:
        """Take first-order steps, each variable at a pace that suits its size."""
        matrix, need = self._with_cuts()
        size = abs(matrix)
        x_scale = params.COLUMN_PACE * self.scale + self.x
        y_scale = params.ROW_PACE * self.row_scale
        paces = x_scale / (y_scale @ size + _LEAST_SCALE), y_scale / (size @ x_scale + _LEAST_SCALE)
        start, row = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        program = _SparseProgram(self.cost, need, start, row, matrix.data)
        anchor = self.x.copy(), self.y.copy()
        turn, pull = 0, np.empty(len(need))
        while turn < steps:
            end = min(turn + params.STEPS_BETWEEN_CLOCKS, steps)
            steps = end if time.monotonic() > deadline else steps
            descend(program, (self.x, self.y), anchor, paces, pull, (turn, end, steps - 1))
            turn = end
        self.priced = True

    def solve_exactly(self) -> bool:
        """Solve the program outright, and say whether that worked."""
        from scipy.optimize import linprog

        matrix, need = self._with_cuts()
        found = linprog(self.cost, -matrix, -need, method="highs-ds")
        if found.success:
            self.x, self.y = np.maximum(found.x, 0), np.maximum(-found.ineqlin.marginals, 0)
            self.priced = True
        return bool(found.success)
