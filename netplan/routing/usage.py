"""What a plan is billed for by use: each group's minutes, and the load that each office switches.

Both follow from carried loads alone, so every engine shares this.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netplan.network.costs import billed_minutes
from netplan.network.network import Network
from netplan.routing.layout import Layout


class Usage(NamedTuple):
    """Each group's minutes in the billing period, and each office's transit in its busiest hour.

    A wide call counts once a channel, as it does in a group's carried load.
    """

    minutes: np.ndarray
    transit_erl: np.ndarray

    @classmethod
    def of(
        cls,
        network: Network,
        hours: Sequence[Layout],
        carried_erl: np.ndarray,
        blocking: np.ndarray,
    ) -> "Usage":
        """From a layout and a row of the groups' carried loads for each hour, over all days."""
        groups, demands = _Ends(network, network.groups), _Ends(network, network.demands)
        transit = np.zeros(len(network.offices))
        for layout, carried in zip(hours, carried_erl, strict=True):
            # A call holds two groups at an office that it passes, and one at each of its ends.
            served = layout.load_erl * layout.channels * (1 - blocking[layout.demand])
            through = (groups.total(carried) - demands.total(served, layout.demand)) / 2
            # Where no route passes, that difference is only noise.
            hops = groups.total(np.bincount(layout.hop_group, minlength=len(carried)))
            passed = hops > demands.total(np.diff(layout.route_start), layout.demand)
            transit = np.maximum(transit, np.where(passed, through, 0.0))
        return cls(np.array(billed_minutes(network)) @ carried_erl, transit)

    def group_figures(self, network: Network) -> dict[str, np.ndarray]:
        """Minutes are a figure only of a plan that pays for some."""
        billed = any(group.minute_cost for group in network.groups)
        return {"minutes": self.minutes} if billed else {}

    @property
    def office_figures(self) -> dict[str, np.ndarray]:
        return {"transit_erl": self.transit_erl}


class _Ends:
    """The two offices of each group, or of each demand."""

    def __init__(self, network: Network, items: Sequence) -> None:
        number = {office.name: i for i, office in enumerate(network.offices)}
        self._offices = len(number)
        self._ends = np.array([(number[x.origin], number[x.destination]) for x in items])

    def total(self, values: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """For each office, the sum of the values of those rows that end there."""
        return np.bincount(self._ends[rows].ravel(), np.repeat(values, 2), self._offices)
