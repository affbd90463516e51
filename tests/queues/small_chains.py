"""A Markov chain from its rules, solved by plain linear algebra: the check on the loss models."""

import numpy as np


def solve(start, moves):
    """The probability of each state that `moves(state)`, pairs of (state, rate), can reach."""
    states, index, entries = [start], {start: 0}, []
    for state in states:
        for following, rate in moves(state):
            if rate > 0:
                if following not in index:
                    index[following] = len(states)
                    states.append(following)
                entries.append((index[state], index[following], rate))
    balance = np.zeros((len(states), len(states)))
    for source, target, rate in entries:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


def mean(chain, of):
    return sum(probability * of(state) for state, probability in chain.items())


def triangle(load, direct, background, trunks, reserved=0):
    def moves(state):
        j, k = state
        yield (j + 1, k), load * (j < direct)
        yield (j, k + 1), background * (k < trunks) + load * (j == direct and k < trunks - reserved)
        yield (j - 1, k), j
        yield (j, k - 1), k

    return solve((0, 0), moves)


def switched(ipp, trunks):
    """An interrupted Poisson process on a group; a state is (on, busy)."""

    def moves(state):
        on, busy = state
        yield (1 - on, busy), ipp.on_to_off_rate if on else ipp.off_to_on_rate
        yield (on, busy + 1), ipp.on_rate * on * (busy < trunks)
        yield (on, busy - 1), busy

    return solve((1, 0), moves)
