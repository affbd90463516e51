"""Correct the model by measurement, so that the search aims at the true targets."""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Calibration, Clock
from netplan.design.rounding.dive import round_reserves, round_to_nearest
from netplan.design.search.descent import size_and_route
from netplan.design.search.shorten import shorten_lists
from netplan.design.search.sizing import settle_sizes
from netplan.design.verification.check import Measurement, first_look, measure
from netplan.design.verification.margins import margin_after


def measured_bias(seen: Measurement, prior: np.ndarray, doubt: float) -> np.ndarray:
    """Log of measured over model blocking, drawn towards `prior` where the measurement is poor."""
    blocking, error = seen.estimate.blocking, seen.estimate.error
    usable = blocking > 1e-9
    spread = np.where(usable, error / np.maximum(blocking, 1e-9), np.inf)
    ratio = np.log(np.maximum(blocking, 1e-9) / seen.draft.blocking)
    far_below = blocking < Calibration.far_below * seen.draft.problem.targets
    trusted = np.where(far_below, np.clip(ratio, -1, 1), ratio)
    return prior + doubt**2 / (doubt**2 + spread**2) * (trusted - prior)


def calibrate(draft: Draft, shortening: bool = False) -> tuple[Draft, Measurement | None]:
    """Go on with the search on a model that has been corrected by short measurements.

    With `shortening`, lists are shortened once the routes have been chosen for the last time.
    """
    problem = draft.problem
    if problem.monitor.past(Clock.calibration):
        return draft, None
    problem.monitor.say("Correcting the model by measurement")
    seen = measure(round_to_nearest(draft), 0, None)
    draft = draft.but(bias=measured_bias(seen, draft.bias, Calibration.first_doubt))
    draft = (
        size_and_route(draft, draft.paced(Calibration.rounds))
        if problem.chooses_routes
        else settle_sizes(draft, 1)
    )
    if problem.monitor.past(Clock.calibration):
        return draft, seen
    draft = shorten_lists(draft) if shortening else draft
    # The model's error depends on the reserves, so they are settled before it is measured again.
    draft = round_reserves(draft, draft.paced(Calibration.reserve_stages))
    seen = first_look(round_to_nearest(draft), 1, seen)
    held = np.array([draft.trunks < 0, draft.trunks >= 0])
    bias = measured_bias(seen, draft.bias, Calibration.second_doubt)
    least = Calibration.minutes_margin * problem.pays_minutes * bool(seen.calls)
    bias = bias + np.maximum(margin_after(seen), least)
    return settle_sizes(
        draft.but(bias=bias), Calibration.settling_rounds, Calibration.settling_steps, held
    ), seen
