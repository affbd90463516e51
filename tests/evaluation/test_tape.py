from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netplan.evaluation.fixed_point.autodiff import Linear, Pick, Tape, Total, each, without_slopes
from netplan.evaluation.fixed_point.program import Program

INDEX = np.array([2, 0, 2, 1])


def calculation(x, index=INDEX):
    """Every kind of step, with numbers and constants on either side."""
    picked = Pick(index, 3)(np.sqrt(x) / (1 + x))
    summed = Total(index, 3)(np.maximum(np.expm1(-picked), -0.9) * np.log(2 - picked / 3))
    spread = Linear(np.array([0, 1, 1]), np.array([2, 0, 1]), (2, 3))(x - 0.1)
    least = np.minimum(x * x, np.array([0.1, 20.0, 30.0])) - 1 / x
    table = each(lambda a, b, c: np.array([a * b, c - b**2]), 2, summed, np.exp(x), np.ones(3))
    return np.log(np.minimum(spread, 9.0)), table, least * summed + x


def program_of(index=INDEX):
    tape = Tape()
    results = calculation(x := tape.given(3), index)
    return Program(tape, [x], results, results, [x])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(0.4, 3), min_size=3, max_size=3),
    st.lists(st.integers(0, 2), min_size=0, max_size=9),
)
def test_a_program_gives_the_values_and_the_jacobian(values, index):
    x, index = np.array(values), np.array(index, dtype=int)
    program = program_of(index)

    def plain(x):
        return np.concatenate(calculation(x, index))

    assert np.concatenate(program.run(x)) == pytest.approx(plain(x), rel=1e-12)
    jacobian = np.array([(plain(x + h) - plain(x - h)) / 2e-6 for h in 1e-6 * np.eye(3)])
    pulled = [program.pull(*np.split(seed, [2, 8]))[0].copy() for seed in np.eye(11)]
    assert np.transpose(pulled) == pytest.approx(jacobian, rel=1e-4, abs=1e-5)


def test_given_slopes_are_used_and_a_function_without_slopes_has_none():
    tape = Tape()
    a, b = tape.given(2), tape.given(2)
    table = each(
        lambda a, b: np.array([a * b]), 1, a, b, slopes=lambda _, a, b: np.array([[10 * b], [a]])
    )
    result = table * without_slopes(np.floor, 2, a)
    program = Program(tape, [a, b], [result], [result], [a, b])
    assert program.run(np.array([1.5, 2]), np.array([2.0, 5]))[0].tolist() == [3, 20]
    assert [x.tolist() for x in program.pull(1.0)] == [[20, 100], [1.5, 4]]


def test_arrays_of_other_lengths_are_refused():
    x = Tape().given(3)
    with pytest.raises(ValueError, match="differ in length"):
        x + np.ones(4)
    with pytest.raises(ValueError, match="Expected 5 entries"):
        Pick(INDEX, 5)(x)


def test_programs_take_turns_and_threads_share_them():
    programs = {4: program_of(), 2: program_of(INDEX[:2])}

    def is_right(turn):
        x, size = np.full(3, 1 + turn / 100), (2, 4)[turn % 2]
        return np.allclose(programs[size].run(x)[1], calculation(x, INDEX[:size])[1])

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(is_right, range(200)))
