"""The sizes that each group may have, priced by its tariff as a descent needs them."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from netplan.design.params import Limits, PortLimits
from netplan.design.ports import Ports
from netplan.network.costs import Tariff, port_prices
from netplan.network.elements import Group
from netplan.network.network import Network


class Sizes:
    """Allowed trunk counts are `installed` plus whole modules, from `low` to `high`.

    `ample` is, for each group, more trunks than it could ever use. A group is `gratis` if its
    trunks cost nothing, and costs are `concave` if some group gets cheaper as it grows.
    A trunk's price includes its ports, and `ports` has the offices' limits on those.
    `costs` adds `change_cost` for each group that grows beyond what is installed.
    """

    change_cost: np.ndarray | float = 0.0

    def __init__(self, network: Network, ample: np.ndarray) -> None:
        groups = network.groups

        def column(name: str) -> np.ndarray:
            return np.array([getattr(group, name) for group in groups], dtype=float)

        self.tariff = Tariff.of_each(groups).with_ports(np.array(port_prices(network)))
        self.module = column("module")
        self.low = self.above(np.maximum(column("min_trunks"), self.installed))
        limit = np.nan_to_num(column("max_trunks"), nan=np.inf, posinf=np.inf)
        self._ample = np.maximum(self.above(ample), self.low)
        self._limit, self._surcharge = np.full(len(groups), np.inf), 0.0
        self.limited = limit < self.above(ample)
        self.high = np.maximum(self.below(np.minimum(limit, self.above(ample))), self.low)
        self._links = {i: group.link for i, group in enumerate(groups) if group.link}
        self._curves = {i: self._link_costs(i) for i in self._links}
        self.gratis = (self.tariff.per_trunk == 0) & (self.tariff.per_mbps == 0)
        self.ports = Ports(network, ~self.gratis)
        self.concave = bool(self._links or self.tariff.opening.any() or (self.module > 1).any())

    def _link_costs(self, group: int) -> np.ndarray:
        from netplan.evaluation.packet_links import rate_curve

        link = self._links[group]
        return link.mbps_cost * rate_curve(link, int(self.high[group]) + 1)

    @property
    def installed(self) -> np.ndarray:
        return self.tariff.installed_trunks

    @property
    def smallest(self) -> np.ndarray:
        """The least size of an open group, as a real number: a first module is paid in full.

        A group of single trunks may shrink to a fraction of one.
        """
        first = np.where(
            (self.module > 1) & (self.installed == 0), self.module, Limits.least_real_trunks
        )
        return np.minimum(np.maximum(self.low, first), self.high)

    def above(self, trunks: np.ndarray) -> np.ndarray:
        """The least whole-module size that is at least `trunks`."""
        modules = np.ceil(np.maximum(trunks - self.installed, 0) / self.module - 1e-9)
        return self.installed + self.module * modules

    def below(self, trunks: np.ndarray) -> np.ndarray:
        modules = np.floor(np.maximum(trunks - self.installed, 0) / self.module + 1e-9)
        return self.installed + self.module * modules

    def _beyond(self, trunks: np.ndarray) -> np.ndarray:
        return np.maximum(trunks - self._limit, 0)

    def _plain(self, trunks: np.ndarray) -> np.ndarray:
        beyond = self._beyond(trunks)
        return self.tariff.charges(trunks).total + self._surcharge * (beyond + np.expm1(-beyond))

    def costs(self, trunks: np.ndarray) -> np.ndarray:
        """Each group's cost, linear between whole trunks, with a link's rate in its steps."""
        costs = self._plain(trunks) + self.change_cost * (trunks > self.installed)
        for group, curve in self._curves.items():
            cost = np.interp(trunks[group], np.arange(len(curve)), curve)
            step = (self._links[group].rate_step_mbps or 0) * self._links[group].mbps_cost
            whole = float(trunks[group]).is_integer()
            costs[group] += step * np.ceil(cost / step - 1e-9) if step and whole else cost
        return costs

    def smooth(self, trunks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's cost with no steps but that of opening it, and the slope of that cost."""
        costs = self._plain(trunks)
        slopes = self.tariff.per_trunk + self._surcharge * -np.expm1(-self._beyond(trunks))
        for group, curve in self._curves.items():
            calls = min(int(trunks[group]), len(curve) - 2)
            slope = curve[calls + 1] - curve[calls]
            costs[group] += curve[calls] + slope * (trunks[group] - calls)
            slopes[group] += slope
        return costs, slopes

    def typical(self, trunks: float) -> np.ndarray:
        """The cost of a trunk in a group of a usual size; infinite where none can be had."""
        size = np.clip(np.full(len(self.low), float(trunks)), 1, np.maximum(self.high, 1))
        spent = self.smooth(self.above(size))[0] / size
        return np.where(
            self.high > 0,
            np.maximum(spent, Limits.installed_price_share * self.tariff.per_trunk),
            np.inf,
        )

    def without_opening(self) -> "Sizes":
        """These sizes with no fixed costs."""
        plain = copy(self)
        plain.tariff = self.tariff._replace(opening=np.zeros(len(self.low)))
        return plain

    def pricing_change(self, change_cost: np.ndarray | float) -> "Sizes":
        """These sizes with this price on each group that grows."""
        priced = copy(self)
        priced.change_cost = change_cost
        return priced

    def fixing(self, groups: np.ndarray, trunks: np.ndarray) -> "Sizes":
        """These sizes with some groups allowed one size only."""
        fixed = copy(self)
        fixed.low, fixed.high = (np.where(groups, trunks, x) for x in (self.low, self.high))
        return fixed

    def releasing(self, trunks: np.ndarray, groups: Sequence[Group]) -> "Sizes":
        """Sizes in which only installed trunks can go, each saving its price."""
        spare = self.fixing(np.ones(len(trunks), dtype=bool), trunks)
        price = self.tariff.per_trunk
        spare.tariff = self.tariff._replace(
            per_trunk=np.maximum(price, Limits.free_release_share * (price.max() or 1)),
            installed_trunks=self.installed % self.module,
        )
        least = spare.above(np.array([group.min_trunks for group in groups], dtype=float))
        spare.low = np.where((trunks == self.installed), np.minimum(least, trunks), trunks)
        spare.gratis = np.zeros_like(self.gratis)
        return spare

    def rationing(self, groups: np.ndarray) -> "Sizes":
        """These sizes with a token price on some free groups, so that their ports are counted."""
        scarce = copy(self)
        token = PortLimits.token_share * (self.tariff.per_trunk.max() or 1)
        scarce.tariff = self.tariff._replace(per_trunk=self.tariff.per_trunk + token * groups)
        scarce.gratis = self.gratis & ~groups
        scarce.ports = self.ports.counting(~scarce.gratis)
        return scarce

    def yielding(self, trunks: np.ndarray, tolls: np.ndarray) -> "Sizes":
        """These sizes with limits lifted, at a price that makes passing one a last resort.

        Every `max_trunks` is lifted, and `max_ports` where `trunks` leave some group no room.
        """
        lifted = copy(self)
        lifted.high, lifted.limited = self._ample, np.zeros_like(self.limited)
        lifted._limit = np.where(self.limited, self.high, np.inf)
        dearest = (self.typical(1) + tolls)[self.high > 0].max(initial=0)
        lifted._surcharge = Limits.surcharge * (dearest or 1)
        lifted.gratis = self.gratis & ~self.limited
        full = self.ports.excess(trunks) + (self.ports.rows * self.module).max(axis=1) > 0
        lifted.tariff = self.tariff.with_ports(
            lifted._surcharge * self.ports.rows[full].sum(axis=0)
        )
        lifted.ports = self.ports.lifted(full)
        lifted._curves = {i: lifted._link_costs(i) for i in self._links}
        return lifted
