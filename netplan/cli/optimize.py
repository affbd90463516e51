"""netplan optimize"""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from netplan.cli import options
from netplan.cli.designing import designs
from netplan.cli.output import (
    check_tables_target,
    check_targets,
    deliver,
    prepare,
    save_tables,
    timed,
)
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network
from netplan.cli.warm_up import compiling_ahead
from netplan.report.text import tell

_Log = Annotated[
    bool, typer.Option("--log", help="Show each step's cost and time on standard error.")
]
_From = Annotated[
    Path | None,
    typer.Option(
        "--from", metavar="PLAN", help="Start from the plan in service, and change little."
    ),
]
_ChangeCost = Annotated[
    float | None,
    typer.Option(
        "--change-cost",
        metavar="COST",
        help="With --from, the price of changing one group's size, one reserve or one demand's"
        " routes. Default: that of a usual trunk.",
    ),
]


@reads_network()
@designs()
def optimize(
    source: Input,
    *,
    gos: options.Gos = None,
    from_plan: _From = None,
    change_cost: _ChangeCost = None,
    design: dict[str, Any],
    log: _Log = False,
    out: options.Out = None,
    tables: options.Tables = None,
    everything: options.Everything = False,
    as_json: options.Json = False,
) -> None:
    """Find the cheapest plan that meets every target.

    Chooses trunks, routes and reservations, then checks the plan by the exact chain or by
    simulation and repairs it. Ctrl-C returns the best plan so far.
    """
    started = time.monotonic()
    check_tables_target(tables, [*source.paths, *filter(None, [from_plan])], out)
    network = prepare(source, out, gos)
    design["change_cost"] = change_cost
    if from_plan:
        from netplan.files.options import Options
        from netplan.files.reopen.load import reopen

        check_targets(out, [from_plan])
        reading = {name: source.options[name] for name in ("encoding", "decimal")}
        opened = reopen(from_plan, Options(**reading))
        design["from_plan"] = opened.plan or opened.network
    lumpy = any(group.module > 1 or group.fixed_cost for group in network.groups)
    with (
        compiling_ahead(len(network.offices), lumpy) as start,
        working(f"Planning {network.name}", if_compiling=start) as progress,
    ):
        from netplan.design.optimize import optimize
        from netplan.report.terminal.plan import plan_summary

        plan = optimize(network, gos=gos, progress=progress, log=tell if log else None, **design)
    deliver(plan, timed(partial(plan_summary, everything=everything), started), out, as_json)
    save_tables(plan, tables)
