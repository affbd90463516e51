"""How far under its target each row must aim, so that the next check confirms it."""

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Check, Repair
from netplan.design.verification.check import Measurement, allowed_share


def aimed_lower(
    seen: Measurement, bias: np.ndarray, turn: int, failures: int, last: bool = False
) -> Draft:
    """The measured draft with this bias, and with the margin that the next check will need.

    The model must miss wherever the measurement did, and by more after each of its `failures`.
    """
    after = seen.draft.but(bias=bias + margin_after(seen, turn, last))
    forced = min(Repair.forced_overshoot * Repair.forced_growth ** max(failures, 0), 1)
    return after.but(bias=after.bias + missing_rows(seen) * np.maximum(forced - after.overshoot, 0))


def _caution(turn: int, rows: int, last: bool) -> float:
    """Standard errors to aim under the target. With many rows, or few runs left, it takes more."""
    caution = (
        Repair.caution + Repair.caution_a_turn * turn + Repair.caution_a_decade * np.log10(rows)
    )
    return float(caution + Repair.caution_at_last * last)


def _worth_confirming(seen: Measurement) -> np.ndarray:
    """The rows that can be confirmed for little: the well measured ones, and noisy ones if few."""
    noisy = seen.noise > Repair.too_noisy
    few = (noisy & ~seen.confirmed).sum() <= max(
        Repair.few_noisy_rows, Repair.noisy_share * len(noisy)
    )
    return ~noisy | (few & (seen.noise <= Repair.hopeless_noise))


def margin_after(seen: Measurement, turn: int = 0, last: bool = False) -> np.ndarray:
    """In log blocking, for a check that is as noisy as this measurement."""
    caution = _caution(turn, len(seen.exact), last)
    noise = np.where(_worth_confirming(seen), seen.noise, Repair.too_noisy) * ~seen.exact
    # A row at x times its target is confirmed if x + sureness * noise * sqrt(x) is allowed.
    half, allowed = Check.sureness * noise / 2, allowed_share(seen.draft.problem)
    return np.maximum(-2 * np.log(np.sqrt(half**2 + allowed) - half), 0) + caution * noise


def missing_rows(seen: Measurement) -> np.ndarray:
    """The rows that call for more trunks: those above target, and those worth confirming."""
    above = seen.estimate.blocking > seen.draft.problem.targets
    return ~seen.confirmed & (above | _worth_confirming(seen))
