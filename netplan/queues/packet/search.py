"""Searches that need few calls of a costly function, and end on a value that was tried."""

import math
from collections.abc import Callable


def least_real(
    excess: Callable[[float], float],
    low: float,
    high: float,
    *,
    guess: float,
    slope: float = -30.0,
    tolerance: float = 1e-5,
) -> tuple[float, float]:
    """The least x in (low, high] at which a falling function is at most 0, or inf if none.

    Secant steps in log x, kept within a bracket, aim just beyond the root. `slope` is a guess
    at the slope in log x, and the slope found is returned for a later search.
    """
    floor, ceiling = math.log(low), math.log(high)
    point, best, last = min(max(math.log(guess), floor + tolerance), ceiling), math.inf, None
    for turn in range(200):
        x = high if point >= math.log(high) else math.exp(point)
        value = excess(x)
        sloped = last is None or (point != last[0] and (value - last[1]) / (point - last[0]) < 0)
        if last is not None and sloped:
            slope = (value - last[1]) / (point - last[0])
        if value <= 0:
            ceiling, best = point, x
        else:
            floor = point
        close = value <= 0 and sloped and value > max(slope * tolerance, -0.02)
        if (close and value < 0) or (
            ceiling - floor < tolerance and (best < math.inf or x == high)
        ):
            break
        last = point, value
        point += tolerance / 2 - value / slope
        if best == math.inf:
            point = min(point if sloped else floor + 1, floor + 2, ceiling)
        elif not (sloped and floor < point < ceiling) or (turn > 8 and turn % 2):
            point = (floor + ceiling) / 2
    return best, slope


def least_whole(meets: Callable[[int], bool], low: int, high: int, *, guess: int) -> int | None:
    """The least n from `low` to `high` that meets a target, if all larger ones meet it too."""
    point, step = min(max(guess, low), high), 1
    misses, best = low - 1, high + 1
    while best - misses > 1:
        if meets(point):
            best, point = point, point - step
        else:
            misses, point = point, point + step
        step *= 2
        if not misses < point < best:
            point = (misses + best) // 2
    return best if best <= high else None
