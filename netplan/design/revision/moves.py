"""The single changes that could relieve a draft's missed rows, each with its likely worth."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from netplan.design.draft import Draft
from netplan.design.revision.kept import Kept
from netplan.design.revision.params import Mending
from netplan.design.rounding.greedy import add_trunks
from netplan.design.search.routes import implied_costs, proposed_routes
from netplan.design.search.sizing import Priced, price_draft
from netplan.routing.layout import Path


class Move(NamedTuple):
    """`merit` is the gain for each unit of cost, by the model's slopes. `make` makes the move."""

    merit: float
    make: Callable[[], Draft]


class Freedom(NamedTuple):
    """What a move may spend, and the group that it may not enlarge."""

    budget: float = np.inf
    spared: int | None = None


def gains(priced: Priced, trunks: np.ndarray, reserved: np.ndarray) -> np.ndarray:
    """For each group, how far the penalties would fall if it alone had these sizes."""
    draft = priced.draft
    change = draft.fixed_point.change_to(trunks, reserved)
    return -draft.by_group((change * priced.slopes.table.reshape(change.shape)).sum(axis=0))


def moves(draft: Draft, kept: Kept, freedom: Freedom) -> list[Move]:
    """The likeliest first."""
    # Rows just under their targets count too, or a move would only pass the miss on to them.
    near = np.exp(Mending.steepness * np.minimum(draft.overshoot, 0))
    priced = price_draft(draft.but(multipliers=draft.problem.usual_multipliers * near))
    found = [*_more_trunks(priced, kept, freedom), *_new_groups(priced, kept, freedom)]
    bar = max((move.merit for move in found), default=0.0)
    found += _other_reserves(priced, kept, freedom, bar)
    if draft.problem.chooses_routes:
        found += _other_routes(priced, kept, freedom, bar)
        found += _other_transit_lists(priced, kept, freedom) if draft.problem.by_tables else ()
    return sorted(found, key=lambda move: -move.merit)


def _merits(gain: np.ndarray, price: np.ndarray, kept: Kept, freedom: Freedom) -> np.ndarray:
    return np.where(price < freedom.budget, gain / np.maximum(price, least_price(kept)), 0)


def least_price(kept: Kept) -> float:
    return Mending.least_price_trunks * kept.trunk


def _best(merit: np.ndarray, count: int) -> list[int]:
    return [i for i in np.argsort(-merit, kind="stable")[:count].tolist() if merit[i] > 0]


def _more_trunks(priced: Priced, kept: Kept, freedom: Freedom) -> Iterator[Move]:
    """A small step, and a larger one where that spreads the price of a change more thinly."""
    draft, sizes = priced.draft, priced.draft.problem.sizes
    able = (draft.trunks > 0) & (np.arange(len(draft.trunks)) != freedom.spared)
    # A wide call gains nothing from fewer trunks than it holds.
    steps = np.array(Mending.strides)[:, None] * draft.problem.channels.max()
    more = np.where(able, np.minimum(sizes.above(draft.trunks + steps), sizes.high), draft.trunks)
    gain = np.array([gains(priced, row, draft.reserved) for row in more]) * (more > draft.trunks)
    gain *= more - draft.trunks <= sizes.ports.room(draft.trunks)
    price = np.array([sizes.costs(row) for row in more]) - sizes.costs(draft.trunks)
    merits = _merits(gain, price, kept, freedom)
    found = {(0, group) for group in _best(merits[0], Mending.groups)}
    found |= {(int(merits[:, group].argmax()), group) for group in _best(merits.max(axis=0), 1)}
    for stride, group in sorted(found):
        trunks = np.where(np.arange(len(able)) == group, more[stride], draft.trunks)
        yield Move(merits[stride, group], partial(draft.but, trunks=trunks))
    if freedom.spared is None and found:
        yield Move(merits[0].max(), partial(add_trunks, draft, 1))


