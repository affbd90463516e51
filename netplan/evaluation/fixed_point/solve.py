"""The network fixed point and its adjoint, both by Anderson acceleration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netplan.cached import cached
from netplan.evaluation.fixed_point import group_models
from netplan.evaluation.fixed_point.anderson import Secants, iterate
from netplan.evaluation.fixed_point.equations import Sweep, carried_shares, routed_by
from netplan.evaluation.fixed_point.group_models import DEFAULT_MODEL, MODELS
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.evaluation.fixed_point.program import Program
from netplan.evaluation.fixed_point.recorded import Recording, split_state
from netplan.routing.layout import Layout

_AMPLE_FACTOR, _AMPLE_TRUNKS = 3, 20  # Far past what a group can be offered behind its twin.
_MOST_ECHOES = 40  # An adjoint that needs more belongs to an unstable state.


def _carry_on() -> None:
    pass


@dataclass(frozen=True)
class Slopes:
    """The derivatives of one quantity, with all of the network's response taken into account."""

    trunks: np.ndarray
    reserved: np.ndarray
    load_erl: np.ndarray
    table: np.ndarray
    inputs: tuple[Any, ...]
    unsettled: Any  # what the quantity would still gain if the fixed point were solved in full


@dataclass(frozen=True)
class FixedPoint:
    """The state that reproduces itself, for given trunks and reservations in each cell.

    `secants` speed up the search for a nearby one, and `echoes` the search for its adjoint.
    `watch` is called before each sweep of either, and may stop it by raising an exception.
    """

    wiring: Wiring
    model: group_models.GroupModel
    trunks: np.ndarray
    reserved: np.ndarray
    state: np.ndarray
    converged: bool
    secants: Secants = field(default_factory=Secants)
    echoes: Secants = field(default_factory=Secants)
    watch: Callable[[], None] = _carry_on

    @property
    def recording(self) -> Recording:
        return Recording.of(self.wiring, self.model)

    @property
    def given(self) -> tuple[np.ndarray, ...]:
        """What a recorded sweep takes."""
        state = split_state(self.wiring, self.state)
        return *state, self.trunks, self.reserved, self.wiring.load_erl

    @cached
    def swept(self) -> Sweep:
        return self.recording.swept(*self.given)

    @cached
    def blocking(self) -> np.ndarray:
        """End-to-end blocking of each flow."""
        return np.exp(routed_by(self.wiring, self.attenuation).log_blocking)

    @property
    def attenuation(self) -> np.ndarray:
        return np.maximum(self.state[: self.wiring.legs], 0)

    @property
    def table(self) -> np.ndarray:
        """The group model's rows, with a column for each cell."""
        return self.swept.table.reshape(group_models.ROWS, -1)

    def table_for(self, trunks: np.ndarray, reserved: np.ndarray) -> np.ndarray:
        """The table if each group had these sizes in every case, and were offered the same."""
        inputs = self.swept.inputs
        unit = inputs[0] / np.maximum(self.trunks, 1e-9)  # Wide calls are counted in larger units.
        sizes = (np.tile(x, self.wiring.cases) * unit for x in (trunks, reserved))
        return self.model(*sizes, *inputs[2:])

    def change_to(self, trunks: np.ndarray, reserved: np.ndarray) -> np.ndarray:
        """The change in the table, scaled so that slopes extrapolate linearly in blocking."""
        table, seen = self.table_for(trunks, reserved), slice(group_models.PERSISTENCE)
        change = table - self.table
        change[seen] = -np.expm1(-change[seen].clip(-30, 30))
        return change

    def slopes(
        self, weights: np.ndarray, tolerance: float = 1e-3, route_prices: np.ndarray | None = None
    ) -> Slopes:
        """Derivatives of `weights @ log(blocking)`, by the adjoint: Kelly's implied costs.

        With a second axis on `weights`, one set of derivatives for each column. With
        `route_prices`, what the carried calls pay at those prices is added to the quantity.
        """
        wiring, priced = self.wiring, route_prices is not None
        program = self.recording.usual_adjoint(priced)
        drift = np.concatenate(program.run(*self.given)) - self.state
        stakes = [route_prices * wiring.load_erl[wiring.route_flow]] if priced else []
        found = [
            self.adjoint(program, [column, *stakes], tolerance)
            for column in np.atleast_2d(weights.T)
        ]
        state, trunks, reserved, load_erl, table, *inputs = (
            found[0] if weights.ndim == 1 else map(np.column_stack, zip(*found, strict=True))
        )
        if priced:
            shares = carried_shares(routed_by(wiring, self.attenuation))
            load_erl = load_erl + wiring.flow_total(route_prices * shares)
        return Slopes(trunks, reserved, load_erl, table, tuple(inputs), drift @ state)

    def adjoint(
        self, program: Program, seeds: Sequence[np.ndarray], tolerance: float
    ) -> list[np.ndarray]:
        """Pull the seeds back through a sweep that has just been run, until the echoes die away.

        Returns the slopes by the state, trunks, reserves, loads and the program's wanted arrays.
        """
        legs, slots = self.wiring.legs, self.wiring.legs + 2 * self.wiring.cells
        found: list[np.ndarray] = []

        def step(x: np.ndarray) -> np.ndarray:
            self.watch()
            found[:] = program.pull(x[:legs], x[legs:slots], x[slots:], *seeds)
            return np.concatenate(found[:3])

        def scale(_: np.ndarray, y: np.ndarray) -> np.ndarray:
            """A leg's slope grows as its attenuation falls, so their product must settle."""
            return (np.abs(y * size).max() + 1e-250) / size

        size = np.minimum(np.maximum(self.state, 1e-30), 1)
        first = step(np.zeros(len(size)))
        x, settled = iterate(step, first, scale, tolerance, _MOST_ECHOES, self.echoes)
        if not settled:  # An unstable state has no adjoint: take the first echo alone.
            x = step(first)
        return [x, *(slope.copy() for slope in found[3:])]


