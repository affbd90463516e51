"""Measure a draft for no longer than it takes to learn what to do next."""

from dataclasses import dataclass

import numpy as np

from netplan.design.draft import Draft
from netplan.design.revision.params import Revising
from netplan.design.verification.check import Measurement, measure
from netplan.design.verification.margins import aimed_lower


@dataclass
class Checker:
    """Gives each measurement its own random numbers, and counts the calls of all."""

    turns: int = 0
    calls: int = 0

    def pilot(self, draft: Draft) -> Measurement:
        return self._measured(draft, None)

    def in_full(self, pilot: Measurement, patient: bool) -> Measurement:
        """The pilot if that decides, and else a full check.

        Noise alone fails many a plan that only just holds. If `patient`, a plan that is not shown
        to miss is measured again, for longer, before anything is bought for it.
        """
        if pilot.passes or _shown_to_miss(pilot, Revising.pilot_errors):
            return pilot
        seen = self._measured(pilot.draft, pilot)
        if seen.passes or not patient or _shown_to_miss(seen, Revising.full_errors):
            return seen
        return self._measured(pilot.draft, seen, Revising.patience)

    def _measured(self, draft: Draft, before: Measurement | None, share: float = 1) -> Measurement:
        self.turns += 1
        seen = measure(draft, self.turns, before, share)
        self.calls += seen.calls
        return seen


def aimed(seen: Measurement, brief: bool, bias: np.ndarray, turn: int, failures: int) -> Draft:
    """As `aimed_lower`. A `brief` simulation's noise is not that of the full check to come."""
    if brief and seen.calls:
        return seen.draft.but(bias=bias + Revising.margin * ~seen.exact)
    return aimed_lower(seen, bias, turn, failures)


def _shown_to_miss(seen: Measurement, errors: float) -> bool:
    least = seen.estimate.blocking - errors * seen.estimate.error
    return bool(np.any(least > seen.draft.problem.targets))
