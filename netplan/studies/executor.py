"""Where a study's tasks run: on this machine's cores, or on a Dask cluster.

A task carries its own seed and results come back in order, so no result depends on the workers.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any, Protocol, TypeVar, cast

from netplan.design.monitor import Step
from netplan.studies.worker import Worker, WorkerLost

Progress = Callable[[str], None]

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_thread = threading.local()


class Executor(Protocol):
    """Like `map`, in parallel. The function, the tasks and the results can be pickled."""

    def __call__(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task], /
    ) -> Iterable[_Result]: ...


class _Abandoned(BaseException):
    """Unwinds a task whose study has been interrupted."""


@contextmanager
def open_executor(scheduler: str | None = None, *, processes: bool = False) -> Iterator[Executor]:
    """Every core of this machine, or the workers of the Dask scheduler at this address.

    Threads serve for the simulator, which releases the GIL. Tasks that are mostly Python need
    `processes`, which take a second or two to start.
    """
    if scheduler is None:
        with on_cores(cores(), processes=processes) as executor:
            yield executor
    else:
        from netplan.studies.cluster import on_cluster

        with on_cluster(scheduler) as executor:
            yield executor


@contextmanager
def on_cores(threads: int, *, processes: bool = False) -> Iterator[Executor]:
    """A thread a core. With `processes`, all threads but the first hand their tasks to a Worker."""
    stop, numbers, workers = threading.Event(), count(), list[Worker]()

    def begin() -> None:
        _thread.stop, _thread.worker = stop, None
        if next(numbers) and processes:
            with suppress(OSError):
                _thread.worker = Worker()
                workers.append(_thread.worker)

    pool = ThreadPoolExecutor(threads, initializer=begin)
    try:
        yield lambda function, tasks: pool.map(partial(_run, function), tasks)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def _run(function: Callable[[_Task], _Result], task: _Task) -> _Result:
    if _thread.worker:
        try:
            return cast(_Result, _thread.worker.run(function, task))
        except WorkerLost:
            _thread.worker = None
    checkpoint()
    return function(task)


def checkpoint(_step: str = "") -> None:
    """End this task if its study is over. Ctrl-C reaches only the main thread, so tasks ask."""
    stop = getattr(_thread, "stop", None)
    if stop and stop.is_set():
        raise _Abandoned


def in_turn(function: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> Iterator[_Result]:
    """The executor for use inside a task, which has one core to itself."""
    for task in tasks:
        checkpoint()
        yield function(task)


def counted(
    results: Iterable[Any],
    total: int,
    what: str,
    progress: Progress | None,
    best: Callable[[list[Any]], float | None] = lambda done: None,
) -> list[Any]:
    """Collect an executor's results, saying how many are in and the `best` cost among them."""
    done: list[Any] = []

    def say() -> None:
        if progress:
            words = f"{what}: {len(done)} of {total} done"
            progress(Step.of(words, len(done) / max(total, 1), best(done)))

    say()
    for result in results:
        done.append(result)
        say()
    return done


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
