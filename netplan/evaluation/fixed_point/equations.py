"""One sweep of the reduced-load equations: blocking to loads, and loads back to blocking.

The state is each leg's attenuation -log(1 - blocking), and each slot's persistence and time
average. docs/internals/equations.md gives the reasoning.
"""

from typing import NamedTuple

import numpy as np

from netplan.evaluation.fixed_point.autodiff import Array, each
from netplan.evaluation.fixed_point.correction.factors import Correction, correction, raw_outputs
from netplan.evaluation.fixed_point.correction.features import Cells, Legs, Traits, traits
from netplan.evaluation.fixed_point.group_models import ROWS, GroupModel, ert, ipp, poisson
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.evaluation.fixed_point.multirate import Widths, whole_steps
from netplan.evaluation.fixed_point.progressive import Branches
from netplan.network.policies import LEAST_LOADED, ORDERED, STICKY

_LEAST = 1e-30
_MOST = 25.0
_ONWARD = 0.6  # Routes that failed together clear together, so their persistence counts in part.
_LIST_ORDER = 0.2


class State(NamedTuple):
    attenuation: Array
    persistence: Array
    average: Array


class Routed(NamedTuple):
    """Where the calls go: a value a route, but `log_blocking`, which has one a flow."""

    blocking: Array
    log_failing: Array
    log_reach: Array
    log_blocking: Array


class Sweep(NamedTuple):
    """The next state, and what was found on the way."""

    state: State
    routed: Routed
    offered: Array
    excess: Array
    inputs: tuple[Array, ...]
    table: Array
    traits: Traits | None
    raw: list[Array]


def sweep(
    wiring: Wiring, model: GroupModel, state: State, sizes: tuple[Array, Array], load_erl: Array
) -> Sweep:
    """Route the load under the state's blocking, then find the blocking that this load meets."""
    routed, legs, excess = _offer(wiring, state, load_erl, bursts=model is not poisson)
    widths = Widths(wiring, legs.offered, *sizes)
    offered, burstiness = widths.in_units(legs.offered), widths.in_units(excess)
    first, overflow = wiring.poisson_total(offered), wiring.overflow_total(offered)
    peaked = wiring.peaked_total(offered) if wiring.peaked else np.zeros(wiring.cells)

    def mean_of(burstiness: Array) -> Array:
        # A group with no overflow yet is priced for a parcel of the usual peakedness, 1.5.
        return (wiring.cell_total(offered * burstiness) + 5e-4) / (peaked + overflow + 1e-3)

    found, raw, change = None, [], None
    if model is ipp and wiring.legs > wiring.flows:
        cells = Cells(
            first + peaked + overflow, overflow, mean_of(burstiness), widths.trunks, widths.reserved
        )
        found = traits(wiring, _uncorrected(wiring, state, offered), cells, burstiness)
        change = correction(wiring, raw := raw_outputs(wiring, found), found.coupling)
        burstiness = burstiness * change.burstiness
    inputs = (widths.trunks, widths.reserved, first, peaked, overflow, mean := mean_of(burstiness))
    table = each(model, ROWS, *inputs)
    parcel = {poisson: 0.0, ert: 1.0}.get(model, burstiness / wiring.leg_of_cell(mean))
    seen = widths.seen_by_calls(_seen(wiring, table, parcel, change))
    seen = seen * whole_steps(wiring, legs.offered, *sizes)
    after = State(np.minimum(seen, _MOST), wiring.persistence(table), wiring.average(table))
    return Sweep(after, routed, legs.offered, excess, inputs, table, found, raw)


def _seen(wiring: Wiring, table: Array, parcel: Array, change: Correction | None) -> Array:
    """A parcel sees more than the time average, by its share of the variance (5.23)."""
    average = wiring.poisson_sees(table)
    more = np.maximum(wiring.peaked_sees(table) - average, 0.0)
    if change is None:
        return average + more * parcel
    # One parcel's bursts can fill a group only so far.
    return (average + more * change.parcel * 2 * parcel / (1 + parcel)) * change.blocking


