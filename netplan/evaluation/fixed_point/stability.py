"""A mesh with too little reservation can settle in either of two states, one congested."""

import numpy as np

from netplan.evaluation.fixed_point import group_models
from netplan.evaluation.fixed_point import solve as fixed_point
from netplan.evaluation.fixed_point.solve import FixedPoint
from netplan.network.network import Network

_SETTLING_SWEEPS = 40


def _settled(point: FixedPoint, reserved: np.ndarray, attenuation: float) -> np.ndarray:
    """Blocking by plain substitution, which like the network itself finds only stable states."""
    arguments = point.wiring, group_models.poisson, point.trunks, reserved
    start = fixed_point.drifted(*arguments, attenuation, _SETTLING_SWEEPS, point.watch)
    return fixed_point.solve(*arguments, start, 1e-5, 200, point.watch).blocking


def two_states(point: FixedPoint, reserved: np.ndarray | None = None) -> tuple[float, float] | None:
    """Mean blocking when started empty and when started congested, if these differ."""
    wiring = point.wiring
    if not wiring.later.any() or not wiring.load_erl.any():
        return None
    reserved = point.reserved if reserved is None else reserved
    calm, jammed = (_settled(point, reserved, start) for start in (1e-6, 0.7))
    # The Poisson model may know the congested state alone, where the plan's found a calm one.
    calm = point.blocking if calm.mean() > 5 * point.blocking.mean() + 0.02 else calm
    if (jammed - 1.2 * calm).max() < 1e-3:
        return None
    low, high = (float(np.average(state, weights=wiring.load_erl)) for state in (calm, jammed))
    return low, high


def curing_reserve(point: FixedPoint) -> int:
    """The least reserve, the same in every group, that leaves one stable state."""

    def cured(reserve: int) -> bool:
        reserved = np.minimum(np.maximum(point.reserved, reserve), point.trunks)
        return reserve >= point.trunks.max() or two_states(point, reserved) is None

    low, high = 0, 1
    while not cured(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if cured(middle) else (middle, high)
    return high


def stability_warning(network: Network, point: FixedPoint) -> str | None:
    if not (states := two_states(point)):
        return None
    reserve = curing_reserve(point)
    return (
        f"{network.name} has two stable states: it loses about {states[0]:.2%} of its calls in one"
        f" and {states[1]:.2%} in the other, and a burst can tip it over. Reserving at least"
        f" {reserve} trunk{'s' if reserve > 1 else ''} in every group removes the congested state"
    )
