"""How long `--help`, one `calc` and the README's first run take.

The first run uses a copy of the checkout with no environment and no compiled code. Its time
includes pip's downloads, so it depends on the connection and on pip's cache.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REPEATS = 9
QUICK = {"--help": 0.3, "calc erlang-b --load-erl 25 --trunks 36": 1.0}
FIRST_RUN = "optimize data/metro.csv --out plan.html"


def seconds(command, **options):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, **options)
    return time.perf_counter() - start


def first_run():
    """Seconds to install, to plan with compiling, and to plan again."""
    unset = ("NETPLAN_VENV", "NUMBA_CACHE_DIR")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "netplan")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        return [
            seconds([sys.executable, "run.py", *words.split()], cwd=copy, env=environment)
            for words in ("--version", FIRST_RUN, FIRST_RUN)
        ]


def run():
    print(f"Wall time, median of {REPEATS}")
    for words, target in QUICK.items():
        command = [sys.executable, "-m", "netplan", *words.split()]
        median = statistics.median(seconds(command) for _ in range(REPEATS))
        print(f"netplan {words}: {median:.2f} s (target {target:g} s)")
    install, first, again = first_run()
    print(f"python run.py {FIRST_RUN}")
    print(
        f"  first run: {install + first:.0f} s, of which {install:.0f} s to install"
        f" and {first:.0f} s to compile and plan (target 15 s)"
    )
    print(f"  second run: {again:.1f} s")


if __name__ == "__main__":
    run()
