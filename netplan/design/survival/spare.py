"""The spare-capacity program: backups that share their spare trunks, laid one demand at a time.

Failures come singly, so a group's spare trunks need only cover the worst of them. Each demand,
the heaviest first, takes the backup that adds least to what is needed already.
"""

from collections import defaultdict

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Surviving
from netplan.design.problem import Problem, Routes
from netplan.design.search.start import group_loads
from netplan.design.survival.backups import Backups
from netplan.errors import NoPlanError
from netplan.queues.loss.erlang import erlang_b_trunks


def with_spare_trunks(normal: Draft, problem: Problem, ample: bool = False) -> Draft:
    """A draft for `problem`, from one that knows no failures. Raises NoPlanError.

    It is a start for the search or, if `ample`, has so many trunks that it holds as it is.
    """
    backups, sizes = Backups(problem), problem.sizes
    routes = list(normal.live(normal.routes) if problem.chooses_routes else normal.routes)
    load = problem.load_erl * problem.channels
    spare = np.zeros(len(normal.trunks))
    moved: dict[tuple[int, str | None], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    price = np.nan_to_num(sizes.typical(load.mean() + 1), posinf=0)
    price = price * np.where(normal.trunks > 0, 1, Surviving.unbuilt_factor)
    for demand in np.argsort(-load, kind="stable").tolist():
        problem.monitor.check()
        hour, paths = problem.network.demands[demand].hour, problem.given[demand] or routes[demand]
        hits, needed = backups.fatal(demand, paths[:1]), np.zeros(len(spare))
        for failure in hits:
            for group, erl in moved[failure, hour].items():
                needed[group] = max(needed[group], erl)
        added = np.maximum(needed + load[demand] - spare, 0) + Surviving.shared_share * load[demand]
        if problem.chooses_routes and not problem.given[demand]:
            paths = backups.protected(demand, paths, price * (added + 1e-9)) or paths
        if reason := backups.complaint(demand, paths):
            raise NoPlanError([reason])
        routes[demand] = paths
        for failure in hits:
            failed = set(problem.failing[failure].groups)
            for group in next(path for path in paths if failed.isdisjoint(path)):
                moved[failure, hour][group] += load[demand]
                spare[group] = max(spare[group], moved[failure, hour][group])
    return _sized(normal, problem, tuple(routes), spare, ample)


def _sized(
    normal: Draft, problem: Problem, routes: Routes, spare: np.ndarray, ample: bool
) -> Draft:
    """Enough for the spare load too. With many alternates it is spread, and so needs fewer."""
    alternates = np.mean([len(paths) - 1 for paths in routes])
    load = group_loads(problem, routes) + spare / max(alternates, 1)
    if ample:
        unit = max(d.channels * max(d.peakedness, 1) for d in problem.network.demands)
        load = (group_loads(problem, routes) + spare) * max(case.scale for case in problem.cases)
        target = Surviving.ample_share * (problem.survive or 1)
        load = np.ceil(unit * erlang_b_trunks(load / unit, target))
    used = problem.groups_on(routes) * float(problem.channels.max())
    trunks = np.maximum(normal.trunks, np.maximum(load, used) * (spare > 0))
    trunks = np.clip(np.where(trunks > 0, trunks, used), problem.sizes.low, problem.sizes.high)
    trunks = np.where(problem.sizes.gratis & (trunks > 0), problem.sizes.high, trunks)
    return Draft.of(problem, trunks, normal.reserved, routes).with_free_routes()
