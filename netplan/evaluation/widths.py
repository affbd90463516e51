"""Wide calls and smooth traffic, by Hayward's scaling of a group to larger or smaller units."""

import numpy as np

from netplan.evaluation.tape import Array
from netplan.evaluation.wiring import Wiring


class Widths:
    """Each cell's trunks and loads in the unit that makes its traffic look like Poisson calls.

    The unit is the variance over the mean of the channels offered. Without wide calls or
    smooth traffic it is 1, and nothing here changes anything.
    """

    def __init__(self, wiring: Wiring, offered: Array, trunks: Array, reserved: Array) -> None:
        self._wiring, self.trunks, self.reserved = wiring, trunks, reserved
        if not wiring.scaled:
            return
        self._channels = wiring.channels[wiring.leg_flow].astype(float)
        self._smooth = np.minimum(wiring.peakedness, 1.0)[wiring.leg_flow]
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
        slope = np.log(np.minimum(self.trunks * self._unit / self._load + 1e-3, 50.0)) / self._unit
        growth = wiring.leg_of_cell(slope) * (need - wiring.leg_of_cell(self._width)) / 2
        share = need * self._smooth / wiring.leg_of_cell(self._unit)
        return attenuation * share * np.exp(np.minimum(growth, 20.0))
