"""A cost that no plan which holds can go below. The proof is in docs/internals/bound.md."""

import math
import time

import numpy as np
from scipy import sparse

from netplan.design.bound import params
from netplan.design.bound.columns import ColumnSearch
from netplan.design.bound.cut_finder import CutFinder, CutRows, no_cuts
from netplan.design.bound.cuts import ample_trunks, groups_needed
from netplan.design.bound.data import Groups, Relaxed, relax
from netplan.design.bound.failures import affordable_failures, binding_failures
from netplan.design.bound.potentials import affordable_steps, bound_by_potentials
from netplan.design.ports import Ports
from netplan.network.costs import is_metered
from netplan.network.network import Network
from netplan.network.policies import DEFAULT_POLICY, POLICIES, known_policy
from netplan.routing.failures import Failure, failures_of

__all__ = ["lower_bound"]


def lower_bound(
    network: Network,
    policy: str,
    *,
    survive: float | None = None,
    survive_offices: bool = False,
    deadline: float | None = None,
) -> float:
    """The least that any plan can cost if it meets every demand's `gos`.

    A demand with routes is held to those. Under `direct`, a demand that has groups of its own is
    held to those in normal service. All others may take any route, by any rule.

    With `survive`, blocking must also stay under that, or under `gos` if that is looser, when a
    group or a shared risk fails, and with `survive_offices` when an office does.

    The work is a counted number of steps, so the result does not depend on the machine's speed,
    unless `time.monotonic()` passes `deadline`. Then the best bound proved so far is returned.
    """
    if not network.groups or not network.demands:
        return 0.0
    network, policy = network.with_gos(), known_policy(policy)
    deadline = math.inf if deadline is None else deadline
    normal = relax(network, policy)
    bound = normal.groups.cost(normal.groups.low)
    if not len(normal.demands.carried) or not normal.usable.any() or time.monotonic() > deadline:
        return _rounded(bound, network, normal.groups)
    proof = _Proof(network, normal, deadline)
    proof.count_normal_service()
    if survive and time.monotonic() < deadline:
        if not POLICIES[policy].overflows:  # A demand may leave its own group when that fails.
            bound, proof = proof.bound, _Proof(network, relax(network, DEFAULT_POLICY), deadline)
            proof.count_normal_service()
        proof.count_failures(failures_of(network, survive_offices), survive)
    return _rounded(max(bound, proof.bound), network, normal.groups)


