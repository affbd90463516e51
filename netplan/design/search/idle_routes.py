"""Drop the alternates that carry next to no calls, from demands that can well do without them.

Whole modules and spare trunks leave many demands far under their targets, so nothing is resized.
This is done before a draft is checked, so the check is of the lists as they will be.
"""

from collections import defaultdict

import numpy as np

from netplan.design.draft import Draft
from netplan.design.params import Shortening
from netplan.design.problem import Problem
from netplan.routing.layout import Path

_Shares = dict[Path, dict[int, float]]
"""For each choice of one demand, by row, the calls that it carries over those that may be lost."""


def without_idle_routes(draft: Draft) -> Draft:
    """Given routes stay. So do all where minutes are paid for, or losing calls would save money."""
    problem = draft.problem
    long = any(len(paths) > Shortening.short_list for paths in draft.routes)
    if not (long and problem.chooses_routes and problem.fits_model) or problem.pays_minutes:
        return draft
    room = np.minimum(Shortening.safe_share - np.exp(draft.overshoot), Shortening.idle_share)
    lists = zip(draft.live(draft.routes), _shares(draft), problem.given, strict=True)
    routes = tuple(
        own if given else _busy(problem, paths, shares, room)
        for own, (paths, shares, given) in zip(draft.routes, lists, strict=True)
    )
    if routes == draft.routes:
        return draft
    shorter = draft.but(routes=routes)
    return draft if draft.holds and not shorter.holds else shorter


def _choice(problem: Problem, path: Path) -> Path:
    """What can be dropped alone: a route or, with tables, an entry of the first office's list."""
    return path[:1] if problem.by_tables else path


def _shares(draft: Draft) -> list[_Shares]:
    problem, point = draft.problem, draft.fixed_point
    wiring, (rows, weights) = point.wiring, problem.flows
    carried = (point.swept.offered * np.exp(-point.attenuation))[wiring.hop_start[:-1]]
    targets = (problem.targets / np.exp(draft.bias))[rows]
    allowed = (wiring.load_erl * targets / weights)[wiring.route_flow]
    # A demand with no load says nothing of its routes, so they all seem busy.
    shares = np.divide(carried, allowed, out=np.ones(wiring.routes), where=allowed > 0).tolist()
    groups, starts = (wiring.leg_cell % wiring.groups).tolist(), wiring.hop_start.tolist()
    found: list[_Shares] = [defaultdict(lambda: defaultdict(float)) for _ in draft.routes]
    for route, row in enumerate(rows[wiring.route_flow].tolist()):
        path = tuple(groups[starts[route] : starts[route + 1]])
        found[row % len(found)][_choice(problem, path)][row] += shares[route]
    return found


def _busy(
    problem: Problem, paths: tuple[Path, ...], shares: _Shares, room: np.ndarray
) -> tuple[Path, ...]:
    """The paths less the idlest, whose shares are taken out of `room` for as long as it lasts."""
    choices = list(dict.fromkeys(_choice(problem, path) for path in paths))
    for choice in sorted(choices[1:], key=lambda own: max(shares[own].values(), default=0)):
        left = tuple(path for path in paths if _choice(problem, path) != choice)
        rows, lost = list(shares[choice]), list(shares[choice].values())
        if len(left) >= Shortening.short_list and (room[rows] >= lost).all():
            room[rows] -= lost
            paths = left
    return paths
