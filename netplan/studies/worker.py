"""A second Python that runs tasks which would otherwise queue for the GIL.

It is not `multiprocessing`'s: that runs the user's script again unless the script guards against
it, and its children each answer Ctrl-C with a traceback.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

_START = "import sys; sys.path[:] = sys.argv[1:]; import netplan.studies.worker as w; w.serve()"


class Worker:
    """Runs one task at a time. It ends when its input closes, so it cannot outlive its parent."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._tasks = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)

    def run(self, function: Callable[[Any], Any], task: Any) -> Any:
        """Return the task's result or raise its error; raise WorkerLost if the process dies."""
        job = pickle.dumps((function, task))
        try:
            pickle.dump(job, self._tasks)
            self._tasks.flush()
            result, error = pickle.load(self._answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerLost from None
        if error:
            raise error
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._tasks, self._answers):
            with suppress(OSError):
                pipe.close()


class WorkerLost(Exception):
    """The process has ended."""


def serve() -> None:
    """The worker's side. This thread only listens, so that it sees the input close at once."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a task prints must not get among the answers.
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            threading.Thread(target=_answer, args=(pickle.load(sys.stdin.buffer), answers)).start()
    os._exit(0)


def _answer(job: bytes, answers: IO[bytes]) -> None:
    try:
        try:
            function, task = pickle.loads(job)
            answer = pickle.dumps((function(task), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        answers.write(answer)
        answers.flush()
    except BaseException:  # With no answer the parent would wait for ever.
        os._exit(1)
