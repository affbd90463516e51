"""Checks of a study's options, made before any long work."""

import math
from collections.abc import Iterable
from numbers import Integral, Real

from netplan.errors import InputError
from netplan.network.network import Network
from netplan.network.plan import Plan

MOST_CHANGE = 100.0


def network_of(given: Network | Plan) -> Network:
    network = given.network if isinstance(given, Plan) else given
    if not isinstance(network, Network):
        raise InputError(
            f"A study needs a Network or a Plan, not a {type(given).__name__}."
            " Read a file with `netplan.read`"
        )
    return network


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        number = int(value)
        if number >= least:
            return number
    raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def grades(values: object) -> list[float]:
    """One grade of service or several, in rising order."""
    return _between("gos", values, 0.0, 1.0, "0.01 for 1%")


def changes(name: str, values: object) -> list[float]:
    """One change of load or several, in rising order."""
    return _between(name, values, -1.0, MOST_CHANGE, "0.2 for 20% more load")


def _between(name: str, values: object, low: float, high: float, example: str) -> list[float]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    numbers = set()
    for value in values if isinstance(values, Iterable) and several else [values]:
        number = float(value) if isinstance(value, Real) else math.nan
        if not low < number < high:
            raise InputError(
                f"{name} must lie between {low:g} and {high:g}, as {example}, not {value!r}"
            )
        numbers.add(number)
    return sorted(numbers)
