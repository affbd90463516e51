"""The hybrid multiplexer of Anderson, Foschini and Gopinath (1979).

Slots repeat in frames, and some slots of each frame belong to circuits. In each slot, one packet
leaves if the slot is open and the buffer was not empty; then the slot's arrivals join.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from netplan.errors import Fault, InputError, NoPlanError
from netplan.queues import checks
from netplan.queues.batch_sizes import BatchSize, parse_batch
from netplan.queues.checks import Floats
from netplan.queues.packet import counts
from netplan.queues.packet.finite import MAX_CAPACITY, unstable
from netplan.queues.packet.search import least_whole
from netplan.queues.packet.skip_free import afford, level_probabilities
from netplan.queues.registry import Question, model

__all__ = ["hybrid_circuit_slots", "hybrid_multiplexer"]

MAX_FRAME_SLOTS = 256
_MAX_ARRIVALS = 16_384


@dataclass(frozen=True)
class HybridQueue:
    """The buffer at the start of a slot, and the whole slots between arrival and sending.

    Attributes:
        pattern: The frame: P is a slot open to packets, and C a circuit's.
        buffer_mean: Mean content of the buffer, over the frame.
        buffer_variance: Variance of that content.
        buffer_level: Least content that is exceeded with a probability below `overflow`.
        wait_variance: Variance of the wait.
        wait_quantile: The wait that the share `quantile` of packets do not exceed.
        buffer_probabilities: For each slot of the frame, the law of the content.
        wait_probabilities: The law of the wait.
    """

    pattern: str
    stable: bool
    loss: float
    buffer_mean: float
    buffer_variance: float
    buffer_level: float
    mean_wait: float
    wait_variance: float
    wait_quantile: float
    buffer_probabilities: np.ndarray | None = field(default=None, repr=False, compare=False)
    wait_probabilities: np.ndarray | None = field(default=None, repr=False, compare=False)
    warnings: tuple[str, ...] = ()


def _open_slots(pattern: str | None, slots: int | None, circuits: int, spread: bool) -> np.ndarray:
    if (pattern is None) == (slots is None) or (pattern is not None and circuits):
        raise InputError("give either pattern, or frame_slots with circuit_slots")
    if pattern is not None:
        letters = "".join(pattern.upper().replace(",", " ").split())
        if not (set(letters) <= set("PC") and "P" in letters and len(letters) <= MAX_FRAME_SLOTS):
            remedy = f"Write up to {MAX_FRAME_SLOTS} letters, P for packets and C for a circuit"
            raise InputError(Fault(f"{pattern!r} is not a frame with a slot for packets", remedy))
        return np.array([letter == "P" for letter in letters])
    slots = checks.whole("frame_slots", slots, least=1, most=MAX_FRAME_SLOTS)
    circuits = checks.whole("circuit_slots", circuits, most=slots - 1)
    if spread:
        return np.diff(np.arange(slots + 1) * circuits // slots) == 0
    return np.arange(slots) < slots - circuits


def _per_slot(
    rate: float | None, message: BatchSize | str, table: Sequence[float] | None
) -> Floats:
    """The law of the packets that arrive in a slot."""
    if (rate is None) == (table is None):
        raise InputError("give either packets_per_slot or slot_probabilities")
    if table is not None:
        law = checks.vector("slot_probabilities", table, most=1)
        if abs(law.sum() - 1) > 1e-9 or not 0 < law[0] < 1:
            raise InputError("slot_probabilities must sum to 1, the first above 0 and below 1")
        return np.trim_zeros(law / law.sum(), "b")
    sizes = parse_batch(message)
    messages = checks.number("packets_per_slot", rate, least=1e-12, most=100) / sizes.mean
    masses = np.trim_zeros(-np.diff(counts.whole_tail(sizes), append=0.0), "b")
    weights = messages * masses * np.arange(1, len(masses) + 1)
    law = np.zeros(_MAX_ARRIVALS)
    law[0] = math.exp(-messages)
    for count in range(1, _MAX_ARRIVALS):  # Panjer's recursion, which only adds.
        recent = law[max(count - len(weights), 0) : count][::-1]
        if count >= len(weights) and recent.max() * messages < 1e-40 and count > 2 * weights.sum():
            return law[: np.count_nonzero(counts.at_least(law) > 1e-40)]
        law[count] = weights[: len(recent)] @ recent / count
    raise InputError(f"messages of {sizes.mean:g} packets on average are too long to solve")


def _contents(is_open: np.ndarray, arrivals: Floats, places: int) -> Floats:
    """For each slot, the law of the content at its start. The slots are the chain's phases."""
    slots = len(is_open)
    if len(arrivals) > places + 2:
        arrivals = np.append(arrivals[: places + 1], arrivals[places + 1 :].sum())
    width = len(arrivals) + 1
    afford(numbers=(places + 3 * width) * slots**2, operations=2.0 * places * width * slots**3)
    onward = np.roll(np.eye(slots), 1, axis=1)
    same, later = np.append(arrivals, 0.0), np.append(0.0, arrivals)
    steps = np.kron(same, onward * is_open[:, None]) + np.kron(later, onward * ~is_open[:, None])
    if is_open.all() and len(arrivals) == 2:  # No packet ever finds another.
        places = 1
    return level_probabilities(np.kron(same, onward), steps, places).T * slots


