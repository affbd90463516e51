"""The optimizer's steps, in the order of docs/internals/methods.md."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from netplan.cached import cached
from netplan.design import conventional
from netplan.design.bound.lower_bound import lower_bound
from netplan.design.draft import Draft
from netplan.design.enumeration.choice import cheapest_of_all, covers_hierarchies
from netplan.design.infeasibility import check_routes, leanest_within_limits, within_limits
from netplan.design.modular.ladders import has_small_lumps, is_lumpy
from netplan.design.modular.run import search_in_modules, trim_modules
from netplan.design.params import Clock, Greedy, Modular, Rerouting, Rivals, Start
from netplan.design.problem import Problem
from netplan.design.rounding.dive import round_to_nearest
from netplan.design.rounding.greedy import add_trunks, remove_trunks
from netplan.design.rounding.whole import round_trunks
from netplan.design.search.descent import regroup, reorder_offers, size_and_route
from netplan.design.search.idle_routes import without_idle_routes
from netplan.design.search.shapes import best_hierarchy, best_mesh, direct_start
from netplan.design.search.shorten import shorten_lists
from netplan.design.search.sizing import expected_cost, settle_sizes
from netplan.design.search.start import direct_routes, rough_draft
from netplan.design.survival.reinforce import reinforce
from netplan.design.survival.start import surviving_starts, with_backup_routes
from netplan.design.verification.calibrate import calibrate
from netplan.design.verification.check import measure
from netplan.design.verification.outcome import Outcome, better
from netplan.design.verification.repair import verify_and_repair
from netplan.errors import NoPlanError
from netplan.network.policies import ORDERED, POLICIES


@dataclass
class Designer:
    """The designs of one problem. Each is the same whether asked for or made as a rival.

    `latest` and `finished` are what is in hand if the search is stopped. `bound` is the lower
    bound, if it was proved on the way.
    """

    problem: Problem
    verify: bool
    effort: str = "normal"
    baselines: dict[str, float] = field(default_factory=dict)
    latest: Draft | None = None
    finished: list[Outcome] = field(default_factory=list)
    bound: float | None = None
    _rivals_made: dict[str, Outcome | None] = field(default_factory=dict)

    def design(self, name: str, explaining: bool = True, ceiling: float = np.inf) -> Outcome:
        """The design for a policy, or for "eccs". Raises NoPlanError if none is found to hold.

        Without `explaining`, a design with offers and limits is returned even if it misses. So is
        one whose repair would cost more than `ceiling`.
        """
        self.problem.monitor.check()
        searching, best = name not in ("direct", "eccs"), None
        if searching and explaining and (plain := self._direct_if_unbeatable(name)):
            return plain
        if searching and is_lumpy(self.problem):
            starts = [] if _failures_are_surely_vast(self.problem) else self._lumpy_starts(name)
            if self.problem.survive and (not starts or _is_vast(starts[0].problem)):
                return self._reinforced(name)
            self._log_step(name, "start", starts[0])
            if best := search_in_modules(starts, self.verify, self.effort, self.finished.append):
                self._log_step(name, "modules", best.draft)
        if not best or has_small_lumps(self.problem):
            draft = self._log_step(name, "start", self._start(name))
            if name == "direct" and (plain := self._by_erlang_b_alone(draft)):
                return plain
            draft = self._routed(name, draft) if searching else draft
            best = better(best, self._in_whole_trunks(name, draft, best, ceiling))
        if self._scarce and not best.holds:
            if not explaining:
                return best
            best = leanest_within_limits(self.problem, best, partial(self._design_of, name))
        return self._concluded(name, best, searching)

    def _concluded(self, name: str, best: Outcome, searching: bool) -> Outcome:
        """Enumerate a tiny network's plans, refuse if a limit leaves none, and try the rivals."""
        if name != "eccs" and self.effort != "quick":
            best = cheapest_of_all(best, self.finished.append)
            self._log_step(name, "enumerate", best.draft)
        if not best.holds and self._limited:
            within_limits(add_trunks(best.corrected()))  # Raises if a limit is the cause.
        self.finished.append(best)
        if searching:
            best = self._compare_with_rivals(best, name)
            self._log_step(name, "compare", best.draft)
        return best

    @property
    def _limited(self) -> bool:
        return bool(self.problem.sizes.limited.any() or self.problem.sizes.ports)

    @property
    def _scarce(self) -> bool:
        """With limits and offers, the model alone cannot tell that there is no plan."""
        return self._limited and self.problem.has_offers

    def _routed(self, name: str, draft: Draft) -> Draft:
        draft = size_and_route(draft, draft.paced(Rerouting.rounds))
        self._log_step(name, "size, route", draft)
        draft = self._log_step(name, "regroup", reorder_offers(regroup(draft)))
        check_routes(self.problem, draft.routes)
        return draft

    def _in_whole_trunks(
        self, name: str, draft: Draft, known: Outcome | None, ceiling: float
    ) -> Outcome:
        """Calibrate, round and verify. `known` is the plan that the search in modules found."""
        step, keep, seen = partial(self._log_step, name), self.finished.append, None
        if self.verify:
            draft, seen = calibrate(draft, shortening=True)
            step("calibrate", draft)
        else:
            draft = shorten_lists(draft)
        draft = round_trunks(draft)
        if not (self._scarce or (known and known.holds)):  # A plan in hand is not refused.
            draft = within_limits(draft)
        keep(found := Outcome(step("round", without_idle_routes(draft))))
        if self.verify and (found.holds or not self._scarce):
            ceiling = min(ceiling, self._ceiling(name), _ceiling_of(known))
            found = verify_and_repair(found.draft, seen, keep, ceiling, self.effort == "quick")
            step("verify", found.draft)
        return found if name == "eccs" else trim_modules(found, self.verify)

    @cached
    def hierarchy(self) -> Draft:
        return best_hierarchy(self.problem)

    @cached
    def erlang_b(self) -> Draft:
        """Direct routing by Erlang B: the plan to fall back on, since it takes no search."""
        return conventional.by_erlang_b(direct_start(self.problem))

    @cached
    def plain_direct(self) -> Draft:
        """The same, with what trunks it needs to hold by the model."""
        return add_trunks(self.erlang_b, Greedy.quick_steps)

    def exact_direct(self, policy: str) -> Outcome | None:
        """That plan, where Erlang's formula is exact for it and the policy can run it."""
        problem = self.problem
        if problem.survive or not POLICIES[policy].free_routes or self.direct_sheds(policy):
            return None
        exact = all(len(x) < 2 for x in problem.given) and conventional.is_erlang_b(self.erlang_b)
        return Outcome(self.plain_direct) if exact else None

    def _direct_if_unbeatable(self, policy: str) -> Outcome | None:
        """Very large groups are so full that the lower bound leaves a search nothing to gain."""
        problem = self.problem
        if self.effort == "thorough" or problem.load_erl.mean() < Rivals.heavy_erl:
            return None
        if not ((plain := self.exact_direct(policy)) and plain.holds):
            return None
        problem.monitor.say("Proving a lower bound")
        bound = lower_bound(problem.network, policy, deadline=problem.monitor.deadline)
        if plain.cost > bound * (1 + Rivals.negligible_gap):
            return None
        self.bound = bound
        return self._rival("direct")

    @cached
    def eccs(self) -> Draft:
        return settle_sizes(conventional.eccs(self.hierarchy), Start.eccs_rounds)

    def _design_of(self, name: str, problem: Problem) -> Outcome:
        return Designer(problem, self.verify, self.effort).design(name, explaining=False)

    def _log_step(self, name: str, label: str, draft: Draft) -> Draft:
        """The log must solve nothing: that would move the start of the next solution."""
        estimated = draft.is_solved and not draft.is_whole
        self.problem.monitor.record(name, label, expected_cost(draft) if estimated else draft.cost)
        self.latest = draft
        return draft

    def _start(self, name: str) -> Draft:
        if name == "direct":
            check_routes(self.problem, self.erlang_b.routes)
            return settle_sizes(self.erlang_b, Start.direct_rounds)
        if name == "eccs" or not POLICIES[name].free_routes:
            check_routes(self.problem, self.hierarchy.routes)
            return self.eccs if name == "eccs" else self.hierarchy
        if self.problem.survive:
            return self._lumpy_starts(name)[0]
        return best_mesh(replace(self.problem, policy=name), lambda: self.hierarchy)

    def _problem_for(self, name: str) -> Problem:
        chooses = POLICIES[name].free_routes and not all(self.problem.given)
        return replace(self.problem, policy=name, chooses_routes=chooses)

    def _lumpy_starts(self, name: str) -> list[Draft]:
        """Drafts for the search in modules, which needs them only to be usable."""
        problem, free = self._problem_for(name), POLICIES[name].free_routes
        if problem.survive:
            return surviving_starts(problem)
        by_eccs = self.eccs.but(problem=problem)
        return [rough_draft(problem, direct_routes(problem)) if free else self.hierarchy, by_eccs]

    def _reinforced(self, name: str) -> Outcome:
        """With too many failures for a model: plan for normal service, and add what they need."""
        normal = replace(self.problem, survive=None, failing=())
        first = Designer(normal, self.verify, self.effort).design(name).draft
        found = reinforce(with_backup_routes(first, self._problem_for(name)))
        self._log_step(name, "reinforce", found.draft)
        return found

    def _by_erlang_b_alone(self, sized: Draft) -> Outcome | None:
        """The direct design, if each group is a lone Erlang system."""
        plain = add_trunks(self.erlang_b.but(multipliers=sized.multipliers))
        if not (conventional.is_erlang_b(plain) and plain.holds):
            return None
        return Outcome(plain, measure(plain, 0, None) if self.verify else None)

    def _ceiling(self, name: str) -> float:
        """A cost past which repair is given up. The model can mislead it for thin, peaked loads."""
        bursty = self.problem.bursty
        rival = self._rival("direct") if bursty and "direct" in self._likely_costs(name) else None
        return _ceiling_of(rival)

    def _compare_with_rivals(self, outcome: Outcome, policy: str) -> Outcome:
        """A hierarchy is one way to route, and ECCS one way to size it; so is direct routing."""
        rivals = self._likely_costs(policy)
        if self.effort != "quick" and covers_hierarchies(outcome):
            rivals.pop("hierarchical", None)
        # Bursts take long to measure, so if direct routing has won, nothing else is tried.
        direct = self._rival("direct") if self.problem.bursty and "direct" in rivals else None
        if direct and better(outcome, direct) is direct:
            return direct
        for name, least in rivals.items():
            if outcome.holds and self.problem.monitor.past(Clock.rivals):
                break
            if least < outcome.rank[1] or not outcome.holds:
                # The others are yardsticks, and are finished whatever they cost.
                ceiling = _ceiling_of(outcome) if name == "hierarchical" else np.inf
                outcome = better(outcome, self._rival(name, ceiling))
        return outcome

    def _likely_costs(self, policy: str) -> dict[str, float]:
        """The simpler designs that a policy can run, each with the least that it may cost."""
        rivals: dict[str, float] = {}
        if self.problem.survive or policy in ("direct", "eccs"):
            return rivals
        given = self.problem.given
        ordered, free = POLICIES[policy].rule == ORDERED, POLICIES[policy].free_routes
        # With one alternate there is nothing to pick among, so every rule is the same.
        if ordered or max(map(len, self.hierarchy.routes)) <= 2:
            if free and not (ordered and all(given)):
                floor = Rivals.hierarchy_floor if ordered else Rivals.dynamic_hierarchy_floor
                least = expected_cost(self.hierarchy) * floor
                if is_lumpy(self.problem):  # Real numbers then understate the cost.
                    least = max(least, Rivals.lumpy_hierarchy_floor * (self.eccs_cost() or 0))
                rivals["hierarchical"] = least
            rivals["eccs"] = Rivals.eccs_floor * (self.eccs_cost() or np.inf)
        if free and all(len(paths) < 2 for paths in given) and not self.direct_sheds(policy):
            floor = 1 if conventional.is_erlang_b(self.erlang_b) else Rivals.direct_floor
            rivals["direct"] = self.erlang_b.cost * floor
        return rivals

    def direct_sheds(self, policy: str) -> bool:
        """Whether direct routing loses calls that free trunks would take under this policy."""
        if not self.problem.meter:
            return False
        routes = self.erlang_b.routes
        return replace(self.problem, policy=policy).completed(routes) != routes

    def _rival(self, name: str, ceiling: float = np.inf) -> Outcome | None:
        if name not in self._rivals_made:
            title = "ECCS" if name == "eccs" else name
            self.problem.monitor.say(f"Comparing with the {title} design")
            try:
                self._rivals_made[name] = outcome = self.design(name, False, ceiling)
            except NoPlanError:
                self._rivals_made[name] = None
            else:
                if name in ("direct", "eccs") and outcome.holds:
                    self.baselines[name] = outcome.cost
        return self._rivals_made[name]

    def eccs_cost(self) -> float | None:
        """The cost of the ECCS design by the model alone; None if it cannot hold."""
        if "eccs" not in self.baselines:
            draft = add_trunks(round_to_nearest(self.eccs), Rivals.eccs_steps)
            draft = remove_trunks(draft, Rivals.eccs_trims)
            if not draft.holds:
                return None
            self.baselines["eccs"] = Outcome(draft).cost
        return self.baselines["eccs"]


def _ceiling_of(outcome: Outcome | None) -> float:
    """The cost that a rival must beat: that of a plan whose check has passed."""
    return outcome.draft.cost if outcome and outcome.seen and outcome.passes else np.inf


def _is_vast(problem: Problem) -> bool:
    return len(problem.flows[0]) > Modular.vast_flows


def _failures_are_surely_vast(problem: Problem) -> bool:
    """Each office with calls needs two groups, so at least as many groups as those can fail."""
    fewest = problem.failing[: len({office for ends in problem.topology.ends for office in ends})]
    return bool(fewest) and _is_vast(replace(problem, failing=fewest))
