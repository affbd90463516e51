"""Packet traces as text: one packet a line, with its time or gap and perhaps its size."""

import codecs
import csv
import os
import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from netplan.errors import Fault, InputError
from netplan.queues.checks import Floats
from netplan.queues.packet.traces import MAX_PACKETS, Trace

__all__ = ["read_trace"]

TimeUnit = Literal["s", "ms", "us", "ns"]

MAX_FILE_BYTES = 200_000_000
_MS_IN = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}
_UNIT_WORDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["us", "usec", "micros", "microsecond", "microseconds"], "us"),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], "ns"),
}
_KINDS = {
    "gap": {"gap", "gaps", "iat", "interarrival", "inter", "delta", "interval"},
    "size": {"size", "bytes", "length", "len", "octets"},
    "time": {"time", "times", "timestamp", "t", "ts", "arrival", "epoch"},
}
_PLAIN_WORDS = {"packet", "pkt", "frame", "ip", "in", "b", "byte", "relative", "displayed", "stamp"}
_HEADER = "Put a header above the columns, such as time_s,bytes or gap_ms"


class _Row(NamedTuple):
    number: int
    cells: list[str]


class _Column(NamedTuple):
    position: int
    name: str
    unit: str | None = None


def read_trace(path: str | os.PathLike[str], *, time_unit: TimeUnit | None = None) -> Trace:
    """Read a trace of times or of gaps, with or without sizes in bytes.

    A header may name the columns (`time_s`, `gap_ms`, `bytes`, or Wireshark's `Time` and
    `Length`). Without one, the first column is times if it rises and gaps if not, and a second
    is sizes. The unit is the header's, or `time_unit`, or seconds.
    """
    try:
        return _trace(_lines(Path(path)), time_unit)
    except InputError as error:
        name = os.fspath(path)
        faults = (Fault(f.problem, f.remedy, name, f.row, f.column, f.value) for f in error.faults)
        raise InputError(faults) from None


def _lines(path: Path) -> list[tuple[int, str]]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"the trace cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(Fault("the trace is over 200 MB", "Use its busiest part"))
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        remedy = (
            "Export it as UTF-8 text, as `tshark -T fields -e frame.time_relative -e frame.len`"
        )
        raise InputError(Fault("the trace is not plain text", remedy + " does"))
    lines = enumerate(re.split(r"\r\n|\r|\n", text.replace("\xa0", " ").rstrip("\x1a")), 1)
    kept = [(number, line) for number, line in lines if line.strip(' \t,;|"')]
    if len(kept) > MAX_PACKETS:
        raise InputError(Fault(f"the trace has over {MAX_PACKETS:,} lines", "Use its busiest part"))
    return kept


def _trace(lines: list[tuple[int, str]], time_unit: str | None) -> Trace:
    columns, rows = _table(lines)
    kind = "time" if "time" in columns else "gap" if "gap" in columns else "either"
    column = columns[kind]
    if time_unit not in (None, *_MS_IN):
        raise InputError(f"time_unit must be one of {', '.join(_MS_IN)}, not {time_unit!r}")
    if time_unit and column.unit and column.unit != time_unit:
        raise InputError(f"time_unit is {time_unit}, but the header says {column.name}")
    values = _numbers(rows, column, whole=False)
    steps = np.diff(values)
    if kind == "either":  # Gaps rise about as often as they fall.
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        kind = "time" if max(rises, falls) > 9 * min(rises, falls) else "gap"
    if kind == "time" and (steps < 0).any():
        remedy = "Sort the packets by time, or name the column gap_s if it holds gaps"
        raise _fault(rows[int((steps < 0).argmax()) + 1], column, "time runs backward", remedy)
    times = values - values[0] if kind == "time" else np.cumsum(values) - values[0]
    sizes = _numbers(rows, columns["size"], whole=True) if "size" in columns else None
    return Trace(times * _MS_IN[column.unit or time_unit or "s"], sizes)


