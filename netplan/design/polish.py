"""Choose whole trunks and reservations together: a MILP on the model, linearised at a draft."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from netplan.design import solver
from netplan.design.problem import Draft
from netplan.design.whole import nearest
from netplan.evaluation import groups

_MOVES = [(0, 0), *((t, r) for t in (-1, 0, 1) for r in (-1, 0, 1) if t or r)]
_NEAR = -1.0
"""Rows with more slack than this are left out: no small move can make them miss."""
_CORE = 70
"""How many moves, of least reduced cost, are left to branch and bound."""
_MOST_GROUPS = 140
_MOST_WORK = 3e6


class Response(NamedTuple):
    """How some rows' excess answers to the group model's table: by table row, cell and row."""

    rows: np.ndarray
    slopes: np.ndarray


class Moves(NamedTuple):
    """By move and group: the sizes after it, its cost (infinite if barred), and its effects."""

    trunks: np.ndarray
    reserved: np.ndarray
    cost: np.ndarray
    effects: np.ndarray
    distance: np.ndarray


def response(draft: Draft) -> Response:
    rows = np.flatnonzero(draft.excess > min(_NEAR, draft.excess.max() - 0.1))
    parts = []
    for some in np.array_split(rows, -(-len(rows) // 64)):
        weights = np.zeros((len(draft.excess), len(some)))
        weights[some, np.arange(len(some))] = 1
        parts.append(draft.point.slopes(draft.by_flow(weights), None, 1e-2).table)
    slopes = np.hstack(parts).reshape(groups.ROWS, -1, len(rows))
    return Response(rows, slopes * _scale(draft.point.table)[..., None])


def _scale(table: np.ndarray) -> np.ndarray:
    """Attenuations span orders of magnitude, so their changes are taken in proportion."""
    scale = np.ones_like(table)
    scale[: groups.PERSISTENCE] = -np.expm1(-table[: groups.PERSISTENCE]) + 1e-300
    return scale


def moves_of(draft: Draft, known: Response) -> Moves:
    """The allowed sizes next to each group's own. The first is the nearest."""
    sizes, point = draft.problem.sizes, draft.point
    inputs, (fewest, most) = point.swept.inputs, draft.reserve_range
    near = nearest(draft)
    trunks = np.array([near[0] + step * sizes.module for step, _ in _MOVES])
    reserved = np.array([near[1] + step for _, step in _MOVES])
    allowed = (trunks >= np.maximum(sizes.low, 1)) & (trunks <= sizes.high) & (draft.trunks > 0)
    allowed &= (reserved >= fewest) & (reserved <= np.minimum(most, trunks))
    allowed &= ~sizes.gratis | (trunks >= draft.trunks)
    trunks, reserved = np.where(allowed, trunks, near[0]), np.where(allowed, reserved, near[1])
    allowed[0] = True
    cost = np.array([sizes.costs(row) for row in trunks]) - sizes.costs(near[0])
    unit = inputs[0] / np.maximum(
        point.trunks, 1e-9
    )  # The model counts wide calls in larger units.
    effects = []
    for pair in zip(trunks, reserved, strict=True):
        table = point.model(*(np.tile(x, point.wiring.cases) * unit for x in pair), *inputs[2:])
        change = (table - point.table) / _scale(point.table)
        seen = slice(groups.PERSISTENCE)
        change[seen] = np.minimum(_scale(table)[seen] / _scale(point.table)[seen], 1e3) - 1
        change[seen] *= np.exp(point.table[seen])
        # Blocking, not its log, is linear in one group's blocking.
        effects.append(
            np.log1p(
                np.maximum(draft.by_group(np.einsum("kc,kcr->cr", change, known.slopes)), -0.8)
            )
        )
    far = ((trunks - draft.trunks) / sizes.module) ** 2 + 3 * (reserved - draft.reserved) ** 2
    return Moves(trunks, reserved, np.where(allowed, cost, np.inf), np.array(effects), far)


def affordable(draft: Draft) -> bool:
    """Whether the network is small enough for every row's derivatives and a dense MILP."""
    work = (draft.excess > _NEAR).sum() * (draft.point.wiring.legs + draft.point.wiring.cells)
    return bool((draft.trunks > 0).sum() <= _MOST_GROUPS and work <= _MOST_WORK)


def _chosen(draft: Draft, known: Response, moves: Moves, toll: float) -> np.ndarray | None:
    """A move for each group."""
    group, move = np.nonzero(np.isfinite(moves.cost.T))
    price = np.abs(moves.cost[move, group])
    usual = float(np.median(price[price > 0])) if price.any() else 1.0
    effects = moves.effects[move, group].T
    cost = moves.cost[move, group] / usual + toll * moves.distance[move, group]
    own = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    room = -draft.excess[known.rows] - 1e-3
    relaxed = optimize.linprog(cost, effects, room, own, np.ones(own.shape[0]))
    if not relaxed.success:
        return None
    # Each group keeps its best move as a base, and only promising departures become variables.
    dearness = relaxed.lower.marginals - relaxed.x
    base = np.lexsort((dearness, group))[np.searchsorted(group, np.arange(own.shape[0]))]
    dearness[base] = np.inf
    core = np.sort(np.argsort(dearness, kind="stable")[: min(_CORE, len(group) - len(base))])
    shifts = effects[:, core] - effects[:, base[group[core]]]
    room -= effects[:, base].sum(axis=1)
    tight = np.maximum(shifts, 0).sum(axis=1) > room
    rows = np.vstack([np.where(np.abs(shifts) > 3e-4, shifts, 0)[tight], own[:, core].toarray()])
    limits = np.concatenate([room[tight], np.ones(len(base))])
    change = cost[core] - cost[base[group[core]]]
    found = solver.solve(change, rows, -np.inf, limits, 0, 1, integer=True, node_limit=NODES)
    if found is None:
        return None
    taken = core[found.x > 0.5]
    base[group[taken]] = taken
    return move[base]


NODES = 200


def polished(draft: Draft, toll: float) -> Draft | None:
    """The best whole sizes near a draft's, by the linear model; None if that finds none that hold.

    The model's error grows with the distance moved, so `toll` trunks are charged on its square.
    """
    known = response(draft)
    moves, every = moves_of(draft, known), np.arange(len(draft.trunks))
    if (chosen := _chosen(draft, known, moves, toll)) is None:
        return None
    return draft.but(trunks=moves.trunks[chosen, every], reserved=moves.reserved[chosen, every])
