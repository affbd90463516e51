"""Wide calls and smooth traffic, by Hayward's scaling of a group to larger or smaller units."""

from functools import partial

import numpy as np

from netplan.compiled import kernel
from netplan.evaluation.fixed_point.autodiff import Array, without_slopes
from netplan.evaluation.fixed_point.group_models import poisson
from netplan.evaluation.fixed_point.indexing import Wiring


class Widths:
    """Each cell's trunks and loads in the unit that makes its traffic look like Poisson calls.

    The unit is the variance over the mean of the channels offered. Without wide calls or
    smooth traffic it is 1, and nothing here changes anything.
    """

    def __init__(
        self, wiring: Wiring, offered: Array, trunks: Array, reserved: Array, smooth: bool = True
    ) -> None:
        self._wiring, self.trunks, self.reserved = wiring, trunks, reserved
        if not wiring.scaled:
            return
        self._trunks = trunks
        self._channels = wiring.channels[wiring.leg_flow].astype(float)
        self._smooth = np.minimum(wiring.peakedness, 1.0)[wiring.leg_flow] if smooth else 1.0
        channels = offered * self._channels
        self._load = wiring.cell_total(channels) + 1e-9
        self._width = (wiring.cell_total(channels * self._channels) + 1e-9) / self._load
        variance = wiring.cell_total(channels * (self._channels * self._smooth))
        self._unit = (variance + 1e-9) / self._load
        # Calls of width w leave, on average, (w - 1) / 2 trunks that none of them can use.
        self.trunks = np.maximum(trunks - (self._width - 1) / 2, 0.05 * trunks) / self._unit
        self.reserved = reserved / self._unit

    def in_units(self, calls: Array) -> Array:
        if not self._wiring.scaled:
            return calls
        return calls * self._channels / self._wiring.leg_of_cell(self._unit)

    def seen_by_calls(self, attenuation: Array) -> Array:
        """A call that needs n free trunks is blocked in the top n states of the group."""
        wiring = self._wiring
        if not wiring.scaled:
            return attenuation
        need = np.maximum(self._channels, wiring.wide_reserved[wiring.leg_cell] + 1)
        slope = np.log(np.minimum(self.trunks * self._unit / self._load + 1e-3, 8.0)) / self._unit
        growth = wiring.leg_of_cell(slope) * (need - wiring.leg_of_cell(self._width)) / 2
        share = need * self._smooth / wiring.leg_of_cell(self._unit)
        # A group smaller than the call is no use to it.
        short = np.maximum(need - wiring.leg_of_cell(self._trunks), 0.0) * (need > 1)
        return attenuation * share * np.exp(np.minimum(growth, 20.0)) + short * short


def whole_steps(wiring: Wiring, offered: Array, trunks: Array, reserved: Array) -> Array:
    """With whole trunks, the factor that brings each leg from Hayward to Kaufman and Roberts.

    Their blocking falls in steps as trunks are added, so slopes stay those of the smooth form.
    """
    if not wiring.scaled or wiring.channels.max() == 1:
        return 1.0
    return without_slopes(partial(_whole_steps, wiring), wiring.legs, offered, trunks, reserved)


def _whole_steps(
    wiring: Wiring, offered: np.ndarray, trunks: np.ndarray, reserved: np.ndarray
) -> np.ndarray:
    if (trunks % 1).any():
        return np.ones(wiring.legs)
    scaled = Widths(wiring, offered, trunks, reserved, smooth=False)
    units, none = scaled.in_units(offered), np.zeros(wiring.cells)
    overflow = wiring.overflow_total(units)
    first = np.maximum(wiring.cell_total(units) - overflow, 0)
    table = poisson(scaled.trunks, scaled.reserved, first, none, overflow, none)
    smooth = scaled.seen_by_calls(wiring.poisson_sees(table.ravel()))
    width = wiring.channels[wiring.leg_flow]
    need = np.maximum(width, wiring.wide_reserved[wiring.leg_cell] + 1)
    need += np.round(reserved).astype(np.int64)[wiring.leg_cell] * (wiring.leg_slot >= wiring.cells)
    span = need.max() + 1
    kinds, kind = np.unique((wiring.leg_cell * span + need) * span + width, return_inverse=True)
    starts = np.searchsorted(kinds // span**2, np.arange(wiring.cells + 1))
    blocking, loads = np.empty(len(kinds)), np.bincount(kind, offered)
    _kaufman_roberts(
        trunks.astype(np.int64), starts, kinds % span, kinds // span % span, loads, blocking
    )
    return (1e-30 - np.log1p(-np.minimum(blocking[kind], 1 - 1e-9))) / (smooth + 1e-30)


@kernel
def _kaufman_roberts(
    trunks: np.ndarray,
    starts: np.ndarray,
    width: np.ndarray,
    need: np.ndarray,
    load: np.ndarray,
    blocking: np.ndarray,
) -> None:
    """For each cell's kinds of call; with Roberts's approximation where a kind needs more room."""
    for cell, size in enumerate(trunks):
        chance = np.zeros(size + 1)
        chance[0] = total = 1.0
        for busy in range(1, size + 1):
            for kind in range(starts[cell], starts[cell + 1]):
                before = busy - width[kind]
                if before >= 0 and size - before >= need[kind]:
                    chance[busy] += load[kind] * width[kind] * chance[before] / busy
            total += chance[busy]
            if total > 1e200:
                for lower in range(busy + 1):
                    chance[lower] /= total
                total = 1.0
        for kind in range(starts[cell], starts[cell + 1]):
            blocking[kind] = 0.0
            for busy in range(max(size - need[kind] + 1, 0), size + 1):
                blocking[kind] += chance[busy] / total
