import numpy as np
import pytest
from landlab import RasterModelGrid

from helpers import write_series
from rambla.components.forcing.inverse_distance import InverseDistance

MIDDLE = 4


def at_origin(tmp_path, name, stations, readings, height=0, **settings):
    """Each day's value in a cell at x 0, y 0."""
    grid = RasterModelGrid((3, 3), xy_spacing=100, xy_of_lower_left=(-100, -100))
    grid.add_field("topographic__elevation", np.full(9, float(height)), at="node")
    rows = [f"{key},{x},{y},{z}" for key, (x, y, z) in stations.items()]
    (tmp_path / "stations.csv").write_text("\n".join(["id,x,y,elevation", *rows]))
    file = write_series(tmp_path / "data.csv", **readings)
    days = len(next(iter(readings.values())))
    source = {name: {"file": file, "stations": tmp_path / "stations.csv"}}
    bmi = InverseDistance.on_grid(grid, "2000-01-01", f"2000-01-{days:02}", **source, **settings)
    values = []
    for _ in range(days):
        bmi.update()
        values.append(bmi.values(name)[MIDDLE])
    return values


def test_weights_fall_with_the_square_of_distance_and_gaps_bring_in_the_next_station(tmp_path):
    stations = {"A": (1000, 0, 0), "B": (0, -2000, 0), "C": (-3000, 0, 0)}
    readings = {"A": [10, 10, 0, 10], "B": [20, np.nan, 0, 20], "C": [110] * 4}
    values = at_origin(tmp_path, "precipitation", stations, readings, neighbours=2)
    assert values == pytest.approx([12, 20, 0, 12])


def test_a_cell_with_a_station_takes_its_value(tmp_path):
    stations = {"A": (0, 0, 0), "B": (500, 0, 0)}
    assert at_origin(tmp_path, "wind_speed", stations, {"A": [3], "B": [9]}) == pytest.approx([3])


@pytest.mark.parametrize(
    ("name", "expected"), [("precipitation", 15), ("temperature_min", 4.5), ("wind_speed", 10)]
)
def test_gradients_over_a_thousand_metres(tmp_path, name, expected):
    values = at_origin(tmp_path, name, {"A": (900, 0, 0)}, {"A": [10]}, height=1000)
    assert values == pytest.approx([expected])
