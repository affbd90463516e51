"""What the independence of groups leaves out, put back by a small fitted function.

From a leg's features, one hidden layer gives three numbers: the log of a factor on its blocking,
the log of a factor on its burstiness, and how much of its burstiness shows in its own blocking.
The weights are fitted to simulations of synthetic networks: see docs/internals/correction.md.
"""

import json
import math
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from netplan.compiled import kernel
from netplan.evaluation.fixed_point.autodiff import Array, Pick, each
from netplan.evaluation.fixed_point.correction.features import CellFeatures, LegFeatures, Traits
from netplan.evaluation.fixed_point.indexing import Wiring

LOG_LIMIT = 2.5
"""No factor's log is larger than this, however strange the network. A factor of 12 leaves room for
the last routes of a long list, which block several times as often as independence says."""


class Weights(NamedTuple):
    """A row a hidden unit: its weights on the features of legs and of cells, bias and outputs."""

    of_legs: np.ndarray
    of_cells: np.ndarray
    bias: np.ndarray
    outputs: np.ndarray


class Correction(NamedTuple):
    blocking: Array
    burstiness: Array
    parcel: Array


NAMES = {
    "of_legs": LegFeatures._fields,
    "of_cells": CellFeatures._fields,
    "outputs": Correction._fields,
}
"""The name of each column of the weights."""


@cache
def fitted() -> Weights:
    """The weights that ship with the package."""
    return parse_weights(resources.files(__package__).joinpath("weights.json").read_text("utf-8"))


def parse_weights(text: str) -> Weights:
    """Read weights, refusing any that were fitted to other features than those computed now."""
    stored = json.loads(text)
    tables = {}
    for part, names in NAMES.items():
        if odd := sorted(set(names).symmetric_difference(stored[part])):
            raise ValueError(
                f"The correction's weights and its code differ in {', '.join(odd)}."
                " Fit them again with `python -m benchmarks.correction fit`"
            )
        tables[part] = np.column_stack([stored[part][name] for name in names])
    return Weights(bias=np.array(stored["bias"]), **tables)


def format_weights(weights: Weights) -> str:
    """The text that `parse_weights` reads: a line a name, with a number for each hidden unit."""
    stored = {
        part: dict(zip(names, getattr(weights, part).T.tolist(), strict=True))
        for part, names in NAMES.items()
    }
    text = json.dumps({**stored, "bias": weights.bias.tolist()})
    return text.replace(": {", ": {\n  ").replace("], ", "],\n  ").replace("}, ", "},\n") + "\n"


def hidden(features: Sequence[np.ndarray]) -> np.ndarray:
    """Each hidden unit's value on each leg.

    A unit is x + sqrt(x * x + 1): a ramp with no kink to trip the optimizer, and quick to work out.
    """
    weights = fitted()
    units = np.concatenate(weights[:2], axis=1) @ np.array(features)
    _activate(units, weights.bias)
    return units


@kernel(allocates=False)
def _activate(units: np.ndarray, bias: np.ndarray) -> None:
    for unit in range(len(units)):
        values, shift = units[unit], bias[unit]
        for leg in range(len(values)):
            x = values[leg] + shift
            values[leg] = x + math.sqrt(x * x + 1)


def hidden_slopes(features: Sequence[np.ndarray]) -> np.ndarray:
    """The slope of each unit. Single precision is ample for a slope, and three times as fast."""
    weights = fitted()
    x = np.concatenate(weights[:2], axis=1, dtype=np.float32) @ np.array(features, np.float32)
    x += weights.bias[:, None].astype(np.float32)
    return 1 + x / np.sqrt(x * x + 1)


def on_legs(wiring: Wiring, traits: Traits) -> list[Array]:
    """All the features, those of its cell too, for each leg."""
    return [*traits.of_legs, *map(wiring.leg_of_cell, traits.of_cells)]


def raw_outputs(wiring: Wiring, traits: Traits) -> list[Array]:
    """The three outputs on each leg, before they are limited and coupled."""
    rows, legs = len(Correction._fields), wiring.legs
    table = each(_outputs, rows, *on_legs(wiring, traits), slopes=_output_slopes)
    return [Pick(np.arange(legs) + row * legs, rows * legs)(table) for row in range(rows)]


def _outputs(*features: np.ndarray) -> np.ndarray:
    return fitted().outputs.T @ hidden(features)


def _output_slopes(places: tuple[int, ...], *features: np.ndarray) -> np.ndarray:
    weights = fitted()
    inputs = np.concatenate(weights[:2], axis=1).T[list(places)]
    paths = inputs[:, None, :] * weights.outputs.T
    return paths.reshape(-1, len(weights.bias)).astype(np.float32) @ hidden_slopes(features)


def correction(wiring: Wiring, raw: list[Array], coupling: Array) -> Correction:
    """The three factors. Those on burstiness apply to overflow alone."""
    later = coupling * wiring.leg_later
    pairs = zip(raw, (coupling, later, later), strict=True)
    return Correction(*(np.exp(x * part / np.sqrt(1 + x * x / LOG_LIMIT**2)) for x, part in pairs))
