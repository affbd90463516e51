"""The parts of a plan's JSON object."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from netplan.network.columns import COLUMNS, SINCE_FORMAT_2, in_scope
from netplan.network.controls import CONTROLS
from netplan.network.elements import Demand, Group
from netplan.network.network import Network
from netplan.network.rows import Row

FORMAT = 1
NEWEST_FORMAT = 2
"""Only for a plan that FORMAT cannot hold, so that older releases open all that they can."""

_PACKET_ONLY = {"rate_mbps", "rate_without_vad_mbps", "packet_loss", "packet_delay_ms"}
_PACKET_ONLY |= {column.name for column in in_scope("link")}


def format_of(network: Network) -> int:
    items = (*network.offices, *network.groups, *network.demands)
    defaults = {name: COLUMNS[name].default for name in SINCE_FORMAT_2}
    newer = any(getattr(i, name, usual) != usual for i in items for name, usual in defaults.items())
    # With crankback, tables give the very routes that an older release would follow.
    return NEWEST_FORMAT if newer or not CONTROLS[network.control].crankback else FORMAT


def with_route_groups(rows: list[Row], network: Network) -> list[Row]:
    """The demands' rows, with each route also as the positions of its groups."""
    return [
        row | {"route_groups": [list(network.path(route)) for route in demand.routes]}
        for row, demand in zip(rows, network.demands, strict=True)
    ]


def with_modules(rows: list[Row], network: Network) -> list[Row]:
    """The groups' rows, with their modules even where a module is a single trunk."""
    return [
        row | {"modules": group.modules, "added_modules": group.added_modules}
        for row, group in zip(rows, network.groups, strict=True)
    ]


def entries(rows: list[Row], items: Sequence[Group | Demand]) -> list[Row]:
    return [
        {name: value for name, value in row.items() if not (value is None and name in _PACKET_ONLY)}
        | ({"extra": item.extra} if item.extra else {})
        for row, item in zip(rows, items, strict=True)
    ]


def plain(value: Any) -> Any:
    """The value in the types of strict JSON: NaN and infinity become None."""
    # A large plan has a million values, so the common and cheap tests come first.
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, (dict, Mapping)):
        return {str(name): plain(item) for name, item in value.items()}
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)
