"""What a host may rely on, for every component. bmi-tester checks little of it."""

from datetime import timedelta

import numpy as np
import pytest
from bmipy import Bmi
from landlab import RasterModelGrid

from rambla.core import MONTH, Inflow, Input, Option, Parameter, Published, Setting
from rambla.core.declarations import Duration

DAY = 86400.0
SHAPE = 6, 7
_BY_UNIT = {"mm d-1": 30.0}
_BY_NAME = {
    "temperature_max": 20.0, "temperature_min": 8.0, "soil_wetness": 0.3,
    "potential_evaporation": 4.0, "root_zone_demand": 2.0, "wilting_point": 0.1,
    "soil_evapotranspiration": 1.0, "ndvi": 0.5,
    "temperature_mean": 14.0, "heat_index": 70.0, "red": 0.1, "near_infrared": 0.4,
}  # fmt: skip


def started(kind, case):
    """The component after `initialize`, with ordinary values for its required inputs."""
    bmi = kind()
    bmi.initialize(str(case))
    for name, item in bmi.declared.items():
        if isinstance(item, Input) and item.default is None:
            bmi.set_value(name, np.array([(_BY_NAME.get(name) or _BY_UNIT[item.unit])]))
    return bmi


def read(bmi, name):
    return bmi.get_value(name, np.empty(bmi.get_grid_size(bmi.get_var_grid(name))))


def outputs(bmi):
    return np.array([read(bmi, name) for name in bmi.get_output_var_names()])


def lever(bmi):
    """A variable that the results must depend on."""
    for wanted in (Inflow, Input, Published):
        for name, item in bmi.declared.items():
            if isinstance(item, wanted) and (item.default is None or wanted is Published):
                return name
    return next(name for name, item in bmi.declared.items() if isinstance(item, Input))


def test_names_and_documentation(kind, case):
    bmi = started(kind, case)
    inputs, results = bmi.get_input_var_names(), bmi.get_output_var_names()
    assert isinstance(bmi, Bmi)
    assert kind.__doc__
    assert results
    assert not set(inputs) & set(results)
    assert (bmi.get_input_item_count(), bmi.get_output_item_count()) == (len(inputs), len(results))
    for name in (*inputs, *results):
        assert "__" in name
        assert bmi.get_var_nbytes(name) == read(bmi, name).nbytes
    with pytest.raises(KeyError, match="no variable nothing"):
        bmi.get_var_units("nothing")


def test_defaults_and_calibration_ranges_are_valid(kind):
    for item in kind.declared.values():
        if isinstance(item, Parameter) and not isinstance(item, Option | Duration):
            low, high = item.calibrate or item.valid
            assert item.valid[0] <= low <= np.min(item.default), item.name
            assert np.max(item.default) <= high <= item.valid[1], item.name


def test_output_pointers_stay_live(kind, case):
    bmi = started(kind, case)
    pointers = [bmi.get_value_ptr(name) for name in bmi.get_output_var_names()]
    bmi.update_until(40 * DAY)
    np.testing.assert_array_equal(pointers, outputs(bmi))
    assert np.isfinite(pointers).all()
    assert np.any(pointers)
    for name, pointer in zip(bmi.get_output_var_names(), pointers, strict=True):
        assert pointer is bmi.grid.landlab.at_node[name]


def test_set_value_and_pointer_change_the_result_alike(kind, case):
    plain, by_call, by_pointer = (started(kind, case) for _ in range(3))
    name = lever(plain)
    by_call.set_value(name, read(plain, name) * 0.5)
    by_pointer.get_value_ptr(name)[:] *= 0.5
    for bmi in (plain, by_call, by_pointer):
        bmi.update()
    assert not np.array_equal(outputs(plain), outputs(by_call))
    np.testing.assert_array_equal(outputs(by_call), outputs(by_pointer))


