from datetime import timedelta

import pytest
from scipy.integrate import solve_ivp

from helpers import Cell


@pytest.mark.parametrize("steps_a_day", [1, 24])
def test_linear_reservoir_follows_its_differential_equation(steps_a_day):
    exact = solve_ivp(lambda _, stored: 3 - stored / 4, (0, 5), [100], rtol=1e-10, atol=1e-10)
    cell = Cell(
        "groundwater", "linear_reservoir", step=timedelta(days=1) / steps_a_day, recession_time=4,
        initial_storage=100,
    )  # fmt: skip
    for _ in range(5 * steps_a_day):
        cell.step(percolation=2, transmission_loss=1)
    assert cell["groundwater"] == pytest.approx(exact.y[0, -1], rel=1e-8)
    assert cell["recharge"] == 3
