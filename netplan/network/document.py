"""A plan as the JSON object of format 1."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from netplan.network.columns import in_scope
from netplan.network.elements import Demand, Group
from netplan.network.rows import Row, demand_rows, group_rows, network_settings, office_rows

if TYPE_CHECKING:
    from netplan.network.plan import Plan

FORMAT = 1

_PACKET_ONLY = {"rate_mbps", "packet_loss", "packet_delay_ms", *(c.name for c in in_scope("link"))}


def plan_document(plan: Plan) -> dict[str, Any]:
    network = plan.network
    bound = {} if plan.lower_bound is None else {"lower_bound": plan.lower_bound, "gap": plan.gap}
    document = {
        "format": FORMAT,
        "name": network.name,
        **network_settings(plan),
        "method": plan.method,
        "status": plan.status,
        "basis": plan.basis,
        "reason": plan.reason,
        "holds": plan.holds,
        "cost": plan.cost,
        **bound,
        "baselines": plan.baselines,
        "settings": plan.settings,
        "warnings": plan.warnings,
        "version": plan.version,
        "offices": office_rows(network),
        "groups": _entries(group_rows(plan), network.groups),
        "demands": _entries(demand_rows(plan), network.demands),
    }
    return dict(plain(document))


def _entries(rows: list[Row], items: Sequence[Group | Demand]) -> list[Row]:
    return [
        {name: value for name, value in row.items() if not (value is None and name in _PACKET_ONLY)}
        | ({"extra": item.extra} if item.extra else {})
        for row, item in zip(rows, items, strict=True)
    ]


def plain(value: Any) -> Any:
    """The value in the types of strict JSON: NaN and infinity become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)
