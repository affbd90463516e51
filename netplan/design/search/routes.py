"""Choose routes by implied cost."""

from collections.abc import Iterable, Iterator

import numpy as np

from netplan.design.draft import Draft
from netplan.design.meter import Tolls
from netplan.design.params import Limits, Rerouting, Sizing, Start
from netplan.design.problem import Problem, Routes
from netplan.design.search.sizing import Priced
from netplan.design.search.start import group_loads
from netplan.design.search.tables import Prices, Stakes, TableChooser
from netplan.evaluation.fixed_point import group_models
from netplan.network.policies import POLICIES
from netplan.routing.layout import Path
from netplan.routing.paths import Paths

_NO_PATH = 10**6

Proposal = tuple[int, tuple[Path, ...], float]
"""A demand, a new list of routes for it, and what that gains."""


def implied_costs(priced: Priced, resizing: bool) -> tuple[np.ndarray, np.ndarray]:
    """By case, first or later route, and group: the chance of room, and a carried erlang's cost.

    That is what it costs other calls, or trunks to make room for it, and its minutes and transit.
    """
    draft, fixed = priced.draft, priced.draft.fixed_point
    shape = (2, fixed.wiring.cases, len(draft.trunks))
    attenuation = fixed.table[[group_models.POISSON_SEES, group_models.PEAKED_SEES + 1]]
    slopes = priced.slopes.inputs
    # The model counts wide calls in larger units.
    unit = fixed.swept.inputs[0] / np.maximum(fixed.trunks, 1e-9)
    _, _, first_route, _, overflow, _ = slopes
    offered_per_carried = np.exp(np.minimum(attenuation, Rerouting.most_attenuation))
    price = np.maximum([first_route, overflow], 1e-9) * offered_per_carried * unit
    price[1] = np.clip(price[1], *np.outer(Rerouting.overflow_price_bounds, price[0]))
    free = np.exp(-attenuation).reshape(shape) * (draft.trunks > 0)
    if resizing:
        price = price * np.tile(_settled_price_factors(priced, draft.by_group(price[0])), shape[1])
    for case, failed in enumerate(case.failed for case in draft.problem.cases):
        free[:, case, list(failed)] = 0
    price = price.reshape(shape) + (draft.bill.tolls.groups if draft.bill else 0.0)
    return free.transpose(1, 0, 2).copy(), price.transpose(1, 0, 2).copy()


def _settled_price_factors(priced: Priced, price: np.ndarray) -> np.ndarray:
    """The factor on each group's implied costs once its trunks are worth what they cost.

    A first-route erlang then costs about a trunk, whatever the margin shows now; without that
    limit, whole demands would chase prices that vanish when they arrive.
    """
    sizes, trunks = priced.draft.problem.sizes, priced.draft.trunks
    cost = priced.draft.trunk_prices
    ratio = cost / np.maximum(priced.worth, 1e-12)
    stuck = np.where(
        ratio > 1, trunks <= sizes.smallest * (sizes.smallest > 1), trunks >= sizes.high
    )
    settled = np.clip(ratio * price, *np.outer(Rerouting.settled_price_bounds, cost))
    return np.where(stuck, 1.0, settled / np.maximum(price, 1e-12))


def choose_routes(priced: Priced, demands: np.ndarray, moves: int, resizing: bool = True) -> Draft:
    """Give these demands better lists of routes, where the gain is worth the upset.

    With `resizing`, trunks are expected to follow, and do so where a first route changes.
    """
    draft = priced.draft
    routes = _taken(draft, proposed_routes(priced, demands, moves, resizing))
    moved = resize_for_routes(draft, routes) if resizing else draft.but(routes=routes)
    return moved.with_free_routes()