def _unlimited_contents(is_open: np.ndarray, arrivals: Floats) -> Floats:
    places = max(128, 2 * len(arrivals))
    while (contents := _contents(is_open, arrivals, places))[:, places * 3 // 4 :].sum() > 1e-20:
        places *= 2
        if places > 2 * MAX_CAPACITY:
            raise InputError("the queue is too near its limit to solve. Give a capacity")
    return contents


def _waits(
    is_open: np.ndarray, arrivals: Floats, contents: Floats, places: float
) -> tuple[Floats, float]:
    """The law of an accepted packet's wait, and the share of packets lost."""
    slots, earlier = len(is_open), counts.at_least(arrivals)[1:]
    room = int(min(places, contents.shape[1] + len(earlier)))
    frames, turn = np.divmod(np.arange(room), is_open.sum())
    waits, lost = np.zeros(slots * (frames[-1] + 1)), 0.0
    for slot, content in enumerate(contents):
        left = np.append(content[:2].sum(), content[2:]) if is_open[slot] else content
        ahead = np.convolve(left, earlier)
        chances = np.flatnonzero(np.roll(is_open, -slot - 1))
        waits[(frames * slots + chances[turn])[: len(ahead)]] += ahead[:room]
        lost += ahead[room:].sum()
    return waits / waits.sum(), float(lost / (lost + waits.sum()))


@model(
    "hybrid-multiplexer",
    question=Question.PACKET,
    source="Anderson, Foschini and Gopinath 1979",
    accuracy="exact",
    solves={"capacity": "least"},
    targets=("loss",),
    example="--packets-per-slot 0.6 --frame-slots 4 --circuit-slots 1",
)
def hybrid_multiplexer(
    packets_per_slot: float | None = None,
    *,
    frame_slots: int | None = None,
    circuit_slots: int = 0,
    spread: bool = False,
    pattern: str | None = None,
    message: BatchSize | str = "1",
    slot_probabilities: Sequence[float] | None = None,
    capacity: int | None = None,
    overflow: float = 1e-6,
    quantile: float = 0.99,
) -> HybridQueue:
    """Packets in the slots of a frame that circuits leave free: buffer, wait and loss.

    With unlimited room, packets must arrive more slowly than open slots. The chance of exceeding
    `buffer_level` is no bound on the loss of a buffer of that size: give a capacity for that.

    Args:
        packets_per_slot: Mean packets a slot, in Poisson messages.
        frame_slots: Slots in a frame.
        circuit_slots: Slots of a frame that circuits take, at its end.
        spread: Spread the circuits' slots evenly over the frame.
        pattern: Any frame, such as PPCPC: P is open to packets, and C is a circuit's.
        message: Law of the packets in a message, such as geometric:5.
        slot_probabilities: In place of Poisson messages, P(0, 1, ... packets in a slot).
        capacity: Places in the buffer, counting the packet being sent; by default no limit.
        overflow: The probability that `buffer_level` refers to.
        quantile: The share of packets that `wait_quantile` refers to.
    """
    is_open = _open_slots(pattern, frame_slots, circuit_slots, spread)
    arrivals = _per_slot(packets_per_slot, message, slot_probabilities)
    overflow = checks.number("overflow", overflow, least=1e-18, below=1)
    late = 1 - checks.number("quantile", quantile, above=0, below=1)
    frame = "".join(np.where(is_open, "P", "C"))
    if capacity is not None:
        places: float = checks.whole("capacity", capacity, least=1, most=MAX_CAPACITY)
        contents = _contents(is_open, arrivals, int(places))
    elif (load := counts.mean_and_variance(arrivals)[0] / is_open.mean()) >= 1 - 1e-12:
        unbounded = (math.inf, math.inf, math.inf)
        return HybridQueue(frame, False, 0.0, *unbounded, *unbounded, warnings=unstable(load))
    else:
        places, contents = math.inf, _unlimited_contents(is_open, arrivals)
    waits, loss = _waits(is_open, arrivals, contents, places)
    content = contents.mean(axis=0)
    buffer = (*counts.mean_and_variance(content), counts.level(content, overflow))
    wait = (*counts.mean_and_variance(waits), counts.level(waits, late))
    return HybridQueue(frame, True, loss, *buffer, *wait, contents, waits)


@dataclass(frozen=True)
class CircuitSlots:
    """The most that circuits can take, and what packets then meet.

    Attributes:
        circuit_slots: Slots of each frame that go to circuits.
        circuit_share: Their share of the frame.
        pattern: The frame: P is a slot open to packets, and C a circuit's.
        wait_quantile: 99th percentile of the wait, in slots.
    """

    circuit_slots: int
    circuit_share: float
    pattern: str
    loss: float
    mean_wait: float
    wait_quantile: float


@model(
    "hybrid-circuit-slots",
    question=Question.PACKET,
    source="Anderson, Foschini and Gopinath 1979",
    accuracy="exact",
    example="--packets-per-slot 0.4 --frame-slots 24 --capacity 32 --max-loss 1e-6",
)
def hybrid_circuit_slots(
    packets_per_slot: float,
    *,
    frame_slots: int,
    capacity: int | None = None,
    max_loss: float | None = None,
    max_mean_wait: float | None = None,
    max_wait: float | None = None,
    message: BatchSize | str = "1",
    spread: bool = False,
) -> CircuitSlots:
    """How many slots of a frame can go to circuits while packets meet their targets.

    The design question of section 7.3. The packets keep more open slots than they fill.

    Args:
        packets_per_slot: Mean packets a slot, in Poisson messages.
        frame_slots: Slots in a frame.
        capacity: Places in the buffer, counting the packet being sent; by default no limit.
        max_loss: Target for the share of packets lost; it needs a capacity.
        max_mean_wait: Target for the mean wait, in slots.
        max_wait: Target for the 99th percentile of the wait, in slots.
        message: Law of the packets in a message, such as geometric:5.
        spread: Spread the circuits' slots evenly, where by default they end the frame.
    """
    slots = checks.whole("frame_slots", frame_slots, least=1, most=MAX_FRAME_SLOTS)
    load = checks.number("packets_per_slot", packets_per_slot, above=0)
    given = {"max_loss": max_loss, "max_mean_wait": max_mean_wait, "max_wait": max_wait}
    limits = [math.inf if x is None else checks.number(name, x) for name, x in given.items()]
    if min(limits) == math.inf or (max_loss is not None and capacity is None):
        raise InputError("give a target: max_mean_wait, max_wait, or max_loss with a capacity")
    queue = partial(hybrid_multiplexer, load, frame_slots=slots, message=message, spread=spread)
    solved: dict[int, HybridQueue] = {}

    def meets(free: int) -> bool:
        found = solved[free] = queue(circuit_slots=slots - free, capacity=capacity)
        return all(np.less_equal([found.loss, found.mean_wait, found.wait_quantile], limits))

    free = least_whole(meets, math.floor(load * slots + 1e-9) + 1, slots, guess=slots)
    if free is None:
        trouble = "the queue is unstable" if load >= 1 else "the packets miss their targets"
        raise NoPlanError([f"Even with no circuits, {trouble}. Lower packets_per_slot."])
    best = solved[free]
    figures = (best.pattern, best.loss, best.mean_wait, best.wait_quantile)
    return CircuitSlots(slots - free, 1 - free / slots, *figures)
