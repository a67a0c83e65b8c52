"""Applies station weights to a day's readings, as a loop of the grid's sweep."""

from typing import Any

import numpy as np

from rambla.components.physics.neighbours import AT_ONCE, Weights
from rambla.core.arrays import Floats
from rambla.core.intrinsics import arguments_do_not_overlap, integers, pointer
from rambla.core.sweep import Loop, as_loop
from rambla.core.threads import compiled


class WeightedSum(Loop):
    """The weighted mean at each point (3.1), moved to the point's height (3.26)."""

    def __init__(self, weights: Weights, field: Floats) -> None:
        self._weights, self._today = weights, np.zeros(1 + weights.stations)
        arrays = weights.first_run, weights.runs, weights.weight, weights.rise, self._today, field
        table = [*weights.weight.shape, *(array.ctypes.data for array in arrays)]
        super().__init__(as_loop(_add_up), np.array(table), arrays)

    def load(self, readings: Floats, lapse_rate: float) -> None:
        self._weights.follow(readings)
        self._today[0], self._today[1:] = lapse_rate, readings


def _add_up(table: Any, start: int, stop: int, span: int) -> None:
    slots, row_bytes = table[0], 8 * table[1]
    first_run, today = integers(table[2]), pointer(table[6])
    for number in range(first_run[span], first_run[span + 1]):
        run = integers(table[3] + 8 * (2 + slots) * number)
        count, weight = run[1] - run[0], table[4] + 8 * run[0]
        rise, field = pointer(table[5] + 8 * run[0]), pointer(table[7] + 8 * run[0])
        _first_four(
            count, field, rise, today[0], pointer(weight), today[1 + run[2]],
            pointer(weight + row_bytes), today[1 + run[3]], pointer(weight + 2 * row_bytes),
            today[1 + run[4]], pointer(weight + 3 * row_bytes), today[1 + run[5]],
        )  # fmt: skip
        for slot in range(AT_ONCE, slots):
            more, reading = pointer(weight + slot * row_bytes), today[1 + run[2 + slot]]
            for i in range(count):
                field[i] += more[i] * reading


@compiled
def _first_four(
    count: int, field: Any, rise: Any, lapse_rate: float, of_a: Any, a: float, of_b: Any, b: float,
    of_c: Any, c: float, of_d: Any, d: float,
) -> None:  # fmt: skip
    arguments_do_not_overlap()
    if lapse_rate:
        for i in range(count):
            field[i] = lapse_rate * rise[i] + (
                of_a[i] * a + of_b[i] * b + of_c[i] * c + of_d[i] * d
            )
    elif a or b or c or d:
        for i in range(count):
            field[i] = of_a[i] * a + of_b[i] * b + of_c[i] * c + of_d[i] * d
    else:
        # Most days are dry, and this reads no weights.
        for i in range(count):
            field[i] = 0.0
