import numpy as np
import pytest

from helpers import problems_of, write_ascii
from rambla.coupler import Model

KEY = "processes.vegetation.root_depth"


def test_every_form_gives_the_same_run(valley, tmp_path):
    classes = str(write_ascii(tmp_path / "classes.asc", np.arange(20).reshape(4, 5) % 2))
    months = "".join(f"1,{month},0.2\n" for month in range(1, 13))
    (tmp_path / "table.csv").write_text(f"class,month,root_depth\n0,,0.2\n{months}")
    forms = [
        [0.2] * 12,
        {"value": 20, "units": "cm"},
        str(write_ascii(tmp_path / "roots.asc", np.full((4, 5), 0.2))),
        {"classes": classes, "table": str(tmp_path / "table.csv")},
    ]
    expected = Model.from_config(valley, {KEY: 0.2}).run().series
    assert not Model.from_config(valley).run().series.equals(expected)
    for form in forms:
        np.testing.assert_allclose(Model.from_config(valley, {KEY: form}).run().series, expected)


def test_a_class_table_reaches_the_right_cells_in_the_right_month(valley, tmp_path):
    classes = np.ones((4, 5))
    classes[0, 1] = 7
    months = "".join(f"7,{month},{month}\n" for month in range(1, 13))
    (tmp_path / "table.csv").write_text(f"class,month,root_depth\n1,,0.5\n{months}")
    form = {"classes": write_ascii(tmp_path / "c.asc", classes), "table": tmp_path / "table.csv"}
    depth = Model.from_config(valley, {KEY: form, "output.maps": ["root_depth"]}).run().maps
    assert depth["root_depth"].sel(x=1500, y=3500) == pytest.approx((31 * 1 + 29 * 2) / 60)
    assert depth["root_depth"].sel(x=1500, y=500) == pytest.approx(0.5)


@pytest.mark.parametrize("gap", [-9999, np.nan])
def test_no_data_matters_only_inside_the_catchment(valley, tmp_path, gap):
    values = np.ones((4, 5))
    values[3, 0] = gap
    path = str(write_ascii(tmp_path / "roots.asc", values))
    Model.from_config(valley, {KEY: path, "grid.outlet": {"x": 2500, "y": 1500}})
    message = problems_of(valley, {KEY: path})
    assert "x 500, y 500" in message
    assert "fill" in message
    notes = Model.from_config(valley, {KEY: {"raster": path, "fill": 1}}).run().summary["notes"]
    assert "roots.asc: 1 cells with no data were filled with 1." in notes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2,,1", "has no row for class 1"),
        ("1,,1\n1,3,2", "line 3: class 1 already has"),
        ("1,1,1", "no row for month 2"),
        ("1,,99", "line 2, column 'root_depth': 99 m is outside"),
    ],
)
def test_a_bad_class_table_is_refused(valley, tmp_path, rows, message):
    (tmp_path / "table.csv").write_text(f"class,month,root_depth\n{rows}\n")
    classes = write_ascii(tmp_path / "c.asc", np.ones((4, 5)))
    found = problems_of(valley, {KEY: {"classes": classes, "table": tmp_path / "table.csv"}})
    assert "table.csv" in found
    assert message in found


def test_a_map_that_is_not_on_the_dem_is_refused(valley, tmp_path):
    path = write_ascii(
        tmp_path / "r.asc", np.ones((4, 5)), "xllcorner 500\nyllcorner 0\ncellsize 1000"
    )
    assert "do not line up" in problems_of(valley, {KEY: str(path)})
