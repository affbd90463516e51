"""Tell a file's format from what is in it, and hand it to that format's reader."""

import os
import re
from dataclasses import replace
from pathlib import Path

from netplan.errors import Fault, InputError
from netplan.files import graphs, markup, net2plan, sheets, sndlib
from netplan.files.delimited import read_csv
from netplan.files.foreign import Topology, topology_tables
from netplan.files.options import Options
from netplan.files.saved import plan_tables
from netplan.files.text import decode, read_bytes, refuse_binary
from netplan.network.table.mapping import ColumnMap
from netplan.network.table.raw import Log, Role, Table

_REMARKS = r"(?:\s|#[^\r\n]*+)*+"
_SNDLIB = re.compile(rf"{_REMARKS}(\?SNDlib|(META|NODES)\s*\()", re.IGNORECASE)
_GML = re.compile(rf'{_REMARKS}(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++){_REMARKS})*+graph\s*\[')
_XML = re.compile(r"\s*<[?!]|\s*<[\w:]+(\s[^>]*|/)?>\s*(<|$)")
_JSON = re.compile(r'(?:\s|//.*+|```.*+)*+(\{\s*["\'}]|\[\s*[\[{\]]|\{\s*$)')


def load(path: Path, role: Role, options: Options, log: Log) -> tuple[list[Table], bool]:
    """The tables in a file or folder, and whether its format is one of topologies.

    `role` is what a lone table is taken to be.
    """
    file = str(path)
    data = b"" if (folder := os.path.isdir(path)) else read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return sheets.read_workbook(data, file, role, options, log), False
    if options.sheet:
        raise InputError(Fault("This is not a workbook", "Leave out --sheet", file))
    if folder:
        return sheets.read_folder(path, role, lambda p, r: load(p, r, options, log)[0], log), False
    refuse_binary(data, file)
    text = decode(data, file, options.encoding or markup.declared_encoding(data), log)
    found = _structured(text, path, role, options.mapping, log)
    if isinstance(found, Topology):
        log.fact(found.format, file)
        return topology_tables(found, options, log), True
    if found is None:
        return [read_csv(text, file, role, log, options.mapping)], False
    return [replace(table, mapping=options.mapping) for table in found], False


def _structured(
    text: str, path: Path, role: Role, mapping: ColumnMap, log: Log
) -> Topology | list[Table] | None:
    file, suffix = str(path), path.suffix.lower()
    if _XML.match(text):
        return _xml(text, file, mapping, log)
    if _SNDLIB.match(text):
        return sndlib.read_native(text, file, log)
    if _GML.match(text) or suffix == ".gml":
        return graphs.read_gml(text, file, mapping, log)
    if _JSON.match(text) or (suffix == ".json" and text.lstrip()[:1] in "{["):
        return _json(markup.parse_json(text, file), file, role, mapping, log)
    return None


def _xml(text: str, file: str, mapping: ColumnMap, log: Log) -> Topology:
    root = markup.parse_xml(text, file)
    if root.tag == "graphml":
        return graphs.read_graphml(text, file, mapping, log)
    if root.tag == "network" and root.find("networkStructure") is not None:
        return sndlib.read_xml(root, file, log)
    if root.tag == "network":
        return net2plan.read_net2plan(root, file, log)
    problem = f"This is <{root.tag[:40]}> markup, not GraphML, SNDlib or Net2Plan"
    raise InputError(Fault(problem, "Give a .csv, .xlsx or .json network or plan", file))


def _json(
    document: object, file: str, role: Role, mapping: ColumnMap, log: Log
) -> Topology | list[Table]:
    if isinstance(document, list) and all(isinstance(row, dict) for row in document):
        log.fact("JSON, a list of rows", file)
        return [Table.of(file, role, document)]
    if isinstance(document, dict) and "nodes" in document:
        return graphs.read_node_link(document, file, mapping, log)
    if isinstance(document, dict) and "plans" not in document:
        tables = plan_tables(document, file, log)
        if tables:
            log.fact("JSON, in the shape of a plan", file)
            return tables
    remedy = "Give one plan as `netplan optimize --out` saves it, or networkx node-link data"
    if isinstance(document, dict) and "orders" in document:
        remedy = "Save each year's plan with `netplan schedule --out plan-{year}.json`"
    raise InputError(Fault("This JSON holds neither one plan nor a network", remedy, file))
