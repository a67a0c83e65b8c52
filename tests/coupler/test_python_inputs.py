"""pandas, xarray and numpy objects give the results that their files give."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import VALLEY, problems_of
from rambla import studies
from rambla.coupler import Model
from rambla.coupler.files.kept_inputs import temporary_folder
from rambla.coupler.model import loaded
from rambla.coupler.planning.checks.restart_match import inputs_of

DAYS = pd.date_range("2000-01-01", "2000-02-29", name="time")
RAIN = pd.Series(np.arange(60) / 7, DAYS)
PLACES = {"y": 3500.0 - 1000 * np.arange(4), "x": 500.0 + 1000 * np.arange(5)}
CLASSES = np.where(VALLEY > 550, 7, 3)
ROOTS = np.where(VALLEY > 550, 0.5, 1.5)


def on_valley(values, **attributes):
    return xr.DataArray(values, PLACES, ("y", "x"), attrs=attributes)


def plan_of(config, overrides=None):
    return loaded(Model.from_config(config, overrides)).plan


def rain_as_grid():
    return (xr.DataArray(RAIN / 1000) * on_valley(np.ones((4, 5)))).assign_attrs(units="m")


@pytest.mark.parametrize(
    "rain",
    [
        RAIN,
        RAIN.tz_localize("Asia/Nicosia"),
        RAIN.to_period("D"),
        RAIN.rename_axis("day").rename("rain"),
        RAIN.set_axis(DAYS.strftime("%Y-%m-%d").rename(None)),
        RAIN.rename("rain").reset_index(),
        {"file": RAIN / 10, "units": "cm d-1"},
        {"file": pd.DataFrame({"other": 0, "rain": RAIN}), "column": "rain"},
        xr.DataArray(RAIN / 10, attrs={"units": "cm d-1"}),
        rain_as_grid().transpose("x", "time", "y"),
        {"file": xr.Dataset({"tp": rain_as_grid(), "no": 0 * rain_as_grid()}), "variable": "tp"},
    ],
)
def test_rain_in_any_form(valley, rain):
    found = Model.from_config(valley, {"forcing.precipitation": rain}).run().series
    np.testing.assert_allclose(found["precipitation"], RAIN, rtol=1e-12)


@pytest.mark.parametrize(
    "roots",
    [
        ROOTS,
        [ROOTS] * 12,
        np.stack([ROOTS] * 12),
        {"raster": np.ma.masked_equal(ROOTS, 0.5), "fill": 0.5},
        on_valley(100 * ROOTS, units="cm").sortby("y").transpose(),
        {"raster": on_valley(np.where(ROOTS < 1, -1, ROOTS), _FillValue=-1), "fill": 0.5},
        on_valley(ROOTS).expand_dims(band=[1]).to_dataset(name="roots"),
        on_valley(ROOTS).expand_dims(month=range(1, 13)),
        {"classes": CLASSES, "table": pd.Series({3: 1.5, 7: 0.5})},
        {"classes": CLASSES, "table": pd.DataFrame({"code": [3, 7], "root_depth": [1.5, 0.5]})},
        {"classes": on_valley(CLASSES), "table": pd.DataFrame({"root_depth": {3: 1.5, 7: 0.5}})},
    ],
)
def test_a_parameter_map_in_any_form(valley, roots):
    changes = {"processes.vegetation.root_depth": roots, "output.maps": "root_depth"}
    found = Model.from_config(valley, changes).run().maps["root_depth"]
    np.testing.assert_allclose(found.sel(PLACES), ROOTS)


def test_twelve_months_are_put_in_order(valley):
    months = pd.Series(np.arange(12, 0, -1) / 10, range(12, 0, -1))
    config = plan_of(valley, {"processes.vegetation.root_depth": months}).config
    assert config["processes"]["vegetation"]["root_depth"] == list(np.arange(1, 13) / 10)


@pytest.mark.parametrize("dem", [{"dem": VALLEY, "cell_size": 1000}, {"dem": on_valley(VALLEY)}])
def test_a_dem_and_stations(valley, tmp_path, dem):
    expected = Model.from_config(valley).run()
    valley["grid"] |= dem
    valley["forcing"]["precipitation"] |= {
        "file": pd.read_csv(tmp_path / "rain.csv", index_col=0, parse_dates=True),
        "stations": pd.read_csv(tmp_path / "stations.csv", index_col=0).rename_axis(None),
    }
    found = Model.from_config(valley).run()
    assert found.series.equals(expected.series)
    assert found.maps.equals(expected.maps)


def test_a_dem_in_feet_says_so(valley):
    grid = plan_of(valley, {"grid.dem": on_valley(VALLEY / 0.3048, units="ft")}).grid
    assert grid.elevation[grid.cells].max() == pytest.approx(900)


def test_a_map_in_degrees_keeps_its_place(valley):
    places = {"lat": 35.035 - 0.01 * np.arange(4), "lon": 33.005 + 0.01 * np.arange(5)}
    changes = {"grid": {"dem": xr.DataArray(VALLEY, places)}, "forcing.precipitation": 1}
    # 0.05 by 0.04 degrees at 35.02 north, on a sphere of 6,371 km.
    assert plan_of(valley, changes).grid.area / 1e6 == pytest.approx(20.25, abs=0.01)


def test_gauges_boreholes_wells_and_zones(valley):
    wells = pd.DataFrame({"name": ["deep"], "x": 2500, "y": 1500, "rate": 0})
    flow = RAIN.where(RAIN > 1)
    changes = {
        "gauges.bridge.observed": flow,
        "boreholes.bore": {"x": 2500, "y": 1500, "observed": 200 + RAIN.iloc[[3, 10, 40]]},
        "processes.groundwater": "dupuit",
        "processes.pumping": {
            "method": "demand",
            "wells": {"file": wells, "series": (100 * RAIN).to_frame("deep")},
        },
        "output.zones.rocks": {"classes": CLASSES, "table": pd.Series({3: "marl", 7: "chalk"})},
    }
    plan = plan_of(valley, changes)
    np.testing.assert_allclose(plan.gauges["bridge"].observed, flow)
    assert plan.boreholes["bore"].observed[10] == pytest.approx(200 + 10 / 7)
    assert plan.given["pumping"]["wells"].at(7) == pytest.approx([100])
    assert plan.zonings["rocks"].zones == [("3", "marl"), ("7", "chalk")]


def test_land_and_evidence(valley):
    evaporation = {"measures": "evapotranspiration"}
    changes = {
        "preset": "recharge",
        "land.cover": on_valley(np.where(CLASSES == 7, 7, 10), units="class number"),
        "land.ndvi": ROOTS / 4,
        "land.available_water": on_valley(10 * ROOTS, units="cm"),
        "evidence.tower": evaporation | {"observed": RAIN / 10},
        "evidence.satellite": evaporation
        | {"observed": (rain_as_grid() / 10).assign_attrs(units="m")},
    }
    config = plan_of(valley, changes).config
    assert config["land"]["available_water"]["units"] == "cm"
    observed = [Path(entry["observed"]["file"]).suffix for entry in config["evidence"].values()]
    assert observed == [".csv", ".nc"]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("forcing.precipitation", RAIN.mask(RAIN == 1, -5), "forcing.precipitation, row 8"),
        ("forcing.precipitation", RAIN[:30], "the table given as forcing.precipitation"),
        ("forcing.precipitation", RAIN.reset_index(drop=True), "has no dates"),
        ("forcing.precipitation", np.ones((60, 4, 5)), "60 maps with no dates"),
        ("processes.vegetation.root_depth", ROOTS.T, "the DEM has (4, 5)"),
        ("processes.vegetation.root_depth", -ROOTS, "the map given as processes.vegetation"),
        ("processes.vegetation.root_depth", on_valley(ROOTS)[:, [0, 1, 4]], "not evenly spaced"),
        ("grid.dem", VALLEY, "Give grid.cell_size"),
        (
            "processes.vegetation.root_depth",
            {"classes": CLASSES, "table": pd.DataFrame({"code": [3, 7], "root_depth": 1}, [7, 3])},
            "Name one of the two 'class'",
        ),
    ],
)
def test_an_error_names_the_key_and_no_temporary_file(valley, key, value, words):
    problems = problems_of(valley, {key: value})
    assert problems.startswith(f"config: {key}")
    assert words in problems
    assert temporary_folder().name not in problems


def test_a_checkpoint_knows_objects_by_their_content(valley):
    def inputs(rain):
        plan = plan_of(valley, {"forcing.precipitation": rain, "grid.dem": on_valley(VALLEY)})
        for path in plan.files.paths:
            path.unlink()
        return inputs_of(plan)

    assert inputs(rain_as_grid()) == inputs(rain_as_grid())
    assert inputs(RAIN) != inputs(RAIN + 1e-9)


@pytest.mark.thorough
def test_results_keep_the_objects_wherever_they_are_moved(valley, tmp_path):
    changes = {"forcing.precipitation": rain_as_grid(), "processes.vegetation.root_depth": ROOTS}
    results = Model.from_config(valley, changes).run()
    results.write(tmp_path / "first")
    Path(results.config["forcing"]["precipitation"]["file"]).unlink()
    out = Path(shutil.move(tmp_path / "first", tmp_path / "moved"))
    for config in (out / "config.yaml", studies.read_results(out).config):
        again = Model.from_config(config).run()
        assert again.series.equals(results.series)
        again.write(out)
        assert len(list((out / "inputs").iterdir())) == 2
    Model.from_config(valley).run().write(out)
    assert not (out / "inputs").exists()


@pytest.mark.thorough
def test_workers_are_sent_the_objects(valley, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    from rambla.studies.ensemble import workers

    def pack_as_for_another_machine(paths):
        contents = pack(paths)
        for path in contents:
            path.unlink()
        return contents

    table = pd.Series({3: 1.5, 7: 0.5})
    valley["forcing"]["precipitation"] = RAIN
    valley["processes"] = {"vegetation": {"root_depth": {"classes": CLASSES, "table": table}}}
    cases = {
        "wet": {"set": {"forcing.precipitation": 2 * RAIN}},
        "cleared": {"land_cover": {"map": CLASSES, "replace": {3: 7}}},
    }
    model = Model.from_config(valley, {"scenarios.cases": cases})
    here = studies.scenarios(model, threads=2)
    balance = here.summary["balance_mm_per_year"]
    assert balance["wet"]["precipitation"] == pytest.approx(2 * RAIN.mean() * 365.25)
    assert balance["cleared"] != balance["baseline"]

    pack = workers.pack
    monkeypatch.setattr(workers, "pack", pack_as_for_another_machine)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(
            n_workers=1, protocol="tcp", worker_dashboard_address="127.0.0.1:0", **local
        ) as cluster,
        Client(cluster),
    ):
        there = studies.scenarios(model, scheduler=cluster.scheduler_address)
    assert there.summary["balance_mm_per_year"] == balance
    there.write(tmp_path / "out")
    again = studies.scenarios(Model.from_config(tmp_path / "out/config.yaml"), threads=1)
    assert again.summary["balance_mm_per_year"] == balance
