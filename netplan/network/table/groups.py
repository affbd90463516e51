"""Trunk groups from the tables. Rows that share a group must agree on its numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from netplan.errors import Fault
from netplan.network import limits
from netplan.network.columns import BY_THE_MODULE, GROUP_PREFIX, GROUP_PRICES, LOADS, in_scope
from netplan.network.elements import Group, Source
from netplan.network.names import Spellings
from netplan.network.table.links import LINK_FIELDS, make_link
from netplan.network.table.offices import Merged, elsewhere
from netplan.network.table.raw import Log, counted, some
from netplan.network.table.records import Record, Records

EARTH_RADIUS_KM = 6371.0088
_FIELDS = frozenset(column.name for column in in_scope("group")) - {"group_name", *BY_THE_MODULE}
_SHARED = _FIELDS | LINK_FIELDS

Pair = tuple[str, str]
Key = tuple[str, str, str | None]
"""A pair, and the name of one of its groups."""


@dataclass(frozen=True)
class Prices:
    """The cost of a trunk where the input gives none: so much a trunk plus so much a km."""

    trunk: float = 0.0
    km: float = 0.0


@dataclass
class _Draft:
    ends: Pair
    source: Source
    costed: bool
    merged: Merged = field(default_factory=Merged)
    extra: dict[str, str] = field(default_factory=dict)
    has_load: bool = False
    group_name: str | None = None

    @property
    def name(self) -> str:
        return Group(*self.ends, group_name=self.group_name).name


@dataclass
class GroupMaker:
    """Gathers the rows of each pair, then makes a group wherever there is a cost."""

    one_way: bool
    prices: Prices | None
    offices: dict[str, Merged]
    log: Log
    vad: bool | None = None
    priced: bool = False
    """Whether any group has had a price from the input or the options."""
    _risks: Spellings = field(default_factory=Spellings)
    _names: Spellings = field(default_factory=Spellings)
    _drafts: dict[Key, _Draft] = field(default_factory=dict)
    _unplaced: dict[str, None] = field(default_factory=dict)

    def _draft(self, a: str, b: str, name: str | None, source: Source, costed: bool) -> _Draft:
        key = (a, b, name) if self.one_way or a < b else (b, a, name)
        if key not in self._drafts:
            self._drafts[key] = _Draft((a, b), source, costed, group_name=name)
        return self._drafts[key]

    def add_table(self, table: Records) -> None:
        costed = not table.columns.isdisjoint(GROUP_PRICES)
        if not costed and not table.unread_money:
            self._note_no_costs(table)
        seen: dict[Key, tuple[Source, bool]] = {}
        for row in table.rows:
            a, b = row.values["from"], row.values["to"]
            has_load = any(name in row.values for name in LOADS)
            replaced = table.role == "groups" and table.has_loads
            alone = not (has_load or replaced or row.values.keys() & {"hour", "channels", "year"})
            name = self._names.add(given) if (given := row.values.get("group_name")) else None
            first, first_alone = seen.get((a, b, name), (None, False))
            if first and (alone or first_alone if name else alone and first_alone):
                self.log.fault(_twice(row, name, first))
                continue
            if alone or not first:
                seen[a, b, name] = (row.source, alone)
            draft = self._draft(a, b, name, row.source, costed)
            draft.has_load |= has_load or replaced
            self._add_row(draft, row, has_load)

    def _note_no_costs(self, table: Records) -> None:
        kinds = {row.values.get("link_type") in ("packet", "atm") for row in table.rows}
        units = ["every trunk"] * (False in kinds and not self.prices)
        units += ["every Mb/s of a link"] * (True in kinds)
        if units:
            told = " and ".join(f"{unit} costs 1" for unit in units)
            self.log.note(f"there is no cost column, so {told}", table.file)

    def _add_row(self, draft: _Draft, row: Record, has_load: bool) -> None:
        opposite = draft.ends[0] != row.values["from"]
        owner = f"The {'two-way ' * opposite}group {draft.name}"
        for name, value in row.values.items():
            if name == "shared_risk" and value:
                value = tuple(dict.fromkeys(map(self._risks.add, value)))
                if set(value) == set(draft.merged.values.get(name) or ()):
                    continue
            if name in _SHARED:
                draft.merged.add(name, value, row.source, owner, self.log)
        for name, text in row.extra.items():
            if not has_load or name.startswith(GROUP_PREFIX):
                draft.extra.setdefault(name.removeprefix(GROUP_PREFIX), text)

    def add_every_pair(self, names: Sequence[str], file: str | None) -> None:
        if len(names) * (len(names) - 1) > limits.ROWS:
            problem = f"{len(names):,} offices make too many pairs to try"
            self.log.fault(Fault(problem, "List the possible groups in a table of groups", file))
            return
        self.log.note("There is no table of groups, so any two offices may have one")
        for a, b in combinations(names, 2):
            self._draft(a, b, None, Source(file), False)
            self._draft(b, a, None, Source(file), False)

    def groups(self, mirror: bool) -> list[Group]:
        """The groups. With `mirror`, a direction with no row gets the other one's prices."""
        for a, b, name in list(self._drafts):
            # Beside named groups, a row with no name and nothing of a group holds only a load.
            if name and (plain := self._drafts.get((a, b, None))) and not plain.merged.values:
                del self._drafts[a, b, None]
        made = {key: self._group(draft) for key, draft in self._drafts.items()}
        groups = [group for group in made.values() if group]
        idle = (d.name for p, d in self._drafts.items() if not (made[p] or d.has_load))
        if names := some(idle):
            self.log.note(f"No load and no cost, so neither a demand nor a group: {names}")
        self._note_assumptions(made)
        self._warn_of_joined_offers()
        if self._unplaced:
            problem = f"--km-price needs the coordinates of {some(self._unplaced, 20)}"
            remedy = "Give their latitude and longitude, or the groups' length_km or trunk_cost"
            self.log.fault(Fault(problem, remedy, groups[0].source.file))
        listed = {key[:2] for key in made}
        if mirror and (
            back := [_reversed(g) for g in groups if (g.destination, g.origin) not in listed]
        ):
            self.log.note(
                f"Added {counted(len(back), 'one-way group')} for directions that have no row, "
                "each at the cost of the other direction"
            )
            groups += back
        return groups

    def _warn_of_joined_offers(self) -> None:
        """Rented channels on one row and minutes on the next are more often two groups than one."""
        joined = []
        for draft in self._drafts.values():
            values, sources = draft.merged.values, draft.merged.sources
            if values.get("trunk_cost") and values.get("minute_cost") and not draft.group_name:
                rent, rate = sources["trunk_cost"], sources["minute_cost"]
                if rent.file == rate.file and rent.row != rate.row:
                    joined.append(f"{draft.name} (rows {rent.row} and {rate.row})")
        if joined:
            self.log.warn(
                "The price of a trunk and that of a minute are on different rows, but are read as"
                f" those of one group: {some(joined)}. If they are two offers, give each a"
                " group_name; if they are one, put both prices on one row"
            )

    def _note_assumptions(self, made: dict[Key, Group | None]) -> None:
        no_group, no_link, by_option, measured = [], [], 0, 0
        for pair, draft in self._drafts.items():
            group, given = made[pair], draft.merged.values
            if group is None and draft.has_load and given.get("fixed_cost"):
                no_group.append(draft.name)
            elif group and not group.link:
                if "link_type" not in given and any(map(given.get, given.keys() & LINK_FIELDS)):
                    no_link.append(group.name)
                by_option += "trunk_cost" not in given
                measured += "trunk_cost" not in given and "length_km" not in given
        if no_group:
            self.log.note(f"A fixed_cost but no trunk_cost, so no group: {some(no_group)}")
        if no_link:
            self.log.note(f"No link_type, so the packet columns are not read: {some(no_link)}")
        if self.prices and by_option:
            parts = [f"{self.prices.trunk:g}"] * bool(self.prices.trunk or not self.prices.km)
            price = " plus ".join(parts + [f"{self.prices.km:g} a km"] * bool(self.prices.km))
            lengths = ", by the great-circle distance" if self.prices.km and measured else ""
            self.log.note(
                f"In {counted(by_option, 'group')} with no price, a trunk costs {price}{lengths}"
            )
        elif self.prices and any(made.values()):
            self.log.note("Every group has its price, so --trunk-price and --km-price are not used")

    def _group(self, draft: _Draft) -> Group | None:
        given = draft.merged.values
        link = make_link(draft.merged, draft.costed, self.log)
        values: dict[str, Any] = {k: v for k, v in given.items() if k in _FIELDS and v is not None}
        self.priced |= draft.costed or bool(self.prices and not link)
        if link:
            link = link if link.vad is not None else replace(link, vad=self.vad)
            values.setdefault("trunk_cost", 0.0)
        elif "trunk_cost" not in given and self.prices:
            values["trunk_cost"] = self._price(draft, self.prices)
        elif "minute_cost" in given:
            values.setdefault("trunk_cost", 0.0)
        elif "trunk_cost" not in given and draft.costed:
            self._refuse_trunks(draft)
            return None
        values["group_name"] = draft.group_name
        group = Group(*draft.ends, link=link, extra=draft.extra, source=draft.source, **values)
        for name in ("min_trunks", "installed_trunks"):
            if group.max_trunks is not None and getattr(group, name) > group.max_trunks:
                problem = f"{name} is above max_trunks, which is {group.max_trunks}"
                source = draft.merged.sources[name]
                self.log.fault(source.fault(problem, "Change one of them", name, str(given[name])))
        return group

    def _refuse_trunks(self, draft: _Draft) -> None:
        for name in ("trunks", "installed_trunks", "min_trunks"):
            if value := draft.merged.values.get(name):
                problem = f"{draft.name} has {name} but no trunk_cost, so it has no group"
                remedy = "Give the cost of a trunk, even if it is 0"
                self.log.fault(draft.merged.sources[name].fault(problem, remedy, name, str(value)))

    def _price(self, draft: _Draft, prices: Prices) -> float:
        length_km = draft.merged.values.get("length_km")
        if prices.km and length_km is None:
            places = [self.offices[name].values for name in draft.ends]
            lacking = [
                name
                for name, place in zip(draft.ends, places, strict=True)
                if not {"latitude", "longitude"} <= place.keys()
            ]
            self._unplaced |= dict.fromkeys(lacking)
            if not lacking:
                length_km = distance_km(*((p["latitude"], p["longitude"]) for p in places))
        return float(f"{prices.trunk + prices.km * (length_km or 0):.9g}")


def _twice(row: Record, name: str | None, first: Source) -> Fault:
    pair, where = f"{row.values['from']}-{row.values['to']}", elsewhere(first, row.source)
    if name:
        problem = f"The pair {pair} has two groups named {name!r} ({where})"
        remedy = "Give each its own name, or merge the two rows"
        return row.source.fault(problem, remedy, "group_name", name)
    remedy = "Merge the two rows, or delete one. If they are two groups, give each a group_name"
    return row.source.fault(f"The pair {pair} is there twice ({where})", remedy)


def _reversed(group: Group) -> Group:
    unused: dict[str, Any] = {"installed_trunks": 0, "min_trunks": 0, "rate_mbps": None}
    unused |= {"trunks": 0, "reserved": 0, "wide_reserved": 0, "extra": {}}
    return replace(group, origin=group.destination, destination=group.origin, **unused)


def distance_km(a: Iterable[float], b: Iterable[float]) -> float:
    """The great-circle distance between two (latitude, longitude) points, by the haversine."""
    (lat_a, lon_a), (lat_b, lon_b) = map(math.radians, a), map(math.radians, b)
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    haversine = min(math.sin((lat_b - lat_a) / 2) ** 2 + across, 1.0)
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))
