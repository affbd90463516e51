"""Anneal the numbers of modules, with each choice routed and judged by the screening model."""

import math
from itertools import count

import numpy as np

from netplan.design.modular.cuts import CutTest
from netplan.design.modular.moves import Mover, cheaper_neighbours
from netplan.design.modular.screen import Candidate, Screen
from netplan.design.params import Annealing, Clock, Judging


def merit(cost: float, slack: float, value: float, metered: float) -> float:
    """The cost, less a share of the network's `value` for spare headroom, or more for a lack.

    The more of the cost is `metered`, the less is saved by giving up spare trunks. A lack then
    counts for more too, since it is screened at a lighter load, which hides some minutes.
    """
    slack -= abs(slack) * min(max(metered / value, 0), 1) if metered and slack > -math.inf else 0
    if slack < 0:
        return cost - value * Annealing.lack_price * slack
    return cost - value * Annealing.spare_price * Annealing.most_spare * math.tanh(
        slack / Annealing.most_spare
    )


class Annealer:
    """`needed` is the headroom, by the screening model, at which plans have been found to hold."""

    def __init__(self, screen: Screen, cuts: CutTest, needed: float, value: float) -> None:
        ladders = screen.ladders
        self._screen, self._ladders, self._needed, self._value = screen, ladders, needed, value
        self._mover = Mover(screen.problem, ladders, screen.random)
        self._cuts, self._screened = cuts, 0
        self.found: dict[bytes, Candidate] = {}

    def merit(self, candidate: Candidate) -> float:
        return merit(
            candidate.cost, candidate.headroom - self._needed, self._value, candidate.metered
        )

    def run(self, start: Candidate, work: float, heat: float) -> list[Candidate]:
        """The best that is visited while `work` lasts. `heat` is a share of a step's cost."""
        screen, current = self._screen, start
        step = float(np.median(self._ladders.step_costs(start.rungs)))
        begun, most_tries = screen.work, Annealing.tries_a_group * len(start.rungs)
        for draws in count():
            tries = max(self._screened, draws / Annealing.draws_a_try)
            done = max((screen.work - begun) / work, tries / most_tries)
            if done >= 1 or screen.problem.monitor.past(Clock.modules):
                break
            temperature = step * heat * Annealing.cooling**done
            ceiling = self.merit(current) - temperature * math.log(1 - screen.random.random())
            rungs = self._mover.neighbour(current, current.headroom < self._needed)
            trial = self._try(current, rungs, ceiling)
            current = trial if trial and self.merit(trial) <= ceiling else current
        return self._best()

    def look_around(self, centre: Candidate, doubt: float) -> list[Candidate]:
        """Screen the cheaper neighbours, and keep those within `doubt` of the headroom needed."""

        def hopeful(_: float, headroom: float) -> bool:
            return headroom >= self._needed - doubt

        found = []
        for rungs in cheaper_neighbours(centre.rungs, self._ladders, self._cuts):
            if self._screen.problem.monitor.past(Clock.modules):
                break
            found.append(self._screen.changed(centre, rungs, self._needed, hopeful))
        best = sorted(filter(None, found), key=lambda candidate: -candidate.headroom)
        return [
            self._screen.with_other_first_routes(candidate, Judging.polish_work)
            for candidate in best[: Annealing.kept_neighbours]
        ]

    def _fails_a_cut(self, current: Candidate, rungs: np.ndarray) -> bool:
        """Fine groups can still grow, and a start that fails the test must be free to move."""
        trunks = self._ladders.trunks_at(rungs)
        trunks = np.where(self._ladders.coarse | (trunks == 0), trunks, self._ladders.trunks[:, -1])
        return not self._cuts.passes(trunks) and self._cuts.passes(current.trial.trunks)

    def _best(self) -> list[Candidate]:
        return sorted(self.found.values(), key=self.merit)[: Annealing.kept]

    def _try(self, current: Candidate, rungs: np.ndarray, ceiling: float) -> Candidate | None:
        """Screen these rungs in stages, and give up once they cannot come under the ceiling."""
        screen, key = self._screen, self._ladders.choice(rungs)
        known = self.found.get(key)
        if known and screen.random.random() > Annealing.revisiting:
            return known

        def hopeful(cost: float, headroom: float) -> bool:
            return merit(cost, headroom - self._needed, self._value, current.metered) <= ceiling

        if np.array_equal(rungs, current.rungs) or self._fails_a_cut(current, rungs):
            return None
        cost, headroom = self._ladders.costs_at(rungs).sum(), current.headroom
        if self._ladders.coarse.all() and not screen.problem.meter:
            gain = Annealing.best_gain * max(cost - current.cost, 0) / self._value
            if not hopeful(cost, headroom + gain + Annealing.luck):
                return None
        self._screened += 1
        trial = screen.changed(current, rungs, self._needed, hopeful)
        if trial is None:
            return known
        if not known or self.merit(trial) < self.merit(known):
            self.found[key] = trial
        if len(self.found) > Annealing.remembered:
            self.found = {self._ladders.choice(best.rungs): best for best in self._best()}
        return self.found.get(key, trial)
