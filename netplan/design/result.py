"""From a finished draft to a Plan."""

from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Explaining, Pace
from netplan.design.problem import NO_TARGET
from netplan.design.rounding.greedy import add_trunks, remove_trunks
from netplan.design.search.sizing import metered_slopes, settle_sizes
from netplan.design.search.topology import close_unused_groups
from netplan.design.verification.check import Measurement
from netplan.design.verification.outcome import Outcome
from netplan.evaluation.figures import group_figures, hourly_carried
from netplan.evaluation.fixed_point import solve
from netplan.evaluation.fixed_point.solve import Slopes
from netplan.evaluation.fixed_point.stability import stability_warning
from netplan.network.directions import rejoined
from netplan.network.elements import changed
from netplan.network.network import Network
from netplan.network.plan import Basis, Plan, Status
from netplan.routing.layout import lay_out_hours
from netplan.routing.usage import Usage


def plan_of(outcome: Outcome, policy: str, stopped: str | None, verify: bool) -> Plan:
    """`stopped` says what cut the search short, if anything did."""
    seen, exempt = outcome.seen, outcome.draft.problem.targets >= NO_TARGET
    # Past what the model can take at once, the failures have only their measured figures.
    modelled = outcome.draft.problem.fits_model or not seen
    draft = outcome.corrected() if modelled else outcome.draft.against(())
    problem = draft.problem
    # On a large network, more digits and a second look for two states would outlast a time limit.
    point, hasty = draft.fixed_point, stopped and draft.pace < Pace.brisk
    if not hasty:
        point = solve.solve(point.wiring, point.model, point.trunks, point.reserved, point)
    network, count = _network(draft, policy), len(draft.routes)
    model = np.minimum(problem.by_row(point.blocking), 1)
    blocking = seen.estimate.blocking if seen else model
    demands = {"blocking": blocking[:count]}
    if seen and seen.calls:
        demands |= {
            "blocking_low": seen.estimate.low[:count],
            "blocking_high": seen.estimate.high[:count],
        }
    if seen:
        demands["model_blocking"] = model[:count]
    if problem.survive:
        demands["failure_blocking"] = (
            (blocking * ~exempt).reshape(-1, count)[1:].max(axis=0, initial=0)
        )
    groups = group_figures(problem.cases, point) | (seen.group_figures if seen else {})
    carried = seen.carried_erl if seen else hourly_carried(problem.cases, point)
    usage = Usage.of(network, lay_out_hours(network, draft.design, policy), carried, blocking)
    groups |= usage.group_figures(network)
    # A revised plan is no optimum, so it has no slopes. It checks its own releasable trunks.
    if not stopped and modelled and not problem.kept_routes:
        if not problem.bursty:  # The model is then too far off for its slopes to mean anything.
            demands["erlang_cost"], groups["trunk_worth"] = _sensitivities(draft)
        if problem.sizes.installed.any():
            groups["releasable_trunks"] = releasable(draft)
    status, basis, reason = _standing(
        seen, point.converged, problem.model, stopped if verify else None
    )
    warnings = [
        None if hasty else stability_warning(network, point),
        stopped and f"{stopped}; a cheaper plan may exist",
    ]
    return Plan(
        network,
        policy,
        status,
        basis,
        reason,
        demands,
        groups,
        warnings=tuple(filter(None, warnings)),
        office_figures=usage.office_figures,
    )


def with_directions_joined(plan: Plan, asked: Network) -> Plan:
    """A pair's total that was on one row in `asked` is so again, if its directions are alike."""
    if len(plan.network.demands) == len(asked.demands):
        return plan
    network, figures = rejoined(plan.network, asked, plan.demand_figures)
    return replace(plan, network=network, demand_figures=figures)


def _network(draft: Draft, policy: str) -> Network:
    network, design = draft.problem.network, draft.design
    # Tables have no entry for a group with no trunks, and the routes are those of the tables.
    given = [bool(paths) and not draft.problem.by_tables for paths in draft.problem.given]
    numbers = zip(
        design.trunks.tolist(), design.reserved.tolist(), design.wide_reserved.tolist(), strict=True
    )
    overflowing = {
        group for paths in draft.live(draft.routes) for path in paths[1:] for group in path
    }
    # A reserve that no call meets is dropped, unless that would be a change to a plan in service.
    always = bool(draft.problem.survive or draft.problem.kept_routes)
    groups = tuple(
        changed(
            group,
            trunks=trunks,
            reserved=reserved * (i in overflowing or always),
            wide_reserved=wide,
        )
        for i, (group, (trunks, reserved, wide)) in enumerate(
            zip(network.groups, numbers, strict=True)
        )
    )
    demands = tuple(
        changed(
            demand,
            routes=tuple(network.route(demand.origin, path) for path in (paths if kept else live)),
        )
        for demand, paths, live, kept in zip(
            network.demands, draft.routes, draft.live(draft.routes), given, strict=True
        )
    )
    return replace(network, groups=groups, demands=demands, policy=policy)


