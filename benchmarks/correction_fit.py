"""Fit the correction's weights to samples, by stochastic gradient descent.

The errors are those of the solved fixed point, so their slopes come from its adjoint. That makes
a step dear, and `Stepper` is there to need few of them.
"""

from unittest import mock

import numpy as np

from netplan.evaluation.fixed_point import group_models
from netplan.evaluation.fixed_point.correction import factors
from netplan.evaluation.fixed_point.correction.factors import Weights
from netplan.evaluation.fixed_point.equations import State, routed_by, sweep
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.evaluation.fixed_point.solve import solve

LEGS, CELLS = len(factors.NAMES["of_legs"]), len(factors.NAMES["of_cells"])
UNITS = 24
"""Hidden units. Each is worked out for every leg in every sweep, so more would slow the search."""
USABLE = (2e-4, 0.9)
"""Less blocking than this is mostly noise in a short run, and more means a demand is cut off."""
NOISY = 0.12
"""A measurement with this relative standard error counts half."""
PROBE_WEIGHT = 0.3
"""Overflow matters only through blocking, so its errors count less."""
TWIN_WEIGHT = 1.5
"""The weight on the difference between twins' errors. Simulation mends a level but not a slope."""
ROUNDING = 0.12
"""The loss is the absolute error in log blocking, rounded off below this, where noise begins."""
RATES = (0.02, 0.003)
"""The first step sizes of the hidden and the output layer. They fall to nothing during a fit."""
DECAY = 0.005
"""Weights shrink by this share of a step, which keeps the function smooth where samples are few."""
WARM_UP = 30
"""The steps that grow to full size while the usual size of a slope is still being learnt."""
MOMENTUM, MEMORY = 10, 200
"""Slopes are averaged over about so many steps, and their squares over so many."""
WHITENED_BY = 45
"""The latest plans, one of each share, show how a layer's inputs vary together."""
LEAST_VARIANCE = 3e-3
"""A mix of inputs that varies less than this is not magnified any further."""
OUTLIER = 2.0
"""A plan near instability has huge slopes. They are cut to so many times the usual size."""
TOLERANCE, ADJOINT_TOLERANCE, MOST_SWEEPS = 4e-3, 5e-2, 40
"""Both solutions need only be well within the noise of the samples."""


def using(weights):
    """A context in which the model has these weights in place of the shipped ones."""
    return mock.patch.object(factors, "fitted", lambda: weights)


def blank_weights(random):
    """No correction at all: zero outputs, from hidden units that bend amid the features' range."""
    inputs = random.normal(0, 1, (UNITS, LEGS + CELLS))
    bias = random.normal(0, 0.5, UNITS) - 0.35 * inputs.sum(axis=1)
    return _weights(np.column_stack([inputs, bias]), np.zeros((3, UNITS)))


def _layers(weights):
    """The two matrices that the descent works on. Each has a column an input."""
    return [np.column_stack(weights[:3]), weights.outputs.T]


def _weights(hidden, outputs):
    of_legs, of_cells, bias = np.split(hidden, [LEGS, -1], axis=1)
    return Weights(of_legs.copy(), of_cells.copy(), bias.ravel(), outputs.T.copy())


class Lesson:
    """A sample with its fixed point, which is kept as the start for the next pass."""

    def __init__(self, sample):
        self.sample, self.wiring, self.point = sample, Wiring([sample.layout]), 0.05
        flows, value = self.wiring.flows, sample.value
        usable = (value > USABLE[0]) & (value < USABLE[1])
        trust = 1 / (1 + (sample.error / np.maximum(value, USABLE[0]) / NOISY) ** 2)
        kind = np.where(np.arange(len(value)) < flows, 1, PROBE_WEIGHT)
        # A plan's errors are alike, so a large plan counts as the root of its demands.
        self.weight = usable * trust * kind / np.sqrt(flows)

    def errors(self):
        """The log of the model's figures over the measured ones."""
        wiring, layout = self.wiring, self.sample.layout
        sizes = layout.trunks, np.minimum(layout.reserved, layout.trunks)
        self.point = solve(wiring, group_models.ipp, *sizes, self.point, TOLERANCE, MOST_SWEEPS)
        routed = routed_by(wiring, self.point.attenuation)
        reached = wiring.earlier_total(routed.log_failing)[self.sample.probes]
        measured = np.log(np.maximum(self.sample.value, USABLE[0]))
        return np.concatenate([routed.log_blocking, reached]) - measured

    def inputs(self):
        """What each layer takes in, a column a leg, and then the hidden units' slopes."""
        *state, trunks, reserved, load = self.point.given
        swept = sweep(self.wiring, self.point.model, State(*state), (trunks, reserved), load)
        features = factors.on_legs(self.wiring, swept.traits)
        units, rises = factors.hidden(features), factors.hidden_slopes(features)
        return np.vstack([*features, np.ones(self.wiring.legs)]), units, rises

    def slopes(self, pulls):
        """The slopes of `pulls @ errors` by the weights of each layer."""
        wiring = self.wiring
        on_routes = np.bincount(self.sample.probes, pulls[wiring.flows :], wiring.routes)

        def pick(swept):
            reached = wiring.earlier_total(swept.routed.log_failing)
            return [swept.routed.log_blocking, reached], swept.raw

        program = self.point.recording.adjoint(pick)
        program.run(*self.point.given)
        seeds = [pulls[: wiring.flows], on_routes]
        found = self.point.adjoint(program, seeds, ADJOINT_TOLERANCE)
        on_outputs = np.array(found[-3:])
        features, units, rises = self.inputs()
        on_units = (factors.fitted().outputs @ on_outputs) * rises
        return [on_units @ features.T, on_outputs @ units.T]


