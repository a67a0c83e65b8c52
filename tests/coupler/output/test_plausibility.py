"""Each warning, on a model that deserves it and on one that does not."""

import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import with_record, write_ascii, write_catchment, write_series, write_yaml
from rambla.coupler import BmiModel, Model
from rambla.coupler.model import loaded
from rambla.coupler.output import plausibility, remedies
from rambla.studies import run_split, write_demo

ROOT = Path(__file__).parents[3]
DAYS = pd.date_range("2000-10-01", "2006-09-30")
THREE_YEARS = {"time.end": "2003-09-30"}
TWO_YEARS = {"time.end": "2002-09-30"}


def warnings_of(results):
    return [note for note in results.summary["notes"] if note.startswith("Warning: ")]


def warning(subject, config, changes=None):
    """The run's one warning on this subject, or an empty text."""
    found = warnings_of(Model.from_config(config, changes).run())
    found = [text for text in found if subject in text.partition(". ")[0]]
    assert len(found) <= 1
    return "".join(found)


@pytest.fixture
def catchment(tmp_path):
    """100 km2, for six years."""
    config = write_catchment(tmp_path, years=6)
    return config | {"processes": {"vegetation": {"root_depth": 0.6}}}


def rain(tmp_path, by_day):
    return {"forcing.precipitation": {"file": write_series(tmp_path / "p.csv", DAYS[0], p=by_day)}}


def storms(mm_per_year):
    """Every tenth day. `mm_per_year` has a value for each of the six years."""
    year = (DAYS.year + (DAYS.month >= 10) - 2001).to_numpy()
    return (np.arange(len(DAYS)) % 10 == 0) * np.asarray(mm_per_year)[year] / 36.5


def gauge(tmp_path, mm_per_year, area_km2=100, **place):
    flow = np.broadcast_to(mm_per_year, len(DAYS)) * area_km2 * 1000 / (365.25 * 86400)
    record = {"file": write_series(tmp_path / "q.csv", DAYS[0], q=flow), "units": "m3 s-1"}
    return {"gauges.bridge": {"observed": record, **place}}


def test_an_ordinary_model_that_fits_its_gauge_has_no_warning(catchment, tmp_path):
    config = with_record(catchment, tmp_path, {"processes.vegetation.root_depth": 0.7})
    assert warnings_of(Model.from_config(config).run()) == []


# Runoff and recharge


@pytest.mark.parametrize("subject", ["no runoff", "no recharge"])
def test_years_of_rain_must_give_runoff_and_recharge(catchment, tmp_path, subject):
    dry = rain(tmp_path, storms([250] * 6))
    text = warning(subject, catchment, dry)
    assert "Of 251 mm/yr of precipitation, 0.00" in text
    assert "processes.vegetation.root_depth" in text
    assert not warning(subject, catchment, dry | TWO_YEARS)
    assert not warning(subject, catchment, rain(tmp_path, storms([60] * 6)))


def test_one_flood_does_not_excuse_a_river_that_fails_in_other_rainy_years(catchment, tmp_path):
    text = warning("no runoff", catchment, rain(tmp_path, storms([450] * 5 + [2000])))
    assert "no water in 5 of the 6 years" in text
    assert "processes.infiltration.conductivity" in text
    assert not warning("no runoff", catchment, rain(tmp_path, storms([250] * 5 + [2000])))


def test_managed_recharge_does_not_hide_a_lack_of_recharge(catchment, tmp_path):
    changes = rain(tmp_path, storms([250] * 6)) | {"forcing.managed_recharge": 0.1}
    assert warning("no recharge", catchment, changes)


def test_tight_bedrock_is_named_as_the_cause_of_no_recharge(catchment):
    tight = {"processes.soil.bedrock_conductivity": 0, "processes.routing.bed_conductivity": 0}
    assert "Raise processes.soil.bedrock_conductivity" in warning("no recharge", catchment, tight)


def test_a_river_that_is_lost_in_its_bed_is_blamed_on_the_bed(valley):
    valley["time"]["end"] = "2002-12-31"
    valley["forcing"]["precipitation"] = 6
    changes = {
        "processes.routing.bed_conductivity": 10000,
        "processes.groundwater": {"method": "underflow", "underflow_share": 1},
    }
    assert "Lower processes.routing.bed_conductivity" in warning("no runoff", valley, changes)


