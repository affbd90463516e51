"""The compiled loop that runs recorded array code: one operation on whole arrays at a time.

All arrays lie in one block of memory, and all index maps in another.
"""

import math

import numpy as np

from netplan.compiled import kernel

# With a, b and c for the arguments, and p and q for two numbers.
ADD, SUBTRACT, MULTIPLY, DIVIDE, MAXIMUM, EQUAL = range(6)
MULTIPLY_ADD = 6  # a * b + c
AFFINE = 7  # p * a + q
CLIP = 8  # a, kept from p to q
FILL = 9  # p
EXP, EXPM1, LOG, SQRT = range(10, 14)
GATHER = 14  # y = a[first]
SCATTER = 15  # y[first] += a
SPREAD = 16  # y[first] += a[second]
CONTRACT = 17  # y = the sum of a[p, row] * b[row], over the q rows of the table b

# The columns of an operation: what it is, where its arrays start, and how long they are.
KIND, RESULT, A, B, C, LENGTH, FIRST, SECOND, ENTRIES = range(9)


@kernel(allocates=False)
def run(code: np.ndarray, numbers: np.ndarray, indices: np.ndarray, memory: np.ndarray) -> None:
    """`code` is unsigned, which spares Numba's test for a negative index."""
    for line in range(len(code)):
        kind, n, entries = code[line, KIND], code[line, LENGTH], code[line, ENTRIES]
        y, a, b = memory[code[line, RESULT] :], memory[code[line, A] :], memory[code[line, B] :]
        first, p, q = indices[code[line, FIRST] :], numbers[line, 0], numbers[line, 1]
        if kind == MULTIPLY:
            for i in range(n):
                y[i] = a[i] * b[i]
        elif kind == ADD:
            for i in range(n):
                y[i] = a[i] + b[i]
        elif kind == MULTIPLY_ADD:
            c = memory[code[line, C] :]
            for i in range(n):
                y[i] = a[i] * b[i] + c[i]
        elif kind == AFFINE:
            for i in range(n):
                y[i] = p * a[i] + q
        elif kind == GATHER:
            for i in range(n):
                y[i] = a[first[i]]
        elif kind == SUBTRACT:
            for i in range(n):
                y[i] = a[i] - b[i]
        elif kind == DIVIDE:
            for i in range(n):
                y[i] = a[i] / b[i]
        elif kind == MAXIMUM:
            for i in range(n):
                y[i] = b[i] if a[i] < b[i] else a[i]
        elif kind == EQUAL:
            for i in range(n):
                y[i] = 1.0 if a[i] == b[i] else 0.0
        elif kind == CLIP:
            for i in range(n):
                y[i] = p if a[i] < p else q if a[i] > q else a[i]
        elif kind == SQRT:
            for i in range(n):
                y[i] = math.sqrt(a[i])
        elif EXP <= kind <= LOG:
            for i in range(n):
                x = a[i]
                y[i] = math.exp(x) if kind == EXP else math.log(x) if kind == LOG else math.expm1(x)
        else:
            for i in range(n):
                y[i] = p if kind == FILL else 0.0
            if kind == SCATTER:
                for i in range(entries):
                    y[first[i]] += a[i]
            elif kind == SPREAD:
                second = indices[code[line, SECOND] :]
                for i in range(entries):
                    y[first[i]] += a[second[i]]
            elif kind == CONTRACT:
                for row in range(int(q)):
                    slope, weight = a[int(p * q + row) * int(n) :], b[row * int(n) :]
                    for i in range(n):
                        y[i] += slope[i] * weight[i]
