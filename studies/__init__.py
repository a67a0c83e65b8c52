"""Work that is built on whole runs. Names that are not listed here are internal."""

from rambla.studies.analysis import analyse
from rambla.studies.calibration import calibrate
from rambla.studies.comparison import compare
from rambla.studies.demo import write_demo
from rambla.studies.hydrographs import (
    derec2_recession,
    dry_spell_recession,
    flow_duration,
    runoff_coefficients,
    separate_baseflow,
)
from rambla.studies.reporting import figures, report
from rambla.studies.scenario_runs import scenarios
from rambla.studies.sensitivities import sensitivity
from rambla.studies.split_runs import run_split
from rambla.studies.statistics import mann_kendall
from rambla.studies.stored import read_results
from rambla.studies.study import Study

__all__ = [
    "Study",
    "analyse",
    "calibrate",
    "compare",
    "derec2_recession",
    "dry_spell_recession",
    "figures",
    "flow_duration",
    "mann_kendall",
    "read_results",
    "report",
    "run_split",
    "runoff_coefficients",
    "scenarios",
    "sensitivity",
    "separate_baseflow",
    "write_demo",
]
