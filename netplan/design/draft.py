"""A draft of a plan, with what the model says of it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netplan.cached import cached
from netplan.design.meter import Bill
from netplan.design.params import Limits, Pace, Solving
from netplan.design.problem import Problem, Routes
from netplan.evaluation.fixed_point import solve
from netplan.evaluation.fixed_point.group_models import MODELS
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.evaluation.fixed_point.solve import FixedPoint
from netplan.network.policies import usable_routes
from netplan.routing.failures import Failure
from netplan.routing.layout import Design, Layout, lay_out


@dataclass(frozen=True, eq=False)
class Draft:
    """Trunks, perhaps fractional, with reservations and routes; and what the search has learnt.

    Its routes are always ones that the switches can follow: see `Problem.expressible`.
    `multipliers` are the rows' prices: the cost of lowering a row's log blocking by one.
    `bias` is added to the model's log blocking, to bring it to what simulation found.
    `port_prices` are the multipliers of the limits on ports.
    """

    problem: Problem
    trunks: np.ndarray
    reserved: np.ndarray
    routes: Routes
    multipliers: np.ndarray
    bias: np.ndarray
    near: FixedPoint | None = field(default=None, repr=False)
    same_wiring: bool = False
    port_prices: np.ndarray | float = 0.0

    @classmethod
    def of(
        cls, problem: Problem, trunks: np.ndarray, reserved: np.ndarray, routes: Routes
    ) -> "Draft":
        """A draft of which nothing has been learnt yet."""
        usual, routes = problem.usual_multipliers, problem.expressible(routes, trunks)
        return cls(problem, trunks, reserved, routes, usual, np.zeros(len(usual)))

    def against(self, failing: tuple[Failure, ...]) -> "Draft":
        """This draft with rows for other failures."""
        if failing == self.problem.failing:
            return self
        problem = replace(self.problem, failing=failing)
        multipliers = problem.rows_from(self.problem, self.multipliers, problem.usual_multipliers)
        bias = problem.rows_from(self.problem, self.bias)
        return Draft(problem, self.trunks, self.reserved, self.routes, multipliers, bias)

    def but(self, **changes: Any) -> "Draft":
        """A changed draft, whose fixed point is sought from this one's."""
        if "routes" in changes:
            problem, trunks = (changes.get(x, getattr(self, x)) for x in ("problem", "trunks"))
            changes["routes"] = problem.expressible(changes["routes"], trunks)
        solved = self.__dict__.get("fixed_point")
        same = "routes" not in changes and "problem" not in changes
        same = same and np.array_equal(changes.get("trunks", self.trunks) > 0, self.trunks > 0)
        same = same and bool(solved or self.same_wiring)
        draft = replace(self, near=solved or self.near, same_wiring=same, **changes)
        if solved and changes.keys() <= {"multipliers", "bias", "port_prices"}:
            draft.__dict__["fixed_point"] = solved
        return draft

    @property
    def design(self) -> Design:
        wide = self.problem.wide_reserved(self.routes)
        trunks = np.ceil(self.trunks - 1e-9).astype(np.int64)
        reserved = np.minimum(self.reserved.astype(np.int64), trunks)
        return Design(trunks, reserved, np.minimum(wide, np.maximum(trunks - 1, 0)), self.routes)

    def live(self, routes: Routes) -> Routes:
        """Those of the routes that have trunks in every group."""
        empty = set(np.flatnonzero(self.trunks == 0).tolist())
        return tuple(usable_routes(paths, empty) for paths in routes)

    def layouts(self) -> list[Layout]:
        problem, design = self.problem, self.design
        return [lay_out(problem.network, design, problem.policy, case) for case in problem.cases]

    @cached
    def fixed_point(self) -> FixedPoint:
        self.problem.monitor.check()
        wiring = self.near.wiring if self.near and self.same_wiring else Wiring(self.layouts())
        trunks, reserved = (np.tile(array, wiring.cases) for array in (self.trunks, self.reserved))
        model = MODELS[self.problem.model]
        tolerance = Solving.whole_tolerance if self.is_whole else Solving.real_tolerance
        limits = tolerance, Solving.most_sweeps, self.problem.monitor.check
        return solve.solve(
            wiring, model, trunks, reserved, self.near or Solving.cold_start, *limits
        )

    @property
    def is_solved(self) -> bool:
        return "fixed_point" in self.__dict__

    @property
    def is_whole(self) -> bool:
        return not (self.trunks % 1).any()

    @property
    def pace(self) -> float:
        """The share of its full number of steps that a search should take on this draft."""
        size = self.fixed_point.wiring.legs + self.fixed_point.wiring.cells
        return float(np.clip(2 * Pace.full_size / (Pace.full_size + size), Pace.least, 1.0))

    def paced(self, count: tuple[int, int]) -> int:
        """The first number, and the share of the second that the pace allows."""
        return count[0] + round(count[1] * self.pace)

    @property
    def blocking(self) -> np.ndarray:
        """The model's blocking of each row, with no bias."""
        return np.maximum(self.problem.by_row(self.fixed_point.blocking), 1e-300)

    @cached
    def overshoot(self) -> np.ndarray:
        """The log of each row's blocking over its target: a miss if positive."""
        return np.log(self.blocking / self.problem.targets) + self.bias

    @cached
    def bill(self) -> Bill | None:
        """The model's minutes and transit; None if they have no price."""
        return self.problem.meter.bill(self.fixed_point) if self.problem.meter else None

    @property
    def metered_cost(self) -> float:
        if self.problem.meter and not self.problem.fits_model:
            return self.against(()).metered_cost
        return self.bill.total if self.bill else 0.0

    @property
    def trunks_cost(self) -> float:
        """All that follows from the trunks alone."""
        return float(self.problem.sizes.costs(self.trunks).sum())

    @cached
    def cost(self) -> float:
        return self.trunks_cost + self.metered_cost

    @cached
    def port_charge(self) -> tuple[float, np.ndarray]:
        """What the limits on ports add to the merit, and the price of a port at each."""
        problem = self.problem
        return problem.sizes.ports.charge(self.trunks, self.port_prices, problem.usual_price)

    @property
    def smooth_cost(self) -> float:
        """The cost as a descent sees it: with no steps, and with the charge for ports."""
        trunks = float(self.problem.sizes.smooth(self.trunks)[0].sum())
        return trunks + self.metered_cost + self.port_charge[0]

    @property
    def trunk_prices(self) -> np.ndarray:
        """What one more trunk in each group adds to that, with the carried calls left aside."""
        sizes = self.problem.sizes
        return sizes.smooth(self.trunks)[1] + self.port_charge[1] @ sizes.ports.rows

    @property
    def holds(self) -> bool:
        return bool(self.overshoot.max() <= 0) and self.problem.sizes.ports.fit(self.trunks)

    def with_free_routes(self) -> "Draft":
        """This draft with the free routes that its lists lack, and with their groups built."""
        problem = self.problem
        if not (free := problem.free_routes(self.trunks)):
            return self
        routes = problem.completed(self.routes, self.trunks)
        closed = problem.groups_on(routes) & free.groups & (self.trunks == 0)
        if routes == self.routes and not closed.any():
            return self
        return self.but(routes=routes, trunks=np.where(closed, problem.sizes.high, self.trunks))

    @property
    def reserve_range(self) -> tuple[np.ndarray, np.ndarray]:
        """The fewest and the most trunks that each group may reserve."""
        problem = self.problem
        wiring = self.fixed_point.wiring
        overflow = self.by_group(wiring.overflow_total(np.ones(wiring.legs))) > 0
        fewest = np.minimum(problem.least_reserve, np.floor(self.trunks)) * overflow
        most = (
            np.maximum(np.floor(Limits.reserve_share * self.trunks), self.reserved)
            * ~problem.sizes.gratis
        )
        return fewest, np.maximum(most * overflow * problem.reserves, fewest)

    def by_flow(self, row_weights: np.ndarray) -> np.ndarray:
        """Weights on the flows' log blocking that amount to these on the rows'."""
        rows, weights = self.problem.flows
        share = weights * self.fixed_point.blocking / self.blocking[rows]
        return (row_weights[rows].T * share).T

    def busiest(self, leg_erl: np.ndarray) -> np.ndarray:
        """From calls on each leg, each group's channels in its busiest case."""
        wiring = self.fixed_point.wiring
        cells = wiring.cell_total(leg_erl * wiring.channels[wiring.leg_flow])
        return cells.reshape(wiring.cases, -1).max(axis=0)

    def by_group(self, cells: np.ndarray) -> np.ndarray:
        """Values for each cell, summed over the cases."""
        return cells.reshape(-1, len(self.trunks), *cells.shape[1:]).sum(axis=0)
