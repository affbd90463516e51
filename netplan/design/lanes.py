"""Work is dealt to a fixed number of lanes, so that no result depends on the number of cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from netplan.design.monitor import Monitor
from netplan.design.params import Modular

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def side_by_side(
    monitor: Monitor, work: Callable[[_Task], _Result], tasks: Iterable[_Task]
) -> list[_Result]:
    """Do the tasks on a thread for each lane. The kernels release Python's lock."""
    with ThreadPoolExecutor(Modular.lanes) as pool:
        try:
            return list(pool.map(work, tasks))
        except BaseException:
            # Ctrl-C reaches only this thread, so the others are told through the monitor.
            monitor.halted = True
            raise
        finally:
            pool.shutdown()
            monitor.halted = False
