"""The error of the book's two CSMA/CD formulas against a simulation of the protocol."""

import numpy as np

from netplan.errors import InputError
from netplan.queues import csma_cd
from netplan.simulation.queue_bus import simulate_csma_cd

SHARES = np.array([0.41, 0.81, 0.41, 0.41, 0.41])
EXAMPLE = {"service_time": 204.8, "propagation_time": 5, "jam_time": 5, "backoff_time": 50}
BUSES = {
    "Example 6.10": (SHARES, {}),
    "20 equal stations": (np.ones(20), {}),
    "2 equal stations": (np.ones(2), {}),
    "Packets of 1,200": (SHARES, {"service_time": 1200}),
    "Back-off of 400": (SHARES, {"backoff_time": 400}),
    "Packets of 51.2, bus of 12, jam of 6": (
        SHARES,
        {"service_time": 51.2, "propagation_time": 12, "jam_time": 6},
    ),
}
LOADS = (0.1, 0.3, 0.5, 0.7)


def _errors(loads: np.ndarray, bus: dict[str, float]) -> tuple[str, float]:
    seen = simulate_csma_cd(loads, gap_time=10, packets=5_000_000, **bus)
    if seen.warning:
        return "bus overloaded", 0
    try:
        waits = [csma_cd(loads, formula=each, **bus).mean_wait for each in ("6.90", "6.92")]
    except InputError:
        return "no solution", 0
    text = " / ".join(f"{wait / seen.mean_wait.mean - 1:+.0%}" for wait in waits)
    return text, seen.mean_wait.half_width / seen.mean_wait.mean


def run() -> None:
    print("| Bus |", " | ".join(f"{load} erl" for load in LOADS), "|")
    widest = 0.0
    for name, (shares, change) in BUSES.items():
        cells = [_errors(shares / shares.sum() * load, EXAMPLE | change) for load in LOADS]
        widest = max(widest, *(width for _, width in cells))
        print(f"| {name} |", " | ".join(text for text, _ in cells), "|")
    print(f"Widest 95% interval of a simulated wait: {widest:.1%} either way")


if __name__ == "__main__":
    run()
