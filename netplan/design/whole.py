"""From real trunk counts to whole trunks and modules that hold."""

import numpy as np

from netplan.design.problem import Draft
from netplan.design.relax import Priced, priced, repriced, resized, settled
from netplan.design.reroute import rerouted
from netplan.evaluation import groups


def nearest(draft: Draft) -> np.ndarray:
    """The nearest allowed trunks and reserves, with every open group left open."""
    sizes = draft.problem.sizes
    trunks = sizes.below(draft.trunks + sizes.module / 2)
    trunks = np.clip(
        np.where(draft.trunks > 0, np.maximum(trunks, sizes.above(np.ones(1))), 0),
        sizes.low,
        sizes.high,
    )
    return np.array([trunks, np.minimum(np.round(draft.reserved), trunks)])


def rounded(draft: Draft) -> Draft:
    trunks, reserved = nearest(draft)
    return draft.but(trunks=trunks, reserved=reserved)


def with_whole_reserves(draft: Draft, stages: int) -> Draft:
    """Round the reserves, which are coarser than trunks, and let the trunks make up for it."""
    held = np.zeros((2, len(draft.trunks)), dtype=bool)
    draft = draft.but(reserved=np.clip(draft.reserved, *draft.reserve_range))
    for left in range(stages, 0, -1):
        doubt = np.abs(draft.reserved - np.round(draft.reserved))
        held[1] |= doubt == 0
        if held[1].all():
            break
        held[1] |= doubt <= np.quantile(doubt[~held[1]], min(1.5 / (left + 0.5), 1))
        reserved = np.where(held[1], np.round(draft.reserved), draft.reserved)
        draft = settled(draft.but(reserved=reserved), 1 if left > 1 else 2, 7, held)
    return draft


def dived(draft: Draft, stages: int) -> Draft:
    """Round the most decided numbers first, and let the rest make up for them."""
    problem, held = draft.problem, np.zeros((2, len(draft.trunks)), dtype=bool)
    for left in range(stages, 0, -1):
        whole = nearest(draft)
        doubt = np.abs(whole - [draft.trunks, draft.reserved])
        # Dear groups go first, so that cheap ones are left to absorb the rounding.
        doubt[0] /= problem.sizes.module
        doubt /= np.sqrt(problem.sizes.smooth(draft.trunks)[1] + 1e-9)
        held |= doubt == 0
        if held.all() or problem.watch.past(0.6):
            break
        held |= doubt <= np.quantile(doubt[~held], min(1.5 / (left + 0.5), 1))
        trunks, reserved = np.where(held, whole, [draft.trunks, draft.reserved])
        point = resized(draft.but(trunks=trunks, reserved=reserved), 5, held)
        if (problem.sizes.module > 1).any():
            point = _adapted(point, held, left)
        draft = repriced(point.draft)
    return rounded(draft)


def _adapted(point: Priced, held: np.ndarray, turn: int) -> Priced:
    """After a step of whole modules: give one back to a starving group, and reroute."""
    draft, problem = point.draft, point.draft.problem
    price = problem.sizes.typical(draft.trunks.mean()) + 1e-12
    starving = held[0] & (draft.trunks < problem.sizes.high) & (point.worth > 6 * price)
    if starving.any():
        starving &= point.worth / price >= 0.7 * (point.worth / price)[starving].max()
        draft = draft.but(trunks=draft.trunks + starving * problem.sizes.module)
    elif problem.chooses_routes:
        movers = np.flatnonzero(problem.random(turn).random(len(draft.routes)) < 0.4)
        draft = rerouted(point, movers, 1, resizing=False)
    return resized(draft, 5, held)


def without_waste(draft: Draft) -> Draft:
    """Shrink the groups that cost nothing to the least size at which they all but never block."""
    sizes, point = draft.problem.sizes, draft.point
    gratis = sizes.gratis & (draft.trunks > 0)
    if not gratis.any():
        return draft
    negligible = 1e-5 * draft.problem.targets.min()
    low, high = np.maximum(sizes.low, 1) - 1, np.where(gratis, sizes.high, 0)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        table = point.table_for(middle, draft.reserved)
        enough = draft.by_group(table[: groups.PERSISTENCE].max(axis=0)) < negligible
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return draft.but(
        trunks=np.where(gratis, np.minimum(sizes.above(high), sizes.high), draft.trunks)
    )


