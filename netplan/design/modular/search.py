"""The search in whole modules: pack, anneal, and let simulation pick among the best."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from netplan.design.draft import Draft
from netplan.design.lanes import side_by_side
from netplan.design.modular.annealing import Annealer, merit
from netplan.design.modular.cuts import CutTest
from netplan.design.modular.judge import Judgement, calls_a_look, judge
from netplan.design.modular.ladders import Ladders
from netplan.design.modular.packing import Packer
from netplan.design.modular.screen import Candidate, Screen
from netplan.design.modular.table_screen import judging_screen
from netplan.design.params import Annealing, Clock, Judging, Modular, Packing
from netplan.design.search.start import group_loads

_Result = TypeVar("_Result")


class ModularSearch:
    """Each call of `epoch` searches further. `held` lists the candidates that seemed to hold.

    A candidate's *slack* is its headroom less the headroom at which candidates have been found
    just to hold. For one that has been judged, it is taken from the judgement.
    """

    def __init__(self, starts: list[Draft], simulating: bool) -> None:
        self.problem = problem = starts[0].problem
        self.ladders, self._routes = Ladders(problem), starts[0].routes
        self.screen = Screen(problem, self.ladders, self._routes)
        self._cuts = CutTest(problem)
        self._lanes = [self.screen.fork(lane) for lane in range(Modular.lanes)]
        self.judging = judging_screen(self.screen)
        own = self.judging is not self.screen
        self._judges = {x: self.judging.fork(i) if own else x for i, x in enumerate(self._lanes)}
        self._needs = [Modular.first_need / self.screen.elasticity]
        self._margins = [Packing.first_margin] * Modular.lanes
        self._packers: dict[int, Packer] = {}
        self._packing = problem.chooses_routes and not problem.survive
        self._pool: dict[bytes, Candidate] = {}
        self._slacks: dict[bytes, float] = {}
        self._near_misses: dict[bytes, list[Judgement]] = {}
        self._centres: set[bytes] = set()
        self._known_cost = math.inf
        self.held: list[Judgement] = []
        self._size = float(np.clip(len(self._routes) / Modular.usual_demands, 1, Modular.most_size))
        self._breadth = min(len(self.ladders.top) / Modular.few_groups, 1)
        affordable = self._size * Judging.calls / calls_a_look(problem) / Judging.least_finalists
        looks = tuple(length for length in Judging.looks if length <= affordable)
        self._looks = looks if simulating and (len(looks) > 1 or not problem.fits_model) else ()
        load = group_loads(problem, self._routes)
        self._value = float(self.ladders.price * self.ladders.valued @ load) + 1e-9
        if problem.meter:  # Perhaps no trunk is built, and a lack must still have a price.
            self._value = max(self._value, problem.usual_price * self.ladders.usual_trunks)
        started = self._on_lanes(lambda lane, start: lane.started(start, self.needed), starts)
        self._keep(started)
        # One line of descent from the start is kept apart, as it may overtake the best so far.
        self._outsider: Candidate | None = started[0]
        self._value = max(self._value, min(c.price @ c.trial.trunks for c in self._pool.values()))

    @property
    def needed(self) -> float:
        """The headroom at which candidates just hold."""
        return float(np.median(self._needs[-Modular.needs_kept :]))

    def affordable_epochs(self, wanted: int) -> int:
        """Fewer where there is little to choose or an epoch is long, and none on a vast problem."""
        return 0 if self.screen.vast else math.ceil(wanted * self._breadth / max(self._size / 2, 1))

    def know(self, cost: float | None) -> None:
        """Go on from a checked plan of this cost, and forget what only seemed to hold."""
        self.held, self._known_cost = [], math.inf if cost is None else cost

    def finalists(self) -> list[Judgement]:
        """Those that seemed to hold or, with no plan in hand, at least the likeliest."""
        if self.held or self._known_cost < math.inf:
            return self.held
        safest = min(self._pool.values(), key=lambda c: self._merit(c, self._doubt))
        return [Judgement(safest, 0.0, np.zeros(len(self.screen.scale)), 0)]

    def epoch(self) -> None:
        monitor, packed = self.problem.monitor, []
        if self._packing:
            monitor.say("Choosing which groups to build")
            found = side_by_side(monitor, self._pack, range(Modular.lanes))
            self._keep(packed := [candidate for own in found for candidate in own])
            self._judge_best(Judging.share_after_packing)
        monitor.say("Trying other numbers of modules")
        ranked = self.ranked()
        # On a small network the annealing gets far, so one lane starts from further afield.
        reach = Annealing.reach if len(self.ladders.top) <= Annealing.small_groups else 2
        best, second = ranked[0], ranked[self.screen.random.integers(min(reach, len(ranked)))]
        if self._outsider and self._lag(self._outsider) > Annealing.most_lag:
            self._outsider = None
        starts = zip(
            (self._outsider or second, best), Annealing.heats, Annealing.stakes, strict=True
        )
        annealed = self._on_lanes(self._anneal, starts)
        self._keep([candidate for own in annealed for candidate in own])
        if reach > 2 or not (self._outsider and annealed[0]):
            self._outsider = None
        else:
            self._outsider = annealed[0][0]
        self._judge_best(1 - Judging.share_after_packing * self._packing)
        self._reinforce()
        if len(self.ladders.top) <= Annealing.listed_groups:
            self.look_around(Judging.share_after_packing)
        if self._packing:  # Where packing lags far behind, its time is better spent annealing.
            self._packing = self._lag(min(packed, key=self._merit)) < Packing.most_lag

    def look_around(self, share: float = 1.0) -> None:
        """Try the neighbours of the cheapest that holds, for as long as one of them is cheaper.

        Each turn may spend this share of an epoch's calls.
        """
        while holding := [verdict.candidate for verdict in self.held if verdict.overshoot < 0]:
            centre = min(holding, key=lambda candidate: candidate.cost)
            if self._choice(centre) in self._centres:
                return
            self._centres.add(self._choice(centre))
            annealer = Annealer(self.screen, self._cuts, self.needed, self._value)
            if found := annealer.look_around(centre, Annealing.neighbour_doubts * self._doubt):
                self._keep(found)
                self._judge_best(share)

    def _reinforce(self) -> None:
        """If nothing is known to hold, add to the best candidate until it does."""
        candidate = self.ranked()[0]
        for _ in range(Modular.reinforcements):
            if self.held or self._known_cost < math.inf:
                return
            if (more := self.screen.reinforced(candidate, self.needed)) is candidate:
                return
            self._keep([candidate := more])
            if candidate.headroom > self.needed - self._doubt:
                self._note(candidate, judge(self.judging, candidate, self._looks))

    def ranked(self) -> list[Candidate]:
        return sorted(self._pool.values(), key=self._merit)

    def rivals_of(self, draft: Draft) -> Iterator[Draft]:
        """The best few candidates that make other choices than this draft."""
        own = self.ladders.choice(self.ladders.above(draft.trunks))
        others = [c for c in self.ranked() if self._choice(c) != own and c.headroom > -math.inf]
        return (self.judging.draft(c.trial) for c in others[: Modular.resized_rivals])

    def _lag(self, candidate: Candidate) -> float:
        """How far a candidate is behind the best, as a share of the network's value."""
        return (self._merit(candidate) - self._merit(self.ranked()[0])) / self._value

    def _on_lanes(
        self, work: Callable[[Screen, Any], _Result], items: Iterable[Any]
    ) -> list[_Result]:
        tasks = list(zip(self._lanes, items, strict=False))
        return side_by_side(self.problem.monitor, lambda task: work(*task), tasks)

    @property
    def _doubt(self) -> float:
        """The screening model's usual error, in headroom."""
        return Judging.screen_doubt / self.screen.elasticity

    def _merit(self, candidate: Candidate, caution: float = 0.0) -> float:
        slack = self._slacks.get(self._choice(candidate), candidate.headroom - self.needed)
        return merit(candidate.cost, slack - caution, self._value, candidate.metered)

    def _keep(self, candidates: list[Candidate]) -> None:
        """Remember the best for each choice. One that was judged gives way only to a clear gain."""
        for candidate in candidates:
            known = self._pool.setdefault(key := self._choice(candidate), candidate)
            old, new = (
                merit(c.cost, c.headroom - self.needed, self._value, c.metered)
                for c in (known, candidate)
            )
            if old - new > Modular.clear_gain * self._value * (key in self._slacks):
                self._pool[key] = candidate
                self._slacks.pop(key, None)
                self._near_misses.pop(key, None)
        self._pool = {self._choice(c): c for c in self.ranked()[: int(Modular.pool / self._size)]}

    def _choice(self, candidate: Candidate) -> bytes:
        return self.ladders.choice(candidate.rungs)

    def _pack(self, lane: int) -> list[Candidate]:
        """One long annealing of a packing, and short ones from where it ends, each screened."""
        screen, margin = self._lanes[lane], self._margins[lane]
        if lane not in self._packers or self._size <= Packing.restart_size:
            self._packers[lane] = Packer(self.problem, self.ladders, self._routes, screen.random)
        packer, found = self._packers[lane], {}
        moves = min(Packing.moves_a_piece * packer.pieces, Packing.most_moves)
        budget = (
            Packing.moves
            * self._size
            * min(Packing.usual_pieces * len(self._routes) / packer.pieces, 1)
        )
        reheats = np.clip(budget / moves, *Packing.reheats) * self._breadth
        for turn in range(1 + int(reheats)):
            if turn and self.problem.monitor.past(Clock.packing):
                break
            heat = Packing.warm * screen.random.lognormal(0, Packing.heat_spread)
            length = moves if turn else Packing.first_length * moves
            rungs = packer.anneal(margin, length, heat if turn else Packing.hot)
            if (key := self.ladders.choice(rungs)) not in found:
                found[key] = screen.fresh(rungs, packer.routes(), self.needed)
            packer.learn(found[key].worth, found[key].trial.trunks)
            # Fine groups were resized to the headroom needed, so count what that added.
            grown = found[key].trial.trunks.sum() / max(self.ladders.trunks_at(rungs).sum(), 1)
            spare = (found[key].headroom - self.needed - math.log(grown)) * screen.elasticity
            step = np.clip(Packing.margin_gain * spare, -Packing.margin_step, Packing.margin_step)
            margin = self._margins[lane] = float(np.clip(margin - step, *Packing.margin_bounds))
        return list(found.values())

    def _anneal(self, lane: Screen, task: tuple[Candidate, float, float]) -> list[Candidate]:
        work = Annealing.work * self._size * (1 if self._packing else Annealing.work_alone)
        return Annealer(lane, self._cuts, self.needed, self._value * task[2]).run(
            task[0], work, task[1]
        )

    def _promise(self, key: bytes, candidate: Candidate) -> float:
        """The chance that a candidate holds when it is next judged, times what it would save."""
        misses = self._near_misses.get(key, [])
        if key in self._slacks and not 0 < len(misses) <= Judging.retries:
            return 0.0
        best = min([self._known_cost, *(v.candidate.cost for v in self.held if v.overshoot < 0)])
        if best == math.inf:
            return (
                self._value
                / (self._value + abs(self._merit(candidate, self._doubt)))
                / (1 + len(misses))
            )
        lack = (self.needed - candidate.headroom) / self._doubt
        if misses:
            lack = min(miss.overshoot for miss in misses) / Judging.model_doubt
        chance = math.erfc(lack / math.sqrt(2)) / 2 / (1 + len(misses))
        saving = best - candidate.cost - 1e-9 * self._value
        return saving * chance if chance > Judging.least_chance else 0.0

    def _judge_best(self, share: float) -> None:
        calls = share * Judging.calls * self._size
        count = share * (Judging.most_simulated if self._looks else Judging.most_modelled)
        while calls > 0 and count > 0:
            if self.held and self.problem.monitor.past(Clock.judging):
                break
            promise = {c: self._promise(key, c) for key, c in self._pool.items()}
            chosen = sorted((c for c in promise if promise[c] > 0), key=lambda c: -promise[c])
            if not (chosen := chosen[: Modular.lanes]):
                break
            for candidate, verdict in zip(chosen, self._on_lanes(self._judge, chosen), strict=True):
                self._note(candidate, verdict)
                calls, count = calls - verdict.calls, count - 1

    def _judge(self, lane: Screen, candidate: Candidate) -> Judgement:
        """A candidate that nearly held goes on from its best attempt."""
        if misses := self._near_misses.get(self._choice(candidate)):
            nearest = min(misses, key=lambda miss: miss.overshoot)
            return judge(self._judges[lane], nearest.candidate, self._looks, nearest.bias)
        return judge(self._judges[lane], candidate, self._looks)

    def _note(self, candidate: Candidate, verdict: Judgement) -> None:
        """Learn from a verdict. The judge may have resized the candidate, and changed its cost."""
        elasticity, judged = self.screen.elasticity, verdict.candidate
        slack = -max(verdict.overshoot, math.expm1(verdict.overshoot) / 2) / elasticity
        slack -= (judged.cost - candidate.cost) / self._value
        expected = candidate.headroom - self.needed
        if abs(verdict.overshoot) < Modular.telling_overshoot:
            self._needs.append(candidate.headroom - slack)
        else:  # So far from its target, blocking says little of how much load is to spare.
            slack = min(slack, expected)
            if verdict.overshoot > 0 and expected > -self._doubt:
                self._needs.append(candidate.headroom + Modular.telling_overshoot / elasticity)
        self._slacks[self._choice(candidate)] = slack
        key = self._choice(candidate)
        if verdict.overshoot >= 0 and (
            verdict.overshoot < Judging.near_miss or key in self._near_misses
        ):
            self._near_misses.setdefault(key, []).append(verdict)
        else:
            self._near_misses.pop(key, None)
        if verdict.overshoot < Judging.held_below:
            self.held.append(verdict)
