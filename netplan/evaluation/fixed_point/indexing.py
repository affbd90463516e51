"""Index maps between the things that the fixed point works on.

Several cases (hours, load levels, failures) are solved as one network of disjoint copies.
A *cell* is a group in one case, a *flow* a demand in one case, and a *leg* one group of one
route of a flow. Each cell has two *slots*: for first-route calls and for overflow calls.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from netplan.evaluation.fixed_point import group_models
from netplan.evaluation.fixed_point.autodiff import Linear, Pick, Total
from netplan.evaluation.fixed_point.pairs import Pairs, ranges
from netplan.evaluation.fixed_point.progressive import Branches
from netplan.evaluation.fixed_point.shared_groups import Sharing
from netplan.network.policies import ORDERED, STICKY, known_rule
from netplan.routing.forks import LOST, forks_of
from netplan.routing.layout import Layout


def _owners(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


class Wiring:
    """The routes of some cases as index maps. Trunks and reservations are not part of it."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        def stacked(name: str) -> np.ndarray:
            return np.concatenate([getattr(layout, name) for layout in layouts])

        def restarted(name: str) -> np.ndarray:
            return np.cumsum(np.concatenate([[0], *(np.diff(getattr(x, name)) for x in layouts)]))

        self.rule = known_rule(layouts[0].rule)
        self.cases, self.groups = len(layouts), len(layouts[0].trunks)
        self.cells = self.cases * self.groups
        self.demand, self.load_erl = stacked("demand"), stacked("load_erl")
        self.peakedness, self.channels = stacked("peakedness"), stacked("channels")
        self.wide_reserved = stacked("wide_reserved")
        self.flow_case = np.repeat(np.arange(self.cases), [len(x.demand) for x in layouts])
        self.route_start, self.hop_start = restarted("route_start"), restarted("hop_start")
        self.route_flow, self.leg_route = _owners(self.route_start), _owners(self.hop_start)
        self.flows, self.routes, self.legs = map(
            len, (self.demand, self.route_flow, self.leg_route)
        )
        self.leg_flow = self.route_flow[self.leg_route]
        self.leg_cell = stacked("hop_group") + self.groups * self.flow_case[self.leg_flow]
        self.rank = np.arange(self.routes) - self.route_start[self.route_flow]
        self.later = 1.0 * (self.rank > 0)
        self.alternates = np.maximum(np.diff(self.route_start) - 1, 0)
        self.lone = 1.0 * ((np.diff(self.hop_start) == 1) & (self.rank == 0))[self.leg_route]
        progressive = layouts[0].progressive
        forks = forks_of(self.route_start, self.hop_start, self.leg_cell, progressive)
        self.leg_later, self.leg_spills = 1.0 * forks.later, forks.skip < LOST
        self.leg_slot = self.leg_cell + self.cells * forks.later
        cut = stacked("trunks")[self.leg_cell] <= 0
        self.branches = Branches(self, forks, cut) if progressive else None
        self.refusals = self.branches.refusals if self.branches and self.rule == ORDERED else None
        self.scaled = bool((self.channels > 1).any() or (self.peakedness < 1).any())
        self.peaked = bool((self.peakedness > 1).any())
        self.recordings: dict[group_models.GroupModel, Any] = {}
        self._connect()

    def _connect(self) -> None:
        self.cell_of_group = Pick(np.tile(np.arange(self.groups), self.cases), self.groups)
        self.route_of_flow = Pick(self.route_flow, self.flows)
        self.flow_total = Total(self.route_flow, self.flows)
        self.leg_of_route = Pick(self.leg_route, self.routes)
        self.route_total = Total(self.leg_route, self.routes)
        self.leg_of_cell = Pick(self.leg_cell, self.cells)
        self.cell_total = Total(self.leg_cell, self.cells)
        self.leg_of_slot = Pick(self.leg_slot, 2 * self.cells)
        self.first_route = Pick(self.route_start[self.route_flow], self.routes)
        route, earlier = ranges(self.route_start[self.route_flow], self.rank)
        self.earlier_total = Linear(route, earlier, (self.routes, self.routes))
        peaked = self.peakedness[self.leg_flow] > 1
        kind = np.where(self.leg_slot >= self.cells, 2, peaked)
        self.poisson_total, self.peaked_total, self.overflow_total = (
            Linear(self.leg_cell[legs], legs, (self.cells, self.legs))
            for legs in (np.flatnonzero(kind == k) for k in range(3))
        )
        self.poisson_sees = self._table_pick(group_models.POISSON_SEES, self.leg_slot)
        self.peaked_sees = self._table_pick(group_models.PEAKED_SEES, self.leg_slot)
        self.average = self._table_pick(group_models.POISSON_SEES, np.arange(2 * self.cells))
        self.persistence = self._table_pick(group_models.PERSISTENCE, np.arange(2 * self.cells))

    def _table_pick(self, row: int, index: np.ndarray) -> Pick:
        return Pick(index + row * self.cells, group_models.ROWS * self.cells)

    @cached_property
    def shared(self) -> np.ndarray:
        """1 for each leg whose group is on another route of the same flow too."""
        keys = self.leg_flow * self.cells + self.leg_cell
        _, place, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return 1.0 * (counts[place] > 1)

    @cached_property
    def sharing(self) -> Sharing | None:
        """None where no call can try two routes through one group."""
        flows = np.unique(self.leg_flow[self.shared > 0])
        if not len(flows) or self.branches:
            return None
        return Sharing(flows, self.route_start, self.hop_start, self.leg_cell, self.rule == STICKY)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self)
