"""By the model: make the few changes that let a draft hold, and undo those that do not pay."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Clock
from netplan.design.revision.kept import Kept, allowed_routes, by_the_minute
from netplan.design.revision.moves import Freedom, least_price, moves, rerouted
from netplan.design.revision.params import Mending
from netplan.design.rounding.greedy import add_trunks, remove_trunks


def mended(draft: Draft, kept: Kept) -> Draft:
    """The draft, changed until it holds if anything can make it.

    Single moves favour the groups that have grown already, and can overdo that. So trunks alone
    are tried too, each where it does most, whatever the number of groups.
    """
    if draft.holds:
        return draft
    own = draft.problem
    blind = add_trunks(draft.but(problem=replace(own, sizes=own.sizes.pricing_change(0))))
    drafts = add_trunks(_greedily(draft, kept, draft.paced(Mending.steps))), blind.but(problem=own)
    return min(drafts, key=kept.rank)


def tidied(draft: Draft, kept: Kept) -> Draft:
    """A draft that holds, with as much put back as can be."""
    if not draft.holds:
        return draft
    return remove_trunks(_restored(draft, kept), draft.paced(Mending.trims))


def swapped(draft: Draft, kept: Kept) -> Draft:
    """A draft that holds, with cheaper changes in place of the growth of some groups."""
    before, tried = draft, set[int]()
    for _ in range(draft.paced(Mending.swaps) * draft.holds):
        sizes = draft.problem.sizes
        added = (draft.trunks - sizes.low) / sizes.module * ~by_the_minute(draft.problem)
        grown = [group for group in np.flatnonzero(added).tolist() if group not in tried]
        if not grown or draft.problem.monitor.past(Clock.trimming):
            break
        tried.add(group := min(grown, key=added.__getitem__))
        draft = _without(draft, kept, group)
    return draft if draft is before else _restored(draft, kept)


def _shortfall(draft: Draft) -> float:
    return float(draft.problem.usual_multipliers @ np.maximum(draft.overshoot, 0))


def _greedily(
    draft: Draft, kept: Kept, steps: int, ceiling: float = np.inf, spared: int | None = None
) -> Draft:
    """Each step makes the move that removes most of the shortfall for its cost."""
    for _ in range(steps):
        if draft.holds:
            break
        short, total = _shortfall(draft), kept.total(draft)
        best, most = draft, 0.0
        likely = moves(draft, kept, Freedom(ceiling - total, spared))
        for move in likely[: draft.paced(Mending.trials)]:
            if best is not draft and move.merit < Mending.least_promise * likely[0].merit:
                break
            trial = move.make()
            if (cost := kept.total(trial)) < ceiling:
                merit = (short - _shortfall(trial)) / max(cost - total, least_price(kept))
                best, most = (trial, merit) if merit > most else (best, most)
        if best is draft:
            break
        draft = best
    return draft


def _without(draft: Draft, kept: Kept, group: int) -> Draft:
    """The draft or a cheaper one in which other changes do this group's work.

    Single trunks are all given up, which saves the price of a change. Of modules, one is.
    """
    sizes, trunks = draft.problem.sizes, draft.trunks.copy()
    in_modules = sizes.module[group] > 1
    trunks[group] = trunks[group] - sizes.module[group] if in_modules else sizes.low[group]
    trial = draft.but(trunks=trunks, reserved=np.minimum(draft.reserved, trunks))
    if not all(trial.live(trial.routes)):
        return draft
    ceiling = kept.total(draft) - least_price(kept)
    trial = _greedily(trial, kept, draft.paced(Mending.swap_steps), ceiling, group)
    return trial if trial.holds and kept.total(trial) < ceiling else draft


def _restored(draft: Draft, kept: Kept) -> Draft:
    """With the old routes and reserves, wherever the draft holds with them."""
    problem = draft.problem
    rows = [
        row
        for row in np.flatnonzero(kept.rerouted(draft)).tolist()
        if problem.chooses_routes and not problem.given[row]
        if allowed_routes(problem, row, kept.routes[row]) == kept.routes[row]
    ]
    draft = _undone(draft, kept, rows, _old_routes)
    groups = np.flatnonzero(kept.reserved_anew(draft)).tolist()
    return _undone(draft, kept, groups, _old_reserves)


def _undone(
    draft: Draft, kept: Kept, items: list[int], undo: Callable[[Kept, Draft, list[int]], Draft]
) -> Draft:
    """Undo all these changes if the draft then holds, and else try each half of them."""
    waiting, trials = [items] if items else [], draft.paced(Mending.undoings)
    while waiting and trials and not draft.problem.monitor.past(Clock.trimming):
        some, trials = waiting.pop(0), trials - 1
        if (trial := undo(kept, draft, some)).holds and kept.total(trial) <= kept.total(draft):
            draft = trial
        elif some[1:]:
            waiting += [some[: len(some) // 2], some[len(some) // 2 :]]
    return draft


def _old_routes(kept: Kept, draft: Draft, rows: list[int]) -> Draft:
    return rerouted(draft, {row: kept.routes[row] for row in rows})


def _old_reserves(kept: Kept, draft: Draft, groups: list[int]) -> Draft:
    reserved = draft.reserved.copy()
    reserved[groups] = kept.reserved[groups]
    return draft.but(reserved=reserved)
