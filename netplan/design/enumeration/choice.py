"""Check the likeliest of the listed plans in full, and learn the screening's error from each.

A local search can miss the optimum where one trunk is a large step. So the model screens many
plans at once, and what it cannot rule out by a wide margin goes to the exact chain.
"""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.enumeration.cheaper import list_cheaper
from netplan.design.enumeration.downhill import list_downhill
from netplan.design.enumeration.listing import Listing
from netplan.design.params import Clock, Enumeration
from netplan.design.rounding.dive import shrink_free_groups
from netplan.design.verification.check import is_small, measure_exactly
from netplan.design.verification.outcome import Keep, Outcome
from netplan.routing.failures import failures_of


def cheapest_of_all(outcome: Outcome, keep: Keep) -> Outcome:
    """The outcome, or on a tiny network a cheaper one that holds by the same kind of check."""
    problem, sizes = outcome.draft.problem, outcome.draft.problem.sizes
    settled = outcome.passes and not (outcome.seen and outcome.seen.calls)
    if not _is_tiny(outcome.draft) or not (settled or problem.has_offers):
        return outcome
    # Any group may be built, and so may fail. A free group that is never full adds no states.
    failing = failures_of(problem.network, problem.survive_offices) if problem.survive else ()
    draft = outcome.draft.against(tuple(failing))
    ample = np.where(sizes.gratis & (draft.trunks > 0), sizes.high, draft.trunks)
    draft = draft.but(trunks=ample, bias=draft.bias * (not outcome.seen))
    if not _is_tiny(draft) or (outcome.seen and not is_small(draft.layouts())):
        return outcome
    problem.monitor.say("Looking at every likely plan")
    first = outcome if settled and draft.problem is problem else _checked(draft, bool(outcome.seen))
    best = _Choice(draft, first).cheapest(keep)
    if (best is first and settled) or not best.passes:
        return outcome
    lean = shrink_free_groups(best.draft)
    if lean is best.draft or (best.seen and not is_small(lean.layouts())):
        return best
    return other if (other := _checked(lean, bool(best.seen))).passes else best


def covers_hierarchies(outcome: Outcome) -> bool:
    """Whether the plans that were enumerated for this outcome included every hierarchy's."""
    exact = bool(outcome.seen and outcome.seen.passes and not outcome.seen.calls)
    problem = outcome.draft.problem
    return (
        exact and _is_tiny(outcome.draft) and (problem.has_offers or problem.topology.offices < 4)
    )


def _is_tiny(draft: Draft) -> bool:
    problem = draft.problem
    return (
        len(draft.trunks) <= Enumeration.most_groups
        and problem.topology.offices <= Enumeration.most_offices
        and len(problem.cases) <= Enumeration.most_cases
    )


def _checked(draft: Draft, exactly: bool) -> Outcome:
    return Outcome.of(measure_exactly(draft)) if exactly else Outcome(draft)


class _Choice:
    """`first` is the check of the draft that the listing starts from."""

    def __init__(self, start: Draft, first: Outcome) -> None:
        self._listing, self._first, self._exactly = Listing(start), first, bool(first.seen)
        self._doubt = Enumeration.doubt if first.seen else Enumeration.screening_doubt
        self._budget = Enumeration.checked_states
        sizes = np.array([start.trunks, start.reserved])
        self._listing.add(self._listing.tidied(sizes[None], [start.routes]))
        # Tidying may have changed the plan, and its check then says nothing of the entry.
        same = self._listing.entries and np.array_equal(self._listing.entries[0][:2], sizes)
        self._checks = {0: first} if same else {}

    def cheapest(self, keep: Keep) -> Outcome:
        """Plans are checked until none is left that may hold and be cheaper, or the budget ends."""
        listing, best = self._listing, self._first
        if listing.problem.has_offers:
            list_downhill(listing)
        while self._goes_on():
            if not listing.problem.has_offers:
                list_cheaper(listing, best.draft, self._doubt)
            if not (better := self._first_below(best.cost if best.holds else np.inf)):
                break
            keep(best := better)
        return best

    def _goes_on(self) -> bool:
        return self._budget > 0 and not self._listing.problem.monitor.past(Clock.enumeration)

    def _first_below(self, cost: float) -> Outcome | None:
        listing, least = self._listing, cost * (1 - Enumeration.least_gain)
        if not listing.entries:
            return None
        beliefs = _Beliefs(listing, self._doubt)
        for index, other in self._checks.items():
            beliefs.learn(index, other)
        days = Enumeration.days_factor if listing.problem.network.daily_variation else 1
        while self._goes_on() and (found := beliefs.likeliest(least)) is not None:
            draft, self._budget = listing.draft(found), self._budget - Enumeration.overhead_states
            if (states := is_small(draft.layouts()) if self._exactly else 0) is None:
                continue
            self._budget -= days * states
            self._checks[found] = other = _checked(draft, self._exactly)
            if other.passes and other.cost < least:
                return other
            beliefs.learn(found, other)
        return None


class _Beliefs:
    """The screening's figures, each corrected by the nearest checked plan with the same routes."""

    def __init__(self, listing: Listing, doubt: float) -> None:
        self._listing, entries = listing, listing.entries
        self._routing = np.array([entry.routing for entry in entries])
        self._sizes = np.array([entry.trunks + entry.reserved for entry in entries])
        self._costs, self._overshoots = listing.costs.copy(), listing.overshoots.copy()
        self._doubt = np.full(len(entries), doubt)
        self._open = np.ones(len(entries), dtype=bool)
        self._cost_doubt = Enumeration.cost_doubt * listing.start.metered_cost

    def likeliest(self, least: float) -> int | None:
        """The plan that is most surely both within its targets and cheaper than `least`."""
        dearer = np.where(self._costs < least, -np.inf, np.inf)
        if self._cost_doubt > 0:
            dearer = (self._costs - least) / self._cost_doubt
        odds = np.maximum(self._overshoots.max(axis=1), dearer) / self._doubt
        index = int(np.where(self._open, odds, np.inf).argmin())
        if not self._open[index] or odds[index] > 1:
            return None
        self._open[index] = False
        return index

    def learn(self, index: int, checked: Outcome) -> None:
        listing, steps = self._listing, np.abs(self._sizes - self._sizes[index]).sum(axis=1)
        overshoot = (
            np.log(checked.seen.estimate.blocking / listing.problem.targets + 1e-300)
            if checked.seen
            else checked.draft.overshoot
        )
        doubt = Enumeration.error_drift + Enumeration.error_drift_a_trunk * steps
        near = (self._routing == self._routing[index]) & (doubt < self._doubt)
        # Far below its target, a row's error says little of its error near the target.
        error = overshoot - listing.overshoots[index]
        error = np.clip(error, -Enumeration.most_error, Enumeration.most_error)
        self._overshoots[near] = listing.overshoots[near] + error
        self._costs[near] = listing.costs[near] + checked.cost - listing.costs[index]
        self._doubt[near], self._open[index] = doubt[near], False
