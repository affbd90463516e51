"""netplan schedule"""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from netplan.cli import options
from netplan.cli.designing import designs
from netplan.cli.output import check_targets, deliver, prepare, timed
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network

_YEARS = typer.Option(
    "--years",
    min=1,
    metavar="N",
    help="How many years to plan; the first has the table's own loads. Default: the table's"
    " years, or 3.",
)
_GROWTH = typer.Option(
    "--growth",
    parser=options.change,
    metavar="X",
    help="Growth a year, as 20% or 0.2, of offices with no yearly_growth.",
)
_DISCOUNT = typer.Option(
    "--discount",
    parser=options.change,
    metavar="X",
    help="The yearly discount rate, as 8% or 0.08. Default 0.",
)
_OUT = typer.Option(
    "--out",
    "-o",
    metavar="FILE",
    readable=False,
    help="Save as .html, .xlsx or .json, or the orders as .csv. A name such as plan-{year}.xlsx"
    " saves each year's plan. May be repeated.",
)


@reads_network()
@designs(without=("growth",))
def schedule(
    source: Input,
    *,
    years: Annotated[int | None, _YEARS] = None,
    growth: Annotated[float | None, _GROWTH] = None,
    discount: Annotated[float | None, _DISCOUNT] = None,
    gos: options.Gos = None,
    design: dict[str, Any],
    scheduler: options.Scheduler = None,
    out: Annotated[list[Path] | None, _OUT] = None,
    everything: options.Everything = False,
    as_json: options.Json = False,
) -> None:
    """Plan several years together, and list what to order in each.

    Loads come from the table's years, from --growth, or from each office's yearly_growth.
    Prices are rents for a year, and nothing is taken out once it is built.
    """
    from netplan.report.schedule.export import names_plans

    started = time.monotonic()
    check_targets([path for path in out or () if names_plans(path)], list(source.paths))
    network = prepare(source, [p for p in out or () if not names_plans(p)], gos, study=True)
    with working(f"Scheduling {network.name}") as progress:
        from netplan.report.schedule.terminal import schedule_summary
        from netplan.studies.schedule.schedule import schedule

        result = schedule(
            network,
            years=years,
            growth=growth,
            discount=discount or 0.0,
            gos=gos,
            scheduler=scheduler,
            progress=progress,
            **design,
        )
    deliver(result, timed(partial(schedule_summary, everything=everything), started), out, as_json)