class _Proof:
    """The steps of the bound. Each proves a bound by itself, and `bound` is the best so far."""

    def __init__(self, network: Network, normal: Relaxed, deadline: float) -> None:
        self.network, self.deadline = network, deadline
        self.finder = CutFinder(normal)
        groups = normal.groups
        low = groups.rounded_up(self.finder.least_sizes())
        high = groups.rounded_up(np.maximum(low, ample_trunks(normal, network.daily_variation)))
        self.normal = normal._replace(groups=groups._replace(low=low, high=high))
        self.bound, self.trunks = groups.cost(low), low
        self.cuts = no_cuts(len(low))
        if groups.opening.any():
            row = sparse.csr_array(np.r_[np.zeros(len(low)), normal.usable][None, :])
            self.cuts = CutRows(row, np.array([groups_needed(normal)], dtype=float))

    def count_normal_service(self) -> None:
        self._count_whole_units([self._search(self.normal)])

    def count_failures(self, failures: list[Failure], survive: float) -> None:
        """Every failure enters the cuts, and those that bind also get flows of their own."""
        self.finder.add_failures(failures, survive)
        searches = [self._search(self.normal)]
        room, chosen = affordable_failures(self.normal), list[Failure]()
        for rounds_left in range(params.FAILURE_ROUNDS, 0, -1):
            more = [failure for failure in failures if failure not in chosen]
            if len(failures) > room:
                most = math.ceil((room - len(chosen)) / rounds_left)
                more = binding_failures(self.normal, more, survive, self.trunks, most)
            if not more or time.monotonic() > self.deadline:
                break
            chosen += more
            relaxed = relax(self.network, DEFAULT_POLICY, chosen, survive)
            sizes = {"low": self.normal.groups.low, "high": self.normal.groups.high}
            searches += [self._search(relaxed._replace(groups=relaxed.groups._replace(**sizes)))]
            if searches[-1].bound < searches[-2].bound * (1 + params.FAILURE_GAIN):
                break
        self._count_whole_units(searches)

    def _search(self, relaxed: Relaxed) -> ColumnSearch:
        search = ColumnSearch(relaxed, self.finder, self.cuts)
        search.run(self.deadline)
        self.cuts, self.trunks = search.master.cuts, search.master.supply[: len(self.trunks)]
        self.bound = max(self.bound, search.bound)
        return search

    def _count_whole_units(self, searches: list[ColumnSearch]) -> None:
        """The steps that see whole trunks, modules and fixed costs, overflow, and ports."""
        groups, usable, ports = self.normal.groups, self.normal.usable, _port_rows(self.network)
        lumpy = (usable & ((groups.step > 1) | (groups.opening > 0))).any()
        offers = self.normal.metered.tolls.any() or len(ports.need)
        starts = [search for search in searches if affordable_steps(search.relaxed)]
        if (lumpy or offers) and starts and time.monotonic() < self.deadline:
            start = max(starts, key=lambda search: search.bound).master
            found, self.cuts = bound_by_potentials(
                start, self.cuts, ports, self.finder, self.deadline
            )
            self.bound = max(self.bound, found)
        few = usable.sum() <= params.INTEGER_GROUPS
        if few and len(self.cuts.need) and time.monotonic() < self.deadline:
            trunks = _cheapest_to_meet(self.cuts.joined(ports), groups)
            self.bound = max(self.bound, trunks + searches[0].least_metered)


def _port_rows(network: Network) -> CutRows:
    """The limits on ports, negated so that they read like cuts."""
    ports = Ports(network, np.ones(len(network.groups), dtype=bool))
    return CutRows(sparse.csr_array(np.c_[-ports.ends, 0 * ports.ends]), -ports.limits)


def _cheapest_to_meet(cuts: CutRows, groups: Groups) -> float:
    """A floor under the cost of whole trunks and modules that meet these cuts, flows aside."""
    from netplan.design.milp import solve

    count, most = len(groups.low), groups.high / groups.step
    # The variables are each group's steps, and whether it is open.
    only_if_open = sparse.hstack([-sparse.eye_array(count), sparse.diags_array(most)])
    units = np.r_[groups.step, np.ones(count)]
    found = solve(
        np.r_[groups.slope, groups.opening] * units,
        sparse.vstack([cuts.rows.multiply(units), only_if_open]),
        np.r_[cuts.need, np.zeros(count)],
        np.inf,
        np.r_[groups.low / groups.step, np.zeros(count)],
        np.r_[most, np.ones(count)],
        integer=True,
        node_limit=params.INTEGER_NODES,
    )
    if not found:
        return 0.0
    return float(found.bound * (1 - params.SOLVER_ERROR) - groups.slope @ groups.installed)


def _rounded(bound: float, network: Network, groups: Groups) -> float:
    """Allow for rounding error; then go up to a cost that a plan can have, if prices are round."""
    # The error goes with the terms that were summed, which cancel if what is installed will do.
    terms = bound + float(groups.slope @ np.maximum(groups.installed, 1))
    bound, scale = max(bound - params.SUM_ERROR * terms, 0.0), 10.0**params.PRICE_DECIMALS
    units = scale * np.r_[groups.slope * groups.step, groups.opening]
    # Only a float's own error is forgiven, and a float holds whole numbers of up to 15 digits.
    exact = np.allclose(units, units.round(), rtol=1e-13, atol=0) and 0 < units.max() < 1e15
    if not exact or is_metered(network) or any(group.link for group in network.groups):
        return bound
    grain = int(np.gcd.reduce(units.round().astype(np.int64)))
    return math.ceil(bound * scale / grain) * grain / scale