def _table(lines: list[tuple[int, str]]) -> tuple[dict[str, _Column], list[_Row]]:
    """The columns by kind, and the rows of packets."""
    data = [line for line in lines if not line[1].lstrip().startswith("#")]
    first = next((i for i, (_, line) in enumerate(data) if _starts_with_number(line)), None)
    if first is None:
        raise InputError(Fault("the trace has no packets", "Give one packet a line"))
    above = [line.lstrip("# ") for number, line in lines if number < data[first][0]]
    body = [line for _, line in data[first:]]
    sample = body[:1000]
    mark = next((mark for mark in ";\t|" if mark in sample[0].strip()), None)
    if mark is None and "," in sample[0] and not re.search(r"\d +[\d.]", sample[0]):
        mark = ","
    header = _split(above[-1:], mark)[0] if above else []
    columns = _named(header)
    if mark == "," and columns and len(header) == 1:
        mark = ";"  # One column, so its commas are decimal.
    rows = [_Row(n, cells) for (n, _), cells in zip(data[first:], _split(body, mark), strict=True)]
    width = len(rows[0].cells)
    if not columns.keys() & {"time", "gap"}:
        if (first and len(header) == width) or width > 2:
            raise InputError(Fault("no column is named as the time or the gap", _HEADER))
        if mark == "," and all(re.fullmatch(r"\s*\d+,\d+\s*", line) for line in sample):
            raise InputError(Fault("a comma may part two columns or mark decimals", _HEADER))
        columns = {"either": _Column(0, "1")} | ({"size": _Column(1, "2")} if width > 1 else {})
    else:
        width = len(header)
    for row in rows:
        if len(row.cells) > width:
            problem = f"the row has {len(row.cells)} values, where others have {width}"
            raise InputError(Fault(problem, "Give every row the same columns", row=row.number))
    return columns, rows


def _starts_with_number(line: str) -> bool:
    return (
        re.match(r"""[\s"',;|]*[-+]?[.,]?\d[\d.,:/eE+-]*["']?\s*($|[\d,;|\t"])""", line) is not None
    )


def _split(lines: list[str], mark: str | None) -> list[list[str]]:
    """The cells of each line, without empty ones at its end."""
    if mark is None:
        return [re.sub(r'\s+(?=[(\[])|"', "", line).split() for line in lines]
    try:
        lines = [line.rstrip(f" {mark}") for line in lines]
        return [
            next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            if '"' in line
            else line.split(mark)
            for line in lines
        ]
    except csv.Error as error:
        raise InputError(f"the trace is not a table: {error}") from None


def _named(header: list[str]) -> dict[str, _Column]:
    """A name with an unknown word is passed over, since the word may be a unit."""
    columns: dict[str, _Column] = {}
    known = _PLAIN_WORDS.union(_UNIT_WORDS, *_KINDS.values())
    for position, name in enumerate(header):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
        words = re.findall(r"[a-z]+", re.sub("[\N{GREEK SMALL LETTER MU}\ufffd]", "u", spaced))
        kind = next((kind for kind, names in _KINDS.items() if names.intersection(words)), None)
        if kind == "size" and not known.issuperset(words):
            raise InputError(Fault(f"the column {name!r} may not be in bytes", _HEADER))
        if kind in columns:
            problem = f"both {columns[kind].name!r} and {name!r} could be the {kind}"
            raise InputError(Fault(problem, "Keep one of them"))
        if kind and known.issuperset(words):
            unit = next((_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS), None)
            columns[kind] = _Column(position, name.strip(), unit)
    return columns


def _numbers(rows: list[_Row], column: _Column, *, whole: bool) -> Floats:
    at = column.position
    texts = [row.cells[at].strip(" '") if at < len(row.cells) else "" for row in rows]
    marked = [i for i, text in enumerate(texts) if "," in text or (whole and "." in text)]
    grouped = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
    if marked and len(marked) < len(texts) and all(grouped.fullmatch(texts[i]) for i in marked):
        problem = "the mark may be for thousands or for decimals"
        raise _fault(rows[marked[0]], column, problem, "Write numbers without thousands marks")
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        try:
            values[i] = float(text.replace(",", "."))
        except ValueError:
            values[i] = np.nan
    good = np.isfinite(values) & (values >= 0)
    if whole:
        good &= (values >= 1) & (values == np.round(values))
    if not good.all():
        wanted = "a whole number of bytes" if whole else "a plain number, at least 0"
        raise _fault(
            rows[int(good.argmin())], column, f"this is not {wanted}", "Mend or drop the row"
        )
    return values


def _fault(row: _Row, column: _Column, problem: str, remedy: str) -> InputError:
    value = row.cells[column.position] if column.position < len(row.cells) else ""
    return InputError(Fault(problem, remedy, None, row.number, column.name, value.strip()[:60]))
