"""Where the cost follows from the trunks alone, list every plan that is just cheaper.

A plan that holds still does with more trunks, so only the largest cheaper sizes are of interest.
Most of those leave some cut fewer trunks than Erlang B asks for, and need no model.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from netplan.design.bound.cuts import every_cut
from netplan.design.draft import Draft
from netplan.design.enumeration.listing import Entry, Listing, short_paths
from netplan.design.params import Enumeration
from netplan.design.problem import Routes
from netplan.design.search.start import group_loads
from netplan.routing.layout import Path


def list_cheaper(listing: Listing, draft: Draft, doubt: float) -> None:
    """Add the plans just cheaper than the draft that may come within `doubt` of every target."""
    routings, none = _routings(draft), np.zeros(len(draft.trunks))
    sizes = _just_cheaper(draft, routings[0])[: listing.room // Enumeration.first_pass_divisor]
    # Reserves and shorter lists mostly move blocking between demands, so the mean screens sizes.
    first = {listing.entry(x, none, routes): x for x in sizes for routes in routings[:2]}
    first.pop(None, None)
    places = listing.add(first)
    mean = np.log(np.exp(listing.overshoots[places]).mean(axis=1))
    ranked = sorted(zip(mean.tolist(), map(tuple, first.values()), strict=True))
    limit, entries = doubt + Enumeration.doubt_without_reserves, list[Entry]()
    for trunks in dict.fromkeys(trunks for overshoot, trunks in ranked if overshoot < limit):
        if len(entries) < listing.room:
            entries += _variants(listing, np.array(trunks), routings)
    listing.add(entries)


def _just_cheaper(draft: Draft, fullest: Routes) -> np.ndarray:
    """Sizes that cost less than the draft, and would not with one more module in any group.

    They meet every cut, and the nearest to the draft come first.
    """
    problem, ranges = draft.problem, _ranges(draft, fullest)
    costs = [
        [problem.sizes.costs(np.where(np.arange(len(ranges)) == g, n, 0.0))[g] for n in own]
        for g, own in enumerate(ranges)
    ]
    cheaper = np.asarray(sum(np.ix_(*costs)) < draft.cost - 1e-9 * max(draft.cost, 1))
    edge = cheaper.copy()
    for axis in range(cheaper.ndim):
        np.moveaxis(edge, axis, 0)[:-1] &= ~np.moveaxis(cheaper, axis, 0)[1:]
    found = np.array([own[index] for own, index in zip(ranges, np.nonzero(edge), strict=True)]).T
    groups, need = every_cut(problem.network, problem.policy)
    found = found[(found @ groups.T >= need).all(axis=1)]
    return found[np.argsort(np.abs(found - draft.trunks).sum(axis=1), kind="stable")]


def _ranges(draft: Draft, fullest: Routes) -> list[np.ndarray]:
    """The sizes to try for each group. If they are too many, the furthest from the draft go."""
    problem, sizes = draft.problem, draft.problem.sizes
    most, width = group_loads(problem, fullest, Enumeration.spill), problem.channels.max()
    most = most + Enumeration.deviations * np.sqrt(most * width) + Enumeration.calls * width
    most = np.minimum(sizes.above(np.maximum(most, draft.trunks)), sizes.high)
    limits = zip(sizes.low, most, sizes.high, sizes.module, sizes.gratis, strict=True)
    ranges = [
        np.unique([low, high]) if free else np.arange(low, top + 1, step)
        for low, top, high, step, free in limits
    ]
    while math.prod(map(len, ranges)) > Enumeration.most_sizes:
        g = max(range(len(ranges)), key=lambda g: len(ranges[g]))
        distance = np.abs(ranges[g] - draft.trunks[g]) * (ranges[g] > 0)
        nearest = np.argsort(distance, kind="stable")[: len(ranges[g]) * 4 // 5]
        ranges[g] = np.sort(ranges[g][nearest])
    return ranges


def _routings(draft: Draft) -> list[Routes]:
    """The fullest lists, the draft's own, and every way to give the pairs one route or two."""
    if not draft.problem.chooses_routes:
        return [draft.routes]
    options = [_lists(draft, row) for row in range(len(draft.routes))]
    fullest = tuple(lists[0] for lists in options)
    if math.prod(map(len, options)) > Enumeration.most_routings:
        singles = [
            (*draft.routes[:row], paths, *draft.routes[row + 1 :])
            for row, lists in enumerate(options)
            for paths in lists
        ]
        return list(dict.fromkeys([fullest, draft.routes, *singles]))
    return list(dict.fromkeys([fullest, draft.routes, *product(*options)]))


def _lists(draft: Draft, row: int) -> list[tuple[Path, ...]]:
    problem = draft.problem
    if problem.given[row] or not (paths := short_paths(problem, row)):
        return [draft.routes[row]]
    if problem.most_routes == 1:
        return [(path,) for path in paths[:2]]
    return [tuple(paths[:count]) for count in range(min(len(paths), problem.most_routes), 0, -1)]


def _variants(listing: Listing, trunks: np.ndarray, routings: list[Routes]) -> Iterator[Entry]:
    """Each distinct routing of these sizes, with each set of small reserves that has an effect."""
    plain = dict.fromkeys(listing.entry(trunks, 0 * trunks, routes) for routes in routings)
    for entry in filter(None, plain):
        _, first, later, _ = listing.routings[entry.routing]
        useful = first & later & ~listing.problem.sizes.gratis & listing.problem.reserves
        most = Enumeration.reserve_counts[: max(useful.sum(), 1)][-1]
        counts = np.where(useful, np.minimum(trunks, most), 1).astype(int)
        yield from (entry._replace(reserved=x) for x in product(*map(range, counts)))
