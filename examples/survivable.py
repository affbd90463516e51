"""Keep blocking under 10% after any one group fails. The loads and costs are synthetic."""

from pathlib import Path

import netplan

network = netplan.read(Path(__file__).with_suffix(".csv"))

for name, survive in (("Cheapest", None), ("Survivable", 0.1)):
    plan = netplan.optimize(network, survive=survive)
    failures = netplan.stress(plan, overloads=[], simulate=False).table.query("kind == 'group'")
    print(f"{name} plan: cost {plan.cost:g}. {plan.reason}")
    print(failures[["name", "worst_demand", "worst_blocking", "basis"]].to_string(index=False))
