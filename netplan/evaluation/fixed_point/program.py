"""Run the steps of a tape, or of its adjoint, many times over with other arrays given."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from netplan.evaluation.fixed_point import program_kernel as op
from netplan.evaluation.fixed_point.autodiff import CALL, CONSTANT, GIVEN, TABLE, Step, Tape, Traced
from netplan.evaluation.fixed_point.reverse import with_adjoint

Places = tuple[int, ...]


class _Stage(NamedTuple):
    """The slots that are given and returned, and between them runs of code and calls of Python."""

    given: list[int]
    work: list[slice | tuple[int, list[int], int]]
    results: list[int]


class _Schedule(NamedTuple):
    """The steps in order, each with a *slot* of memory, which is used again once it is free.

    `code` names slots, lengths and index maps by their places. `constants` pairs place with slot.
    """

    stages: list[_Stage]
    code: np.ndarray
    numbers: np.ndarray
    slot_lengths: np.ndarray
    constants: list[tuple[int, int]]


def _ordered(steps: Sequence[Step], ends: list[tuple[Places, Places]]) -> dict[int, int]:
    """Each step that a result needs, with the first stage that can make it; sorted by stage."""
    needed = {place for given, results in ends for place in (*given, *results)}
    for place in reversed(range(len(steps))):
        if place in needed:
            needed.update(steps[place].args)
    stages = {place: stage for stage, (given, _) in enumerate(ends) for place in given}
    for place in sorted(needed - stages.keys()):
        stages[place] = max((stages[arg] for arg in steps[place].args), default=0)
    return dict(sorted(stages.items(), key=lambda item: item[::-1]))


def _slots(
    steps: Sequence[Step], stages: dict[int, int], results: set[int]
) -> tuple[dict[int, int], list[int]]:
    """Each step's slot, and each slot's length. Few slots keep the work in the cache."""
    last_use = {arg: place for place in stages for arg in steps[place].args}
    slots, lengths, free = {}, list[int](), defaultdict[int, list[int]](list)
    for place, stage in stages.items():
        step = steps[place]
        if step.kind in (GIVEN, CONSTANT) or not free[step.length]:
            free[step.length].append(len(lengths))
            lengths.append(step.length)
        slots[place] = free[step.length].pop()
        for arg in dict.fromkeys(step.args):
            # A later stage runs many times, so what it takes from an earlier one must stay.
            done = last_use[arg] == place and stages[arg] == stage
            if done and arg not in results and steps[arg].kind != CONSTANT:
                free[steps[arg].length].append(slots[arg])
    return slots, lengths


@lru_cache(maxsize=64)
def _schedule(
    forward: tuple[Step, ...], given: Places, results: Places, seeded: Places, wanted: Places
) -> _Schedule:
    steps, ends = list(forward), [(given, results)]
    if seeded:
        steps, seeds, slopes = with_adjoint(forward, seeded, wanted)
        ends.append((tuple(seeds), tuple(slopes)))
    order = _ordered(steps, ends)
    slots, lengths = _slots(steps, order, {place for _, results in ends for place in results})
    stages = [_Stage([slots[x] for x in a], [], [slots[x] for x in b]) for a, b in ends]
    code, numbers = list[list[int]](), list[tuple[float, float]]()
    for (stage, compiled), places in groupby(order, lambda x: (order[x], steps[x].kind >= 0)):
        start = len(code)
        for place in places:
            kind, length, args, p, q = steps[place]
            sources = [slots[arg] for arg in args]
            if kind in (CALL, TABLE):
                stages[stage].work.append((p, sources, slots[place]))
            elif compiled:
                maps = (p, q, p) if kind in (op.GATHER, op.SCATTER, op.SPREAD) else (-1, -1, -1)
                code.append([kind, slots[place], *[*sources, 0, 0, 0][:3], length, *maps])
                numbers.append((p, q))
        if compiled:
            stages[stage].work.append(slice(start, len(code)))
    constants = [(steps[x].p, slots[x]) for x in order if steps[x].kind == CONSTANT]
    return _Schedule(stages, np.array(code), np.array(numbers, float), np.array(lengths), constants)


class _Workspace(threading.local):
    """A thread has memory for one program at a time, since a search keeps many programs alive."""

    def __init__(self) -> None:
        self.held = WeakKeyDictionary["Program", tuple[np.ndarray, list[np.ndarray]]]()


_workspace = _Workspace()


class Program:
    """The steps that lead from the `given` arrays to the `results`.

    With `seeded` and `wanted`, `pull` gives slopes at the arrays of the last `run`. What either
    returns is overwritten by the next call of any program on that thread.
    """

    def __init__(
        self,
        tape: Tape,
        given: Sequence[Traced],
        results: Sequence[Traced],
        seeded: Sequence[Traced] = (),
        wanted: Sequence[Traced] = (),
    ) -> None:
        ends = (tuple(x.step for x in arrays) for arrays in (given, results, seeded, wanted))
        self._schedule = schedule = _schedule(tuple(tape.steps), *ends)
        self._constants, self._functions = tape.constants, tape.functions
        sizes, code = np.array(list(tape.lengths)), schedule.code.copy()
        self._starts = np.cumsum([0, *sizes[schedule.slot_lengths].tolist()])
        self._indices = np.concatenate([[0], *tape.indices], dtype=np.uint32, casting="unsafe")
        entries = np.array([*map(len, tape.indices), 0])
        code[:, op.RESULT : op.LENGTH] = self._starts[code[:, op.RESULT : op.LENGTH]]
        code[:, op.LENGTH] = sizes[code[:, op.LENGTH]]
        maps = slice(op.FIRST, op.ENTRIES)
        code[:, maps] = (1 + np.cumsum(entries) - entries)[code[:, maps]]
        code[:, op.ENTRIES] = entries[code[:, op.ENTRIES]]
        self._code = code.astype(np.uint64)

    def run(self, *given: np.ndarray) -> list[np.ndarray]:
        if self not in _workspace.held:
            self._take_memory()
        return self._run_stage(0, given)

    def pull(self, *seeds: np.ndarray | float) -> list[np.ndarray]:
        """The slope of sum(seed * array), over the seeded arrays, by each wanted array."""
        return self._run_stage(1, seeds)

    def _take_memory(self) -> None:
        starts, held = self._starts.tolist(), _workspace.held
        memory = held.popitem()[1][0] if held else np.empty(0)
        if len(memory) < starts[-1]:
            del memory
            memory = np.empty(starts[-1])
        slots = [memory[a:b] for a, b in pairwise(starts)]
        for place, slot in self._schedule.constants:
            slots[slot][:] = self._constants[place]
        held[self] = memory, slots

    def _run_stage(self, number: int, given: Sequence[np.ndarray | float]) -> list[np.ndarray]:
        (memory, slots), stage = _workspace.held[self], self._schedule.stages[number]
        for slot, array in zip(stage.given, given, strict=True):
            slots[slot][:] = array
        for work in stage.work:
            if isinstance(work, slice):
                op.run(self._code[work], self._schedule.numbers[work], self._indices, memory)
            else:
                function, args, slot = work
                slots[slot][:] = self._functions[function](*[slots[x] for x in args]).ravel()
        return [slots[slot] for slot in stage.results]
