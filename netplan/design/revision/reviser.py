"""The steps of a revision, in the order of docs/internals/revision.md."""

from dataclasses import dataclass, field, replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.modular.ladders import is_lumpy
from netplan.design.params import Calibration, Clock, Greedy, Repair
from netplan.design.pipeline import Designer
from netplan.design.revision.checks import Checker, aimed
from netplan.design.revision.kept import Kept
from netplan.design.revision.mend import mended, swapped, tidied
from netplan.design.revision.moves import least_price
from netplan.design.revision.params import Revising
from netplan.design.rounding.greedy import add_trunks
from netplan.design.survival.reinforce import reinforce
from netplan.design.verification.calibrate import measured_bias
from netplan.design.verification.check import Measurement
from netplan.design.verification.margins import missing_rows
from netplan.design.verification.outcome import Outcome
from netplan.design.verification.repair import is_same
from netplan.errors import NoPlanError


@dataclass
class Reviser:
    """`latest` and `finished` are what is in hand if the search is stopped.

    `known` says that the start's bias is from a measurement of the plan in service.
    """

    start: Draft
    kept: Kept
    known: bool
    verify: bool
    effort: str
    checker: Checker = field(default_factory=Checker)
    latest: Draft | None = None
    finished: list[Outcome] = field(default_factory=list)

    def revise(self) -> Outcome:
        """Raises NoPlanError if no plan is found within the limits."""
        start = self.start
        if start.problem.fits_model:
            start, found = self._as_it_is(start)
            found = found or self._settled(start)
        else:  # The model sees to normal service, and simulation to the failures.
            found = reinforce(self._improved(start.against(()), 0))
        self._keep(found, "mend")
        if self._is_worth_widening(found):
            try:
                self._widen()
            except NoPlanError:
                if not found.holds:
                    raise
        return self.best(*self.finished)

    def best(self, *outcomes: Outcome) -> Outcome:
        """As `better`, with the price of change."""
        return min(outcomes, key=lambda own: own.rank_at(self.kept.total(own.draft)))

    def salvaged(self) -> Outcome:
        """The best that can be had at once: a checked plan, else the latest draft made to hold."""
        if held := [outcome for outcome in self.finished if outcome.holds]:
            return self.best(*held)
        draft = self.latest or self.start
        if not self.start.problem.fits_model:
            felt = draft.problem.felt_failures(draft.trunks)
            return Outcome.of(self.checker.pilot(draft.against(felt)))
        # With no measurement to show, the model's own figures must hold too.
        return Outcome(add_trunks(draft.but(bias=np.maximum(draft.bias, 0)), Greedy.quick_steps))

    def _keep(self, outcome: Outcome, step: str) -> None:
        self.finished.append(outcome)
        problem = outcome.draft.problem
        problem.monitor.record(problem.policy, step, self.kept.total(outcome.draft))

    def _as_it_is(self, start: Draft) -> tuple[Draft, Outcome | None]:
        """The start with what was learnt of it, and its outcome if it needs no change."""
        if (start.trunks > start.problem.sizes.low).any():
            return start, None
        if not self.verify:
            return start, Outcome(start) if start.holds else None
        if self.known and start.overshoot[: len(start.routes)].max() > Revising.may_hold:
            return start, None
        start.problem.monitor.say("Checking the plan in service under the new loads")
        seen = self.checker.in_full(self.checker.pilot(start), patient=True)
        if seen.passes or not missing_rows(seen).any():
            return start, Outcome.of(seen)
        return start.but(bias=measured_bias(seen, start.bias, self._doubt(start))), None

    def _doubt(self, draft: Draft) -> float:
        """How far the model's error may be from what it was for the plan in service."""
        if not self.known or draft.problem.survive:
            return Calibration.first_doubt
        built, low = draft.trunks > 0, draft.problem.sizes.low
        changed = self.kept.changes(draft) / (len(draft.routes) + built.sum())
        changed += Revising.growth_weight * (draft.trunks - low).sum() / draft.trunks.sum()
        return Revising.least_doubt + Calibration.first_doubt * min(float(changed), 1)

    def _is_slight(self, draft: Draft) -> bool:
        """Whether the model needs no new correction for this draft."""
        return self._doubt(draft) <= Calibration.later_doubt

    def _improved(self, draft: Draft, turn: int) -> Draft:
        """A group that is opened can fail too, which may call for more."""
        draft.problem.monitor.say("Looking for the fewest changes")
        draft = self.latest = mended(draft, self.kept)
        if self.start.problem.fits_model:
            draft = add_trunks(draft.against(draft.problem.felt_failures(draft.trunks)))
        if turn < Revising.trimming_turns:
            draft = tidied(draft, self.kept)
            # Swaps take long, so they wait until the model is as right as it will be.
            if turn or not self.verify or self._is_slight(draft):
                draft = swapped(draft, self.kept)
        self.latest = draft
        return draft

    def _settled(self, draft: Draft) -> Outcome:
        """Change the draft by the model, correct the model by measurement, and so on in turn."""
        if not self.verify:
            return Outcome(self._improved(draft, 0))
        kept, plain, best, seen = self.kept, draft, None, None
        draft = draft.but(bias=draft.bias + Revising.margin)
        for turn in range(Repair.most_turns):
            draft = self._improved(draft, turn)
            if best and kept.total(draft) > kept.total(best.draft) - least_price(kept):
                break
            if seen and not draft.holds and is_same(draft, seen.draft):
                break
            draft.problem.monitor.say("Checking the changed plan")
            seen = pilot = self.checker.pilot(draft)
            if in_full := bool(turn) or self._is_slight(draft):
                seen = self.checker.in_full(pilot, patient=is_lumpy(draft.problem))
            if seen.passes:
                self.finished.append(best := Outcome.of(seen))
            if (in_full and _is_final(seen)) or self.checker.calls > Repair.most_calls:
                break
            doubt = Calibration.later_doubt if turn > 1 else self._doubt(draft) / (1 + turn)
            bias = measured_bias(seen, draft.problem.rows_from(plain.problem, plain.bias), doubt)
            plain, failures = draft.but(bias=bias), turn - Revising.trimming_turns
            draft = aimed(seen, seen is pilot and failures < 0, bias, turn, failures)
        assert seen is not None
        return best or Outcome.of(seen)

    def _is_worth_widening(self, found: Outcome) -> bool:
        """A plan made afresh changes much, which only a dear revision leaves room to pay for."""
        draft = found.draft
        if not found.holds or self.effort == "thorough":
            return True
        if self.effort == "quick" or draft.problem.monitor.past(Clock.search):
            return False
        items = len(draft.routes) + int((draft.trunks > 0).sum())
        gain = Revising.lumpy_gain if is_lumpy(draft.problem) else Revising.fine_gain
        return gain * self.kept.total(draft) > Revising.changed_share * items * self.kept.price

    def _widen(self) -> None:
        """Plan afresh on the installed trunks, and then put back what need not have changed."""
        own, kept, start = self.start.problem, self.kept, self.start
        failing = own.felt_failures(own.sizes.high)
        every = replace(own, failing=failing, chooses_routes=False, kept_routes=())
        other = Designer(every, self.verify, self.effort).design(own.policy)
        marked = replace(other.draft.problem, kept_routes=kept.routes)
        self._keep(other := replace(other, draft=other.draft.but(problem=marked)), "afresh")
        to_beat = kept.total(self.best(*self.finished).draft)
        if not other.holds or other.draft.cost >= to_beat or not other.draft.problem.fits_model:
            return
        found = other.corrected().but(problem=replace(own, failing=other.draft.problem.failing))
        back = found.but(routes=start.routes, reserved=np.minimum(start.reserved, found.trunks))
        drafts = [found, *([mended(back, kept)] if all(back.live(back.routes)) else [])]
        near = min((tidied(x, kept) for x in drafts), key=kept.rank)
        if kept.total(near) < to_beat:
            self._keep(self._settled(near), "restore")


def _is_final(seen: Measurement) -> bool:
    """Whether another turn could neither confirm more, nor save enough to pay for its check."""
    if not seen.passes:
        return not missing_rows(seen).any()
    worst = (seen.estimate.blocking / seen.draft.problem.targets).max()
    return bool(seen.calls and worst > Revising.tight_share)