def proposed_routes(
    priced: Priced, demands: np.ndarray, moves: int = 1, resizing: bool = False
) -> Iterator[Proposal]:
    """A better list for each of these demands that has one."""
    draft = priced.draft
    problem, rows = draft.problem, draft.problem.flows[0]
    log_penalty = np.minimum(Sizing.steepness * draft.overshoot, Rerouting.most_log_penalty)
    penalty = draft.by_flow(draft.multipliers * np.exp(log_penalty))
    wall = draft.by_flow(Sizing.wall * problem.usual_multipliers / 2)
    stakes = np.array([penalty / Sizing.steepness, wall, draft.overshoot[rows]])
    return _propose(draft, *implied_costs(priced, resizing), stakes, demands, moves, resizing)


def _taken(draft: Draft, proposals: Iterable[Proposal]) -> Routes:
    lists = {row: paths for row, paths, _ in proposals}
    return tuple(lists.get(row, paths) for row, paths in enumerate(draft.routes))


def fill_route_lists(draft: Draft) -> Draft:
    """Every list filled with the cheapest routes that fail independently.

    Alternates and reservations pay only together, so growing lists one step at a time stalls.
    It is better to start with too many and prune.
    """
    problem = draft.problem
    usable = np.tile(draft.trunks > 0, (len(problem.cases), 2, 1))
    for place, case in enumerate(problem.cases):
        usable[place, :, list(case.failed)] = False
    price = np.where(usable, problem.sizes.typical(draft.trunks.mean() + 1) + problem.tolls, 0.0)
    stakes = np.outer([1e30, 0, 0], np.ones(len(problem.flows[0])))
    everyone = np.arange(len(draft.routes))
    lists = _propose(
        draft, Start.chance_of_room * usable, price, stakes, everyone, problem.most_routes, False
    )
    return draft.but(routes=_taken(draft, lists)).with_free_routes()


def _propose(
    draft: Draft,
    free: np.ndarray,
    price: np.ndarray,
    stakes: np.ndarray,
    demands: np.ndarray,
    moves: int,
    leads: bool,
) -> Iterator[Proposal]:
    from netplan.routing import choice_kernel as choice

    problem, wiring, routes = draft.problem, draft.fixed_point.wiring, draft.routes
    metric = group_metric(draft.trunks, free, price)
    if problem.by_tables:
        yield from _propose_tables(
            draft, Prices(free, price, metric), stakes, demands, moves, leads
        )
        return
    paths = Paths(problem.topology, metric)
    starts = np.searchsorted(paths.tail, np.arange(problem.topology.offices + 1))
    hops = np.minimum(paths.hops, _NO_PATH).astype(np.int64)
    # Seen from afar, an office without transit has no way onward.
    onward = np.where(problem.topology.transit | np.eye(len(hops), dtype=bool), hops.T, _NO_PATH)
    bounds = 0.999 * paths.distance.T.copy(), np.ascontiguousarray(onward)
    graph = choice.Graph(starts, paths.head, paths.group, *bounds)
    rule = POLICIES[problem.policy].rule
    market = choice.Market(rule, free, price, metric, Sizing.steepness, problem.most_routes)
    flows = np.argsort(wiring.demand, kind="stable").reshape(len(routes), -1)
    load, least = np.maximum(wiring.load_erl, 1e-6) * wiring.channels, problem.usual_multipliers
    lost = lost_call_prices(problem, draft.bill.tolls if draft.bill else None, draft.trunks)
    for row in demands.tolist():
        problem.monitor.check()
        if problem.given[row] or hops[ends := problem.topology.ends[row]] == _NO_PATH:
            continue
        most, own = (
            int(min(problem.most_hops or _NO_PATH, hops[ends] + Limits.detour_hops)),
            flows[row],
        )
        penalty, wall, overshoot = stakes[:, own].copy()
        cases = wiring.flow_case[own]
        terms = load[own], lost[cases, row], penalty, wall, overshoot
        wish = choice.Wish(ends[0], ends[1], most, cases, *terms, moves, leads)
        table, listed = _as_table(routes[row], most, choice.POOL)
        gain = choice.improve(graph, market, wish, table, listed)
        if gain > Rerouting.least_gain * least[row] or not routes[row]:
            rows = table[listed[1 : listed[0] + 1]].tolist()
            yield row, tuple(tuple(path[1 : path[0] + 1]) for path in rows), gain


