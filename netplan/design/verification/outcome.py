"""A finished draft, and how it compares with another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Calibration, Repair
from netplan.design.verification.calibrate import measured_bias
from netplan.design.verification.check import Measurement
from netplan.evaluation.packet_links import cost_with_links
from netplan.network.costs import Costs, port_prices
from netplan.routing.layout import lay_out_hours
from netplan.routing.usage import Usage


@dataclass(frozen=True)
class Outcome:
    """A draft in whole trunks, with its measurement if it has one."""

    draft: Draft
    seen: Measurement | None = None

    @classmethod
    def of(cls, seen: Measurement) -> "Outcome":
        return cls(seen.draft, seen)

    @property
    def holds(self) -> bool:
        """By its measurement if it has one, and else by the model."""
        if self.seen is None:
            return self.draft.holds
        problem = self.draft.problem
        met = bool((self.seen.estimate.blocking <= problem.targets).all())
        return met and problem.sizes.ports.fit(self.draft.trunks)

    @property
    def passes(self) -> bool:
        """It holds, and its measurement, if it has one, leaves no row undecided."""
        return self.holds and (not self.seen or self.seen.passes)

    @cached_property
    def cost(self) -> float:
        """As the plan will have it. A draft's own cost only interpolates the rates of links."""
        draft, network = self.draft, self.draft.problem.network
        cost = draft.trunks_cost
        if any(group.link for group in network.groups):
            added = draft.trunks - draft.problem.sizes.installed
            cost = cost_with_links(network.groups, draft.trunks) + added @ port_prices(network)
        if not (self.seen and draft.problem.meter):
            return cost + draft.metered_cost
        hours = lay_out_hours(network, draft.design, draft.problem.policy)
        usage = Usage.of(network, hours, self.seen.carried_erl, self.seen.estimate.blocking)
        return cost + Costs.of(network, *usage).metered

    @property
    def rank(self) -> tuple[bool, float]:
        return self.rank_at(self.cost)

    def rank_at(self, cost: float) -> tuple[bool, float]:
        """Holding comes first. A plan that the measurement leaves undecided must win clearly."""
        undecided = bool(self.seen and not self.seen.passes)
        return not self.holds, cost * (1 + Repair.undecided_handicap * undecided)

    def corrected(self) -> Draft:
        """The draft, with its bias set so that the model has it hold unless it was seen to miss."""
        if self.seen is None:
            return self.draft
        draft, blocking = self.draft, self.seen.estimate.blocking
        if not draft.bias.any():  # The search in modules does not calibrate this model.
            draft = draft.but(bias=measured_bias(self.seen, draft.bias, Calibration.first_doubt))
        missed = np.log(np.maximum(blocking, 1e-300) / draft.blocking)
        cleared = draft.bias - np.maximum(draft.overshoot + 1e-12, 0)
        return draft.but(bias=np.where(blocking > draft.problem.targets, missed, cleared))


Keep = Callable[[Outcome], None]
"""Takes a finished draft that is worth having if the search is stopped."""


def least_proven_cost(outcomes: list[Outcome]) -> float | None:
    """Of those that were measured to hold. Asking the model instead would move its next start."""
    return min((found.cost for found in outcomes if found.seen and found.passes), default=None)


def better(*outcomes: Outcome | None) -> Outcome:
    """The best of those given; the first, in a tie."""
    return min(filter(None, outcomes), key=lambda outcome: outcome.rank)
