"""The section `land`. All data are generated."""

import numpy as np
import pytest

from helpers import (
    VALLEY,
    assert_same_results,
    problems_of,
    with_record,
    write_ascii,
    write_catchment,
    write_valley,
)
from rambla.coupler import Model
from rambla.coupler.config.presets import presets
from rambla.coupler.land.classes import class_named, igbp_classes, translation
from rambla.coupler.model import loaded
from rambla.coupler.planning import settings
from rambla.coupler.planning.checks.restart_match import inputs_of
from rambla.studies import calibrate, run_split
from rambla.studies.experiments.comparison_members import read_section, swaps_of
from rambla.studies.experiments.scenario_cases import read_cases
from rambla.studies.fitting.members import Trial

CLASSES = {cover.name: cover.properties for cover in igbp_classes()}
ROOTS = {name: properties["root_depth"] for name, properties in CLASSES.items()}
FROM_LAND = {"from": "land"}
LUMPED = {
    "preset": "modbil",
    "time": {"start": "2000-01-01", "end": "2000-01-10"},
    "grid": {"area_km2": 1, "latitude": 35},
    "forcing": {"precipitation": 5, "temperature_max": 16, "temperature_min": 6},
}
PLUG_IN = """
from rambla.components.vegetation.monthly import Monthly
from rambla.core import Parameter

class Plants(Monthly, slot="vegetation", method="plants"):
    green_cover = Parameter(0.5, "1", "Green share", valid=(0, 1))
    available_water = Parameter(10.0, "cm", "In the top metre", valid=(0, 100))
"""


def plan_of(config, overrides=None):
    return loaded(Model.from_config(config, overrides)).plan


def roots_of(plan):
    """North row first, as in a file."""
    at_nodes = plan.given["vegetation"]["root_depth"].at(1)
    return at_nodes[plan.grid.cells].reshape(VALLEY.shape)[::-1]


def with_cover_map(folder, west, east, **keys):
    classes = np.tile([west, west, west, east, east], (4, 1))
    cover = {"classes": str(write_ascii(folder / "cover.asc", classes)), **keys}
    return write_valley(folder) | {"land": {"cover": cover}}


@pytest.fixture
def assuming(monkeypatch):
    """Makes modbil a preset that assumes a land."""
    known = presets()
    land = {"cover": "open_shrubland", "available_water": 140}
    changed = known | {"modbil": known["modbil"] | {"land": land}}
    monkeypatch.setattr(settings, "presets", lambda: changed)


@pytest.mark.parametrize("given", ["woody_savanna", "Woody savanna", "WSA", 8, "8"])
def test_a_class_has_a_name_an_abbreviation_and_a_number(given):
    assert class_named(given, igbp_classes()).name == "woody_savanna"


@pytest.mark.parametrize(
    ("legend", "count", "code", "name"),
    [
        ("igbp", 17, 12, "cropland"),
        ("worldcover", 11, 50, "urban"),
        ("corine", 88, 312, "evergreen_needleleaf_forest"),
        ("corine", 88, 24, "evergreen_needleleaf_forest"),
        ("nlcd", 20, 52, "open_shrubland"),
    ],
)
def test_each_legend_is_translated_in_full(legend, count, code, name):
    by_code = translation(legend, igbp_classes())
    assert (len(by_code), by_code[code].name) == (count, name)


def test_a_config_with_no_land_is_untouched():
    plan = plan_of(LUMPED)
    assert "land" not in plan.config
    assert plan.land.means() == {}
    assert plan.config["processes"]["vegetation"]["root_depth"] == 1.5


def test_shares_give_means_and_the_users_own_value_holds():
    land = {"cover": {"GRA": 75, "urban": 25}}
    plan = plan_of(LUMPED | {"land": land}, {"processes.vegetation.canopy_capacity": 3})
    vegetation = plan.config["processes"]["vegetation"]
    assert (vegetation["root_depth"], vegetation["canopy_capacity"]) == (FROM_LAND, 3)
    sealed = plan.given["vegetation"]["sealed_fraction"].table.item()
    assert sealed == pytest.approx(CLASSES["urban"]["sealed_fraction"] / 4)
    assert plan.land.shares == {"grassland": 0.75, "urban": 0.25}
    assert any(note.startswith("25 % of the land is urban.") for note in plan.notes)
    assert not any("read by no" in note for note in plan.notes)


def test_a_table_by_class_holds_against_the_land(tmp_path):
    config = with_cover_map(tmp_path, 10, 2)
    (tmp_path / "roots.csv").write_text("class,root_depth\n10,0.25\n2,7\n")
    by_class = {"classes": str(tmp_path / "cover.asc"), "table": str(tmp_path / "roots.csv")}
    plan = plan_of(config, {"processes.vegetation.by_class": by_class})
    assert roots_of(plan)[0].tolist() == [0.25, 0.25, 0.25, 7, 7]


