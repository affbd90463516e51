"""Expand a network of E1 modules for 25% more traffic. The loads and costs are synthetic."""

from pathlib import Path

import netplan

network = netplan.read(Path(__file__).with_suffix(".csv"))
plan = netplan.optimize(network, growth=0.25)

print(f"The expansion costs {plan.cost:g}. {plan.reason}")
columns = ["from", "to", "installed_trunks", "added_trunks", "releasable_trunks", "cost"]
print(plan.groups[columns].to_string(index=False))
