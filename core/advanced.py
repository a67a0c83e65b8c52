"""What a method needs if it joins cells, or reads a file of its own.

See docs/how-to/programming/joining-cells.md.

A method that works cell by cell needs only `rambla.core`. The built-in methods import nothing from
`core` but these two modules, so a plug-in can do all that they do.
"""

from pathlib import Path
from typing import NamedTuple

from rambla.core.base.arrays import Floats, Integers
from rambla.core.base.errors import Problems
from rambla.core.base.sections import ConfigEntry, File, Section, validate
from rambla.core.child_process.handle import ChildError, ChildProcess
from rambla.core.compiler.array_tools import loop_of, prefetch
from rambla.core.compiler.pools import Pools
from rambla.core.compiler.reach_sums import ReachSums
from rambla.core.compiler.sweep import Loop, Sweep
from rambla.core.compiler.threads import Threaded, compiled
from rambla.core.compiler.time_loop import TimeLoop
from rambla.core.compiler.to_cells import lanes
from rambla.core.compiler.to_cells.weighted_sums import StationWeights, WeightedSum
from rambla.core.component.attachments import Attachment
from rambla.core.component.forcing import Forcing
from rambla.core.component.saved_state import Memory
from rambla.core.component.shortcuts import PARAMETERS_ONLY, Shortcuts, allows
from rambla.core.domain.grid import Grid
from rambla.core.domain.landlab_process import LandlabProcess, require_metres
from rambla.core.tables.table import Table
from rambla.core.vocabulary.clock import SECONDS_PER_DAY, Clock, in_words
from rambla.core.vocabulary.declarations import Duration, Fittable
from rambla.core.waterworks.infiltration_basins import Basins, read_basins
from rambla.core.waterworks.irrigation_source import read_irrigation_source
from rambla.core.waterworks.lakes import Lakes, read_lakes
from rambla.core.waterworks.wells import read_wells
from rambla.core.weather.sources import Network
from rambla.core.weather.vapour import saturation_vapour_pressure

__all__ = [
    "PARAMETERS_ONLY",
    "SECONDS_PER_DAY",
    "Attachment",
    "Basins",
    "ChildError",
    "ChildProcess",
    "Clock",
    "Duration",
    "Fittable",
    "Floats",
    "Forcing",
    "Grid",
    "Integers",
    "Lakes",
    "LandlabProcess",
    "Loop",
    "Memory",
    "Network",
    "Pools",
    "Problems",
    "ReachSums",
    "Shortcuts",
    "StationWeights",
    "Sweep",
    "Table",
    "Threaded",
    "TimeLoop",
    "WeightedSum",
    "allows",
    "compiled",
    "find_file",
    "in_words",
    "lanes",
    "loop_of",
    "prefetch",
    "read_basins",
    "read_irrigation_source",
    "read_lakes",
    "read_wells",
    "require_metres",
    "saturation_vapour_pressure",
]


class _FileSection(Section):
    file: File


class _FoundFile(NamedTuple):
    path: Path
    config: ConfigEntry


def find_file(given: object, folder: Path) -> _FoundFile:
    """The file that a config's key names, as `key: name.csv` or as `key: {file: name.csv}`.

    Returns its `path`, and the `config` entry that names it from any folder. A relative name starts
    at `folder`. Raises `InputError` if there is no such file.
    """
    keys = given if isinstance(given, dict) else {"file": given}
    section = validate(_FileSection, keys, folder)
    return _FoundFile(section.file, section.as_config())
