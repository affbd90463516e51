"""Plan the network in a CSV file: python examples/optimize_csv.py [NETWORK.csv]"""

import sys
from pathlib import Path

import netplan

path = sys.argv[1] if sys.argv[1:] else Path(__file__).parent.parent / "data/triangle.csv"
plan = netplan.optimize(netplan.read(path), gos=0.01)

print(f"Cost {plan.cost:g}; no plan can cost less than {plan.lower_bound:g}")
print(f"Targets {'hold' if plan.holds else 'are missed'} ({plan.status}). {plan.reason}")
print(plan.groups[["from", "to", "trunks", "reserved", "role"]].to_string(index=False))
print(plan.demands[["from", "to", "load_erl", "blocking"]].to_string(index=False))
