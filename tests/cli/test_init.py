import json
from importlib.resources import files

import jsonschema
import pytest
from click.testing import CliRunner

from helpers import write_series
from rambla.cli import main
from rambla.core.base.yaml_files import read_yaml
from rambla.coupler import Model


def rambla(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_init_writes_a_config_that_runs_and_check_draws_it(valley, tmp_path):
    config = tmp_path / "new/model.yaml"
    arguments = ["init", config, "--dem", tmp_path / "dem.asc", "--rain", tmp_path / "rain.csv"]
    arguments += ["--stations", tmp_path / "stations.csv", "--outlet", 2500, 500]
    assert "--latitude" in rambla(*arguments).output
    done = rambla(*arguments, "--latitude", 35)
    assert done.exit_code == 0, done.output
    assert "A guess" in config.read_text()
    rain = Model.from_config(config).run().series["precipitation"]
    assert rain.equals(Model.from_config(valley).run().series["precipitation"])
    assert "exists" in rambla(*arguments).output
    assert rambla("check", config).exit_code == 0
    assert (tmp_path / "new/model.map.png").stat().st_size > 10_000


def test_the_schema_takes_our_configs_and_marks_a_wrong_key(valley):
    schema = jsonschema.Draft7Validator(json.loads(rambla("schema").stdout))
    for path in (files("rambla.configs") / "demo").glob("*.yaml"):
        schema.validate(read_yaml(path))
    schema.validate(Model.from_config(valley).run().config)
    for wrong in (
        {"processes": {"snow": {"melt_facter": 3}}},
        {"processes": {"soil": "buckt"}},
        {"grids": 1},
    ):
        with pytest.raises(jsonschema.ValidationError):
            schema.validate(valley | wrong)


def test_init_asks_for_a_column_by_an_option_that_it_has(valley, tmp_path):
    flow = write_series(
        tmp_path / "q.csv", str(valley["time"]["start"]), upper=[1, 2], lower=[3, 4]
    )
    config = tmp_path / "model.yaml"
    arguments = ["init", config, "--dem", tmp_path / "dem.asc", "--rain", tmp_path / "rain.csv"]
    arguments += ["--stations", tmp_path / "stations.csv", "--outlet", 2500, 500]
    arguments += ["--latitude", 35, "--discharge", flow]
    assert "--discharge-column" in rambla(*arguments).output
    done = rambla(*arguments, "--discharge-column", "lower")
    assert done.exit_code == 0, done.output
    assert Model.from_config(config)._loaded.plan.gauges["outlet"].observed[:2].tolist() == [3, 4]


def test_init_and_check_warn_at_once_of_a_flow_in_other_units(valley, tmp_path):
    start = str(valley["time"]["start"])
    flow = write_series(tmp_path / "q.csv", start, flow=[9000, 7000, 8000])
    config = tmp_path / "model.yaml"
    arguments = ["init", config, "--dem", tmp_path / "dem.asc", "--rain", tmp_path / "rain.csv"]
    arguments += ["--stations", tmp_path / "stations.csv", "--outlet", 2500, 500]
    done = rambla(*arguments, "--latitude", 35, "--discharge", flow)
    assert "more water than any climate gives" in done.output
    assert rambla("check", config).output.endswith("Read the warnings above first.\n")
