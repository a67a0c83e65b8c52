"""What a component says about itself. Its BMI, checks, ledger and docs all follow from this."""

import inspect
import math
from collections.abc import Callable
from typing import Any

from rambla.core.errors import suggest
from rambla.core.variables import CATALOGUE, Variable


class Declaration:
    """A named quantity of a component. It takes its name from the class attribute."""

    name: str
    unit: str = "1"
    meaning: str = ""
    valid: tuple[float, float] = (-math.inf, math.inf)
    default: float | None = None

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name


class Exchanged(Declaration):
    """A variable of the catalogue. It is a field on the grid, and the BMI lists it."""

    variable: Variable

    def __set_name__(self, owner: type, name: str) -> None:
        if name not in CATALOGUE:
            hint = suggest(name, CATALOGUE)
            raise TypeError(f"'{name}' is not in the catalogue. {hint} Or use add_variable().")
        self.name, self.variable = name, CATALOGUE[name]
        self.unit, self.meaning = self.variable.unit, self.variable.meaning
        self.valid, self.default = self.variable.valid, self.variable.default


class Input(Exchanged):
    """A variable that the component reads. If `lagged`, as it stood after the previous step."""

    def __init__(self, *, lagged: bool = False) -> None:
        self.lagged = lagged


class Inflow(Input):
    """Water that the component takes in, and must account for."""


class Output(Exchanged):
    """A variable that the component writes, and that moves no water."""


class Outflow(Output):
    """Water that the component gives to another, or that `leaves_as` a term of the balance."""

    def __init__(self, *, leaves_as: str | None = None) -> None:
        self.leaves_as = leaves_as


class Store(Output):
    """Water that the component holds. It starts empty, unless `start` sets it."""


class Parameter(Declaration):
    """A value that the user may give as a number, by month, as a raster or by class."""

    def __init__(
        self,
        default: float,
        unit: str,
        meaning: str,
        *,
        valid: tuple[float, float],
        calibrate: tuple[float, float] | None = None,
    ) -> None:
        self.default, self.unit, self.meaning = default, unit, meaning
        self.valid, self.calibrate = valid, calibrate


class Setting(Parameter):
    """A parameter that is one number for the whole run; a whole number if its default is an int."""


class Published(Output, Parameter):
    """A parameter that other components read. The catalogue gives its unit, default and range."""

    def __init__(self, *, calibrate: tuple[float, float] | None = None) -> None:
        self.calibrate = calibrate


class Terrain(Declaration):
    """A property of the grid: elevation, slope, latitude, cell_area or hillslope_length."""


class Derived(Declaration):
    """A value that `prepare` computes from parameters, again only when they change."""


class Rule:
    """A condition on several parameters. `holds` names them as its arguments, and gets arrays."""

    def __init__(self, holds: Callable[..., Any], demand: str) -> None:
        self.holds, self.demand = holds, demand
        self.names = tuple(inspect.signature(holds).parameters)
