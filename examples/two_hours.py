"""Let a day peak and an evening peak share trunks. The loads and costs are synthetic."""

from pathlib import Path

import pandas as pd

import netplan

table = pd.read_csv(Path(__file__).with_suffix(".csv"))
peaks = table.groupby(["from", "to"], as_index=False)[["load_erl", "trunk_cost"]].max()

shared = netplan.optimize(netplan.Network.from_frame(table))
separate = netplan.optimize(netplan.Network.from_frame(peaks))

print(f"Planned for every pair's peak at once: {separate.cost:g} ({separate.status})")
print(f"Planned for each hour as it is: {shared.cost:g} ({shared.status})")
print(shared.demands[["from", "to", "hour", "blocking", "routes"]].to_string(index=False))
