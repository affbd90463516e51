"""The plan to return when the time limit or an interrupt stops the search."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netplan.cached import cached
from netplan.design import conventional
from netplan.design.draft import Draft
from netplan.design.monitor import OutOfTime
from netplan.design.params import Clock, Greedy, Surviving
from netplan.design.pipeline import Designer
from netplan.design.rounding.dive import round_to_nearest
from netplan.design.rounding.greedy import add_trunks
from netplan.design.search.start import direct_routes, given_homes, homed_routes, rough_draft
from netplan.design.survival.spare import with_spare_trunks
from netplan.design.verification.check import glance_at
from netplan.design.verification.outcome import Outcome, better
from netplan.network.policies import POLICIES


class Salvage:
    """Knows what a designer has in hand, and a plain plan that takes no search."""

    def __init__(self, designer: Designer, policy: str) -> None:
        self._designer, self._policy, self._monitor = designer, policy, designer.problem.monitor
        self._finishing_s = 0.0

    def prepare(self) -> None:
        """Under a time limit, make the plain plan first, and keep back the time to finish any."""
        monitor, started = self._monitor, time.monotonic()
        if monitor.limit_s is None:
            return
        with monitor.allowing(None):
            _ = self._plain
        most_s = Clock.finishing_s_per_demand * len(self._designer.problem.given)
        self._finishing_s = min(time.monotonic() - started, most_s)
        monitor.limit_s = max(monitor.limit_s - 2 * self._finishing_s, 0)

    def best(self) -> Outcome:
        """A checked plan; else the plain one, or a draft that can be made to hold in time."""
        designer, limit_s = self._designer, self._monitor.limit_s
        with self._monitor.allowing(None):
            if checked := [found for found in designer.finished if found.seen and found.holds]:
                return better(*checked, designer.exact_direct(self._policy))
            best = self._plain
        latest = [designer.latest] if designer.latest else []
        drafts = [] if best.seen else [found.draft for found in designer.finished] or latest
        grace_s = None if limit_s is None else limit_s + self._finishing_s + Clock.salvage_s
        with self._monitor.allowing(grace_s), suppress(OutOfTime):
            for draft in drafts:
                best = better(best, _made_to_hold(draft))
        return best

    @cached
    def _plain(self) -> Outcome:
        """Direct routes, or those of the given homes, sized by Erlang's formula."""
        if exact := self._designer.exact_direct(self._policy):
            return exact
        problem = replace(self._designer.problem, policy=self._policy)
        homes = problem.policy == "hierarchical" and given_homes(problem.network)
        routes = homed_routes(problem, homes) if homes else direct_routes(problem)
        plain = conventional.by_erlang_b(rough_draft(replace(problem, failing=()), routes))
        if problem.survive:
            free = POLICIES[problem.policy].free_routes
            vast = len(problem.flows[0]) > Surviving.all_failures_flows
            plain = with_spare_trunks(plain, replace(problem, chooses_routes=free), ample=vast)
            if vast:
                return _measured_briefly(plain)
        return _made_to_hold(plain)


def _made_to_hold(draft: Draft) -> Outcome:
    """With no measurement to show, the model's own figures must hold too."""
    whole = round_to_nearest(draft.but(bias=np.maximum(draft.bias, 0)))
    return Outcome(add_trunks(whole, Greedy.quick_steps))


def _measured_briefly(draft: Draft) -> Outcome:
    """With more failures than the model can take, only a short simulation can say how it stands."""
    sizes = draft.problem.sizes
    draft = draft.but(trunks=np.minimum(sizes.above(draft.trunks), sizes.high))
    return Outcome.of(glance_at(draft.against(draft.problem.felt_failures(draft.trunks))))