def _standing(
    seen: Measurement | None, converged: bool, model: str, stopped: str | None
) -> tuple[Status, Basis, str]:
    if seen is None:
        if not converged:
            return (
                "unverified",
                "approximate",
                f"The {model} model did not converge, so its figures may be far off",
            )
        if stopped:
            return (
                "unverified",
                "approximate",
                f"{stopped} before the plan was checked; the figures are the {model} model's",
            )
        return (
            "model-only",
            "approximate",
            f"The {model} model is approximate; `netplan simulate` checks it",
        )
    basis: Basis = "simulated" if seen.calls else "exact"
    rows = len(seen.confirmed)
    how = f"A simulation of {seen.calls:,} calls" if seen.calls else "The exact Markov chain"
    if seen.calls and seen.exact.any():
        how = f"The exact Markov chain, with a simulation of {seen.calls:,} calls,"
    if seen.passes:
        return "verified", basis, f"{how} confirms every target"
    missed = int((seen.estimate.low > seen.draft.problem.targets).sum())
    undecided = rows - missed - int(seen.confirmed.sum())
    reason = f"{how} confirms {seen.confirmed.sum():,} of {rows:,} targets"
    reason += f", finds {missed:,} missed" * bool(missed)
    reason += (
        f" and is too short to decide {undecided:,}; `netplan simulate --calls` can run longer"
        * bool(undecided)
    )
    return "unverified", basis, f"{stopped}. {reason}" if stopped else reason


def _sensitivities(draft: Draft) -> tuple[np.ndarray, np.ndarray]:
    """The cost of one more erlang of each demand, and the worth of one more trunk in each group.

    Both are the model's slopes of the least cost, from the multipliers and one adjoint solve.
    """
    problem, wiring = draft.problem, draft.fixed_point.wiring
    scale = np.array([case.scale for case in problem.cases])[wiring.flow_case]

    def summed(slopes: Slopes) -> tuple[np.ndarray, np.ndarray]:
        by_demand = np.bincount(wiring.demand, slopes.load_erl * scale, len(draft.routes))
        return by_demand, -draft.by_group(slopes.trunks)

    erlang_cost, worth = summed(draft.fixed_point.slopes(draft.by_flow(_binding(draft))))
    metered, sizes = metered_slopes(draft), problem.sizes
    billed, saved = summed(metered) if metered else (0.0, 0.0)
    # Rounding leaves the multipliers a little off; at an optimum, trunks are worth their price.
    inside = (draft.trunks > np.maximum(sizes.low, 1)) & (draft.trunks < sizes.high) & ~sizes.gratis
    paid, earned = (x[inside] @ draft.trunks[inside] for x in (draft.trunk_prices - saved, worth))
    level = paid / earned if earned > 0 else 1.0
    if metered:  # Minutes may justify all the trunks, and leave only rounding to be explained.
        level = np.clip(level, 0, Explaining.most_metered_level)
    # A free trunk may only add the minutes of calls that were lost, which is no loss.
    worth = level * worth + saved
    worth = np.where(draft.trunks > 0, np.where(sizes.gratis, worth.clip(0), worth), np.nan)
    return np.maximum(level * erlang_cost + billed, 0), worth


def _binding(draft: Draft) -> np.ndarray:
    """The multipliers, less those of demands that free trunks keep far under their targets."""
    gratis, free = draft.problem.sizes.gratis, np.zeros(len(draft.multipliers), dtype=bool)
    for row, paths in enumerate(draft.live(draft.routes)):
        free[row] = any(gratis[list(path)].all() for path in paths)
    return draft.multipliers * ~(free & (draft.overshoot < np.log(Explaining.idle_share)))


def releasable(draft: Draft) -> np.ndarray:
    """Installed trunks that could all go together, by the model as the measurement corrected it."""
    problem = draft.problem
    sizes = problem.sizes.releasing(draft.trunks, problem.network.groups)
    spare = draft.but(problem=replace(problem, sizes=sizes, chooses_routes=False))
    held = np.array([sizes.low == sizes.high, np.ones(len(draft.trunks), dtype=bool)])
    lean = spare.but(multipliers=problem.usual_multipliers)
    for _ in range(Explaining.release_rounds):
        before, lean = (
            lean.trunks,
            close_unused_groups(settle_sizes(lean, 1, Explaining.release_steps, held)),
        )
        if np.abs(before - lean.trunks).max() < Explaining.release_change:
            break
    lean = remove_trunks(
        add_trunks(lean.but(trunks=np.minimum(sizes.above(lean.trunks), draft.trunks))),
        Explaining.release_trims,
    )
    return draft.trunks - lean.trunks if lean.holds else np.zeros(len(draft.trunks))
