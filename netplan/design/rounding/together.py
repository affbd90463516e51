"""Choose whole trunks and reservations together: an integer program on the linearised model."""

from typing import NamedTuple

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Clock, Solving, Together
from netplan.design.rounding import tabu_kernel
from netplan.design.rounding.dive import nearest_sizes, round_to_nearest
from netplan.design.rounding.greedy import add_trunks
from netplan.design.search.sizing import metered_slopes
from netplan.evaluation.fixed_point import group_models

_MOVES = [(0, 0), *((t, r) for t in (-1, 0, 1) for r in (-1, 0, 1) if t or r)]


class Response(NamedTuple):
    """How some rows' overshoot answers to the group model's table: by table row, cell and row.

    `metered` is how the cost of minutes and transit answers to it, if those have a price.
    """

    rows: np.ndarray
    slopes: np.ndarray
    metered: np.ndarray | None


class Moves(NamedTuple):
    """By move and group: the sizes after it, its cost (infinite if barred), and its effects."""

    trunks: np.ndarray
    reserved: np.ndarray
    cost: np.ndarray
    effects: np.ndarray
    distance: np.ndarray


def response(draft: Draft) -> Response:
    rows = np.flatnonzero(
        draft.overshoot > min(Together.least_overshoot, draft.overshoot.max() - Together.worst_band)
    )
    weights = np.zeros((len(draft.overshoot), len(rows)))
    weights[rows, np.arange(len(rows))] = 1
    table = draft.fixed_point.slopes(draft.by_flow(weights), Solving.slope_tolerance).table
    slopes = table.reshape(group_models.ROWS, -1, len(rows))
    scale, metered = _scale(draft.fixed_point.table), metered_slopes(draft)
    costs = metered.table.reshape(scale.shape) * scale if metered else None
    return Response(rows, slopes * scale[..., None], costs)


def _scale(table: np.ndarray) -> np.ndarray:
    """Attenuations span orders of magnitude, so their changes are taken in proportion."""
    scale = np.ones_like(table)
    scale[: group_models.PERSISTENCE] = -np.expm1(-table[: group_models.PERSISTENCE]) + 1e-300
    return scale


def moves_of(draft: Draft, known: Response) -> Moves:
    """The allowed sizes next to each group's own. The first is the nearest."""
    sizes, point = draft.problem.sizes, draft.fixed_point
    fewest, most = draft.reserve_range
    near = nearest_sizes(draft)
    trunks = np.array([near[0] + step * sizes.module for step, _ in _MOVES])
    reserved = np.array([near[1] + step for _, step in _MOVES])
    allowed = (trunks >= np.maximum(sizes.low, 1)) & (trunks <= sizes.high) & (draft.trunks > 0)
    allowed &= (reserved >= fewest) & (reserved <= np.minimum(most, trunks))
    allowed &= ~sizes.gratis | (trunks >= draft.trunks)
    trunks, reserved = np.where(allowed, trunks, near[0]), np.where(allowed, reserved, near[1])
    allowed[0] = True
    cost = np.array([sizes.costs(row) for row in trunks]) - sizes.costs(near[0])
    effects = []
    for move, pair in enumerate(zip(trunks, reserved, strict=True)):
        change = np.minimum(point.change_to(*pair) / _scale(point.table), Together.most_change)
        effect = draft.by_group(np.einsum("kc,kcr->cr", change, known.slopes))
        if known.metered is not None:
            cost[move] += draft.by_group((change * known.metered).sum(axis=0))
        # Blocking, not its log, is linear in one group's blocking.
        effects.append(np.log1p(np.maximum(effect, -Together.most_relief)))
    far = ((trunks - draft.trunks) / sizes.module) ** 2
    far += _reserve_weight(draft) * (reserved - draft.reserved) ** 2
    return Moves(trunks, reserved, np.where(allowed, cost, np.inf), np.array(effects), far)


def _reserve_weight(draft: Draft) -> int:
    short = _has_short_lists(draft)
    return Together.short_list_reserve_weight if short else Together.long_list_reserve_weight


def _has_short_lists(draft: Draft) -> bool:
    wiring = draft.fixed_point.wiring
    return wiring.routes <= Together.short_list_routes * wiring.flows


