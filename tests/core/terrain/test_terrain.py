"""Steepest descent, coarsening, and closed basins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

from helpers import assert_same_results, problems_of, write_ascii
from rambla.core.component.registry import methods
from rambla.core.gis.rasters import Raster
from rambla.core.terrain.flow_directions import steepest_descent
from rambla.core.terrain.from_config import read_grid_section
from rambla.coupler import InputError, Model
from rambla.coupler.model import loaded
from rambla.coupler.planning.checks.restart_match import check_same_run, inputs_of
from rambla.studies.experiments.split_runs import run_split

KEEP = {"grid.closed_basins": {"keep": True}}
# One row of cells between walls, which falls to the east. The hollow's sill is at 20 m.
TROUGH = [40, 30, 18, 14, 10, 16, 20, 12, 8, 4]


def model_on(folder, heights, cell_size=1000, **grid):
    """Ten days of heavy rain on a DEM that is given north first."""
    header = f"xllcorner 0\nyllcorner 0\ncellsize {cell_size}"
    dem = write_ascii(folder / "dem.asc", heights, header)
    return {
        "preset": "modbil",
        "time": {"start": "2000-01-01", "end": "2000-01-10"},
        "grid": {"dem": str(dem), "latitude": 35, **grid},
        "forcing": {"precipitation": 80, "temperature_max": 20, "temperature_min": 10},
    }


def plan_of(config, changes=None):
    return loaded(Model.from_config(config, changes)).plan


def warnings_of(plan):
    return [note for note in plan.notes if note.startswith("Warning: ")]


def hills(seed, shape=(30, 40), tilt=0.0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    return 500 + 100 * noise + tilt * np.indices(shape)[0]


@pytest.fixture
def bowl(tmp_path):
    rows, columns = np.indices((9, 9))
    return model_on(tmp_path, 100 + 30 * np.hypot(rows - 4, columns - 4))


@pytest.fixture
def trough(tmp_path):
    return model_on(tmp_path, [[90] * 10, TROUGH, [90] * 10], flow_method="steepest_descent")


@pytest.fixture
def gorge(tmp_path):
    """An upper plain that drains through a gorge of one cell, though its east rim is low."""
    row, column = np.mgrid[:40, :40]
    heights = np.full((40, 40), 300.0)
    heights[1:10, 1:39] = (120 + 0.2 * abs(column - 18) + 0.1 * (10 - row))[1:10, 1:39]
    heights[18:39, 1:39] = (80 + 0.5 * abs(column - 18) + 0.5 * (40 - row))[18:39, 1:39]
    heights[1:10, 39], heights[10:18, 18], heights[39, 18] = 130, np.linspace(115, 95, 8), 70
    return model_on(tmp_path, heights, 100) | {"gauges": {"mouth": {"x": 1850, "y": 50}}}


# Steepest descent


@pytest.mark.thorough
def test_steepest_descent_is_the_d8_of_landlab():
    from landlab import RasterModelGrid
    from landlab.components import FlowDirectorD8

    dem = Raster(hills(1, tilt=3), west=0, south=0, dx=100, dy=60).padded()
    ours = steepest_descent(dem, 1)
    filled = ours.filled(dem.values.ravel())
    grid = RasterModelGrid(dem.values.shape, xy_spacing=(100, 60))
    grid.add_field("topographic__elevation", np.nan_to_num(filled), at="node")
    grid.status_at_node[np.isnan(filled)] = grid.BC_NODE_IS_CLOSED
    FlowDirectorD8(grid).run_one_step()
    theirs = grid.at_node["flow__receiver_node"]
    slopes_down = theirs != np.arange(len(theirs))
    assert slopes_down.sum() > 1000
    # Two neighbours on the level of a filled depression may be equally steep.
    is_tie = (filled[ours.receiver] == filled[theirs]) & (ours.receiver != theirs)
    assert (is_tie & slopes_down).sum() < 30
    assert_array_equal(ours.receiver[slopes_down & ~is_tie], theirs[slopes_down & ~is_tie])


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_mirrored_dem_has_a_mirrored_network(seed, axis):
    dem = Raster(hills(seed), west=0, south=0, dx=100, dy=100).padded()
    mirrored = Raster(np.flip(hills(seed), axis), west=0, south=0, dx=100, dy=100).padded()
    network = steepest_descent(dem, 1)
    assert (network.filled(dem.values.ravel()) > dem.values.ravel()).sum() > 50
    assert len(network.order) == 1200
    twin = np.flip(np.arange(dem.values.size).reshape(dem.values.shape), axis).ravel()
    assert_array_equal(twin[steepest_descent(mirrored, 1).receiver[twin]], network.receiver)


def test_a_flat_drains_to_its_lower_ground():
    heights = np.array([[9.0] * 7, [9, 5, 5, 5, 5, 5, 1], [9] * 7])
    network = steepest_descent(Raster(heights, west=0, south=0, dx=1, dy=1).padded(), 1)
    flat = np.arange(20, 25)
    assert_array_equal(network.receiver[flat], flat + 1)


# Coarsening


def gauged_km2(config, changes=None, name="mouth"):
    plan = plan_of(config, changes)
    return plan.grid.drainage.upstream_area[plan.gauges[name].node] / 1e6


@pytest.mark.parametrize("size", [200, 250, 330, 400])
@pytest.mark.parametrize("outlet", [None, {"x": 1850, "y": 50}])
def test_coarse_cells_keep_the_river_in_its_gorge(gorge, size, outlet):
    changes = {"grid.cell_size": size, "grid.outlet": outlet}
    assert gauged_km2(gorge, changes) == pytest.approx(gauged_km2(gorge), rel=0.08)


def test_mean_heights_cut_the_river(gorge):
    changes = {"grid.cell_size": 400, "grid.coarsening": "mean_height"}
    assert gauged_km2(gorge, changes) < 0.75 * gauged_km2(gorge)


def test_mean_heights_close_no_basin_unasked(bowl):
    changes = {"grid.cell_size": 1500, "grid.coarsening": "mean_height"}
    assert plan_of(bowl, changes | {"grid.outlet": {"x": 5500, "y": 4500}}).lakes is None


def test_a_mask_as_narrow_as_the_gorge_does_not_cut_it(gorge, tmp_path):
    mask = np.ones((40, 40))
    mask[12:16] = 0
    mask[12:16, 18] = 1
    header = "xllcorner 0\nyllcorner 0\ncellsize 100"
    gorge["grid"]["mask"] = str(write_ascii(tmp_path / "mask.asc", mask, header))
    assert gauged_km2(gorge, {"grid.cell_size": 400}) == pytest.approx(gauged_km2(gorge), rel=0.08)


@pytest.mark.parametrize("size", [300, 450])
def test_given_directions_keep_their_catchments_and_lengths(gorge, tmp_path, size):
    # Two rivers run south, each in the middle of a valley of 0.9 by 9 km.
    codes = np.tile([3, 3, 3, 3, 5, 7, 7, 7, 7], (90, 2))
    file = write_ascii(tmp_path / "d.asc", codes, "xllcorner 0\nyllcorner 0\ncellsize 100")
    gorge["grid"] = {
        "flow_directions": str(file),
        "direction_coding": "clockwise",
        "latitude": 35,
        "cell_size": size,
    }
    gorge["gauges"] = {"mouth": {"x": 450, "y": 50}, "half": {"x": 1350, "y": 4550}}
    assert gauged_km2(gorge) == pytest.approx(8.1)
    assert gauged_km2(gorge, name="half") == pytest.approx(4.05)
    plan = plan_of(gorge)
    drainage = plan.grid.drainage
    _, to_the_mouth = drainage.follow(drainage.is_outlet)
    assert to_the_mouth[plan.gauges["half"].node] == pytest.approx(4500)
    assert "cannot be made finer" in problems_of(gorge, {"grid.cell_size": 50})


@pytest.mark.parametrize("size", [130, 300, 470])
def test_the_largest_basin_of_rough_land_keeps_its_area(tmp_path, size):
    config = model_on(tmp_path, hills(2, (120, 120), tilt=0.3), 100)

    def largest(**keys):
        grid = read_grid_section(config["grid"] | keys, tmp_path).build([])
        assert len(grid.drainage.order) == len(grid.cells)
        return grid.drainage.upstream_area.max()

    assert largest(cell_size=size) == pytest.approx(largest(), rel=0.06)


def test_a_restart_file_on_mean_heights_opens_by_the_key_that_is_named(gorge, tmp_path):
    gorge["grid"]["cell_size"] = 400
    released = {"grid.coarsening": "mean_height"}
    whole = Model.from_config(gorge, released).run().series
    first = {"time.end": "2000-01-05", "output.restart": True}
    Model.from_config(gorge, released | first).run().write(tmp_path / "first")
    second = {"time.start": "2000-01-06", "time.restart_from": tmp_path / "first/restart.nc"}
    assert "'grid.coarsening: mean_height'" in problems_of(gorge, second)
    assert Model.from_config(gorge, released | second).run().series.equals(whole.iloc[5:])


def test_a_gauge_that_fits_only_mean_heights_is_refused_with_the_key(gorge):
    gorge["grid"]["cell_size"] = 400
    released = {"grid.coarsening": "mean_height"}
    drainage = (grid := plan_of(gorge, released).grid).drainage
    # The upper plain's false outlet, in the east.
    outlets = np.flatnonzero(drainage.is_outlet)
    x, y = grid.positions(outlets)
    (false,) = np.flatnonzero((y > 3000) & (drainage.upstream_area[outlets] > 3e6))
    area = drainage.upstream_area[outlets[false]] / 1e6
    gorge["gauges"] = {"mouth": {"x": x[false], "y": y[false], "area_km2": area}}
    assert gauged_km2(gorge, released) == area
    assert "'grid.coarsening: mean_height'" in problems_of(gorge)


@pytest.mark.parametrize(
    ("changes", "key", "value", "named"),
    [
        ({"grid.cell_size": 2000}, "grid.coarsening", "mean_height", "mean_height"),
        ({"grid.outlet": {"x": 4500, "y": 4500}}, "grid.closed_basins.keep", False, "false"),
    ],
)
def test_a_checkpoint_that_lacks_a_key_opens_by_it(bowl, changes, key, value, named):
    released = plan_of(bowl, changes | {key: value})
    saved = {name: entry for name, entry in inputs_of(released).items() if name != key}
    check_same_run(saved, inputs_of(released), released)
    plan = plan_of(bowl, changes)
    with pytest.raises(InputError, match=f"'{key}: {named}'"):
        check_same_run(saved, inputs_of(plan), plan)


# Depressions


def test_a_filled_depression_is_reported_once(trough):
    (warning,) = warnings_of(plan_of(trough))
    assert "10 m deep, 22 million m3, at x 4500, y 1500" in warning
    assert "grid.closed_basins" in warning
    assert not warnings_of(plan_of(trough, {"grid.closed_basins": {"keep": False}}))


def test_pits_of_one_cell_are_not_reported(tmp_path):
    heights = 100 + 2.0 * np.indices((12, 12))[0]
    heights[2:10:3, 2:10:3] -= 15
    assert not warnings_of(plan_of(model_on(tmp_path, heights)))


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({"keep": True}, ["playa_1"]),
        ({"min_depth": 10, "min_area_km2": 4, "min_volume_million_m3": 22}, ["playa_1"]),
        ({"min_depth": 11}, []),
        ({"min_area_km2": 5}, []),
        ({"min_volume_million_m3": 23}, []),
        ({"at": {"soda": {"x": 2500, "y": 1500}}}, ["soda"]),
    ],
)
def test_a_playa_has_the_size_of_its_hollow(trough, keys, names):
    plan = plan_of(trough, {"grid.closed_basins": keys})
    assert (plan.lakes.names if plan.lakes else []) == names
    if names:
        assert plan.grid.positions(plan.lakes.nodes[0]) == (4500, 1500)
        assert plan.lakes.columns["capacity_million_m3"] == pytest.approx(2 + 6 + 10 + 4)
        assert plan.lakes.columns["area_km2"] == 4
        assert plan.lakes.columns["seepage_mm_per_day"] == 1


@pytest.mark.parametrize(
    ("point", "message"),
    [({"x": 8500, "y": 1500}, "lies in no depression"), ({"x": 1, "z": 1}, "unknown key 'z'")],
)
def test_a_bad_point_is_refused(trough, point, message):
    assert message in problems_of(trough, {"grid.closed_basins.at.soda": point})


def test_a_hollow_within_a_hollow_counts_once_and_spills_into_it(tmp_path):
    row = [40, 12, 2, 15, 10, 12, 20, 12, 8]
    config = model_on(tmp_path, [[90] * 9, row, [90] * 9])
    plan = plan_of(config, {"grid.closed_basins": {"min_depth": 3}})
    outer, inner = plan.lakes.nodes
    assert_allclose(plan.lakes.columns["capacity_million_m3"], [49 - 8, 5 + 3])
    drainage = plan.grid.drainage
    assert drainage.catchment(outer)[inner]
    assert plan.grid.positions(drainage.receiver[outer]) == (7500, 1500)


@pytest.mark.parametrize(
    "changes", [{}, {"grid.cell_size": 1500}, {"grid.lumped": True}, {"grid.outlet.area_km2": 81}]
)
def test_an_outlet_in_a_bowl_gives_the_whole_bowl(bowl, changes):
    bowl["grid"]["outlet"] = {"x": 5500, "y": 4500}
    results = Model.from_config(bowl, changes).run()
    assert results.summary["area_km2"] == pytest.approx(81)
    assert results.series["volume_playa_1"].iloc[-1] > 1
    assert not results.series["river_outflow"].any()


@pytest.mark.parametrize(
    "method",
    [
        name if name == "travel_time" else pytest.param(name, marks=pytest.mark.thorough)
        for name in methods("routing")
    ],
)
def test_nothing_leaves_a_closed_basin(bowl, method):
    changes = KEEP | {"processes.routing": method, "forcing.rain_duration": 2}
    series = Model.from_config(bowl, changes).run().series
    assert not series["river_outflow"].any()
    assert series["lake_evaporation"].sum() > 0
    assert_allclose(series["volume_playa_1"], series["lake_water"] * 81 / 1000)


def test_a_playa_spills_over_its_sill_only_when_full(trough):
    changes = KEEP | {
        "time.end": "2000-01-31",
        "gauges": {"playa": {"x": 4500, "y": 1500}, "below": {"x": 9500, "y": 1500}},
    }
    series = Model.from_config(trough, changes).run().series
    is_full = np.isclose(series["volume_playa_1"], 22)
    assert 3 < is_full.sum() < 28
    assert_array_equal(series["discharge_playa"] > 0, is_full)
    last = series.iloc[-1]
    assert last["discharge_below"] > last["discharge_playa"] > 0.5 * last["discharge_below"]


def test_a_lake_of_the_user_takes_the_place_of_a_playa(trough, tmp_path):
    table = tmp_path / "lakes.csv"
    table.write_text("name,x,y,capacity_million_m3,area_km2\nsoda,3500,1500,5,2\n")
    plan = plan_of(trough, KEEP | {"processes.routing.lakes": table})
    assert plan.lakes.names == ["soda"]
    assert plan.grid.positions(plan.lakes.nodes[0]) == (4500, 1500)
    table.write_text("name,x,y,capacity_million_m3,area_km2\ndam,8500,1500,5,2\n")
    assert plan_of(trough, KEEP | {"processes.routing.lakes": table}).lakes.names == [
        "dam",
        "playa_1",
    ]


@pytest.mark.parametrize(("has_dem", "capacity"), [(True, 22), (False, 0.05 * 21 * 10)])
def test_an_inland_sink_of_given_directions_can_be_a_playa(trough, tmp_path, has_dem, capacity):
    codes = [[5] * 10, [3, 3, 3, 3, 0, 7, 7, 3, 3, 3], [1] * 10]
    trough["grid"] = {
        "dem": trough["grid"]["dem"] if has_dem else None,
        "flow_directions": str(write_ascii(tmp_path / "d.asc", codes)),
        "direction_coding": "clockwise",
        "latitude": 35,
    }
    (warning,) = warnings_of(plan_of(trough))
    assert "70 % of the model drains into an inland sink" in warning
    plan = plan_of(trough, KEEP)
    assert not warnings_of(plan)
    assert plan.lakes.columns["capacity_million_m3"] == pytest.approx(capacity)
    assert plan.grid.drainage.is_outlet[plan.lakes.nodes[0]] != has_dem


def test_closed_basins_are_repeated_restarted_and_split(tmp_path):
    config = model_on(tmp_path, hills(3, (14, 20)), closed_basins={"min_depth": 2})
    whole = Model.from_config(config).run()
    assert "volume_playa_2" in whole.series
    whole.write(tmp_path / "whole")
    assert Model.from_config(tmp_path / "whole/config.yaml").run().series.equals(whole.series)
    first = {"time.end": "2000-01-05", "output.restart": True}
    Model.from_config(config, first).run().write(tmp_path / "first")
    second = {"time.start": "2000-01-06", "time.restart_from": tmp_path / "first/restart.nc"}
    assert Model.from_config(config, second).run().series.equals(whole.series.iloc[5:])
    assert_same_results(run_split(Model.from_config(config), parts=3, threads=1), whole)
