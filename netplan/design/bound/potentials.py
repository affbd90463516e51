"""The second search for prices, in which each demand pays its own price on each group.

A demand has a *potential* at every office, and pays a group the rise in potential along it, less
its tolls. A group can earn from a demand no more than that demand offers, so a thin demand cannot
use a sliver of a module or of a fixed cost, as it can in the first search.
"""

import time
from typing import NamedTuple

import numpy as np

from netplan.design.bound import params
from netplan.design.bound.cut_finder import CutFinder, CutRows
from netplan.design.bound.data import Relaxed
from netplan.design.bound.master import Master
from netplan.design.bound.potentials_kernel import least_net_costs, respond


class _Market(NamedTuple):
    """The groups, and the demands that they can earn from.

    `allowed` is by group and demand. A period's demands begin at `starts[period]`. A demand offers
    `rate` erl of busy trunks, and `per_trunk` is one over its width. In a `poisson` period all
    calls are Poisson and one trunk wide. The last three fields are described in params.py.
    """

    one_way: bool
    ends: np.ndarray
    low: np.ndarray
    high: np.ndarray
    step: np.ndarray
    tolls: np.ndarray
    allowed: np.ndarray
    starts: np.ndarray
    poisson: np.ndarray
    rate: np.ndarray
    per_trunk: np.ndarray
    stride: float = params.SIZE_STRIDE
    size_slack: float = params.SIZE_SLACK
    least_open: float = params.LEAST_OPEN


class _Ladder(NamedTuple):
    """Working space for one group at a time; see potentials_kernel.py."""

    reward: np.ndarray
    rate: np.ndarray
    spacing: np.ndarray
    taken: np.ndarray
    trial: np.ndarray


class _Reply(NamedTuple):
    """What `groups` do at some prices. `margin` is what each would lose by being above `low`."""

    groups: np.ndarray
    likely: np.ndarray
    margin: np.ndarray
    supply: np.ndarray
    inflow: np.ndarray


class _Ascent:
    """Steps uphill that are scaled for each variable by its recent slopes, as in Adam."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.mean, self.square = np.zeros(shape), np.zeros(shape)

    def step(self, slope: np.ndarray) -> np.ndarray:
        if extra := len(slope) - len(self.mean):
            self.mean, self.square = (np.pad(x, (0, extra)) for x in (self.mean, self.square))
        self.mean += (1 - params.MOMENTUM) * (slope - self.mean)
        self.square += (1 - params.SLOPE_MEMORY) * (slope**2 - self.square)
        return self.mean / (np.sqrt(self.square) + params.LEAST_SLOPE)


def affordable_steps(relaxed: Relaxed) -> int:
    """The steps that this search may take; 0 if the network is too large for it."""
    a_group = len(relaxed.demands.carried) + params.WORK_A_GROUP * len(relaxed.alive)
    offices = len(relaxed.offices)
    work = min(params.WORK_AN_OFFICE * offices, params.MOST_WORK)
    steps = min(work // (len(relaxed.ends) * a_group), params.STEPS_AN_OFFICE * offices)
    return steps if steps >= params.LEAST_POTENTIAL_STEPS else 0


def bound_by_potentials(
    master: Master, cuts: CutRows, ports: CutRows, finder: CutFinder, deadline: float
) -> tuple[float, CutRows]:
    """A bound that starts from a finished first search, and the cuts with those that it added.

    `cuts` begins with those of `master`. `ports` has the limits on ports, whose needs are negative.
    """
    steps = affordable_steps(master.relaxed)
    search = _PotentialSearch(master)
    search.use_cuts(cuts.joined(ports))
    for step in range(steps):
        if time.monotonic() > deadline:
            break
        search.climb(step / steps, every_group=step % params.REVISIT_STEPS == 0)
        if step % params.STEPS_BETWEEN_CUTS == params.STEPS_BETWEEN_CUTS - 1:
            search.use_cuts(search.cuts.joined(finder.violated(search.mean_supply)))
    kept = np.delete(np.arange(len(search.cuts.need)), len(cuts.need) + np.arange(len(ports.need)))
    return search.proved(), CutRows(search.cuts.rows[kept], search.cuts.need[kept])


class _PotentialSearch:
    """The potentials and the cuts' prices, which `climb` moves towards a higher bound."""

    def __init__(self, master: Master) -> None:
        self.relaxed = relaxed = master.relaxed
        groups, demands, count = relaxed.groups, relaxed.demands, len(relaxed.ends)
        self.market = _market(relaxed)
        self.ladder = _ladder(relaxed, params.SEARCH_RUNGS)
        self.costs = np.array([groups.slope, groups.opening])
        self.mean_supply, self.cut_prices = master.supply, master.prices.cuts
        self.potentials = _by_distance(relaxed, self.market.allowed, master.prices.periodic)
        self.required = np.zeros_like(self.potentials)
        for end, sign in zip(demands.ends.T, (-1, 1), strict=True):
            self.required[end, np.arange(len(end))] += sign * demands.carried
        trunks, opened = self.mean_supply.reshape(2, -1)
        size = np.maximum(trunks / np.maximum(opened, params.LEAST_OPEN), master.usual)
        likely, inflow = groups.rounded_up(size), np.zeros_like(self.potentials)
        self.reply = _Reply(np.arange(count), likely, np.zeros(count), np.zeros(2 * count), inflow)
        # Steps and softness are measured in what a usual group costs, and a busy trunk of it.
        whole = groups.slope * master.usual + groups.opening
        self.group_cost = whole[relaxed.usable].mean() or 1.0
        self.trunk_cost = self.group_cost / master.usual[relaxed.usable].mean()
        self.trunk_cost += relaxed.metered.tolls.sum(axis=0)[relaxed.usable].mean()
        self.ascents = _Ascent(self.potentials.shape), _Ascent(self.cut_prices.shape)
        self.use_cuts(master.cuts)

    def use_cuts(self, cuts: CutRows) -> None:
        """Those beyond the ones in use start with no price."""
        self.cut_prices = np.pad(self.cut_prices, (0, len(cuts.need) - len(self.cut_prices)))
        self.cuts, self.cuts_by_group = cuts, cuts.rows.T.tocsr()
        counts_trunks = cuts.rows[:, : len(self.relaxed.ends)].sum(axis=1) != 0
        scale = np.where(counts_trunks, self.trunk_cost, self.group_cost)
        self.cut_scale = scale * np.where(cuts.need < 0, 1, params.CUT_PACE)  # Limits are few.

    def _net_costs(self) -> np.ndarray:
        return self.costs - (self.cuts_by_group @ self.cut_prices).reshape(2, -1)

    def climb(self, progress: float, every_group: bool) -> None:
        """Raise the price of what the groups supply too little of, and lower the rest."""
        relaxed, reply = self.relaxed, self.reply
        pace, softness = (
            first * (last / first) ** progress for first, last in (params.PACE, params.SOFTNESS)
        )
        softness *= self.group_cost
        near = (reply.margin < params.NEAR_MARGIN * softness) | (relaxed.groups.low > 0)
        reply = reply._replace(groups=np.flatnonzero(near | every_group))
        reply.inflow[:] = 0
        respond(self.market, self.potentials, self._net_costs(), self.ladder, softness, reply)
        self.mean_supply += (1 - params.MOMENTUM) * (reply.supply - self.mean_supply)

        demands, cuts = relaxed.demands, self.cuts
        uphill = self.ascents[0].step((self.required - reply.inflow) / demands.mean)
        # The periods share the price of a trunk.
        self.potentials += pace * self.trunk_cost / len(relaxed.alive) * demands.width * uphill
        short = (cuts.need - cuts.rows @ reply.supply) / np.maximum(np.abs(cuts.need), 1)
        uphill = self.ascents[1].step(short)
        moved = self.cut_prices + pace * self.cut_scale * uphill
        self.cut_prices = np.maximum(moved, 0)

    def proved(self) -> float:
        """The bound that the present prices prove."""
        groups, ladder = self.relaxed.groups, _ladder(self.relaxed, params.PROOF_RUNGS)
        costs, likely = self._net_costs(), self.reply.likely
        bound = least_net_costs(self.market, self.potentials, costs, ladder, likely)
        bound += np.vdot(self.required, self.potentials) + self.cut_prices @ self.cuts.need
        credit = self.relaxed.metered.credit @ self.relaxed.demands.carried
        return float(bound - credit - groups.slope @ groups.installed)


