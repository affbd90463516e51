"""netplan compare"""

import time
from typing import Any

from netplan.cli import options
from netplan.cli.designing import designs
from netplan.cli.output import deliver, prepare, timed
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network


@reads_network()
@designs(without=("policy", "method", "ignore_routes"))
def compare(
    source: Input,
    *,
    gos: options.Gos = None,
    design: dict[str, Any],
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Design every policy to the same targets, side by side.

    Shows what each plan costs and what it loses under overload, and recommends one. Routes given
    in the file are a row of their own; the other rows choose their routes afresh.
    """
    started = time.monotonic()
    network = prepare(source, out, gos, study=True)
    with working(f"Comparing policies on {network.name}") as progress:
        from netplan.report.terminal.studies import comparison_summary
        from netplan.studies.compare import compare

        comparison = compare(network, gos=gos, scheduler=scheduler, progress=progress, **design)
    deliver(comparison, timed(comparison_summary, started), out, as_json)
