"""Whether a model has what its evidence is compared with."""

from collections.abc import Mapping

from rambla.core.base.errors import Problems
from rambla.core.vocabulary.declarations import Declaration, Store
from rambla.coupler.observations.boreholes import SPECIFIC_YIELD, Borehole
from rambla.coupler.observations.evidence.base import Evidence
from rambla.coupler.observations.evidence.series import SOIL_MOISTURE
from rambla.coupler.planning.processes import Processes


def root_zone_stores(soil: Mapping[str, Declaration]) -> list[str]:
    """The stores that soil moisture is compared with, among those that a soil method declares."""
    stores = [name for name, item in soil.items() if isinstance(item, Store)]
    return [name for name in stores if name.startswith("soil_water")] or stores


def check_evidence(
    evidence: Mapping[str, Evidence],
    boreholes: Mapping[str, Borehole],
    processes: Processes,
    problems: Problems,
) -> None:
    if not processes.wiring:
        return
    for name, piece in evidence.items():
        if piece.measures == SOIL_MOISTURE and not root_zone_stores(processes.declared["soil"]):
            text = "the soil's method has no store to compare it with. Choose another method."
            problems.add(text, "evidence", name)
    for name, borehole in boreholes.items():
        if borehole.specific_yield and SPECIFIC_YIELD not in processes.declared["groundwater"]:
            text = "the groundwater's method has no such parameter. Remove it, or change method."
            problems.add(text, "boreholes", name, SPECIFIC_YIELD)
