"""Save a plan in every format, in the current folder, and read the workbook back."""

from pathlib import Path

import netplan

plan = netplan.optimize(netplan.read(Path(__file__).parent.parent / "data/triangle.csv"))

for name, use in {
    "plan.html": "the report, for a manager",
    "plan.xlsx": "groups, routing tables and changes, for those who set up the switches",
    "plan.csv": "one table, which every netplan command reads",
    "plan.json": "everything, for programs",
    "plan.graphml": "the graph, for graph tools",
}.items():
    plan.write(name)
    print(f"{name:<13}{use}")

print("The workbook reads back as the same plan:", netplan.read("plan.xlsx") == plan.network)
