"""Models of one trunk group, all with one signature so that the fixed point can use any.

A model takes, for each group: trunks and reserved trunks (real numbers); the first-route load
that is Poisson and that is peaked; the overflow load; and the peakedness less 1 of the last two
together. It returns the rows below. Blocking b is held as the attenuation -log(1 - b), which adds
along a route.
"""

from collections.abc import Callable

import numpy as np

from netplan.queues.loss.erlang import erlang_b

# Each pair of rows is for first-route calls and then for overflow calls.
POISSON_SEES = 0  # attenuation for Poisson calls, which see time averages
PEAKED_SEES = 2  # attenuation for the group's peaked traffic as a whole
PERSISTENCE = 4  # how much of a blocked state is left after one holding time, from 0 to 1
ROWS = 6

GroupModel = Callable[..., np.ndarray]

_TINY = 1e-9


def ipp(*inputs: np.ndarray) -> np.ndarray:
    """The exact chain for Poisson traffic plus a two-moment IPP (5.17), with reservation."""
    from netplan.evaluation.fixed_point import ipp_chain as chain

    out = np.empty((ROWS, len(inputs[0])))
    chain.solve_groups(np.array(inputs, dtype=float), out)
    return out


def poisson(*inputs: np.ndarray) -> np.ndarray:
    """Every stream is Poisson: Erlang B, or with reservation its birth-death chain."""
    trunks, reserved, first, peaked, overflow, excess = inputs
    none = np.zeros_like(excess)
    out = ipp(trunks, reserved, first + peaked, none, overflow, none)
    out[PEAKED_SEES:PERSISTENCE] = out[:PEAKED_SEES]
    return out


def ert(*inputs: np.ndarray) -> np.ndarray:
    """Equivalent random theory (5.14) with Rapp's fit: one blocking for all of a group's calls."""
    return _renewal(_equivalent_random, *inputs)


def gi(*inputs: np.ndarray) -> np.ndarray:
    """The GI approximation (5.20), with the parcel blocking of (5.23)."""
    return _renewal(_renewal_input, *inputs)


def _equivalent_random(trunks: np.ndarray, mean: np.ndarray, z: np.ndarray) -> np.ndarray:
    load = mean * z + 3 * z * (z - 1)
    primary = np.maximum(load * (mean + z) / (mean + z - 1) - mean - 1, 0)
    blocking = erlang_b(load, primary + trunks) / erlang_b(load, primary)
    return np.array([blocking, blocking])


def _renewal_input(trunks: np.ndarray, mean: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Time and call congestion. (5.20) is summed from its far end, which takes real trunks."""

    def lift(rate: np.ndarray | int) -> np.ndarray:
        return 1 + (z - 1) * rate / mean * (mean + 3 * z) / (rate - 1 + mean + 3 * z)

    blocking = np.ones_like(mean)
    for i in range(int(np.ceil(trunks.max(initial=0))), 0, -1):
        carried = blocking * mean * lift(i)
        blocking = (carried + 1e-300) / (carried + 1e-300 + np.maximum(trunks - i + 1, 0))
    return np.array([blocking / lift(trunks), blocking])


def _renewal(congestion: GroupModel, *inputs: np.ndarray) -> np.ndarray:
    """Use a model with no reservation for the shared trunks, and first-route calls above them."""
    trunks, reserved, first, peaked, overflow, excess = inputs
    bursty = peaked + overflow + _TINY
    total = first + bursty
    z = 1 + excess * bursty / total
    reserved = np.minimum(reserved, trunks)
    time, calls = congestion(trunks - reserved, total, z)
    parcel = np.minimum(time + (calls - time) * total / bursty, 1.0)
    full, above, idle = np.ones_like(total), np.zeros_like(total), np.zeros_like(total)
    for step in range(int(np.ceil(reserved.max(initial=0)))):
        part = np.clip(reserved - step, 0, 1)
        full = full * ((first + peaked + _TINY) / (trunks - reserved + step + 1)) ** part
        above, idle = above + part * full, idle + part * (1 + above)
    scale = 1 + time * above
    blocked = np.array([time * full, time * (1 + above), parcel * full, parcel + time * above])
    blocked = np.minimum(blocked / scale, 1 - _TINY)
    out = np.zeros((ROWS, len(trunks)))
    out[:PERSISTENCE] = -np.log1p(-blocked)
    carried = first * (1 - blocked[0]) + peaked * (1 - blocked[2]) + overflow * (1 - blocked[3])
    free = np.maximum(trunks - carried, 0)
    spare = np.maximum(free - time * idle / scale - reserved * (1 - blocked[1]), 0)
    # Wilkinson's (5.10), scaled by the peakedness, as in `ipp_chain._persistence`.
    again = z / (z + np.array([free, spare]))
    out[PERSISTENCE:] = np.clip(1 - (1 - again) / (1 - blocked[:PEAKED_SEES]), 0, 1)
    return out


MODELS: dict[str, GroupModel] = {"ipp": ipp, "gi": gi, "ert": ert, "poisson": poisson}
DEFAULT_MODEL = "ipp"