def lost_call_prices(
    problem: Problem, tolls: Tolls | None, trunks: np.ndarray | None
) -> np.ndarray:
    """By case and demand, what a list of routes is charged for an erlang that it loses.

    That makes up for the credit which a carried one gets. Where a free route could have taken the
    calls, it is a little more than that route's tolls, so that losing them saves nothing.
    """
    if tolls is None:
        return np.zeros((len(problem.cases), len(problem.given)))
    prices, free = tolls.credits.copy(), problem.free_routes(trunks)
    for row, ends in enumerate(problem.topology.ends):
        if free and not problem.given[row] and (paths := free.between(ends)):
            prices[:, row] = Rerouting.lost_premium * tolls.groups[:, list(paths[-1])].sum(axis=1)
    return prices


def _propose_tables(
    draft: Draft, prices: Prices, stakes: np.ndarray, demands: np.ndarray, moves: int, leads: bool
) -> Iterator[Proposal]:
    """A change of one table may change the routes of other demands than these too."""
    chooser, wiring = TableChooser(draft.problem), draft.fixed_point.wiring
    load, table = (
        np.maximum(wiring.load_erl, 1e-6) * wiring.channels,
        chooser.as_table(draft.routes),
    )
    unit = draft.problem.usual_multipliers[: len(draft.routes)]
    lost = lost_call_prices(draft.problem, draft.bill.tolls if draft.bill else None, draft.trunks)
    at_stake = Stakes(
        load,
        lost[wiring.flow_case, wiring.demand],
        stakes[0],
        stakes[1],
        stakes[2],
        Sizing.steepness,
        unit,
    )
    gains = chooser.improve(table, prices, at_stake, demands, moves, leads)
    for row, paths in enumerate(chooser.as_routes(table)):
        if paths != draft.routes[row]:
            yield row, paths, gains[row]


def resize_for_routes(draft: Draft, routes: Routes) -> Draft:
    """The draft on new routes, each group resized for the first-route load that it gains."""
    sizes, trunks = draft.problem.sizes, draft.trunks
    before, after = (group_loads(draft.problem, draft.live(x)) for x in (draft.routes, routes))
    kept = np.minimum(trunks, Rerouting.kept_share * trunks + Rerouting.kept_trunks)
    moved = np.maximum(trunks + after - before, kept)
    moved = np.where(
        sizes.gratis | (trunks == 0), trunks, np.clip(moved, sizes.smallest, sizes.high)
    )
    reserved = np.minimum(draft.reserved, Limits.reserve_share * moved)
    return draft.but(routes=routes, trunks=moved, reserved=reserved)


def group_metric(trunks: np.ndarray, free: np.ndarray, price: np.ndarray) -> np.ndarray:
    """What candidate routes are ranked by: price, and something for being often blocked."""
    usable = trunks > 0
    total = price[:, 1].sum(axis=0)
    usual = total[usable].mean() + 1e-12 if usable.any() else 1.0
    blocked = -np.log(np.maximum(free[:, 1].mean(axis=0), 1e-9))
    toll = Rerouting.hop_toll + Rerouting.blocking_toll * blocked
    return np.where(usable, total + usual * toll, np.inf)


def _as_table(routes: tuple[Path, ...], most_hops: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    table = np.zeros((rows, max([most_hops, *map(len, routes)]) + 1), dtype=np.int64)
    for row, path in enumerate(routes):
        table[row, : len(path) + 1] = len(path), *path
    listed = np.arange(-1, rows + 1)
    listed[0] = len(routes)
    return table, listed
