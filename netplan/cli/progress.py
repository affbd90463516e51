"""Progress on standard error: a bar on a terminal, a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from netplan.design.monitor import Step
from netplan.report.text import amount, plain, tell

Progress = Callable[[str], None]

_LOG_INTERVAL_S = 5.0
_BAR_CELLS = 16
_REDRAWS_PER_S = 5  # Each takes the GIL from the search for a millisecond or two.


@contextmanager
def working(opening: str, *, if_compiling: Callable[[], None] | None = None) -> Iterator[Progress]:
    """Show `opening`, and give the function that shows each later step."""
    display = _live if sys.stderr.isatty() else _logged
    with display(opening) as progress, _compiling_announced(if_compiling):
        yield progress


@contextmanager
def _live(opening: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    words = Column(ratio=1, no_wrap=True, overflow="ellipsis")
    columns = (
        progress.SpinnerColumn("line"),
        progress.BarColumn(_BAR_CELLS),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=words),
    )
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        expand=True,
        redirect_stdout=False,
        refresh_per_second=_REDRAWS_PER_S,
    ) as line:
        task = line.add_task(plain(opening), total=None)  # With no total, the bar only pulses.

        def show(step: str) -> None:
            if isinstance(step, Step) and step.share is not None:
                # Rich would stop the clock at a full bar, and another stage may follow.
                line.update(task, total=1.0, completed=min(step.share, 0.999))
            line.update(task, description=plain(_with_best(step)))

        yield show


def _with_best(step: str) -> str:
    """The cost comes first, so that a narrow terminal cuts the words."""
    best = step.best if isinstance(step, Step) else None
    return step if best is None else f"Best so far {amount(best)}. {step}"


@contextmanager
def _logged(opening: str) -> Iterator[Progress]:
    start = last = time.monotonic()

    def log(step: str) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= max(_LOG_INTERVAL_S, (now - start) / 10):
            last = now
            tell(f"[{now - start:.0f} s] {_with_best(step)}")

    tell(opening)
    yield log


@contextmanager
def _compiling_announced(then: Callable[[], None] | None) -> Iterator[None]:
    """Explain the wait, once, if a kernel is not in the disk cache."""
    from numba.core import event

    class Announcer(event.Listener):
        done = False

        def on_start(self, event: event.Event) -> None:
            if not self.done and event.data["dispatcher"].py_func.__module__.startswith("netplan"):
                self.done = True
                tell("Compiling the inner loops for this machine. Later runs start sooner.")
                if then:
                    then()

        def on_end(self, event: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
