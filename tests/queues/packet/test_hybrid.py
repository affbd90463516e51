import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st
from pytest import approx

from netplan.errors import InputError, NoPlanError
from netplan.queues import OnOffSource, hybrid_circuit_slots, hybrid_multiplexer
from netplan.queues.packet import counts
from tests.queues.packet.reference import check, rows

SLOT_MS = OnOffSource(1024 / 8, 1).service_ms(0.056)


def solved(given, **options):
    if "poisson_messages_per_slot" in given:
        load, options["message"] = 5 * given["poisson_messages_per_slot"], "geometric:5"
    else:
        load = given["poisson_packets_per_slot"]
    circuits = given["unavailable_slots_at_frame_end"]
    options = {"frame_slots": given["frame_slots"], **options}
    return hybrid_multiplexer(load, circuit_slots=circuits, **options)


@rows("A-I-", "A-II-", "A-III-", "A-ExII", "A-ExI-delay")
def test_tables(given, expected):
    queue = solved(given)
    content = queue.buffer_probabilities.mean(axis=0)
    found = {"buffer_mean": queue.buffer_mean, "buffer_variance": queue.buffer_variance}
    if slot := given.get("observed_at_start_of_slot"):
        content = queue.buffer_probabilities[int(slot) - 1]
        found = dict(zip(found, counts.mean_and_variance(content), strict=True))
    found |= {f"buffer_level_1e-{n}": counts.level(content, 10.0**-n) for n in (5, 6, 7)}
    found |= {"wait_mean": queue.mean_wait, "wait_variance": queue.wait_variance}
    found |= {"wait_level_1e-2": queue.wait_quantile, "wait_mean_ms": queue.mean_wait * SLOT_MS}
    check(found | {"wait_level_1e-2_ms": queue.wait_quantile * SLOT_MS}, expected, rel=5e-7)


@rows("A-ExI-rate")
def test_packet_rate(given, expected):
    check({"packets_per_s": given["poisson_packets_per_slot"] * 1000 / SLOT_MS}, expected)


@rows("A-ExI-share", "A-bound")
def test_finite_buffers(given, expected):
    places, slots = int(given["buffer_packets"]), given["frame_slots"]
    if slots == "smallest_meeting_target":
        slots = next(m for m in range(2, 9) if solved(given, frame_slots=m).buffer_level <= places)
    beyond = solved(given, frame_slots=slots).buffer_probabilities.mean(axis=0)[places + 1 :].sum()
    loss = solved(given, frame_slots=slots, capacity=places).loss
    found = {f"P(buffer>{places})": beyond, f"loss_with_{places}_places": loss}
    check(found | {"line_switched_share": 1 / slots}, expected)


@for_all(
    st.text("PC", min_size=0, max_size=6),
    st.lists(st.floats(0.05, 1), min_size=2, max_size=5),
    st.integers(1, 8),
)
def test_any_frame_against_slot_by_slot_iteration(pattern, weights, places):
    pattern, law = pattern + "P", np.array(weights) / sum(weights)
    queue = hybrid_multiplexer(pattern=pattern, slot_probabilities=law, capacity=places)
    steps = {letter: np.zeros((places + 1, places + 1)) for letter in "PC"}
    for letter, step in steps.items():
        for content, count in np.ndindex(places + 1, len(law)):
            step[content, min(max(content - (letter == "P"), 0) + count, places)] += law[count]
    frame = np.linalg.multi_dot([np.eye(places + 1), *(steps[letter] for letter in pattern)])
    start = np.linalg.matrix_power(frame, 1 << 20)[0]
    assert queue.buffer_probabilities[0] == approx(start[: queue.buffer_probabilities.shape[1]])
    accepted = (1 - queue.loss) * (law @ np.arange(len(law)))
    assert queue.mean_wait == approx(queue.buffer_mean / accepted - 1, abs=1e-9)  # Little's law.


@pytest.mark.parametrize("spread", [False, True])
def test_the_most_circuit_slots(spread):
    frame = {"frame_slots": 24, "capacity": 32, "spread": spread}
    best = hybrid_circuit_slots(0.4, max_loss=1e-6, **frame)
    more = hybrid_multiplexer(0.4, circuit_slots=best.circuit_slots + 1, **frame)
    assert best.loss <= 1e-6 < more.loss
    assert best.pattern.count("C") == best.circuit_slots
    assert (best.pattern == "PC" * 12) == spread  # The paper's Example I.


def test_refusals():
    assert not hybrid_multiplexer(0.5, pattern="PC").stable
    with pytest.raises(NoPlanError, match="unstable"):
        hybrid_circuit_slots(1.2, frame_slots=4, max_mean_wait=5)
    with pytest.raises(NoPlanError, match="miss"):
        hybrid_circuit_slots(0.9, frame_slots=4, max_mean_wait=0.1)
    with pytest.raises(InputError, match="capacity"):
        hybrid_circuit_slots(0.4, frame_slots=4, max_loss=1e-6)
    with pytest.raises(InputError, match="P for packets"):
        hybrid_multiplexer(0.1, pattern="CC")
