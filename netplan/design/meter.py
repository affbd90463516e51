"""Minutes and transit as the search needs them: as the price of a carried erlang on each group.

A call holds two groups at an office that it passes. So each group is given half the transit price
of each of its offices, and a call is *credited* the halves at its own two ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netplan.evaluation.fixed_point.equations import carried_shares, routed_by
from netplan.evaluation.fixed_point.solve import FixedPoint
from netplan.network.costs import erlang_prices, transit_charges
from netplan.network.network import Network
from netplan.routing.layout import Case
from netplan.routing.paths import Topology


class Tolls(NamedTuple):
    """What a carried erlang of channels pays, by case and group; its credit, by case and demand."""

    groups: np.ndarray
    credits: np.ndarray


class Bill(NamedTuple):
    """The model's cost of minutes and transit. `route_prices` are for a carried erlang of calls."""

    total: float
    tolls: Tolls
    route_prices: np.ndarray


class Meter:
    """The metered prices of a network. Only normal service is billed, and not the failures."""

    def __init__(self, network: Network, topology: Topology, cases: Sequence[Case]) -> None:
        self._minutes = np.array(erlang_prices(network))
        self._transit = np.array(transit_charges(network, np.ones(topology.offices)))
        self._group_ends, self._ends = topology.group_ends, np.array(topology.ends)
        self._own = np.array([[d.hour == case.hour for d in network.demands] for case in cases])
        self._scale = np.array([case.scale for case in cases])
        self._hour = np.array([network.hours.index(case.hour) for case in cases])
        self._days = np.array([case.weight / case.scale * (not case.failed) for case in cases])
        hours = [network.hours.index(demand.hour) for demand in network.demands]
        load = np.bincount(hours, [d.load_erl * d.channels + 1e-9 for d in network.demands])
        self.usual = self._tolls(np.outer(load / load.sum(), self._transit))
        """The tolls while it is not known in which hour each office switches most."""
        self.tolls = self.usual.groups.sum(axis=0)
        self.by_the_minute = self._minutes.any(axis=0)

    def _tolls(self, transit: np.ndarray) -> Tolls:
        """From the price of transit, by hour and office."""
        groups = self._minutes + transit[:, self._group_ends].mean(axis=2)
        credits = transit[:, self._ends].mean(axis=2)
        return Tolls(*(x[self._hour] * self._days[:, None] for x in (groups, credits)))

    def credits(self, load_erl: np.ndarray) -> float:
        """What the usual tolls credit to the demands if they carry all of these loads."""
        return float(self._scale @ (self.usual.credits * self._own) @ load_erl)

    def bill(self, point: FixedPoint) -> Bill:
        """For a fixed point of the cases. An office's transit is billed in its busiest hour."""
        wiring = point.wiring
        carried = carried_by_route(point)
        tolls = self.usual
        if len(self._minutes) > 1 and self._transit.any():
            busiest = self._transit_erl(point, carried)[0].argmax(axis=0)
            tolls = self._tolls(self._transit * (np.arange(len(self._minutes))[:, None] == busiest))
        prices = wiring.route_total(wiring.leg_of_cell(tolls.groups.ravel()))
        prices -= tolls.credits[wiring.flow_case, wiring.demand][wiring.route_flow]
        total = float(carried @ prices)
        return Bill(total, tolls, prices * wiring.channels[wiring.route_flow])

    def totals(self, point: FixedPoint) -> np.ndarray:
        """The same total for each of many copies of the cases, solved as one fixed point."""
        carried, wiring = carried_by_route(point), point.wiring
        cells = wiring.cell_total(wiring.leg_of_route(carried))
        prices = self._minutes[self._hour] * self._days[:, None]
        minutes = cells.reshape(-1, prices.size) @ prices.ravel()
        return minutes + self._transit_erl(point, carried).max(axis=1) @ self._transit

    def _transit_erl(self, point: FixedPoint, carried: np.ndarray) -> np.ndarray:
        """By copy of the cases, hour and office."""
        wiring, cases = point.wiring, len(self._hour)
        copy, case = np.divmod(wiring.flow_case[wiring.route_flow], cases)
        load = np.zeros((wiring.cases // cases, len(self._minutes), len(self._transit)))
        half = carried * self._days[case] / 2
        for routes, ends, sign in (
            (wiring.leg_route, self._group_ends[wiring.leg_cell % wiring.groups], 1),
            (np.arange(wiring.routes), self._ends[wiring.demand[wiring.route_flow]], -1),
        ):
            place = copy[routes, None], self._hour[case[routes], None], ends
            np.add.at(load, place, sign * half[routes, None])
        return load


def carried_by_route(point: FixedPoint) -> np.ndarray:
    """The erlangs of channels that each route carries."""
    wiring = point.wiring
    load = (wiring.load_erl * wiring.channels)[wiring.route_flow]
    return load * carried_shares(routed_by(wiring, point.attenuation))
