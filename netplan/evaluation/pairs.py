"""Index maps over pairs of cells whose occupancies are tied by the calls that pass between them."""

from typing import TYPE_CHECKING

import numpy as np

from netplan.evaluation.tape import Pick, Total
from netplan.routing.policies import ORDERED, STICKY

if TYPE_CHECKING:
    from netplan.evaluation.wiring import Wiring


def ranges(first: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every (i, j) with first[i] <= j < first[i] + counts[i]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


class Joins:
    """Entries that each join a source leg to a target leg and belong to one of `count` sets."""

    def __init__(
        self, legs: int, source: np.ndarray, target: np.ndarray, sets: np.ndarray, count: int
    ) -> None:
        self.source, self.target = Pick(source, legs), Pick(target, legs)
        self.into_source, self.into_target = Total(source, legs), Total(target, legs)
        self.of_set, self.set_total = Pick(sets, count), Total(sets, count)


class Pairs:
    """The three ways in which two legs of one demand meet.

    `spills` joins a leg of the first route, or of the route tried just before, to a leg that
    takes its overflow; `bundles` is the same, in sets that run from one group to one group.
    `series` joins neighbours on a route. `forerunners` joins a leg of any earlier route to a leg,
    where calls spill between their groups or hold both. But for `bundles`, a set is a pair of cells.
    """

    def __init__(self, wiring: "Wiring") -> None:
        cell, legs = wiring.leg_cell, wiring.legs

        def key(source: np.ndarray, target: np.ndarray) -> np.ndarray:
            ends = cell[source], cell[target]
            return np.minimum(*ends) * wiring.cells + np.maximum(*ends)

        spills, earlier = _spills(wiring), _earlier(wiring)
        behind = np.flatnonzero(wiring.leg_route[1:] == wiring.leg_route[:-1])
        keys = np.concatenate([key(*spills), key(behind, behind + 1)])
        known, pair = np.unique(keys, return_inverse=True)
        self.spills = Joins(legs, *spills, pair[: len(spills[0])], len(known))
        self.series = Joins(legs, behind, behind + 1, pair[len(spills[0]) :], len(known))
        found = np.searchsorted(known, wanted := key(*earlier))
        tied = np.append(known, -1)[found] == wanted
        self.forerunners = Joins(legs, earlier[0][tied], earlier[1][tied], found[tied], len(known))
        way = 2 * pair[: len(spills[0])] + (cell[spills[0]] < cell[spills[1]])
        many = np.bincount(way)[way] > 1
        self.bundles = Joins(legs, spills[0][many], spills[1][many], way[many], 2 * len(known))
        self.low_cell = Pick(known // max(wiring.cells, 1), wiring.cells)
        self.high_cell = Pick(known % max(wiring.cells, 1), wiring.cells)
        self.into_low = Total(known // max(wiring.cells, 1), wiring.cells)
        self.into_high = Total(known % max(wiring.cells, 1), wiring.cells)


def _joining(
    wiring: "Wiring", targets: np.ndarray, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each target leg with every leg, in another group, of the routes from `first` to `last`."""
    begin = wiring.hop_start[first]
    entry, source = ranges(begin, wiring.hop_start[last + 1] - begin)
    apart = wiring.leg_cell[source] != wiring.leg_cell[targets[entry]]
    return source[apart], targets[entry[apart]]


def _spills(wiring: "Wiring") -> tuple[np.ndarray, np.ndarray]:
    later = np.flatnonzero(wiring.leg_slot >= wiring.cells)
    route = wiring.leg_route[later]
    deep = (wiring.rank[route] > 1) & (wiring.rule == ORDERED)
    sources = np.concatenate([route - wiring.rank[route], route[deep] - 1])
    return _joining(wiring, np.concatenate([later, later[deep]]), sources, sources)


def _earlier(wiring: "Wiring") -> tuple[np.ndarray, np.ndarray]:
    later = np.flatnonzero(wiring.leg_slot >= wiring.cells)
    route = wiring.leg_route[later]
    first = route - wiring.rank[route]
    return _joining(wiring, later, first, first if wiring.rule == STICKY else route - 1)
