"""What the author of a component needs. Names that are not listed here are internal."""

from rambla.core.clock import DAY, MONTH
from rambla.core.component import Component
from rambla.core.declarations import (
    Derived,
    Import,
    Inflow,
    Input,
    Option,
    Outflow,
    Output,
    Parameter,
    Published,
    Rule,
    Setting,
    State,
    Store,
    Terrain,
)
from rambla.core.errors import InputError
from rambla.core.fastmath import arccos, exp, log
from rambla.core.kernels import equation
from rambla.core.registry import register
from rambla.core.variables import Variable, add_variable

__all__ = [
    "DAY",
    "MONTH",
    "Component",
    "Derived",
    "Import",
    "Inflow",
    "Input",
    "InputError",
    "Option",
    "Outflow",
    "Output",
    "Parameter",
    "Published",
    "Rule",
    "Setting",
    "State",
    "Store",
    "Terrain",
    "Variable",
    "add_variable",
    "arccos",
    "equation",
    "exp",
    "log",
    "register",
]
