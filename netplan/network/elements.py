"""What a network is made of: offices, trunk groups and demands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeVar

from netplan.errors import Fault
from netplan.network.costs import Tariff

Route = tuple[str, ...]
"""The offices that a call passes, from its origin to its destination."""

DEFAULT_MAX_LOSS = 1e-3
DEFAULT_MAX_DELAY_MS = 20.0

BUSY_HOUR_SHARE = 0.17
"""Of a working day's traffic: the usual figure for a business."""
DEFAULT_BILLED_HOURS = 130.0
"""A month of 22 working days, each with that share of its traffic in the busy hour."""


class NamedRoute(tuple[str, ...]):
    """A route that also says which group it takes where a pair of offices has several.

    It is still the tuple of its offices, so that only what tells groups apart need know of it.
    Make one with `named_route`.
    """

    names: tuple[str | None, ...] = ()

    def __getitem__(self, index: Any) -> Any:
        """A stretch of the route, forwards or backwards, keeps the names of its groups."""
        part = super().__getitem__(index)
        if not isinstance(index, slice) or index.step not in (None, 1, -1):
            return part
        steps = pairwise(range(len(self))[index])
        return named_route(part, (self.names[min(step)] for step in steps))

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.names == getattr(other, "names", ())

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((tuple(self), self.names))

    def __repr__(self) -> str:
        return f"named_route({tuple(self)}, {self.names})"


def named_route(offices: Iterable[str], names: Iterable[str | None]) -> Route:
    """The route through these offices that takes, at each step, the group of that name."""
    route = NamedRoute(offices)
    route.names = tuple(names)
    return route if any(route.names) else tuple(route)


def group_names(route: Route) -> tuple[str | None, ...]:
    """The name of the group at each step of a route, or None where it names none."""
    return route.names if isinstance(route, NamedRoute) else (None,) * (len(route) - 1)


@dataclass(frozen=True)
class Source:
    """Where a group or demand was read, for messages."""

    file: str | None = None
    row: int | None = None

    def fault(
        self, problem: str, remedy: str, column: str | None = None, value: str | None = None
    ) -> Fault:
        return Fault(problem, remedy, self.file, self.row, column, value)


@dataclass(frozen=True)
class Office:
    name: str
    home: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    allow_transit: bool = True
    """False if calls may only start or end here."""
    transit_cost: float = 0.0
    port_cost: float = 0.0
    max_ports: int | None = None
    yearly_growth: float | None = None


OFFICE_TERMS = ("allow_transit", "transit_cost", "port_cost", "max_ports")
"""The fields of an Office that set what a plan may do there, and at what price."""


@dataclass(frozen=True)
class Link:
    """What makes a group a packet or ATM link. None leaves a field to the codec or default."""

    link_type: str
    mbps_cost: float
    codec: str | None = None
    packet_bytes: float | None = None
    packet_interval_ms: float | None = None
    talk_ms: float | None = None
    silence_ms: float | None = None
    buffer_packets: int | None = None
    max_loss: float | None = None
    max_delay_ms: float | None = None
    rate_step_mbps: float | None = None
    data_mbps: float = 0.0
    vad: bool | None = None
    """Whether silence is suppressed. None: the user has not said."""

    @property
    def loss_target(self) -> float:
        return DEFAULT_MAX_LOSS if self.max_loss is None else self.max_loss

    @property
    def delay_target_ms(self) -> float | None:
        """None if only a buffer is given, which limits the wait by itself."""
        unlimited = self.max_delay_ms is None and self.buffer_packets is None
        return DEFAULT_MAX_DELAY_MS if unlimited else self.max_delay_ms

    def misses(self, loss: float, delay_ms: float) -> bool:
        """Whether either figure is above its target, rounding aside. NaN is no figure."""
        pairs = ((loss, self.loss_target), (delay_ms, self.delay_target_ms))
        return any(most is not None and figure > most * (1 + 1e-9) for figure, most in pairs)


@dataclass(frozen=True)
class Group:
    """A place for trunks between two offices, and in a plan the trunks that are there."""

    origin: str
    destination: str
    trunk_cost: float = 1.0
    fixed_cost: float = 0.0
    module: int = 1
    installed_trunks: int = 0
    min_trunks: int = 0
    max_trunks: int | None = None
    link: Link | None = None
    trunks: int = 0
    reserved: int = 0
    wide_reserved: int = 0
    rate_mbps: float | None = None
    extra: Mapping[str, str] = field(default_factory=dict, hash=False)
    source: Source = field(default=Source(), compare=False)
    length_km: float | None = None
    shared_risk: tuple[str, ...] = ()
    """What it shares with other groups, such as a duct. Groups with one label fail together."""
    group_name: str | None = None
    """What tells it from other groups between the same offices."""
    minute_cost: float = 0.0

    @property
    def name(self) -> str:
        pair = f"{self.origin}-{self.destination}"
        return f"{pair} ({self.group_name})" if self.group_name else pair

    @property
    def added_trunks(self) -> int:
        return max(self.trunks - self.installed_trunks, 0)

    @property
    def modules(self) -> int:
        """The modules that hold its trunks; a part of one counts as one."""
        return -(-self.trunks // self.module)

    @property
    def added_modules(self) -> int:
        return -(-self.added_trunks // self.module)

    @property
    def cost(self) -> float:
        """What the plan pays here. Installed trunks, and their fixed cost, are paid already."""
        return float(Tariff.of(self).charges(self.trunks, self.rate_mbps or 0.0).total)


@dataclass(frozen=True)
class Demand:
    """Calls of one kind, in one hour, from one office to another."""

    origin: str
    destination: str
    load_erl: float
    gos: float | None = None
    routes: tuple[Route, ...] = ()
    peakedness: float = 1.0
    hour: str | None = None
    channels: int = 1
    extra: Mapping[str, str] = field(default_factory=dict, hash=False)
    source: Source = field(default=Source(), compare=False)
    billed_hours: float | None = None
    """None leaves it to `Network.billed_hours`."""
    year: int | None = None

    @property
    def name(self) -> str:
        details = [self.hour, f"{self.channels} channels" if self.channels > 1 else None]
        detail = ", ".join(part for part in details if part)
        return f"{self.origin}-{self.destination}" + (f" ({detail})" if detail else "")


_Element = TypeVar("_Element", Group, Demand)


def changed(element: _Element, **changes: object) -> _Element:
    """As `dataclasses.replace`, but many times faster, for loops over a whole network."""
    copy = object.__new__(type(element))
    copy.__dict__.update(element.__dict__, **changes)
    return copy
