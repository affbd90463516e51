"""The options of `optimize`: checked, and applied to a network."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from netplan.design.monitor import Monitor
from netplan.design.params import Limits, Modular
from netplan.design.problem import Problem
from netplan.errors import Fault, InputError, NoPlanError
from netplan.evaluation.evaluate import known_model
from netplan.evaluation.fixed_point.group_models import DEFAULT_MODEL
from netplan.network.controls import CONTROLS, DYNAMIC_HOPS, known_control
from netplan.network.elements import changed
from netplan.network.network import Network
from netplan.network.policies import ORDERED, POLICIES, known_policy
from netplan.network.years import require_one_year
from netplan.routing.failures import failures_of

MOST_ALTERNATES = 20

# Each number's least and greatest value, whether the ends are allowed, and whether it is whole.
_RANGES = {
    "gos": (0, 1, False, False),
    "survive": (0, 1, False, False),
    "time_limit_s": (0, math.inf, False, False),
    "growth": (-1, 1000, False, False),
    "daily_variation": (0, 1, True, False),
    "seed": (0, 2**63, True, True),
    "max_alternates": (0, MOST_ALTERNATES, True, True),
    "max_hops": (1, 1000, True, True),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `optimize` that decide the plan. It has their defaults and meanings."""

    policy: str | None
    method: str
    gos: float | None
    model: str | None
    verify: bool
    time_limit_s: float | None
    seed: int
    max_alternates: int | None
    max_hops: int | None
    ignore_routes: bool
    growth: float
    survive: float | None
    daily_variation: float | None
    protect_wide: bool
    effort: str
    survive_offices: bool
    control: str | None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """The options among a function's arguments, checked."""
        return cls(**{name: arguments[name] for name in OPTION_NAMES}).checked()

    @property
    def named_policy(self) -> str:
        return "hierarchical" if self.method == "eccs" else known_policy(self.policy)

    def checked(self) -> "Options":
        """These options with the defaults named; every fault in them is raised at once."""
        if faults := [Fault(problem) for problem in self._problems()]:
            raise InputError(faults)
        control = self.control and known_control(self.control)
        return replace(
            self, policy=self.named_policy, control=control, model=known_model(self.model)
        )

    def _problems(self) -> Iterator[str]:
        if self.method not in ("optimal", "eccs"):
            yield f"There is no method {self.method!r}. Choose optimal or eccs"
        if self.method == "eccs" and known_policy(self.policy) not in ("hierarchical", "alternate"):
            yield f"ECCS designs a hierarchy, so it cannot go with the {self.policy} policy"
        if self.effort not in Modular.epochs:
            yield f"There is no effort {self.effort!r}. Choose quick, normal or thorough"
        if self.survive_offices and self.survive is None:
            yield "To plan for the loss of offices, give the blocking allowed then: --survive 10%"
        if self.model == "exact" and not self.verify:
            yield "The exact model is used to check a plan, so it needs verification on"
        for name, (low, high, closed, whole) in _RANGES.items():
            if (value := getattr(self, name)) is None:
                continue
            number = float(value) if isinstance(value, Real) else math.nan
            inside = low <= number <= high if closed else low < number < high
            if not inside or (whole and not number.is_integer()):
                kind = "a whole number" if whole else "a number"
                span = f"from {low} to {high}" if closed else f"above {low} and below {high}"
                yield f"{name} must be {kind} {span.removesuffix(' and below inf')}, not {value!r}"

    def applied_to(self, network: Network) -> Network:
        """The network to be planned: grown, with targets, and with no trace of an earlier plan."""
        if not isinstance(network, Network):
            kind = type(network).__name__
            raise InputError(f"Give a Network, not a {kind}. `netplan.read` reads a file")
        if not network.demands:
            raise InputError(f"{network.name} has no demands to plan for. Give a row a load")
        require_one_year(network)
        network = replace(network.with_gos(self.gos), control=self.control or network.control)
        if self.survive and self.policy == "direct" and CONTROLS[network.control].tables:
            raise NoPlanError(["Direct routing by tables has no second entry to outlive a failure"])
        if self.growth:
            network = network.scaled(1 + self.growth)
        if self.ignore_routes:
            network = replace(
                network, demands=tuple(replace(d, routes=()) for d in network.demands)
            )
        if self.daily_variation is not None:
            network = replace(network, daily_variation=self.daily_variation)
        blank = {"trunks": 0, "reserved": 0, "wide_reserved": 0, "rate_mbps": None}
        return replace(network, groups=tuple(changed(g, **blank) for g in network.groups))

    def problem(self, network: Network, monitor: Monitor) -> Problem:
        large = len(network.demands) > Limits.large_demands
        dynamic = CONTROLS[network.control].tables and POLICIES[self.named_policy].rule != ORDERED
        most_hops = min(self.max_hops or DYNAMIC_HOPS, DYNAMIC_HOPS) if dynamic else self.max_hops
        usual = Limits.alternates_if_large if large else Limits.alternates
        return replace(
            Problem.of(network, self.named_policy, monitor),
            model=DEFAULT_MODEL if self.model in (None, "exact") else str(self.model),
            seed=int(self.seed),
            survive=self.survive,
            survive_offices=self.survive_offices,
            failing=tuple(failures_of(network, self.survive_offices) if self.survive else ()),
            protect_wide=self.protect_wide,
            most_routes=1 + int(usual if self.max_alternates is None else self.max_alternates),
            most_hops=most_hops and int(most_hops),
            transit_choices=not dynamic,
        )

    def too_large_for_exact(self) -> InputError:
        return InputError(
            "This network is too large for the exact model. Leave the model out: the plan is then"
            " checked by simulation"
        )


OPTION_NAMES = tuple(field.name for field in fields(Options))
