"""The attributes of a graph's nodes, edges and demands as the columns of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netplan.files.foreign import Topology
from netplan.files.nodes import Cells, number
from netplan.network.columns import BY_THE_MODULE, COLUMNS, GROUP_PREFIX, LOADS, NUMERIC
from netplan.network.table.currency import currency_in_text
from netplan.network.table.headers import (
    Heading,
    best_of,
    holds_numbers,
    is_result,
    is_saved,
    key,
    read_heading,
    worded_prices,
)
from netplan.network.table.mapping import IGNORE, ColumnMap
from netplan.network.table.money import in_one_unit
from netplan.network.table.objects import POSITION
from netplan.network.table.raw import Log, Table, check_size, some

Attributes = Mapping[Any, Any]

# Other columns go by their exact names only: another tool's `LinkType` is not `link_type`.
_BY_OTHER_NAMES = (
    *LOADS,
    "holding_s",
    "trunk_cost",
    "fixed_cost",
    "mbps_cost",
    "minute_cost",
    "length_km",
    "gos",
    "shared_risk",
)
_STRUCTURE = ("id", "key", "source", "target", "from", "to", POSITION)
_DRAWING = ("graphics", "LabelGraphics")


@dataclass
class AttributeReader:
    """Reads attributes as columns, and tells `topology` of their units and names."""

    topology: Topology
    mapping: ColumnMap
    log: Log

    def office_cells(self, data: Attributes) -> Cells:
        """Only what an office has. A node's label is its name, unless the user maps another."""
        cells = {}
        for name, value in data.items():
            self.topology.attributes[str(name)] = None
            heading = read_heading(str(name), "offices", self.mapping)
            if heading and heading.how == "mapped":
                cells[heading.column.name] = value
            elif heading and heading.column.name != "office":
                cells.setdefault(heading.column.name, value)
        return cells

    def ends(self, data: Attributes) -> tuple[object, object]:
        """The two nodes that a demand names."""
        found = {
            "from": data.get("from", data.get("source")),
            "to": data.get("to", data.get("target")),
        }
        for name, value in data.items():
            heading = read_heading(str(name), "demands", self.mapping)
            column = heading.column.name if heading else ""
            if heading and column in found and (heading.how == "mapped" or found[column] is None):
                found[column] = value
        return found["from"], found["to"]

    def rows(self, items: Sequence[Attributes], prefix: str) -> list[Cells]:
        """The cells of each edge or demand. Attributes that are no columns are carried along."""
        filled = [
            {str(n): v for n, v in data.items() if v not in (None, "") and v == v} for data in items
        ]
        names = list(dict.fromkeys(name for data in filled for name in data))
        self.topology.attributes |= dict.fromkeys(names)
        check_size(len(items), len(names), self.topology.file)
        self.topology.saved |= is_saved(names)
        headings = self._headings(names, filled, prefix)
        own = [name for name in names if name not in headings and self._is_own(name, prefix)]
        nested = [n for n in own if any(isinstance(d.get(n), dict | list) for d in filled)]
        if unread := [repr(name) for name in nested if name not in _DRAWING]:
            self.log.note(f"nested attributes are not read: {some(unread)}", self.topology.file)
        carried = {n: n if n.startswith(prefix) else prefix + n for n in own}
        return [_cells(data, headings, carried) for data in filled]

    def _is_own(self, name: str, prefix: str) -> bool:
        if self.mapping.target(name) == IGNORE:
            self.log.note(f"{name!r} is not read, as --column says", self.topology.file)
            return False
        heading = read_heading(name, "network", self.mapping)
        is_end = prefix != GROUP_PREFIX and heading and heading.column.scope == "pair"
        return not (name in _STRUCTURE or is_result(name) or is_end)

    def _headings(self, names: list[str], rows: list[Cells], prefix: str) -> dict[str, Heading]:
        found = (read_heading(n, "network", self.mapping) for n in names if n not in _STRUCTURE)
        headings = {h.text: h for h in found if h and self._is_column(h)}
        graph = Table(self.topology.file, names, [])
        for column in {heading.column.name for heading in headings.values()}:
            rivals = [h for h in headings.values() if h.column.name == column]
            if any(sum(h.text in row for h in rivals) > 1 for row in rows):
                kept = best_of(rivals, graph, self.log)
                headings = {n: h for n, h in headings.items() if h is kept or h not in rivals}
        if prefix == GROUP_PREFIX and not self.topology.saved:
            rest = (n for n in names if n not in headings and not self.mapping.target(n))
            numeric = (
                n for n in rest if not is_result(n) and holds_numbers(r.get(n) for r in rows)
            )
            present = [heading.column.name for heading in headings.values()]
            headings |= {h.text: h for h in worded_prices(dict(enumerate(numeric)), present)}
        headings = {h.text: h for h in in_one_unit(list(headings.values()), graph, self.log)}
        for heading in headings.values():
            self._tell(heading)
        return headings

    def _is_column(self, heading: Heading) -> bool:
        name, column = heading.text, heading.column
        if column.scope == "pair" or (
            self.topology.saved and is_result(name) and name not in COLUMNS
        ):
            return False
        # A plan of release 0.1.0 may have the user's own columns under these other names.
        own = self.topology.saved and column.name in ("minute_cost", "minutes_per_day")
        by_other_name = column.name in _BY_OTHER_NAMES and not own
        return heading.how == "mapped" or name in COLUMNS or by_other_name

    def _tell(self, heading: Heading) -> None:
        name, column, topology = heading.text, heading.column, self.topology
        if column.name == "load_erl" and "erl" not in key(name) and heading.how != "mapped":
            topology.unit = f"the attribute {name!r}, which states no unit"
        if column.kind == "money" and heading.factor == 1 and (currency := currency_in_text(name)):
            topology.settings.setdefault("currency", currency)
        if name != column.name:
            tell = self.log.fact if heading.how == "named" else self.log.note
            tell(f"the attribute {name!r} is read as {column.name}", topology.file)


def _cells(data: Cells, headings: dict[str, Heading], carried: dict[str, str]) -> Cells:
    cells = {
        carried[n]: v for n, v in data.items() if n in carried and not isinstance(v, dict | list)
    }
    for heading in (headings[name] for name in data if name in headings):
        value = data[heading.text]
        value = number(value) if heading.column.kind in NUMERIC else value
        if heading.factor != 1 and isinstance(value, int | float):
            value = float(f"{value * heading.factor:.15g}")
        sized = heading.column.name in BY_THE_MODULE  # Its heading may give the size of a module.
        cells[heading.text if sized else heading.column.name] = value
    return cells