def _legs(wiring: Wiring, attenuation: Array, offered: Array, persistence: Array) -> Legs:
    blame = attenuation / wiring.leg_of_route(wiring.route_total(attenuation))
    if wiring.branches:  # A call that turns aside was refused by that one group.
        blame = np.maximum(blame, 1.0 * wiring.leg_spills)
    lasting = wiring.leg_of_slot(persistence) * blame
    return Legs(attenuation, offered, blame, lasting, lasting / np.expm1(attenuation))


def _uncorrected(wiring: Wiring, state: State, offered: Array) -> Legs:
    """The legs as time averages have them. A correction that saw its own result could run away."""
    average = wiring.leg_of_slot(np.minimum(state.average + 1e-6, _MOST))
    return _legs(wiring, average, offered, state.persistence)


def _offer(
    wiring: Wiring, state: State, load_erl: Array, bursts: bool
) -> tuple[Routed, Legs, Array]:
    """Each leg's offered load, and the peakedness less 1 that it has within its group."""
    attenuation = _bounded(wiring, state.attenuation)
    along = wiring.route_total(attenuation)
    routed, load = _route(wiring, attenuation, along), wiring.route_of_flow(load_erl)
    # A leg is offered what its route carries, as if that leg never blocked.
    passing = wiring.leg_of_route(_passing(wiring, routed, along)) * np.exp(attenuation)
    offered = wiring.leg_of_route(load * np.exp(routed.log_reach)) * passing
    if wiring.branches:  # A cut route carries nothing, so it offers nothing to the failed group.
        offered = offered * (1 - wiring.branches.cut + _LEAST)
    legs = _legs(wiring, attenuation, offered, state.persistence)
    if not bursts:
        return routed, legs, np.zeros(wiring.legs)
    own = passing * _own_excess(wiring, routed, legs, load)
    return routed, legs, own + _bundled_excess(wiring, legs)


def _bounded(wiring: Wiring, attenuation: Array) -> Array:
    least = _LEAST + _MOST * wiring.branches.cut if wiring.branches else _LEAST
    return np.minimum(np.maximum(attenuation, least), _MOST)


def routed_by(wiring: Wiring, attenuation: np.ndarray) -> Routed:
    attenuation = _bounded(wiring, attenuation)
    return _route(wiring, attenuation, wiring.route_total(attenuation))


def carried_shares(routed: Routed) -> Array:
    """For each route, the share of its flow's calls that it carries."""
    return np.exp(routed.log_reach) * (1 - routed.blocking)


def _route(wiring: Wiring, attenuation: Array, along: Array) -> Routed:
    if wiring.branches:
        return _route_progressively(wiring, wiring.branches, attenuation, along)
    blocking = -np.expm1(-along)
    if wiring.sharing:
        blocking = wiring.sharing.conditioned(attenuation, blocking)
    return _by_rule(wiring, blocking)


def _route_progressively(
    wiring: Wiring, branches: Branches, attenuation: Array, along: Array
) -> Routed:
    """A call reaches a route if every entry ahead of it, in each list on its way, has no room."""
    refusal = -np.expm1(-attenuation)
    stopping = refusal * np.exp(-branches.upstream(attenuation)) * branches.last
    if wiring.rule == ORDERED:
        blocking, reach = np.maximum(-np.expm1(-along), _LEAST), branches.refusing(np.log(refusal))
        lost = wiring.flow_total(np.exp(reach) * wiring.route_total(stopping)) + branches.unrouted
        return Routed(blocking, np.log(blocking), reach, np.log(lost + 1e-300))
    # Only the first group of the first route can send a call to an alternate.
    stopping = wiring.route_total(stopping) * (1 - wiring.later)
    routed = _by_rule(wiring, -np.expm1(-along) - stopping * branches.has_alternates)
    stuck = wiring.flow_total(stopping * branches.has_alternates)
    return routed._replace(log_blocking=np.log(np.exp(routed.log_blocking) + stuck + 1e-300))


