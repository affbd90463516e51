"""Reverse-mode differentiation: from the steps of a calculation to those of its adjoint."""

from collections.abc import Iterator, Sequence

from netplan.evaluation.fixed_point import program_kernel as op
from netplan.evaluation.fixed_point.autodiff import GIVEN, TABLE, Step, Tape, Traced

_TRANSPOSED = {op.GATHER: op.SCATTER, op.SCATTER: op.GATHER}


def with_adjoint(
    steps: Sequence[Step], seeded: Sequence[int], wanted: Sequence[int]
) -> tuple[list[Step], list[int], list[int]]:
    """Add the steps that give the slope of sum(seed * array) by each of the `wanted` arrays.

    Returns all the steps, those that stand for the seeds, and those that hold the slopes.
    """
    tape = Tape(steps)
    arrays = [Traced(tape, place, step.length) for place, step in enumerate(steps)]
    seeds = [tape.record(GIVEN, steps[place].length, p=len(tape.steps)) for place in seeded]
    found: dict[int, Traced] = {}
    for place, seed in zip(seeded, seeds, strict=True):
        found[place] = _plus(found.get(place), seed)
    for place in reversed(range(len(steps))):
        if place in found:
            for source, part in _pulled(steps[place], arrays, arrays[place], found[place]):
                found[source.step] = _plus(found.get(source.step), part)
    slopes = [found.get(place) or tape.record(op.FILL, steps[place].length) for place in wanted]
    return tape.steps, [seed.step for seed in seeds], [slope.step for slope in slopes]


def _plus(held: Traced | None, part: Traced) -> Traced:
    if held is None:
        return part
    tape = part.tape
    if (step := tape.steps[part.step]).kind != op.MULTIPLY:
        return held + part
    factors = [Traced(tape, arg, part.length) for arg in step.args]
    return tape.record(op.MULTIPLY_ADD, part.length, [*factors, held])


def _pulled(
    step: Step, arrays: list[Traced], y: Traced, weight: Traced
) -> Iterator[tuple[Traced, Traced]]:
    """Each argument of the step that made `y`, with its share of the slope by `y`."""
    args, record = [arrays[arg] for arg in step.args], y.tape.record
    if step.kind == TABLE:
        derivative, places, rows = step.q
        for i, arg in enumerate(args[place] for place in places):
            yield arg, record(op.CONTRACT, arg.length, [arrays[derivative], weight], i, rows)
    elif step.kind == op.SPREAD:
        yield args[0], record(op.SPREAD, args[0].length, [weight], step.q, step.p)
    elif step.kind in _TRANSPOSED:
        yield args[0], record(_TRANSPOSED[step.kind], args[0].length, [weight], step.p)
    else:
        for arg, factor in zip(args, _partials(step, y, *args[:2]), strict=False):
            yield arg, weight * factor


def _partials(step: Step, y: Traced, *args: Traced) -> tuple[Traced | float, ...]:
    """The derivative by each argument, for a step that works entry by entry."""
    match step.kind:
        case op.ADD:
            return 1, 1
        case op.SUBTRACT:
            return 1, -1
        case op.MULTIPLY:
            return args[1], args[0]
        case op.DIVIDE:
            return 1 / args[1], -y * (1 / args[1])
        case op.AFFINE:
            return (step.p,)
        case op.CLIP | op.MAXIMUM:
            kept = y.tape.record(op.EQUAL, y.length, [y, args[0]])
            return kept, 1 - kept
        case op.EXP:
            return (y,)
        case op.EXPM1:
            return (y + 1,)
        case op.LOG:
            return (1 / args[0],)
        case op.SQRT:
            return (0.5 / y,)
    return ()
