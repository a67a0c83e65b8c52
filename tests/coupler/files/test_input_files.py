"""A checkpoint, a journal and a study know every input as it was when it was read."""

import os
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import VALLEY, write_ascii, write_series
from rambla.coupler import InputError, Model
from rambla.coupler.files import input_files
from rambla.coupler.files.companions import files_of
from rambla.coupler.model import loaded
from rambla.coupler.planning.checks.restart_match import check_same_run, inputs_of

PLUG_IN = """
from rambla.components.snow.degree_day import DegreeDay
from snow_numbers import RATE

class Mine(DegreeDay, slot="snow", method="mine"):
    "A method of the user's."
"""


def plan_of(config):
    return loaded(Model.from_config(config)).plan


def refusal(saved, config):
    plan = plan_of(config)
    with pytest.raises(InputError, match="is of another run") as caught:
        check_same_run(saved, inputs_of(plan), plan)
    return str(caught.value)


def write_grid(path, rain, start="2000-01-01", days=60):
    places = {"y": 500.0 + 1000 * np.arange(4), "x": 500.0 + 1000 * np.arange(5)}
    values = (("time", "y", "x"), np.full((days, 4, 5), rain), {"units": "mm d-1"})
    grid = xr.Dataset({"pr": values}, {"time": pd.date_range(start, periods=days), **places})
    if path.suffix == ".zarr":
        grid.to_zarr(path, mode="w", consolidated=False)
    else:
        grid.to_netcdf(path.with_suffix(".new"))
        path.with_suffix(".new").replace(path)


@pytest.mark.parametrize(
    ("name", "file"),
    [("rain_*.nc", "rain_2.nc"), pytest.param("r.zarr", "r.zarr", marks=pytest.mark.thorough)],
)
def test_each_file_of_a_pattern_or_a_store_counts(valley, tmp_path, name, file):
    write_grid(tmp_path / "rain_1.nc", 1.0, "1999-12-01", days=31)
    write_grid(tmp_path / file, 2.0)
    valley["forcing"]["precipitation"] = {"file": str(tmp_path / name), "variable": "pr"}
    saved = inputs_of(plan_of(valley))
    assert inputs_of(plan_of(valley)) == saved
    write_grid(tmp_path / file, 4.0)
    assert "the content of forcing.precipitation.file" in refusal(saved, valley)
    # A checkpoint of release 0.1 knew the name alone, and still opens.
    released = {key: value for key, value in saved.items() if "the content of" not in key}
    check_same_run(released, inputs_of(plan_of(valley)), plan_of(valley))


@pytest.mark.parametrize("largest", [2**24, 0], ids=["small", "large"])
def test_a_file_counts_as_it_was_when_it_was_read(valley, tmp_path, monkeypatch, largest):
    monkeypatch.setattr(input_files, "_LARGEST_READ_AT_ONCE", largest)
    plan = plan_of(valley)
    stations = tmp_path / "stations.csv"
    stations.write_text(stations.read_text().replace("900", "1900"))
    assert "forcing.precipitation.stations was" in refusal(inputs_of(plan), valley)


def test_a_change_beyond_what_the_checksum_covers_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(input_files, "_LARGEST_READ", 4)
    monkeypatch.setattr(input_files, "_BLOCK", 4)
    path = tmp_path / "rain.csv"
    path.write_text("12345678")
    os.utime(path, (0, 0))
    before = input_files.Input(path)
    path.write_text("12345679")
    assert not before.is_one_small_file
    assert before.describe_all() != input_files.Input(path).describe_all()


def test_a_sidecar_counts(valley, tmp_path):
    (tmp_path / "dem.prj").write_text("EPSG:32636")
    saved = inputs_of(plan_of(valley))
    (tmp_path / "dem.prj").write_text("EPSG:32635")
    assert "grid.dem was dem.asc, dem.prj with" in refusal(saved, valley)


def test_the_files_of_a_shapefile_and_of_a_mosaic(tmp_path):
    for name in ("a.shp", "a.dbf", "a.shx", "a.prj", "a.csv", "tile.tif", "tile.tfw"):
        (tmp_path / name).touch()
    (tmp_path / "all.vrt").write_text('<SourceFilename relativeToVRT="1">tile.tif</SourceFilename>')
    assert {path.suffix for path in files_of(tmp_path / "a.shp")} == {
        ".shp",
        ".dbf",
        ".shx",
        ".prj",
    }
    assert [path.name for path in files_of(tmp_path / "all.vrt")][1:] == ["tile.tif", "tile.tfw"]


@pytest.mark.parametrize("edited", ["my_snow.py", "snow_numbers.py"])
def test_a_plug_in_counts_with_what_it_imports(valley, tmp_path, monkeypatch, request, edited):
    def forget_the_imports():
        for name in ("my_snow", "snow_numbers"):
            sys.modules.pop(name, None)

    request.addfinalizer(forget_the_imports)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_snow.py").write_text(PLUG_IN)
    (tmp_path / "snow_numbers.py").write_text("RATE = 1\n")
    valley["processes"] = {"snow": {"method": f"{tmp_path / 'my_snow.py'}:Mine"}}
    saved = inputs_of(plan_of(valley))
    with (tmp_path / edited).open("a") as file:
        file.write("RATE = 2\n")
    assert "restart Python" in refusal(saved, valley)
    with_the_old_code = inputs_of(plan_of(valley))
    forget_the_imports()
    for earlier in (saved, with_the_old_code):
        assert "the content of processes.snow.method" in refusal(earlier, valley)


def test_a_grid_that_changes_under_a_run_is_not_mixed_silently(valley, tmp_path):
    path, checkpoint = tmp_path / "rain.nc", tmp_path / "check.nc"
    write_grid(path, 2.0)
    valley["forcing"]["precipitation"] = {"file": str(path), "variable": "pr"}
    model = Model.from_config(valley, {"output.checkpoint_every": 20})

    def replace_the_grid(done, total):
        if done == 5:
            write_grid(path, 4.0)

    results = model.run(checkpoint=checkpoint, progress=replace_the_grid)
    assert any("rain.nc changed while the run" in note for note in results.summary["notes"])
    assert not checkpoint.exists()
    with pytest.raises(InputError, match=r"rain\.nc: has changed since"):
        model.run()


def test_a_study_never_reads_a_changed_file_again(valley, tmp_path):
    roots = write_ascii(tmp_path / "roots.asc", np.ones_like(VALLEY))
    valley["processes"] = {"vegetation": {"root_depth": str(roots)}}
    model = loaded(Model.from_config(valley))
    write_series(tmp_path / "rain.csv", A=np.ones(60), B=np.ones(60))
    write_ascii(roots, np.full(VALLEY.shape, 1.5))
    # This variant shares all that was read.
    assert inputs_of(model.changed({"output.restart": True}).plan) == inputs_of(model.plan)
    with pytest.raises(InputError, match=r"roots\.asc: has changed since"):
        model.changed({"processes.vegetation.crop_coefficient": 0.9})
    with pytest.raises(InputError, match="a worker finds it other than it was"):
        pickle.loads(pickle.dumps(model.plan.files)).require_same_on_worker()


def test_a_file_that_is_saved_again_unchanged_is_the_same(valley, tmp_path):
    plan = plan_of(valley)
    os.utime(tmp_path / "rain.csv", (0, 0))
    plan.files.require_same_on_worker()
    assert inputs_of(plan) == inputs_of(plan_of(valley))
