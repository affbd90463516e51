"""Choose next-hop tables by implied cost, where the switches route by them."""

from typing import NamedTuple

import numpy as np

from netplan.design.params import Limits, Rerouting
from netplan.design.problem import Problem, Routes
from netplan.network.policies import POLICIES


class Prices(NamedTuple):
    """`free` and `price` go by case, first or later route, and group.

    `metric` ranks the groups, and is infinite for one that has no trunks.
    """

    free: np.ndarray
    price: np.ndarray
    metric: np.ndarray


class Stakes(NamedTuple):
    """What blocking costs each flow, as `table_kernel.Callers` has it.

    `unit` is each demand's usual multiplier, in the money of these prices.
    """

    load: np.ndarray
    lost_price: np.ndarray
    penalty: np.ndarray
    wall: np.ndarray
    overshoot: np.ndarray
    steepness: float
    unit: np.ndarray


class TableChooser:
    """Improves a table of routes by demand and place, each a length and then groups."""

    def __init__(self, problem: Problem) -> None:
        self.problem, topology = problem, problem.topology
        origin, destination = np.array(topology.ends).T
        self._pair = destination * topology.offices + origin
        self._demand = problem.flows[0] % len(origin)
        self._flows = np.argsort(self._pair[self._demand], kind="stable")
        pairs = np.arange(topology.offices**2 + 1)
        self._start = np.searchsorted(self._pair[self._demand[self._flows]], pairs)
        self._given = self._by_pair(np.array([bool(paths) for paths in problem.given])) > 0
        fewest = np.minimum(problem.paths.hops.T.ravel(), topology.offices)
        self._hops = np.minimum(fewest + Limits.detour_hops, problem.table_limits.most_hops)

    def _by_pair(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._pair, values, self.problem.topology.offices**2).astype(float)

    def as_table(self, routes: Routes) -> np.ndarray:
        places = max(self.problem.most_routes, *map(len, routes))
        hops = max([self._hops[self._pair].max(), *(len(p) for paths in routes for p in paths)])
        table = np.zeros((len(routes), places, int(hops) + 1), dtype=np.uint32)
        for demand, paths in enumerate(routes):
            for place, path in enumerate(paths):
                table[demand, place, : len(path) + 1] = len(path), *path
        return table

    @staticmethod
    def as_routes(table: np.ndarray) -> Routes:
        return tuple(
            tuple(tuple(path[1 : path[0] + 1]) for path in paths if path[0])
            for paths in table.tolist()
        )

    def improve(
        self,
        table: np.ndarray,
        prices: Prices,
        stakes: Stakes,
        demands: np.ndarray,
        moves: int,
        leads: bool,
    ) -> np.ndarray:
        """Change the lists of these demands' first offices, and of offices that start no call.

        Returns what each demand gains. In service, a transit list serves so many demands that its
        change is priced apart: transit lists then change only if no demand is named.
        """
        from netplan.routing import table_kernel as kernel

        problem, topology, limits = self.problem, self.problem.topology, self.problem.table_limits
        arcs = np.isfinite(prices.metric[topology.group])
        ground = kernel.Ground(
            np.searchsorted(topology.tail[arcs], np.arange(topology.offices + 1)),
            topology.head[arcs],
            topology.group[arcs],
            topology.group_ends.sum(axis=1),
            topology.transit,
            *prices,
            POLICIES[problem.policy].rule,
            problem.progressive,
            min(limits.most_routes, table.shape[1]),
            limits.most_entries,
        )
        moving, hops = np.diff(self._start) == 0, self._hops.astype(np.int64)
        moving[self._pair[demands]] = True
        transit = np.full_like(moving, not len(demands)) if problem.kept_routes else moving
        np.maximum.at(hops, self._pair, table[..., 0].max(axis=1))
        unit, flows = self._by_pair(stakes.unit), self._flows
        callers = kernel.Callers(
            self._start,
            self._demand[flows],
            problem.flow_cases[flows],
            stakes.load[flows],
            stakes.lost_price[flows],
            stakes.penalty[flows],
            stakes.wall[flows],
            stakes.overshoot[flows],
            given=self._given,
            moving=np.array([moving, transit]),
            most_hops=np.minimum(hops, table.shape[2] - 1),
            least_gain=Rerouting.least_gain * np.where(unit > 0, unit, stakes.unit.mean()),
            route_toll=Rerouting.route_toll * unit * (not problem.kept_routes),
            gains=np.zeros(len(unit)),
            steepness=float(stakes.steepness),
            leads=leads,
        )
        kernel.improve(ground, callers, table, moves)
        return callers.gains[self._pair]
