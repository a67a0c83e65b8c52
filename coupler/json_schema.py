"""A JSON Schema of the config, so that an editor can complete its keys and mark wrong ones."""

from typing import Any

from rambla.core.clock import ModelTime
from rambla.core.declarations import Input, Option, Parameter
from rambla.core.grid_section import DemSection, LumpedSection
from rambla.core.registry import methods
from rambla.core.schema import CONFIG_FORMAT, Section
from rambla.core.slots import SLOTS
from rambla.core.sources import SourceSection
from rambla.core.variables import CATALOGUE
from rambla.coupler.boreholes import BoreholeSection
from rambla.coupler.changes import ChangesSection
from rambla.coupler.config import KEYS, CalibrationSection, HostSection, OutputSection
from rambla.coupler.gauges import GaugeSection
from rambla.coupler.presets import presets

Schema = dict[str, Any]


def _closed(properties: Schema) -> Schema:
    return {"properties": properties, "additionalProperties": False}


def _keys(*sections: type[Section]) -> Schema:
    return _closed({name: {} for section in sections for name in section.model_fields})


def _slot(slot: str) -> Schema:
    names = {
        "anyOf": [
            {"enum": [*dict.fromkeys([*methods(slot), "none", "bmi", "landlab"])]},
            {"type": "string", "pattern": ":"},
        ]
    }
    keys: Schema = {"method": names, "by_class": {}}
    for kind in methods(slot).values():
        keys |= {name: {} for name in kind.attachments}
        for name, item in kind.declared.items():
            if isinstance(item, Parameter | Input):
                unit = "" if item.unit == "1" or isinstance(item, Option) else f" ({item.unit})"
                keys.setdefault(name, {"description": item.meaning + unit})
    is_foreign = {
        "required": ["method"],
        "properties": {"method": {"pattern": "^bmi$|^landlab$|:"}},
    }
    entry = {"if": is_foreign, "else": _closed(keys)}
    return {"if": {"type": "string"}, "then": names, "else": entry}


def config_schema() -> Schema:
    """It knows keys and names. `rambla check` judges the values."""
    source = {"if": {"required": ["file"]}, "then": _keys(SourceSection)}
    forcing = {
        name: {"description": f"{item.meaning} ({item.unit})", "$ref": "#/definitions/source"}
        for name, item in CATALOGUE.items()
    }
    known = {
        "format": {"const": CONFIG_FORMAT},
        "preset": {"enum": list(presets())},
        "time": _keys(ModelTime) | {"required": ["start", "end"]},
        "grid": _keys(DemSection, LumpedSection),
        "forcing": {"properties": forcing},
        "processes": _closed({slot: _slot(slot) for slot in SLOTS}),
        "gauges": {"additionalProperties": _keys(GaugeSection)},
        "boreholes": {"additionalProperties": _keys(BoreholeSection)},
        "changes": _keys(ChangesSection),
        "calibration": _keys(CalibrationSection),
        "output": _keys(OutputSection),
        "host": _keys(HostSection),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Rambla config",
        "required": ["preset", "time", "grid"],
        **_closed({key: {} for key in KEYS} | known),
        "definitions": {"source": source},
    }
