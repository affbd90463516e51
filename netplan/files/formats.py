"""Tell a file's format."""

import json
from pathlib import Path

from netplan.files.delimited import read_csv
from netplan.files.options import Options
from netplan.files.saved import plan_tables
from netplan.files.text import decode, read_bytes
from netplan.network.table import Log, Role, Table


def load(path: Path, role: Role, options: Options, log: Log) -> tuple[list[Table], bool]:
    text = decode(read_bytes(path), str(path), options.encoding, log)
    if text.lstrip().startswith("{"):
        return plan_tables(json.loads(text), str(path)), False
    return [read_csv(text, str(path), role, log)], False
