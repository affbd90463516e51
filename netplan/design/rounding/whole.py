"""Round a draft by the method that suits its size."""

from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Clock, Greedy, Rounding, Together
from netplan.design.rounding.dive import (
    round_by_diving,
    round_reserves,
    round_to_nearest,
    shrink_free_groups,
)
from netplan.design.rounding.greedy import add_trunks, remove_trunks
from netplan.design.rounding.together import affordable, round_together
from netplan.design.search.sizing import settle_sizes
from netplan.design.search.topology import close_groups, close_unused_groups
from netplan.evaluation.fixed_point.stability import curing_reserve, two_states


def round_trunks(draft: Draft) -> Draft:
    """Whole trunks and reserves that hold by the model, if any are found, with one stable state."""
    draft = shrink_free_groups(close_unused_groups(draft))
    result = _round_once(draft)
    for _ in range(Rounding.stability_turns if draft.problem.reserves else 0):
        if not two_states(result.fixed_point):
            break
        least = max(curing_reserve(result.fixed_point), draft.problem.least_reserve + 1)
        draft = draft.but(problem=replace(draft.problem, least_reserve=least))
        draft = settle_sizes(
            draft.but(reserved=np.maximum(draft.reserved, draft.reserve_range[0])),
            Rounding.stability_rounds,
        )
        result = _round_once(draft)
    if draft.problem.meter:
        result = _without_last_modules(result)
    # The multipliers of the real-valued optimum are the ones that mean something.
    return result.but(multipliers=draft.multipliers)


def _without_last_modules(draft: Draft) -> Draft:
    """Close each group of one trunk or module whose calls cost less elsewhere.

    Rounding leaves every open group open, which is wasteful where minutes can take its place.
    """
    sizes = draft.problem.sizes
    lone = (draft.trunks == sizes.module) & (sizes.low == 0) & ~sizes.gratis
    for group in np.flatnonzero(lone)[: draft.paced(Rounding.closing_trials)]:
        trial = close_groups(draft, np.arange(len(lone)) == group)
        if trial:
            kept = np.where(sizes.gratis | (trial.trunks == 0), trial.trunks, draft.trunks)
            trial = trial.but(trunks=kept, reserved=np.minimum(draft.reserved, kept))
            trial = add_trunks(trial, Greedy.local_steps)
            draft = trial if trial.holds and trial.cost < draft.cost else draft
    return draft


def _round_once(draft: Draft) -> Draft:
    problem, stages = draft.problem, draft.paced(Rounding.stages)
    problem.monitor.say("Rounding to whole trunks")
    if not affordable(draft):
        return fit_whole_trunks(
            round_by_diving(draft, stages + 1), Together.turns_if_greedy, Together.toll
        )
    return fit_whole_trunks(round_reserves(draft, stages - 1), Together.turns, Together.toll)


def fit_whole_trunks(draft: Draft, turns: int, toll: float) -> Draft:
    """Repair what misses and trim what is slack, with few changes if `toll` is high."""
    if affordable(draft) and not draft.problem.monitor.past(Clock.together):
        return remove_trunks(round_together(draft, turns, toll), Greedy.last_trims)
    return remove_trunks(
        add_trunks(round_to_nearest(draft)), round(Greedy.trims_a_turn * turns * draft.pace) - 1
    )
