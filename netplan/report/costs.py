"""Costs as every report words them: their unit, what a plan saves, and its gap to the bound.

A plan that misses a target has neither a saving nor a gap, since leaving out trunks is always
cheaper. An expansion has both as amounts: its cost is only what it adds, and a share of that says
nothing about the network.
"""

import math
from typing import Any, NamedTuple

from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.report.text import slight_percent
from netplan.studies.results import Comparison, Sweep

BASELINES = {"direct": "direct routing", "eccs": "ECCS"}

_SAME = 1e-9
"""Costs this close differ only by rounding."""


class CostUnit(NamedTuple):
    """The currency of the input's prices, or what costs count where there were none."""

    currency: str | None = None
    counts: str | None = None

    @classmethod
    def of(cls, network: Network | None) -> "CostUnit":
        if network is None:
            return cls()
        if network.priced:
            return cls(network.currency)
        trunks = any(group.trunk_cost or not group.link for group in network.groups)
        rates = any(group.link for group in network.groups)
        return cls(counts=" and ".join(["trunks"] * trunks + ["Mb/s"] * rates))

    @property
    def affixes(self) -> tuple[str, str]:
        """What stands before and after a cost: €1,200, CHF 1,200 or 1,200 k€."""
        mark = self.currency or ""
        if mark[:1].islower():
            return "", f" {mark}"
        return (f"{mark} " if mark[-1:].isalnum() or mark.endswith(".") else mark), ""

    def marked(self, number: str) -> str:
        """A formatted cost with its currency. Money has both its decimals or none: $37.50."""
        before, after = self.affixes
        return before + number + "0" * bool(before and number[-2:-1] == ".") + after

    def heading(self, word: str) -> str:
        """The heading of a column or an axis of costs."""
        unit = self.currency or self.counts
        return f"{word}, {unit}" if unit else word

    @property
    def caution(self) -> str | None:
        if self.counts is None:
            return None
        return f"The input has no prices, so the costs here count {self.counts}, not money"


class Saving(NamedTuple):
    """Against the design `over`, which costs `other`. `amount` is below 0 for a dearer plan."""

    over: str
    other: float
    amount: float

    @classmethod
    def of(cls, cost: float, over: str, other: float) -> "Saving":
        return cls(over, other, 0.0 if math.isclose(cost, other, rel_tol=_SAME) else other - cost)

    @property
    def share(self) -> float:
        return self.amount / self.other

    @property
    def percent(self) -> str:
        """The size of the difference, either way."""
        return slight_percent(abs(self.share))


def is_expansion(network: Network | None) -> bool:
    return network is not None and any(group.installed_trunks for group in network.groups)


def savings(plan: Plan) -> list[Saving]:
    """Against each conventional design that this plan is not."""
    others = ((key, plan.baselines.get(key, 0)) for key in BASELINES)
    return [
        Saving.of(plan.cost, BASELINES[key], other)
        for key, other in others
        if plan.holds and 0 < other < math.inf and key not in (plan.method, plan.policy)
    ]


def bound_of(plan: Plan) -> float | None:
    """The lower bound, if it is worth showing."""
    return plan.lower_bound if plan.holds else None


def cost_rows(study: Comparison | Sweep) -> list[dict[str, Any]]:
    """The study's rows. An expansion has `saved` and `above_bound` for `saving` and `gap`."""
    rows = study.rows()
    for row in rows:
        row["lower_bound"] = row["lower_bound"] if row["holds"] else None
    if not any(is_expansion(plan.network) for plan in study.plans.values()):
        return rows
    direct = next((row["cost"] for row in rows if row.get("design") == "direct"), 0.0)
    for row in rows:
        if "saving" in row:
            row["saved"] = None if row.pop("saving") is None else direct - row["cost"]
        gap = row.pop("gap")
        row["above_bound"] = None if gap is None else gap * row["cost"]
    return rows
