"""With offers, list the plans of a tiny network by following its cost downhill.

With minutes, more trunks can cost less, so the plans worth a look are not just those below the
cost in hand. Each way to route the calls is followed to its own best sizes, and then the
neighbours of the best of all are listed, for as long as a budget lasts.
"""

import math
from collections.abc import Iterator
from itertools import combinations, permutations, product

import numpy as np

from netplan.design.draft import Draft
from netplan.design.enumeration.listing import Entry, Listing, short_paths
from netplan.design.params import Clock, Downhill
from netplan.design.search.start import rough_draft
from netplan.routing.layout import Path

Lists = list[tuple[Path, ...]]


def list_downhill(listing: Listing) -> None:
    problem, done = listing.problem, set[int]()
    options = [_lists(listing.start, row) for row in range(len(listing.start.routes))]
    listing.add(_seeds(listing, options))
    price = Downhill.miss_price * (problem.usual_price + problem.usual_multipliers)
    room = listing.room * Downhill.room_share
    while 0 < len(listing.entries) < room and not problem.monitor.past(Clock.enumeration):
        merit = listing.costs + np.maximum(listing.overshoots, 0) @ price
        order = np.argsort(merit, kind="stable").tolist()
        near = merit.min() + Downhill.near_misses * price.max()
        leaders = {listing.entries[i].routing: i for i in reversed(order)}
        chosen = [i for i in sorted(leaders.values(), key=merit.__getitem__) if i not in done]
        best = [i for i in order if i not in done and merit[i] < near]
        if not (chosen := [*chosen[: Downhill.leaders], *best[: Downhill.best]]):
            return
        done.update(chosen)
        entries = [listing.entries[i] for i in dict.fromkeys(chosen)]
        listing.add(x for entry in entries for x in _neighbours(listing, entry, options))


def _seeds(listing: Listing, options: list[Lists]) -> Iterator[Entry | None]:
    """Rough sizes for each way to list the routes, if those are few."""
    sizes = listing.problem.sizes
    if math.prod(map(len, options)) <= Downhill.most_routings:
        for routes in product(*options):
            trunks = sizes.above(rough_draft(listing.problem, routes).trunks)
            yield listing.entry(np.minimum(trunks, sizes.high), 0 * trunks, routes)


def _neighbours(listing: Listing, entry: Entry, options: list[Lists]) -> Iterator[Entry | None]:
    sizes, routes = listing.problem.sizes, listing.routes(entry)
    trunks, reserved = np.array(entry[:2])
    units = np.eye(len(trunks))
    paid = np.flatnonzero(~sizes.gratis).tolist()
    steps = [k * units[g] for g in paid for k in (1, -1, Downhill.stride, -Downhill.stride)]
    steps += [units[g] - units[h] for g, h in permutations(paid, 2)]
    for step in steps:
        # Where modules differ, a step in one group is made up for by as many trunks in another.
        for size in dict.fromkeys((1, (sizes.module * (step != 0)).max())):
            moved = step * np.maximum(np.round(size / sizes.module), 1) * sizes.module
            yield listing.entry(np.clip(trunks + moved, sizes.low, sizes.high), reserved, routes)
    for g, sign in product(paid if listing.problem.reserves else (), (1, -1)):
        for more in (0, sign * sizes.module[g]):
            moved = np.clip(trunks + more * units[g], sizes.low, sizes.high)
            yield listing.entry(moved, reserved + sign * units[g], routes)
    opened = np.minimum(np.maximum(trunks, sizes.above(np.ones(1))), sizes.high)
    for g in np.flatnonzero(sizes.tariff.opening).tolist():
        toggled = np.where(units[g], sizes.low if trunks[g] else opened, trunks)
        yield listing.entry(toggled, reserved, routes)
    for row, lists in enumerate(options):
        for paths in lists if len(lists) > 1 else ():
            yield listing.entry(opened, reserved, (*routes[:row], paths, *routes[row + 1 :]))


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
