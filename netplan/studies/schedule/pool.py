"""Every plan that has been found for each year, and the best schedule that they make up."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from netplan.network.network import Network
from netplan.network.plan import Plan
from netplan.studies.executor import Executor, Progress, counted
from netplan.studies.schedule.forecast import covers
from netplan.studies.schedule.tasks import Answer, Task, rank, solve, trunks_of, within

Plans = dict[int, Plan]
"""A plan for each of some years."""


class Pool:
    """Solves tasks on the executor, each only once. `weights` discount each year's cost."""

    def __init__(
        self,
        networks: dict[int, Network],
        weights: dict[int, float],
        options: Mapping[str, Any],
        executor: Executor,
        progress: Progress | None,
    ) -> None:
        self.networks, self.weights, self.options = networks, weights, options
        self.years = list(networks)
        self.plans: dict[int, list[Plan]] = {year: [] for year in networks}
        self.solved: list[tuple[Task, Answer]] = []
        self._executor, self._progress = executor, progress

    def task(self, year: int, **changes: Any) -> Task:
        return Task(year, self.networks[year], self.options)._replace(**changes)

    def is_peak(self, year: int) -> bool:
        """Whether no other year asks more for any demand."""
        return all(covers(self.networks[year], network) for network in self.networks.values())

    def solve(self, tasks: Sequence[Task], what: str) -> list[Answer]:
        """`what` is said while they run."""
        known = [task for task, _ in self.solved]
        new = [task for i, task in enumerate(tasks) if task not in (*known, *tasks[:i])]
        answers = self._counted(new, what) if new else []
        for task, answer in zip(new, answers, strict=True):
            self.solved.append((task, answer))
            if task.network == self.networks[task.year]:
                self.plans[task.year] += answer.plans
        return [next(answer for own, answer in self.solved if own == task) for task in tasks]

    def _counted(self, tasks: Sequence[Task], what: str) -> list[Answer]:
        best = self.holding_cost(self.best()) if self._progress else None
        answers = self._executor(solve, tasks)
        return counted(answers, len(tasks), what, self._progress, lambda done: best)

    def cost(self, plans: Plans) -> float:
        return math.fsum(self.weights[year] * plan.cost for year, plan in plans.items())

    def holding_cost(self, plans: Plans) -> float | None:
        """The cost, if there is a plan that holds for every year."""
        whole = len(plans) == len(self.years) and all(plan.holds for plan in plans.values())
        return self.cost(plans) if whole else None

    def best(self) -> Plans:
        """The cheapest plans of which each has all the trunks of the last; empty if none do.

        This is a shortest path through the years, so it can join the plans of different searches.
        """
        paths: list[tuple[Plans, tuple[int, ...] | None]] = [({}, None)]
        for year, plans in self.plans.items():
            paths.sort(key=lambda path: self._rank(path[0]))
            longer = []
            for plan in plans:
                trunks = trunks_of(plan)
                before = next((own for own, last in paths if within(last, trunks)), None)
                if before is not None:
                    longer.append((before | {year: plan}, trunks))
            paths = list(longer)
        return min((own for own, _ in paths), key=self._rank, default={})

    def _rank(self, plans: Plans) -> tuple[int, int, float]:
        ranks = [rank(plan) for plan in plans.values()]
        return sum(r[0] for r in ranks), sum(r[1] for r in ranks), self.cost(plans)
