"""From the search's finalists to a plan that passes its check and has no module to spare."""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.modular.judge import Judgement, glance, learn
from netplan.design.modular.reserves import with_closer_reserves
from netplan.design.modular.screen import Candidate, Screen
from netplan.design.params import Clock, Confirming
from netplan.design.rounding.dive import shrink_free_groups
from netplan.design.rounding.greedy import add_trunks
from netplan.design.rounding.ports import within_ports
from netplan.design.search.idle_routes import without_idle_routes
from netplan.design.verification.check import decide
from netplan.design.verification.outcome import Outcome


class Confirmer:
    """Checks finalists as `optimize` checks any plan or, without `verify`, by the model."""

    def __init__(self, screen: Screen, verify: bool) -> None:
        self._screen, self._verify, self._checks = screen, verify, 0
        self._tried: set[bytes] = set()
        self.last: Outcome | None = None

    def cheapest(self, finalists: list[Judgement], best: Outcome | None) -> Outcome | None:
        """The first of the finalists to hold that is cheaper than `best`; else `best`."""
        failures = 0
        costs = [self._cost(verdict.candidate) for verdict in finalists]
        for cost, verdict in sorted(zip(costs, finalists, strict=True), key=lambda pair: pair[0]):
            candidate = verdict.candidate
            if best and (cost >= best.draft.cost - 1e-9 or failures >= Confirming.failures):
                break
            if (key := candidate.rungs.tobytes()) not in self._tried:
                self._tried.add(key)
                outcome = self._confirmed(verdict)
                if outcome and (not best or outcome.rank < best.rank):
                    return outcome
                failures += 1
            if failures >= 2 * Confirming.failures:
                break
        return best

    def _cost(self, candidate: Candidate) -> float:
        """With minutes and transit by the evaluator's model, which is the closer one."""
        if not self._screen.problem.meter:
            return candidate.cost
        draft = self._screen.draft(candidate.trial).against(())
        return candidate.cost - candidate.metered + draft.metered_cost

    def check(self, draft: Draft) -> Outcome:
        self._checks += 1
        draft.problem.monitor.say(f"Checking a plan of cost {draft.cost:,.6g}")
        draft = draft.against(draft.problem.felt_failures(draft.trunks))
        return Outcome.of(decide(draft, self._checks)) if self._verify else Outcome(draft)

    def _confirmed(self, verdict: Judgement) -> Outcome | None:
        """After a near miss, tune by what was measured and check again."""
        screen, candidate, bias = self._screen, verdict.candidate, verdict.bias
        resizable = screen.resizable(candidate).any()
        for turn in range(Confirming.resizing_turns if resizable else Confirming.turns):
            draft = screen.draft(candidate.trial)
            draft = draft if turn else without_idle_routes(draft)  # A miss may be for lack of them.
            outcome = self.last = self.check(_without_waste(draft))
            if not self._verify and resizable:
                outcome = Outcome(add_trunks(outcome.draft))
            if outcome.passes:
                return outcome
            # The check may cover failures that the search does not.
            ratio, error = _ratios(outcome)
            overshoot = float(np.log((ratio + Confirming.errors * error).max()))
            ratio, error = (
                screen.problem.rows_from(outcome.draft.problem, x) for x in (ratio, error)
            )
            bias, belief = learn(screen, candidate, ratio, error, bias)
            if not resizable and overshoot > Confirming.near_miss:
                break
            margin = Confirming.margin * (1 + turn)
            candidate = screen.retuned(candidate, bias, max(overshoot, 0) + margin)
            if not resizable:
                candidate = with_closer_reserves(screen, candidate, draft, belief)
        return outcome if outcome.holds else None


def _without_waste(draft: Draft) -> Draft:
    """Close the groups that no route uses, and cut free ones to what they need."""
    sizes, used = draft.problem.sizes, draft.problem.groups_on(draft.live(draft.routes))
    reserved = draft.reserved * (used & ~sizes.gratis)
    draft = draft.but(trunks=np.where(used, draft.trunks, sizes.low), reserved=reserved)
    if not sizes.ports.fit(draft.trunks):
        draft = within_ports(draft.against(())).against(draft.problem.failing)
    return shrink_free_groups(draft) if sizes.gratis.any() and draft.problem.fits_model else draft


def _ratios(outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """Each row's blocking over its target, and the standard error of that."""
    targets, seen = outcome.draft.problem.targets, outcome.seen
    if seen is None:
        return outcome.draft.blocking / targets, np.zeros(len(targets))
    return seen.estimate.blocking / targets, seen.estimate.error / targets


def without_spare_modules(outcome: Outcome, confirmer: Confirmer, screen: Screen) -> Outcome:
    """Take out modules one at a time, with the routes left alone, for as long as the plan holds."""
    problem, spared = screen.problem, set()
    while not problem.monitor.past(Clock.trimming):
        draft = outcome.draft
        worst = float(np.log(_ratios(outcome)[0].max() + 1e-12))
        for group, rise in screen.rises_without_a_module(draft):
            if group in spared or worst + Confirming.rise_share * rise > Confirming.least_rise:
                continue
            spared.add(group)
            trunks = screen.ladders.one_fewer(draft.trunks, group)
            lean = draft.but(trunks=trunks, reserved=np.minimum(draft.reserved, trunks))
            if not all(lean.live(lean.routes)) or (problem.meter and lean.cost >= draft.cost):
                continue
            if outcome.seen and _plainly_misses(lean, group):
                continue
            other = confirmer.check(lean)
            if other.passes and other.rank < outcome.rank:
                outcome = other
                spared.remove(group)
                break
        else:
            break
    return outcome


def _plainly_misses(draft: Draft, seed: int) -> bool:
    ratio, error = glance(draft, Confirming.glance, seed)
    return bool((ratio - Confirming.sure_errors * error).max() > 1)
