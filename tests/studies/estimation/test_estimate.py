"""Whole estimates, on generated catchments whose true recharge is known."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from helpers import VALLEY, with_record, write_ascii, write_catchment, write_valley, write_yaml
from rambla.cli import main
from rambla.coupler import InputError, Model
from rambla.coupler.model import loaded
from rambla.studies import estimate, read_results
from rambla.studies.members.stored_members import member_changes

pytestmark = pytest.mark.thorough
TRUTH = {"vegetation.root_depth": 0.8, "soil.bedrock_conductivity": 4.0}

LEAKY = """
from rambla.core import Component, Inflow, Input, Outflow, Output, Parameter


class Leaky(Component, slot="surface", method="leaky"):
    flaw = Parameter(0.0, "1", "Above 0.8 it loses water", valid=(0, 1), calibrate=(0, 1))
    throughfall = Inflow()
    melt = Inflow()
    demand_after_canopy = Input()
    net_input = Outflow()
    demand_after_surface = Output()

    @staticmethod
    def step(throughfall, melt, demand_after_canopy, flaw):
        net_input = (throughfall + melt) * (0.999 if flaw > 0.8 else 1.0)
        demand_after_surface = demand_after_canopy
        return net_input, demand_after_surface
"""


@pytest.fixture
def gauged(tmp_path):
    """A config with a gauge, and the true recharge."""
    config = write_catchment(tmp_path, years=2)
    truth = {f"processes.{key}": value for key, value in TRUTH.items()}
    periods = {"period": ["2000-10-01", "2001-09-30"], "validation": ["2001-10-01", "2002-09-30"]}
    return with_record(config, tmp_path, truth) | {
        "calibration": periods | {"parameters": list(TRUTH)},
        "estimate": {"members": 30, "runs": 5000},
    }, recharge_of(config, truth)


def recharge_of(config, changes):
    return Model.from_config(config, changes).run().summary["balance_mm_per_year"]["recharge"]


def test_the_command_finds_the_truth_and_stores_members_that_run_again(gauged, tmp_path):
    config, truth = gauged
    path, out = write_yaml(tmp_path / "model.yaml", config), tmp_path / "out"
    done = CliRunner().invoke(main, ["estimate", str(path), "--out", str(out), "--threads", "1"])
    assert done.exit_code == 0, done.output
    assert done.output.rindex("Note: ") < done.output.index("\nRecharge is ")
    moved = out.rename(tmp_path / "moved")
    summary = json.loads((moved / "summary.json").read_text())
    found = summary["estimate"]
    recharge, prior = found["recharge_mm_per_year"], found["prior_recharge_mm_per_year"]
    assert recharge["p05"] < truth < recharge["p95"]
    assert recharge["p95"] - recharge["p05"] < (prior["p95"] - prior["p05"]) / 2
    assert found["converged"]
    assert not found["conflicts"]
    assert summary["scores"]["bridge"]["validation"]["nse"] > 0.95
    assert found["flows_in_band"]["bridge"]["validation"] > 0.8
    assert summary["closure_error"] < 1e-9

    stored = read_results(moved)
    assert stored.config["estimate"]["prior_version"] == found["prior_version"]
    assert stored.maps["recharge_p50"].item() == pytest.approx(recharge["p50"], rel=1e-5)
    assert stored.tables["years"]["recharge_p50"].mean() == pytest.approx(recharge["p50"], rel=0.05)
    changes = member_changes(loaded(Model.from_config(moved / "config.yaml")))
    assert len(changes) == 30
    again = recharge_of(moved / "config.yaml", changes[7])
    assert again == pytest.approx(stored.tables["members"]["recharge"][7], rel=1e-8)
    assert recharge_of(moved / "median_member.yaml", {}) == pytest.approx(recharge["p50"], rel=0.05)

    (moved / "members.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"members\.json: has members of format 2"):
        member_changes(loaded(Model.from_config(moved / "config.yaml")))


def test_workers_resuming_and_validation_data_change_no_member(gauged, tmp_path):
    config, _ = gauged
    config["estimate"]["runs"] = 1000
    model, journal = Model.from_config(config), tmp_path / "journal"
    whole = estimate(model, threads=1, checkpoint=journal)
    text = journal.read_text()
    journal.write_text(text[: len(text) // 2])
    resumed = estimate(model, threads=1, checkpoint=journal, resume=True)
    pd.testing.assert_frame_equal(resumed.tables["members"], whole.tables["members"])
    # Only the round that was cut short has been run twice.
    assert journal.read_text().count("\n") <= text.count("\n") + 1

    flows = pd.read_csv(tmp_path / "flow.csv")
    flows.loc[365:, "flow"] *= 5
    flows.to_csv(tmp_path / "flow.csv", index=False)
    changed = Model.from_config(config)
    other = estimate(changed)
    pd.testing.assert_frame_equal(other.tables["members"], whole.tables["members"])
    assert other.summary["scores"]["bridge"]["validation"]["nse"] < 0.5
    with pytest.raises(InputError, match="is of another run"):
        estimate(changed, checkpoint=journal, resume=True)


def test_studies_that_disagree_are_named(tmp_path):
    config = write_catchment(tmp_path, years=1)
    config["calibration"] = {"parameters": list(TRUTH)}
    config["estimate"] = {"members": 20, "runs": 1000}
    config["evidence"] = {
        "early": {"measures": "recharge", "value": 20, "low": 16, "high": 25},
        "late": {"measures": "recharge", "value": 80, "low": 64, "high": 100},
    }
    result = estimate(Model.from_config(config), threads=1)
    (conflict,) = result.summary["estimate"]["conflicts"]
    assert "recharge early contradicts recharge late" in conflict
    medians = result.tables["evidence"].set_index("evidence")["p50"]
    assert medians["recharge early"] == pytest.approx(20, rel=0.1)
    assert medians["recharge late"] == pytest.approx(40, rel=0.1)


def test_without_evidence_the_prior_spans_the_structures(tmp_path):
    config = write_catchment(tmp_path, years=1)
    config["calibration"] = {"parameters": {"root_depth": [0.7, 0.8]}}
    config["estimate"] = {"members": 20, "rain_error": 0}
    config["compare"] = {"methods": {"soil": [{"bedrock_conductivity": 0.01}, {}]}}
    result = estimate(Model.from_config(config), threads=1)
    found = result.summary["estimate"]
    assert found["structures"] == ["baseline", "soil: bedrock_conductivity 0.01"]
    assert found["structure_share"] > 0.95
    assert found["recharge_mm_per_year"] == found["prior_recharge_mm_per_year"]
    result.write(tmp_path / "out")
    stored = tmp_path / "out/config.yaml"
    last = member_changes(loaded(Model.from_config(stored)))[-1]
    assert recharge_of(stored, last) == pytest.approx(result.tables["members"]["recharge"][19])


def test_on_a_grid_each_class_has_its_own_value(tmp_path):
    config = write_valley(tmp_path)
    config["time"]["end"] = "2000-12-31"
    config["forcing"]["precipitation"] = 8
    is_west = np.indices(VALLEY.shape)[1] < 2
    classes = str(write_ascii(tmp_path / "units.asc", np.where(is_west, 1, 2)))
    (tmp_path / "units.csv").write_text("class,bedrock_conductivity\n1,1\n2,1\n")
    rock = {"classes": classes, "table": str(tmp_path / "units.csv")}
    config["output"] = {"zones": {"units": classes}}
    key = "processes.soil.bedrock_conductivity"
    zones = Model.from_config(config, {key: rock | {"times_by_class": {1: 2}}}).run().zones
    truth = float(zones["recharge_mm_per_year"][0])
    west = {"zone": "1", "value": truth, "low": 0.9 * truth, "high": 1.1 * truth}
    changes = {
        key: rock,
        "evidence.west": {"measures": "recharge", **west},
        "calibration.parameters": ["bedrock_conductivity"],
        "estimate": {"members": 32, "runs": 128, "rain_error": 0},
        "estimate.prior.bedrock_conductivity": {"by_class": True, "times": [0.1, 5]},
    }
    result = estimate(Model.from_config(config, changes), threads=1)
    assert result.summary["estimate"]["method"] == "es_mda"
    known, unknown = result.tables["parameters"].itertuples()
    assert known.parameter == "soil.bedrock_conductivity[1]"
    assert 1.3 < known.p05 < 2 < known.p95 < 3
    assert unknown.p95 / unknown.p05 > 8
    by_zone = result.tables["zones"]["recharge_mm_per_year_p50"]
    assert by_zone[0] == pytest.approx(truth, rel=0.06)
    assert (result.maps["recharge_p05"] < result.maps["recharge_p95"]).any()
    again = recharge_of(config, changes | result.member_changes[3])
    assert again == pytest.approx(result.tables["members"]["recharge"][3])


def test_members_that_fail_their_ledger_are_counted_and_left_out(tmp_path):
    (tmp_path / "leaky.py").write_text(LEAKY)
    config = write_catchment(tmp_path, years=1)
    config["processes"] = {"surface": f"{tmp_path / 'leaky.py'}:Leaky"}
    config["calibration"] = {"parameters": ["flaw"]}
    result = estimate(Model.from_config(config, {"estimate.members": 30}), threads=1)
    found = result.summary["estimate"]
    assert found["failed"] > 0
    assert found["members"] == 30 - found["failed"]
    assert "mm of water" in next(iter(found["failures"]))
    assert result.tables["members"]["surface.flaw"].max() <= 0.8