def affordable(draft: Draft) -> bool:
    """Whether the network is small enough for every row's derivatives and a dense program."""
    work = (draft.overshoot > Together.least_overshoot).sum() * (
        draft.fixed_point.wiring.legs + draft.fixed_point.wiring.cells
    )
    return bool((draft.trunks > 0).sum() <= Together.most_groups and work <= Together.most_work)


class _Program(NamedTuple):
    """A column for each allowed move of each group; its effects must stay within `room`.

    The rows are those of the response, and then the limits on ports.
    """

    group: np.ndarray
    move: np.ndarray
    cost: np.ndarray
    effects: np.ndarray
    room: np.ndarray


def _program(draft: Draft, known: Response, moves: Moves, toll: float) -> _Program:
    group, move = np.nonzero(np.isfinite(moves.cost.T))
    price = np.abs(moves.cost[move, group])
    usual = float(np.median(price[price > 0])) if price.any() else 1.0
    cost = moves.cost[move, group] / usual + toll * moves.distance[move, group]
    ports, room = draft.problem.sizes.ports, -draft.overshoot[known.rows] - Together.margin
    effects = np.r_[moves.effects[move, group].T, ports.rows[:, group] * moves.trunks[move, group]]
    return _Program(group, move, cost, effects, np.r_[room, ports.limits])


def _choose(program: _Program, random: np.random.Generator) -> np.ndarray | None:
    """A move for each group, or None if none were found that hold.

    A tabu search finds cheaper ones than branch and bound did, in a fiftieth of the time.
    """
    group, move, cost, effects, room = program
    effects, base = np.ascontiguousarray(effects, np.float32), np.flatnonzero(move == 0)
    reach = (np.maximum.reduceat(effects, base, 1) - np.minimum.reduceat(effects, base, 1)).max(1)
    choices = tabu_kernel.Choices(np.r_[base, len(move)], group.copy(), cost, effects, reach)
    walk = tabu_kernel.Walk(
        chosen=base.copy(),
        excess=effects[:, base].sum(axis=1, dtype=float) - room,
        shifts=np.ascontiguousarray(effects - effects[:, base[group]]),
        fines=1 / (reach.astype(float) + Together.margin),
        barred_until=np.zeros(len(base), dtype=np.int64),
        scores=np.zeros(len(move), dtype=np.float32),
    )
    longest = 1 + int(Together.bar_share * np.sqrt(len(base)))
    changes = max(Together.changes_a_group * len(base), Together.least_changes)
    bars = random.integers(1, longest, changes, endpoint=True)
    found = tabu_kernel.search(choices, walk, bars, Together.rise, Together.fall, base)
    return move[base] if found else None


def round_together(draft: Draft, turns: int, toll: float) -> Draft:
    """The cheapest whole sizes found near a draft's, which may be real numbers.

    The linear model's error grows with the distance moved, so `toll` trunks are charged on its
    square. Each answer is checked by the full model, and the next turn mends what that shows.
    """
    known, every = response(draft), np.arange(len(draft.trunks))
    random = draft.problem.random(int(draft.trunks.sum()))
    found = [draft] if draft.is_whole else []
    charge = toll if draft.is_whole else Together.first_toll
    for _ in range(turns):
        moves = moves_of(draft, known)
        if (chosen := _choose(_program(draft, known, moves, charge), random)) is None:
            trial = add_trunks(round_to_nearest(draft))
        else:
            trunks, reserved = moves.trunks[chosen, every], moves.reserved[chosen, every]
            trial = draft.but(trunks=trunks, reserved=reserved)
        if np.array_equal([trial.trunks, trial.reserved], [draft.trunks, draft.reserved]):
            break
        found.append(trial)
        charge = toll if trial.holds else charge * Together.toll_growth
        # From an answer that misses by much, and by more than the last, the turns would wander.
        if not draft.is_whole or trial.overshoot.max() < max(
            draft.overshoot.max(), Together.astray
        ):
            draft = trial
        if draft.problem.monitor.past(Clock.together):
            break
    nearest = sorted((x for x in found if not x.holds), key=lambda x: x.overshoot.max())
    found += map(add_trunks, nearest[: Together.mended])
    return min(found, key=lambda x: (not x.holds, x.cost))
