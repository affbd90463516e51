"""One sweep of the reduced-load equations: blocking to loads, and loads back to blocking.

The state is each leg's attenuation -log(1 - blocking), each slot's persistence and, under
least-loaded routing, each cell's steering. See docs/methods.md for the reasoning.
"""

from typing import NamedTuple

import numpy as np

from netplan.evaluation import correlation
from netplan.evaluation.groups import GroupModel, ipp, poisson
from netplan.evaluation.tape import Array, each, joined
from netplan.evaluation.widths import Widths
from netplan.evaluation.wiring import Wiring
from netplan.routing.policies import LEAST_LOADED, ORDERED, STICKY

_LEAST = 1e-30
_MOST = 25.0


class State(NamedTuple):
    attenuation: Array
    persistence: Array
    steered: Array


class Routed(NamedTuple):
    """Where the calls go: a value a route, but `log_blocking`, which has one a flow."""

    blocking: Array
    log_failing: Array
    log_reach: Array
    log_blocking: Array


class Sweep(NamedTuple):
    """The next state, and what was found on the way."""

    state: Array
    log_blocking: Array
    offered: Array
    excess: Array
    inputs: tuple[Array, ...]
    table: Array


def sweep(
    wiring: Wiring, model: GroupModel, state: State, sizes: tuple[Array, Array], load_erl: Array
) -> Sweep:
    """Route the load under the state's blocking, then find the blocking that this load meets."""
    attenuation = np.minimum(np.maximum(state.attenuation, _LEAST), _MOST)
    along = wiring.route_total(attenuation)
    routed = _route(wiring, attenuation, along)
    reach = np.exp(routed.log_reach)
    # A leg is offered what its route carries, as if that leg never blocked.
    passing = wiring.leg_of_route(_passing(wiring, routed, along)) * np.exp(attenuation)
    offered = wiring.leg_of_route(wiring.route_of_flow(load_erl) * reach) * passing
    blame = attenuation / wiring.leg_of_route(along)
    persistence = wiring.leg_of_slot(state.persistence) * blame
    excess = passing * wiring.leg_of_route(_own_excess(wiring, routed, persistence, load_erl))
    burst = persistence / np.expm1(attenuation)
    excess = excess + _bundled_excess(wiring, offered, blame, burst)
    widths = Widths(wiring, offered, *sizes)
    offered_units, excess_units = widths.in_units(offered), widths.in_units(excess)
    first, overflow = wiring.poisson_total(offered_units), wiring.overflow_total(offered_units)
    peaked = wiring.peaked_total(offered_units) if wiring.peaked else np.zeros(wiring.cells)
    variance = wiring.cell_total(offered_units * excess_units)
    mean_excess = (variance + 5e-4) / (peaked + overflow + 1e-3)
    if model is ipp:
        mean_excess = correlation.variance(wiring, mean_excess, first, overflow, widths)
    steering, steered = _steering(wiring, routed, offered_units, overflow, state)
    inputs = (widths.trunks, widths.reserved, first, peaked, steered, mean_excess, steering)
    table = each(model, *inputs)
    seen = wiring.poisson_sees(table)
    if model is not poisson:
        parcel = excess_units / wiring.leg_of_cell(mean_excess)
        sat = abs(correlation.P["sat"])
        parcel = parcel * (1 + sat) / (1 + sat * parcel)
        seen = seen + (wiring.peaked_sees(table) - seen) * parcel
    if model is ipp:
        seen = correlation.corrected(
            wiring,
            seen,
            attenuation,
            offered_units,
            blame,
            burst,
            inputs,
            table,
            overflow,
            excess_units,
        )
    parts = [np.minimum(widths.seen_by_calls(seen), _MOST), wiring.persistence(table)]
    if wiring.rule == LEAST_LOADED:
        parts.append(wiring.steered(table))
    return Sweep(joined(*parts), routed.log_blocking, offered, excess, inputs, table)