def test_a_fine_map_gives_each_cell_the_mean_of_its_classes(tmp_path):
    classes = np.full((8, 10), 30)
    classes[0, 0] = 10
    path = write_ascii(tmp_path / "fine.asc", classes, "xllcorner 0\nyllcorner 0\ncellsize 500")
    land = {"cover": {"raster": str(path), "legend": "worldcover"}}
    plan = plan_of(write_valley(tmp_path) | {"land": land})
    grass, forest = ROOTS["grassland"], ROOTS["mixed_forest"]
    assert roots_of(plan)[0, :2] == pytest.approx([(3 * grass + forest) / 4, grass])
    assert plan.land.means()["root_depth"] == pytest.approx((79 * grass + forest) / 80)
    assert plan.land.shares["mixed_forest"] == pytest.approx(1 / 80)


@pytest.mark.parametrize(
    ("greenness", "green_cover", "leaf_area"),
    [
        ({"ndvi": 0.5}, 0.5, 1.386),
        ({"ndvi": -0.2}, 0, 0),
        ({"fapar": 1}, 1, 8),
        ({"leaf_area": 2}, 0.632, 2),
        ({"fapar": [0.5] + [0] * 11}, 0.5 * 31 / 365, 1.386 * 31 / 365),
    ],
)
def test_greenness_replaces_that_of_the_class(greenness, green_cover, leaf_area):
    means = plan_of(LUMPED | {"land": {"cover": "cropland", **greenness}}).land.means()
    found = means["green_cover"], means["leaf_area"]
    assert found == pytest.approx((green_cover, leaf_area), abs=1e-3)


def test_texture_gives_the_loam_of_saxton_and_rawls():
    """Their Table 3: 14, 28 and 46 % by volume, of which 14 % is available."""
    plan = plan_of(LUMPED | {"land": {"sand": 40, "clay": 20}})
    expected = {"wilting_point": 0.14, "field_capacity": 0.28, "porosity": 0.46}
    found = {name: plan.given["soil"][name].table.item() for name in expected}
    assert found == pytest.approx(expected, abs=0.005)
    assert plan.land.means()["available_water"] == pytest.approx(140, abs=5)


def test_what_no_process_reads_gets_a_warning():
    plan = plan_of(LUMPED | {"land": {"cover": "savanna", "ndvi": 0.3, "available_water": 90}})
    warnings = [note.partition(". ")[0] for note in plan.notes if "no process uses" in note]
    assert warnings == [
        "Warning: no process uses land.ndvi",
        "Warning: no process uses land.available_water",
    ]


@pytest.mark.usefixtures("assuming")
def test_each_assumption_that_is_used_is_said(tmp_path):
    def said(config):
        return [note for note in plan_of(config).notes if note.startswith("No land.")]

    cover = "No land.cover: open_shrubland is assumed."
    soil = "No land.available_water: 140 mm in the top metre is assumed."
    assert said(LUMPED) == [cover]
    (tmp_path / "plants.py").write_text(PLUG_IN)
    config = LUMPED | {"processes": {"vegetation": f"{tmp_path / 'plants.py'}:Plants"}}
    plan = plan_of(config)
    assert plan.given["vegetation"]["available_water"].table.item() == pytest.approx(14)
    assert said(plan.config) == [cover, soil]
    assert said(config | {"land": {"sand": 40, "clay": 20}}) == [cover]


@pytest.mark.usefixtures("assuming")
def test_a_comparison_does_not_ask_another_preset_for_an_assumed_land():
    config = plan_of(LUMPED).config | {"compare": {"presets": ["dryland"]}}
    model = loaded(Model.from_config(config))
    _, other = swaps_of(model, read_section(model))
    assert "vegetation.root_depth" in other.dropped
    assert model.changed(other.overrides).plan.land.means() == {}


def test_plus_comes_before_times():
    entry = FROM_LAND | {"plus": 1, "times": 2}
    plan = plan_of(LUMPED, {"land.cover": "savanna", "processes.vegetation.root_depth": entry})
    assert plan.given["vegetation"]["root_depth"].table.item() == 2 * (ROOTS["savanna"] + 1)
    assert plan.config["processes"]["vegetation"]["root_depth"] == entry


def test_scenarios_change_the_cover_of_a_filled_config(tmp_path):
    config = plan_of(with_cover_map(tmp_path, 10, 2)).config
    cases = {
        "bare": {"set": {"land.cover": "barren"}},
        "cleared": {"land_cover": {"map": str(tmp_path / "cover.asc"), "replace": {2: 10}}},
    }
    model = loaded(Model.from_config(config | {"scenarios": {"cases": cases}}))
    plans = {name: model.changed(case).plan for name, case in read_cases(model).overrides.items()}
    assert roots_of(plans["baseline"])[0, -1] == ROOTS["evergreen_broadleaf_forest"]
    assert (roots_of(plans["cleared"]) == ROOTS["grassland"]).all()
    assert plans["bare"].given["vegetation"]["root_depth"].table.item() == ROOTS["barren"]


