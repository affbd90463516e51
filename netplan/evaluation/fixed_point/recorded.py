"""The sweep of one wiring and one group model, recorded once and run as compiled steps."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from netplan.evaluation.fixed_point.autodiff import Array, Tape
from netplan.evaluation.fixed_point.equations import Routed, State, Sweep, carried_shares, sweep
from netplan.evaluation.fixed_point.group_models import GroupModel
from netplan.evaluation.fixed_point.indexing import Wiring
from netplan.evaluation.fixed_point.program import Program


def split_state(wiring: Wiring, x: np.ndarray) -> State:
    """An extrapolated state may have left its bounds."""
    x, slots = np.maximum(x, 0), wiring.legs + 2 * wiring.cells
    return State(x[: wiring.legs], np.minimum(x[wiring.legs : slots], 1), x[slots:])


class Recording:
    """Every program here is given the three parts of the state, the trunks, reserves and loads."""

    def __init__(self, wiring: Wiring, model: GroupModel) -> None:
        self._tape = tape = Tape()
        cells, self._adjoints = wiring.cells, dict[bool, Program]()
        sizes = wiring.legs, 2 * cells, 2 * cells, cells, cells, wiring.flows
        self._given = given = [tape.given(size) for size in sizes]
        self._swept = sweep(wiring, model, State(*given[:3]), (given[3], given[4]), given[5])

    @classmethod
    def of(cls, wiring: Wiring, model: GroupModel) -> "Recording":
        if model not in wiring.recordings:
            wiring.recordings[model] = cls(wiring, model)
        return wiring.recordings[model]

    @cached_property
    def _forward(self) -> Program:
        x = self._swept
        results = *x.state, *x.routed, x.offered, x.excess, x.table, *x.inputs
        return Program(self._tape, self._given, list(map(self._tape.traced, results)))

    def next_state(self, *given: np.ndarray) -> np.ndarray:
        return np.concatenate(self._forward.run(*given)[:3])

    def swept(self, *given: np.ndarray) -> Sweep:
        """Without the correction's own figures."""
        found = [array.copy() for array in self._forward.run(*given)]
        offered, excess, table, *inputs = found[7:]
        state, routed = State(*found[:3]), Routed(*found[3:7])
        return Sweep(state, routed, offered, excess, tuple(inputs), table, None, [])

    def adjoint(self, pick: Callable[[Sweep], tuple[Sequence[Array], Sequence[Array]]]) -> Program:
        """`pick` names the arrays to be seeded, and those whose slopes are wanted.

        The next state is seeded before those, and the slopes by all that is given come first.
        """
        tape, state = self._tape, self._swept.state
        seeded, wanted = (list(map(tape.traced, arrays)) for arrays in pick(self._swept))
        return Program(tape, self._given, state, [*state, *seeded], [*self._given, *wanted])

    def usual_adjoint(self, priced: bool) -> Program:
        """From log blocking and, if `priced`, the routes' shares, to the table and its inputs."""

        def pick(swept: Sweep) -> tuple[list[Array], list[Array]]:
            shares = [carried_shares(swept.routed)] if priced else []
            return [swept.routed.log_blocking, *shares], [swept.table, *swept.inputs]

        if priced not in self._adjoints:
            self._adjoints[priced] = self.adjoint(pick)
        return self._adjoints[priced]
