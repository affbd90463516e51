"""netplan compare"""

from netplan.cli import options
from netplan.cli.output import deliver, prepare
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network


@reads_network()
def compare(
    source: Input,
    gos: options.Gos = None,
    model: options.Model = None,
    verify: options.Verify = True,
    time_limit_s: options.TimeLimit = None,
    seed: options.Seed = 0,
    max_alternates: options.MaxAlternates = None,
    max_hops: options.MaxHops = None,
    growth: options.Growth = None,
    survive: options.Survive = None,
    daily_variation: options.DailyVariation = None,
    protect_wide: options.ProtectWide = False,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Design every policy to the same targets, side by side.

    Shows what each plan costs and what it loses under overload. Routes given in the file are a
    row of their own, and are freed for the other rows.
    """
    network = prepare(source, out, gos)
    with working(f"Comparing policies on {network.name}") as progress:
        from netplan.report.terminal_studies import comparison_summary
        from netplan.studies.compare import compare

        comparison = compare(
            network,
            gos=gos,
            model=model,
            verify=verify,
            time_limit_s=time_limit_s,
            seed=seed,
            max_alternates=max_alternates,
            max_hops=max_hops,
            growth=growth or 0.0,
            survive=survive,
            daily_variation=daily_variation,
            protect_wide=protect_wide,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(comparison, comparison_summary, out, as_json)
