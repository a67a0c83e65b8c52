"""How warnings reach the user: from studies, in the terminal and in the report."""

import pytest
from click.testing import CliRunner

from helpers import write_yaml
from rambla.cli import main
from rambla.coupler import Model
from rambla.studies import calibrate, compare, report, scenarios


def warnings_of(results, subject):
    notes = results.summary["notes"]
    return [note for note in notes if note.startswith("Warning: ") and subject in note]


def test_a_fitted_value_at_its_bound_is_a_warning(twin):
    """The true recession time is 120 days."""
    twin["processes"] = {
        "vegetation": {"root_depth": 0.8},
        "soil": {"bedrock_conductivity": 4},
        "routing": {"interflow_time": 5},
    }

    def fit(low, high):
        changes = {"calibration.parameters": {"recession_time": [low, high]}}
        return calibrate(Model.from_config(twin, changes), threads=1)

    (text,) = warnings_of(fit(10, 60), "bounds")
    assert "groundwater.recession_time is at its upper bound of 60." in text
    assert "calibration.parameters" in text
    assert warnings_of(fit(10, 400), "") == []


def test_scenarios_give_a_warning_once(catchment):
    catchment["forcing"]["pumping_demand"] = 1
    cases = {"more": {"pumping": 2}, "most": {"pumping": 3}, "none": {"pumping": 0}}
    config = catchment | {"scenarios": {"cases": cases}}
    study = scenarios(Model.from_config(config), threads=1)
    (text,) = warnings_of(study, "cannot pump")
    assert "Of 365." in text
    assert text.endswith("(baseline. Likewise: more; most)")

    config["forcing"]["pumping_demand"] = 0.001
    config["processes"] = {"groundwater": {"recession_time": 500, "initial_storage": 5}}
    cases |= {"more": {"pumping": 500}, "most": {"pumping": 900}}
    (text,) = warnings_of(scenarios(Model.from_config(config), threads=1), "cannot pump")
    assert text.endswith("(more. Likewise: most)")


def test_a_comparison_gives_a_warning_once(catchment, tmp_path):
    catchment["forcing"]["pumping_demand"] = 1
    catchment["compare"] = {"methods": {"groundwater": ["underflow", "none"]}}
    study = compare(Model.from_config(catchment), threads=1)
    (text,) = warnings_of(study, "cannot pump")
    assert "groundwater: underflow" in text
    assert "groundwater: none" in text
    report(study, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.index("cannot pump") < page.index("<table>")


@pytest.mark.thorough
def test_warnings_come_last_in_the_terminal_and_first_in_the_report(valley, tmp_path):
    valley["forcing"]["pumping_demand"] = 100
    path = write_yaml(tmp_path / "model.yaml", valley)
    output = CliRunner().invoke(main, ["run", str(path), "--out", str(tmp_path / "out")]).output
    assert output.count("Warning: the wells") == 1
    assert output.index("Warning: the wells") > output.index("The ledger closes")

    results = Model.from_config(valley).run()
    results.summary["notes"].append("Warning: <b>bold</b>. And <i>more</i>.")
    report(results, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("the wells cannot pump") == 1
    assert page.index("&lt;b&gt;bold") < page.index("&lt;i&gt;more") < page.index("<table>")


def test_a_baseline_that_is_among_the_members_counts_once(catchment, tmp_path):
    catchment["processes"] = {"soil": "root_zone"}
    catchment["compare"] = {"methods": {"soil": ["root_zone", "bucket"]}, "combine": "all"}
    study = compare(Model.from_config(catchment), threads=1)
    assert len(study.tables["members"]) == 3
    report(study, tmp_path / "page.html")
    assert "Among 2 models" in (tmp_path / "page.html").read_text("utf-8")
