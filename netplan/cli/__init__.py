"""The command line: one module a command, each of which parses, calls and prints."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from netplan.cli.errors import INTERRUPTED, explain
from netplan.cli.streams import Stream, guarded_streams

__all__ = ["main"]

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Imports and large tables make many objects and no garbage. Python's own 700 has the collector
# walk through them again and again, for a tenth of the time.
_OBJECTS_BETWEEN_COLLECTIONS = 30_000


def main(args: Sequence[str] | None = None) -> int:
    """Run one command line, by default the process's own, and return its exit status."""
    words = list(sys.argv[1:] if args is None else args)
    # The matrices are small: BLAS threads would only take the cores from the simulator.
    for name in _BLAS_THREADS:
        os.environ.setdefault(name, "1")
    if args is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    as_json = "--json" in words
    with guarded_streams(as_json=as_json) as output:
        try:
            status = _run(words, output)
        except (Exception, KeyboardInterrupt) as error:
            status = explain(error, as_json=as_json and not output.used)
    if args is None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own exit would show a traceback.
        if status == INTERRUPTED:
            os._exit(status)  # A normal exit waits for threads that may be compiling.
        gc.freeze()  # Or Python's exit would first take every library's objects apart.
    return status


def _run(words: list[str], output: Stream) -> int:
    if words[:1] == ["calc"]:  # Its options depend on the model, so it parses them itself.
        from netplan.cli.calc import run

        status = run(words[1:])
    else:
        from netplan.cli.app import dispatch

        status = dispatch(words)
    output.finish()
    return status