def loss_slopes(plan, twin):
    """The slopes of the loss of a plan and one twin, by the weights of each layer."""

    def pull(errors, weight):
        return weight * errors / np.hypot(errors, ROUNDING)

    errors, flows = (plan.errors(), twin.errors()), slice(plan.wiring.flows)
    on_plan, on_twin = pull(errors[0], plan.weight), pull(errors[1], twin.weight)
    weight = TWIN_WEIGHT * np.minimum(plan.weight[flows], twin.weight[flows])
    apart = pull(errors[1][flows] - errors[0][flows], weight)
    on_plan[flows] -= apart
    on_twin[flows] += apart
    return [a + b for a, b in zip(plan.slopes(on_plan), twin.slopes(on_twin), strict=True)]


class Stepper:
    """Adam for one layer, with its inputs made uncorrelated, along the main axes of its slopes.

    Turning to those axes is from "SOAP: Improving and Stabilizing Shampoo using Adam".
    """

    def __init__(self, inputs):
        sizes, axes = np.linalg.eigh(np.mean([x @ x.T / x.shape[1] for x in inputs], axis=0))
        self.whiten = (axes / np.sqrt(sizes + LEAST_VARIANCE)) @ axes.T
        self.steps, self.sizes = 0, []
        self.mean = self.square = self.rows = self.columns = 0.0

    def direction(self, slope):
        slope, self.steps = slope @ self.whiten, self.steps + 1
        size = np.linalg.norm(slope) + 1e-30
        self.sizes = [*self.sizes[-MEMORY:], size]
        slope *= min(OUTLIER * np.median(self.sizes) / size, 1)
        share = max(1 / MEMORY, 1 / self.steps)
        self.mean += (slope - self.mean) / MOMENTUM
        self.rows += share * (slope @ slope.T - self.rows)
        self.columns += share * (slope.T @ slope - self.columns)
        left, right = (np.linalg.eigh(spread)[1] for spread in (self.rows, self.columns))
        self.square += share * ((left.T @ slope @ right) ** 2 - self.square)
        floor = 1e-3 * self.square.mean() + 1e-30  # The axes turn, so no square is truly zero.
        move = left.T @ self.mean @ right / np.sqrt(self.square + floor)
        return left @ move @ right.T @ self.whiten


def fit(weights, families, passes, random, pace=1.0):
    """Better weights, from so many passes over the families. `pace` scales the step sizes."""
    lessons = [[Lesson(sample) for sample in family] for family in families]
    # The model applies no correction where every demand has just its own group.
    lessons = [f for f in lessons if all(x.wiring.legs > x.wiring.flows for x in f)]
    with using(weights):
        inputs = []
        for plan, *_ in lessons[-WHITENED_BY:]:
            plan.errors()
            inputs.append(plan.inputs()[:2])
    layers, steppers = _layers(weights), [Stepper(x) for x in zip(*inputs, strict=True)]
    order = np.concatenate([random.permutation(len(lessons)) for _ in range(passes)])
    for step, number in enumerate(order, 1):
        plan, *twins = lessons[number]
        with using(_weights(*layers)):
            # Each pass takes the next twin.
            slopes = loss_slopes(plan, twins[(number + (step - 1) // len(lessons)) % len(twins)])
        size = pace * min(step / WARM_UP, 1) * (1 - step / len(order))
        layers = [
            layer - size * rate * (stepper.direction(slope) + DECAY * layer)
            for layer, rate, stepper, slope in zip(layers, RATES, steppers, slopes, strict=True)
        ]
    return _weights(*(np.round(layer, 4) for layer in layers))