@pytest.mark.thorough
@pytest.mark.parametrize("preset", ["modbil", "dryland", "messara", "balseq", "balseq_mod"])
def test_the_advice_works_under_each_preset(tmp_path, preset):
    config = write_catchment(tmp_path, preset=preset)
    if preset == "balseq_mod":
        # So tight that it overflows.
        config["processes"] = {"soil": {"conductivity": 1}}
    model = Model.from_config(config)
    before = model.run().summary["balance_mm_per_year"]
    plan = loaded(model).plan
    shedding = {"runoff": 100, "evapotranspiration": 400}
    advice = {
        "total_runoff": remedies.for_too_much_evaporation(plan),
        "runoff": remedies.for_no_runoff(plan),
        "recharge": remedies.for_little_recharge(plan, shedding),
    }
    tried = 0
    for term, text in advice.items():
        for verb, slot, name in re.findall(r"(lower|raise) processes\.(\w+)\.(\w+)", text.lower()):
            value = np.array(plan.config["processes"][slot][name])
            step = 20 if name in ("conductivity", "dry_capacity") else 1.3
            value = value / step if verb == "lower" else value * step
            after = Model.from_config(config, {f"processes.{slot}.{name}": value.tolist()}).run()
            found = after.summary["balance_mm_per_year"]
            assert found != before, name
            assert found[term] >= before[term], name
            tried += 1
    assert tried >= 1


# The Budyko curve


def test_budykos_curve_by_hand():
    """At an aridity of 1, it is the root of 0.76159 x 0.63212."""
    assert plausibility.budyko_share(1) == pytest.approx(0.69384, abs=1e-5)


def test_a_soil_that_holds_nothing_is_off_the_budyko_curve(catchment, tmp_path):
    thin = {"processes.vegetation.root_depth": 0.02, "processes.interception": "none"}
    assert "Raise processes.vegetation.root_depth" in warning("Budyko", catchment, thin)
    assert not warning("Budyko", catchment, thin | TWO_YEARS)
    confirmed = with_record(catchment, tmp_path, thin)
    assert "Check forcing.precipitation" in warning("Budyko", confirmed, thin)


def test_irrigation_counts_as_supply(catchment, tmp_path):
    changes = rain(tmp_path, storms([200] * 6)) | {"forcing.irrigation": 2}
    results = Model.from_config(catchment, changes).run()
    assert results.summary["balance_mm_per_year"]["evapotranspiration"] > 3 * 200
    assert not any("Budyko" in text for text in warnings_of(results))


# Drift


@pytest.mark.thorough
def test_an_aquifer_that_is_still_filling_is_drifting(catchment):
    slow = {"processes.groundwater.recession_time": 5000}
    text = warning("drifting", catchment, slow)
    assert "groundwater by +" in text
    assert "time.spin_up" in text
    assert not warning("drifting", catchment, slow | THREE_YEARS)
    assert not warning("drifting", catchment, slow | {"time.spin_up": {"years": 6}})


def test_a_mined_aquifer_falls_by_what_is_pumped(catchment, tmp_path):
    changes = rain(tmp_path, storms([250] * 6)) | {
        "processes.groundwater": {"recession_time": 1e5, "initial_storage": 600},
        "forcing.pumping_demand": 50 / 365.25,
    }
    # The aquifer holds some 400 mm, of which it drains 1.5 a year.
    text = warning("drifting", catchment, changes)
    assert "groundwater by -51.5 mm/yr" in text
    assert "lower forcing.pumping_demand" in text


@pytest.mark.parametrize("last_year", [300, 3000])
def test_a_wet_or_dry_last_year_is_no_drift(catchment, tmp_path, last_year):
    changes = rain(tmp_path, storms([1200] * 5 + [last_year]))
    changes |= {"processes.groundwater.recession_time": 150, "time.warm_up_until": "2001-09-30"}
    results = Model.from_config(catchment, changes).run()
    assert abs(results.summary["balance_mm_per_year"]["storage_change"]) > 12
    assert not any("drifting" in text for text in warnings_of(results))


@pytest.mark.thorough
def test_a_store_that_has_settled_or_a_run_that_ends_in_winter_is_no_drift(catchment):
    assert not warning("drifting", catchment, {"processes.groundwater.initial_storage": 5000})
    assert not warning("drifting", catchment, {"time.end": "2006-02-28"})


# Gauges


def test_recharge_must_cover_the_low_flow(catchment, tmp_path):
    recharge = Model.from_config(catchment).run().summary["balance_mm_per_year"]["recharge"]
    assert not warning("low flow", catchment, gauge(tmp_path, 0.9 * recharge))
    spring_fed = gauge(tmp_path, 1.1 * recharge)
    text = warning("low flow", catchment, spring_fed)
    assert f"carries {1.1 * recharge:.1f} mm/yr" in text
    assert f"recharges {recharge:.1f}" in text
    assert not warning("low flow", catchment, spring_fed | {"time.end": "2001-09-30"})
    assert not warning("low flow", catchment, spring_fed | {"changes.rain": 0.8})
    summer = [0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0]
    assert not warning("low flow", catchment, spring_fed | {"forcing.irrigation": summer})