def _route(wiring: Wiring, attenuation: Array, along: Array) -> Routed:
    blocking = -np.expm1(-along)
    if wiring.sharing:
        blocking = wiring.sharing.conditioned(attenuation, blocking)
    blocking = np.minimum(np.maximum(blocking, _LEAST), 1 - 1e-12)
    failing = np.log(blocking)
    if wiring.rule == ORDERED:
        return Routed(blocking, failing, wiring.earlier_total(failing), wiring.flow_total(failing))
    later, first = wiring.later, wiring.first_route(failing)
    if wiring.rule == STICKY:
        # An alternate is kept until it fails, so its share is in proportion to 1 / blocking.
        count = wiring.flow_total(later)
        runs = np.log(wiring.flow_total(later / blocking) + (count == 0))
        lost = wiring.flow_total(failing * (1 - later)) + np.log(np.maximum(count, 1)) - runs
        reach = first - failing - wiring.route_of_flow(runs)
        return Routed(blocking, failing, later * reach, lost)
    # If spare capacities have Gumbel laws, each alternate is the best with a chance in
    # proportion to -log(blocking).
    together = wiring.route_of_flow(wiring.flow_total(later * failing)) - 1e-12
    share = np.expm1(together) * failing / (together * (blocking - 1))
    return Routed(blocking, failing, later * (first + np.log(share)), wiring.flow_total(failing))


def _passing(wiring: Wiring, routed: Routed, along: Array) -> Array:
    """The chance that a route is free, given that those before it were not."""
    free = np.exp(-along)
    return np.minimum(1 - routed.blocking, free) if wiring.sharing else free


def _own_excess(wiring: Wiring, routed: Routed, persistence: Array, load_erl: Array) -> Array:
    """Peakedness less 1 of the traffic that reaches each route.

    It is the load times the rise in the chance of reaching the route, one holding time after a
    call has reached it. For one group this is Wilkinson's formula (5.10).
    """
    again = np.log(routed.blocking + (1 - routed.blocking) * wiring.route_total(persistence))
    first = wiring.first_route(again) * wiring.later
    if wiring.rule == ORDERED:
        onward = wiring.earlier_total(again) - first
    else:
        onward = np.minimum(routed.log_reach - wiring.first_route(routed.log_failing), 0.0)
    repeat = np.exp(
        first
        + correlation.P["on3"] * np.maximum(wiring.rank - 1, 0)
        + onward * (wiring.later * correlation.P["on%d" % wiring.rule])
    )
    excess = wiring.route_of_flow(load_erl) * np.maximum(repeat - np.exp(routed.log_reach), 0.0)
    if wiring.peaked:
        excess = excess + repeat * np.maximum(wiring.peakedness - 1, 0)[wiring.route_flow]
    return excess


def _bundled_excess(wiring: Wiring, offered: Array, blame: Array, burstiness: Array) -> Array:
    """What each leg's parcel gains from the others that the same group turned the same way."""
    bundles = wiring.pairs.bundles
    root = bundles.source(np.exp(np.log(burstiness * blame + 1e-30) * 0.5))
    parcel = bundles.target(offered) * root
    others = bundles.of_set(bundles.set_total(parcel)) - parcel
    return bundles.into_target(others * root) * correlation.P["bun"]


def _steering(
    wiring: Wiring, routed: Routed, offered: Array, overflow: Array, state: State
) -> tuple[Array, Array]:
    """How much choice each cell's overflow calls have, and their rate before they choose."""
    if wiring.rule != LEAST_LOADED:
        return np.zeros(wiring.cells), overflow
    failing = wiring.later * routed.log_failing
    rivals = np.minimum(failing - wiring.route_of_flow(wiring.flow_total(failing)), 8.0)
    steering = wiring.overflow_total(offered * wiring.leg_of_route(rivals)) / (overflow + 1e-6)
    return steering * correlation.P["steer"], overflow * np.exp(np.minimum(state.steered, 8.0))
