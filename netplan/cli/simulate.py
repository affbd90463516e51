"""netplan simulate"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netplan.cli import options
from netplan.cli.failures import Survive, SurviveOffices
from netplan.cli.output import deliver, prepare
from netplan.cli.progress import Progress, working
from netplan.cli.reading import Input, reads_network
from netplan.design.monitor import Step
from netplan.errors import Fault, InputError
from netplan.report.text import tell

if TYPE_CHECKING:
    from netplan.network.network import Network
    from netplan.simulation.calls.run import Mapper

_USUAL_DAYS = 20

_Counters = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        readable=False,
        help="Save each group's hourly counters as .csv or .xlsx, for `netplan service`.",
    ),
]
_Days = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help=f"Working days of --counters. Default {_USUAL_DAYS}."),
]


@reads_network("PLAN", options.PLAN_HELP)
def simulate(
    source: Input,
    calls: options.Calls = None,
    seed: options.Seed = 0,
    policy: options.OtherPolicy = None,
    control: options.Control = None,
    gos: options.Gos = None,
    survive: Survive = None,
    survive_offices: SurviveOffices = None,
    scheduler: options.Scheduler = None,
    counters: _Counters = None,
    days: _Days = None,
    out: options.Out = None,
    everything: options.Everything = False,
    as_json: options.Json = False,
) -> None:
    """Simulate a plan call by call.

    Gives each demand's blocking with a 95% interval. By default the run goes on until every
    target is decided. With --counters, blocking is simulated too only for --calls, --out or --json.
    """
    network = prepare(source, out, gos)
    if counters:
        _write_counters(network, counters, days or _USUAL_DAYS, seed, policy, control)
        if not (calls or out or as_json):
            return
    elif days:
        raise InputError(Fault("--days is the length of a report", "Name one with --counters"))
    with working(f"Simulating {network.name}") as progress:
        from netplan.evaluation.packet_links import with_links
        from netplan.report.terminal.plan import plan_summary
        from netplan.simulation.simulate import simulate
        from netplan.studies.executor import open_executor

        with open_executor(scheduler) as executor:
            mapper = _reporting(executor, progress)
            plan = simulate(
                network,
                calls=calls,
                seed=seed,
                policy=policy,
                control=control,
                gos=gos,
                survive=survive,
                survive_offices=survive_offices,
                mapper=mapper,
            )
        plan = with_links(plan)
    deliver(plan, partial(plan_summary, everything=everything), out, as_json)


def _write_counters(
    network: "Network", path: Path, days: int, seed: int, policy: str | None, control: str | None
) -> None:
    from netplan.files.atomic import check_writable
    from netplan.files.delimited import write_csv
    from netplan.files.workbook import Tab, write_workbook
    from netplan.servicing.simulated import simulated_counters

    if path.suffix.lower() not in (".csv", ".xlsx"):
        remedy = "End the name with .csv or .xlsx"
        raise InputError(Fault("A report of counters has no such format", remedy, str(path)))
    check_writable(path, network.files)
    with working(f"Simulating the counters of {network.name}"):
        sheet, warnings = simulated_counters(
            network, days, seed=seed, policy=policy, control=control
        )
    if path.suffix.lower() == ".csv":
        write_csv(path, *sheet)
    else:
        write_workbook(path, [Tab("Simulated counters", *sheet)])
    for warning in warnings:
        tell(f"Warning: {warning}")
    tell(f"Wrote {path}. Read it with: netplan service {path}")


def _reporting(executor: "Mapper", progress: Progress) -> "Mapper":
    runs = count(1)

    def mapper(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
        run = next(runs)
        for done, result in enumerate(executor(function, tasks), start=1):
            words = f"Simulating run {run}: {done} of {len(tasks)} parts done"
            progress(Step.of(words, done / len(tasks)))
            yield result

    return mapper
