import pytest

from helpers import Cell


def test_degree_day_builds_then_melts_until_the_snow_is_gone():
    cell = Cell("snow", "degree_day", melt_factor=4)
    cell.step(precipitation=20, temperature_max=1, temperature_min=-5)
    assert (cell["snowpack"], cell["rain"], cell["melt"]) == (20, 0, 0)
    cell.step(precipitation=5, temperature_max=6, temperature_min=0)
    assert (cell["snowpack"], cell["rain"], cell["melt"]) == pytest.approx((8, 5, 12))
    assert (cell.step()["melt"], cell["snowpack"]) == (8, 0)
