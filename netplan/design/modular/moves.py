"""Changes to a choice of trunks, drawn at random but leaning on the groups' implied costs."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import combinations_with_replacement
from random import Random

import numpy as np

from netplan.design.modular.cuts import CutTest
from netplan.design.modular.ladders import Ladders
from netplan.design.modular.screen import Candidate
from netplan.design.params import Stepping
from netplan.design.problem import Problem


class Mover:
    """Draws neighbours of a candidate. A move is a walk from office to office, on which groups
    go down and up by turns, so that most offices keep about the trunks that they had.
    """

    def __init__(self, problem: Problem, ladders: Ladders, random: np.random.Generator) -> None:
        # A move looks at a few numbers at a time, which is quicker in lists than in arrays.
        self._ladders, self._random = ladders, Random(int(random.integers(2**31)))
        ends = problem.topology.group_ends
        offices = range(problem.topology.offices)
        self._at = [np.flatnonzero((ends == office).any(axis=1)).tolist() for office in offices]
        self._ends, self._top = ends.tolist(), ladders.top.tolist()

    def neighbour(self, candidate: Candidate, short: bool) -> np.ndarray:
        """Other rungs. If the candidate is `short` of trunks, most walks begin by adding."""
        random, rungs, moved = self._random, candidate.rungs.tolist(), set[int]()
        up = random.random() < (Stepping.adding_if_short if short else Stepping.adding)
        groups: Iterable[int] = range(len(rungs))
        trunks = 0
        for _ in range(Stepping.longest):
            ends = self._top if up else [0] * len(rungs)
            if not (able := [g for g in groups if rungs[g] != ends[g] and g not in moved]):
                break
            moved.add(group := self._pick(candidate, able, up))
            sizes = self._ladders.trunks[group, : self._top[group] + 1].tolist()
            before, rungs[group] = (
                rungs[group],
                self._stepped(group, sizes, rungs[group], up, trunks),
            )
            trunks = abs(sizes[rungs[group]] - sizes[before])
            if random.random() < Stepping.ending:
                break
            leaping = random.random() < Stepping.leaping
            groups = range(len(rungs)) if leaping else self._at[random.choice(self._ends[group])]
            up = up if random.random() < Stepping.repeating else not up
        return np.array(rungs)

    def _pick(self, candidate: Candidate, able: list[int], up: bool) -> int:
        """Of a few groups that can move, the one whose trunks are worth most, or least."""
        draws = 1 + self._random.randint(0, int(Stepping.greed * math.sqrt(len(able))))
        worth, price = candidate.worth, self._ladders.price
        drawn = self._random.choices(able, k=draws)
        return (max if up else min)(drawn, key=lambda group: worth[group] / price[group])

    def _stepped(self, group: int, sizes: list[int], rung: int, up: bool, trunks: int) -> int:
        """A rung about so many trunks away, or if none are named, a module or a random share."""
        coarse, random = self._ladders.coarse[group], self._random
        if not up and random.random() < (Stepping.closing if coarse else Stepping.closing_fine):
            return 0
        if not trunks and not coarse:
            trunks = int(random.expovariate(1) * (sizes[rung] ** 0.5 or self._ladders.usual_trunks))
        wanted = sizes[rung] + (trunks if up else -trunks) * random.uniform(*Stepping.matching)
        above = min(bisect_left(sizes, wanted), len(sizes) - 1)
        nearest = min(max(above - 1, 0), above, key=lambda own: abs(sizes[own] - wanted))
        return max(nearest, rung + 1) if up else min(nearest, rung - 1)


def cheaper_neighbours(rungs: np.ndarray, ladders: Ladders, cuts: CutTest) -> np.ndarray:
    """Every cheaper choice a few rungs away that passes the cuts, the roomiest first.

    Random walks seldom find the one dear module that makes several cheap ones needless.
    """
    groups = len(rungs)

    def changes(able: np.ndarray, most: int) -> np.ndarray:
        picks = np.array(list(combinations_with_replacement([*np.flatnonzero(able), groups], most)))
        return (picks[..., None] == np.arange(groups)).sum(axis=1)

    reach = next((steps for most, steps in Stepping.reaches if groups <= most), None)
    if reach is None or not ladders.coarse[ladders.top > 0].all():
        return np.zeros((0, groups), dtype=np.int64)
    down, up = changes(rungs > 0, reach[0]), changes(rungs < ladders.top, reach[1])
    found = (rungs - down[:, None] + up)[~((down > 0) @ (up > 0).T)]
    found = found[((found >= 0) & (found <= ladders.top)).all(axis=1)]
    found = found[ladders.costs_at(found).sum(axis=1) < ladders.costs_at(rungs).sum() - 1e-9]
    slack = cuts.slack(ladders.trunks_at(found))
    return found[
        np.argsort(-slack, kind="stable")[: min((slack >= 0).sum(), Stepping.most_neighbours)]
    ]