def _new_groups(priced: Priced, kept: Kept, freedom: Freedom) -> Iterator[Move]:
    """A group that is opened takes over the first route of its own pair."""
    draft, problem, sizes = priced.draft, priced.draft.problem, priced.draft.problem.sizes
    closed = (draft.trunks == 0) & (sizes.high > 0)
    if freedom.spared is not None:
        closed[freedom.spared] = False
    if not closed.any():
        return
    implied = implied_costs(priced, False)[1][:, 0].sum(axis=0)
    load, paying, routes = np.zeros(len(closed)), np.zeros(len(closed)), {}
    for row, live in enumerate(draft.live(draft.routes)):
        demand, paths = problem.network.demands[row], draft.routes[row]
        for own in problem.network.groups_between.get((demand.origin, demand.destination), ()):
            free = problem.chooses_routes and not problem.given[row]
            if closed[own] and live and (free or paths[0] == (own,)):
                erl = demand.load_erl * demand.channels
                load[own] = max(load[own], erl)
                paying[own] += erl * implied[list(live[0])].sum()
                routes[own, row] = ((own,), *live)[: problem.most_routes] if free else paths
    size = np.minimum(sizes.above(np.maximum(np.round(load), problem.channels.max())), sizes.high)
    price = sizes.costs(np.where(closed, size, draft.trunks)) - sizes.costs(draft.trunks)
    paying *= size <= sizes.ports.room(draft.trunks)
    merit = _merits(paying, price + kept.price, kept, freedom)
    for group in _best(merit, Mending.groups):
        lists = {row: paths for (own, row), paths in routes.items() if own == group}
        trunks = np.where(np.arange(len(size)) == group, size, draft.trunks)
        yield Move(merit[group], partial(rerouted, draft.but(trunks=trunks), lists))


def _other_reserves(priced: Priced, kept: Kept, freedom: Freedom, bar: float) -> Iterator[Move]:
    draft = priced.draft
    steps = np.array([np.clip(draft.reserved + step, *draft.reserve_range) for step in (-1, 1)])
    gain = np.array([gains(priced, draft.trunks, reserved) for reserved in steps])
    better = np.take_along_axis(steps, gain.argmax(axis=0)[None], axis=0)[0]
    price = kept.price * (draft.reserved == kept.reserved)
    merit = _merits(gain.max(axis=0) * (better != draft.reserved), price, kept, freedom)
    for groups in _batches(merit, bar, draft):
        reserved = draft.reserved.copy()
        reserved[groups] = better[groups]
        yield Move(merit[groups].mean(), partial(draft.but, reserved=reserved))


def _other_routes(priced: Priced, kept: Kept, freedom: Freedom, bar: float) -> Iterator[Move]:
    draft, count = priced.draft, len(priced.draft.routes)
    pressed = priced.pressure.reshape(-1, count).sum(axis=0)
    movers = np.argsort(-pressed, kind="stable")[: Mending.movers]
    gain, lists = np.zeros(count), {}
    for row, paths, found in proposed_routes(priced, movers):
        gain[row], lists[row] = found, paths
    merit = _merits(gain, _rerouting_prices(draft, kept), kept, freedom)
    for rows in _batches(merit, bar, draft):
        yield Move(merit[rows].mean(), partial(rerouted, draft, {row: lists[row] for row in rows}))


def _other_transit_lists(priced: Priced, kept: Kept, freedom: Freedom) -> Iterator[Move]:
    """The transit lists for one destination change together, and reroute all who use them."""
    draft, topology = priced.draft, priced.draft.problem.topology
    prices, (gain, price) = _rerouting_prices(draft, kept), np.zeros((2, topology.offices))
    lists: dict[int, dict[int, tuple[Path, ...]]] = defaultdict(dict)
    for row, paths, found in proposed_routes(priced, np.arange(0)):
        destination = topology.ends[row][1]
        lists[destination][row] = paths
        gain[destination] += found
        price[destination] += prices[row]
    merit = _merits(gain, price, kept, freedom)
    for destination in _best(merit, 1):
        yield Move(merit[destination], partial(rerouted, draft, lists[destination]))


def _rerouting_prices(draft: Draft, kept: Kept) -> np.ndarray:
    """It costs nothing more to reroute a demand that is new, or has been rerouted already."""
    return kept.price * (~kept.rerouted(draft) & np.array(list(map(bool, kept.routes))))


def _batches(merit: np.ndarray, bar: float, draft: Draft) -> Iterator[list[int]]:
    """The best alone and, where many rows miss, several that each promise more than `bar`."""
    most = 1 + int((draft.overshoot > 0).sum()) // Mending.misses_a_move
    several = _best(merit * (merit > bar), min(most, 1 + len(merit) // Mending.misses_a_move))
    yield from ([one] for one in _best(merit, 1))
    if several[1:]:
        yield several


def rerouted(draft: Draft, lists: dict[int, tuple[Path, ...]]) -> Draft:
    """The draft with these rows on other routes."""
    return draft.but(routes=tuple(lists.get(row, paths) for row, paths in enumerate(draft.routes)))
