"""Many plans of a tiny network, with what the model says of each."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Enumeration
from netplan.design.problem import Problem, Routes
from netplan.evaluation.fixed_point import solve
from netplan.evaluation.fixed_point.group_models import MODELS
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.network.policies import usable_routes
from netplan.routing.layout import Design, Layout, Path, lay_out


class Entry(NamedTuple):
    """A plan. Its `routing` is a place in `Listing.routings`."""

    trunks: tuple[float, ...]
    reserved: tuple[float, ...]
    routing: int


class Routing(NamedTuple):
    """Routes that all have trunks. `first` and `later` mark the groups on each kind of route."""

    routes: Routes
    first: np.ndarray
    later: np.ndarray
    layouts: list[Layout]


class Listing:
    """`entries` are the plans so far. By the model, they have `costs` and rows of `overshoots`."""

    def __init__(self, start: Draft) -> None:
        self.start, self.problem = start, start.problem
        self.entries: list[Entry] = []
        self.routings: list[Routing] = []
        self.costs, self.overshoots = np.zeros(0), np.zeros((0, len(self.problem.targets)))
        self.room = Enumeration.screened_cells // (len(start.trunks) * len(self.problem.cases))
        self.places: dict[Entry, int] = {}
        self._numbers: dict[Routes, int] = {}
        self._routing = cache(self._live_routing)

    def tidied(self, sizes: np.ndarray, routes: Sequence[Routes]) -> list[Entry | None]:
        """Plans without the routes, trunks and reserves that have no effect. None for no plan.

        `sizes` has the trunks and the reserves of each. A free group that is built gets all the
        trunks that it may have.
        """
        own, (trunks, reserved) = self.problem.sizes, sizes.swapaxes(0, 1)
        built = (trunks > 0) | (own.gratis & (own.tariff.opening == 0) & (own.high > 0))
        numbers = list(map(self._routing, routes, map(tuple, built.tolist())))
        marks = [(x.first, x.later) for x in self.routings] or [(own.gratis, own.gratis)]
        first, later = np.array(marks)[[number or 0 for number in numbers]].swapaxes(0, 1)
        trunks = np.where(first | later, np.where(own.gratis, own.high, trunks), own.low)
        reserved = np.maximum(np.minimum(reserved, trunks - 1), 0) * (later & ~own.gratis)
        fits = own.ports.excess(trunks).max(axis=1, initial=0) <= 0
        return [
            Entry(tuple(n), tuple(r), number) if fit and number is not None else None
            for n, r, number, fit in zip(
                trunks.tolist(), reserved.tolist(), numbers, fits, strict=True
            )
        ]

    def _live_routing(self, routes: Routes, built: tuple[bool, ...]) -> int | None:
        problem, empty = self.problem, {group for group, has in enumerate(built) if not has}
        live = tuple(usable_routes(paths, empty) for paths in routes)
        if not all(live):
            return None
        if live not in self._numbers:
            self._numbers[live] = len(self.routings)
            first = problem.groups_on(tuple(paths[:1] for paths in live))
            later = problem.groups_on(tuple(paths[1:] for paths in live))
            trunks = 1 * (first | later)
            design = Design(trunks, 0 * trunks, problem.wide_reserved(live), live)
            layouts = [lay_out(problem.network, design, problem.policy, c) for c in problem.cases]
            self.routings.append(Routing(live, first, later, layouts))
        return self._numbers[live]

    def routes(self, entry: Entry) -> Routes:
        """Lists that may not change are kept whole, though some of their routes have no trunks."""
        if not self.problem.chooses_routes:
            return self.start.routes
        lists = zip(self.problem.given, self.routings[entry.routing].routes, strict=True)
        return tuple(given or live for given, live in lists)

    def draft(self, index: int) -> Draft:
        entry = self.entries[index]
        trunks, reserved = np.array(entry[:2])
        return self.start.but(trunks=trunks, reserved=reserved, routes=self.routes(entry))

    def add(self, entries: Iterable[Entry | None]) -> None:
        """Screen those that are new."""
        if new := [x for x in dict.fromkeys(entries) if x and x not in self.places]:
            costs, overshoots = self._screened(new)
            self.places.update((entry, i) for i, entry in enumerate(new, len(self.entries)))
            self.entries += new
            self.costs = np.concatenate([self.costs, costs])
            self.overshoots = np.concatenate([self.overshoots, overshoots])

    def _screened(self, entries: list[Entry]) -> tuple[np.ndarray, np.ndarray]:
        """A rough solution of all the entries at once, as copies of the network."""
        problem = self.problem
        problem.monitor.check()
        wiring = Wiring([x for entry in entries for x in self.routings[entry.routing].layouts])
        sizes = np.array([entry[:2] for entry in entries]).repeat(len(problem.cases), axis=0)
        trunks, reserved, model = sizes[:, 0].ravel(), sizes[:, 1].ravel(), MODELS[problem.model]
        point = solve.drifted(
            wiring, model, trunks, reserved, Enumeration.start, Enumeration.sweeps
        )
        price = cache(lambda own: problem.sizes.costs(np.array(own)).sum())
        costs = np.array([price(entry.trunks) for entry in entries])
        if problem.meter:
            costs += problem.meter.totals(point)
        rows, weights = problem.flows
        by_row = weights[:, None] * (rows[:, None] == np.arange(len(problem.targets)))
        blocking = point.blocking.reshape(-1, len(rows)) @ by_row
        return costs, np.log(blocking / problem.targets + 1e-300) + self.start.bias


def short_paths(problem: Problem, row: int) -> list[Path]:
    """A demand's paths of one group, and then those of two."""
    topology, (origin, destination) = problem.topology, problem.topology.ends[row]
    vias = np.flatnonzero(topology.transit).tolist() if problem.most_hops != 1 else []
    walks = [[origin, destination], *([origin, via, destination] for via in vias)]
    choices = ([topology.between.get(hop, ()) for hop in pairwise(walk)] for walk in walks)
    return [path for groups in choices for path in product(*groups)]
