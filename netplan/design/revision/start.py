"""Where a revision begins: the plan in service, with routes and trunks for whatever is new."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.problem import Problem, Routes
from netplan.design.revision.in_service import InService
from netplan.design.revision.kept import Kept, allowed_routes, by_the_minute
from netplan.design.revision.params import Revising
from netplan.design.rounding.dive import shrink_free_groups
from netplan.design.search.shapes import best_hierarchy
from netplan.design.search.start import direct_routes, given_homes, homed_routes, rough_draft
from netplan.design.survival.spare import with_spare_trunks
from netplan.evaluation.fixed_point.group_models import POISSON_SEES
from netplan.network.policies import POLICIES, usable_routes
from netplan.routing.hierarchy import Homes
from netplan.routing.layout import Path
from netplan.routing.paths import Paths


def kept_of(old: InService, problem: Problem, leaders: list[int]) -> Kept:
    """Unless the user says otherwise, a change costs as much as a usual trunk."""
    sizes, price = problem.sizes, old.change_cost
    prices = sizes.smooth(np.maximum(sizes.low, 1))[1]
    usual = [prices[chosen & (prices > 0)] for chosen in (sizes.installed > 0, sizes.high > 0)]
    trunk = next((float(np.median(some)) for some in usual if len(some)), problem.usual_price)
    reserved = np.array([was.reserved if was and was.trunks else np.nan for was in old.groups])
    reserved = np.minimum(reserved, sizes.installed) * (np.arange(len(leaders)) == leaders)
    routes = tuple(old.paths(demand) or () for demand in problem.network.demands)
    price = float(f"{Revising.change_trunks * trunk:.3g}") if price is None else float(price)
    return Kept(reserved, routes, price, trunk)


def revising(problem: Problem, kept: Kept, leaders: list[int]) -> Problem:
    """The problem with a price on change. A group that follows another in series never blocks."""
    followers = np.arange(len(leaders)) != leaders
    sizes = problem.sizes.fixing(followers, problem.sizes.high)
    if (scarce := sizes.gratis & sizes.ports.ends.any(axis=0)).any():
        sizes = sizes.rationing(scarce)
    return replace(
        problem,
        sizes=sizes.pricing_change(kept.price * np.bincount(leaders, minlength=len(leaders))),
        chooses_routes=POLICIES[problem.policy].free_routes and not all(problem.given),
        reserves=POLICIES[problem.policy].overflows,
        kept_routes=kept.routes,
    )


def first_draft(old: InService, problem: Problem, kept: Kept) -> Draft:
    """Raises NoPlanError if some demand can have no backup."""
    sizes, routes = problem.sizes, _first_routes(old, problem, kept)
    rough = rough_draft(problem, routes)
    if problem.survive:
        normal = replace(problem, survive=None, failing=())
        trunks = np.where(_needed(problem, routes), rough.trunks, sizes.low)
        rough = with_spare_trunks(Draft.of(normal, trunks, rough.reserved, routes), problem)
    opened = _needed(problem, rough.routes) & (sizes.low == 0)
    trunks = np.where(opened, np.minimum(sizes.above(rough.trunks), sizes.high), sizes.low)
    draft = Draft.of(problem, trunks, np.nan_to_num(kept.reserved), rough.routes)
    return _with_ample_free_groups(draft, opened).against(problem.felt_failures(trunks))


def _with_ample_free_groups(draft: Draft, opened: np.ndarray) -> Draft:
    """Free trunks for a group that is new, or that is paid by the minute and has begun to block."""
    problem, sizes = draft.problem, draft.problem.sizes
    wanting, metered = sizes.gratis & opened, by_the_minute(problem) & (draft.trunks > 0)
    if not (wanting | metered).any():
        return draft
    normal = draft.against(())
    blocking = normal.by_group(normal.fixed_point.table[POISSON_SEES])
    wanting |= metered & (blocking > Revising.felt_share * problem.targets.min())
    ample = shrink_free_groups(normal.but(trunks=np.where(wanting, sizes.high, draft.trunks)))
    return draft.but(trunks=np.where(wanting, ample.trunks, draft.trunks))


def _needed(problem: Problem, routes: Routes) -> np.ndarray:
    """The groups that must have trunks: those of a last route, or with failures of any."""
    needed, empty = np.zeros(len(problem.sizes.low), dtype=bool), problem.sizes.low == 0
    shut = set(np.flatnonzero(problem.sizes.high == 0).tolist())
    for paths in (usable_routes(paths, shut) for paths in routes):
        if problem.survive and (problem.chooses_routes or not _any_built(paths[1:], empty)):
            needed[[group for path in paths for group in path]] = True
        elif not _any_built(paths, empty):
            needed[[group for path in (*paths[:1], *paths[-1:]) for group in path]] = True
    return needed


def _any_built(paths: tuple[Path, ...], empty: np.ndarray) -> bool:
    return any(not empty[list(path)].any() for path in paths)


def _first_routes(old: InService, problem: Problem, kept: Kept) -> Routes:
    """Given routes, else the old ones that are still allowed, else new ones."""
    policy = POLICIES[problem.policy]
    allowed = tuple(allowed_routes(problem, row, paths) for row, paths in enumerate(kept.routes))
    given = (usable_routes(paths, set(), policy.name) for paths in problem.given)
    routes = tuple(own or was for own, was in zip(given, allowed, strict=True))
    if policy.free_routes:
        completed = problem.completed(_with_cheapest(problem, routes))
        return tuple(own or new for own, new in zip(routes, completed, strict=True))
    # An inventory that names no policy is taken to follow the one that is asked for.
    restyled = old.side.network.policy not in (None, policy.name)
    homes = given_homes(problem.network)
    if not policy.overflows:
        usual = direct_routes(problem)
    elif restyled and not homes:
        usual = best_hierarchy(replace(problem, survive=None, failing=())).routes
    else:
        usual = homed_routes(problem, homes or _homes_of(problem, allowed))
        was = {office.name: office.home for office in old.side.network.offices}
        restyled |= any(
            o.home and was.get(o.name) not in (None, o.home) for o in problem.network.offices
        )
    # The usual list also has the high-usage groups that are not built yet, and may come to pay.
    empty = set(np.flatnonzero(problem.sizes.low == 0).tolist())
    return tuple(
        new if restyled or not own or not all(before) or usable_routes(new, empty) == own else own
        for own, new, before in zip(routes, usual, kept.routes, strict=True)
    )


def _with_cheapest(problem: Problem, routes: Routes) -> Routes:
    """Each demand with no route, the heaviest first, takes the path that adds least cost."""
    sizes, found = problem.sizes, list(routes)
    load, built = problem.load_erl * problem.channels, sizes.low > 0
    known: dict[tuple[float, int], Paths] = {}
    for row in sorted((row for row in range(len(found)) if not found[row]), key=lambda r: -load[r]):
        # Loads within a factor of two share their paths, until another group is built.
        size = 2.0 ** np.round(np.log2(load[row] + 1))
        if (key := (size, int(built.sum()))) not in known:
            trunks = np.minimum(sizes.above(np.full(len(built), size)), sizes.high)
            price = np.where(built, size * sizes.smooth(trunks)[1], sizes.costs(trunks))
            price += size * problem.tolls
            known[key] = Paths(problem.topology, np.where(sizes.high > 0, price, np.inf))
        found[row] = (known[key].cheapest(*problem.topology.ends[row], problem.most_hops),)
        built[list(found[row][0])] = True
    return tuple(found)


def _homes_of(problem: Problem, routes: Routes) -> Homes:
    """The tandem that each office's final routes first meet. A new office takes the nearest."""
    number = {office.name: i for i, office in enumerate(problem.network.offices)}
    met: dict[int, Counter[int]] = defaultdict(Counter)
    for demand, paths in zip(problem.network.demands, routes, strict=True):
        final = (
            [number[x] for x in problem.network.route(demand.origin, paths[-1])] if paths else []
        )
        if final[2:]:
            met[final[0]][final[1]] += 1
            met[final[-1]][final[-2]] += 1
    homes = {office: counts.most_common(1)[0][0] for office, counts in met.items()}
    tandems = sorted(set(homes.values()))
    return {
        office: homes.get(office, min(tandems, key=problem.paths.distance[office].__getitem__))
        for office in number.values()
        if tandems and office not in tandems
    }