def _by_rule(wiring: Wiring, blocking: Array) -> Routed:
    """Where the calls go, from the chance that each route sends a call on to another."""
    blocking = np.minimum(np.maximum(blocking, _LEAST), 1 - 1e-12)
    failing = np.log(blocking)
    if wiring.rule == ORDERED:
        return Routed(blocking, failing, wiring.earlier_total(failing), wiring.flow_total(failing))
    later, first = wiring.later, wiring.first_route(failing)
    if wiring.rule == STICKY:
        # An alternate is kept until it fails, so its share is in proportion to 1 / blocking.
        # Alternates that all but never fail are taken as equals, or their shares would swing.
        run, alone = later / (blocking + 3e-4), 1.0 * (wiring.alternates == 0)
        runs = wiring.flow_total(run) + alone
        lost = np.log((wiring.flow_total(run * blocking) + alone) / runs)
        reach = first - np.log((blocking + 3e-4) * wiring.route_of_flow(runs))
        return Routed(
            blocking, failing, later * reach, wiring.flow_total(failing * (1 - later)) + lost
        )
    # If spare capacities have Gumbel laws, each alternate is the best with a chance in
    # proportion to -log(blocking). Ties favour those listed early.
    merit = -later * failing + 1e-30
    carried = -np.expm1(-wiring.route_of_flow(wiring.flow_total(merit)))
    merit = merit * np.exp(-_LIST_ORDER * wiring.earlier_total(np.minimum(merit, 5.0)))
    share = carried * merit / (wiring.route_of_flow(wiring.flow_total(merit)) * (1 - blocking))
    return Routed(blocking, failing, later * (first + np.log(share)), wiring.flow_total(failing))


def _passing(wiring: Wiring, routed: Routed, along: Array) -> Array:
    """The chance that a route is free, given that those before it were not."""
    free = np.exp(-along)
    return np.minimum(1 - routed.blocking, free) if wiring.sharing else free


def _own_excess(wiring: Wiring, routed: Routed, legs: Legs, load: Array) -> Array:
    """For each leg, peakedness less 1 of the traffic that reaches its route.

    It is the load times the rise in the chance of reaching the route, one holding time after a
    call has reached it. For one group this is Wilkinson's formula (5.10).
    """
    repeat = np.exp(_log_repeat(wiring, routed, legs))
    excess = load * np.maximum(repeat - np.exp(routed.log_reach), 0.0)
    if wiring.peaked:
        excess = excess + repeat * np.maximum(wiring.peakedness - 1, 0)[wiring.route_flow]
    excess = wiring.leg_of_route(excess)
    if wiring.branches:  # Until a call leaves its first route, it is not overflow.
        plain = np.maximum(wiring.peakedness - 1, 0)[wiring.leg_flow]
        excess = excess * wiring.leg_later + plain * (1 - wiring.leg_later)
    return excess


def _log_repeat(wiring: Wiring, routed: Routed, legs: Legs) -> Array:
    """The log chance of reaching each route, one holding time after a call has reached it."""
    persistence = legs.persistence
    if wiring.branches and wiring.rule == ORDERED:
        refusal = -np.expm1(-legs.attenuation)
        again = np.log(refusal + (1 - refusal) * persistence)
        return wiring.branches.refusing(again * (1 - (1 - _ONWARD) * wiring.leg_later))
    if wiring.branches:
        persistence = persistence * wiring.leg_spills
    again = np.log(routed.blocking + (1 - routed.blocking) * wiring.route_total(persistence))
    repeat = wiring.first_route(again) * wiring.later
    if wiring.rule == ORDERED:
        return repeat + _ONWARD * (wiring.earlier_total(again) - repeat)
    if wiring.rule == LEAST_LOADED:
        share = np.minimum(routed.log_reach - wiring.first_route(routed.log_failing), 0.0)
        return repeat + share * wiring.later
    return repeat


def _bundled_excess(wiring: Wiring, legs: Legs) -> Array:
    """What each leg's parcel gains from the others that the same group turned the same way."""
    bundles = wiring.pairs.bundles
    weight = bundles.source(np.sqrt(legs.burst * legs.blame + _LEAST))
    parcel = bundles.target(legs.offered) * weight
    others = bundles.of_set(bundles.set_total(parcel)) - parcel
    return bundles.into_target(np.maximum(others, 0.0) * weight)
