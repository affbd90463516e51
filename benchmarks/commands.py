"""Whole commands beside the release, commit d3f1374, each side in its own environment.

Name rows to run only those: `python run.py benchmarks commands -- triangle metro`. The release is
taken from this checkout's history and installed once. To use one that is at hand, set
NETPLAN_RELEASE to a virtual environment that has it, or to a checkout of it.

Kernels are compiled beforehand, except in `first-run`. CPU is the time of all cores together, and
memory is the peak of the largest process. It needs Linux or macOS.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import venv
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from data import generate

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "d3f1374"
SAME_ON_BOTH_SIDES = ("numpy", "scipy", "numba", "networkx", "highspy", "pulp", "typer")
METRO = "optimize metro.csv"


class Row(NamedTuple):
    """A command. `warm_up` compiles its kernels; with none, it is short enough to do so itself."""

    command: str
    target: str
    warm_up: str | None = METRO
    release_options: str = ""
    cold: bool = False


ROWS = {
    "triangle": Row("optimize triangle.csv", "3 times faster, or 1.5 s", None),
    "towns": Row("optimize towns.csv", "3 times faster, or 1.5 s", None),
    "four": Row("optimize four.csv", "3 times faster, or 1.5 s", None),
    "metro": Row(METRO, "4 times faster"),
    "polska-mesh": Row("optimize polska-mesh.csv", "3 times faster"),
    "germany50-mesh": Row("optimize germany50-mesh.csv", "twice as fast"),
    "200-offices": Row("optimize mesh-200.csv", "10 min and 4 GB", release_options="--no-verify"),
    "compare": Row("compare metro.csv", "20 s"),
    "heavy": Row("optimize heavy.csv", "5 s"),
    "first-run": Row(f"{METRO} --out plan.html", "15 s", cold=True),
    "limit-sparse": Row("optimize sparse-2000.csv --time-limit 3", "4 s plus start-up"),
    "limit-mesh": Row("optimize mesh-200.csv --time-limit 3", "4 s plus start-up"),
}
SHIPPED = {"triangle": "data", "metro": "data", "towns": "examples"}
MESHES = {"four": (4, 10), "heavy": (12, 10_000), "mesh-200": (200, 10)}


class Side(NamedTuple):
    name: str
    python: Path
    path: str = ""


class Timing(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float
    result: str
    compiled: bool


def write_network(path):
    """Make the input that a command names."""
    if path.stem in SHIPPED:
        shutil.copy(ROOT / SHIPPED[path.stem] / path.name, path)
    elif path.stem in MESHES:
        offices, load_erl = MESHES[path.stem]
        generate.write(generate.synthetic(offices, mean_load_erl=load_erl), path)
    elif path.stem == "sparse-2000":
        generate.write(ring_with_chords(2000), path)
    else:
        from benchmarks import sndlib

        sndlib.table(path.stem).to_csv(path, index=False)


def ring_with_chords(offices):
    """Each office has a group to the next and to one at random, and calls those and two more."""
    draw, rows = random.Random(0), {}
    for office in range(offices):
        for turn, other in enumerate([(office + 1) % offices, *draw.sample(range(offices), 3)]):
            pair = tuple(f"N{end}" for end in sorted((office, other)))
            if other != office and (turn < 2 or pair not in rows):
                cost = round(draw.uniform(1, 3), 2) if turn < 2 else ""
                rows[pair] = {"load_erl": round(draw.uniform(1, 19), 2), "trunk_cost": cost}
    return [{"from": a, "to": b, **cells} for (a, b), cells in rows.items()]


def environment(**more):
    """Without what would lend one side the other's code or kernels, or stop Python's caching."""
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "NUMBA_")
    return {name: text for name, text in os.environ.items() if not name.startswith(unset)} | more


def release_python(scratch):
    """The Python of an environment that has the release, which is made if there is none."""
    named = os.environ.get("NETPLAN_RELEASE")
    if named and (python := Path(named, "bin", "python").absolute()).exists():
        return python
    home = Path(os.environ.get("NETPLAN_VENV") or ROOT / ".venv").absolute() / "release"
    python = home / "bin" / "python"
    if (home / "bin" / "netplan").exists() and not named:
        return python
    source = Path(named).resolve() if named else scratch / "release"
    if not named:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
        subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    print(f"Installing {RELEASE} in {home}", flush=True)
    venv.create(home, clear=True, symlinks=True)
    pins = [f"{name}=={metadata.version(name)}" for name in SAME_ON_BOTH_SIDES]
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, *pins, source], check=True, env=environment())
    return python


def timed(side, command, folder, limit_s, **variables):
    """Run one command line in `folder`."""
    words = command.split()
    if not (network := folder / words[1]).exists():
        write_network(network)
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            [side.python, "-m", "netplan", *words, "--json"],
            cwd=folder,
            env=environment(PYTHONPATH=side.path, **variables),
            stdout=out,
            stderr=err,
        )
        (alarm := threading.Timer(limit_s, process.kill)).start()
        try:
            _, status, used = os.wait4(process.pid, 0)
        finally:
            alarm.cancel()
        wall_s, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        out.seek(0), err.seek(0)
        failure = "out of time" if wall_s >= limit_s else f"failed with status {process.returncode}"
        result = failure if process.returncode else verdict(json.load(out))
        megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        cpu_s = used.ru_utime + used.ru_stime
        return Timing(wall_s, cpu_s, megabytes, result, "Compiling" in err.read())


def verdict(document):
    """The cost and the status of a plan, or of each plan of a comparison."""
    plans = [plan for plan in document.get("plans", [document]) if "cost" in plan]
    states = {f"{plan['status']}, {'holds' if plan['holds'] else 'MISSES'}" for plan in plans}
    return "  ".join([*(f"{plan['cost']:,.2f}" for plan in plans), *sorted(states)])


@cache
def warm_up(side, command, folder, limit_s):
    timed(side, command, folder, limit_s)


def measured(side, row, folder, limit_s):
    command = f"{row.command} {row.release_options}" if side.name == RELEASE else row.command
    warm_up(side, row.warm_up or command, folder, limit_s)
    if row.cold:
        return timed(side, command, folder, limit_s, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))
    first = timed(side, command, folder, limit_s)
    return timed(side, command, folder, limit_s) if first.compiled else first


def run():
    parser = argparse.ArgumentParser(prog="commands", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--alone", action="store_true", help="leave the release out")
    parser.add_argument("--timeout", type=float, default=3600, help="seconds for one command")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row {', '.join(sorted(unknown))}; choose from {', '.join(ROWS)}")
    with tempfile.TemporaryDirectory(prefix="netplan-commands-") as scratch:
        sides = [Side("now", Path(sys.executable), str(ROOT))]
        if not options.alone:
            sides.insert(0, Side(RELEASE, release_python(Path(scratch))))
        for name in options.rows or ROWS:
            report(name, sides, Path(scratch), options.timeout)


def report(name, sides, folder, limit_s):
    row, walls = ROWS[name], []
    note = f"; {RELEASE} with {row.release_options}" if row.release_options else ""
    print(f"{name}: netplan {row.command} (target: {row.target}{note})", flush=True)
    for side in sides:
        took = measured(side, row, folder, limit_s)
        walls.append(took.wall_s)
        print(
            f"  {side.name:<8}{took.wall_s:8.2f} s wall{took.cpu_s:9.2f} s CPU"
            f"{took.megabytes:7,.0f} MB  {took.result}",
            flush=True,
        )
    if len(walls) == 2:
        print(f"  {walls[0] / walls[1]:.1f} times as fast", flush=True)


if __name__ == "__main__":
    run()
