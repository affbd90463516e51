"""Free trunks at an office whose ports run short.

A group whose trunks are free is first given all that it can use, whatever the ports. If an office
then has too many, the search is run again with its free groups *rationed*: sized like any other.
"""

from dataclasses import replace

import numpy as np

from netplan.design.problem import Problem
from netplan.design.rounding.dive import shrink_free_groups
from netplan.design.sizes import Sizes
from netplan.design.verification.check import decide
from netplan.design.verification.outcome import Outcome


def rationed(problem: Problem, outcome: Outcome) -> Problem | None:
    """The problem with the free groups rationed where the outcome has too many ports, if it has."""
    sizes, ports = problem.sizes, problem.sizes.ports
    crowded = ports.ends @ outcome.draft.trunks > ports.limits
    groups = sizes.gratis & ports.ends[crowded].any(axis=0)
    return replace(problem, sizes=sizes.rationing(groups)) if groups.any() else None


def with_spare_ports_used(outcome: Outcome, free: Problem) -> Outcome:
    """Give the ports that are left to the free groups, so that no call is lost for nothing.

    `free` is the problem before any rationing. Since then, the search may have saved minutes by
    dropping a free route or by reserving its trunks. That is undone too, if the plan still holds.
    """
    draft, sizes = outcome.draft, free.sizes
    if np.array_equal(sizes.gratis, draft.problem.sizes.gratis):
        return outcome
    ample = draft.but(
        problem=replace(draft.problem, sizes=sizes),
        trunks=np.where(sizes.gratis & (draft.trunks > 0), sizes.high, draft.trunks),
    )
    for wanted in (ample.but(reserved=draft.reserved * ~sizes.gratis).with_free_routes(), ample):
        trunks = _within_ports(sizes, draft.trunks, shrink_free_groups(wanted).trunks)
        more = draft.but(trunks=trunks, reserved=wanted.reserved, routes=wanted.routes)
        same = np.array_equal([trunks, more.reserved], [draft.trunks, draft.reserved])
        if same and more.live(more.routes) == draft.live(draft.routes):
            break
        more = more.against(free.felt_failures(trunks))
        if (other := Outcome.of(decide(more, 0)) if outcome.seen else Outcome(more)).passes:
            return other
    return outcome


def _within_ports(sizes: Sizes, trunks: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Grow the groups towards `wanted`, the furthest from it first, while there are ports."""
    trunks, ports = trunks.copy(), sizes.ports.counting(np.ones_like(sizes.gratis))
    while (able := (trunks < wanted) & (ports.room(trunks) >= sizes.module)).any():
        group = np.where(able, trunks / np.maximum(wanted, 1), np.inf).argmin()
        trunks[group] += sizes.module[group]
    return trunks
