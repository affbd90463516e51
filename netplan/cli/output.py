"""Where a command's result goes: to files, and to the screen as a table or as JSON."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from netplan.errors import Fault, InputError
from netplan.report.text import duration, tell

if TYPE_CHECKING:
    from netplan.changes.result import Diff
    from netplan.cli.reading import Input
    from netplan.network.network import Network
    from netplan.network.plan import Plan
    from netplan.studies.results import Study

_Result = TypeVar("_Result", bound="Plan | Study | Diff")


def prepare(
    source: "Input", out: list[Path] | None, gos: float | None = None, *, study: bool = False
) -> "Network":
    """Read the network and check every --out, so that all faults show before any long work."""
    from netplan.report.export import check_target

    faults = _faults_of(lambda path: check_target(path, source.paths, study=study), out or ())
    try:
        network = source.read()
    except InputError as error:
        raise InputError([*error.faults, *faults]) from None
    if faults:
        raise InputError(faults)
    own = {demand.gos for demand in network.demands}
    if gos is not None and None not in own and own != {gos}:
        tell("Warning: --gos has no effect, since every demand in the file has a gos of its own")
    return network


def check_tables_target(path: Path | None, inputs: Iterable[Path], out: list[Path] | None) -> None:
    """Check --tables before any long work."""
    from netplan.files.atomic import check_writable

    if path is None:
        return
    if path.suffix.lower() != ".csv":
        remedy = "End the name with .csv. A workbook from --out has the tables too"
        raise InputError(Fault("--tables writes a CSV file", remedy, str(path)))
    if any(path.resolve() == other.resolve() for other in out or ()):
        raise InputError(Fault("--tables and --out name one file", "Rename one", str(path)))
    check_writable(path, inputs)


def save_tables(plan: "Plan", path: Path | None) -> None:
    from netplan.files.delimited import write_csv
    from netplan.network.routing_rows import routing_rows
    from netplan.network.rows import Sheet

    if path is not None:
        write_csv(path, *Sheet.of(routing_rows(plan)))
        tell(f"Wrote {path}")


def check_targets(out: list[Path] | None, inputs: list[Path], *, study: bool = False) -> None:
    """Check every --out of a command that opens its files itself."""
    from netplan.report.export import check_target

    if faults := _faults_of(lambda path: check_target(path, inputs, study=study), out or ()):
        raise InputError(faults)


def timed(summary: Callable[[_Result], str], started: float) -> Callable[[_Result], str]:
    """The summary, and the time since `started`. No saved file has that, so a run repeats."""
    return lambda result: f"{summary(result)}\n\nTook {duration(time.monotonic() - started)}"


def deliver(
    result: _Result, summary: Callable[[_Result], str], out: list[Path] | None, as_json: bool
) -> None:
    """Save and print. One file that cannot be written costs neither the others nor the summary."""
    from netplan.files.saved import json_text

    def save(path: Path) -> None:
        result.write(path)
        tell(f"Wrote {path}")

    if not as_json:
        print(summary(result), flush=True)
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    if faults := _faults_of(save, dict.fromkeys(out or ())):
        raise InputError(faults)
    if as_json:
        print(json_text(result.to_dict()), end="")


def _faults_of(action: Callable[[Path], None], paths: Iterable[Path]) -> list[Fault]:
    faults: list[Fault] = []
    for path in paths:
        try:
            action(path)
        except InputError as error:
            faults += error.faults
    return faults