def test_a_checkpoint_can_tell_that_the_map_has_changed(tmp_path):
    before = inputs_of(plan_of(with_cover_map(tmp_path, 10, 2)))
    after = inputs_of(plan_of(with_cover_map(tmp_path, 10, 3)))
    assert [key for key in before if before[key] != after[key]] == ["land.cover.classes"]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"land.cover": "savannah"}, ["land.cover", "'savannah'", "'savanna'?", "barren, water."]),
        ({"land.cover": 18}, ["'18' is not an IGBP class", "Choose from"]),
        ({"land.cover": {"GRA": 0.5, "SAV": 0.2}}, ["add up to 0.7"]),
        ({"land.cover": {"GRA": 0.5, "grassland": 0.5}}, ["listed twice"]),
        ({"land.cover": {"GRA": 1.5, "SAV": -0.5}}, ["land.cover.SAV", "-0.5"]),
        ({"land.ndvi": 3000}, ["land.ndvi", "3000"]),
        ({"land.ndvi": 0.3, "land.fapar": 0.2}, ["ndvi and fapar"]),
        ({"land.available_water": 0.14}, ["land.available_water", "0.14", "600"]),
        ({"land.available_water": [100] * 12}, ["does not change by month"]),
        ({"land.sand": 70, "land.clay": 50}, ["70 % sand with 50 % clay", "available_water"]),
        ({"land.sand": 70}, ["both sand and clay"]),
        ({"land.sand": 40, "land.clay": 20, "land.available_water": 99}, ["not both"]),
        ({"land.covers": "savanna"}, ["Did you mean 'cover'?"]),
        ({"processes.vegetation.root_depth": FROM_LAND}, ["root_depth", "gives nothing"]),
        (
            {"land.cover": 9, "processes.vegetation.root_depth": FROM_LAND | {"times": 999}},
            ["vegetation.root_depth", "land.cover", "30"],
        ),
        (
            {"land.cover": 9, "processes.vegetation.root_depth": FROM_LAND | {"time": 2}},
            ["root_depth.time", "Did you mean 'times'?"],
        ),
    ],
)
def test_a_mistake_is_refused_once_with_its_cure(overrides, words):
    message = problems_of(LUMPED, overrides)
    assert "problems:" not in message
    assert [word for word in words if word not in message] == []


def test_a_mistake_on_a_map_names_its_file_and_place(tmp_path):
    config = with_cover_map(tmp_path, 10, 35, legend="worldcover")
    sand = write_ascii(tmp_path / "sand.asc", np.where(VALLEY == 200, 95, 40))
    message = problems_of(config, {"land.sand": str(sand), "land.clay": 20})
    assert "cover.asc: has 35 at x 3500" in message
    assert "10, 20, 30, 40" in message
    assert "95 % sand with 20 % clay at" in message
    assert "sand.asc" in message


@pytest.mark.thorough
def test_a_map_of_every_class_runs_and_its_config_repeats_it(tmp_path):
    classes = np.minimum(np.arange(1, 21), 17).reshape(VALLEY.shape)
    sand = write_ascii(tmp_path / "sand.asc", VALLEY / 15)
    cover = write_ascii(tmp_path / "cover.asc", classes)
    land = {"cover": str(cover), "ndvi": [0.3] * 12, "sand": str(sand), "clay": 20}
    results = Model.from_config(write_valley(tmp_path) | {"land": land}).run()
    maps = results.maps.sortby("y", ascending=False)
    recharge, is_hillside = maps["recharge"].values, maps["transmission_loss"].values == 0
    assert recharge[(classes == 17) & is_hillside].tolist() == [0, 0, 0]
    assert (recharge[classes < 15] > 0).all()
    assert any("20 % of the land is water." in note for note in results.summary["notes"])
    again = Model.from_config(results.config).run()
    assert again.series.equals(results.series)
    assert again.config == results.config


@pytest.mark.thorough
def test_a_split_run_has_the_land_of_the_whole(tmp_path):
    config = with_cover_map(tmp_path, 10, 2)
    ridge = write_ascii(tmp_path / "ridge.asc", 1000 - VALLEY[::-1])
    model = Model.from_config(config, {"grid.dem": str(ridge)})
    assert_same_results(run_split(model, parts=2, threads=1), model.run())


@pytest.mark.thorough
def test_a_lumped_calibration_finds_a_multiplier_of_the_lands_value(tmp_path):
    key = "processes.vegetation.root_depth"
    config = write_catchment(tmp_path) | {"land": {"cover": "savanna"}}
    config = with_record(config, tmp_path, {key: FROM_LAND | {"times": 0.4}})
    model = Model.from_config(config | {"calibration": {"parameters": "root_depth", "runs": 300}})
    assert Trial(loaded(model).plan).batch_size > 1
    fitted = calibrate(model, threads=1)
    entry = fitted.config["processes"]["vegetation"]["root_depth"]
    assert entry == FROM_LAND | {"times": pytest.approx(0.4, rel=0.05)}
