"""Reference numbers: Allen et al. (1998), FAO Irrigation and Drainage Paper 56."""

import numpy as np
import pandas as pd
import pytest

from helpers import Cell


def fao56(start, **keys):
    return Cell("potential_evaporation", "fao56", start, **keys)


def test_fao56_example_17_bangkok():
    cell = fao56("2001-04-15", latitude=13.73, elevation=2).step(
        temperature_max=34.8, temperature_min=25.6, vapour_pressure=2.85, wind_speed=2,
        sunshine=8.5, soil_heat_flux=0.14,
    )  # fmt: skip
    assert cell["reference_evaporation"] == pytest.approx(5.72, abs=0.01)


def test_fao56_example_18_uccle():
    cell = fao56("2001-07-06", latitude=50.8, elevation=100, wind_height=10).step(
        temperature_max=21.5, temperature_min=12.3, humidity_max=84, humidity_min=63,
        wind_speed=10 / 3.6, sunshine=9.25,
    )  # fmt: skip
    assert cell["reference_evaporation"] == pytest.approx(3.88, abs=0.01)


@pytest.mark.parametrize(
    ("wind", "expected", "within"), [(np.nan, 4.56, 0.01), (1, 4.2, 0.05), (3, 4.8, 0.05)]
)
def test_fao56_example_20_lyon_from_temperature_alone(wind, expected, within):
    cell = fao56("2001-07-15", latitude=45.72, elevation=200)
    cell.step(temperature_max=26.6, temperature_min=14.8, wind_speed=wind, crop_coefficient=0.5)
    assert cell["reference_evaporation"] == pytest.approx(expected, abs=within)
    assert cell["potential_evaporation"] == pytest.approx(expected / 2, abs=within)


@pytest.mark.parametrize(
    ("humidity", "vapour_pressure"),
    [({"humidity_max": 82, "humidity_min": 54}, 1.70), ({"humidity": 68}, 1.78)],
)
def test_fao56_example_5_humidity(humidity, vapour_pressure):
    air = {"temperature_max": 25, "temperature_min": 18}
    measured = fao56("2001-07-01").step(**air, vapour_pressure=vapour_pressure)
    derived = fao56("2001-07-01").step(**air, **humidity)
    assert derived["reference_evaporation"] == pytest.approx(
        measured["reference_evaporation"], abs=0.005
    )


def test_fao56_matches_ref_et_at_maricopa(data):
    folder = data / "fao56-fields" / "maricopa-weather"
    weather = pd.read_csv(folder / "RefET.csv")
    lines = (folder / "RefET.out").read_text(encoding="latin-1").splitlines()
    expected = [float(line.split()[-1]) for line in lines if line[7:11].isdigit()]
    cell = fao56("2003-01-01", latitude=33.069, elevation=361, wind_height=3)
    ours = [
        cell.step(
            temperature_max=day.Tmax, temperature_min=day.Tmin, dew_point=day.Tdew,
            solar_radiation=day.Srad, wind_speed=day.Wndsp,
        )["reference_evaporation"]
        for day in weather.itertuples()
    ]  # fmt: skip
    assert len(expected) == len(ours) == 6575
    difference = np.abs(np.subtract(ours, expected))
    print(f"Mean absolute difference {difference.mean():.4f} mm/d, largest {difference.max():.3f}")
    assert difference.mean() < 0.03
