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
    routings = _routings(draft)
    sizes = _just_cheaper(draft, routings[0])[: listing.room // Enumeration.first_pass_divisor]
    if not len(sizes):
        return
    # Reserves and shorter lists mostly move blocking between demands, so the mean screens sizes.
    mean = np.full(len(sizes), np.inf)
    entries = _unreserved(listing, sizes, routings[:2])
    listing.add(entries)
    for place, entry in enumerate(entries):
        if entry:
            own = np.log(np.exp(listing.overshoots[listing.places[entry]]).mean())
            mean[place % len(sizes)] = min(mean[place % len(sizes)], own)
    variants: list[Entry] = []
    for place in np.argsort(mean, kind="stable"):
        if (
            mean[place] < doubt + Enumeration.doubt_without_reserves
            and len(variants) < listing.room
        ):
            for entry in filter(
                None, dict.fromkeys(_unreserved(listing, sizes[[place]], routings))
            ):
                variants += _with_reserves(listing, entry)
    listing.add(variants)


def _unreserved(listing: Listing, sizes: np.ndarray, routings: list[Routes]) -> list[Entry | None]:
    """For each routing in turn, a plan of each of these sizes."""
    plain = np.tile(np.stack([sizes, 0 * sizes], axis=1), (len(routings), 1, 1))
    return listing.tidied(plain, [routes for routes in routings for _ in sizes])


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


def _with_reserves(listing: Listing, entry: Entry) -> Iterator[Entry]:
    """The entry with each set of small reserves that has an effect."""
    _, first, later, _ = listing.routings[entry.routing]
    useful = first & later & ~listing.problem.sizes.gratis & listing.problem.reserves
    most = Enumeration.reserve_counts[: max(useful.sum(), 1)][-1]
    counts = np.where(useful, np.minimum(entry.trunks, most), 1).astype(int)
    return (entry._replace(reserved=x) for x in product(*map(range, counts)))