def repaired(draft: Draft, most_steps: int = 200) -> Draft:
    """Add trunks, where they do most for their cost, until every row holds or none can help."""
    for _ in range(most_steps):
        if draft.holds or (more := _additions(draft)) is None:
            break
        draft = draft.but(trunks=more)
    return draft


def _additions(draft: Draft) -> np.ndarray | None:
    sizes, trunks = draft.problem.sizes, draft.trunks
    missing = np.where(draft.excess > 0, np.minimum(draft.excess, 1) + 0.01, 0)
    slopes = draft.point.slopes(draft.by_flow(missing), 1e-2)
    more = np.minimum(trunks + sizes.module, sizes.high)
    help_ = -draft.by_group(slopes.trunks) * (more - trunks) * (trunks > 0)
    price = sizes.costs(more) - sizes.costs(trunks)
    merit = np.where(help_ > 1e-3 * help_.max(), help_ / (price + 1e-3 * price.max() + 1e-12), 0)
    if merit.max() <= 0:
        return None
    # Each missing row names the best group on its routes, and the better half of those is taken.
    wiring, best = draft.point.wiring, np.zeros(len(missing))
    row, group = draft.problem.flows[0][wiring.leg_flow], wiring.leg_cell % len(trunks)
    np.maximum.at(best, row, merit[group] * (missing[row] > 0))
    named = np.unique([merit.argmax(), *group[(merit[group] == best[row]) & (best[row] > 0)]])
    chosen = named[np.argsort(-merit[named], kind="stable")[: -(-len(named) // 3)]]
    steps = np.maximum(np.floor(0.5 * (missing @ missing) / help_[chosen].sum()), 1)
    trunks = trunks.copy()
    step = (
        np.minimum(steps, np.sqrt(trunks[chosen]) // sizes.module[chosen] + 1)
        * sizes.module[chosen]
    )
    trunks[chosen] = np.minimum(trunks[chosen] + step, sizes.high[chosen])
    return trunks


def trimmed(draft: Draft, attempts: int) -> Draft:
    """Take trunks from a draft that holds, where the rows near their targets least need them."""
    sizes, batch = draft.problem.sizes, max(int((draft.trunks > 0).sum()) // 10, 1)
    spared = sizes.gratis.copy()
    for _ in range(attempts):
        fewer = draft.trunks - sizes.module
        saving = sizes.costs(draft.trunks) - sizes.costs(np.maximum(fewer, 0))
        able = (fewer >= np.maximum(sizes.low, 1)) & ~spared & (saving > 0)
        if not able.any() or not draft.holds or draft.problem.watch.past(0.9):
            break
        worth = priced(draft.but(multipliers=np.ones(len(draft.excess))), steepness=12.0).worth
        order = np.argsort(
            np.where(able, worth * sizes.module / (saving + 1e-300), np.inf), kind="stable"
        )
        taken = np.zeros_like(able)
        taken[order[: min(batch, able.sum())]] = True
        trial = _kept_if_holding(draft, taken)
        if trial.holds and trial.cost < draft.cost:
            draft = trial
        else:
            batch = max(batch // 2, 1)
        spared |= taken & (draft.trunks > fewer)
    return draft


def _kept_if_holding(draft: Draft, taken: np.ndarray) -> Draft:
    """Take a module from each of these groups, but give it back on the routes of rows that miss."""
    wiring, module = draft.point.wiring, draft.problem.sizes.module
    row, group = draft.problem.flows[0][wiring.leg_flow], wiring.leg_cell % len(taken)
    taken = taken.copy()
    while True:
        trunks = draft.trunks - taken * module
        trial = draft.but(trunks=trunks, reserved=np.minimum(draft.reserved, trunks))
        blamed = (trial.excess[row] > 0) & taken[group]
        if not blamed.any():
            return repaired(trial, 3)
        first = blamed & (wiring.leg_slot < wiring.cells)
        taken[group[first if first.any() else blamed]] = False
