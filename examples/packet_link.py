"""Size a link for 120 G.729 calls, check it by simulation, and see what the simpler models say."""

from netplan.queues import packet_link
from netplan.simulation.packets import simulate_link

LINK = {"codec": "G.729", "calls": 120, "buffer_packets": 50}
TARGETS = {"max_loss": 1e-4, "max_delay_ms": 10}

print(f"Targets: a loss of {TARGETS['max_loss']:g} and a delay of {TARGETS['max_delay_ms']} ms")
rates = {
    method: packet_link(method=method, **LINK, **TARGETS).rate_mbps
    for method in ("auto", "two-state", "poisson")
}
rates["auto less 10%"] = 0.9 * rates["auto"]

print(f"{'sized by':<15}{'Mb/s':>7}{'simulated loss':>16}{'delay, ms':>11}")
for name, rate in rates.items():
    run = simulate_link(rate_mbps=rate, **LINK)
    holds = run.loss <= TARGETS["max_loss"] and run.delay_ms <= TARGETS["max_delay_ms"]
    verdict = "meets the targets" if holds else "misses"
    print(f"{name:<15}{rate:7.3f}{run.loss:16.1e}{run.delay_ms:11.2f}  {verdict}")
