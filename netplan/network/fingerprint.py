"""Short digests of what a plan's figures rest on, so that an edit of a saved plan shows.

They ignore what a spreadsheet may change with no harm: the order of rows, the direction in which
a two-way group is written, and the last digits of a number. They guard against oversight, not
against forgery. Saved plans hold them, so a digest must never change for a plan that can be
written today.
"""

import hashlib
import json
import math
from collections.abc import Iterable
from typing import Any, Protocol

from netplan.network.elements import OFFICE_TERMS, Demand, Group, Office
from netplan.network.network import Network
from netplan.network.routes import route_words
from netplan.network.rows import Planned, network_settings

PRICES = "prices"
"""The one part that blocking does not depend on."""

_DIGITS = 6  # A spreadsheet that saves a CSV file keeps about nine.
_LENGTH = 8  # Hexadecimal digits: one edit in four billion goes unseen.
_ENCODER = json.JSONEncoder(default=int, check_circular=False)
_LINK = ("link_type", "codec", "packet_bytes", "packet_interval_ms", "talk_ms", "silence_ms", "vad",
         "buffer_packets", "max_loss", "max_delay_ms", "data_mbps")  # fmt: skip
_PRICES = ("trunk_cost", "fixed_cost", "module", "installed_trunks", "min_trunks", "max_trunks")


class Judged(Planned, Protocol):
    """The part of a Plan that its fingerprint is made from."""

    @property
    def status(self) -> str: ...
    @property
    def basis(self) -> str: ...
    @property
    def holds(self) -> bool: ...


def fingerprint(plan: Judged) -> dict[str, str]:
    """A digest for each part of the plan, under the name that a message gives that part."""
    network, settings = plan.network, network_settings(plan)
    groups = [(_ends(group, network), group) for group in network.groups]
    built = [(ends, group) for ends, group in groups if group.trunks]
    links = [(ends, group, group.link) for ends, group in built if group.link]
    demands = [(_key(demand), demand) for demand in network.demands]
    unknown = sum(not math.isfinite(value) for value in plan.demand_figures["blocking"])
    parts: dict[str, list[list[Any]]] = {
        "trunks": [[*ends, g.trunks] for ends, g in built],
        "reserves": [
            [*ends, g.reserved, g.wide_reserved]
            for ends, g in built
            if g.reserved or g.wide_reserved
        ],
        "routes": [[*key, _routes(d, network)] for key, d in demands],
        "policy": [[plan.policy]],
        "control": [[settings["control"]]] if "control" in settings else [],
        "loads": [
            [float(network.daily_variation)],
            *([*key, float(d.load_erl), float(d.peakedness)] for key, d in demands),
        ],
        "targets": [
            [settings.get("survive"), bool(settings.get("survive_offices"))],
            *([*key, d.gos] for key, d in demands),
        ],
        "billed minutes": _billed(network),
        "shared risks": [[*ends, sorted(g.shared_risk)] for ends, g in built if g.shared_risk],
        "links": [[*ends, g.rate_mbps, *_values(link, _LINK)] for ends, g, link in links],
        "results": [[plan.status, plan.basis, plan.holds, unknown]],
        PRICES: [
            [*ends, *_values(g, _PRICES), g.link and float(g.link.mbps_cost)] for ends, g in groups
        ]
        + _offers(network),
    }
    return {name: _digest(rows) for name, rows in parts.items() if rows}


def _billed(network: Network) -> list[list[Any]]:
    """The hours that a plan's minutes were counted over, if it pays for any."""
    if not any(group.minute_cost for group in network.groups):
        return []
    billed = zip(network.demands, network.billed_hours, strict=True)
    return [[hour, float(count)] for hour, count in {(d.hour, n) for d, n in billed}]


def _offers(network: Network) -> list[list[Any]]:
    """The prices and limits that format 1 lacks, only where they are used."""
    rows = [[*_ends(g, network), float(g.minute_cost)] for g in network.groups if g.minute_cost]
    terms = ([office.name, *_values(office, OFFICE_TERMS)] for office in network.offices)
    return rows + [own for own in terms if own[1:] != _values(Office(""), OFFICE_TERMS)]


def _ends(group: Group, network: Network) -> list[str]:
    ends = [group.origin, group.destination]
    ends = ends if network.one_way else sorted(ends)
    return [*ends, group.group_name] if group.group_name else ends


def _routes(demand: Demand, network: Network) -> list[list[str]]:
    own = (network.route(demand.origin, path) for path in network.paths(demand))
    return [*map(route_words, demand.routes or own)] or [[demand.origin, demand.destination]]


def _key(demand: Demand) -> list[Any]:
    return [demand.origin, demand.destination, demand.hour, demand.channels]


def _values(holder: object, names: Iterable[str]) -> list[Any]:
    return [getattr(holder, name) for name in names]


def _digest(rows: Iterable[list[Any]]) -> str:
    lines = sorted(_ENCODER.encode([_rounded(value) for value in row]) for row in rows)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:_LENGTH]


def _rounded(value: Any) -> Any:
    """1 and 1.0 are one number."""
    if not isinstance(value, float):
        return value
    short = float(f"{value:.{_DIGITS}g}")
    return int(short) if short.is_integer() else short
