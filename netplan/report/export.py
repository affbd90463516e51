"""Save a result in the format that the extension names."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from netplan.errors import Fault, InputError
from netplan.files.atomic import check_writable
from netplan.files.saved import write_json, write_plan_csv
from netplan.network.plan import Plan

__all__ = ["check_target", "write"]

StrPath = str | os.PathLike[str]

_WRITERS: dict[str, Callable[[Any, StrPath], None]] = {
    ".csv": write_plan_csv,
    ".json": lambda result, path: write_json(result.to_dict(), path),
}


def check_target(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written or that is an input."""
    if Path(path).suffix.lower() not in _WRITERS:
        remedy = f"End the name with one of {', '.join(_WRITERS)}"
        raise InputError(Fault("The extension names no format", remedy, os.fspath(path)))
    check_writable(path, inputs)


def write(result: Any, path: StrPath) -> None:
    """Save a result whole or not at all, and never over the files that it was read from."""
    check_target(path, result.network.files if isinstance(result, Plan) else ())
    _WRITERS[Path(path).suffix.lower()](result, path)