def _market(relaxed: Relaxed) -> _Market:
    groups, demands = relaxed.groups, relaxed.demands
    allowed = relaxed.alive[demands.period] & demands.free[:, None]
    for end in relaxed.ends.T:  # An office without transit is reached only by its own calls.
        allowed &= relaxed.transit[end] | (demands.ends[:, :, None] == end).any(axis=1)
    route, group = demands.routes.nonzero()
    allowed[demands.route_demand[route], group] = True
    starts = np.searchsorted(demands.period, np.arange(len(relaxed.alive) + 1))
    plain = (demands.width == 1) & (demands.peak == demands.mean) & ~demands.smooth
    poisson = np.logical_and.reduceat(plain, starts[:-1]) & (len(relaxed.days.share) == 1)
    rate = np.where(poisson[demands.period], demands.mean, demands.width * demands.carried)
    sizes = groups.low, groups.high, groups.step, relaxed.metered.tolls
    by_group = np.ascontiguousarray(allowed.T)
    return _Market(
        relaxed.one_way, relaxed.ends, *sizes, by_group, starts, poisson, rate, 1 / demands.width
    )


def _ladder(relaxed: Relaxed, rungs: int) -> _Ladder:
    shape, reward = (len(relaxed.alive), rungs), np.zeros(len(relaxed.demands.carried))
    spacing, taken = np.zeros(shape[0]), np.zeros((4, *shape))
    return _Ladder(reward, np.zeros(shape), spacing, taken, np.zeros(rungs))


def _by_distance(relaxed: Relaxed, allowed: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Potentials, by office and demand, that rise along no group by more than the demand pays it
    at the first search's prices, and from end to end by the price of its cheapest route.
    """
    demands, (space, own) = relaxed.demands, prices.transpose(0, 2, 1)
    lengths = (space + relaxed.metered.tolls.T)[:, demands.period] * demands.width
    demand, group = demands.own.nonzero()
    lengths[group, demand] += own[group, demands.period[demand]]
    lengths[~allowed] = np.inf
    (origin, goal), (tail, head) = demands.ends.T, relaxed.ends.T
    out = _distances(relaxed, lengths, origin, tail, head)
    back = _distances(relaxed, lengths, goal, head, tail)
    whole = np.nan_to_num(out[goal, np.arange(len(goal))], posinf=0)
    return (np.minimum(out, whole) - np.minimum(back, whole)) / 2


def _distances(
    relaxed: Relaxed, lengths: np.ndarray, start: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """From each demand's `start` to each office, by Bellman and Ford for all demands at once."""
    far = np.where(np.arange(len(relaxed.offices))[:, None] == start, 0.0, np.inf)
    while True:
        before = far.copy()
        for tail, head, length in zip(tails, heads, lengths, strict=True):
            far[head] = np.minimum(far[head], far[tail] + length)
            if not relaxed.one_way:
                far[tail] = np.minimum(far[tail], far[head] + length)
        if np.array_equal(far, before):
            return far