@pytest.mark.parametrize("in_summer", [0, np.nan], ids=["dry", "not gauged"])
def test_winter_flow_proves_no_recharge(catchment, tmp_path, in_summer):
    flow = np.where(DAYS.month.isin([6, 7, 8, 9]), in_summer, 2000)
    assert not warning("low flow", catchment, gauge(tmp_path, flow))


@pytest.fixture
def two_rivers(catchment, tmp_path):
    """Each has 2 km2. The western one is on tight rock."""
    return catchment | {
        "grid": {"dem": write_ascii(tmp_path / "dem.asc", [[1, 50, 60, 1]]), "latitude": 35},
        "processes": {
            "vegetation": {"root_depth": 0.6},
            "soil": {"bedrock_conductivity": write_ascii(tmp_path / "k.asc", [[0, 0, 50, 50]])},
            "routing": {"bed_conductivity": 0},
        },
    }


@pytest.mark.thorough
def test_a_gauge_is_held_to_its_own_catchment_unless_a_lake_feeds_it(two_rivers, tmp_path):
    two_rivers["grid"]["channel_area_km2"] = 1
    assert not warning("low flow", two_rivers, gauge(tmp_path, 10, 2, x=3500, y=500))
    west = gauge(tmp_path, 10, 2, x=500, y=500)
    assert "recharges 0.0" in warning("low flow", two_rivers, west)
    lakes = tmp_path / "lakes.csv"
    for x, is_warned in ((3500, True), (500, False)):
        lakes.write_text(f"name,x,y,capacity_million_m3,area_km2\nTarn,{x},500,1,0.01\n")
        text = warning("low flow", two_rivers, west | {"processes.routing.lakes": lakes})
        assert bool(text) == is_warned


def test_a_bias_and_a_poor_fit_are_told_apart(catchment, tmp_path):
    flow = Model.from_config(catchment).run().series["discharge"].to_numpy() * 365.25
    scaled = gauge(tmp_path, flow / 0.7)
    assert "off by -30%" in warning("bias", catchment, scaled)
    assert not warning("poorly", catchment, scaled)
    assert not warning("bias", catchment, scaled | {"time.end": "2001-05-31"})
    assert not warning("bias", catchment, gauge(tmp_path, flow / 0.8))
    late = gauge(tmp_path, np.roll(flow, 120))
    assert "Gauge bridge has an NSE of -" in warning("poorly", catchment, late)
    assert not warning("bias", catchment, late)
    assert not warning("poorly", catchment, late | {"time.end": "2001-05-31"})


# Demands


def test_unmet_pumping_above_three_per_cent(catchment):
    """The aquifer has 97.5 or 96 mm to give in a dry spell of 100 days."""
    changes = {
        "time.end": "2001-01-08",
        "forcing.precipitation": 0,
        "forcing.pumping_demand": 1,
        "processes.groundwater": {"recession_time": 1e5, "initial_storage": 97.5},
    }
    assert not warning("pump", catchment, changes)
    changes["processes.groundwater"]["initial_storage"] = 96
    text = warning("pump", catchment, changes)
    assert "(4%) are not met" in text
    assert "irrigation" not in text
    text = warning("pump", catchment, changes | {"forcing.irrigation": 0.5})
    assert "forcing.irrigation is not cut" in text
    assert "processes.irrigation with a source" in text


def test_wetlands_over_an_aquifer_that_is_empty_in_summer(catchment):
    wetlands = {"method": "deficit", "wetland_fraction": 0.05}
    changes = {"processes.secondary_evapotranspiration": wetlands}
    text = warning("secondary", catchment, changes)
    assert "Raise processes.groundwater.recession_time" in text
    lasting = {"recession_time": 500, "initial_storage": 100}
    assert not warning("secondary", catchment, changes | {"processes.groundwater": lasting})


@pytest.mark.parametrize(("withdrawal", "is_warned"), [(0.01, False), (50, True)])
def test_withdrawals_from_an_empty_lake(valley, tmp_path, withdrawal, is_warned):
    header = "name,x,y,capacity_million_m3,area_km2,withdrawal_m3_per_s"
    (tmp_path / "lakes.csv").write_text(f"{header}\nTarn,2500,500,1,0.5,{withdrawal}\n")
    text = warning("lakes", valley, {"processes.routing.lakes": tmp_path / "lakes.csv"})
    assert ("processes.routing.lakes" in text) == is_warned


