"""With offers, list the plans of a tiny network by following its cost downhill.

With minutes, more trunks can cost less, so the plans worth a look are not just those below the
cost in hand. Each way to route the calls is followed to its own best sizes, and then the
neighbours of the best of all are listed, until that has long gained nothing.
"""

import math
from itertools import combinations, permutations, product

import numpy as np

from netplan.design.draft import Draft
from netplan.design.enumeration.listing import Entry, Listing, short_paths
from netplan.design.params import Clock, Downhill
from netplan.design.problem import Problem
from netplan.design.search.start import rough_draft
from netplan.routing.layout import Path

Lists = list[tuple[Path, ...]]


def list_downhill(listing: Listing) -> None:
    problem, done = listing.problem, set[int]()
    options = [_lists(listing.start, row) for row in range(len(listing.start.routes))]
    moves, leasts = _moves(problem), list[float]()
    _add_seeds(listing, options)
    price = Downhill.miss_price * (problem.usual_price + problem.usual_multipliers)
    while 0 < len(listing.entries) < listing.room and not problem.monitor.past(Clock.enumeration):
        merit = listing.costs + np.maximum(listing.overshoots, 0) @ price
        leasts.append(merit.min())
        order = np.argsort(merit, kind="stable").tolist()
        near = merit.min() + Downhill.near_misses * price.max()
        leaders = {listing.entries[i].routing: i for i in reversed(order)}
        chosen = [i for i in sorted(leaders.values(), key=merit.__getitem__) if i not in done]
        best = [i for i in order if i not in done and merit[i] < near]
        chosen = [*chosen[: Downhill.leaders], *best[: Downhill.best]]
        if not chosen or leasts.count(leasts[-1]) > Downhill.patience:
            return
        done.update(chosen)
        entries = [listing.entries[i] for i in dict.fromkeys(chosen)]
        listing.add(x for entry in entries for x in _neighbours(listing, entry, moves, options))


def _add_seeds(listing: Listing, options: list[Lists]) -> None:
    """Rough sizes for each way to list the routes, if those are few."""
    problem, sizes = listing.problem, listing.problem.sizes
    if math.prod(map(len, options)) <= Downhill.most_routings:
        routings = list(product(*options))
        trunks = np.array([rough_draft(problem, routes).trunks for routes in routings])
        trunks = np.minimum(sizes.above(trunks), sizes.high)
        listing.add(listing.tidied(np.stack([trunks, 0 * trunks], axis=1), routings))


def _moves(problem: Problem) -> np.ndarray:
    """Small changes, each a row for the trunks and a row for the reserves."""
    module, units = problem.sizes.module, np.eye(len(problem.sizes.module))
    paid = np.flatnonzero(~problem.sizes.gratis).tolist()
    steps = [k * units[g] for g in paid for k in (1, -1, Downhill.stride, -Downhill.stride)]
    steps += [units[g] - units[h] for g, h in permutations(paid, 2)]
    # Where modules differ, a step in one group is made up for by as many trunks in another.
    moves = [
        (step * np.maximum(np.round(size / module), 1) * module, 0 * step)
        for step in steps
        for size in dict.fromkeys((1, (module * (step != 0)).max()))
    ]
    for g, sign in product(paid if problem.reserves else (), (1, -1)):
        moves += [(more * units[g], sign * units[g]) for more in (0, sign * module[g])]
    return np.reshape(moves, (-1, 2, len(module)))


def _neighbours(
    listing: Listing, entry: Entry, moves: np.ndarray, options: list[Lists]
) -> list[Entry | None]:
    """The entry after each move, with a fixed cost paid or saved, or with one other list."""
    sizes, routes, own = listing.problem.sizes, listing.routes(entry), np.array(entry[:2])
    opened = np.maximum(own, [sizes.above(np.ones(len(sizes.low))), own[1]])
    toggles = np.eye(len(sizes.low), dtype=bool)[sizes.tariff.opening > 0, None]
    resized = [*(own + moves), *np.where(toggles, opened * (own[0] == 0), own)]
    rerouted = [
        (*routes[:row], paths, *routes[row + 1 :])
        for row, lists in enumerate(options)
        for paths in lists
    ]
    found = np.array([*resized, *[opened] * len(rerouted)])
    found[:, 0] = np.clip(found[:, 0], sizes.low, sizes.high)
    return listing.tidied(found, [routes] * len(resized) + rerouted)


def _lists(draft: Draft, row: int) -> Lists:
    """A demand's own list, and if it may choose, lists of its short paths: in any order, if few."""
    problem, own = draft.problem, draft.routes[row]
    if problem.given[row] or not problem.chooses_routes:
        return [own]
    paths = sorted(
        short_paths(problem, row), key=lambda path: problem.paths.price[list(path)].sum()
    )
    paths = sorted(paths[: Downhill.most_paths], key=lambda path: problem.tolls[list(path)].sum())
    arranged = permutations if len(paths) <= Downhill.permuted_paths else combinations
    counts = range(1, min(len(paths), problem.most_routes) + 1)
    lists = [own, *(listed for count in counts for listed in arranged(paths, count))]
    if free := problem.free_routes():
        ends, failing = problem.topology.ends[row], bool(problem.survive)
        lists = [free.completed(ends, listed, problem.most_routes, failing) for listed in lists]
    return list(dict.fromkeys(lists))
