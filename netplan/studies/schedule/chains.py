"""Schedules that are made a year at a time: forward from the first year, and back from the last.

Going forward, each year adds the least that it can, and may build what a later year has no use for.
Going back, each year picks from the next year's trunks, so nothing is built in vain.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from netplan.design.params import Modular
from netplan.network.plan import Plan
from netplan.studies.schedule import params
from netplan.studies.schedule.forecast import peak_of
from netplan.studies.schedule.pool import Plans, Pool
from netplan.studies.schedule.tasks import Answer, Task, trunks_of


class Simple(NamedTuple):
    """The costs of the two simple ways, or None where one does not hold.

    `reasons` say why planning year by year found no plan, if it did not.
    """

    year_by_year: float | None
    at_once: float | None
    reasons: tuple[str, ...]


@dataclass
class _Chain:
    """Plans each year within the plan of the one before it, in the order of `tasks`."""

    tasks: list[Task]
    limit: str  # The field of the next task that a plan's trunks fill.
    last: Plan | None = None
    plans: Plans = field(default_factory=dict)
    reasons: tuple[str, ...] = ()

    @property
    def next(self) -> Task:
        limits = {self.limit: trunks_of(self.last)} if self.last else {}
        return self.tasks[0]._replace(offered=self.last, **limits)  # type: ignore[arg-type]

    def take(self, answer: Answer) -> None:
        year = self.tasks.pop(0).year
        if answer.plans:
            self.last = self.plans[year] = answer.plans[0]
        else:
            self.tasks, self.reasons = [], tuple(f"Year {year}: {x}" for x in answer.reasons)


def plan_both_ways(pool: Pool) -> Simple:
    """Fill the pool with both chains, and with the last year's plan built at once."""
    forward = _Chain([pool.task(year) for year in pool.years], "floor")
    starts = _starts(pool)
    options = {**pool.options, "effort": _effort_back(pool)}
    chains = [forward]
    for start in starts:
        # A plan for the peak loads is no year's own, so the last year has yet to be planned.
        years = pool.years[: -1 if start.network is pool.networks[start.year] else None]
        earlier = [pool.task(year, options=options) for year in reversed(years)]
        chains.append(_Chain([start, *earlier], "ceiling"))
    while going := [chain for chain in chains if chain.tasks]:
        what = f"Planning year {going[0].tasks[0].year}"
        for chain, answer in zip(going, pool.solve([c.next for c in going], what), strict=True):
            chain.take(answer)
    return Simple(pool.holding_cost(forward.plans), _at_once(pool, starts), forward.reasons)


def _starts(pool: Pool) -> list[Task]:
    """What to go back from: the last year and, if some loads fall before it, the peak loads.

    If no load ever passes the first year's, that year's plan serves them all, and there is none.
    """
    networks, last = list(pool.networks.values()), pool.task(pool.years[-1])
    if pool.is_peak(pool.years[0]):
        return []
    if pool.is_peak(last.year):
        return [last]
    return [last, last._replace(network=peak_of(networks))]


def _effort_back(pool: Pool) -> str:
    efforts, effort = list(Modular.epochs), pool.options["effort"]
    small = len(pool.networks[pool.years[0]].groups) <= params.SMALL_GROUPS
    return str(effort) if small else efforts[max(efforts.index(effort) - 1, 0)]


def _at_once(pool: Pool, starts: list[Task]) -> float | None:
    """The least cost of building one of these plans in the first year, and nothing after."""
    costs = []
    for answer in pool.solve(starts, "Planning the last year"):
        for plan in answer.plans:
            tasks = [pool.task(year, options=None, offered=plan) for year in pool.years]
            answers = pool.solve(tasks, "Trying the last year's plan in every year")
            kept = {t.year: a.plans[0] for t, a in zip(tasks, answers, strict=True) if a.plans}
            costs.append(pool.holding_cost(kept))
    return min((cost for cost in costs if cost is not None), default=None)
