"""Time and memory of `netplan traffic` on synthetic Asterisk records.

python benchmarks/records.py [MOST_RECORDS]
"""

import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

OFFICES, DAYS = 50, 20
_BY_HOUR = [1, 1, 1, 1, 1, 2, 4, 10, 25, 40, 50, 45, 30, 35, 42, 38, 30, 20, 14, 10, 8, 5, 3, 2]


def _write_records(path: Path, count: int) -> None:
    rng = random.Random(1)
    with path.open("w") as file:
        for day in range(DAYS):
            midnight = datetime(2024, 3, 1) + timedelta(days=day)
            for hour in sorted(rng.choices(range(24), _BY_HOUR, k=count // DAYS)):
                start = midnight + timedelta(seconds=3600 * hour + rng.randrange(3600))
                held_s = int(rng.expovariate(1 / 180))
                a, b = (f"0{200 + rng.randrange(OFFICES)}{rng.randrange(10**6):06}" for _ in "ab")
                file.write(
                    f'"","{a}","{b}","outbound","""Desk"" <{a}>","PJSIP/desk-0001a2b3",'
                    f'"PJSIP/trunk-0001a2b4","Dial","PJSIP/{b}@trunk,60","{start}","{start}",'
                    f'"{start + timedelta(seconds=held_s)}",{held_s},{held_s},"ANSWERED",'
                    '"DOCUMENTATION"\n'
                )


def measured(*words: str | Path) -> str:
    """The CPU time and peak memory of one command, in a process of its own."""
    process = subprocess.Popen([sys.executable, "-m", "netplan", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"netplan {words[0]} failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {peak_mb:.0f} MB"


def _write_network(path: Path, offices: int, hours: int) -> int:
    rows = [
        f"N{a},N{b},h{hour},{(a * b + hour) % 10_000}.5,{1 + a % 7},N{a}>N{b}\n"
        for hour in range(hours)
        for a in range(offices)
        for b in range(a)
    ]
    path.write_text("from,to,hour,load_erl,trunk_cost,routes\n" + "".join(rows))
    return len(rows)


def run(most: int = 5_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        data, prefixes = Path(folder, "data.csv"), Path(folder, "prefixes.csv")
        prefixes.write_text(
            "prefix,office\n" + "".join(f"0{200 + n},N{n}\n" for n in range(OFFICES))
        )
        for count in (most // 10, most):
            _write_records(data, count)
            figures = measured("traffic", data, "--prefixes", prefixes)
            print(f"traffic, {count:,} records ({data.stat().st_size / 1e6:.0f} MB): {figures}")
        for hours in (1, 10):
            demands = _write_network(data, 200, hours)
            print(f"check, 200 offices and {demands:,} demands: {measured('check', data)}")


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
