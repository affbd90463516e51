"""netplan sweep"""

import time
from typing import Annotated, Any

import typer

from netplan.cli import options
from netplan.cli.designing import designs
from netplan.cli.output import deliver, prepare, timed
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network

_Grades = Annotated[
    list[str] | None,
    typer.Option(
        "--gos", metavar="LIST", help="Grades of service, as 0.5%,1%,2%. Default: 0.1% to 5%."
    ),
]
_Growths = Annotated[
    list[str] | None,
    typer.Option("--growth", metavar="LIST", help="Growths of the load, as 0%,10%,20%."),
]


@reads_network()
@designs(without=("growth",))
def sweep(
    source: Input,
    *,
    gos: _Grades = None,
    growth: _Growths = None,
    design: dict[str, Any],
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Show cost against grade of service, or against growth.

    Give a list for one of --gos and --growth, and at most one value for the other.
    --out FILE.html draws the chart.
    """
    started = time.monotonic()
    grades = options.listed(gos, options.grade, "--gos")
    growths = options.listed(growth, options.change, "--growth")
    fixed_gos = grades[0] if grades and len(set(growths or ())) > 1 else None
    network = prepare(source, out, fixed_gos, study=True)
    with working(f"Sweeping {network.name}") as progress:
        from netplan.report.terminal.studies import sweep_summary
        from netplan.studies.sweep import sweep

        result = sweep(
            network, gos=grades, growth=growths, scheduler=scheduler, progress=progress, **design
        )
    deliver(result, timed(sweep_summary, started), out, as_json)