def test_parameters_can_change_between_steps(kind, case):
    by_call, by_pointer = started(kind, case), started(kind, case)
    pointers = {
        name: by_pointer.get_value_ptr(name)
        for name, item in kind.declared.items()
        if isinstance(item, Parameter) and item.calibrate and not isinstance(item, Setting)
    }
    by_call.update()
    by_pointer.update()
    for name, pointer in pointers.items():
        pointer[:] = kind.declared[name].calibrate[1]
        by_call.set_value(name, pointer)
    by_call.update()
    by_pointer.update()
    np.testing.assert_array_equal(outputs(by_call), outputs(by_pointer))


def test_update_until_equals_single_steps(kind, case):
    jumping, stepping = started(kind, case), started(kind, case)
    step, days, end = (31 * DAY, 152, 366) if kind.shortest_step == MONTH else (DAY, 5, 60)
    jumping.update_until(3 * step)
    jumping.update_until(5.5 * step)
    for _ in range(5):
        stepping.update()
    assert jumping.get_current_time() == stepping.get_current_time() == days * DAY
    assert jumping.get_end_time() == end * DAY
    np.testing.assert_array_equal(outputs(jumping), outputs(stepping))
    with pytest.raises(ValueError, match="Cannot go back"):
        jumping.update_until(DAY)


def test_index_access(kind, case):
    bmi, nodes = started(kind, case), np.array([16, 9])
    name = lever(bmi)
    expected = read(bmi, name)
    expected[nodes] = 0.25, 0.75
    bmi.set_value_at_indices(name, nodes, np.array([0.25, 0.75]))
    np.testing.assert_array_equal(read(bmi, name), expected)
    assert bmi.get_value_at_indices(name, np.empty(2), nodes[::-1]).tolist() == [0.75, 0.25]


def test_grid_calls(kind, case):
    bmi = started(kind, case)
    assert (bmi.get_grid_type(0), bmi.get_grid_rank(0)) == ("uniform_rectilinear", 2)
    assert bmi.get_grid_size(0) == bmi.get_grid_node_count(0) == 42
    assert tuple(bmi.get_grid_shape(0, np.empty(2, int))) == SHAPE
    assert bmi.get_grid_spacing(0, np.empty(2)).tolist() == [1000, 1000]
    assert bmi.get_grid_origin(0, np.empty(2)).tolist() == [-500, -500]
    assert bmi.get_grid_x(0, np.empty(7)).tolist() == list(range(-500, 6000, 1000))
    assert bmi.get_grid_y(0, np.empty(6)).tolist() == list(range(-500, 5000, 1000))
    assert (bmi.get_grid_edge_count(0), bmi.get_grid_face_count(0)) == (71, 30)
    assert bmi.get_grid_edge_nodes(0, np.empty(142, int))[:4].tolist() == [0, 1, 1, 2]
    assert set(bmi.get_grid_face_nodes(0, np.empty(120, int))[:4]) == {0, 1, 7, 8}
    assert set(bmi.get_grid_nodes_per_face(0, np.empty(30, int))) == {4}


def test_two_instances_share_no_state(kind, case):
    alone = started(kind, case)
    for _ in range(3):
        alone.update()
    expected = outputs(alone)
    first, second = started(kind, case), started(kind, case)
    for _ in range(3):
        second.get_value_ptr(lever(second))[:] *= 0.1
        second.update_until(second.get_current_time() + 2.1 * second.get_time_step())
        first.update()
    second.finalize()
    np.testing.assert_array_equal(outputs(first), expected)


def test_runs_on_a_landlab_grid_of_the_users(kind):
    grid = RasterModelGrid((4, 5), xy_spacing=100)
    grid.add_field("topographic__elevation", grid.x_of_node * 0.1, at="node")
    given = {"precipitation": 3} if kind.slot == "forcing" else {}
    bmi = kind.on_grid(
        grid,
        "2000-01-01",
        "2000-01-31",
        latitude=35,
        step=max(kind.shortest_step, timedelta(1)),
        **given,
    )
    bmi.update()
    for name in bmi.get_output_var_names():
        assert bmi.get_value_ptr(name) is grid.at_node[name]
        assert np.isfinite(grid.at_node[name]).all()