@pytest.mark.parametrize(("unmet", "count"), [(2, 0), (25, 1)])
def test_unmet_irrigation(valley, unmet, count):
    model = Model.from_config(valley)
    results, plan = model.run(), loaded(model).plan
    results.summary["balance_mm_per_year"] |= {
        "applied_irrigation": 100 - unmet,
        "unmet_irrigation": unmet,
    }
    found = plausibility.plausibility_warnings(
        plan, results.summary, results.series, np.zeros(plan.grid.size)
    )
    assert ["25 (25%) are not met" in text for text in found] == [True] * count


# Every kind of run


def test_split_and_hosted_runs_warn_as_a_whole_one_does(two_rivers, tmp_path):
    two_rivers["time"]["end"] = "2003-09-30"
    two_rivers["forcing"]["precipitation"] = 0.5
    two_rivers["grid"]["dem"] = str(two_rivers["grid"]["dem"])
    del two_rivers["processes"]["soil"]
    model = Model.from_config(two_rivers)
    expected = warnings_of(model.run())
    assert len(expected) == 2
    split = run_split(model, parts=2, threads=1)
    assert split.summary["timing"]["parts"] == 2
    assert warnings_of(split) == expected
    bmi = BmiModel()
    bmi.initialize(str(write_yaml(tmp_path / "hosted.yaml", two_rivers)))
    bmi.update_until(bmi.get_end_time())
    assert warnings_of(bmi.results()) == expected
    bmi.finalize()


def test_the_docs_list_every_threshold():
    page = (ROOT / "docs/concepts/plausibility.md").read_text(encoding="utf-8")
    source = Path(plausibility.__file__).read_text(encoding="utf-8")
    names = re.findall(r"^([A-Z][A-Z_]+) = ", source, re.MULTILINE)
    assert len(names) > 10
    assert [name for name in names if f"`{name}`" not in page] == []


# Real rivers


@pytest.mark.thorough
def test_modbils_defaults_leave_a_texas_river_dry_and_say_why(data):
    config_of = runpy.run_path(ROOT / "benchmarks/validation/camels.py")["config_of"]
    found = warnings_of(Model.from_config(config_of("08190000", "modbil")).run())
    assert "no runoff" in found[0]
    assert "processes.infiltration.conductivity" in found[0]
    assert "low flow" in found[1]


@pytest.mark.thorough
def test_the_russian_river_has_no_warning(data):
    assert warnings_of(Model.from_config(ROOT / "configs/examples/russian_river.yaml").run()) == []


@pytest.mark.thorough
def test_the_demo_has_no_warning_since_it_says_that_its_hollows_are_filled(tmp_path):
    config = write_demo(tmp_path / "demo", cells=2000)
    assert not warnings_of(Model.from_config(config).run())
    (warning,) = warnings_of(Model.from_config(config, {"grid.closed_basins": None}).run())
    assert "grid.closed_basins" in warning


@pytest.mark.thorough
def test_few_real_catchments_lie_outside_the_thresholds(data):
    attributes = pd.read_csv(data / "camels-dry/attributes.csv", dtype={"gauge_id": str})
    daily = xr.load_dataset(data / "camels-dry/daily.nc")
    off_the_curve, without_runoff = [], []
    for basin in attributes.itertuples():
        days = daily.sel(gauge_id=basin.gauge_id, drop=True).to_dataframe().dropna()
        days["flow"] = days["discharge"] * 2.4466 / basin.area_gages2
        supply = days["prcp"].sum()
        expected = plausibility.budyko_share(hargreaves(days, basin.gauge_lat).sum() / supply)
        if abs(1 - days["flow"].sum() / supply - expected) > plausibility.BUDYKO_BAND:
            off_the_curve.append(basin.gauge_id)
        years = days.resample("YS-OCT").sum(min_count=365)
        has_failed = years["flow"][years["prcp"] >= plausibility.RAINY_YEAR] < plausibility.NO_WATER
        if has_failed.sum() >= max(3, len(has_failed) / 2):
            without_runoff.append(basin.gauge_id)
    assert len(off_the_curve) == 6
    assert without_runoff == []


def hargreaves(days, latitude):
    """FAO-56, Eqs. 21 to 25 and 52."""
    angle = 2 * np.pi * days.index.day_of_year.to_numpy() / 365
    north, declination = np.radians(latitude), 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(-np.tan(north) * np.tan(declination))
    height = sunset * np.sin(north) * np.sin(declination)
    height += np.cos(north) * np.cos(declination) * np.sin(sunset)
    radiation = 0.408 * 37.6 * (1 + 0.033 * np.cos(angle)) * height
    mean, spread = (days["tmax"] + days["tmin"]) / 2, (days["tmax"] - days["tmin"]).clip(0)
    return (0.0023 * radiation * (mean + 17.8) * np.sqrt(spread)).clip(0)