def solve(
    wiring: Wiring,
    model: group_models.GroupModel,
    trunks: np.ndarray,
    reserved: np.ndarray,
    start: FixedPoint | float = 0.01,
    tolerance: float = 1e-8,
    most: int = 2000,
    watch: Callable[[], None] = _carry_on,
) -> FixedPoint:
    """Find the fixed point, from a nearby one or from the same attenuation everywhere."""
    sizes = np.asarray(trunks, dtype=float), np.asarray(reserved, dtype=float)

    recording = Recording.of(wiring, model)

    def step(x: np.ndarray) -> np.ndarray:
        watch()
        return recording.next_state(*split_state(wiring, x), *sizes, wiring.load_erl)

    secants, echoes = Secants(), Secants()
    if isinstance(start, FixedPoint) and start.wiring is wiring:
        secants, echoes = start.secants, start.echoes
    x = _starting_state(wiring, start)
    state, converged = iterate(
        step, x, lambda x, y: np.maximum(x, y) + 0.01, tolerance, most, secants
    )
    return FixedPoint(wiring, model, *sizes, state, converged, secants, echoes, watch)


def drifted(
    wiring: Wiring,
    model: group_models.GroupModel,
    trunks: np.ndarray,
    reserved: np.ndarray,
    start: float,
    sweeps: int,
    watch: Callable[[], None] = _carry_on,
) -> FixedPoint:
    """Where so many damped sweeps lead, with no extrapolation to leap between solutions."""
    x, recording = _starting_state(wiring, start), Recording.of(wiring, model)
    for _ in range(sweeps):
        watch()
        given = *split_state(wiring, x), trunks, reserved, wiring.load_erl
        x = 0.3 * x + 0.7 * recording.next_state(*given)
    return FixedPoint(wiring, model, trunks, reserved, x, False)


def _starting_state(wiring: Wiring, start: FixedPoint | float) -> np.ndarray:
    if not isinstance(start, FixedPoint):
        return np.repeat([start, 0.2, start], [wiring.legs, 2 * wiring.cells, 2 * wiring.cells])
    if start.wiring is wiring:
        return start.state
    table = start.swept.table
    return np.concatenate(
        [wiring.poisson_sees(table), wiring.persistence(table), wiring.average(table)]
    )


def solve_layouts(layouts: Sequence[Layout], model: str = DEFAULT_MODEL) -> FixedPoint:
    """The fixed point of several cases at once."""
    # The other models are the book's, and keep its assumption that groups are independent.
    own = model == DEFAULT_MODEL
    trunks = np.concatenate([_binding_trunks(x) if own else x.trunks for x in layouts])
    reserved = np.concatenate([np.minimum(layout.reserved, layout.trunks) for layout in layouts])
    return solve(Wiring(layouts), MODELS[model], trunks, reserved)


def _binding_trunks(layout: Layout) -> np.ndarray:
    """Groups on the same routes hold the same calls, so of equal ones only the first ever blocks.

    The others are made too large to block, since the equations take groups to be independent.
    """
    routes = np.repeat(np.arange(len(layout.hop_start) - 1), np.diff(layout.hop_start))
    order = np.argsort(layout.hop_group, kind="stable")
    used, starts = np.unique(layout.hop_group[order], return_index=True)
    trunks, seen = layout.trunks.copy(), set()
    for group, own in zip(used.tolist(), np.split(routes[order], starts[1:]), strict=False):
        key = own.tobytes(), trunks[group], layout.reserved[group], layout.wide_reserved[group]
        if key in seen:
            trunks[group] = _AMPLE_FACTOR * trunks[group] + _AMPLE_TRUNKS * layout.channels.max()
        seen.add(key)
    return trunks
