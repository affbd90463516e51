"""Simulate a network whose load varies from day to day, by drawing each day's level.

The days are cut into bands, narrow where calls are likely to be lost, and two days are drawn at
random from each. A band counts for exactly its share of the calls. So where the bands are cut
affects the noise alone, and the two days of each band show how much noise there is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from netplan.network.network import Network
from netplan.routing.days import SCORES, Traffic, scale_at, shares_at
from netplan.routing.layout import Design, Layout, lay_out_hours
from netplan.simulation.calls.estimates import Run
from netplan.simulation.calls.run import Mapper, Watch, run_calls, run_each, warm_up_of
from netplan.simulation.calls.tables import activity
from netplan.simulation.calls.tally import DayTally, Tally, pooled

_BANDS = (24, 256)  # With fewer, the spread within bands is too large and too little known.
_DAY_OVER_WARM_UP = 20
_SHORTEST_DAY = 1.0  # Holding times.
_EVEN_SHARE = 0.25  # Of the bands, spread evenly, in case the plan is far from its targets.
_EVEN_FROM, _EVEN_BEYOND = -2.5, 2.5  # Scores; the second is counted from the tightest target's.


class Bands(NamedTuple):
    """How to draw days: the share of the bands that lie below each of `SCORES`."""

    variation: float
    below: np.ndarray

    @classmethod
    def of(cls, network: Network, survive: float | None = None) -> "Bands | None":
        """Bands for a plan near its targets, or near `survive`; None if all days are alike."""
        if not network.daily_variation:
            return None
        from netplan.routing.levels import reference_losses

        traffic = Traffic.of(network, survive)
        # Rough sizes will do, and let the scenarios of a study share their reference groups.
        lightest, total = 2 ** np.round(np.log2([traffic.lightest_erl, traffic.total_erl]))
        traffic = traffic._replace(lightest_erl=lightest, total_erl=total)
        # A band's noise goes as its share of the calls times the root of its blocking (Neyman).
        noise = shares_at(SCORES) * np.sqrt(reference_losses(traffic).mean(axis=0))
        last = _EVEN_BEYOND - ndtri(min(traffic.tightest, 0.5))
        even = (SCORES > _EVEN_FROM) & (last > SCORES)
        density = (1 - _EVEN_SHARE) * noise / noise.sum() + _EVEN_SHARE * even / even.sum()
        return cls(traffic.variation, np.cumsum(density))

    def draw(self, bands: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The scales of two days from each band in turn, and the share of all calls for each."""
        edges = np.interp(np.arange(1, bands) / bands, self.below, SCORES)
        above = np.r_[1, ndtr(-edges), 0].repeat(2)
        shares = above[:-2] - above[2:]
        scores = -ndtri(above[:-2] - shares * random.random(2 * bands))
        return scale_at(self.variation, scores), shares / 2


def run_design(
    network: Network,
    design: Design,
    policy: str,
    failed: tuple[int, ...],
    holding_times: float,
    seed: int,
    *,
    mapper: Mapper | None = None,
) -> list[Run]:
    """A run of each hour, over all days. `estimates.combine` gives each demand's blocking."""
    bands = Bands.of(network)
    return [
        Run(layout, run_days(layout, bands, holding_times, (seed, hour), mapper=mapper))
        for hour, layout in enumerate(lay_out_hours(network, design, policy, failed))
    ]


def run_days(
    layout: Layout,
    bands: Bands | None,
    holding_times: float,
    seed: Sequence[int],
    *,
    mapper: Mapper | None = None,
    watch: Watch | None = None,
) -> Tally:
    """Observe one hour, laid out at its mean load, for so many holding times over all days."""
    if bands is None:
        return run_calls(layout, holding_times, seed, mapper=mapper, watch=watch)
    warm_up = warm_up_of(layout.rule, max(layout.load_erl.sum(), 1))
    count = int(np.clip(holding_times / (2 * _DAY_OVER_WARM_UP * warm_up), *_BANDS))
    scales, shares = bands.draw(count, np.random.default_rng(seed))
    layouts = [layout.scaled(scale) for scale in scales]
    length = max(holding_times / len(layouts), _SHORTEST_DAY)
    days = pooled(run_each(layouts, length, seed, mapper, watch))
    # Each day is stretched to the time that it stands for: among the calls, or among the days.
    of_calls = (shares * days.holding_times / days.spans)[:, None]
    of_days = of_calls / scales[:, None]
    active = np.array([activity(day) for day in layouts])
    cut_off = np.diff(layout.route_start) == 0
    active[:, cut_off] = 1
    return DayTally(
        spans=days.spans,
        seen=days.seen * of_calls / active,
        blocked=days.blocked * of_calls / active,
        offered=days.offered * of_days,
        lost=days.lost * of_days,
        busy=days.busy * of_days,
        refused=days.refused * of_days,
        drawn=days.offered.sum(axis=1),
    )


def mean_scale(bands: Bands | None) -> float:
    """The mean load of the days that are drawn, over that of all days: it sets a run's cost."""
    if bands is None:
        return 1.0
    return float(np.diff(bands.below, prepend=0) @ scale_at(bands.variation, SCORES))
