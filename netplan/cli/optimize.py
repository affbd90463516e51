"""netplan optimize"""

from functools import partial

from netplan.cli import options
from netplan.cli.output import deliver, prepare
from netplan.cli.progress import working
from netplan.cli.reading import Input, reads_network
from netplan.cli.warm_up import compiling_ahead


@reads_network()
def optimize(
    source: Input,
    policy: options.Policy = None,
    method: options.Method = "optimal",
    gos: options.Gos = None,
    model: options.Model = None,
    verify: options.Verify = True,
    time_limit_s: options.TimeLimit = None,
    seed: options.Seed = 0,
    max_alternates: options.MaxAlternates = None,
    max_hops: options.MaxHops = None,
    ignore_routes: options.IgnoreRoutes = False,
    growth: options.Growth = None,
    survive: options.Survive = None,
    daily_variation: options.DailyVariation = None,
    protect_wide: options.ProtectWide = False,
    out: options.Out = None,
    everything: options.Everything = False,
    as_json: options.Json = False,
) -> None:
    """Find the cheapest plan that meets every target.

    Chooses trunks, routes and reservations, then checks the plan by the exact chain or by
    simulation and repairs it. Ctrl-C returns the best plan so far.
    """
    network = prepare(source, out, gos)
    with (
        compiling_ahead(len(network.offices)) as start,
        working(f"Planning {network.name}", if_compiling=start) as progress,
    ):
        from netplan.design.optimize import optimize
        from netplan.report.terminal import plan_summary

        plan = optimize(
            network,
            policy=policy,
            method=method,
            gos=gos,
            model=model,
            verify=verify,
            time_limit_s=time_limit_s,
            seed=seed,
            max_alternates=max_alternates,
            max_hops=max_hops,
            ignore_routes=ignore_routes,
            growth=growth or 0.0,
            survive=survive,
            daily_variation=daily_variation,
            protect_wide=protect_wide,
            progress=progress,
        )
    deliver(plan, partial(plan_summary, everything=everything), out, as_json)
